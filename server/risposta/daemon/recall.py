"""Brings stored phrases into working memory: those of the bank in use, and of one mixed in."""

import asyncio
from collections.abc import Callable

from ..conversation.conversation import Conversation
from ..conversation.memory import same_bank
from ..errors import Refusal, quoted
from ..io.store.store import MemoryStore

_PATIENCE = 2.0  # seconds for which one reading may keep the music waiting
_TOO_SLOW = "the disk is slow to give a bank; playing on without it until it comes"


class Recall:
    """Reads in the background, and again if the wish has changed meanwhile.

    The bank that is mixed in is only ever read.
    """

    def __init__(
        self,
        conversation: Conversation,
        store: MemoryStore,
        wait_is_over: Callable[[], None],
        report: Callable[[str, str], None],
    ) -> None:
        self._conversation, self._store = conversation, store
        self._wait_is_over, self._report = wait_is_over, report
        self._task: asyncio.Task[None] | None = None
        self._own = self._own_wanted()  # the wishes that have been met
        self._guests: object = None
        self._nothing_awaited = asyncio.Event()
        self._nothing_awaited.set()
        conversation.memory.is_being_read = self.is_awaited

    def start(self) -> None:
        """After anything that may have changed what is wanted, or is about to."""
        if not self._task or self._task.done():
            self._nothing_awaited.clear()
            self._task = asyncio.create_task(self._catch_up())

    def is_awaited(self) -> bool:
        return not self._nothing_awaited.is_set() and self._is_behind()

    async def arrival(self) -> None:
        """Returns when all has been read, or the disk has taken too long."""
        await self._nothing_awaited.wait()

    async def _catch_up(self) -> None:
        try:
            while self._is_behind():
                timer = asyncio.get_running_loop().call_later(_PATIENCE, self._stop_waiting)
                try:
                    await self._read_own()
                    await self._read_guests()
                finally:
                    timer.cancel()
                self._wait_is_over()
        finally:
            self._nothing_awaited.set()

    def _stop_waiting(self) -> None:
        self._report("memory", _TOO_SLOW)
        self._nothing_awaited.set()
        self._wait_is_over()

    async def _read_own(self) -> None:
        memory, wanted = self._conversation.memory, self._own_wanted()
        (openings, keep), forgettings = wanted, memory.forgettings
        if openings != self._own[0] or keep > self._own[1]:
            try:
                phrases = await self._store.recall(keep)
            except Refusal as refusal:
                phrases = await self._store.waiting()
                self._report("memory", f"{refusal}. Playing on without what it holds")
            if forgettings != memory.forgettings:
                return  # what was read may have just been forgotten, or be another bank's
            self._conversation.learn(phrases, older=True)
        self._own = wanted

    async def _read_guests(self) -> None:
        memory, wanted = self._conversation.memory, self._guests_wanted()
        if wanted == self._guests:
            return
        bank, keep = wanted[:2] if wanted else ("", 0)
        memory.take_guests(bank, await self._store.calls_of(bank, keep) if wanted else [])
        self._guests = wanted
        if wanted and not memory.guests(bank):
            text = f"the bank {quoted(bank)} has no calls to mix in; play some into it"
            self._report("mix", text)

    def _is_behind(self) -> bool:
        return self._own_wanted() != self._own or self._guests_wanted() != self._guests

    def _own_wanted(self) -> tuple[int, int]:
        return self._conversation.memory.openings, self._conversation.settings.keep

    def _guests_wanted(self) -> tuple[str, int, bool] | None:
        """It may have changed whenever it has been the bank in use, or banks have come or gone."""
        mix, settings = self._conversation.setup.rules.mix, self._conversation.settings
        if not mix or same_bank(mix.bank) == same_bank(settings.bank):
            return None
        return mix.bank, settings.keep, same_bank(mix.bank) in map(same_bank, self._store.banks)
