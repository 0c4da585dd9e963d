"""What is sounding, so that it can always be released, but never from under the player's finger."""

import math
from collections.abc import Iterable

from .effects import Emit, Sound
from .keys import Keys
from .thru import Thru

# If the "player" is really our own echo, only the release will bring their key up.
_DOUBT_SECONDS = 3.0
_OWN_SOUND = ("page", "file")  # sources that cannot share a synthesizer with the answer


class Voice:
    def __init__(self, emit: Emit, keys: Keys, thru: Thru) -> None:
        self._emit, self._keys, self._thru = emit, keys, thru
        self.sounding: dict[int, tuple[int, object]] = {}  # pitch: its channel, and its owner
        self._lingering: dict[int, int] = {}  # pitch: channel
        self._doubts: dict[int, float] = {}  # pitch: when to stop waiting for the player

    def strike(self, sound: Sound, owner: object) -> None:
        if struck := self.sounding.pop(sound.pitch, None):
            self._lingering[sound.pitch] = struck[0]
        self.key_up(sound.due, sound.pitch)
        self.sounding[sound.pitch] = sound.channel, owner
        self._send(sound)

    def release(self, time: float, pitches: Iterable[int], owner: object = None) -> None:
        """On one synthesizer, a release would end the player's note too; it waits for theirs."""
        for pitch in list(pitches):
            if pitch in self.sounding and owner in (None, self.sounding[pitch][1]):
                self._lingering[pitch] = self.sounding.pop(pitch)[0]
                if all(source.startswith(_OWN_SOUND) for source in self._keys.sources(pitch)):
                    self.key_up(time, pitch)

    def doubt(self, time: float, pitch: int) -> None:
        self._doubts[pitch] = time + _DOUBT_SECONDS

    def key_up(self, time: float, pitch: int) -> None:
        self._doubts.pop(pitch, None)
        if channel := self._lingering.pop(pitch, None):
            self._send(Sound(time, pitch, 0, channel))

    def deadline(self) -> float:
        return min(self._doubts.values(), default=math.inf)

    def advance(self, now: float) -> None:
        for pitch in [pitch for pitch, until in self._doubts.items() if until <= now]:
            self.key_up(now, pitch)

    def _send(self, sound: Sound) -> None:
        self._thru.make_room(sound)
        self._emit(sound)
