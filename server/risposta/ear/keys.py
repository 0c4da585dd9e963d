"""Which key a tone would be, and how hard it would be struck. Both go by the player's habits."""

import cmath
import math

from ..music.notes import PITCHES

_FULL_WEIGHT = 0.25  # seconds; a shorter note says less about the tuning
_FADES = 0.97  # with each note, so that it follows a singer who drifts
_AT_FIRST = 0.7  # notes' worth of belief in A4 at 440 Hz
_CHANCE, _SURE = 0.15, 0.4  # how well the notes agree on a tuning, from 0 to 1
_FURTHEST = 0.65  # semitones; this is over a half, so that a tuning near that does not flip the key

_USUAL_VELOCITY, _SOFTEST = 80, 30  # which is firm enough not to be a brushed key
_A_DECIBEL = 2.2  # of velocity
_USUAL_AMONG = 100  # notes


class Tuning:
    """How far the player lies from the keys of a piano."""

    def __init__(self) -> None:
        # Each note is an arrow on a circle of one semitone, and the tuning is their sum.
        self._arrows, self._weight = complex(_AT_FIRST), _AT_FIRST
        self._offset = 0.0

    def learn(self, pitch: float, seconds: float) -> None:
        weight = min(seconds / _FULL_WEIGHT, 1)
        self._arrows = _FADES * self._arrows + cmath.rect(weight, math.tau * pitch)
        self._weight = _FADES * self._weight + weight
        nearest = cmath.phase(self._arrows) / math.tau
        onward = nearest + round(self._offset - nearest)
        self._offset = onward if abs(onward) < _FURTHEST else nearest

    def key_of(self, pitch: float, a4: float | str) -> int:
        """`a4` is in Hz, or `auto`."""
        agreement = abs(self._arrows) / self._weight
        trust = min(max((agreement - _CHANCE) / (_SURE - _CHANCE), 0), 1)
        offset = trust * self._offset if isinstance(a4, str) else 12 * math.log2(a4 / 440)
        return min(round(pitch - offset), PITCHES[-1])


class Touch:
    """A microphone's gain is anybody's guess, so a note is loud or soft beside the usual ones."""

    def __init__(self) -> None:
        self._usual, self._count = 0.0, 0

    def learn(self, level: float) -> None:
        self._count = min(self._count + 1, _USUAL_AMONG)
        self._usual += (level - self._usual) / self._count

    def velocity_of(self, level: float) -> int:
        louder = level - self._usual if self._count else 0
        return min(max(round(_USUAL_VELOCITY + _A_DECIBEL * louder), _SOFTEST), 127)
