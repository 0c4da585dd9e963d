"""Music for the benchmarks: files that the user names, or a generated player."""

import random
from pathlib import Path

from risposta.io.files.midi_reading import read_performance
from risposta.music.notes import tops
from tests.needs import read_symbols


def symbols_in(path):
    """From a MIDI file's chords, or from a text file of integers."""
    return (
        read_symbols(path)
        if Path(path).suffix == ".txt"
        else tops(read_performance(Path(path)).notes)
    )


def generated(count, seed=0, lowest=36, highest=96):
    """A line that wanders through keys, with steps, leaps and returning motifs."""
    rng, line, pitch, key = random.Random(seed), [], 67, 0
    while len(line) < count:
        if len(line) > 30 and rng.random() < 0.25:
            start = rng.randrange(max(0, len(line) - 200), len(line) - 8)
            line += line[start : start + rng.randint(3, 8)]
            continue
        key = rng.randrange(12) if rng.random() < 0.01 else key
        pitch = min(highest, max(lowest, pitch + round(rng.gauss((67 - pitch) / 12, 6))))
        line.append(pitch - ((pitch - key) % 12 in (1, 3, 6, 8, 10)))
    return line[:count]


def cut(symbols, size=24):
    return [symbols[i : i + size] for i in range(0, len(symbols), size)]
