"""Brings stored phrases into working memory, when the bank changes or there is more room."""

import asyncio
from collections.abc import Callable

from ..conversation.conversation import Conversation
from ..errors import Refusal
from ..io.store.store import MemoryStore


class Recall:
    """Reads in the background, and again if the wish has changed meanwhile."""

    def __init__(
        self,
        conversation: Conversation,
        store: MemoryStore,
        has_learned: Callable[[], None],
        report: Callable[[str], None],
    ) -> None:
        self._conversation, self._store = conversation, store
        self._has_learned, self._report = has_learned, report
        self._task: asyncio.Task[None] | None = None
        self._recalled = self._wanted()

    def start(self) -> None:
        if not self._task or self._task.done():
            self._task = asyncio.create_task(self._catch_up())

    async def _catch_up(self) -> None:
        memory = self._conversation.memory
        while (wanted := self._wanted()) != self._recalled:
            (changes, keep), before = wanted, memory.forgettings
            if changes != self._recalled[0] or keep > self._recalled[1]:
                try:
                    phrases = await self._store.recall(keep)
                except Refusal as refusal:
                    phrases = await self._store.waiting()
                    self._report(f"{refusal}. Playing on without what it holds")
                if before != memory.forgettings:
                    continue  # what was read may have just been forgotten, or be another bank's
                self._conversation.learn(phrases, older=True)
                self._has_learned()
            self._recalled = wanted

    def _wanted(self) -> tuple[int, int]:
        memory = self._conversation.memory
        return memory.openings, self._conversation.settings.keep
