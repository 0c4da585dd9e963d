"""When a note that is ready is played, beside a player whose time is their own.

Nothing can foresee rubato, so the lead does as an accompanist does: the player's stroke releases
its note. It waits a little for one that is about due, and otherwise goes on alone.
"""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ...listening.note import HeardNote

LAG = 0.03  # seconds behind the player, so as to hear a change before playing over it

# Beats on either side of a note's time, within which a stroke releases it.
_STRICT_REACH = 0.06
LOOSE_REACH = 0.4
_OF_ITS_SPAN = 0.45  # it comes no earlier than by this share of the time since its last note
_RECENT = 24  # notes, which show how often the player strikes
_HOLDS_AFTER = 0.75  # beats since a tune's last note


def reach_of(looseness: float) -> float:
    """Beside a steady player it is short, or their other notes would pull the line out of time."""
    return _STRICT_REACH + looseness * (LOOSE_REACH - _STRICT_REACH)


def landing_time(planned: float, last: float, reach: float, notes: Sequence[HeardNote]) -> float:
    """Of a note that is planned for then, after the lead's `last`. `reach` is in seconds."""
    strokes = sorted({note.stroke + LAG for note in notes[-_RECENT:]})
    soonest = planned - min(reach, _OF_ITS_SPAN * max(planned - last, 0))
    before = [stroke for stroke in strokes if stroke < soonest]
    latest = planned + reach * _is_due(before, soonest, planned + reach)
    return min(next((stroke for stroke in strokes if stroke >= soonest), latest), latest)


def _is_due(strokes: Sequence[float], soonest: float, latest: float) -> bool:
    """Whether, going on as they have, the player will strike between these times."""
    if len(strokes) < 2:
        return False
    span = median(b - a for a, b in pairwise(strokes))
    return any(soonest - span / 4 <= strokes[-1] + span * times <= latest for times in (1, 2))


def tune_moves(now: float, lowest: int, period: float, notes: Sequence[HeardNote]) -> bool:
    """`lowest` is where the tune begins, among the player's pitches."""
    recent = (note for note in notes[-_RECENT:] if note.start > now - _HOLDS_AFTER * period)
    return any(note.pitch >= lowest for note in recent)
