"""The walk through places in memory. Several go side by side, and the best are kept at each stroke.

The order stack offers the pitches, and the taste chooses among them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from risposta_engine import Cursor

from ...music.notes import PITCHES
from ...music.request import Reasons, Step
from ..memory.chord_scale import Floats, Ints
from ..taste import Taste
from ..taste.preference import strongest
from .brief import Brief
from .preferences import joins
from .walks import Candidates, Offers, Walks

_RIVALS = 12  # that an explanation compares a choice with

# The pitches that a cursor may go on to, each with its order and whether only order 1 offers it.
Menu = Callable[[Cursor, int], Mapping[int, tuple[int, bool]]]
Scores = dict[str, Floats]


class Shortlist(NamedTuple):
    """What could be played at one position, and what is."""

    strokes: Candidates
    totals: Floats
    kept: Ints
    counted: Scores  # by each preference, if an explanation is wanted


class Walk(ABC):
    """Works out once whatever does not depend on the way so far, and then walks."""

    def __init__(self, brief: Brief, taste: Taste, explains: bool) -> None:
        self.brief, self._taste, self._explains = brief, taste, explains
        self._places = brief.places

    def go(
        self,
        cursor: Cursor,
        menu: Menu,
        last: int,
        taken: Sequence[Step],
        stop: int,
        rng: np.random.Generator,
    ) -> tuple[list[Step], list[Reasons]]:
        """Carry `taken` on up to position `stop`. `cursor` stands after it, and `last` before."""
        brief, places, cursors = self.brief, self._places, [cursor]
        walks = Walks.after(brief, last)
        for t, step in enumerate(taken):
            walk, top, place, shift = np.array([[0], [step.top], [step.place], [step.shift]])
            stroke = Candidates(walks, t, places, walk, top, place, shift)
            walks = walks.extended(stroke, np.zeros(1, np.int64), [step.order], walks.score)
        reasons: list[list[Reasons]] = [[()] * len(taken)]
        chance = self._taste[joins.WHIM] * places.whim
        whims = chance * rng.gumbel(size=(brief.length, len(PITCHES) + len(places)))
        for t in range(len(taken), stop):
            menus = [menu(cursor, t) for cursor in cursors]
            rows = [(i, top, spare) for i, m in enumerate(menus) for top, (_, spare) in m.items()]
            offers = Offers(walks, t, *np.array(rows).T)
            strokes, totals, kept, counted = self._choose(offers, whims[t])
            pairs = list(zip(strokes.walk[kept].tolist(), strokes.top[kept].tolist(), strict=True))
            orders = [cursors[walk].context_length(menus[walk][top][0], top) for walk, top in pairs]
            cursors = [cursors[walk].after(top) for walk, top in pairs]
            walks = walks.extended(strokes, kept, orders, totals[kept])
            if self._explains:
                why = [_why(one, strokes, totals, counted) for one in kept]
                reasons = [[*reasons[w], new] for (w, _), new in zip(pairs, why, strict=True)]
        return list(map(Step._make, walks.path[0, :stop].tolist())), reasons[0]

    @abstractmethod
    def _choose(self, offers: Offers, whims: Floats) -> Shortlist:
        """`whims` has a chance amount for each pitch, and then for each place."""


def _why(chosen: int, strokes: Candidates, totals: Floats, counted: Scores) -> Reasons:
    """The preferences that gave it the most, over the best others that its walk could play."""
    others = (strokes.walk == strokes.walk[chosen]) & np.isfinite(totals)
    others &= (strokes.top != strokes.top[chosen]) | (strokes.place != strokes.place[chosen])
    if not len(rivals := np.flatnonzero(others)):
        return ()
    rivals = rivals[np.argsort(-totals[rivals])[:_RIVALS]]
    return strongest(
        {name: found[chosen] - found[rivals].mean() for name, found in counted.items()}
    )
