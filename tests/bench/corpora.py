"""Music for the benchmarks: files that the user names, or a generated player."""

import random
from pathlib import Path

from risposta.io.files.midi_reading import read_performance
from risposta.music.notes import Note, Pedal, tops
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


def two_hands(rng, start, bars, beat, hands):
    """Notes and pedal moves: a tune in eighths over comped triads, a few milliseconds uneven."""
    notes, pedal, is_pedalled = [], [], rng.random() < 0.3
    tune = iter(generated(8 * bars, rng.random(), lowest=62, highest=86))

    def strike(at, beats, pitch, velocity):
        time = start + at * beat + abs(rng.gauss(0, 0.008))
        notes.append(Note(time, time + beats * beat, pitch, velocity + rng.randint(-8, 8)))

    for first in range(0, 4 * bars, 4):
        root, third = rng.choice([(48, 4), (45, 3), (53, 4), (43, 4), (50, 3)])
        for at in rng.choice([(0,), (0, 2), (0, 1.5, 3)]) if hands != "right" else ():
            for step in (-12 * (root > 47), third, 7, 12):
                strike(first + at, 0.9, root + step, 66)
        for eighth in range(8) if hands != "left" else ():
            if (pitch := next(tune)) and (not eighth or rng.random() < 0.8):
                strike(first + eighth / 2, 0.42, pitch, 84)
        if is_pedalled:
            times = (start + (first + at) * beat for at in (0.2, 3.9))
            pedal += map(Pedal, times, (127, 0))
    return sorted(notes), pedal
