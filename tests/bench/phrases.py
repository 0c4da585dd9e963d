"""Played four bars with both hands and the pedal, does it answer with the like?

python -m tests.bench.phrases FOLDER

FOLDER holds POP909's songs with their beats, or concert performances. Each piece is one
conversation in free time, so Risposta is told no tempo, bar or chord. The line-up's classifier then
tries to pick the human by the traits below. The control is the pianist's own next phrase. A parrot
would pass, so read `likeness` beside it. Each figure is the mean of three seeds.
"""

import os
import sys
from multiprocessing import Pool

from tests.bench.common import pieces_in, sized

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from risposta.music.notes import Note, moves
from tests.bench import duet, lineup
from tests.bench.songs import calls_in
from tests.stage import Stage

SEEDS = sized((1, 2, 3), (1,))
TICK = 0.05  # seconds, at which it is noted what sounds
TEMPOS = np.geomspace(0.9, 1.1, 21)  # by which a reply's bar may differ from its call's


def answers_to(calls, seed):
    stage = Stage(seed, drafts_ahead=False, gap=8)
    for call in calls:
        began = stage.now
        stage.play_moves([m._replace(time=began + m.time) for m in moves(call.notes, call.pedal)])
        stage.run_until(stage.now + 60)
    return [answer.notes() for answer in stage.answers]


def as_it_sounds(call):
    """From its first note, with each held until the pedal is up or its key is struck again."""
    times, depths = np.array([(-1.0, 0), *call.pedal]).T
    first, notes = call.notes[0].start, []
    for number, (start, end, pitch, velocity) in enumerate(call.notes):
        if depths[times.searchsorted(end, "right") - 1] >= 64:
            end = times[(times > end) & (depths < 64)].min(initial=times[-1])
        again = (later.start for later in call.notes[number + 1 :] if later.pitch == pitch)
        end = max(min(end, next(again, end)), start + 0.01)
        notes.append(Note(start - first, end - first, pitch, velocity))
    return notes


def roll_of(notes):
    """Whether each pitch sounds at each tick, until the last note is struck."""
    starts, ends, pitches, _ = (np.array(notes) / (TICK, TICK, 1, 1)).astype(int).T
    ticks = np.arange(starts.max() + 1)[:, None]
    return ((starts <= ticks) & (ticks < ends)) @ np.eye(132)[pitches] > 0


def of_the_bass(strokes, bar):
    """How nearly it changes on one grid of half bars, and how often it lasts a half, one or two."""
    times = np.array([stroke[0].start for stroke in strokes])
    lows = np.array([min(note.pitch for note in stroke) for stroke in strokes])
    later, lower = times - times[:, None], lows - lows[:, None]
    is_outdone = ((-bar / 3.5 < later) & (later < 0) & (lower <= 0)).any(1)
    is_outdone |= ((later > 0) & (later < bar / 5) & (lower < 0)).any(1)
    is_a_bass = ~is_outdone & (lows <= np.percentile(lows, 10) + 9)
    changes = times[is_a_bass][np.diff(lows[is_a_bass] % 12, prepend=-1) != 0]
    on_a_grid = abs(np.exp(4j * np.pi * np.outer(changes, 1 / (bar * TEMPOS))).sum(0)).max()
    misses = abs(np.log2(np.diff(changes) / bar)[:, None] - (-1, 0, 1)).min(1)
    return {
        "on_bars": on_a_grid / len(changes) if len(changes) > 2 else 0.5,
        "bass_lasts": (misses < 0.17).sum() / max(len(misses), 1),
        "bass_moves": len(changes) * bar / (times[-1] + bar / 8),
    }


def of_the_figure(notes, bar):
    """The share of its notes whose register is struck again a bar later."""
    starts, _, pitches, _ = np.array(notes).T
    floor, ceiling = np.percentile(pitches, (5, 95))
    registers = (pitches >= floor + 7) * 1 + (pitches >= ceiling - 7)
    has_a_bar_after = starts < starts.max() - 1.1 * bar
    later = np.where(registers == registers[:, None], starts - starts[:, None], np.inf)
    again = [(abs(later - bar * tempo).min(1) < 0.06)[has_a_bar_after].sum() for tempo in TEMPOS]
    return {"figure": max(again) / max(has_a_bar_after.sum(), 1), "bars": starts.max() / bar}


def of_the_harmony(roll, floor, bar):
    """How much of one chord a half bar holds, and how long low notes clash."""
    classes = roll.reshape(len(roll), -1, 12).any(1) * 1.0
    best = np.zeros((1, 1))
    for tempo in TEMPOS:
        firsts = np.arange(0, len(roll), bar * tempo / 2 / TICK).astype(int)
        fits = lineup.unit(np.add.reduceat(classes, firsts) + 1e-6) @ lineup.HARMONIES.T
        best = max(best, fits, key=lambda each: each.max(1).mean())
    low = roll[:, : floor + 12]
    clashes = [(low[:, apart:] & low[:, :-apart]).any(1) for apart in (1, 2)]
    return {
        "chordness": best.max(1).mean(),
        "chords": len(np.unique(best.argmax(1) // len(lineup.SHAPES))) / len(best),
        "smear": np.any(clashes, 0).mean(),
        "ringing": classes.sum(1).mean(),
    }


def of_the_tune(strokes, roll, ceiling):
    """How much of the time the top register sounds, how it moves, and how far it stands out."""
    tune = [max(stroke, key=lambda note: note.pitch) for stroke in strokes]
    tune = [note for note in tune if note.pitch >= ceiling - 12]
    steps = abs(np.diff([note.pitch for note in tune]))
    touch = np.mean([note.velocity for stroke in strokes for note in stroke])
    return {
        "tune": roll[:, ceiling - 9 :].any(1).mean(),
        "tune_steps": np.isin(steps, (1, 2)).sum() / max(len(steps), 1),
        "tune_stands_out": np.mean([note.velocity for note in tune]) - touch,
    }


def describe(notes, bar):
    strokes, roll = duet.chords(notes), roll_of(notes)
    floor, ceiling = np.percentile([note.pitch for note in notes], (5, 95)).astype(int)
    hands = of_the_bass(strokes, bar) | of_the_figure(notes, bar)
    return hands | of_the_harmony(roll, floor, bar) | of_the_tune(strokes, roll, ceiling)


def converse(job):
    """The traits of each call and its reply, and the replies' likeness. Seed 0 is the pianist."""
    calls, seed = job
    heard = list(map(as_it_sounds, calls))
    replies = answers_to(calls, seed) if seed else heard[1:]
    pairs = [
        (describe(theirs, call.bar), describe(ours, call.bar))
        for call, theirs, ours in zip(calls, heard, replies, strict=False)
    ]
    both = tuple(dict(enumerate(map(duet.chords, each))) for each in (heard, replies))
    return pairs, lineup.copying([both])["likeness"]


def judge(pool, pieces, seed):
    results = pool.map(converse, [(calls, seed) for calls in pieces], 1)
    rows = [(i, at, *pair) for i, (pairs, _) in enumerate(results) for at, pair in enumerate(pairs)]
    names = rows[0][2]
    traits = {name: np.mean([[row[3][name], row[2][name]] for row in rows], 0) for name in names}
    return lineup.judge(rows).picked, np.nanmean([likeness for _, likeness in results]), traits


def main(folder):
    with Pool() as pool:
        pieces = [calls for calls in pool.map(calls_in, pieces_in(folder)) if len(calls) > 1]
        for who, seeds in (("answers", SEEDS), ("pianist", [0])):
            picked, likeness, traits = zip(*(judge(pool, pieces, s) for s in seeds), strict=True)
            print(f"{who}: human picked {np.mean(picked):.1%}  likeness {np.mean(likeness):.2f}")
            for name in traits[0] if who == "answers" else ():
                ours, theirs = np.mean([each[name] for each in traits], 0)
                print(f"    {name} {ours:.3f}/{theirs:.3f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
