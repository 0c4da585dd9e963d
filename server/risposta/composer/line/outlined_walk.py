"""The walk of an answer that has an outline. Its places are settled, and it chooses the pitches."""

from functools import cache, partial

import numpy as np

from ...music.notes import PITCHES
from ..frame.preferences.notes import NOTE, SHAPE
from ..memory.chord_scale import OUTSIDE, Floats
from ..taste import Taste
from .brief import Brief
from .preferences import joins, pitches
from .preferences.outlined import OUTLINED, turns_with_the_chord
from .walk import Scores, Shortlist, Walk
from .walks import Candidates, Offers

_WHIM = 0.3  # the outline has had its share of chance already
_POOR = 11.0  # by which a note may fit worse than the outline's
_OVER = 1  # semitones
_LATER = 0.6  # of the way through a note
_INTERVALS = np.arange(-48, 49)  # wider ones score as these do
_FREE_BEAT = 0.5  # seconds that count as one, in free time


class OutlinedWalk(Walk):
    """Comes as near to the outline as the order stack allows."""

    def __init__(self, brief: Brief, taste: Taste, explains: bool) -> None:
        super().__init__(brief, taste, explains)
        assert brief.context and brief.outline
        self._context, self._steps = brief.context, brief.outline.steps
        as_notes = self._as_notes()
        nothing = np.zeros((brief.length, len(PITCHES)))
        scores = OUTLINED.scores(taste, brief) | as_notes
        self._by_pitch = {name: found + nothing for name, found in scores.items()}
        self._total = sum(self._by_pitch.values(), nothing + brief.favour)
        self._fit = sum(as_notes.values(), nothing)
        self._landing = self._by_pitch.get(turns_with_the_chord, nothing)
        beat = brief.style.unit if brief.style.beats else _FREE_BEAT
        waits = np.diff(brief.times, prepend=-np.inf)[:-1, None] / beat
        places = np.array(brief.path)[:, None]
        self._by_interval = SHAPE.scores(taste, self._context, places, _INTERVALS, waits)

    def _as_notes(self) -> Scores:
        """By position and pitch. A note that sounds on into another chord must suit that too."""
        brief, scores = self.brief, cache(partial(NOTE.scores, self._taste, self._context))
        lengths = np.minimum(brief.places.held[brief.path], np.diff(brief.times))
        later = map(self._context.changes.at, (brief.times[:-1] + _LATER * lengths).tolist())
        rows = list(zip(brief.chord_scales, later, brief.path, strict=True))
        return {
            name: np.array(
                [(2 * scores(a)[name][place] + scores(b)[name][place]) / 3 for a, b, place in rows]
            )[:, pitches.ALL_CLASSES]
            for name in scores(brief.chord_scales[0])
        }

    def misses(self, tops: list[int], among: set[int]) -> bool:
        """Whether at one of these positions a note fits its chord far worse than it should.

        Played along, it also misses if it is well over the register that is free.
        """
        brief = self.brief
        highest = brief.backing.highest + _OVER if brief.role.plays_along else PITCHES[-1]

        def is_outside(t: int) -> bool:
            return bool(brief.chord_scales[t].kinds[tops[t] % 12] == OUTSIDE)

        return any(
            self._landing[t, tops[t]] < 0
            or tops[t] > highest
            or (brief.is_named_at(brief.times[t]) and is_outside(t))
            or self._fit[t, self._steps[t].top % 12] - self._fit[t, tops[t]] > _POOR
            for t in among
        )

    def _choose(self, offers: Offers, whims: Floats) -> Shortlist:
        t, places, step = offers.t, self._places, self._steps[offers.t]
        place = np.full(len(offers.top), step.place)
        counted: Scores = pitches.OFFER.scores(self._taste, self.brief, offers)
        columns = offers.interval - _INTERVALS[0]
        for name, found in self._by_interval.items():
            counted[name] = found[t].take(columns, mode="clip")
        counted[joins.WHIM] = _WHIM * whims[offers.top] / places.whim
        totals = sum(counted.values(), self._total[t, offers.top] + offers.walks.score[offers.walk])
        # Of the walks that have come to the same two pitches, only the best is worth keeping.
        pairs, best = (offers.top * len(PITCHES) + offers.recent[:, 0]).tolist(), dict[int, int]()
        for number in (-totals).argsort(kind="stable").tolist():
            best.setdefault(pairs[number], number)
            if len(best) == self.brief.beam:
                break
        kept = np.array(list(best.values()))
        shift = offers.top - places.tops[step.place]
        if not self.brief.chord_scales[t].mask:  # the notes underneath stay in their key
            shift = step.shift + (shift - step.shift + 6) // 12 * 12
        strokes = Candidates(offers.walks, t, places, offers.walk, offers.top, place, shift)
        if self._explains:
            counted |= {name: found[t, offers.top] for name, found in self._by_pitch.items()}
        return Shortlist(strokes, totals, kept, counted)
