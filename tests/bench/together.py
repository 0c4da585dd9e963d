"""Trading and playing along over JACK, timed as the synthesizer receives the notes.

python -m tests.bench.together trade|along [SERVE FLAGS...]

trade  two bars each at 140, to a MIDI clock that jitters by up to 2 ms; every call begins on its
       downbeat and plays up to its last quaver
along  triads of C and F sharp take turns every 1.5 s; a note clashes if it is not in the triad
       and lies a semitone from one that is
"""

import random
import sys
import tempfile
import time
from contextlib import closing

import numpy as np

from tests.bench.load import seconds_used
from tests.live import ON_JACK, Jack, Station
from tests.stage import TUNE

TICK, TURN, EXCHANGES = 2.5 / 140, 8 * 24, 20
TRIADS, HELD, CHANGES = ((48, 52, 55), (46, 49, 54)), 1.5, 60


def perform(station, jack, events):
    for at, message in sorted(events):
        time.sleep(max(0, at - time.perf_counter()))
        jack.send(message)
        station.reports("")


def trade(station, jack):
    for setting in [("tempo", "clock"), ("beats", 8), ("mode", "trade"), ("chart", "C | F | G7")]:
        station.send(*setting)
    rng = random.Random(0)
    ticks = np.arange((2 * EXCHANGES + 1) * TURN) * TICK + time.perf_counter() + 0.5
    events = [(at + rng.uniform(-0.002, 0.002), [0xF8]) for at in ticks]
    for start in range(TURN, len(ticks), 2 * TURN):
        for place in range(start, start + TURN, 12):
            pitch = rng.choice(TUNE)
            events += [(ticks[place], [0x90, pitch, 80]), (ticks[place + 10], [0x80, pitch, 0])]
    jack.send([0xFA])
    perform(station, jack, events)
    onsets = np.array([at for at, _ in jack.onsets()])
    errors = np.abs(onsets - ticks[2 * TURN :: 2 * TURN, None]).min(1) * 1000
    print(
        f"{(errors <= 10).sum()} of {len(errors)} answers came in within 10 ms of their downbeat; "
        f"median {np.median(errors):.1f} ms, worst {errors.max():.1f} ms"
    )


def along(station, jack):
    station.exchange(TUNE, jack.key)
    station.send("mode", "along")
    jack.heard.clear()
    changes = np.arange(CHANGES + 1) * HELD + time.perf_counter() + 0.5
    events = [
        event
        for turn, at in enumerate(changes[:-1])
        for pitch in TRIADS[turn % 2]
        for event in [(at, [0x90, pitch, 70]), (at + HELD - 0.03, [0x80, pitch, 0])]
    ]
    pids = station.process.pid, station.worker()
    before = seconds_used(*pids)
    perform(station, jack, events)
    load = (seconds_used(*pids) - before) / (CHANGES * HELD)
    clashes, waits = [], []
    for turn, at in enumerate(changes[1:-1], 1):
        after = [
            (start - at, min(abs((pitch - tone + 6) % 12 - 6) for tone in TRIADS[turn % 2]))
            for start, pitch in jack.onsets()
            if at <= start < at + HELD
        ]
        clashes += [away == 1 for wait, away in after if wait < 0.5]
        waits.append(min((wait for wait, away in after if away == 0), default=HELD) * 1000)
    print(
        f"{sum(clashes)} of {len(clashes)} notes in the half second after a change clash; the first"
        f" chord tone follows it by a median of {np.median(waits):.0f} ms, and by "
        f"{np.percentile(waits, 90):.0f} ms nine times in ten; load {load:.0%} of a core"
    )


def main(measure, flags):
    with (
        tempfile.TemporaryDirectory() as folder,
        Jack() as jack,
        closing(Station(folder)) as station,
    ):
        measure(station.start(*ON_JACK, *flags), jack)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["trade" | "along" as way, *flags]:
            main({"trade": trade, "along": along}[way], flags)
        case _:
            sys.exit(__doc__)
