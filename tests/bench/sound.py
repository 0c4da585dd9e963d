"""The built-in sound, on JACK's dummy driver.

python -m tests.bench.sound keys|cost|trio [SERVE FLAGS...]

keys  from a key to its first sample at another JACK client, while playing and after a long rest
cost  the time until ready, and the processor's load at rest and in `trio`, without and with sound
trio  ten minutes of the trio preset, listened to for dropouts
"""

import random
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager

import numpy as np

from tests.bench.common import seconds_used, sized
from tests.bench.pauses import Pauses
from tests.bench.together import perform
from tests.listener import Listener
from tests.live import ON_JACK, Jack, Station, eventually
from tests.stage import TUNE


@contextmanager
def running(*flags):
    with tempfile.TemporaryDirectory() as folder, closing(Station(folder)) as station:
        yield station.start(*ON_JACK, *flags)


def trade(station, jack, turns):
    rng, first = random.Random(0), time.perf_counter() + 0.1
    times = (first + 16 * turn + eighth / 4 for turn in range(turns) for eighth in range(30))
    notes = [(at, rng.choice(TUNE) + 7) for at in times]
    events = [(at + wait, [0x90, p, v]) for at, p in notes for wait, v in ((0, 80), (0.2, 0))]
    perform(station, jack, [*events, (first + 16 * turns - sized(0, 8), [0x80, 0, 0])])


def load_during(station, act):
    children = subprocess.check_output(["pgrep", "-P", str(station.process.pid)]).split()
    pids, began = [station.process.pid, *map(int, children)], time.perf_counter()
    before = seconds_used(*pids)
    act()
    return (seconds_used(*pids) - before) / (time.perf_counter() - began)


def keys(jack, flags):
    with running("--sound", "--set=mute=1", *flags), Listener(jack) as listener:
        for name, count, rest in (
            ("while playing", sized(20, 1), 0),
            ("after a rest", sized(6, 1), sized(6, 1)),
        ):
            delays = []
            for _ in range(count):
                time.sleep(rest + random.random() / 10)
                eventually(listener.is_quiet)
                listener.blocks.clear()
                pressed = time.perf_counter()
                jack.key(84, 40)
                time.sleep(0.1)
                jack.key(84, 0)
                delays.append(1000 * (eventually(listener.first_sound) - pressed))
            print(f"{name}: median {np.median(delays):.1f} ms, worst {max(delays):.1f} ms")


def cost(jack, flags):
    for sound in ((), ("--sound",)):
        starts = []
        for _ in range(sized(3, 1)):
            began = time.perf_counter()
            with running(*sound):
                starts.append(time.perf_counter() - began)
        with running("--preset=trio", *sound, *flags) as station:
            time.sleep(sized(6, 0))
            idle = load_during(station, lambda: time.sleep(sized(20, 1)))
            busy = load_during(station, lambda: trade(station, jack, sized(3, 1)))
        print(
            f"{'with' if sound else 'without'} sound: ready in {np.median(starts):.2f} s; "
            f"{idle:.1%} of a core at rest, {busy:.1%} in trio"
        )


def trio(jack, flags):
    with running("--preset=trio", "--sound", *flags) as station, Listener(jack) as listener:
        with Pauses() as pauses:
            trade(station, jack, sized(38, 1))
        times, samples = np.array([at for at, _ in listener.blocks]), np.array(listener.samples())
        said = [line for line in station.log.splitlines() if "sound" in line]
    # The band never rests, so a millisecond of zeros is a hole.
    playing = samples[np.flatnonzero(samples)[0] :]
    holes = (~playing[: len(playing) // 48 * 48].reshape(-1, 48).any(1)).sum()
    print(f"{len(playing) / 48000:.0f} s: {holes} ms of holes")
    waits = np.diff(times)
    for limit in (0.008, 0.015):  # a card with three of JACK's periods, and the one that we open
        long = np.flatnonzero(waits > limit)
        ours = sum(waits[i] - pauses.longest_between(*times[i : i + 2]) > limit for i in long)
        print(f"{len(long)} waits over {limit * 1000:.0f} ms; {ours} without the machine's pauses")
    print(f"the longest wait: {waits.max() * 1000:.0f} ms")
    print(f"the machine paused {len(pauses.spans)} times")
    print(*said, sep="\n")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["keys" | "cost" | "trio" as name, *flags]:
            with Jack(realtime=True) as jack:
                {"keys": keys, "cost": cost, "trio": trio}[name](jack, flags)
        case _:
            sys.exit(__doc__)
