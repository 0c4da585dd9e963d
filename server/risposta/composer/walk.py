"""The walk through places in memory. Several go side by side, and the best are kept at each chord.

The order stack offers pitches, `Shape` values each as melody, and `Joins` finds it a place.
"""

from collections.abc import Sequence

import numpy as np

from risposta_engine import Cursor

from ..music.notes import PITCHES
from ..music.request import Step
from . import weights
from .joins import Joins
from .places import Places
from .shape import Shape
from .study import Floats, Ints
from .trails import Trails
from .traits import Traits

_WALKS, _MOST_OFFERS = 8, 64
# As a last resort the stack offers even what breaks a rule, but with next to no weight.
VANISHING = 1e-8


class Walk:
    def __init__(
        self, places: Places, traits: Traits, shape: Shape, follow: float, spans: Sequence[float]
    ) -> None:
        self._places, self._call, self._shape = places, traits.call, shape
        self.changes = shape.changes
        self._joins = Joins(places, traits, shape, follow, spans)

    def go(
        self, cursor: Cursor, last: int, taken: Sequence[Step], stop: int, rng: np.random.Generator
    ) -> list[Step]:
        """Carry `taken` on up to position `stop`. `cursor` stands after it, and `last` before."""
        trails = Trails.after(self._call, last, len(self._places), self._shape.length)
        for t, step in enumerate(taken):
            self._extend(trails, t, np.array([step]))
        cursors = [cursor]
        for t in range(len(taken), stop):
            walks, tops, orders, scores = self._offers(trails, cursors, t, rng)
            joining, places, shifts = self._joins.best(trails, walks, tops, t, rng)
            scores += joining
            kept = np.argsort(-scores, kind="stable")[:_WALKS]
            steps = np.array((tops, places, shifts, orders)).T[kept]
            parents, cursors = [cursors[walk] for walk in walks[kept].tolist()], []
            for row, (top, _, _, order) in enumerate(steps.tolist()):
                steps[row, -1] = parents[row].context_length(order, top)
                cursors.append(parents[row].after(top))
            trails = trails.take(walks[kept])
            trails.score = scores[kept]
            self._extend(trails, t, steps)
        return list(map(Step._make, trails.path[0, :stop].tolist()))

    def _offers(
        self, trails: Trails, cursors: list[Cursor], t: int, rng: np.random.Generator
    ) -> tuple[Ints, Ints, Ints, Floats]:
        """For each of the likeliest pitches on offer: its walk, itself, its order and its score.

        One roll of the policy's die serves every walk, or luck alone would keep the best.
        """
        roll = rng.random()
        offers = [cursor.offer(roll) for cursor in cursors]
        owners = list(range(len(offers)))
        if self._shape.changes:  # a long context may offer nothing that fits the chord
            offers += [cursor.widest_offer() for cursor in cursors]
            owners *= 2
        counts = np.array([len(offer.weights) for offer in offers])
        rows = np.arange(len(offers)).repeat(counts)
        walks = np.array(owners)[rows]
        tops = np.array([top for offer in offers for top in offer.weights])
        habit = np.log([share for offer in offers for share in offer.weights.values()])
        habit -= np.maximum.reduceat(habit, counts.cumsum() - counts)[rows]
        scores = self._shape.score(trails, walks, tops, t) + trails.score[walks]
        scores += weights.HABIT * habit + self._places.whim * rng.gumbel(size=len(PITCHES))[tops]
        is_shorter = rows >= len(cursors)
        scores -= weights.SHORTER_CONTEXT * is_shorter
        likely = np.flatnonzero(habit > np.log(VANISHING))
        # A pitch that both offers hold counts once, with its longer context.
        likely = likely[np.unique((walks * len(PITCHES) + tops)[likely], return_index=True)[1]]
        best = likely[np.argsort(-scores[likely], kind="stable")[:_MOST_OFFERS]]
        orders = np.array([offer.order for offer in offers])
        return walks[best], tops[best], orders[rows[best]], scores[best]

    def _extend(self, trails: Trails, t: int, steps: Ints) -> None:
        trails.extend(t, steps, self._places, self._joins.feel(steps[:, 1], t))
