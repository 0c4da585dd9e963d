"""Trading and playing along over JACK, timed as the synthesizer receives the notes.

python -m tests.bench.together trade|along|band|charts [SERVE FLAGS...]

trade  two bars each at 140, to a MIDI clock that jitters by up to 2 ms; every call begins on its
       downbeat and plays up to its last quaver
along  triads of C and F sharp take turns every 1.5 s; a note clashes if it is not in the triad
       and lies a semitone from one that is
band   ten minutes of the trio preset at 120; the worker is killed every two and a half minutes
charts a minute of the band, while a playlist of 1,500 songs is opened again and again
"""

import os
import random
import signal
import sys
import tempfile
import time
from contextlib import closing
from urllib.request import urlopen

import numpy as np

from tests.bench.common import seconds_used, sized
from tests.control.test_chart_exports import LONG, playlist
from tests.live import ON_JACK, Jack, Station
from tests.stage import TUNE

TICK, TURN, EXCHANGES = 2.5 / 140, 8 * 24, sized(20, 1)
TRIADS, HELD, CHANGES = ((48, 52, 55), (46, 49, 54)), 1.5, sized(60, 3)
BAND_BARS = sized(304, 8)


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


def band(station, jack):
    for setting in [("preset", "trio"), ("groove", "pop")]:  # which is straight, so has one grid
        station.send(*setting)
    rng, first, seconds = random.Random(0), time.perf_counter() + 0.5, 0.0
    for turns in np.array_split(np.arange(BAND_BARS // 8), sized(4, 1)):
        pids, events = (station.process.pid, station.worker()), []
        for at in (first + 16 * turn + eighth / 4 for turn in turns for eighth in range(30)):
            pitch = rng.choice(TUNE) + 7
            events += [(at, [0x90, pitch, 80]), (at + 0.2, [0x80, pitch, 0])]
        seconds -= seconds_used(pids[0]) + seconds_used(pids[1]) * (not turns[0])
        perform(station, jack, events)
        seconds += seconds_used(*pids)
        os.kill(pids[1], signal.SIGKILL)  # just as its turn comes
        time.sleep(4)
    notes = [(at, m[0] & 15) for at, m in jack.heard if m[0] >> 4 == 9 and m[2] and m[0] & 15]
    times = np.array([at - first for at, _ in notes if at > first + 1])
    bars = [{(at - first + 0.05) // 2 for at, other in notes if other == c} for c in (1, 2, 9)]
    missed = sum(any(bar not in played for played in bars) for bar in range(int(times[-1] // 2)))
    answered = {(at - first) // 16 for at, m in jack.heard if m[0] == 0x90 and m[2]}
    print(
        f"{promptness(times)}; {missed} of {times[-1] // 2:.0f} bars lacked a part; {len(answered)}"
        f" of {BAND_BARS // 8} turns answered; load {seconds / times[-1]:.0%} of a core"
    )


def charts(station, jack):
    songs = playlist(*((f"Tune {n}", LONG * 2) for n in range(1500))).encode()
    for message in [("preset", "band"), ("groove", "pop"), ("chart", "C | F"), ("start",)]:
        station.send(*message)
    until, opened = time.perf_counter() + sized(60, 4), 0
    while time.perf_counter() < until:
        urlopen(f"{station.page}chart", songs).close()
        opened += 1
        station.reports("")
        time.sleep(1)
    print(f"{promptness(np.array([at for at, _ in jack.onsets()]))}; opened {opened} times")


def promptness(times):
    """Against the sixteenths at 120 that the notes themselves lie on."""
    phase = np.angle(np.exp(2j * np.pi * times / 0.125).mean()) / (2 * np.pi) * 0.125
    off = (times - phase + 0.0625) % 0.125 - 0.0625
    errors = np.abs(off - np.median(off)) * 1000
    return (
        f"{(errors <= 10).mean():.2%} of {len(errors)} notes within 10 ms of their place; median "
        f"{np.median(errors):.1f} ms, 99th percentile {np.percentile(errors, 99):.1f} ms, worst "
        f"{errors.max():.1f} ms"
    )


def main(measure, flags):
    page = ("--web", 0) if measure is charts else ()
    with (
        tempfile.TemporaryDirectory() as folder,
        Jack() as jack,
        closing(Station(folder)) as station,
    ):
        measure(station.start(*ON_JACK, *page, *flags, page=bool(page)), jack)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["trade" | "along" | "band" | "charts" as way, *flags]:
            main({"trade": trade, "along": along, "band": band, "charts": charts}[way], flags)
        case _:
            sys.exit(__doc__)
