"""A plain model of the banks and the takes, kept beside a real daemon's store and folder.

Whatever is played, forgotten, brought back or imported, through restarts, a second daemon and a
full disk, the two agree.
"""

import asyncio
import os
import random
from bisect import insort
from collections import defaultdict
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from types import SimpleNamespace

import pytest

from risposta.cli.main import main
from risposta.errors import Refusal
from risposta.io.files import learning
from risposta.io.files.duet import read_duet
from risposta.io.files.midi_writing import Track, as_messages, midi_bytes
from risposta.io.store.banks import bank_path
from risposta.io.store.memory_file import MemoryFile, Shelf
from risposta.io.takes import folder as takes_folder
from risposta.io.takes.stretches import END
from risposta.music.notes import moves
from tests.daemon.test_faults import Stopped
from tests.stage import line

resource = pytest.importorskip("resource")

SEEDS = int(os.environ.get("RISPOSTA_TEST_SEEDS", 40))
BANKS = ("default", "Anna", "Bob")


def pitches_for(number):
    """Each call has a number, which its two notes spell."""
    return [21 + number // 40, 60 + number % 40]


def number_of(notes):
    return (notes[0].pitch - 21) * 40 + notes[1].pitch - 60


@dataclass
class Bank:
    """Calls are numbers, and themes are names with numbers. The oldest come first."""

    calls: list = field(default_factory=list)
    themes: list = field(default_factory=list)
    archived_calls: list = field(default_factory=list)
    archived_themes: list = field(default_factory=list)

    def unarchive(self, calls, themes):
        self.calls[:0], self.archived_calls[calls:] = self.archived_calls[calls:], []
        self.themes[:0], self.archived_themes[themes:] = self.archived_themes[themes:], []


class Running(Stopped):
    """A daemon with its store and its takes, whose background work is done when it is asked."""

    async def open(self):
        self.conversation.learn(await self.store.recall(self.conversation.settings.keep))
        self.listeners.append(self.store.tell)
        self.takes._write([END])
        return self

    async def settle(self):
        if self.commands._work:
            await self.commands._work
        self.store._write_soon()
        await self.store.written(10)
        if self._recall._task:
            await self._recall._task
        self.takes._write(self.takes._stretches.take(self.now()))

    async def close(self):
        await self.settle()
        self.hang_up()
        self.takes._write([END])
        await self.store.close()


class Installation(ExitStack):
    def __init__(self, seed, folder, monkeypatch):
        super().__init__()
        self.rng, self.folder, self.memory = random.Random(seed), folder, folder / "memory.db"
        self.banks, self.recorded = defaultdict(Bank), []
        self.bank, self.undoings, self.count, self.is_full = "default", [], 0, False
        self.limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        self.callback(resource.setrlimit, resource.RLIMIT_FSIZE, self.limits)

        async def in_this_process(job, failure, report):
            return job(report)

        def disk_usage(_):
            return SimpleNamespace(free=0 if self.is_full else 1e9, total=1e9)

        monkeypatch.setattr(learning, "run_apart", in_this_process)
        monkeypatch.setattr(takes_folder.shutil, "disk_usage", disk_usage)

    @property
    def model(self):
        return self.banks[self.bank]

    async def start(self, bank):
        flags = "--memory", str(self.memory), "--set=mute=1", f"--set=bank={bank}"
        return await Running(*flags).open()

    async def do_anything(self):
        acts = [self.play] * 5 + [self.forget_last, self.forget_all, self.mark, self.switch] * 2
        acts += [self.undo] * 4 + [self.fill_or_free_the_disk]
        if not self.is_full:
            acts += [self.drop_a_file, self.restore, self.restart, self.run_a_second_daemon]
        await self.rng.choice(acts)()
        await self.daemon.settle()
        self.check_working_memory()
        if not self.is_full:
            self.check_the_disk()

    async def play(self, daemon=None, bank=None):
        self.count += 1
        (daemon or self.daemon).play(pitches_for(self.count))
        (daemon or self.daemon).wait(self.rng.choice([1, 1, 40]))
        self.banks[bank or self.bank].calls.append(self.count)
        self.recorded += [self.count] * (not self.is_full)

    async def forget_last(self):
        self.daemon.send("forget", "last")
        if calls := self.model.calls:
            call, model = calls.pop(), self.model
            self.undoings.append(lambda: insort(model.calls, call))

    async def forget_all(self):
        self.daemon.send("forget", "all")
        model = self.model
        ends = len(model.archived_calls), len(model.archived_themes)
        self.undoings.append(lambda: model.unarchive(*ends))
        model.archived_calls, model.calls = model.archived_calls + model.calls, []
        model.archived_themes, model.themes = model.archived_themes + model.themes, []

    async def undo(self):
        self.daemon.send("undo")
        if self.undoings:
            self.undoings.pop()()

    async def mark(self):
        await self.play()
        self.daemon.send("mark", name := self.rng.choice(["hill", "dale"]))
        if name in (visible := dict(self.model.themes)):
            self.model.themes.remove((name, visible[name]))
        self.model.themes.append((name, self.count))

    async def switch(self):
        self.bank = self.rng.choice([bank for bank in BANKS if bank != self.bank])
        self.daemon.send("bank", self.bank)
        self.undoings.clear()

    async def fill_or_free_the_disk(self):
        self.is_full = not self.is_full
        most = 0 if self.is_full else self.limits[0]
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, self.limits[1]))

    def new_file(self):
        self.count += 1
        played = as_messages(moves(line(pitches_for(self.count))), 1)
        return self.count, midi_bytes([Track("player", played)])

    async def drop_a_file(self):
        number, data = self.new_file()
        for _ in range(2):
            await self.daemon.librarian.learn_file("a.mid", data)
        self.model.calls.append(number)

    async def restore(self):
        with suppress(Refusal):  # nothing has been stored in that bank yet
            await self.daemon.librarian.restore_bank(self.bank)
        self.model.unarchive(0, 0)

    async def restart(self):
        await self.daemon.close()
        self.undoings.clear()
        if self.rng.random() < 0.5:
            number, data = self.new_file()
            (path := self.folder / "in.mid").write_bytes(data)
            for _ in range(2):
                self.command("import", str(path))
            self.model.calls.append(number)
        if self.model.archived_calls and self.rng.random() < 0.5:
            self.command("restore")
            self.model.unarchive(0, 0)
        self.daemon = await self.start(self.bank)

    def command(self, *words):
        assert not main(["memory", *words, "--bank", self.bank, "--memory", str(self.memory)])

    async def run_a_second_daemon(self):
        """It plays in a bank of its own, and tries to forget the first one's."""
        own = self.rng.choice([bank for bank in BANKS if bank != self.bank])
        second = await self.start(own)
        await self.play(second, own)
        for command in (("bank", self.bank), ("forget", "all"), ("bank", own)):
            second.send(*command)
            if self.rng.random() < 0.5:
                await second.settle()
        await second.settle()
        await self.play()
        await self.daemon.close()
        await second.close()
        self.undoings.clear()
        self.daemon = await self.start(self.bank)

    def check_working_memory(self):
        memory = self.daemon.conversation.memory
        assert [number_of(phrase.notes()) for phrase in memory.phrases] == self.model.calls
        themes = {name: number_of(theme.notes()) for name, theme in memory.themes.items()}
        assert themes == dict(self.model.themes)

    def check_the_disk(self):
        for name in BANKS:
            found = Bank()
            if (path := bank_path(self.memory, name)).exists():
                with closing(MemoryFile(path, writable=False)) as file:
                    found = Bank(*shelves_of(file, False), *shelves_of(file, True))
            assert found == self.banks[name]

    def check_the_takes(self):
        found = []
        for take in self.daemon.takes.folder.takes():
            notes = read_duet(take.path)[0].notes
            found += [number_of(notes[at : at + 2]) for at in range(0, len(notes), 2)]
        assert sorted(found) == self.recorded


def shelves_of(file, is_archived):
    calls = file.phrases(pytest.fail, Shelf(is_archived))
    themes = file.phrases(pytest.fail, Shelf(is_archived, is_theme=True))
    return [number_of(p.notes()) for p in calls], [(p.theme, number_of(p.notes())) for p in themes]


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_store_and_the_takes_agree_with_a_plain_model(seed, tmp_path, monkeypatch, capsys):
    async def live():
        with Installation(seed, tmp_path, monkeypatch) as hall:
            hall.daemon = await hall.start("default")
            for _ in range(50):
                await hall.do_anything()
            if hall.is_full:
                await hall.fill_or_free_the_disk()
            await hall.daemon.close()
            hall.check_the_disk()
            hall.check_the_takes()

    asyncio.run(live())
