"""The composer's view of working memory. Each phrase is analysed, counted and indexed once."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from risposta_engine import CountTable, OrderStack

from ...music.notes import PITCHES
from ...music.phrase import Phrase
from .analysis import Analysis, Averages, Passage
from .chord_scale import Floats
from .parts import Parts

_TWELVE_KEYS = range(-6, 6)
_KEPT_STACKS = 3

_Entry = tuple[Analysis, int, bool]  # a line from some stroke on, and whether in twelve keys


class _Counted:
    """A table that is told only what has changed, so that it can keep its trie."""

    def __init__(self, shifts: Sequence[int]) -> None:
        self._table = CountTable(shifts=shifts, symbols=PITCHES)
        self._entries: Counter[_Entry] = Counter()

    def holding(self, entries: Sequence[_Entry]) -> CountTable:
        wanted = Counter(entries)
        for entry in {entry for entry, _ in self._entries.items() ^ wanted.items()}:
            analysis, first, augment = entry
            more = wanted[entry] - self._entries[entry]
            for _ in range(abs(more)):
                change = self._table.add if more > 0 else self._table.remove
                change(analysis.line[first:], augment=augment)
        self._entries = wanted
        return self._table


class Corpus:
    """The phrases' analyses, their count tables, and the last few prepared stacks."""

    def __init__(self) -> None:
        self.analyses: list[Analysis] = []  # oldest first
        self.size = 0  # in strokes
        self._memory: tuple[Phrase, ...] = ()
        self._known: dict[Phrase, Analysis] = {}
        self._as_played, self._transposed = _Counted([0]), _Counted(_TWELVE_KEYS)
        self._octave = 0
        self._doubled = _Counted([0])
        self._stacks: list[tuple[object, OrderStack]] = []
        self._parts: dict[Analysis, Parts] = {}
        self._tunes: Corpus | None = None
        self.own: list[Analysis] = []  # the first of the analyses, if they are Risposta's own
        self._with_own: Corpus | None = None
        self._guests: Corpus | None = None
        self._runs: dict[int, tuple[tuple[int, ...], ...]] = {}  # by their size

    def become(self, memory: tuple[Phrase, ...]) -> None:
        """Take in what is new and drop what has gone, such as a draft of the last call."""
        if memory != self._memory:
            known, self._memory = self._known, memory
            self._known = {phrase: known.get(phrase) or Analysis(phrase) for phrase in memory}
            self._hold(list(map(self._known.__getitem__, memory)))

    def parts(self, analysis: Analysis) -> Parts:
        """A phrase is heard only when that is asked for, and then once."""
        if analysis not in self._parts:
            self._parts[analysis] = Parts(analysis)
        return self._parts[analysis]

    def tunes(self) -> "Corpus":
        """The same memory, with only the tune of each phrase that has an accompaniment."""
        self._tunes = self._tunes or Corpus()
        tunes = [self.parts(analysis).tune for analysis in self.analyses]
        if tunes != self._tunes.analyses:
            self._tunes._hold(tunes)
        return self._tunes

    def after(self, own: tuple[Phrase, ...]) -> "Corpus":
        """The same memory, as if Risposta's own phrases had been played before it."""
        found = self._with_own = self._with_own or Corpus()
        found._known |= self._known
        found.become((*own, *self._memory))
        found.own = found.analyses[: len(own)]
        return found

    def of_guests(self, phrases: tuple[Phrase, ...]) -> "Corpus":
        """Of another bank, which is kept beside this one."""
        self._guests = self._guests or Corpus()
        self._guests.become(phrases)
        return self._guests

    def runs(self, size: int) -> tuple[tuple[int, ...], ...]:
        """Each of so many notes, in its tops and in its tunes. None for a size of 0."""
        if size not in self._runs:
            lines = {each.line_bytes for each in (*self.analyses, *self.tunes().analyses)}
            found = {line[at : at + size] for line in lines for at in range(len(line) - size + 1)}
            self._runs[size] = tuple(map(tuple, sorted(found))) if size else ()
        return self._runs[size]

    def getting_ready(self) -> Iterator[object]:
        """Counts and hears all of memory, a little at each step, so that no answer has to."""
        yield self.table, self.summaries
        for analysis in reversed(self.analyses):
            if analysis not in self._parts:
                yield self.parts(analysis).tune
        yield self.tunes().table
        if self._guests:
            yield from self._guests.getting_ready()

    @cached_property
    def table(self) -> CountTable:
        return self._as_played.holding([(analysis, 0, True) for analysis in self.analyses])

    @cached_property
    def passages(self) -> list[Passage]:
        return [(analysis, cut) for analysis in self.analyses for cut in analysis.cuts]

    @cached_property
    def summaries(self) -> Floats:
        """A row for each passage."""
        rows = [analysis.summaries for analysis in self.analyses]
        return np.concatenate(rows) if rows else np.zeros((0, len(Averages._fields) + 12))

    @property
    def lines(self) -> bytes:
        """The tops of all its phrases, kept apart by a byte that is no pitch."""
        return b"\xff".join([analysis.line_bytes for analysis in self.analyses])

    def _hold(self, analyses: list[Analysis]) -> None:
        self._stacks, self._runs, self.analyses = [], {}, analyses
        self._parts = {each: self._parts[each] for each in analyses if each in self._parts}
        self.size = sum([len(analysis.line) for analysis in analyses])
        for name in ("table", "passages", "summaries"):
            vars(self).pop(name, None)

    def analysis(self, phrase: Phrase) -> Analysis:
        return self._known.get(phrase) or Analysis(phrase)

    def stack(self, recipe: object, prepared: Callable[[], OrderStack]) -> OrderStack:
        """The last few are kept while memory stays as it is: a new chord needs only a new walk."""
        stack = next((stack for made, stack in self._stacks if made == recipe), None) or prepared()
        others = [entry for entry in self._stacks if entry[1] is not stack]
        self._stacks = [(recipe, stack), *others][:_KEPT_STACKS]
        return stack

    def transposed(self, strokes: int, octave: int = 0) -> CountTable:
        """All of memory, with its newest `strokes` in twelve keys, so many octaves higher."""
        self._move_to(octave)
        entries: list[_Entry] = []
        for analysis in reversed(self.analyses):
            if strokes > 0:
                entries.append((analysis, max(0, len(analysis.line) - strokes), True))
            if octave or strokes < len(analysis.line):
                entries.append((analysis, 0, False))
            strokes -= len(analysis.line)
        return self._transposed.holding(entries)

    def in_octave(self, octave: int) -> CountTable:
        """All of memory as it was played, and again so many octaves higher."""
        if not octave:
            return self.table
        self._move_to(octave)
        return self._doubled.holding([(analysis, 0, True) for analysis in self.analyses])

    def _move_to(self, octave: int) -> None:
        if octave != self._octave:
            self._transposed = _Counted([key + 12 * octave for key in _TWELVE_KEYS])
            self._doubled, self._octave = _Counted([0, 12 * octave]), octave

    def has_forks(self) -> bool:
        """Whether the lines meet often enough for a walk to have any choice."""
        pitches: set[int] = set()
        steps: set[tuple[int, int]] = set()
        for analysis in reversed(self.analyses):
            pitches.update(analysis.line)
            steps.update(zip(analysis.line, analysis.line[1:], strict=False))
            if len(steps) > len(pitches) + 1:
                return True
        return False
