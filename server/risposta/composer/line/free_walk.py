"""The walk of an answer in free time, which may go through any of the places.

The taste values each pitch on offer as melody, finds it the best few places, and values the strokes
that would then sound.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...music.notes import PITCHES
from ..memory.chord_scale import Floats, Ints
from ..taste import Taste
from .brief import Brief
from .preferences import harmony, joins, pitches
from .walk import Scores, Shortlist, Walk
from .walks import Candidates, Offers

_WALKS = 6  # the width of the beam
_MOST_OFFERS = 24  # pitches, over all walks, that are found a place
_PLACES_EACH = 3  # that are then tried for each
_WIDEST = 36  # semitones; wider intervals score as this one does
_STROKES_BACK = 3


class _Table:
    """The preferences of one stage, worked out beforehand for every row and column."""

    def __init__(self, scores: Scores, rows: int, columns: int) -> None:
        self._scores = scores
        self.total: NDArray[Any] = np.zeros((rows, columns), np.float32)  # which is quicker to read
        for found in scores.values():
            self.total += found

    def each(self, rows: int | Ints, columns: Ints) -> Scores:
        shape = self.total.shape
        return {
            n: np.broadcast_to(found, shape)[rows, columns] for n, found in self._scores.items()
        }


class FreeWalk(Walk):
    """Chooses each stroke's place together with its pitch."""

    def __init__(self, brief: Brief, taste: Taste, explains: bool) -> None:
        super().__init__(brief, taste, explains)
        places = brief.places
        size, length = len(places), brief.length
        alike = joins.LIKENESS.scores(taste, brief)
        self._likeness = _Table(alike, size, size).total
        leading_up = {"likeness": self._leading_up(self._likeness)}
        joining = joins.JOIN.scores(taste, brief)
        self._by_join = _Table(joining | leading_up, size, size)
        if explains:  # the same sum, term by term
            terms = {name: self._leading_up(found) for name, found in alike.items()}
            self._join_terms = _Table(joining | terms, size, size)
        self._by_pitch = _Table(pitches.PITCH.scores(taste, brief), length, len(PITCHES))
        self._by_pitch.total += brief.favour
        self._by_place = _Table(joins.PLACE.scores(taste, brief) | places.scores, length, size)
        intervals = np.arange(-_WIDEST, _WIDEST + 1)[:, None]
        self._by_interval = _Table(
            joins.INTERVAL.scores(taste, brief, intervals), len(intervals), size
        )
        shifts = pitches.ALL_PITCHES[:, None] - places.tops
        if brief.traits.moved:  # to where memory may have nothing, so those octaves are free
            shifts -= 12 * round((brief.register - float(np.median(places.tops))) / 12)
        self._by_move = _Table(joins.MOVE.scores(taste, brief, shifts), len(PITCHES), size)

    def _choose(self, offers: Offers, whims: Floats) -> Shortlist:
        brief, taste, places = self.brief, self._taste, self._places
        walks, t = offers.walks, offers.t
        pitch_whims, place_whims = whims[: len(PITCHES)], whims[len(PITCHES) :]
        as_melody = pitches.OFFER.scores(taste, brief, offers)
        by_offer = sum(as_melody.values(), (self._by_pitch.total[t] + pitch_whims)[offers.top])
        by_offer += walks.score[offers.walk]
        best = np.argsort(-by_offer, kind="stable")[:_MOST_OFFERS]
        walk, top = offers.walk[best], offers.top[best]
        interval = np.minimum(np.maximum(offers.interval[best], -_WIDEST), _WIDEST) + _WIDEST

        returning = joins.RETURN.scores(taste, brief, walks, t, self._likeness)
        joining = self._by_join.total[walks.place] if t else np.zeros((1, len(places)))
        by_walk = sum(returning.values(), joining + (self._by_place.total[t] + place_whims))
        scores = self._by_interval.total[interval] + self._by_move.total[top]
        scores += by_walk.astype(np.float32)[walk]
        place, found = _best_columns(scores, _PLACES_EACH)
        shift = top - places.tops[place]

        # Or the passage goes on in its key whatever the offer, with only its top note changed.
        place[-1], shift[-1] = places.next[walks.place[walk]], walks.shift[walk]
        moved = np.minimum(np.maximum(places.tops[place[-1]] + shift[-1], 0), PITCHES[-1])
        fits = (place[-1] == walks.place[walk] + 1) & (top > places.seconds[place[-1]] + shift[-1])
        staying = by_walk[walk, place[-1]] + self._by_move.total[moved, place[-1]]
        found[-1] = np.where(fits & (t > 0), staying, -np.inf)

        each = np.tile(np.arange(len(best)), len(place))
        strokes = Candidates(walks, t, places, walk[each], top[each], place.ravel(), shift.ravel())
        as_strokes = harmony.STROKE.scores(taste, brief, strokes)
        totals = sum(as_strokes.values(), (found + by_offer[best]).ravel())
        winners = totals.reshape(place.shape).argmax(0) * len(best) + each[: len(best)]
        kept = winners[np.argsort(-totals[winners], kind="stable")[:_WALKS]]
        if not self._explains:
            return Shortlist(strokes, totals, kept, {})
        counted = as_strokes | {name: found[best[each]] for name, found in as_melody.items()}
        counted |= {name: found[strokes.walk, strokes.place] for name, found in returning.items()}
        counted |= self._looked_up(strokes, interval[each])
        counted[joins.WHIM] = pitch_whims[strokes.top] + place_whims[strokes.place]
        return Shortlist(strokes, totals, kept, counted)

    def _leading_up(self, likeness: Floats) -> Floats:
        """By the place left and the place reached: how alike the music was on the way to each."""
        weight, before = self._taste[joins.LOOKING_BACK], self._places.previous
        fading = weight / (1 + weight)
        earlier = likeness.take(before, 1)
        found: Floats = earlier.copy()
        for _ in range(_STROKES_BACK - 1):
            earlier = fading * earlier[before].take(before, 1)
            found += earlier
        return found

    def _looked_up(self, strokes: Candidates, interval: Ints) -> Scores:
        """What each preference that has a table made of each candidate."""
        t, place, left = strokes.t, strokes.place, strokes.walks.place[strokes.walk]
        # A stroke with another top note is scored as if it had its own.
        own = np.clip(self._places.steps[place], -_WIDEST, _WIDEST) + _WIDEST
        return (
            self._by_pitch.each(t, strokes.top)
            | self._by_place.each(t, place)
            | (self._join_terms.each(left, place) if t else {})
            | self._by_interval.each(np.where(strokes.altered, own, interval), place)
            | self._by_move.each((strokes.top - strokes.altered) % len(PITCHES), place)
        )


def _best_columns(scores: Floats, count: int) -> tuple[Ints, Floats]:
    """Each row's best columns and their scores, with room for one more. It spoils `scores`."""
    rows = np.arange(len(scores))
    columns, found = np.zeros((count + 1, len(rows)), np.int64), np.zeros((count + 1, len(rows)))
    for rank in range(count):
        best = columns[rank] = scores.argmax(1)
        found[rank], scores[rows, best] = scores[rows, best], -np.inf
    return columns, found
