"""The key that the player is in."""

import math

from ...music.key import tonic_of
from .note import HeardNote

_FADING = 30.0  # seconds in which a note's weight falls to a third
_FORGOTTEN = 8.0  # seconds of silence, after which the next tune may be in any key
# Seconds that a note counts for.
_STRUCK = 0.5  # until its length is known
_SHORTEST = 0.15
_LONGEST = 2.0
_FAINT = 0.05  # seconds, under which a pitch class is forgotten
_TELL_A_KEY = 3  # pitch classes


class HeardKey:
    """Weighs each pitch class by how long and how lately it has sounded."""

    def __init__(self) -> None:
        self._tonic: int | None = 0  # None until it is next asked for
        self._weights = [0.0] * 12
        self._time, self._count = 0.0, 0

    @property
    def tonic(self) -> int:
        if self._tonic is None:
            self._tonic = tonic_of(self._weights)
        return self._tonic

    @property
    def is_known(self) -> bool:
        return sum(weight > _FAINT for weight in self._weights) >= _TELL_A_KEY

    def hear(self, note: HeardNote) -> None:
        """As it goes down, when it is labelled, and again as it comes up."""
        is_new, self._count = note.number > self._count, max(self._count, note.number)
        time = max(self._time, note.start if is_new else note.end)
        fading, self._time = math.exp((self._time - time) / _FADING), time
        if is_new and note.silence > _FORGOTTEN:
            fading = 0.0
        self._weights = [weight * fading for weight in self._weights]
        rest = min(max(note.end - note.start, _SHORTEST), _LONGEST) - _STRUCK
        self._weights[note.pitch % 12] += _STRUCK if is_new else rest
        self._tonic = None
        if is_new:
            note.tonic = self.tonic
