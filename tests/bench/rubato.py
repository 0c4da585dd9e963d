"""Does its beat stay with a player who has no click?

python -m tests.bench.rubato piano|melody SONGS    one part, drifting in tempo and a little uneven
python -m tests.bench.rubato solo SOLOS            jazz solos in their real time

It is told only the starting tempo, and its click is set beside the true beats. The figures are
F-measures within 70 ms; `downbeats` falls when it loses count.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.bench import duet
from tests.bench.changes import Song
from tests.bench.common import pieces_in, thirds
from tests.live import risposta

WINDOW, DOWNBEAT, UNEVENNESS = 0.07, 76, 0.015


def perform(song, part, seed):
    """The notes and their true beats, in seconds."""
    rng, count, beats = np.random.default_rng(seed), np.arange(len(song.times)), song.times
    if part != "solo":
        swings = ((0.04, rng.uniform(24, 40)), (0.10, rng.uniform(90, 160)))
        drift = sum(a * rng.choice((-1, 1)) * np.sin(2 * np.pi * count / n) for a, n in swings)
        beats = np.append(0, np.cumsum(song.beat * np.exp(drift))[:-1])
    notes = []
    for chord in duet.chords(song.piano if part == "piano" else song.melody):
        slip = rng.normal(0, UNEVENNESS * (part != "solo"))
        for note in chord:
            times = np.maximum(np.interp(note[:2], count * song.beat, beats) + slip, 0).tolist()
            notes.append(duet.Note(*times, *note[2:]))
    return sorted(notes), beats


def f_measure(found, true, until):
    found, true = found[found < until], true[true < until]
    return 2 * sum(any(abs(found - beat) <= WINDOW) for beat in true) / (len(found) + len(true))


def measure(folder, notes, beats):
    duet.write(f"{folder}/in.mid", {"player": notes})
    Path(folder, "out.mid").unlink(missing_ok=True)
    flags = [f"--set={s}" for s in (f"tempo={480 / beats[8]:.1f}", "rubato=1", "click=1", "mute=1")]
    risposta("respond", f"{folder}/in.mid", "-o", f"{folder}/out.mid", *flags, check=True)
    times, pitches = np.array(
        [(n.start, n.pitch) for n in duet.read(f"{folder}/out.mid", "click")]
    ).T
    until = notes[-1].start
    return f_measure(times, beats, until), f_measure(times[pitches == DOWNBEAT], beats[::4], until)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["piano" | "melody" | "solo" as part, songs]:
            paths = pieces_in(songs)
            with tempfile.TemporaryDirectory() as folder:
                rows = [measure(folder, *perform(Song(p, 0), part, i)) for i, p in enumerate(paths)]
            for group, numbers in thirds(paths).items():
                print(
                    "{}: beats {:.2f}  downbeats {:.2f}".format(
                        group, *np.array(rows)[numbers].mean(0)
                    )
                )
        case _:
            sys.exit(__doc__)
