"""How the player is playing just now: how loud, how busy, and with how much swing."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from ....music.meter import HAIR
from ...listening.note import HeardNote

STRAIGHT = 0.5
_SWUNG = 0.56  # of a beat, from which an off-beat is a swung one
_DOTTED = 0.72  # and from which it is a sixteenth
_LATELY = 8  # beats
_LOUDNESS_NOTES = 10  # the last, which give the loudness
_ENOUGH_OFF_BEATS = 4  # to tell a swing by
_BUSIEST = 2.5  # strokes to a beat


class PlayersFeel(NamedTuple):
    """It stays as it was through a rest, so that the band does not sag under an answer."""

    loudness: float = 80.0
    busyness: float = 0.5  # from 0 to 1
    swing: float = STRAIGHT  # where in its beat an off-beat falls

    def after(self, notes: Sequence[HeardNote], beat: float) -> "PlayersFeel":
        if not notes or notes[-1].beat < beat - _LATELY / 2:
            return self
        onsets = [notes[0].beat] + [b.beat for a, b in pairwise(notes) if b.stroke != a.stroke]
        recent = [onset for onset in onsets if onset > beat - _LATELY]
        span = max(beat - recent[0], _LATELY / 2) if recent else _LATELY
        return PlayersFeel(
            fmean(note.velocity for note in notes[-_LOUDNESS_NOTES:]),
            min(len(recent) / span / _BUSIEST, 1.0),
            _swing(onsets) or self.swing,
        )


def _swing(onsets: Sequence[float]) -> float | None:
    """From the beats that have one note off the beat, and no more."""
    beats: dict[float, list[float]] = {}
    for onset in onsets:
        whole, within = divmod(onset + HAIR, 1)
        if within > 2 * HAIR:
            beats.setdefault(whole, []).append(within - HAIR)
    alone = [off[0] for off in beats.values() if len(off) == 1 and 0.4 < off[0] < _DOTTED][-12:]
    if len(alone) < _ENOUGH_OFF_BEATS:
        return None
    return swing if (swing := median(alone)) >= _SWUNG else STRAIGHT
