"""Over chords, does it phrase as the player does? Judged beside what they played in the same bars.

python -m tests.bench.solos trade FOLDER    trade fours with a real solo or melody, over its chart
python -m tests.bench.solos along FOLDER    play along with the piano part of a song

A classifier, which never sees the piece that it is tested on, says which of two four-bar stretches
is the human's. A parrot would pass, so `quoted` is the share of a turn that is one unbroken
quotation, in any key. Each figure is the answers' and then the player's.
"""

import sys
import tempfile

import numpy as np

from tests.bench import changes, duet, lineup
from tests.bench.changes import ROOTS, Song
from tests.bench.common import pieces_in, thirds

TURN, HAIR, FEWEST = 16, 1 / 8, 6
SHOWN = ("in_chord", "blue", "stepwise", "resting", "on_the_one")


def turns(song, notes):
    """The top line, by four bars."""
    found = {}
    for chord in duet.chords(notes):
        top = max(chord, key=lambda note: note.pitch)
        if top.start < len(song.tones) * song.beat:
            found.setdefault(int((top.start / song.beat + HAIR) // TURN), []).append(top)
    return found


def chords_under(song, turn):
    return [min(int(note.start / song.beat + HAIR), len(song.tones) - 1) for note in turn]


def fit(song, turn, shift):
    pairs = zip(turn, chords_under(song, turn), strict=True)
    return np.mean([(note.pitch + shift) % 12 in song.tones[beat] for note, beat in pairs])


def describe(song, turn):
    """`blue`: minor thirds and flat fifths over major chords. `resting`: for a beat or more."""
    starts, ends, pitches = np.array([note[:3] for note in turn]).T / [
        [song.beat],
        [song.beat],
        [1],
    ]
    origin, beats = (starts[0] + HAIR) // TURN * TURN, chords_under(song, turn)
    names = [song.names[beat] for beat in beats]
    roots = np.array([ROOTS.get(n[0], 0) + (n[1:2] == "#") - (n[1:2] == "b") for n in names])
    major = [(root + 4) % 12 in song.tones[beat] for root, beat in zip(roots, beats, strict=True)]
    silences, steps = np.append(starts, origin + TURN) - np.append(origin, ends), np.diff(pitches)
    in_bar = (starts + HAIR - origin) // 4
    bars = [set(np.round(starts[in_bar == bar] % 4 * 4)) for bar in range(4)]
    alike = [len(a & b) / len(a | b) for i, a in enumerate(bars) for b in bars[:i] if a and b]
    return {
        "in_chord": fit(song, turn, 0),
        "blue": (np.isin((pitches - roots) % 12, (3, 6)) & major).mean(),
        "semitones": (abs(steps) == 1).mean(),
        "notes": len(turn) / 4,
        "resting": silences[silences >= 1].sum() / TURN,
        "on_the_one": float(starts[0] - origin < 0.25),
        "off_beat": (starts - np.floor(starts + HAIR) > 0.25).mean(),
        "rhythm_returns": max(alike, default=0),
        "stepwise": np.isin(abs(steps), (1, 2)).mean(),
        "turns": (steps[1:] * steps[:-1] < 0).mean(),
        "repeats": (steps == 0).mean(),
        "range": np.ptp(pitches),
        "distinct": len(set(pitches)) / len(turn),
        "motif": len(set(duet.shapes(list(pitches)))) / (len(turn) - 2),
        "span_jump": abs(np.diff(np.log2(np.diff(starts)))).mean(),
    }


def quoted(turn, earlier):
    ours, *heard = (np.diff([note.pitch for note in each]).tolist() for each in (turn, *earlier))
    for size in range(len(ours), 0, -1):
        if any(set(duet.grams(ours, size)) & set(duet.grams(call, size)) for call in heard):
            return size / len(ours)
    return 0


def trade(folder, song, others):
    calls = [
        note._replace(end=min(note.end, (i + 1) * TURN * song.beat))
        for i, turn in turns(song, song.melody).items()
        for note in turn * (i % 2 == 0)
    ]
    if calls[0].start > song.beat:  # turns are counted from the bar in which the player comes in
        calls.insert(0, calls[0]._replace(start=0, end=song.beat / 2))
    flags = [f"--set={each}" for each in (f"tempo={60 / song.beat:.0f}", "beats=16", "mode=trade")]
    answers = turns(song, changes.respond(folder, calls, "--chart", song.chart(), *flags))
    return {i: turn for i, turn in answers.items() if i % 2}


def along(folder, song, others):
    return turns(song, changes.along(folder, song, others))


def compare(way, paths):
    """For each pair of turns: the piece, the place, both sets of traits, and other figures."""
    songs, rows = [Song(path, 0) for path in paths], []
    with tempfile.TemporaryDirectory() as folder:
        for piece, song in enumerate(songs):
            ours = {"trade": trade, "along": along}[way](
                folder, song, [*songs[:piece], *songs[piece + 1 :]]
            )
            theirs = turns(song, song.melody)
            for i, turn in ours.items():
                if min(len(turn), len(theirs.get(i, ()))) >= FEWEST:
                    calls = [call for j, call in theirs.items() if j < i and j % 2 == 0]
                    human, answer = describe(song, theirs[i]), describe(song, turn)
                    figures = {name: (answer[name], human[name]) for name in SHOWN}
                    figures["tritone"] = fit(song, turn, 6), fit(song, theirs[i], 6)
                    figures["quoted"] = quoted(turn, calls), quoted(theirs[i], calls)
                    rows.append((piece, i, human, answer, figures))
    return rows


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["trade" | "along" as way, folder]:
            rows = compare(way, paths := pieces_in(folder))
            for group, numbers in thirds(paths).items():
                some = [(numbers.index(row[0]), *row[1:]) for row in rows if row[0] in numbers]
                verdict = lineup.judge([row[:4] for row in some])
                means = {name: np.mean([row[4][name] for row in some], 0) for name in some[0][4]}
                print(f"{group}: human picked {verdict.picked:.0%} of {verdict.pairs}")
                print("", *(f"{name} {a:.2f}/{b:.2f}" for name, (a, b) in means.items()), sep="  ")
                print("", *verdict.tells[:4], sep="  ")
        case _:
            sys.exit(__doc__)
