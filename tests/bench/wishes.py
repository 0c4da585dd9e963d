"""How soon rules and steering are heard over JACK, and how long `odds` take.

python -m tests.bench.wishes [SERVE FLAGS...]

Each call is four bars for both hands, and is answered under `rhythm`, `cadence` and an anchor.
In every other gap the odds are asked for. In mid-answer `scale` changes.
"""

import sys
import tempfile
import time
from contextlib import closing

from tests.bench.common import sized
from tests.bench.latency import GAP, delay, report
from tests.composer.pianist import MARCH, WALTZ, four_bars
from tests.live import ON_JACK, Jack, Station, eventually

TURNS = sized(20, 2)


def play(jack, call):
    began = time.perf_counter()
    for at, pitch, velocity in call.moves(0):
        if pitch is not None:
            time.sleep(max(began + at - time.perf_counter(), 0))
            jack.key(pitch, velocity)


def steer(station, jack):
    """How long after a change to the black keys the last white one came."""
    jack.heard.clear()
    sent = time.perf_counter()
    station.send("anchor", -1, "F#")
    station.send("scale", "F# major pentatonic")
    station.answer()
    assert len(jack.onsets()) > 4, "the answer did not go on"
    late = [at - sent for at, pitch in jack.onsets() if pitch % 12 in (0, 2, 4, 5, 7, 9, 11)]
    station.send("scale")
    station.send("anchor", -1, "G")
    return max(late, default=0.0)


def time_the_odds(station):
    station.forget_reports()
    began = time.perf_counter()
    station.send("odds")
    eventually(lambda: station.reports("odds"))
    return time.perf_counter() - began, station.reports("drafts")[-1][0]


def main(flags):
    with (
        tempfile.TemporaryDirectory() as folder,
        Jack() as jack,
        closing(Station(folder)) as station,
    ):
        station.start(*ON_JACK, "--memory", f"{folder}/memory.db", "--set", f"gap={GAP}", *flags)
        for rule in ("rhythm 1.5 0.5 1 1", "cadence C D G", "anchor -1 G"):
            station.send(*rule.split())
        firsts, unheeded, odds = ([], []), [], []
        for turn in range(TURNS):
            station.forget_reports()
            play(jack, four_bars((WALTZ, MARCH)[turn // 2 % 2], turn))
            ask = (lambda: station.send("odds")) if turn % 2 else (lambda: None)
            firsts[turn % 2].append(delay(jack, ask) - GAP)
            time.sleep(1 + turn * 0.13 % 1)
            unheeded.append(steer(station, jack))
            odds.append(time_the_odds(station))
    report("the first note", firsts[0])
    report("the same, with odds being worked out", firsts[1])
    report("the last note that ignored a change", unheeded)
    report(f"odds from {min(drafts for _, drafts in odds)} drafts or more", [s for s, _ in odds])


if __name__ == "__main__":
    main(sys.argv[1:])
