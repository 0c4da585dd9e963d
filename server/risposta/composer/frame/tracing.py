"""An answer in the shape of one phrase: a theme that is recalled, or a call that is a gesture.

The phrase itself is the outline, moved some steps along its own scale. So its rhythm, its touch and
its chords carry over, and the order stack still has the last word on each pitch.
"""

from bisect import bisect_left
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...music.meter import HAIR
from ...music.notes import HIGHEST_KEY, LOWEST_KEY, STROKE_SPACING
from ...music.request import Outline, Request, Step, Timing
from ..memory.analysis import SPAN, Analysis
from .onsets import playable
from .places import Places
from .traits import Traits

LONGEST = 96  # strokes

_STEPS = (-2, -1, 1, 2)  # along the scale
_FEWEST_IN_A_TREND = 5  # strokes
_CLEAR = 0.85  # the share of a measure's variance that its trend must account for
_LONG_ENOUGH = 16  # strokes, from when any smooth curve is a trend
_LOOSE = 12  # semitones between the notes of a stroke that is no chord


class _Ordinary(NamedTuple):
    """Where a measure's middle lies in ordinary playing, and how far it moves in one sweep."""

    least: float
    most: float
    sweep: float = np.inf


_TOP = _Ordinary(40, 92, 24)
_TOUCH = _Ordinary(24, 127, 44)
_PACE = _Ordinary(-np.inf, np.inf, 1.4)  # in log₂
_SECONDS_HELD = _Ordinary(0, 2.4)
_SPACING = _Ordinary(2.5, np.inf)  # semitones between the notes of a chord


def is_a_gesture(call: Analysis) -> bool:
    """Whether any measure of it lies, or sweeps, further than in an ordinary phrase."""
    spacing = np.where(
        call.sizes > 2, (call.tops - call.lows) / np.maximum(call.sizes - 1, 1), _LOOSE
    )
    measures = (
        (call.tops, _TOP),
        (call.velocities, _TOUCH),
        (call.features[: max(1, len(call.line) - 1), SPAN], _PACE),
        (call.held, _SECONDS_HELD),
        (spacing, _SPACING),
    )
    return len(call.line) <= LONGEST and any(_stands_out(*each) for each in measures)


def _stands_out(values: np.ndarray, ordinary: _Ordinary) -> bool:
    if not ordinary.least <= np.sort(values)[len(values) // 2] <= ordinary.most:
        return True
    if len(values) < _FEWEST_IN_A_TREND or np.ptp(values) < ordinary.sweep:
        return False
    times, is_long = np.linspace(-1, 1, len(values)), len(values) >= _LONG_ENOUGH
    degree = 4 if is_long else 2 if len(values) > 2 * _FEWEST_IN_A_TREND else 1
    trend = np.polyval(np.polyfit(times, values, degree), times)
    return bool(
        np.ptp(trend) >= ordinary.sweep and trend.var() >= (_CLEAR + 0.1 * is_long) * values.var()
    )


class Tracing:
    """`places` are the phrase's own strokes, in order."""

    def __init__(
        self, request: Request, traits: Traits, places: Places, rng: np.random.Generator
    ) -> None:
        self._request, self._places = request, places
        self.is_a_gesture = not request.theme  # so a cluster stays one, whatever the chord
        self._ladder = ladder = [p for p in range(-24, 152) if p % 12 in traits.scale]
        lowest, highest = int(places.lows.min()), int(places.tops.max())
        moved = bisect_left(ladder, highest + traits.moved) - bisect_left(ladder, highest)
        low, high = max(LOWEST_KEY, request.backing.lowest), HIGHEST_KEY

        def overhang(rungs: int) -> int:
            return max(low - self._along(lowest, rungs), self._along(highest, rungs) - high, 0)

        rungs = min((moved + int(step) for step in rng.permutation(_STEPS)), key=overhang)
        tops = [self._along(top, rungs) for top in places.tops.tolist()]
        self._tops = [min(max(top, min(lowest, LOWEST_KEY)), max(highest, high)) for top in tops]

    def under(self, pitch: int, top: int, new_top: int) -> int:
        """An inner note moves as many steps of the scale as its top has."""
        return self._along(
            pitch, bisect_left(self._ladder, new_top) - bisect_left(self._ladder, top)
        )

    def outline(self, count: int) -> Outline:
        """In free time, with its strokes thinned out or repeated to this many."""
        numbers = [at * len(self._tops) // count for at in range(count)]
        spans = (max(float(self._places.spans[number]), STROKE_SPACING) for number in numbers)
        return Outline(tuple(map(self._step, numbers)), (0.0, *accumulate(spans)))

    def outline_in_beats(self, fewest: int) -> Outline:
        """A theme keeps its place in the bar; a gesture keeps its own time."""
        request, (pulse,) = self._request, self._places.pulses
        style, backing = request.style, request.backing
        beats = pulse.beats - np.floor(pulse.beats[0] + HAIR)
        if self.is_a_gesture:
            analysis, _ = self._places.strokes[0]
            beats = analysis.onsets[: len(beats)] / style.unit
        elif pulse.is_counted and backing.beat is not None and backing.timing is not Timing.FILLS:
            beats += (pulse.beats[0] + HAIR - backing.beat) // 1 % style.bar
        total = style.beats
        if backing.timing is Timing.PHRASE:
            total = min(total, int(beats[-1] + pulse.spans[-1] / style.unit) + 2)
        notes = [(at, self._step(number)) for number, at in enumerate(beats.tolist())]
        return playable(notes, request, fewest, total)

    def _step(self, number: int) -> Step:
        top = self._tops[number]
        return Step(top, number, top - int(self._places.tops[number]), 0)

    def _along(self, pitch: int, rungs: int) -> int:
        at = bisect_left(self._ladder, pitch) + rungs
        return self._ladder[min(max(at, 0), len(self._ladder) - 1)]
