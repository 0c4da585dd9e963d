"""Makes an outline's notes playable: apart at this tempo, within its beats, and enough of them."""

import math
from bisect import bisect_right

import numpy as np

from ...music.grid import PLACES, TICKS
from ...music.meter import HAIR
from ...music.notes import STROKE_SPACING
from ...music.request import Outline, Request, Step, Timing
from .rhythm import in_beats

Timed = tuple[float, Step]  # in beats

_NUDGED = 0.85  # a note that is nearer to the last than this share of the least spacing is left out
_LAST_NOTE = 2 / 3  # of a beat; with less, an answer that fills its beats sounds cut off


def playable(notes: list[Timed], request: Request, fewest: int, total: int) -> Outline:
    """With at least `fewest` notes, if so many fit in `total` beats."""
    least, fills = STROKE_SPACING / request.style.unit, request.backing.timing is Timing.FILLS
    start, first = notes[0]
    start = 0.0 if fills or abs(start) <= HAIR else max(start, -request.backing.pick_up)
    latest = total - max(least, _LAST_NOTE if fills and total >= 4 else 0) + 1e-9
    kept = [(min(start, max(0, latest)), first)]
    for at, step in notes[1:]:
        if at >= kept[-1][0] + least * _NUDGED and (at := max(at, kept[-1][0] + least)) <= latest:
            kept.append((at, step))
    onsets = _filled([at for at, _ in kept], fewest, total, least)
    steps = [kept[i * len(kept) // len(onsets)][1] for i in range(len(onsets))]
    return Outline(tuple(steps), (*onsets, float(total)))


def _filled(onsets: list[float], fewest: int, total: int, least: float) -> list[float]:
    """With more notes where the anchors need them; all evenly spaced, if only so they fit."""
    onsets = _added_to(onsets, fewest, total, least)
    step = next(ticks / TICKS for ticks in (3, 4, 6) if ticks / TICKS >= least)
    even: list[float] = np.arange(0, total - least + 1e-9, step).tolist()
    return max(onsets, even, key=len) if len(onsets) < fewest else onsets


def _added_to(onsets: list[float], fewest: int, total: float, least: float) -> list[float]:
    """On beats first, then between."""
    for place in PLACES if len(onsets) < fewest else ():
        for at in np.arange(place / TICKS, total - least + 1e-9).tolist():
            if len(onsets) < fewest and all(abs(at - other) >= least for other in onsets):
                onsets = sorted([*onsets, at])
    return onsets


def with_rules(outline: Outline, request: Request, count: int = 0) -> Outline:
    """In the `rhythm`; or with a note on each beat of `land`, and `count` notes if so many fit."""
    if request.style.rules.rhythm and (in_rhythm := in_beats(outline, request)):
        return in_rhythm
    if not (count or request.style.rules.landings):
        return outline
    *onsets, total = outline.onsets
    least = STROKE_SPACING / request.style.unit
    landed: list[float] = []
    for beat, _ in request.style.rules.landings:
        if max(landed, default=-least) + least <= beat - 1 <= total - least:
            landed.append(beat - 1)
    clear = max(least, HAIR)
    onsets = sorted(landed + [at for at in onsets if all(abs(at - on) >= clear for on in landed)])
    onsets = _added_to(onsets, count, total, least)
    while count and len(onsets) > count:
        # The note that is most crowded goes, and of two such the one off the beat.
        around = zip([-math.inf, *onsets], onsets, [*onsets[1:], math.inf], strict=False)
        crowding = [
            (after - before, not at % 1, -at) for before, at, after in around if at not in landed
        ]
        if not crowding:
            break
        onsets.remove(-min(crowding)[2])
    theirs = (
        max(bisect_right(outline.onsets, at + clear / 2, hi=len(outline.steps)) - 1, 0)
        for at in onsets
    )
    return Outline(tuple(outline.steps[i] for i in theirs), (*onsets, total))
