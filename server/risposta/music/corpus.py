"""The composer's view of working memory: each phrase studied once, and the count table."""

from collections import Counter
from collections.abc import Sequence

from risposta_engine import CountTable

from .notes import PITCHES
from .phrase import Phrase
from .study import Study

_TWELVE_KEYS = range(-6, 6)


class Corpus:
    def __init__(self) -> None:
        self.table = CountTable()
        self.studies: list[Study] = []  # oldest first
        self.size = 0  # in chords
        self._counted: Counter[Phrase] = Counter()
        self._known: dict[Phrase, Study] = {}

    def become(self, memory: Sequence[Phrase]) -> None:
        """Count what is new and uncount what has gone, such as a draft of the last call."""
        wanted = Counter(memory)
        for phrase in (self._counted - wanted).elements():
            self.table.remove(self._known[phrase].tops)
        self._known = {phrase: self.study(phrase) for phrase in wanted}
        for phrase in (wanted - self._counted).elements():
            self.table.add(self._known[phrase].tops)
        self._counted = wanted
        self.studies = [self._known[phrase] for phrase in memory]
        self.size = sum(phrase.size for phrase in memory)

    def study(self, phrase: Phrase) -> Study:
        return self._known.get(phrase) or Study(phrase)

    def transposed(self, chords: int) -> CountTable:
        """All of memory, with its newest `chords` in twelve keys."""
        table = CountTable(shifts=_TWELVE_KEYS, symbols=PITCHES)
        for study in reversed(self.studies):
            whole = len(study.tops) <= chords
            table.add(study.tops, augment=whole)
            if chords > 0 and not whole:
                table.add(study.tops[-chords:])
            chords -= len(study.tops)
        return table
