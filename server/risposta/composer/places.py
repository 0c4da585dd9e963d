"""The places that one answer may go through: the passages of memory that are most like the call.

A place is one chord as it was played. Its pitch classes are counted from its top note, so that
one product scores it in every transposition.
"""

import numpy as np

from . import weights
from .corpus import Corpus
from .study import (
    LOOKING_BACK,
    SPAN,
    TOUCH,
    Floats,
    Ints,
    Manner,
    Passage,
    Study,
    classes_of,
    manners_in,
    unit,
)
from .traits import Traits

_MOST_PLACES, _FEW_PLACES = 220, 24
_RECENT_PASSAGES, _REMEMBERED_ENDINGS = 20, 32
_TEMPOS, _SAME_VALUE = np.linspace(-0.8, 0.8, 81), 0.08  # in log₂
_TURNS = (np.arange(12) + np.arange(12)[:, None]) % 12


def from_top(classes: Floats, tops: Ints) -> Floats:
    """Each row of pitch classes, turned so that it starts at that row's top note."""
    return classes[np.arange(len(tops))[:, None], _TURNS[tops % 12]]


class Places:
    def __init__(
        self,
        corpus: Corpus,
        traits: Traits,
        follow: float,
        rng: np.random.Generator,
        among: Ints | None,
    ) -> None:
        """`among` lists the passages of memory that may be used, if not all."""
        passages, summaries, unlike = _choose(corpus, traits, follow, rng, among)
        self.passages = passages
        self.chords = [(study, i) for study, cut in passages for i in range(cut.start, cut.stop)]
        sizes = np.array([cut.stop - cut.start for _, cut in passages])
        manners = Manner(*manners_in(summaries.repeat(sizes, 0)))

        def column(name: str) -> np.ndarray:
            return np.concatenate([getattr(study, name)[cut] for study, cut in passages])

        self.tops: Ints = column("tops")
        self.lows: Ints = column("lows")
        self.seconds: Ints = column("seconds")
        self.steps: Ints = column("steps")
        self.before: Ints = np.array([i for _, i in self.chords])  # chords, in its phrase
        self.left: Ints = np.array([len(study.line) - 1 - i for study, i in self.chords])
        self.room: Ints = (
            sizes.cumsum().repeat(sizes) - 1 - np.arange(sizes.sum())
        )  # in its passage
        # With few places to choose from, the best walk would be the same every time.
        self.whim = weights.WHIM * (1 + min(_FEW_PLACES / len(self.chords), 2))
        self.unlike: Floats = unlike.repeat(sizes)
        # For rhythm, `follow` makes the call count for as much as all the rest.
        called = np.array([study is traits.call for study, _ in passages])
        share = np.log(sizes.sum() / max(1, sizes[called].sum()))
        self.rhythm_merits: list[float] = (follow * share * called - unlike).tolist()

        # Each passage is brought to the call's pulse and loudness before it is compared or played.
        call = traits.manner
        spans: Floats = column("spans")
        quickening = _to_pulse(np.log2(spans), sizes, call.pace - np.asarray(manners.pace), traits)
        quickening *= follow * traits.has_pace
        self.lift: Floats = (call.loudness - np.asarray(manners.loudness)) * follow
        self.spans: Floats = spans * 2**quickening
        feels = [_with_past(study, cut) for study, cut in passages]
        self.feels: Floats = np.concatenate(feels)  # by place: itself, then each chord before it
        self.feels[:, :, SPAN] += quickening[:, None]
        self.feels[:, :, TOUCH] += self.lift[:, None] / 10

        self.classes = from_top(column("classes"), self.tops)
        self.ringing = from_top(unit(column("ringing")), self.tops)
        self.played_over = from_top(unit(classes_of(column("harmonies"))), self.tops)
        self.keys = from_top(summaries[:, -12:].repeat(sizes, 0), self.tops)
        endings = [study.line[-1] % 12 for study in corpus.studies[-_REMEMBERED_ENDINGS:]]
        counts = np.bincount(endings, minlength=12)
        self.last_notes: Floats = counts / counts.max()  # by pitch class

    def __len__(self) -> int:
        return len(self.tops)


def _to_pulse(spans: Floats, sizes: Ints, to_pace: Floats, traits: Traits) -> Floats:
    """By place, in log₂: the change of tempo, near that to the call's pace, at which most of its
    passage's spans are ones that the call has. A jump then keeps the pulse."""
    called = traits.call.feel[traits.cut, SPAN][: max(1, len(traits.line) - 1)]
    grid = np.arange(-6, 4, 0.01)
    heard = np.exp(-(((grid[:, None] - called) / _SAME_VALUE) ** 2) / 2).mean(1) ** 0.5
    at = ((spans + to_pace)[:, None] + _TEMPOS - grid[0]) / 0.01
    fits = np.add.reduceat(heard.take(at.round().astype(int), mode="clip"), sizes.cumsum() - sizes)
    best = (weights.ONE_PULSE * fits / sizes[:, None] - _TEMPOS**2 / 2).argmax(1)
    quickening: Floats = to_pace + _TEMPOS[best].repeat(sizes)
    return quickening


def _with_past(study: Study, cut: slice) -> Floats:
    """Before a phrase's start there is nothing: those chords are NaN."""
    chords = np.arange(cut.start, cut.stop)[:, None] - np.arange(LOOKING_BACK + 1)
    return np.where(chords[:, :, None] >= 0, study.feel[np.maximum(chords, 0)], np.nan)


def _choose(
    corpus: Corpus,
    traits: Traits,
    follow: float,
    rng: np.random.Generator,
    among: Ints | None,
) -> tuple[list[Passage], Floats, Floats]:
    """The passages, their summaries, and what it costs that each is unlike the call."""
    passages, summaries, call = corpus.passages, corpus.summaries, traits.call
    if among is not None:
        passages, summaries = [passages[i] for i in among.tolist()], summaries[among]
    if follow and call not in corpus.studies:  # not learned, but it still lends its chords
        passages = passages + [(call, cut) for cut in call.cuts]
        summaries = np.concatenate((summaries, call.summaries))
    apart = Manner(*np.abs(manners_in(summaries).T - traits.manner).T)
    unlike = follow * np.asarray(
        weights.CALLS_PACE * apart.pace * traits.has_pace
        + weights.CALLS_THICKNESS * apart.thickness
        + weights.CALLS_REGISTER * apart.register
        + weights.CALLS_MANNER * (2 * apart.unevenness + apart.leaping + apart.legato / 2)
    )
    keys = summaries[:, -12:] @ traits.key[_TURNS].T
    keys[:, 1:] -= 2 * weights.ANOTHER_KEY / weights.CALLS_KEY
    recent = np.exp((np.arange(len(passages)) - len(passages)) / _RECENT_PASSAGES)
    merit = follow * weights.CALLS_KEY * keys.max(1) - unlike + recent
    chosen, places = [], 0
    for best in np.argsort(-merit - weights.WHIM * rng.gumbel(size=len(merit))).tolist():
        chosen.append(best)
        if (places := places + passages[best][1].stop - passages[best][1].start) >= _MOST_PLACES:
            break
    return [passages[i] for i in chosen], summaries[chosen], unlike[chosen]
