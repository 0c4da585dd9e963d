"""The changes that the conversation asks of a bank, and what it takes to undo them."""

from collections import deque
from dataclasses import dataclass, field

from ...conversation.effects import Archive, Erase, Store, Unarchive, Unerase
from ...conversation.memory import MOST_UNDONE
from .memory_file import MemoryFile, Slot

Change = Store | Erase | Unerase | Archive | Unarchive


@dataclass
class Editor:
    """Makes changes to one bank's file, and remembers where the forgotten phrases stood."""

    _archive_ends: deque[int] = field(default_factory=lambda: deque(maxlen=MOST_UNDONE))
    _slots: dict[int | None, Slot] = field(default_factory=dict)  # by key, the newest last

    def apply(self, change: Change, file: MemoryFile) -> None:
        """If the disk refuses, nothing has changed here either, so it can be tried again."""
        match change:
            case Store(phrase):
                file.write(phrase)
            case Erase(key, can_be_undone):
                if (slot := file.erase(key)) and can_be_undone:
                    self._slots[key] = slot
                if len(self._slots) > MOST_UNDONE:
                    del self._slots[next(iter(self._slots))]
            case Unerase(phrase) if phrase.key in self._slots:
                file.put_back(phrase, self._slots[phrase.key])
                del self._slots[phrase.key]
            case Unerase(phrase) if not file.has(phrase.key):
                file.write(phrase)
            case Archive():
                self._archive_ends.append(file.archive())
            case Unarchive() if self._archive_ends:
                file.unarchive_after(self._archive_ends[-1])
                self._archive_ends.pop()
