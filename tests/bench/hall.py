"""An installation's long life.

python -m tests.bench.hall month [DAYS]    visitors, banks and accidents, on the virtual clock
python -m tests.bench.hall kills [COUNT]   what is left after kills at random moments
python -m tests.bench.hall rest            processor load at night, and that a call then wakes it
python -m tests.bench.hall flood           the drums under 2,000 notes a second
"""

import asyncio
import gc
import os
import random
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from risposta.conversation.reports import Answering, Changed
from risposta.daemon.recall import Recall
from risposta.daemon.resuming import Resuming
from risposta.io.files.duet import read_duet
from risposta.io.files.presets import load_file, load_named
from risposta.io.store.memory_file import MemoryFile, Shelf
from risposta.io.store.store import MemoryStore
from risposta.io.takes.folder import TakesFolder
from risposta.io.takes.stretches import Stretches
from risposta.music.notes import moves, tops
from risposta.offline.clock import VirtualSession
from risposta.session.commands.table import read_line
from risposta.session.start import Start
from tests.bench.common import sized
from tests.bench.corpora import generated
from tests.bench.soak import megabytes
from tests.bench.sound import load_during, running
from tests.live import Jack, Station, patched
from tests.stage import TUNE, line

DAY = 86_400
# It writes far more often than it would, so that kills fall in the middle of writes.
HASTY = patched("""
from risposta.daemon import resuming
from risposta.io.takes import edge, stretches
resuming._EVERY = edge._EVERY = 0.003
stretches.SILENCE = 0.1
""")


class Hall(VirtualSession):
    """With a real store, real takes and a real set-up file."""

    def __init__(self, folder):
        start, self.rng, self.invited = Start.of(load_named("installation")), random.Random(0), 0
        self.answered = self.unanswered = 0
        self.store = MemoryStore(folder / "memory.db", 200e6, print)
        self.takes = TakesFolder(folder / "takes", 1e6)
        self.stretches = Stretches(lambda at: self.conversation.timeline.beat_of(at))
        self.resuming = Resuming(folder / "setup.toml", start)
        super().__init__(start, 0)
        self.listeners.append(self.tell)
        self.conversation.memory.is_stored = True
        self.recall = Recall(self.conversation, self.store, self.conversation.lead.redraft, print)
        self.do("hours mon-sun 10:00-18:00", "keep 600")

    def tell(self, effect):
        self.store.tell(effect)
        self.stretches.tell(effect, self.now)
        if isinstance(effect, Answering):
            self.invited += effect.invitation
            self.answered += not effect.invitation
        if isinstance(effect, Changed) and effect.name == "bank":
            self.recall.start()

    def do(self, *lines):
        for text in lines:
            self.take(read_line(text))
        self.conversation.advance(self.now)

    def play_line(self, pitches, **manner):
        played = moves(line(pitches, self.now, **manner))
        self.run_through((move.time, partial(self.conversation.note, *move)) for move in played)

    def visit(self):
        """The seconds that each plain exchange took."""
        rng, accident, costs = self.rng, self.rng.randrange(8), []
        if accident == 0:  # starts the band, and walks away
            self.do("band all", "chart C | Am | F | G", "start")
        if accident in (0, 1):  # strikes a chord twice under the pedal, and loses its note-offs
            self.conversation.listener.pedal(self.now, 127)
            for pitch in (48, 55, 64) * 2:
                self.conversation.note(self.now, pitch, 80)
                self.run_until(self.now + 0.05)
        if accident == 2:  # has it play along with some chords
            self.do("mode along")
            answers = self.answered
            self.play_line(
                [(48, 52, 55), (45, 48, 52), (41, 45, 48), (43, 47, 50)] * 4, step=2, held=1
            )
            self.unanswered += self.answered == answers
            self.do("mode answer")
        for _ in range(4):
            self.play_line(generated(14, rng.randrange(10**6)))
            answers, began = self.answered, time.process_time()
            self.run_until(self.now + 12)
            if accident > 1:
                costs.append(time.process_time() - began)
                self.unanswered += self.answered == answers
        self.run_until(self.now + 90)
        self.do("band off", "chart")
        self.conversation.listener.pedal(self.now, 0)
        return costs

    async def day(self, number):
        costs = []
        for start in range(number * DAY, (number + 1) * DAY, 1200):
            self.run_until(start)
            self.conversation.minute_of_the_week = start // 60 % (7 * 24 * 60)
            if self.conversation.is_open:
                self.do(f"bank {self.rng.choice('ab')}", f"volume {self.rng.random():.2f}")
                await self.recall.arrival()
                await self.store.written(10)
                costs += self.visit()
                self.takes.add(self.stretches.take(self.now))
                self.resuming.write(self.layers)
        return median(costs)


def month(days=30):
    async def live(folder):
        hall = Hall(Path(folder))
        print("day  invitations  takes  resident MB  Python objects  open files  ms an exchange")
        for day in range(1, days + 1):
            cost = await hall.day(day - 1)
            gc.collect()
            files, takes = len(os.listdir("/proc/self/fd")), len(hall.takes.takes())
            if day in (1, 2, 3, days) or not day % 5:
                print(
                    f"{day:3}{hall.invited:13}{takes:7}{megabytes():13.1f}"
                    f"{sys.getallocatedblocks():16}{files:12}{1000 * cost:16.1f}",
                    flush=True,
                )
        await hall.store.close()
        print(f"{hall.answered} answers; {hall.unanswered} calls got none")
        return bool(hall.unanswered)

    with tempfile.TemporaryDirectory() as folder:
        return asyncio.run(live(folder))


def kills(count=200):
    rng, answered, set_aside = random.Random(0), [], 0
    with tempfile.TemporaryDirectory() as folder:
        memory = Path(folder, "memory.db")
        for turn in range(count + 1):
            with closing(Station(folder)) as station:
                station.start("--resume", "--memory", memory, "--set=gap=0.1", program=HASTY)
                set_aside += "set aside" in station.log
                if turn == count:
                    break
                call, until = generated(4, turn), time.monotonic() + rng.uniform(0.1, 0.9)
                station.play(call, step=0.06)
                while time.monotonic() < until:
                    station.send("follow", rng.random())
                    time.sleep(0.008)
                answered += [call] * bool(station.reports("answer"))
                station.process.kill()
            load_file(Path(f"{memory}-setup.toml"))
        takes = [read_duet(path) for path in Path(f"{memory}-takes").glob("*.mid")]
        with closing(MemoryFile(memory, writable=False)) as file:
            stored = [pitch for p in file.phrases(print, Shelf()) for pitch in tops(p.notes())]
        left = list(Path(folder).rglob(".*"))
    lost = sum(bytes(call) not in bytes(stored) for call in answered)
    print(
        f"{count} kills: {len(answered)} calls were answered and {lost} of them lost; "
        f"{len(takes)} takes open; {set_aside} files set aside, {len(left)} drafts left"
    )
    return bool(lost or set_aside)


def rest():
    with Jack(realtime=True) as jack:
        for name, flags in (
            ("with --sound, outside its hours", ("--sound", "--set=hours=never")),
            ("with no clock", ()),
            ("sending the clock", ("--clock-out", "synth")),
        ):
            with running("--preset=installation", *flags) as station:
                time.sleep(sized(6, 1))
                jack.heard.clear()
                load = load_during(station, lambda: time.sleep(sized(12, 1)))
                ticks = [at for at, message in jack.heard if message == [0xF8]]
                answer = station.exchange(TUNE, jack.key)  # which must wake it
            print(f"{name}: {load:.1%} of a core, and then an answer of {len(answer)} notes")
        errors = 1000 * abs(np.diff(ticks) - 1 / 48)
        print(f"99% of the gaps between ticks are within {np.quantile(errors, 0.99):.1f} ms")


def flood():
    seconds, rng, counts = sized(12, 2), random.Random(0), []
    with Jack(realtime=True) as jack:
        for rate in (8, 2000):
            with running("--preset=band", "--set=groove=pop", "--seed=1") as station:
                station.send("start")
                time.sleep(2.2)
                jack.heard.clear()
                began = time.monotonic()
                for number in range(rate * seconds):
                    time.sleep(max(0, began + number / rate - time.monotonic()))
                    jack.send([0x90, pitch := rng.randrange(60, 96), 80])
                    jack.send([0x80, pitch, 0])
                drums = [at for at, m in list(jack.heard) if m[0] == 0x99 and m[2]]
            eighths = {round((at - drums[0]) * 4) for at in drums}
            counts.append(len(drums))
            print(f"{rate} notes a second: {len(eighths)} of {max(eighths) + 1} eighths are played")
    print(f"{counts[1]} of {counts[0]} drum strokes")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["month" | "kills" | "rest" | "flood" as name, *amount] if len(amount) < 2:
            sys.exit(globals()[name](*map(int, amount)))
        case _:
            sys.exit(__doc__)
