"""What is asked of a bank before the disk has given it. The store's thread is held meanwhile."""

import asyncio
import threading
from contextlib import asynccontextmanager

import pytest

from risposta.conversation.effects import Compose, Store
from risposta.conversation.memory import Marked
from risposta.conversation.reports import Problem
from risposta.daemon import recall
from risposta.io.store.banks import bank_path
from tests.daemon.test_faults import Stopped
from tests.io.store.test_banks import lines
from tests.io.store.test_store import stored, visit
from tests.stage import OTHER_TUNE, TUNE, phrase_of

OWN, ANNAS = phrase_of(OTHER_TUNE, key=1), phrase_of(TUNE, key=2)
THEME = ANNAS._replace(key=3, theme="opening")


class SlowDisk(Stopped):
    """Its store does nothing until `let_the_disk_go`."""

    async def open(self):
        self.conversation.learn(await self.store.recall(self.conversation.settings.keep))
        self.listeners.append(self.store.tell)
        self.disk = threading.Event()
        self.store._thread.submit(self.disk.wait)

    async def let_the_disk_go(self):
        self.disk.set()
        tasks = {self._recall._task, self.commands._work}
        await asyncio.gather(*filter(None, tasks))
        await self.store.written(10)

    @property
    def requests(self):
        return [effect.request for effect in self.of(Compose)]

    @property
    def problems(self):
        return [problem.text for problem in self.of(Problem)]


@pytest.fixture
def memory(tmp_path):
    path = tmp_path / "m.db"
    visit(path, [Store(OWN)])
    visit(bank_path(path, "Anna"), [Store(ANNAS), Store(THEME)])
    return path


@asynccontextmanager
async def running(memory, *flags):
    daemon = SlowDisk("--memory", str(memory), "--takes", "none", *flags)
    await daemon.open()
    try:
        yield daemon
    finally:
        daemon.disk.set()
        daemon.hang_up()
        await daemon.store.close()


def after(memory, *commands):
    """The daemon, once all these have been sent at one moment and the disk has caught up."""

    async def run():
        async with running(memory) as daemon:
            for command in commands:
                daemon.send(*command.split())
            await daemon.let_the_disk_go()
            return daemon

    return asyncio.run(run())


@pytest.mark.parametrize("command", ["answer", "compose 2", "fill 0.5 1", "odds"])
def test_a_bank_is_played_from_at_once(memory, command):
    daemon = after(memory, "bank Anna", command)
    assert daemon.problems == []
    assert [request.memory for request in daemon.requests] == [(ANNAS,)]


def test_its_themes_are_there_at_once(memory):
    daemon = after(memory, "bank Anna", "recall opening", "answer")
    assert [request.theme for request in daemon.requests] == [THEME]


def test_its_last_call_can_be_marked_at_once(memory):
    assert after(memory, "bank Anna", "mark last").of(Marked) == [Marked("last")]


def test_what_follows_keeps_its_order(memory):
    after(memory, "bank Anna", "forget last", "bank default")
    assert (stored(bank_path(memory, "Anna")), stored(memory)) == ([], [OWN])


@pytest.mark.parametrize("command", ["forget last", "forget all", "mark opening"])
@pytest.mark.parametrize("is_over", [False, True])
@pytest.mark.parametrize("open_calls", [[], [[60, 62, 64]]], ids=["in a rest", "in a call"])
def test_a_waiting_command_does_not_fall_on_a_later_call(memory, command, is_over, open_calls):
    async def run():
        async with running(memory) as daemon:
            daemon.send("bank", "Anna")
            for call in open_calls:
                daemon.play(call)
            daemon.send(*command.split())
            daemon.wait(2)
            daemon.play([65, 67, 69])
            daemon.wait(2 * is_over)
            await daemon.let_the_disk_go()
            daemon.wait(2)
            assert daemon.conversation.memory.themes == {"opening": THEME}
            assert "was not carried out" in daemon.problems[0]

    asyncio.run(run())
    assert lines(memory, "Anna") == [TUNE, *open_calls, [65, 67, 69]]


@pytest.mark.parametrize(
    ("before", "later"), [([60, 62], [64, 65]), ([], [40, 43])], ids=["same call", "left hand"]
)
def test_playing_that_begins_no_call_does_not_cancel_a_waiting_command(memory, before, later):
    async def run():
        async with running(memory, "--set=split=55") as daemon:
            daemon.send("bank", "Anna")
            daemon.play(before)
            daemon.send("mark", "kept")
            daemon.play(later)
            await daemon.let_the_disk_go()
            assert daemon.of(Marked) == [Marked("kept")] and daemon.problems == []

    asyncio.run(run())


def test_a_bank_is_mixed_in_at_once(memory):
    daemon = after(memory, "mix Anna 1", "answer")
    assert [request.guests for request in daemon.requests] == [(ANNAS,)]


def test_a_new_bank_can_be_mixed_in_as_soon_as_it_is_left(memory):
    async def run():
        async with running(memory) as daemon:
            daemon.send("bank", "new")
            daemon.play(TUNE)
            daemon.send("bank", "default")
            daemon.send("mix", "new", 1)
            await daemon.let_the_disk_go()
            assert daemon.problems == []

    asyncio.run(run())


def test_stop_calls_off_an_answer_that_waits_for_its_bank(memory):
    daemon = after(memory, "bank Anna", "answer", "stop")
    assert daemon.requests == []
    assert daemon.problems == ["stop cancelled what was waiting for a long chart or a bank: answer"]


@pytest.mark.parametrize("mode", ["answer", "continuous", "trade"])
def test_a_call_is_answered_when_its_bank_arrives(memory, mode):
    async def run():
        async with running(memory, "--set=learn=0", f"--set=mode={mode}") as daemon:
            daemon.send("bank", "Anna")
            daemon.play([60, 62, 64])
            while not daemon.conversation.lead.is_busy and daemon.time < 10:
                daemon.wait(0.1)
            assert daemon.requests == []
            await daemon.let_the_disk_go()
            assert daemon.problems == []
            assert [request.memory for request in daemon.requests] == [(ANNAS,)]

    asyncio.run(run())


def test_an_empty_bank_is_said_to_be_so_when_that_is_known(memory):
    async def run():
        async with running(memory, "--set=learn=0") as daemon:
            daemon.send("bank", "new")
            daemon.play([60, 62, 64])
            daemon.wait(2)
            assert daemon.problems == []
            await daemon.let_the_disk_go()
            assert "memory is empty" in daemon.problems[0]
            assert not daemon.conversation.lead.is_busy

    asyncio.run(run())


def test_a_disk_that_hangs_holds_nothing_up_for_long(memory, monkeypatch):
    monkeypatch.setattr(recall, "_PATIENCE", 0)

    async def run():
        async with running(memory) as daemon:
            for command in ("bank Anna", "answer", "maxorder 3"):
                daemon.send(*command.split())
            await daemon.commands._work
            assert daemon.conversation.settings.maxorder == 3
            assert "the disk is slow" in daemon.problems[0]
            await daemon.let_the_disk_go()
            assert daemon.conversation.memory.phrases == (ANNAS,)

    asyncio.run(run())


def test_a_bank_that_is_deleted_is_no_longer_mixed_in(memory):
    async def run():
        async with running(memory) as daemon:
            daemon.send("mix", "Anna", 1)
            await daemon.let_the_disk_go()
            await daemon.librarian.delete_bank("Anna")
            daemon.send("answer")
            await daemon.let_the_disk_go()
            assert [request.guests for request in daemon.requests] == [()]

    asyncio.run(run())
