"""Working memory: the newest phrases, up to a number of chords, and what to store of them."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

from ..control.settings import Settings
from ..control.values import folded
from ..errors import Refusal, unknown
from ..music.phrase import Phrase
from .effects import Archive, Emit, Erase, Store, Unarchive, Unerase
from .reports import Changed, Json, OscMessage, Problem, Report

MOST_BANKS = 256
MOST_THEMES = 64
UNNAMED_THEME = "theme"
ACCOMPANIMENT_KEPT = 1500  # chords
MOST_UNDONE = 32  # forgettings in a row


@dataclass(frozen=True)
class Remembering(Changed):
    """Working memory now holds this much."""

    name = "memory"
    phrases: int
    chords: int

    def put_into(self, state: Json) -> None:
        state["memory"] = asdict(self)

    def for_osc(self) -> Iterable[OscMessage]:
        return ()

    def for_the_page(self) -> Json:
        return {"type": "memory"}


@dataclass(frozen=True)
class Marked(Report):
    """A theme has been kept under this name."""

    osc_names = ("marked",)
    theme: str

    def for_osc(self) -> Iterable[OscMessage]:
        return [("marked", [self.theme])]


class _Forgotten(NamedTuple):
    """What `undo` needs: all that was held, or one phrase and those that were before it."""

    phrases: tuple[Phrase, ...]
    is_everything: bool = False
    older: frozenset[Phrase] = frozenset()


class Memory:
    """The phrases of the bank in use."""

    def __init__(self, emit: Emit, first_key: int) -> None:
        self._emit = emit
        self.phrases: tuple[Phrase, ...] = ()  # oldest first
        self.accompaniment: tuple[Phrase, ...] = ()  # the stretches that the band plays from
        self.themes: dict[str, Phrase] = {}  # by name, the newest last
        self.next_key = self._first_key = first_key  # calls count up from it, the left hand down
        self._theme_key = first_key - 2**63  # below every call's
        self.is_stored = False
        self.is_being_read: Callable[[], bool] = lambda: False  # so the store may yet bring more
        self._put_by: dict[str, tuple[Phrase, ...]] = {}  # by bank
        # A bank that is mixed in, and its calls.
        self._read: tuple[str, tuple[Phrase, ...]] = ("", ())
        self._pushed_out: tuple[Phrase, ...] = ()  # to make room, and not in the store either
        self._forgotten: deque[_Forgotten] = deque(maxlen=MOST_UNDONE)
        self.forgettings = 0  # how often phrases have left it
        self.clearings = 0  # how often all of them have
        self.openings = 0  # how often the store may have come to hold more that belongs here
        self._drafted: Phrase | None = None
        self._hold(())

    @property
    def chords(self) -> int:
        return sum([phrase.size for phrase in self.phrases])

    @property
    def can_undo(self) -> bool:
        return bool(self._forgotten)

    def guests(self, bank: str) -> tuple[Phrase, ...]:
        """The calls of another bank, as far as they have been read."""
        stored = self._read[1] if self._read[0] == same_bank(bank) else ()
        unstored = tuple(
            phrase for phrase in self._put_by.get(same_bank(bank), ()) if phrase.is_a_call
        )
        return stored + unstored

    def has_put_by(self, bank: str) -> bool:
        return same_bank(bank) in self._put_by

    def take_guests(self, bank: str, phrases: Sequence[Phrase]) -> None:
        """From the store."""
        self._read = same_bank(bank), tuple(phrases)

    def extend(self, phrases: Iterable[Phrase], keep: int, older: bool = False) -> None:
        """The store may offer a phrase that is here already, and then knows its place best."""
        offered = list(phrases)
        keys = {self.next_key, *(p.key for p in self.phrases + self.accompaniment)} - {None}
        new = [phrase for phrase in offered if phrase.key not in keys]
        stored = {p.theme: p for p in new if p.theme and p.theme not in self.themes}
        self.themes, new = stored | self.themes, [phrase for phrase in new if not phrase.theme]
        stretches = tuple([phrase for phrase in new if phrase.is_accompaniment])
        self.accompaniment = newest(stretches + self.accompaniment, ACCOMPANIMENT_KEPT)
        calls = tuple([phrase for phrase in new if not phrase.is_accompaniment])
        held = self._pushed_out + self.phrases
        self._fit(_in_the_order_of(offered, calls + held) if older else held + calls, keep)

    def add_as_newest(self, phrases: Sequence[Phrase], keep: int) -> int:
        """Even those that are here already. Returns how many others they have pushed out."""
        keys = {phrase.key for phrase in phrases}
        others = tuple([phrase for phrase in self.phrases if phrase.key not in keys])
        waiting = tuple([phrase for phrase in self._pushed_out if phrase.key not in keys])
        self._fit((*waiting, *others, *phrases), keep)
        return max(0, len(others) + len(phrases) - len(self.phrases))

    def draft(self, call: Phrase | None, keep: int, store: bool = True) -> tuple[Phrase, ...]:
        """Memory as it will be if the call ends here.

        The call is stored at once, so that it is safe by the time that its answer starts.
        """
        if store and call != self._drafted:
            self._emit(Store(call) if call else Erase(self.next_key))
            self._drafted = call
        return newest((*self.phrases, call), keep) if call else self.phrases

    def finish(self, call: Phrase | None, keep: int) -> None:
        """End the open call; with None, it is not learned."""
        self._hold(self.draft(call, keep))
        self._drafted = None
        self.next_key += 1

    def store_accompaniment(self, stretch: Phrase, number: int) -> None:
        """Over any earlier draft with its number."""
        stretch = stretch._replace(key=self.key_of_stretch(number), is_accompaniment=True)
        others = (other for other in self.accompaniment if other.key != stretch.key)
        self.accompaniment = newest((*others, stretch), ACCOMPANIMENT_KEPT)
        self._emit(Store(stretch))

    def mark(self, call: Phrase, name: str) -> None:
        """It takes the place of any theme of that name. Raises `Refusal`."""
        name = name or UNNAMED_THEME
        if name not in self.themes and len(self.themes) >= MOST_THEMES:
            raise Refusal(f"a bank keeps {MOST_THEMES} themes; mark it under a name that one has")
        # A key of its own, since the archive may hold a theme of this name.
        self._theme_key += 1
        replaced = self.themes.pop(name, None)
        self.themes[name] = call._replace(key=self._theme_key, theme=name, breath=0.0)
        self._emit(Store(self.themes[name]))
        if replaced and replaced.key is not None:
            self._emit(Erase(replaced.key))
        self._emit(Marked(name))

    def theme(self, name: str) -> Phrase:
        """With no name, the newest. Raises `Refusal`."""
        if not self.themes:
            raise Refusal("this bank has no theme; play a phrase, and then mark it")
        if name and name not in self.themes:
            raise unknown("theme", name, self.themes)
        return self.themes[name or next(reversed(self.themes))]

    def key_of_stretch(self, number: int) -> int:
        return self._first_key - 1 - number

    def skip_open_phrases(self, stretches: int) -> None:
        """A new listener counts its stretches from 0, and must not write over these."""
        self._first_key -= stretches
        self._drafted = None
        self.next_key += 1

    def put_aside_the_newest(self) -> None:
        """Its last call and its accompaniment leave working memory, but not the disk."""
        self.forgettings += 1
        self.accompaniment = ()
        self._hold(self.phrases[:-1])

    def switch(self, left: str, entered: str) -> None:
        """What the store cannot bring back to a bank is put by until then."""
        held = (*self.phrases, *self.accompaniment, *self.themes.values())
        unstored, self._pushed_out = self._unstored(held), ()
        self._forgotten.clear()
        self._put_by.pop(same_bank(left), None)
        if unstored:
            self._put_by[same_bank(left)] = unstored
        if len(self._put_by) > MOST_BANKS:
            del self._put_by[next(iter(self._put_by))]
        self.forgettings, self.openings = self.forgettings + 1, self.openings + 1
        self.clearings += 1
        held = self._put_by.pop(same_bank(entered), ())
        self.accompaniment = tuple(phrase for phrase in held if phrase.is_accompaniment)
        self.themes = {phrase.theme: phrase for phrase in held if phrase.theme}
        self._hold(tuple(p for p in held if p.is_a_call))

    def move_bank(self, old: str, new: str | None, settings: Settings) -> None:
        """What was put by follows a bank that is renamed, and goes with one that is deleted."""
        held = self._put_by.pop(same_bank(old), ())
        if new and same_bank(new) == same_bank(settings.bank):
            self.extend(held, settings.keep, older=True)
        elif new and held:
            self._put_by[same_bank(new)] = held

    def forget_last(self, keep: int) -> None:
        if not self.phrases:
            text = "memory is empty, so there is nothing to forget"
            return self._emit(Problem("forget", text, is_a_refusal=True))
        self.forget(len(self.phrases) - 1, keep)

    def forget(self, index: int, keep: int) -> None:
        phrase, older = self.phrases[index], frozenset(self._pushed_out + self.phrases[:index])
        if phrase.key is not None:
            self._emit(Erase(phrase.key, can_be_undone=True))
        self._forgotten.append(_Forgotten((phrase,), older=older))
        self.forgettings, self.openings = self.forgettings + 1, self.openings + 1
        self._fit(self._pushed_out + self.phrases[:index] + self.phrases[index + 1 :], keep)

    def undo(self, keep: int) -> None:
        """Bring back what was last forgotten. Raises `Refusal`."""
        if not self._forgotten:
            raise Refusal(
                "nothing has been forgotten in this bank since it was opened; to bring back its "
                "archive, press Restore on the page, or run risposta memory restore"
            )
        self.openings += 1
        phrases, is_everything, older = self._forgotten.pop()
        if is_everything:
            self._emit(Unarchive())
            return self.extend(phrases, keep, older=True)
        (phrase,) = phrases
        if phrase.key is not None:
            self._emit(Unerase(phrase))
            if any(other.key == phrase.key for other in self.phrases):  # its file was learned again
                return
        held = self._pushed_out + self.phrases
        place = max((at for at, other in enumerate(held, 1) if other in older), default=0)
        self._fit((*held[:place], phrase, *held[place:]), keep)

    def find(self, wanted: str) -> int:
        """The index of the phrase with this `phrase_id`. Raises `Refusal`."""
        for index in reversed(range(len(self.phrases))):
            if phrase_id(self.phrases[index]) == wanted:
                return index
        raise Refusal("that phrase is no longer in memory")

    def forget_all(self) -> None:
        self.draft(None, 0)  # an open call is stored afresh, after the rest has been archived
        self._emit(Archive())
        self.forgettings, self.clearings = self.forgettings + 1, self.clearings + 1
        held = (*self._pushed_out, *self.phrases, *self.accompaniment, *self.themes.values())
        self._forgotten.append(_Forgotten(held, is_everything=True))
        self.accompaniment, self.themes, self._pushed_out = (), {}, ()
        self._hold(())

    def _unstored(self, phrases: Iterable[Phrase]) -> tuple[Phrase, ...]:
        return tuple([phrase for phrase in phrases if phrase.key is None or not self.is_stored])

    def _fit(self, phrases: tuple[Phrase, ...], keep: int) -> None:
        """The store brings back its own when there is room, and the rest wait here."""
        kept = newest(phrases, keep)
        self._pushed_out = newest(self._unstored(phrases[: len(phrases) - len(kept)]), keep)
        self._hold(kept)

    def _hold(self, phrases: tuple[Phrase, ...]) -> None:
        self.phrases = phrases
        self._emit(Remembering(len(self.phrases), self.chords))


def _in_the_order_of(stored: Sequence[Phrase], phrases: Sequence[Phrase]) -> tuple[Phrase, ...]:
    """Those that are not stored stay where they are."""
    ranks = {phrase.key: rank for rank, phrase in enumerate(stored)}
    ranks.pop(None, None)
    in_order = iter(sorted((p for p in phrases if p.key in ranks), key=lambda p: ranks[p.key]))
    return tuple([next(in_order) if phrase.key in ranks else phrase for phrase in phrases])


def same_bank(name: str) -> str:
    """Names that give the same text here are one bank, as they would be one file on macOS."""
    return folded(name)


def check_room(banks: Iterable[str], name: str) -> None:
    """Raises `Refusal` if this would be one bank too many."""
    known = set(map(same_bank, banks))
    if len(known) >= MOST_BANKS and same_bank(name) not in known:
        raise Refusal(
            f"there are {MOST_BANKS} banks; delete one, on the page or with risposta memory delete"
        )


def phrase_id(phrase: Phrase) -> str:
    return f"n{hash(phrase.note_data)}" if phrase.key is None else str(phrase.key)


def newest(phrases: tuple[Phrase, ...], keep: int) -> tuple[Phrase, ...]:
    """The oldest phrases leave first. The newest stays whole, however long it is."""
    excess, start = sum([phrase.size for phrase in phrases]) - keep, 0
    while excess > 0 and start < len(phrases) - 1:
        excess -= phrases[start].size
        start += 1
    return phrases[start:]
