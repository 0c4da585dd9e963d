"""What several walks have played so far, and what each of them could play next."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...music.notes import PITCHES
from ...music.request import Step
from ..frame.places import Places
from ..frame.traits import LOOPS
from ..memory.analysis import from_top
from ..memory.chord_scale import Floats, Ints
from .brief import Brief

LOOP_FADING = 0.93  # what a note that came round counts for, one note later


class Wear(NamedTuple):
    """What free walks have used up. Each array has a row for each walk."""

    visits: Floats  # to each place, or to its twins
    quotes: Floats  # strokes taken from each stretch of memory, by place plus strokes still to come
    loops: Floats  # for each of `LOOPS`, how many tops have lately come again after so many
    unheard: Floats  # seconds since each pitch class was struck, or else since the answer began


@dataclass
class Walks:
    """Each array has a row for each walk."""

    score: Floats
    place: Ints  # where it stands; -1 before the first stroke
    shift: Ints
    tops: Ints  # the last few, newest first; negative before the first
    has_had: NDArray[np.bool_]  # each pitch on top
    path: Ints  # a `Step` for each position
    wear: Wear | None  # unless they follow an outline, which has settled their places

    @classmethod
    def after(cls, brief: Brief, last: int) -> "Walks":
        places, length, earlier = len(brief.places), brief.length, brief.joins[-2::-1]
        widths = places, places + length, len(LOOPS), 12
        return cls(
            score=np.zeros(1),
            place=np.full(1, -1),
            shift=np.zeros(1, np.int64),
            tops=np.array([[last, *earlier, *range(-LOOPS[-1], 0)][: LOOPS[-1]]]),
            has_had=np.zeros((1, len(PITCHES)), bool),
            path=np.zeros((1, length, len(Step._fields)), np.int64),
            wear=None if brief.outline else Wear(*(np.zeros((1, width)) for width in widths)),
        )

    def places_at(self, t: int) -> Ints:
        return self.path[:, t, 1]

    def extended(
        self, chosen: "Candidates", kept: Ints, orders: list[int], scores: Floats
    ) -> "Walks":
        """A walk for each of the `kept` candidates."""
        parents, rows, t = chosen.walk[kept], np.arange(len(kept)), chosen.t
        top, place, shift = chosen.top[kept], chosen.place[kept], chosen.shift[kept]
        tops = np.concatenate((top[:, None], self.tops[parents, :-1]), 1)
        has_had, path = self.has_had.take(parents, 0), self.path.take(parents, 0)
        has_had[rows, top] = True
        path[:, t] = np.array((top, place, shift, orders)).T
        wear = self.wear and self._worn(self.wear, chosen, kept)
        return Walks(scores, place, shift, tops, has_had, path, wear)

    def _worn(self, old: Wear, chosen: "Candidates", kept: Ints) -> Wear:
        parents, place, places = chosen.walk[kept], chosen.place[kept], chosen.places
        visits, quotes, loops, unheard = (array.take(parents, 0) for array in old)
        quotes[np.arange(len(kept)), place + (self.path.shape[1] - 1 - chosen.t)] += 1
        comes_round = self.tops[parents][:, LOOPS - 1] == chosen.top[kept, None]
        return Wear(
            visits=visits + places.twins[place],
            quotes=quotes,
            loops=LOOP_FADING * loops + comes_round,
            unheard=unheard * (chosen.shares[kept] == 0) + places.spans[place, None],
        )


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

    @cached_property
    def altered(self) -> Ints:
        """From the top note that each had."""
        found: Ints = self.top - self.places.tops[self.place] - self.shift
        return found

    @cached_property
    def shares(self) -> Floats:
        """Of each one's notes, by pitch class."""
        under = from_top(self.places.classes_under[self.place], -self.shift)
        found: Floats = (under + _ONE_CLASS[self.top]) / self.places.sizes[self.place, None]
        return found


_ONE_CLASS = np.eye(12)[np.array(PITCHES) % 12]
