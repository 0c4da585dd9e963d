"""Does it play on the chords? Judged on songs with labelled chords, beside their real melodies.

python -m tests.bench.changes chart FOLDER    trade two bars over the song's chart
python -m tests.bench.changes along FOLDER    play along with its piano part

FOLDER holds NAME.mid, NAME.chords and NAME.beats from POP909. Each song is straightened to 100
beats a minute. In `along` it has learned only seven other songs' melodies. Arpeggios or a drone
would score well on `in_chord`, so read `stepwise` and `variety` with it. Each figure is the
answers' and then the melodies'.
"""

import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

from tests.bench import duet
from tests.bench.common import pieces_in, print_pairs
from tests.bench.duet import Note
from tests.live import risposta

BEAT, BEATS = 0.6, 192
ROOTS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
QUALITIES = {
    "maj": ("", (0, 4, 7)), "min": ("m", (0, 3, 7)), "7": ("7", (0, 4, 7, 10)),
    "maj7": ("maj7", (0, 4, 7, 11)), "min7": ("m7", (0, 3, 7, 10)), "sus2": ("sus2", (0, 2, 7)),
    "sus4": ("sus4", (0, 5, 7)), "sus4(b7)": ("7sus4", (0, 5, 7, 10)), "dim": ("dim", (0, 3, 6)),
    "aug": ("aug", (0, 4, 8)), "maj6": ("6", (0, 4, 7, 9)), "min6": ("m6", (0, 3, 7, 9)),
    "hdim7": ("m7b5", (0, 3, 6, 10)), "dim7": ("dim7", (0, 3, 6, 9)),
    "minmaj7": ("mMaj7", (0, 3, 7, 11)),
}  # fmt: skip


def harmony(label: str) -> tuple[str, set[int]]:
    if label == "N":
        return "N.C.", set()
    root, quality = label.split("/")[0].split(":")
    suffix, steps = QUALITIES[quality]
    base = ROOTS[root[0]] + root.count("#") - root.count("b")
    return root + suffix, {(base + step) % 12 for step in steps}


class Song:
    """48 bars, from the downbeat before the melody enters. A `beat` of 0 keeps its tempo."""

    def __init__(self, path: Path, beat: float = BEAT) -> None:
        melody, piano = (duet.read(str(path), track) for track in ("MELODY", "PIANO"))
        times, _, downbeats = np.loadtxt(path.with_suffix(".beats")).T
        starts = np.flatnonzero((downbeats > 0) & (times <= melody[0].start + 0.05))
        times = times[starts[-1] if len(starts) else 0 :][: BEATS + 1]
        self.beat = beat or 60 / round(60 / float(np.diff(times).mean()))
        self.times, grid = times - times[0], np.arange(len(times)) * self.beat
        self.melody, self.piano = (
            [
                Note(*np.interp(note[:2], times, grid).tolist(), *note[2:])
                for note in part
                if times[0] - 0.02 <= note.start < times[-1] - 0.05
            ]
            for part in (melody, piano)
        )
        rows = [line.split() for line in path.with_suffix(".chords").read_text().splitlines()]
        labels = [
            next((name for a, b, name in rows if float(a) <= middle < float(b)), "N")
            for middle in (times[:-1] + times[1:]) / 2
        ]
        self.names, self.tones = zip(*map(harmony, labels), strict=True)

    def chart(self) -> str:
        whole = len(self.names) // 4 * 4
        return " | ".join(" ".join(self.names[i : i + 4]) for i in range(0, whole, 4))

    def judge(self, notes: list[Note]) -> dict[str, float]:
        """`in_chord`: of the top line's sounding time; `tritone`: the same with the chart moved so
        far. `variety`: pitches in 16 notes of it."""
        chords = duet.chords([n for n in notes if n.start < len(self.tones) * BEAT])
        line = [max(chord, key=lambda n: n.pitch) for chord in chords]
        if len(line) < 16:
            return dict.fromkeys(("in_chord", "tritone", "stepwise", "variety", "bars_played"), 0.0)
        hits = [
            (note.pitch % 12 in tones, (note.pitch + 6) % 12 in tones)
            for note, after in pairwise(line)
            for at in np.arange(note.start + 0.025, min(note.end, after.start), 0.05)
            if (tones := self.tones[int(at / BEAT)])
        ]
        pitches = [note.pitch for note in line]
        return {
            "in_chord": np.mean(hits, 0)[0],
            "tritone": np.mean(hits, 0)[1],
            "stepwise": np.isin(abs(np.diff(pitches)), (1, 2)).mean(),
            "variety": np.mean([len(set(run)) for run in duet.grams(pitches, 16)]),
            "bars_played": len({n.start // (4 * BEAT) for n in line}) * 4 / len(self.tones),
        }


def respond(folder: str, played: list[Note], *arguments: str) -> list[Note]:
    source, target = f"{folder}/in.mid", Path(folder, "out.mid")
    duet.write(source, {"player": played})
    target.unlink(missing_ok=True)
    risposta("respond", source, "-o", target, "--seed", "7", *arguments, check=True)
    return duet.read(str(target), "answer")


def over_chart(folder: str, song: Song, others: list[Song]) -> list[Note]:
    """The melody's first two bars in every four are the calls."""
    turn, length = 16 * BEAT, 7.5 * BEAT
    calls = [
        n._replace(end=min(n.end, n.start // turn * turn + length + BEAT / 4))
        for n in song.melody
        if n.start % turn < length
    ]
    settings = ("tempo=100", "beats=8", "mode=trade")
    flags = [word for setting in settings for word in ("--set", setting)]
    return respond(folder, calls, "--chart", song.chart(), *flags)


def along(folder: str, song: Song, others: list[Song]) -> list[Note]:
    flags = ["--set", "mode=along", "--set", "learn=0"]
    for i, other in enumerate(others[:7]):
        duet.write(f"{folder}/{i}.mid", {"melody": other.melody})
        flags += ["--learn", f"{folder}/{i}.mid"]
    return respond(folder, song.piano, *flags)


def compare(way: str, paths: list[Path]) -> list[tuple[dict[str, float], dict[str, float]]]:
    """For each song: the figures of what it played, and of the real melody."""
    songs, play = [Song(path) for path in paths], {"chart": over_chart, "along": along}[way]
    with tempfile.TemporaryDirectory() as folder:
        ours = [s.judge(play(folder, s, [o for o in songs if o is not s])) for s in songs]
    return [(found, song.judge(song.melody)) for found, song in zip(ours, songs, strict=True)]


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["chart" | "along" as way, folder]:
            print_pairs(paths := pieces_in(folder), compare(way, paths))
        case _:
            sys.exit(__doc__)
