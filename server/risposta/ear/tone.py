"""One stretch of pitched sound, and whether it is a note at all."""

import math
from collections import deque
from statistics import median

from .frames import SILENCE, STEP, SoundFrame

_SHORTEST = 0.055  # seconds
_RECENT = 80  # frames, which hold about two swings of a vibrato
_MOST_KEPT = 1000  # frames
_BODY = 6.0  # dB under its attack, within which a note stays for a while, and a thud does not
_THUD = 0.4  # seconds, at the longest
_MAINS = [69 + 12 * math.log2(hertz / 440) for hertz in (100, 120, 150, 180)]
_DEAD_STEADY = 0.08  # semitones
_AS_THE_MAINS = 0.06  # the nearest key is over 0.3 from any of those
_LONGEST_BREATH = 10.0  # seconds; what stays on one pitch for longer is a machine


class HeardTone:
    """As far as it has been heard. Levels are in dB, and pitches as MIDI counts."""

    def __init__(self, start: float, frames: list[SoundFrame]) -> None:
        self.start = self.end = start
        self.level = self.attack = SILENCE  # at its loudest; and with any noise just before it
        self.is_over = False
        self._frames: list[SoundFrame] = []
        self._recent: deque[float] = deque(maxlen=_RECENT)
        self.start_over(frames)

    def start_over(self, frames: list[SoundFrame]) -> None:
        """What came before these only led up to its pitch."""
        self._frames.clear()
        self._recent.clear()
        for frame in frames:
            self.add(frame)

    def add(self, frame: SoundFrame) -> None:
        self.end, self.level = frame.time, max(self.level, frame.level)
        self._recent.append(frame.pitch)
        if len(self._frames) < _MOST_KEPT:
            self._frames.append(frame)

    @property
    def centre(self) -> float:
        """Where its pitch is now."""
        return sum(self._recent) / len(self._recent)

    @property
    def pitch(self) -> float:
        return median(frame.pitch for frame in self._frames)

    @property
    def is_a_note(self) -> bool:
        """Until it is over, it has the benefit of the doubt."""
        if self.is_over and (self.end - self.start < _SHORTEST or self._is_a_thud()):
            return False
        return not self._is_a_machine()

    def _is_a_thud(self) -> bool:
        """A door or a step is loudest as it begins, and dies at once."""
        levels = [frame.level for frame in self._frames]
        body = sum(level > max(self.level, self.attack) - _BODY for level in levels) * STEP
        only_dies = self.end - self.start < _THUD and levels[0] > self.level - 1
        return only_dies and body < _SHORTEST and levels[-1] < self.level - 2 * _BODY

    def _is_a_machine(self) -> bool:
        pitch = self.pitch
        if median(abs(frame.pitch - pitch) for frame in self._frames) > _DEAD_STEADY:
            return False
        is_the_mains = any(abs(pitch - hum) < _AS_THE_MAINS for hum in _MAINS)
        return is_the_mains or self.end - self.start > _LONGEST_BREATH
