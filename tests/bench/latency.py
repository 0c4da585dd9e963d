"""How soon a note reaches a synthesizer over JACK, JACK's own time included.

python -m tests.bench.latency gap|pedal|bank|thru [SERVE FLAGS...]

gap    the answer's first note, after the gap
pedal  the same with `gap manual`, after a mapped pedal pressed 0.1 s after the last key came up
bank   the same as gap, with the bank changed just before each call
thru   the player's own note, beside a plain JACK connection from keyboard to synthesizer
"""

import random
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from statistics import median

from tests.bench.common import sized
from tests.live import ON_JACK, Jack, Station, eventually
from tests.stage import TUNE

GAP, TURNS = 0.6, sized(20, 2)


def calls(station, jack, before=lambda turn: None):
    """Yields as each call's last key comes up."""
    rng = random.Random(0)
    station.send("anchor", -1, "C")
    for turn in range(TURNS):
        station.send("maxorder", rng.randint(3, 5))
        station.send("anchor", 3, rng.choice(TUNE))
        before(turn)
        station.forget_reports()
        station.play(rng.choices(TUNE, k=12), jack.key)
        yield
        station.answer()


def delay(jack, cue=lambda: None):
    jack.heard.clear()
    began = time.perf_counter()
    cue()
    time.sleep(0.05)
    return eventually(jack.onsets)[0][0] - began


def gap(station, jack):
    return [delay(jack) - GAP for _ in calls(station, jack)]


def bank(station, jack):
    def switch(turn):
        station.send("bank", "default" if turn % 2 else f"piece {turn % 6}")

    return [delay(jack) - GAP for _ in calls(station, jack, switch)]


def pedal(station, jack):
    station.send("gap", "manual")
    station.send("map", "cc67=answer")
    delays = []
    for _ in calls(station, jack):
        time.sleep(0.1)
        delays.append(delay(jack, lambda: jack.send([0xB0, 67, 127])))
        jack.send([0xB0, 67, 0])
    return delays


def thru(station, jack):
    def keys():
        rng, delays = random.Random(0), []
        for pitch in rng.choices(TUNE, k=sized(200, 3)):
            delays.append(delay(jack, lambda pitch=pitch: jack.key(pitch, 80)))
            jack.key(pitch, 0)
            time.sleep(rng.uniform(0.02, 0.1))
        return delays

    station.send("mute", 1)
    station.send("thru", 1)
    passed_on = keys()
    station.send("thru", 0)
    subprocess.run(["jack_connect", "keyboard:port", "synth:port"], check=True)
    time.sleep(0.1)
    report("a plain connection", keys())
    return passed_on


def report(name, delays):
    middle, worst = median(delays) * 1000, max(delays) * 1000
    print(f"{name}, {len(delays)} times: median {middle:.1f} ms, worst {worst:.1f} ms")


def main(measure, flags):
    with (
        tempfile.TemporaryDirectory() as folder,
        Jack() as jack,
        closing(Station(folder)) as station,
    ):
        station.start(*ON_JACK, "--memory", f"{folder}/memory.db", "--set", f"gap={GAP}", *flags)
        report(measure.__name__, measure(station, jack))


if __name__ == "__main__":
    if not (measures := [m for m in (gap, pedal, bank, thru) if [m.__name__] == sys.argv[1:2]]):
        sys.exit(__doc__)
    main(measures[0], sys.argv[2:])
