"""The places that one answer may go through. A place is one stroke as it was played."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...music.request import Request
from ..memory.analysis import SPAN, TOUCH, Analysis, from_top, unit
from ..memory.chord_scale import Floats, Ints
from ..memory.corpus import Corpus
from ..memory.played_over import PlayedOver, comes_early
from ..memory.pulse import pulses_of
from .selection import Selection
from .traits import HOVERING, TRILL, Traits, hovers

_FEW_PLACES = 24  # with fewer, chance must count for more
_REMEMBERED_ENDINGS = 32  # phrases, whose last notes show how the player ends
_MOVING = 0.4  # the share of a tune's notes that leave the pitch before, at the least
_LATELY = 24  # strokes
_TEMPOS = np.linspace(-0.8, 0.8, 81)  # that a passage is tried at, in log₂
_SAME_VALUE = 0.08  # spans so near, in log₂, are one note value
_SPANS = np.arange(-6, 4, 0.01)  # in log₂ seconds


class Places:
    """A column of each thing that is known about them, with each passage at the answer's pace."""

    def __init__(
        self,
        corpus: Corpus,
        chosen: Selection,
        traits: Traits,
        request: Request,
        one_pulse: float | None,
    ) -> None:
        """With no `one_pulse`, a passage in free time keeps its own tempo."""
        follow, apart = request.follow, chosen.apart
        self._corpus, self.passages = corpus, chosen.passages
        self.has_a_motif = chosen.has_a_motif
        self._sizes = sizes = np.array([cut.stop - cut.start for _, cut in self.passages])
        by_place = np.arange(len(sizes)).repeat(sizes)
        self.scores = {name: found[by_place] for name, found in chosen.scores.items()}
        # These two have a row for each passage.
        self.is_called = np.array([traits.holds(*passage) for passage in self.passages])
        self.merits: Floats = sum(chosen.scores.values(), np.zeros(len(sizes)))

        def column(name: str) -> np.ndarray:
            return np.concatenate([getattr(analysis, name)[cut] for analysis, cut in self.passages])

        self.strokes: list[tuple[Analysis, int]] = [
            (analysis, i) for analysis, cut in self.passages for i in range(cut.start, cut.stop)
        ]
        self.tops, self.lows, self.seconds = column("tops"), column("lows"), column("seconds")
        self.steps, self.sizes = column("steps"), column("sizes")
        self.widest_step = int(np.abs(self.steps).max())
        self.numbers = np.arange(len(self.strokes))
        outlines = (self.tops * 128 + self.lows) * 128 + self.sizes
        self.twins = outlines[:, None] == outlines  # which places hold much the same stroke
        self.before = np.array([i for _, i in self.strokes])  # strokes, in its phrase
        self.left = np.array([len(analysis.line) - 1 - i for analysis, i in self.strokes])
        self.room = sizes.cumsum().repeat(sizes) - 1 - self.numbers  # in its passage
        # At either end of its passage, a place stands in for its neighbour.
        self.next = self.numbers + (self.room > 0)
        self.previous = self.numbers - (np.roll(self.room, 1) > 0)
        # With few places to choose from, the best walk would be the same every time.
        self.whim = 0.25 + min(_FEW_PLACES / len(self.strokes), 2.25)

        self.spans: Floats = column("spans")
        if request.style.beats:
            self.pulses = pulses_of(self.passages, chosen.numbers, request)
            self.spans = np.concatenate([pulse.spans for pulse in self.pulses])
        elif one_pulse is not None:
            quickening = _to_pulse(self.spans, sizes, -apart.pace[by_place], traits, one_pulse)
            self.spans *= 2 ** (quickening * follow * traits.has_pace)
        self.held: Floats = column("held") * self.spans / column("spans")
        self.is_early = np.zeros(len(self.strokes), bool)
        if request.style.beats:
            beats = np.concatenate([pulse.beats for pulse in self.pulses])
            self.is_early = comes_early(beats, self.held / request.style.unit)
        self.lift: Floats = -follow * apart.loudness[by_place]
        self.features: Floats = column("features")
        self.features[:, SPAN] = np.log2(self.spans)
        self.features[:, TOUCH] += self.lift / 10
        self.is_plain = (self.sizes == 1) & (self.features[:, SPAN] > TRILL)

        self.classes_under: Floats = column("classes")
        self.classes_under[self.numbers, self.tops % 12] -= 1
        # These are counted from the top note, so that one product scores every transposition.
        self.ringing = from_top(unit(column("ringing")), self.tops)
        self.keys = from_top(chosen.keys[by_place], self.tops)
        endings = [analysis.line[-1] % 12 for analysis in corpus.analyses[-_REMEMBERED_ENDINGS:]]
        counts = np.bincount(endings, minlength=12)
        self.last_notes: Floats = counts / counts.max()  # by pitch class

    def __len__(self) -> int:
        return len(self.strokes)

    @cached_property
    def over(self) -> PlayedOver:
        parts = ([column[cut] for column in analysis.over] for analysis, cut in self.passages)
        return PlayedOver(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def is_its_own(self) -> NDArray[np.bool_]:
        """From Risposta's vocabulary, and not the player's."""
        is_own = [analysis in self._corpus.own for analysis, _ in self.passages]
        return np.repeat(is_own, self._sizes)

    @cached_property
    def is_in_a_tune(self) -> NDArray[np.bool_]:
        """And not in a passage whose top note hardly moves, as in comping."""
        moves = np.add.reduceat(self.steps != 0, self._sizes.cumsum() - self._sizes) / self._sizes
        found: NDArray[np.bool_] = (moves > _MOVING).repeat(self._sizes)
        return found

    def stays_put(self, place: int) -> bool:
        """Whether the player repeated a note or rocked on two, in what is a tune all the same."""
        analysis, i = self.strokes[place]
        is_still = not self.steps[place] or hovers(analysis.line[max(0, i + 1 - HOVERING) : i + 1])
        return bool(self.is_in_a_tune[place] and is_still)

    @cached_property
    def is_a_return(self) -> list[bool]:
        """Whether the player had lately played the same two pitches."""
        line = bytes(self.tops.tolist())
        return [line[i - 1 : i + 1] in line[max(0, i - _LATELY) : i] for i in range(len(line))]

    @cached_property
    def ages(self) -> Ints:
        """How many of the places were played after each."""
        order = {analysis: i for i, analysis in enumerate(self._corpus.analyses)}
        phrases = np.repeat([order.get(a, len(order)) for a, _ in self.passages], self._sizes)
        found: Ints = np.lexsort((-self.before, -phrases)).argsort()
        return found


def _to_pulse(spans: Floats, sizes: Ints, to_pace: Floats, traits: Traits, pull: float) -> Floats:
    """By place, in log₂: the change of tempo, near that to the call's pace, at which most of its
    passage's spans are ones that the call has. A jump then keeps the pulse."""
    called = traits.call.features[traits.cut, SPAN][: max(1, len(traits.line) - 1)] + traits.slowed
    heard = np.exp(-(((_SPANS[:, None] - called) / _SAME_VALUE) ** 2) / 2).mean(1) ** 0.5
    at = ((np.log2(spans) + to_pace)[:, None] + _TEMPOS - _SPANS[0]) / (_SPANS[1] - _SPANS[0])
    fits = np.add.reduceat(heard.take(at.round().astype(int), mode="clip"), sizes.cumsum() - sizes)
    best = (pull * fits / sizes[:, None] - _TEMPOS**2 / 4).argmax(1)
    quickening: Floats = to_pace + _TEMPOS[best].repeat(sizes)
    return quickening
