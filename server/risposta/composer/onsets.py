"""Makes an outline's notes playable: apart at this tempo, within its beats, and enough of them."""

import numpy as np

from ..music.grid import PLACES, TICKS
from ..music.meter import HAIR
from ..music.notes import STROKE_SPACING
from ..music.request import Outline, Request, Step, Timing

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
    """With more notes where the anchors need them: on beats first, then between."""
    if len(onsets) >= fewest:
        return onsets
    for place in PLACES:
        for at in np.arange(place / TICKS, total - least + 1e-9).tolist():
            if len(onsets) < fewest and all(abs(at - other) >= least for other in onsets):
                onsets = sorted([*onsets, at])
    step = next(ticks / TICKS for ticks in (3, 4, 6) if ticks / TICKS >= least)
    even: list[float] = np.arange(0, total - least + 1e-9, step).tolist()
    return max(onsets, even, key=len) if len(onsets) < fewest else onsets
