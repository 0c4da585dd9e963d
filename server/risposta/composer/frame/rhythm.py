"""Gives an outline the `rhythm` that was asked for."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby

from ...music.meter import HAIR
from ...music.notes import PITCHES, STROKE_SPACING
from ...music.request import Outline, Request, Step, Timing
from ...music.rhythm import RhythmSlot, closest, first_slots, notes_in, slots, slots_before
from ..memory.analysis import Analysis

_FEWEST = 4  # notes, when the call sets the length
_MOST = 256
_NEIGHBOUR = 2  # semitones


def playable_beat(rhythm: Sequence[float], seconds: float) -> float:
    """Twice or four times as long, if its quickest notes would otherwise be heard as a chord."""
    while seconds * closest(rhythm) < STROKE_SPACING:
        seconds *= 2
    return seconds


def beat_of(call: Analysis, request: Request) -> float:
    """In free time: the seconds of the call's pulse."""
    pulse = call.averages(slice(0, len(call.line))).pulse + request.lean.pace
    return playable_beat(request.style.rules.rhythm, 2**pulse)


def count_in(seconds: float, call: Analysis, request: Request) -> int:
    """Of the notes that last about so long, in whole rounds of the rhythm if there is room."""
    rhythm = request.style.rules.rhythm
    count, size = (
        len(slots_before(seconds, slots(rhythm, beat_of(call, request)))),
        notes_in(rhythm),
    )
    rounds = round(count / size)
    return min(max(rounds * size if rounds else count, _FEWEST), _MOST)


def in_free_time(steps: Sequence[Step], call: Analysis, request: Request) -> Outline:
    timed = first_slots(len(steps), request.style.rules.rhythm, beat_of(call, request))
    return on_slots(steps, timed, timed[-1].next_start)


def in_beats(outline: Outline, request: Request) -> Outline | None:
    """None if the tempo, or the room that the anchors need, does not allow it."""
    style, rhythm, total = request.style, request.style.rules.rhythm, outline.onsets[-1]
    least, fewest = STROKE_SPACING / style.unit, style.anchors.roomy_length(1)
    if request.backing.timing is Timing.PHRASE:  # which keeps its place and its breath
        first = max(math.floor(outline.onsets[0] + HAIR), 0)
        count = len(slots_before(outline.onsets[-2] + HAIR, slots(rhythm, origin=first)))
        timed = slots_before(style.beats - least, slots(rhythm, origin=first))[: max(count, fewest)]
        total = max([total, *(min(math.ceil(slot.end), style.beats) for slot in timed[-1:])])
    else:
        timed = slots_before(total - least + 1e-9, slots(rhythm))
    is_held_in_part = len(timed) < fewest <= len(outline.steps)
    if not timed or is_held_in_part or (closest(rhythm) < least and len(timed) > 1):
        return None
    return on_slots(steps_at([slot.start for slot in timed], outline), timed, total)


def on_slots(steps: Sequence[Step], timed: Sequence[RhythmSlot], end: float) -> Outline:
    onsets = (*(slot.start for slot in timed), end)
    return Outline(tuple(steps), onsets, tuple(min(slot.end, end) for slot in timed))


def steps_at(times: Sequence[float], outline: Outline) -> list[Step]:
    """Where several fall on one of its steps, the later ones lead on to its next."""
    steps, found = outline.steps, []
    numbers = (max(bisect_right(outline.onsets, at + HAIR, hi=len(steps)) - 1, 0) for at in times)
    for number, same in groupby(numbers):
        step, count = steps[number], len(list(same))
        away = steps[min(number + 1, len(steps) - 1)].top - step.top
        for later in range(count):
            move = round(away * later / count)
            if abs(away) < count:  # too near for steps between, so it turns about its neighbour
                move = (later % 2) * (_NEIGHBOUR if away <= 0 else -_NEIGHBOUR)
            found.append(step._replace(top=min(max(step.top + move, 0), PITCHES[-1])))
    return found
