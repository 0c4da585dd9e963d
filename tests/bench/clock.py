"""Answers against a MIDI clock that jitters by up to 2 ms and moves from 100 to 130, over JACK.

python -m tests.bench.clock [MINUTES]

Onsets are timed as the synthesizer receives them, against the clock without its jitter, so the
errors include both trips through JACK.
"""

import random
import sys
import tempfile
import time

import numpy as np

from tests.bench.common import stolen_seconds
from tests.live import ON_JACK, Jack, Station
from tests.stage import TUNE

BEATS = 8


def tick_times(seconds):
    """100 for the first fifth, up to 130 within ten seconds, and on."""
    times = [0.0]
    while times[-1] < seconds:
        times.append(
            times[-1] + 2.5 / np.interp(times[-1], [seconds / 5, seconds / 5 + 10], [100, 130])
        )
    return np.array(times)


def main(minutes=5.0):
    rng, stolen = random.Random(0), stolen_seconds()
    with tempfile.TemporaryDirectory() as folder, Jack() as jack:
        station = Station(folder)
        try:
            station.start(
                *ON_JACK,
                "--set",
                f"beats={BEATS}",
                "--set",
                "tempo=clock",
                "--set",
                "mode=continuous",
            )
            ticks = tick_times(minutes * 60) + time.perf_counter() + 0.5
            events = [(at + rng.uniform(-0.002, 0.002), [0xF8]) for at in ticks]
            place = 48
            for pitch, length in zip(TUNE, [12, 6, 6, 8, 8, 8, 12, 12, 6, 6, 12, 12], strict=True):
                events += [
                    (ticks[place], [0x90, pitch, 80]),
                    (ticks[place + length - 1], [0x80, pitch, 0]),
                ]
                place += length
            jack.send([0xFA])
            for at, message in sorted(events):
                time.sleep(max(0, at - time.perf_counter()))
                jack.send(message)
                station.reports("")
            lengths = [len(answer) for answer in station.reports("answer")]
            onsets = np.array([at for at, _ in jack.onsets() if at < ticks[-1]])
        finally:
            station.close()
    grid = np.flatnonzero(np.isin(np.arange(len(ticks)) % 24, (0, 6, 8, 12, 16, 18)))
    places = grid[np.abs(onsets[:, None] - ticks[grid]).argmin(1)]
    errors = (onsets - ticks[places]) * 1000
    firsts = np.cumsum([0, *lengths[:-1]])
    firsts = firsts[firsts < len(onsets)]
    starts = places[0] + 24 * BEATS * np.arange(len(firsts))
    slips = int((places[firsts] != starts).sum()) + bool(places[0] % 24)
    early, late = onsets < onsets[0] + 30, onsets > onsets[-1] - 30
    print(
        f"{len(onsets)} onsets, {(np.abs(errors) <= 10).mean():.1%} within 10 ms; median "
        f"{np.median(errors):.1f}, 95th percentile {np.percentile(np.abs(errors), 95):.1f} ms\n"
        f"median in the first 30 s {np.median(errors[early]):.1f} ms, in the last "
        f"{np.median(errors[late]):.1f} ms; {slips} of {len(firsts)} answers off their bar; "
        f"{stolen_seconds() - stolen:.1f} s of processor time stolen by the host"
    )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
