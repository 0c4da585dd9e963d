"""How the player is playing just now: how loud, how busy, and with how much swing."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from ....music.grid import STRAIGHT, swing_of
from ....music.meter import HAIR
from ...listening.note import HeardNote

_LATELY = 8  # beats
_LOUDNESS_NOTES = 10  # the last, which give the loudness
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
        # In a flood, the notes that the listener has kept reach back only a moment.
        is_cut_short = notes[0].number > 1 and len(recent) == len(onsets)
        span = max(beat - recent[0], HAIR if is_cut_short else _LATELY / 2) if recent else _LATELY
        return PlayersFeel(
            fmean(note.velocity for note in notes[-_LOUDNESS_NOTES:]),
            min(len(recent) / span / _BUSIEST, 1.0),
            swing_of(onsets) or self.swing,
        )
