"""Keeps in memory the calls of the bank that is mixed in. That bank is only ever read."""

import asyncio
from collections.abc import Callable

from ..conversation.conversation import Conversation
from ..conversation.memory import same_bank
from ..errors import quoted
from ..io.store.store import MemoryStore


class Guests:
    """Reads in the background, and again if the wish has changed meanwhile."""

    def __init__(
        self,
        conversation: Conversation,
        store: MemoryStore,
        have_come: Callable[[], None],
        report: Callable[[str], None],
    ) -> None:
        self._conversation, self._store = conversation, store
        self._have_come, self._report = have_come, report
        self._task: asyncio.Task[None] | None = None
        self._read: object = None  # the wish for which they were

    def start(self) -> None:
        if self._wanted() != self._read and (not self._task or self._task.done()):
            self._task = asyncio.create_task(self._catch_up())

    async def _catch_up(self) -> None:
        memory = self._conversation.memory
        while (wanted := self._wanted()) != self._read:
            bank, keep = wanted[:2] if wanted else ("", 0)
            phrases = await self._store.calls_of(bank, keep) if wanted else []
            memory.take_guests(bank, phrases)
            self._read = wanted
            if wanted and not memory.guests(bank):
                self._report(f"the bank {quoted(bank)} has no calls to mix in; play some into it")
            self._have_come()

    def _wanted(self) -> tuple[str, int, object] | None:
        """It may have changed whenever it has been the bank in use, or banks have come or gone."""
        mix, settings = self._conversation.setup.rules.mix, self._conversation.settings
        if not mix or same_bank(mix.bank) == same_bank(settings.bank):
            return None
        return mix.bank, settings.keep, same_bank(mix.bank) in map(same_bank, self._store.banks)
