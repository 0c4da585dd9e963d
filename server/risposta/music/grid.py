"""The places in a beat where notes fall, and the swing that moves its off-beat."""

import math
from collections.abc import Sequence
from statistics import median

from .meter import HAIR

TICKS = 12  # in a beat: the coarsest grid with both sixteenths and triplets
PLACES = (0, 6, 3, 9, 4, 8)  # the ticks on which a stroke may start, the plainest first

# A swing is where in its beat an off-beat falls.
STRAIGHT = 0.5
_RUSHED = 0.4  # before this, a note is no off-beat
_SWUNG = 0.56  # from here it is a swung one
_DOTTED = 0.72  # and from here it is a sixteenth
_ENOUGH_OFF_BEATS = 4  # to tell a swing by
_RECENT_OFF_BEATS = 12


def swing_of(onsets: Sequence[float]) -> float | None:
    """From the beats that have one note off the beat, and no more; None if they are too few."""
    alone = [offs[0] for offs in _between_beats(onsets).values() if _is_an_off_beat(offs)]
    if len(alone) < _ENOUGH_OFF_BEATS:
        return None
    swing = median(alone[-_RECENT_OFF_BEATS:])
    return swing if swing >= _SWUNG else STRAIGHT


def straightened(onsets: Sequence[float]) -> list[float]:
    """On sixteenths, with no swing; or on triplets, in a beat that is plainly in three."""
    between = _between_beats(onsets)

    def snapped(beat: float) -> float:
        whole = math.floor(beat + HAIR)
        offs = between.get(whole, [])
        if beat - whole > HAIR and all(_is_an_off_beat([off]) for off in offs):
            return whole + STRAIGHT
        thirds, quarters = (sum(abs(off * n - round(off * n)) / n for off in offs) for n in (3, 4))
        parts = 3 if thirds < quarters / 2 else 4
        return round(beat * parts) / parts

    return [snapped(beat) for beat in onsets]


def swung(beat: float, swing: float) -> float:
    """Only an off-beat moves."""
    return beat + (swing - STRAIGHT) if beat % 1 == STRAIGHT else beat


def _between_beats(onsets: Sequence[float]) -> dict[int, list[float]]:
    """For each beat, how far into it those notes are that are not on it."""
    found: dict[int, list[float]] = {}
    for onset in onsets:
        whole, within = divmod(onset + HAIR, 1)
        if within > 2 * HAIR:
            found.setdefault(int(whole), []).append(within - HAIR)
    return found


def _is_an_off_beat(offs: Sequence[float]) -> bool:
    return len(offs) == 1 and _RUSHED < offs[0] < _DOTTED
