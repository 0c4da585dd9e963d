"""The composer's view of working memory. Each phrase is studied, counted and indexed once."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from risposta_engine import CountTable, OrderStack

from ..music.notes import PITCHES
from ..music.phrase import Phrase
from .study import Floats, Passage, Study

_TWELVE_KEYS = range(-6, 6)
_KEPT_STACKS = 2

_Entry = tuple[Study, int, bool]  # a line from some chord on, and whether in twelve keys


class _Counted:
    """A table that is told only what has changed, so that it can keep its trie."""

    def __init__(self, shifts: Sequence[int]) -> None:
        self._table = CountTable(shifts=shifts, symbols=PITCHES)
        self._entries: Counter[_Entry] = Counter()

    def holding(self, entries: Sequence[_Entry]) -> CountTable:
        wanted = Counter(entries)
        for entry in {entry for entry, _ in self._entries.items() ^ wanted.items()}:
            study, first, augment = entry
            more = wanted[entry] - self._entries[entry]
            for _ in range(abs(more)):
                change = self._table.add if more > 0 else self._table.remove
                change(study.line[first:], augment=augment)
        self._entries = wanted
        return self._table


class Corpus:
    def __init__(self) -> None:
        self.studies: list[Study] = []  # oldest first
        self.size = 0  # in chords
        self.passages: list[Passage] = []
        self.summaries: Floats = np.zeros((0, 0))  # a row for each passage
        self._memory: tuple[Phrase, ...] = ()
        self._known: dict[Phrase, Study] = {}
        self._as_played, self._transposed = _Counted([0]), _Counted(_TWELVE_KEYS)
        self.table = self._as_played.holding(())
        self._octave = 0
        self._stacks: list[tuple[object, OrderStack]] = []

    def become(self, memory: tuple[Phrase, ...]) -> None:
        """Take in what is new and drop what has gone, such as a draft of the last call."""
        if memory == self._memory:
            return
        self._stacks = []
        known, self._known, self._memory, self.studies = self._known, {}, memory, []
        for phrase in memory:
            study = self._known.setdefault(phrase, known.get(phrase) or Study(phrase))
            self.studies.append(study)
        self.size = sum([phrase.size for phrase in memory])
        self.table = self._as_played.holding([(study, 0, True) for study in self.studies])
        self.passages = [(study, cut) for study in self.studies for cut in study.cuts]
        if memory:
            self.summaries = np.concatenate([study.summaries for study in self.studies])

    def study(self, phrase: Phrase) -> Study:
        return self._known.get(phrase) or Study(phrase)

    def stack(self, recipe: object, prepared: Callable[[], OrderStack]) -> OrderStack:
        """The last few are kept while memory stays as it is: a new chord needs only a new walk."""
        stack = next((stack for made, stack in self._stacks if made == recipe), None) or prepared()
        others = [entry for entry in self._stacks if entry[1] is not stack]
        self._stacks = [(recipe, stack), *others][:_KEPT_STACKS]
        return stack

    def transposed(self, chords: int, octave: int = 0) -> CountTable:
        """All of memory, with its newest `chords` in twelve keys, so many octaves higher."""
        if octave != self._octave:
            self._transposed, self._octave = (
                _Counted([k + 12 * octave for k in _TWELVE_KEYS]),
                octave,
            )
        entries: list[_Entry] = []
        for study in reversed(self.studies):
            if chords > 0:
                entries.append((study, max(0, len(study.line) - chords), True))
            if octave or chords < len(study.line):
                entries.append((study, 0, False))
            chords -= len(study.line)
        return self._transposed.holding(entries)

    def has_forks(self) -> bool:
        """Whether the lines meet often enough for a walk to have any choice."""
        pitches: set[int] = set()
        steps: set[tuple[int, int]] = set()
        for study in reversed(self.studies):
            pitches.update(study.line)
            steps.update(zip(study.line, study.line[1:], strict=False))
            if len(steps) > len(pitches) + 1:
                return True
        return False
