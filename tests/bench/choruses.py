"""Over a whole solo, does it phrase as the soloist did over the same chords?

python -m tests.bench.choruses solos/

The soloist plays 48 bars, and Risposta the next 48. A classifier is shown sixteen bars of each.
Each figure is Risposta's and then the soloist's.
"""

import sys
import tempfile
from itertools import pairwise

import numpy as np

from tests.bench import changes, duet, lineup
from tests.bench.changes import Song
from tests.bench.common import pieces_in, thirds

STRETCH, BREATH, HAIR, FEWEST = 64, 0.75, 1 / 8, 16  # beats, but for the last, which is notes
SHOWN = ("fourth_bar", "crosses", "lengths_vary", "lands", "takes_up", "resting")


def in_beats(song, notes, top=0.0):
    line = [max(chord, key=lambda note: note.pitch) for chord in duet.chords(notes)]
    return [
        n._replace(start=(n.start - top) / song.beat + HAIR, end=(n.end - top) / song.beat + HAIR)
        for n in line
    ]


def phrases_of(line):
    phrases = [[line[0]]]
    for before, note in pairwise(line):
        if note.start - before.end >= BREATH:
            phrases.append([])
        phrases[-1].append(note)
    return phrases


def begin_alike(one, other):
    if min(len(one), len(other)) < 4:
        return False
    return all(
        abs((b.start - a.start) - (d.start - c.start)) < 0.25
        and np.sign(b.pitch - a.pitch) == np.sign(d.pitch - c.pitch)
        for (a, b), (c, d) in zip(pairwise(one[:4]), pairwise(other[:4]), strict=True)
    )


def describe(song, line, first):
    phrases, pitches = phrases_of(line), [note.pitch for note in line]
    lengths = np.log2([phrase[-1].end - phrase[0].start + 0.5 for phrase in phrases])
    arrivals = [
        0 < abs(b.pitch - a.pitch) <= 2 and b.pitch % 12 in song.tones[int(b.start)]
        for a, b in pairwise(line)
        if b.start - a.start < 1.2 and song.tones[int(a.start)] != song.tones[int(b.start)]
    ]
    again = [
        any(begin_alike(phrase, before) for before in phrases[max(at - 2, 0) : at])
        for at, phrase in enumerate(phrases)
    ]
    fours = range(first + 16, first + STRETCH, 16)
    return {
        "fourth_bar": np.mean([note.start % 16 >= 12 for note in line]),
        "crosses": np.mean([any(p[0].start < at < p[-1].start for p in phrases) for at in fours]),
        "length": lengths.mean(),
        "lengths_vary": lengths.std(),
        "lands": np.mean(arrivals or [0]),
        "takes_up": np.mean(again),
        "resting": sum(b[0].start - a[-1].end for a, b in pairwise(phrases)) / STRETCH,
        "stepwise": np.isin(np.abs(np.diff(pitches)), (1, 2)).mean(),
        "range": np.ptp(pitches),
        "notes": len(line),
    }


def its_solo(folder, song):
    played = list(song.melody)
    if played[0].start > song.beat:  # the form begins with the first note
        played.insert(0, played[0]._replace(start=0, end=song.beat / 2))
    flags = "--preset=trio", "--set=band=off", f"--set=tempo={60 / song.beat:.0f}"
    notes = changes.respond(
        folder, played, *flags, "--chart", song.chart(), "--do=arrangement solo lead"
    )
    return in_beats(song, notes, len(song.tones) * song.beat)


def compare(paths):
    with tempfile.TemporaryDirectory() as folder:
        for piece, song in enumerate(Song(path, 0) for path in paths):
            lines = in_beats(song, song.melody), its_solo(folder, song)
            for first in range(0, len(song.tones) - STRETCH + 1, STRETCH):
                parts = [[n for n in line if 0 <= n.start - first < STRETCH] for line in lines]
                if min(map(len, parts)) >= FEWEST:
                    yield piece, first, *(describe(song, part, first) for part in parts)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    rows = list(compare(paths := pieces_in(sys.argv[1])))
    for group, numbers in thirds(paths).items():
        some = [(numbers.index(row[0]), *row[1:]) for row in rows if row[0] in numbers]
        verdict = lineup.judge(some)
        means = {name: [np.mean([row[k][name] for row in some]) for k in (3, 2)] for name in SHOWN}
        print(f"{group}: human picked {verdict.picked:.0%} of {verdict.pairs}")
        print("", *(f"{name} {a:.2f}/{b:.2f}" for name, (a, b) in means.items()), sep="  ")
