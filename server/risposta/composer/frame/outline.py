"""The outline of an answer in beats: a walk through memory a beat at a time, rests included.

Each beat keeps its rhythm and its shape, and is moved to where its notes are to the present chord
what they were to their own. The pitches are only wishes: the order stack has the last word.
"""

import math
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from ...music.meter import HAIR
from ...music.request import Outline, Reasons, Request, Step, Timing
from ..memory.chord_scale import ChordScale, Floats, Ints
from ..taste import Taste
from ..taste.preference import strongest
from .beats import Beats
from .extent import extent_of
from .onsets import Timed, playable
from .outline_context import OutlineContext
from .preferences.beats import BEAT, Progress
from .preferences.notes import NOTE, SHAPE

_SHIFTS = np.arange(-48, 49)
_BENDS = np.array([0, 1, -1])  # a note may move a semitone on its own
_BEND = 1.4  # at this cost
_ASTRAY = 0.6  # times the square of the semitones beyond the compass
_UNMOVED = 0.6  # for each semitone that a beat of the call is from where it was sent
_RHYTHM = 0.7  # how much the beats' own merits count beside their notes'
_CHANCE = 0.3  # in how far a beat is moved


class Outliner:
    """Chooses one beat after another, and how far to move each."""

    def __init__(
        self, request: Request, context: OutlineContext, taste: Taste, explains: bool
    ) -> None:
        self._request, self._context, self._taste = request, context, taste
        self._places, self._period = context.places, request.style.unit
        self._beats = beats = Beats(context.places, self._period)
        (low, high), tops = context.compass, context.places.tops
        reaches = (low - tops.max() - 2 <= _SHIFTS) & (high - tops.min() + 2 >= _SHIFTS)
        may_move = context.may_move | context.may_change_octave & (_SHIFTS % 12 == 0)
        self._shifts = shifts = _SHIFTS[reaches & may_move | (_SHIFTS == 0)]
        below = np.maximum(low - beats.lowest[:, None] - shifts, 0)
        above = np.maximum(beats.highest[:, None] + shifts - high, 0)
        self._in_compass = -_ASTRAY * request.follow * (below + above) ** 2
        if context.sent:  # a wide call's own beats would be in the compass where they are
            self._in_compass -= _UNMOVED * beats.is_called[:, None] * np.abs(shifts - context.sent)
        self._fits: dict[tuple[ChordScale, ...], tuple[Floats, Ints]] = {}
        self._scores = cache(partial(NOTE.scores, taste, context))
        self._explains = explains
        self.reasons: dict[int, Reasons] = {}  # by place: why its beat was taken, if it `explains`

    def outline(self, fewest: int, breath: float, rng: np.random.Generator) -> Outline:
        """With at least `fewest` strokes, if so many can fit. `breath` is in seconds."""
        request, beats = self._request, self._beats
        extent = extent_of(request, self._places, beats, breath / self._period, rng)
        now, notes = Progress(request, beats, extent), list[Timed]()
        while now.until >= 0:
            scores = BEAT.scores(self._taste, now)
            liked = sum(scores.values(), rng.gumbel(size=len(beats)))
            liked = np.where(self._allowed(now), liked, -np.inf)
            # A rest fits any chord, so how many notes come is settled before the harmony is asked.
            if beats.counts[chosen := int(liked.argmax())]:
                rivals = np.flatnonzero((beats.counts == beats.counts[chosen]) & np.isfinite(liked))
                chosen, steps = self._moved(rivals, liked, now.beat, notes[-1:], rng)
                notes += [(now.beat + float(beats.offsets[step.place]), step) for step in steps]
                if self._explains:
                    leads = {name: s[chosen] - s[rivals].mean() for name, s in scores.items()}
                    self.reasons |= dict.fromkeys((step.place for step in steps), strongest(leads))
            now.taken.append(chosen)
        total = extent.total
        if request.backing.timing is Timing.PHRASE:  # so it can stretch to hold its anchors
            total = max(total, math.ceil(fewest / 2))
        return playable(notes, request, fewest, total)

    def _allowed(self, now: Progress) -> NDArray[np.bool_]:
        """It comes in at its model's place in the beat, and closes as the player closes."""
        beats, extent, wishes = self._beats, now.extent, []
        if len(now.taken) < len(extent.motif) and now.until:
            wishes = [beats.numbers == extent.motif[len(now.taken)]]
        elif extent.hands_over and not now.until:
            closes = (beats.until == 0) & (beats.counts == 1)
            wishes = [closes & (beats.offsets[beats.starts] < HAIR), closes, beats.until == 0]
        elif not now.taken:
            offsets = beats.offsets[beats.starts]
            enters = (beats.counts > 0) & (np.abs(extent.first + offsets - extent.entry) < HAIR)
            if extent.first < 0:  # a pick-up like the call's own
                wishes = [enters & beats.is_called & (beats.since == 0)]
            wishes += [enters & beats.is_after_a_rest, enters, beats.counts > 0]
        elif now.beat <= 0:  # a pick-up leads on to the downbeat
            wishes = [beats.numbers == now.taken[-1] + 1]
        elif now.until or extent.closes:
            wishes = [(beats.until == 0) == (now.until == 0)]
        return next((wish for wish in wishes if wish.any()), beats.numbers >= 0)

    def _moved(
        self, rivals: Ints, liked: Floats, beat: int, last: list[Timed], rng: np.random.Generator
    ) -> tuple[int, list[Step]]:
        """The best of these beats at its best shift, after the `last` note if there is one."""
        beats, tops, shifts, context = self._beats, self._places.tops, self._shifts, self._context
        fits, bends = self._fit(
            tuple(context.changes.at(at * self._period) for at in (beat, beat + 1))
        )
        firsts = beats.starts[rivals, None]
        before, waited = (last[0][1].top, beat - last[0][0]) if last else (context.last_top, np.inf)
        intervals = tops[firsts] + shifts + bends[firsts, shifts % 12] - before
        joins = SHAPE.scores(self._taste, context, firsts, intervals, waited)
        scores = sum(joins.values(), fits[rivals] + _RHYTHM * liked[rivals, None])
        scores += _CHANCE * rng.gumbel(size=len(shifts))
        best, move = np.unravel_index(scores.argmax(), scores.shape)
        chosen, shift = int(rivals[best]), int(shifts[move])
        return chosen, [
            Step(int(tops[place] + shift + bends[place, shift % 12]), place, shift, 0)
            for place in range(beats.starts[chosen], beats.stops[chosen])
        ]

    def _fit(self, chord_scales: tuple[ChordScale, ...]) -> tuple[Floats, Ints]:
        """How well each beat fits at each shift; and by place and shift, how its note is bent.

        `chord_scales` are this beat's and the next, which a note that comes early belongs to.
        """
        if chord_scales not in self._fits:
            tops, is_early = self._places.tops, self._places.is_early[:, None]
            here, coming = (
                sum(self._scores(over).values(), np.zeros((len(tops), 12))) for over in chord_scales
            )
            by_class = np.where(is_early, coming, here)
            classes = (tops[:, None] + np.arange(12) + _BENDS[:, None, None]) % 12
            bent = by_class[self._places.numbers[:, None], classes]
            bent[1:] -= _BEND
            fits = self._beats.summed(bent.max(0))[:, self._shifts % 12] + self._in_compass
            self._fits[chord_scales] = fits, _BENDS[bent.argmax(0)]
        return self._fits[chord_scales]
