"""When a key that stays down is given up on, since its note-off may have been lost."""

import math
from collections.abc import Collection, Sequence

from ...music.notes import is_in_the_stroke
from .note import HeardNote

STUCK_AFTER = 6.0  # seconds, for a lone key while playing goes on without it
# Times that, where it may well be meant.
_AS_THE_LAST_NOTE = 2
_IN_A_CHORD = 5
_WHATEVER_FOLLOWS = 10


def next_stuck(
    down: Collection[HeardNote], recent: Sequence[HeardNote], split: int
) -> tuple[float, int]:
    """When that next is, and which pitch. Each hand is judged by itself."""
    found = []
    for hand in (range(split), range(split, 128)):
        if not (held := [(note.start, note.pitch) for note in down if note.pitch in hand]):
            continue
        since, pitch = min(held)
        struck = next(note.start for note in reversed(recent) if note.pitch in hand)
        if len(held) > 1:
            time = struck + _IN_A_CHORD * STUCK_AFTER
        elif not is_in_the_stroke(since, struck):
            time = since + STUCK_AFTER
        else:
            time = since + _AS_THE_LAST_NOTE * STUCK_AFTER
        found.append((min(time, since + _WHATEVER_FOLLOWS * STUCK_AFTER), pitch))
    return min(found, default=(math.inf, 0))
