"""Working memory: the newest phrases, up to a number of chords, and what to store of them."""

from collections.abc import Iterable

from ..music.phrase import Phrase
from .effects import Archive, Emit, Erase, Problem, Remembering, Store


class Memory:
    def __init__(self, emit: Emit, first_key: int) -> None:
        self._emit = emit
        self.phrases: tuple[Phrase, ...] = ()  # oldest first
        self.next_key = first_key
        self.forgettings = 0
        self._drafted: Phrase | None = None

    @property
    def chords(self) -> int:
        return sum([phrase.size for phrase in self.phrases])

    def extend(self, phrases: Iterable[Phrase], keep: int, older: bool = False) -> None:
        if older:
            keys = {self.next_key, *(phrase.key for phrase in self.phrases)}
            self._hold(_newest((*(p for p in phrases if p.key not in keys), *self.phrases), keep))
        else:
            self._hold(_newest((*self.phrases, *phrases), keep))

    def draft(self, call: Phrase | None, keep: int, store: bool = True) -> tuple[Phrase, ...]:
        """Memory as it will be if the call ends here.

        The call is stored at once, so that it is safe by the time that its answer starts.
        """
        if store and call != self._drafted:
            self._emit(Store(call) if call else Erase(self.next_key))
            self._drafted = call
        return _newest((*self.phrases, call), keep) if call else self.phrases

    def finish(self, call: Phrase | None, keep: int) -> None:
        """End the open call; with None, it is not learned."""
        self._hold(self.draft(call, keep))
        self._drafted = None
        self.next_key += 1

    def forget_last(self) -> None:
        if not self.phrases:
            return self._emit(Problem("forget", "memory is empty, so there is nothing to forget"))
        if (key := self.phrases[-1].key) is not None:
            self._emit(Erase(key))
        self.forgettings += 1
        self._hold(self.phrases[:-1])

    def forget_all(self) -> None:
        self.draft(None, 0)  # an open call is stored afresh, after the rest has been archived
        self._emit(Archive())
        self.forgettings += 1
        self._hold(())

    def report(self) -> None:
        self._emit(Remembering(len(self.phrases), self.chords))

    def _hold(self, phrases: tuple[Phrase, ...]) -> None:
        self.phrases = phrases
        self.report()


def _newest(phrases: tuple[Phrase, ...], keep: int) -> tuple[Phrase, ...]:
    """The oldest phrases leave first. The newest stays whole, however long it is."""
    excess, start = sum([phrase.size for phrase in phrases]) - keep, 0
    while excess > 0 and start < len(phrases) - 1:
        excess -= phrases[start].size
        start += 1
    return phrases[start:]
