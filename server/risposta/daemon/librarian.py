"""What the page may do to the memory: hear and forget phrases, learn files, and tidy the banks."""

import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass

from ..control.layers import with_setting
from ..control.settings import SETTINGS, Settings
from ..conversation.conversation import Conversation
from ..conversation.effects import Emit
from ..conversation.memory import same_bank
from ..conversation.reports import Json, Problem, Report
from ..errors import DiskRefusal, Refusal, quoted, unknown
from ..io.files.learning import phrases_in
from ..io.store.bank_files import taken
from ..io.store.store import MemoryStore
from ..music.phrase import Phrase

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Learning(Report):
    """This share of a file has been read."""

    name: str
    share: float

    def for_the_page(self) -> Json:
        return {"type": "learning"} | asdict(self)


class Librarian:
    """Keeps working memory and the store in step. Whatever it cannot do raises `Refusal`."""

    def __init__(
        self,
        conversation: Conversation,
        store: MemoryStore | None,
        emit: Emit,
        now: Callable[[], float],
        has_changed: Callable[[], None],
    ) -> None:
        self._conversation, self._memory, self._store = conversation, conversation.memory, store
        self._emit, self._now, self._has_changed = emit, now, has_changed
        self.is_closed = False

    def phrases(self) -> tuple[Phrase, ...]:
        return self._memory.phrases

    def use_phrase(self, verb: str, phrase_id: str) -> None:
        if verb == "hear":
            self._conversation.play_back(self._now(), phrase_id)
        else:
            self._conversation.forget_phrase(self._now(), phrase_id)
        self._has_changed()

    async def learn_file(self, name: str, data: bytes) -> str:
        settings, memory = self._conversation.settings, self._memory
        learned = await phrases_in(
            name, data, settings, lambda done: self._emit(Learning(name, done))
        )
        if not self._is_in_use(settings.bank):
            raise Refusal(f"the bank changed while {name} was being read; drop it again")
        if self.is_closed:
            raise Refusal(f"Risposta is stopping, so {name} was not learned; drop it again later")
        clearings, keys = memory.clearings, {phrase.key for phrase in learned.phrases}
        phrases, is_known = learned.phrases, any(phrase.key in keys for phrase in memory.phrases)
        if self._store:
            try:
                phrases, new = await self._store.write_at_once(phrases)
                is_known |= new < len(phrases)
            except Refusal as refusal:
                self._emit(Problem("memory", text := f"{name} was not learned: {refusal}"))
                raise DiskRefusal(text) from None
        pushed_out = 0
        if clearings == memory.clearings:  # or it is in the bank that was left, or the archive
            pushed_out = memory.add_as_newest(phrases, self._conversation.settings.keep)
            self._has_changed()
        news = f"{learned.chords:,} chords from {name}"
        log.info("learned  %s", news)
        remarks = (
            f"Learned {news}",
            "it was learned before, and is not kept twice" * is_known,
            learned.warning,
            _of_older_phrases(pushed_out),
            "" if self._store else "with --memory none it lasts only until Risposta stops",
        )
        return "; ".join(filter(None, remarks))

    async def rename_bank(self, old: str, new: str) -> str:
        store, new = self._store_with(old), str(SETTINGS["bank"].kind.read("a bank's name", new))
        if same_bank(new) != same_bank(old) and same_bank(new) in map(same_bank, store.banks):
            raise taken(new)
        if was_in_use := self._is_in_use(old):
            self._enter(new)
        try:
            # With no wait before it, so that the file has moved by the time that the bank is read.
            await store.rename_bank(old, new)
        except Refusal:
            if was_in_use:
                self._enter(old)
            raise
        self._memory.move_bank(old, new, self._conversation.settings)
        self._has_changed()
        log.info("renamed  bank %s to %s", quoted(old), quoted(new))
        return f"The bank {quoted(old)} is now called {quoted(new)}."

    async def delete_bank(self, name: str) -> str:
        store = self._store_with(name)
        if self._is_in_use(name):
            self._enter(Settings.bank)
        await store.delete_bank(name)
        self._memory.move_bank(name, None, self._conversation.settings)
        self._has_changed()
        log.info("deleted  bank %s", quoted(name))
        return f"The bank {quoted(name)} is deleted."

    async def restore_bank(self, name: str) -> str:
        calls = await self._store_with(name).restore_bank(name)
        if self._is_in_use(name):
            self._memory.openings += 1
            self._has_changed()
        log.info("restored %d calls to bank %s", calls, quoted(name))
        return f"{calls:,} calls are back from the archive of the bank {quoted(name)}."

    def _is_in_use(self, bank: str) -> bool:
        return same_bank(bank) == same_bank(self._conversation.settings.bank)

    def _enter(self, bank: str) -> None:
        layers = with_setting(self._conversation.setup.layers, "bank", bank)
        self._conversation.set_up(self._now(), layers)
        self._has_changed()

    def _store_with(self, bank: str) -> MemoryStore:
        if not self._store:
            raise Refusal("with --memory none, no bank is stored; start without that flag")
        if same_bank(bank) not in map(same_bank, self._store.banks):
            raise unknown("bank", bank, self._store.banks)
        return self._store


def _of_older_phrases(count: int) -> str:
    if not count:
        return ""
    phrases = "1 older phrase" if count == 1 else f"{count:,} older phrases"
    return f"it pushed {phrases} out of working memory, until you raise keep or forget others"
