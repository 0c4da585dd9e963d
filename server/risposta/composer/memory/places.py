"""The places that one answer may go through: the passages of memory that are most like the call.

A place is one chord as it was played.
"""

from collections.abc import Callable

import numpy as np

from ..traits import TRILL, Traits
from .analysis import (
    SPAN,
    TOUCH,
    Analysis,
    Averages,
    Floats,
    Ints,
    Passage,
    averages_in,
    classes_of,
    from_top,
    unit,
)
from .corpus import Corpus

_MOST_PLACES, _FEW_PLACES = 200, 24
_RECENT_PASSAGES, _REMEMBERED_ENDINGS = 20, 32
_ANOTHER_KEY, _CHANCE = 0.5, 0.4  # in choosing passages; the first is of a key's likeness, up to 1
_TEMPOS, _SAME_VALUE = np.linspace(-0.8, 0.8, 81), 0.08  # in log₂
_SPANS = np.arange(-6, 4, 0.01)  # in log₂ seconds


class Places:
    """A column of each thing that is known about them, with each passage at the call's pace."""

    def __init__(
        self,
        corpus: Corpus,
        among: Ints | None,
        traits: Traits,
        follow: float,
        liking: Callable[[Averages[Floats]], dict[str, Floats]],
        one_pulse: float,
        rng: np.random.Generator,
    ) -> None:
        """`among` lists the passages that may be used, if not all; `liking` scores passages."""
        passages, summaries, call = corpus.passages, corpus.summaries, traits.call
        if among is not None:
            passages, summaries = [passages[i] for i in among.tolist()], summaries[among]
        if follow and call not in corpus.analyses:  # not learned, but it still lends its chords
            passages = passages + [(call, cut) for cut in call.cuts]
            summaries = np.concatenate((summaries, call.summaries))
        apart = Averages(*(np.array(averages_in(summaries)).T - traits.averages).T)
        apart = apart._replace(pace=apart.pace * traits.has_pace)
        scores = {name: follow * found for name, found in liking(apart).items()}
        liked = sum(scores.values(), np.zeros(len(passages)))
        chosen = _choose(passages, liked + follow * _in_key(summaries, traits), rng)
        self.passages = passages = [passages[i] for i in chosen]
        sizes = np.array([cut.stop - cut.start for _, cut in passages])
        by_place = np.repeat(chosen, sizes)
        self.scores = {name: found[by_place] for name, found in scores.items()}
        # For rhythm, `follow` makes the call count for as much as all the rest.
        is_called = np.array([analysis is call for analysis, _ in passages])
        share = np.log(sizes.sum() / max(1, sizes[is_called].sum()))
        self.rhythm_merits: list[float] = (follow * share * is_called + liked[chosen]).tolist()

        def column(name: str) -> np.ndarray:
            return np.concatenate([getattr(analysis, name)[cut] for analysis, cut in passages])

        self.chords: list[tuple[Analysis, int]] = [
            (analysis, i) for analysis, cut in passages for i in range(cut.start, cut.stop)
        ]
        self.tops, self.lows, self.seconds = column("tops"), column("lows"), column("seconds")
        self.steps, self.sizes = column("steps"), column("sizes")
        self.widest_step = int(np.abs(self.steps).max())
        self.numbers = np.arange(len(self.chords))
        outlines = (self.tops * 128 + self.lows) * 128 + self.sizes
        self.twins = outlines[:, None] == outlines  # which places hold much the same chord
        self.before = np.array([i for _, i in self.chords])  # chords, in its phrase
        self.left = np.array([len(analysis.line) - 1 - i for analysis, i in self.chords])
        self.room = sizes.cumsum().repeat(sizes) - 1 - self.numbers  # in its passage
        # At either end of its passage, a place stands in for its neighbour.
        self.next = self.numbers + (self.room > 0)
        self.previous = self.numbers - (np.roll(self.room, 1) > 0)
        # With few places to choose from, the best walk would be the same every time.
        self.whim = 0.25 + min(_FEW_PLACES / len(self.chords), 2.25)

        quickening = _to_pulse(column("spans"), sizes, -apart.pace[by_place], traits, one_pulse)
        self.spans: Floats = column("spans") * 2 ** (quickening * follow * traits.has_pace)
        self.lift: Floats = -follow * apart.loudness[by_place]
        self.features: Floats = column("features")
        self.features[:, SPAN] = np.log2(self.spans)
        self.features[:, TOUCH] += self.lift / 10
        self.is_plain = (self.sizes == 1) & (self.features[:, SPAN] > TRILL)

        self.classes_under: Floats = column("classes")
        self.classes_under[self.numbers, self.tops % 12] -= 1
        self.played_over = unit(classes_of(column("harmonies")))
        # These are counted from the top note, so that one product scores every transposition.
        self.ringing = from_top(unit(column("ringing")), self.tops)
        self.keys = from_top(summaries[by_place, -12:], self.tops)
        endings = [analysis.line[-1] % 12 for analysis in corpus.analyses[-_REMEMBERED_ENDINGS:]]
        counts = np.bincount(endings, minlength=12)
        self.last_notes: Floats = counts / counts.max()  # by pitch class

    def __len__(self) -> int:
        return len(self.chords)


def _in_key(summaries: Floats, traits: Traits) -> Floats:
    """How like the call's key each passage's is, as it stands or at its best in another."""
    keys = summaries[:, -12:] @ traits.turned_keys.T
    keys[:, 1:] -= _ANOTHER_KEY
    best: Floats = keys.max(1)
    return best


def _choose(passages: list[Passage], merit: Floats, rng: np.random.Generator) -> list[int]:
    recent = np.exp((np.arange(len(passages)) - len(passages)) / _RECENT_PASSAGES)
    chosen, places = [], 0
    for best in np.argsort(-merit - recent - _CHANCE * rng.gumbel(size=len(merit))).tolist():
        chosen.append(best)
        if (places := places + passages[best][1].stop - passages[best][1].start) >= _MOST_PLACES:
            break
    return chosen


def _to_pulse(spans: Floats, sizes: Ints, to_pace: Floats, traits: Traits, pull: float) -> Floats:
    """By place, in log₂: the change of tempo, near that to the call's pace, at which most of its
    passage's spans are ones that the call has. A jump then keeps the pulse."""
    called = traits.call.features[traits.cut, SPAN][: max(1, len(traits.line) - 1)]
    heard = np.exp(-(((_SPANS[:, None] - called) / _SAME_VALUE) ** 2) / 2).mean(1) ** 0.5
    at = ((np.log2(spans) + to_pace)[:, None] + _TEMPOS - _SPANS[0]) / (_SPANS[1] - _SPANS[0])
    fits = np.add.reduceat(heard.take(at.round().astype(int), mode="clip"), sizes.cumsum() - sizes)
    best = (pull * fits / sizes[:, None] - _TEMPOS**2 / 4).argmax(1)
    quickening: Floats = to_pace + _TEMPOS[best].repeat(sizes)
    return quickening
