"""Does the band play the song, and as its pianist would? Judged on songs' last 24 bars.

python -m tests.bench.band chart FOLDER     24 bars of the piano part, then the melody, with a chart
python -m tests.bench.band loop FOLDER      the same with no chart
python -m tests.bench.band melody FOLDER    the melody alone, with nothing learned

FOLDER is as for `changes`. docs/performance.md says what each figure means. Each is the band's,
and then that of the song's own pianist.
"""

import sys
import tempfile
from collections import Counter
from itertools import pairwise

import numpy as np

from risposta.control.chords import read_chord
from tests.bench import duet
from tests.bench.changes import Song, respond
from tests.bench.common import pieces_in, print_pairs

MIDDLE, END, HAIR = 96, 192, 1 / 8  # beats
GRID = sorted({n / parts for parts in (3, 4) for n in range(parts + 1)})


def in_beats(song, notes, first, last):
    scaled = [
        n._replace(start=n.start / song.beat, end=min(n.end / song.beat, last)) for n in notes
    ]
    return [note for note in scaled if first <= note.start + HAIR < last]


def sampled(notes):
    """Each note's pitch class, at each sixteenth that it sounds."""
    for note in notes:
        times = np.arange(note.start + HAIR, max(note.end, note.start + 0.2), 0.25)
        yield from ((time, note.pitch % 12) for time in times if time < END)


def rhythm_of(notes):
    counts = Counter(round(4 * note.start) % 16 for note in notes)
    profile = np.sqrt([counts[sixteenth] for sixteenth in range(16)])
    return profile / max(np.linalg.norm(profile), 1e-9)


def root_changes(song):
    roots = [chord and chord.root for chord in map(read_chord, song.names)]
    return [(b, roots[b]) for b in range(MIDDLE, END) if roots[b] not in (None, roots[b - 1])]


def judge(song, others, notes):
    band, melody = in_beats(song, notes, MIDDLE, END), in_beats(song, song.melody, MIDDLE, END)
    counts = {half: Counter() for half in range(MIDDLE // 2, END // 2)}
    for time, pitch_class in sampled(band):
        counts[time // 2][pitch_class] += 1
    chords = {half: dict(found.most_common(4)).keys() for half, found in counts.items()}
    likeness = [
        rhythm_of(band) @ rhythm_of(in_beats(s, s.piano, 0, MIDDLE)) for s in (song, *others)
    ]

    def is_lowest(beat, root):
        there = [n.pitch for n in band if n.start < beat + 0.4 and n.end > beat + HAIR]
        return bool(there) and min(there) % 12 == root

    def melody_at(time):
        return min(melody, key=lambda note: abs(note.start - time)).pitch

    verdicts = {
        "on_chord": [c in song.tones[int(t)] for t, c in sampled(band) if song.tones[int(t)]],
        "on_root": [is_lowest(*change) for change in root_changes(song)],
        "fits": [c in chords[t // 2] for t, c in sampled(melody)],
        "changes": [len(b - a) > 1 for a, b in pairwise(chords.values())],
        "under": [note.pitch < melody_at(note.start) for note in band],
        "in_time": [min(abs(n.start % 1 - g) for g in GRID) * song.beat <= 0.035 for n in band],
        "own_style": [likeness[0] == max(likeness)],
    }
    return {name: np.mean(found or [0]) for name, found in verdicts.items()}


def measure(way, folder, song, others):
    turn = MIDDLE * song.beat
    comped = [
        n._replace(end=min(n.end, turn)) for n in song.piano if n.start < turn - HAIR * song.beat
    ]
    played = (
        song.melody if way == "melody" else comped + [n for n in song.melody if n.start >= turn]
    )
    settings = f"tempo={60 / song.beat:.0f}", "mode=accompany", "band=bass,chords"
    chart = ["--chart", song.chart()] if way == "chart" else []
    respond(folder, played, *(f"--set={setting}" for setting in settings), *chart)
    bass, chords = (duet.read(f"{folder}/out.mid", part) for part in ("bass", "chords"))
    early, late = (len(in_beats(song, chords, at, at + MIDDLE)) for at in (0, MIDDLE))
    ours = judge(song, others, sorted(bass + chords)) | {"room": early / max(late, 1)}
    return ours, judge(song, others, song.piano) | {"room": np.nan}


def main(way, paths):
    songs = [Song(path, beat=0) for path in paths]
    with tempfile.TemporaryDirectory() as folder:
        pairs = [measure(way, folder, s, (songs[i + 1 :] + songs)[:7]) for i, s in enumerate(songs)]
    print_pairs(paths, pairs)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["chart" | "loop" | "melody" as way, folder]:
            main(way, pieces_in(folder))
        case _:
            sys.exit(__doc__)
