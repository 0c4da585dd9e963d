"""What several walks have played so far, and what each of them could play next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...music.notes import PITCHES
from ...music.request import Step
from ..frame.places import Places
from ..frame.traits import HOVERING
from ..memory.analysis import Floats, Ints, from_top
from .brief import Brief


@dataclass
class Walks:
    """Each array has a row for each walk."""

    score: Floats
    place: Ints  # where it stands; -1 before the first stroke
    shift: Ints
    tops: Ints  # the last few, newest first
    has_had: NDArray[np.bool_]  # each pitch on top
    visits: Floats  # to each place, or to its twins
    quotes: Floats  # strokes taken from each stretch of memory, by place plus strokes still to come
    path: Ints  # a `Step` for each position

    @classmethod
    def after(cls, brief: Brief, last: int) -> "Walks":
        places, length, earlier = len(brief.places), brief.length, brief.joins[-2::-1]
        return cls(
            score=np.zeros(1),
            place=np.full(1, -1),
            shift=np.zeros(1, np.int64),
            tops=np.array([[last, *earlier, *range(2 - HOVERING, 0)][: HOVERING - 1]]),
            has_had=np.zeros((1, len(PITCHES)), bool),
            visits=np.zeros((1, places)),
            quotes=np.zeros((1, places + length)),
            path=np.zeros((1, length, len(Step._fields)), np.int64),
        )

    def places_at(self, t: int) -> Ints:
        return self.path[:, t, 1]

    def extended(
        self, chosen: "Candidates", kept: Ints, orders: list[int], scores: Floats
    ) -> "Walks":
        """A walk for each of the `kept` candidates."""
        parents, rows, t = chosen.walk[kept], np.arange(len(kept)), chosen.t
        top, place = chosen.top[kept], chosen.place[kept]
        new = Walks(*(array.take(parents, 0) for array in vars(self).values()))
        new.score, new.place, new.shift = scores, place, chosen.shift[kept]
        new.tops = np.concatenate((top[:, None], new.tops[:, :-1]), 1)
        new.has_had[rows, top] = True
        new.visits += chosen.places.twins[place]
        new.quotes[rows, place + (new.path.shape[1] - 1 - t)] += 1
        new.path[:, t] = np.array((top, place, new.shift, orders)).T
        return new


class Offers:
    """The pitches that the order stack offers at position `t`. Each array has one for each."""

    def __init__(self, walks: Walks, t: int, walk: Ints, top: Ints, is_spare: Ints) -> None:
        self.walks, self.t, self.walk, self.top = walks, t, walk, top
        self.is_spare = is_spare  # only order 1 offers it
        self.recent = walks.tops[walk]
        self.interval = top - self.recent[:, 0]
        self.is_fresh = ~walks.has_had[walk, top]


class Candidates:
    """Strokes for position `t`: each a place, moved by `shift`, under a top note, for a walk."""

    def __init__(
        self, walks: Walks, t: int, places: Places, walk: Ints, top: Ints, place: Ints, shift: Ints
    ) -> None:
        self.walks, self.t, self.places = walks, t, places
        self.walk, self.top, self.place, self.shift = walk, top, place, shift
        self.altered = top - places.tops[place] - shift  # from the top note that it had
        classes = from_top(places.classes_under[place], -shift) + _ONE_CLASS[top]
        self.shares = classes / places.sizes[place, None]  # of its notes, by pitch class


_ONE_CLASS = np.eye(12)[np.array(PITCHES) % 12]
