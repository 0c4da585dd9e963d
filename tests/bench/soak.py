"""A long run on the real parts, with a fault before or during every call.

python -m tests.bench.soak [MINUTES]
"""

import itertools
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from risposta.io.osc.packets import build
from risposta.io.store.memory_file import MemoryFile, Shelf
from risposta.music.notes import tops
from tests.bench.corpora import generated
from tests.live import ON_JACK, Broker, Jack, Station, eventually


def megabytes(pid="self"):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


class Faults:
    """What comes before each `yield` is done in the gap, and the rest during the answer."""

    def __init__(self, station, jack, broker):
        self.station, self.jack, self.broker = station, jack, broker
        self.slowest = Counter()

    def worker_killed(self):
        os.kill(self.station.worker(), signal.SIGKILL)
        yield

    def worker_frozen(self):
        os.kill(self.station.worker(), signal.SIGSTOP)
        yield

    def keyboard_replugged(self):
        self.jack.unplug("keyboard")
        yield
        self._reconnect("keyboard", lambda: self.jack.plug("keyboard"))

    def synth_replugged(self):
        yield
        self.jack.unplug("synth")
        self._reconnect("synth", lambda: self.jack.plug("synth"))

    def jackd_killed(self):
        yield
        self.jack.process.kill()
        self.jack.process.wait()
        self.jack.stop()
        self._reconnect("jackd", self.jack.start)

    def broker_killed(self):
        self.broker.process.kill()
        yield
        self.broker.stop()
        self.broker.start()
        self.broker.await_status("online")

    def broker_frozen(self):
        self.broker.process.send_signal(signal.SIGSTOP)
        yield
        time.sleep(8)
        self.broker.process.send_signal(signal.SIGCONT)

    def osc_flood(self):
        for i in range(40_000):
            self.station.send_raw(
                build("/risposta/follow" if i % 2 else f"/junk/{i}", [i % 97 / 97])
            )
            self.station.reports("") if i % 500 == 0 else None
        yield

    def mqtt_flood(self):
        for i in range(5000):
            self.broker.client.publish("risposta/set/follow", str(i % 97 / 97))
        yield

    def midi_flood(self):
        for i in range(20_000):
            self.jack.send([0xB0, 1, i % 128])
            time.sleep(0.003) if i % 100 == 0 else None
        yield

    def _reconnect(self, part, plug):
        news = "keyboard connected: " if part == "keyboard" else "synthesizer connected: "
        before = self.station.log.count(news)
        plug()
        began = time.monotonic()
        eventually(lambda: self.station.log.count(news) > before, 120)
        self.slowest[part] = max(self.slowest[part], round(time.monotonic() - began, 2))


def sizes_of(station):
    """Each process's megabytes, and the daemon's open files."""
    daemon = station.process.pid
    pids = daemon, station.worker(), station.child("risposta.io.audio")
    return [*(megabytes(pid) if pid else 0 for pid in pids), len(os.listdir(f"/proc/{daemon}/fd"))]


def print_growth(sizes):
    """A fault replaces some of the processes, so each row is the most in one round of faults."""
    faults = sum(name[0] != "_" for name in vars(Faults))
    rounds = [sizes[first : first + faults] for first in range(0, len(sizes), faults)]
    print("round  daemon MB  worker MB  sound MB  open files")
    for number in sorted({*range(0, len(rounds), len(rounds) // 8 + 1), len(rounds) - 1}):
        daemon, worker, sound, files = map(max, zip(*rounds[number], strict=True))
        print(f"{number + 1:5}{daemon:11.1f}{worker:11.1f}{sound:10.1f}{files:12}")


def live(minutes=10):
    rng, calls, injected, unanswered, stuck, sizes = random.Random(0), [], Counter(), 0, 0, []
    # With no priority, a jackd that has just started on a busy machine can stall for a minute.
    with (
        tempfile.TemporaryDirectory() as folder,
        Jack(realtime=True) as jack,
        Broker(folder) as broker,
    ):
        memory, station = Path(folder, "memory.db"), Station(folder)
        flags = "--memory", memory, "--mqtt", broker.url, "--resume", "--sound"
        with closing(station.start(*ON_JACK, *flags)):
            faults, until = Faults(station, jack, broker), time.monotonic() + minutes * 60
            for name in itertools.cycle(name for name in vars(Faults) if name[0] != "_"):
                if time.monotonic() > until:
                    break
                calls.append(generated(rng.randint(8, 16), len(calls)))
                station.forget_reports()
                jack.heard.clear()
                station.play(calls[-1], jack.key)
                time.sleep(0.02)
                next(fault := getattr(faults, name)())
                try:
                    eventually(jack.onsets, 15)
                except TimeoutError:
                    unanswered += 1
                next(fault, None)
                eventually(lambda: time.sleep(0.1) or idle(station))
                time.sleep(0.3)
                stuck += len(jack.sounding())
                injected[name] += 1
                sizes.append(sizes_of(station))
        with closing(MemoryFile(memory, writable=False)) as file:
            stored = [tops(phrase.notes()) for phrase in file.phrases(print, Shelf())]
        tracebacks = station.log.count("Traceback")
    lost = sum(call not in stored for call in calls)
    print(
        f"{len(calls)} calls: {lost} not stored, {unanswered} unanswered, {stuck} notes stuck, "
        f"{tracebacks} tracebacks\nslowest reconnections in s: {dict(faults.slowest)}\n"
        f"{dict(injected)}"
    )
    print_growth(sizes)
    return bool(lost or unanswered or stuck or tracebacks)


def idle(station):
    station.send("status")
    return station.reports("state")[-1:] == [["idle"]]


if __name__ == "__main__":
    sys.exit(live(*map(float, sys.argv[1:])))
