"""Following a player over JACK: what it costs, and how even the clock is that it sends.

python -m tests.bench.following [SECONDS]

First the clock at a set tempo, as a drum machine receives it. Then, with `rubato`, a player who
drifts by 8%. The cost of tracking is timed on those same notes, as they came back from JACK,
ten times over, while the daemon runs on.
"""

import sys
import tempfile
import time
from contextlib import closing

import numpy as np

from risposta.control.layers import Layers
from risposta.conversation.conversation import Conversation
from risposta.music.notes import moves
from tests.bench.common import seconds_used
from tests.bench.together import perform
from tests.conversation.test_rubato import beats_at, playing
from tests.live import ON_JACK, Jack, Station


def song_ticks(jack):
    heard = [(at, message[0]) for at, message in list(jack.heard) if message[0] in (0xF8, 0xFA)]
    return np.array([at for at, _ in heard[[status for _, status in heard].index(0xFA) + 1 :]])


def report(what, errors):
    median, most, worst = np.percentile(np.abs(errors) * 1000, (50, 99, 100))
    print(f"{what}: median {median:.2f} ms, 99th percentile {most:.2f}, worst {worst:.2f}")


def steady(station, jack, seconds):
    station.send("downbeat")
    before = seconds_used(station.process.pid)
    time.sleep(seconds)
    errors = (ticks := song_ticks(jack)) - np.arange(len(ticks)) / 48
    report(f"{len(ticks)} ticks, from an even grid", errors - np.median(errors))
    print(f"load {(seconds_used(station.process.pid) - before) / seconds:.0%} of a core")


def drifting(station, jack, seconds):
    for message in (["stop"], ["rubato", 1], ["thru", 1]):
        station.send(*message)
    tempos = [120 * (1 + 0.08 * np.sin(beat / 12)) for beat in range(int(seconds) * 2)]
    beats = beats_at(tempos, time.perf_counter() + 1)
    time.sleep(max(0, beats[0] - 0.01 - time.perf_counter()))
    jack.heard.clear()
    station.send("downbeat")
    perform(station, jack, [(at, [0x90, *key]) for at, *key in moves(playing(beats))])
    ours = song_ticks(jack)[::24][: len(beats)]
    report(f"{len(ours)} beats of the clock, from the player's", ours - beats[: len(ours)])

    onsets = jack.onsets()
    for what, is_searching in (("following", False), ("searching for a pulse", True)):
        costs = []
        for _ in range(10):
            tracker = Conversation(lambda _: None, Layers(), 0).tracker
            for at, _ in onsets:
                began = time.perf_counter()
                tracker.hear(at - onsets[0][0], is_searching)
                costs.append(time.perf_counter() - began)
        report(f"{what}, {len(costs)} notes", np.array(costs))


def main(seconds=60.0):
    with (
        tempfile.TemporaryDirectory() as folder,
        Jack() as jack,
        closing(Station(folder)) as station,
    ):
        station.start(*ON_JACK, "--clock-out", "synth", "--set", "mute=1")
        time.sleep(1)
        steady(station, jack, seconds)
        drifting(station, jack, seconds)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
