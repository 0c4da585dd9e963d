"""How long after the gap the first note reaches a synthesizer over JACK, JACK's own time included.

python -m tests.bench.latency [SERVE FLAGS...]
"""

import random
import sys
import tempfile
import time
from contextlib import closing
from statistics import median

from tests.live import ON_JACK, Jack, Station, eventually
from tests.stage import TUNE

GAP, TURNS = 0.6, 20


def main(flags):
    rng, delays = random.Random(0), []
    with (
        tempfile.TemporaryDirectory() as folder,
        Jack() as jack,
        closing(Station(folder)) as station,
    ):
        station.start(*ON_JACK, "--memory", f"{folder}/memory.db", "--set", f"gap={GAP}", *flags)
        station.send("anchor", -1, "C")
        for _ in range(TURNS):
            station.send("maxorder", rng.randint(3, 5))
            station.send("anchor", 3, rng.choice(TUNE))
            station.forget_reports()
            station.play(rng.choices(TUNE, k=12), jack.key)
            released = time.perf_counter()
            jack.heard.clear()
            delays.append((eventually(jack.onsets)[0][0] - released - GAP) * 1000)
            station.answer()
    print(f"{TURNS} calls: median {median(delays):.1f} ms, worst {max(delays):.1f} ms")


if __name__ == "__main__":
    main(sys.argv[1:])
