"""A whole phrase under a `rhythm`: the call's bars in strict time, with the tune on that rhythm."""

import math
from collections.abc import Sequence
from itertools import cycle
from statistics import median_low
from typing import NamedTuple

from ....music.request import Request
from ....music.rhythm import RhythmSlot, first_slots, slots, slots_before
from ...memory.analysis import Analysis
from ...memory.parts import Stretch
from ..rhythm import playable_beat

_BEATS_IN_A_BAR = (1, 2, 3, 4, 6, 8, 12, 16)
_AGAINST_THE_FIGURE = 0.6  # in log₂: what it costs that the figure's strokes do not fit the beats
_MOST_STRETCHES = 256
_HAIR = 1e-6


class StrictBars(NamedTuple):
    """Each stretch lasts whole beats, and the tune's last note is in the last."""

    stretches: list[Stretch]
    lengths: list[float]  # in seconds
    slots: list[RhythmSlot]


def in_strict_time(model: Sequence[Stretch], tune: Analysis, request: Request) -> StrictBars | None:
    """`tune` is the call's. None if the notes that are wanted would take too many bars."""
    style, rhythm = request.style, request.style.rules.rhythm
    pulse = _pulse_of(model, tune)
    beat = playable_beat(rhythm, pulse * 2**request.lean.pace)
    lengths = {each: max(round(each.length / pulse), 1) * pulse for each in model}
    closing = sum(lengths[each] for each in model[:-1])
    natural = len(slots_before(closing - _HAIR, slots(rhythm, beat))) + 1
    timed = first_slots(style.length or style.anchors.roomy_length(natural), rhythm, beat)
    stretches, end = [], 0.0
    for stretch in cycle(model):
        stretches.append(stretch)
        if (end := end + lengths[stretch]) > timed[-1].start + _HAIR:
            break
        if len(stretches) == _MOST_STRETCHES:
            return None
    return StrictBars(stretches, [lengths[each] for each in stretches], timed)


def _pulse_of(model: Sequence[Stretch], tune: Analysis) -> float:
    """That of the call's tune, as a part of its usual bar."""
    usual = sorted(model, key=lambda each: each.length)[(len(model) - 1) // 2]
    heard = 2 ** tune.averages(slice(0, len(tune.line))).pulse
    strokes = median_low(_strokes_in_the_figure(each) for each in model) or 1

    def misfit(beats: int) -> float:
        is_against = bool(strokes % beats and beats % strokes)
        return abs(math.log2(usual.length / beats / heard)) + _AGAINST_THE_FIGURE * is_against

    return usual.length / min(_BEATS_IN_A_BAR, key=misfit)


def _strokes_in_the_figure(stretch: Stretch) -> int:
    parts, notes = stretch.parts, stretch.notes
    return len(set(parts.analysis.keys.strokes[notes][parts.depths[notes] < 0].tolist()))
