"""Does it find the tune and the harmonies of a phrase, told no tempo, bar or chart?

python -m tests.bench.hearing judge FOLDER   against the songs' own tracks and chord labels
python -m tests.bench.hearing fit FOLDER     writes hearing/networks.json

FOLDER holds POP909's songs, with their beats and chords. Fit on other songs than you judge by.
Those files were entered with care and are more regular than hands are, so the fit also sees each
phrase in other keys and tempos, with rubato, spread chords, a level touch and half pedalling.
"""

import json
import sys
from bisect import bisect_right
from pathlib import Path
from typing import NamedTuple

import numpy as np

from risposta.composer.memory.analysis import Analysis
from risposta.composer.memory.hearing import network
from risposta.composer.memory.hearing.harmonies import Changing, harmonies_of
from risposta.composer.memory.hearing.network import Network, chance_of
from risposta.composer.memory.hearing.tune import Surroundings, tune_of
from risposta.music.notes import Note, Pedal
from risposta.music.pedal import ringing_ends
from risposta.music.phrase import Phrase
from tests.bench.common import pieces_in, sized
from tests.bench.songs import EARLY, Song

HIDDEN, EPOCHS, BATCH, VERSIONS = 32, sized(16, 1), 512, sized(3, 1)
CREDIT = "Fitted to POP909, by Wang et al., MIT licence, with its authors' beat and chord labels."
MANNERS = ("rubato", "spread chords", "level touch", "half pedal", "crossing", "tune in chords")


# The notes of each stroke in a bar: 0 is the bass, 1 its fifth, and 2 to 4 a close chord above.
FIGURES = [
    [(0,), (2, 3, 4), (2, 3, 4)],
    [(0,), (3, 4), (3, 4)],
    [(0,), (2, 3, 4), (1,), (2, 3, 4)],
    [(0,), (2, 3), (2, 3), (2, 3)],
    [(0,), (2,), (3,), (4,), (3,), (2,)],
    [(2,), (4,), (3,), (4,)] * 2,
    [(0, 2, 3)] * 2,
    [(0, 2, 3, 4)],
]


class Known(NamedTuple):
    """A phrase with the truth about it."""

    analysis: Analysis
    is_tune: np.ndarray  # by note
    begins: np.ndarray  # by stroke: whether a bar or a chord does
    labels: list[str]  # by stroke


def known(song, call, manners, rng):
    """The call, as it might have been played in these manners."""
    tune = {(round(note.start - call.began, 4), note.pitch) for note in song.tune}
    is_tune = np.array([(round(note.start, 4), note.pitch) in tune for note in call.notes])
    rows = np.array(call.notes)
    if "plain figure" in manners and is_tune.any():
        rows, is_tune = with_a_plain_figure(song, call, rows[is_tune], rng)
    rows, is_tune = arranged(rows, is_tune, call.bar, manners, rng)
    starts, ends, pitches, touch = rows.T
    written, pedal = starts.copy(), np.array(call.pedal)
    if "level touch" in manners and is_tune.any() and not is_tune.all():
        touch[is_tune] += touch[~is_tune].mean() - touch[is_tune].mean() + rng.uniform(0, 16)
        touch = touch + rng.normal(0, 4, len(touch))
    if "one touch" in manners:
        touch[:] = 80
    if "detached" in manners:
        ends = np.minimum(ends, starts + rng.uniform(0.1, 0.4) * rng.uniform(0.7, 1.3, len(ends)))
    if "held by the pedal" in manners:  # as in a file that was transcribed from sound
        ends = np.array(ringing_ends([Note(*row) for row in rows.tolist()], call.pedal))
    if "spread chords" in manners:
        starts = starts + (pitches - 36) * rng.uniform(0.0004, 0.002)
    starts = starts + rng.normal(0, 0.008, len(starts)) * ("rubato" in manners)
    if "half pedal" in manners:
        pedal[:, 1] = np.where(pedal[:, 1] >= 64, rng.integers(56, 100), rng.integers(15, 50))
    speed = 2 ** rng.uniform(-1.2, 0.4) if "another tempo" in manners else 1
    depth, phase = 0.25 * ("rubato" in manners), rng.uniform(0, 7)

    def bent(times):
        return speed * (times + depth * np.sin(times + phase) + 1)

    pitches = np.clip(pitches + rng.integers(-7, 8) * ("another key" in manners), 21, 108)
    order = starts.argsort(kind="stable")
    rows = bent(starts), bent(np.maximum(ends, starts + 0.03)), pitches, np.clip(touch, 1, 127)
    notes = [Note(a, b, int(p), int(v)) for a, b, p, v in np.array(rows).T[order].tolist()]
    moves = [Pedal(bent(at), int(value)) for at, value in pedal if "no pedal" not in manners]
    analysis = Analysis(Phrase.of(notes, moves))
    onsets = written[order][analysis.firsts] + call.began
    has_more = np.add.reduceat(~is_tune[order], analysis.firsts) > 0
    return Known(analysis, is_tune[order], *changes_in(song, call, onsets, has_more))


def with_a_plain_figure(song, call, tune, rng):
    """The tune over its labelled chords, in a figure that pop songs seldom have."""
    figure, times = FIGURES[rng.integers(len(FIGURES))], [at for at, _ in song.chords]
    step, lowest, middle = call.bar / len(figure), rng.integers(33, 48), rng.integers(48, 58)
    rows, touch, before = [], tune[:, 3].mean() - rng.uniform(5, 25), None
    for count in range(round(call.pedal[-1].time / step)):
        at = EARLY + count * step
        label = song.chords[max(0, bisect_right(times, call.began + at + step / 2) - 1)][1]
        if label != "N":
            root, third = root_of(label), 3 if "min" in label else 4
            bass = lowest + (root - lowest) % 12
            chord = sorted(middle + (root + up - middle) % 12 for up in (0, third, 7))
            voicing = [bass, bass + 7 - 12 * (bass + 7 > lowest + 14), *chord]
            struck = figure[count % len(figure) * (label == before)]
            rows += [(at, at + 0.9 * step, voicing[k], touch + 6 * (k == 0)) for k in struck]
        before = label
    if len(figure) % 3 == 0:  # then the tune is in three too
        tune[:, :2] = EARLY + ((tune[:, :2] - EARLY) / call.bar * 6).round() * call.bar / 6
        tune = tune[np.unique(tune[:, 0], return_index=True)[1]]
    tune = tune[rng.random(len(tune)) < rng.uniform(0.4, 1.2)] if len(tune) > 12 else tune
    tune[:, 2] += 12 * (tune[:, 2].min() < middle + 6)
    return np.array([*tune, *rows]), np.arange(len(tune) + len(rows)) < len(tune)


def arranged(rows, is_tune, bar, manners, rng):
    """The songs' piano parts accompany a singer. A pianist who has the tune too plays otherwise."""
    starts, _, pitches, _ = rows.T
    if "crossing" in manners:  # the left hand reaches over for the last beat of each bar
        pitches[~is_tune & (starts % bar > 0.75 * bar) & (pitches > 52)] += 24
    elif "under the tune" in manners:
        beside = abs(starts[:, None] - starts[is_tune]) < rng.choice([0.6, 2, 20])
        kept = is_tune | ~(beside & (pitches[:, None] >= pitches[is_tune])).any(1)
        rows, is_tune = rows[kept], is_tune[kept]
    if "any length" in manners:  # it may begin with a pick-up, and end on a downbeat
        first = rng.choice([0, 0, rng.uniform(0, bar)])
        last = rng.choice([2, 3, 3]) * bar + rng.choice([2 * EARLY, rng.uniform(0, bar)])
        if (kept := (first <= rows[:, 0]) & (rows[:, 0] < last)).sum() > 3:
            rows, is_tune = rows[kept], is_tune[kept]
    if "tune in chords" in manners:
        shape = [(12,), (3,), (4, 12), (4, 9), (8,), (5, 8, 12)][rng.integers(6)]
        doubled = rows[is_tune & (rng.random(len(rows)) < rng.uniform(0.4, 1.3))]
        under = [doubled - (0, 0, down, rng.uniform(0, 18)) for down in shape]
        rows = np.vstack((rows, *under))
        is_tune = np.pad(is_tune, (0, len(rows) - len(is_tune)))
    return rows, is_tune


def changes_in(song, call, onsets, has_accompaniment):
    """A harmony begins with the first stroke on its beat, or else with one just ahead of it."""
    times, bar, stop = [at for at, _ in song.chords], call.bar, onsets[-1] + EARLY
    changes = [b[0] for a, b in zip(song.chords, song.chords[1:], strict=False) if a[1] != b[1]]
    begins = np.zeros(len(onsets), bool)
    for time in {at for at in (*changes, *song.downbeats) if call.began <= at < stop}:
        late = (onsets - time) / bar
        for least, most in ((-0.035, 0.05), (-0.15, 0.15)):
            if len(near := np.flatnonzero((least < late) & (late < most) & has_accompaniment)):
                begins[near[0]] = True
                break
    labels = [song.chords[max(0, bisect_right(times, at + bar / 16) - 1)][1] for at in onsets]
    return begins, labels


def trained(clues, truth, rng):
    """By Adam, on the logistic loss, with a little decay of the weights."""
    count, width = clues.shape
    first = rng.normal(0, width**-0.5, (width, HIDDEN))
    layers = [first, np.zeros(HIDDEN), rng.normal(0, HIDDEN**-0.5, HIDDEN), np.zeros(1)]
    speeds, sizes = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    steps = max(EPOCHS * count // BATCH, 1)
    for step in range(1, steps + 1):
        rows = rng.integers(count, size=BATCH)
        hidden = np.maximum(clues[rows] @ layers[0] + layers[1], 0)
        errors = (chance_of(hidden @ layers[2] + layers[3]) - truth[rows]) / BATCH
        back = np.outer(errors, layers[2]) * (hidden > 0)
        slopes = clues[rows].T @ back, back.sum(0), errors @ hidden, errors.sum()
        for layer, slope, speed, size in zip(layers, slopes, speeds, sizes, strict=True):
            slope = slope + 1e-4 * layer
            speed += 0.1 * (slope - speed)
            size += 0.01 * (slope**2 - size)
            layer -= 0.01 * (1 - step / steps) * speed / (np.sqrt(size) + 1e-6)
    return Network(*(layer.round(3) for layer in layers))


def in_two_looks(name, subjects, truths, rng):
    """What it then finds in each subject, and the two networks."""
    firsts, truth = [each.first_clues() for each in subjects], np.concatenate(truths)
    at_first = trained(np.vstack(firsts), truth, rng)
    both = [
        np.hstack((first, each.second_clues(chance_of(at_first.log_odds(first)))))
        for each, first in zip(subjects, firsts, strict=True)
    ]
    second = trained(np.vstack(both), truth, rng)
    return [second.log_odds(rows) > 0 for rows in both], {
        f"{name} at first": at_first,
        name: second,
    }


def fit(songs):
    rng = np.random.default_rng(0)
    shares = {
        "rubato": 0.6, "spread chords": 0.25, "level touch": 0.6, "one touch": 0.12,
        "half pedal": 0.2, "no pedal": 0.3, "crossing": 0.05, "another tempo": 0.6,
        "another key": 1, "under the tune": 0.7, "tune in chords": 0.4, "detached": 0.2,
        "held by the pedal": 0.15, "plain figure": 0.25, "any length": 0.5,
    }  # fmt: skip
    phrases = [
        known(song, call, {name for name, share in shares.items() if rng.random() < share}, rng)
        for song in songs
        for bars in (4, 3, 6)[:VERSIONS]
        for call in song.calls(40, bars)
    ]
    phrases = [phrase for phrase in phrases if phrase.is_tune.sum() >= 3]
    around = [Surroundings(phrase.analysis) for phrase in phrases]
    tunes, networks = in_two_looks("tune", around, [phrase.is_tune for phrase in phrases], rng)
    # The harmony is heard after the tune, mistakes and all.
    changing = [Changing(p.analysis, tune) for p, tune in zip(phrases, tunes, strict=True)]
    networks |= in_two_looks("change", changing, [phrase.begins for phrase in phrases], rng)[1]
    table = {"credit": CREDIT} | {n: [x.tolist() for x in net] for n, net in networks.items()}
    rows = ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in table.items())
    if sized(True, False):
        Path(network.__file__).with_name(network.FILE).write_text(f"{{\n{rows}\n}}\n")
    print(f"fitted to {len(phrases)} phrases")


def f_measure(found, truth, slack=0):
    """With `slack`, a find may be so many places from the truth."""
    window = np.ones(2 * slack + 1)
    near_truth, near_found = (np.convolve(row, window, "same") > 0 for row in (truth, found))
    precision, recall = near_truth[found].mean(), near_found[truth].mean()
    return 2 * precision * recall / (precision + recall)


def root_of(label):
    name = label.partition(":")[0]
    return ("C D EF G A B".index(name[0]) + name.count("#") - name.count("b")) % 12


def judged(phrases):
    tunes, skylines, cuts, roots = [], [], [], []
    for analysis, _, _, labels in phrases:
        tunes.append(tune_of(analysis))
        skylines.append(analysis.keys.pitches == analysis.tops[analysis.keys.strokes])
        harmonies = harmonies_of(analysis, tunes[-1])
        cuts.append(np.isin(np.arange(1, len(labels)), [each.first for each in harmonies]))
        roots += [
            root_of(label) == each.chord.root
            for each in harmonies
            for label in labels[each.first : each.stop]
            if label != "N"
        ]
    is_tune = np.concatenate([phrase.is_tune for phrase in phrases])
    begins = np.concatenate([phrase.begins[1:] for phrase in phrases])
    return {
        "tune": f_measure(np.concatenate(tunes), is_tune),
        "top of each stroke": f_measure(np.concatenate(skylines), is_tune),
        "figure": f_measure(~np.concatenate(tunes), ~is_tune),
        "changes": f_measure(np.concatenate(cuts), begins),
        "within a stroke": f_measure(np.concatenate(cuts), begins, 1),
        "roots": np.mean(roots),
    }


def judge(songs):
    rng, calls = np.random.default_rng(0), [(song, call) for song in songs for call in song.calls()]
    for manner in ("as written", *MANNERS):
        figures = judged([known(song, call, {manner}, rng) for song, call in calls])
        print(
            f"{manner:<14}", *(f"{name} {value:.2f}" for name, value in figures.items()), sep="  "
        )


if __name__ == "__main__":
    if sys.argv[1:2] not in (["fit"], ["judge"]) or len(sys.argv) != 3:
        sys.exit(__doc__)
    (fit if sys.argv[1] == "fit" else judge)([Song(path) for path in pieces_in(sys.argv[2])])
