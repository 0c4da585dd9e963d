"""Whether what a microphone hears could be Risposta's own sound.

A note of its own that it learned and answered would feed back for ever. Neither pitch nor loudness
can tell a player from a loudspeaker for certain, so it goes by time.
"""

import math

from ...music.sung import MICROPHONE, SungNote
from ..effects import Key, Panic, Sound
from ..reports import Effect

_ON_ITS_WAY = 0.5  # seconds, through a synthesizer and a wireless loudspeaker, and to die down
_RINGS_ON = 10.0  # seconds, in a hall or under the pedal
_FRESH = 10.0  # dB by which a new note stands out from that, since ringing only fades


class OwnSound:
    """The keyboard counts too, since its notes come out of the same loudspeakers."""

    def __init__(self) -> None:
        self._sounding: set[tuple[str, int]] = set()
        self._gone_at = -math.inf
        self._faded_to = math.inf  # the lowest level since then

    def watch(self, effect: Effect, now: float, ahead: float) -> None:
        """`ahead` is how slow the instrument is known to be."""
        match effect:
            case Sound(part, _, pitch, velocity):
                self._move((part, pitch), velocity, now + ahead)
            case Key(_, pitch, velocity, source) if source != MICROPHONE:
                self._move(("", pitch), velocity, now + ahead)
            case Panic() if self._sounding:
                self._sounding.clear()
                self.lasts_until(now + ahead)

    def lasts_until(self, time: float) -> None:
        self._gone_at = max(self._gone_at, time + _ON_ITS_WAY)

    def hear_the_level(self, now: float, level: float) -> None:
        self._faded_to = level if self.is_heard_at(now) else min(self._faded_to, level)

    def is_heard_at(self, time: float) -> bool:
        return bool(self._sounding) or time < self._gone_at

    def could_be(self, sung: SungNote) -> bool:
        is_ringing = sung.start < self._gone_at + _RINGS_ON and sung.level < self._faded_to + _FRESH
        return self.is_heard_at(sung.start) or is_ringing

    def _move(self, note: tuple[str, int], velocity: int, time: float) -> None:
        (self._sounding.add if velocity else self._sounding.discard)(note)
        self.lasts_until(time)
