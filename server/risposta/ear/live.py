"""Hears notes as they are played.

A singer's first moment says little about the note that is meant. So each note is told at once,
again when it has had time to settle, and finally when it ends.
"""

import math

import numpy as np

from ..music.sung import SungNote
from .frames import RATE, SILENCE, PitchTracker, Samples, SoundFrame
from .room import RoomLevel
from .segmenter import Segmenter
from .tone import HeardTone

_SETTLES = 0.15  # seconds
_LONGEST_WAIT = 0.03
_A_CHANGE = 3.0  # dB


class Ear:
    """Its times are in seconds from the first sample."""

    def __init__(self) -> None:
        self._tracker, self._segmenter, self._room = PitchTracker(), Segmenter(), RoomLevel()
        self._tone: HeardTone | None = None  # until it has been told for the last time
        self._told: SungNote | None = None
        self._next_look = 0.0
        self._peak = self._level = SILENCE
        self._waiting: list[Samples] = []

    def take_peak(self) -> float:
        """The highest level since this was last asked."""
        peak, self._peak = self._peak, SILENCE
        return peak

    def hear(self, samples: Samples) -> list[SungNote]:
        """Most of the cost is in each look at the sound, so it looks less while little changes."""
        self._waiting.append(samples)
        level = 10 * math.log10(float(samples @ samples) / len(samples) + 1e-10)
        has_changed = level > self._segmenter.gate and abs(level - self._level) > _A_CHANGE
        has_waited = sum(map(len, self._waiting)) >= _LONGEST_WAIT * RATE
        if not (has_changed or has_waited or self._segmenter.is_undecided):
            return []
        sound, self._waiting, self._level = np.concatenate(self._waiting), [], level
        return self._hear(sound)

    def _hear(self, samples: Samples) -> list[SungNote]:
        news: list[SungNote] = []
        for frame in map(SoundFrame._make, self._tracker.measure(samples).tolist()):
            self._peak = max(self._peak, frame.level)
            self._room.hear(frame, is_in_a_note=bool(self._told))
            self._segmenter.gate = self._room.gate
            self._segmenter.hear(frame)
            if self._tone and self._tone.is_over:
                news += self._look_at(self._tone)
                self._tone = self._told = None
            if not self._tone and (tone := self._segmenter.tone) and not tone.is_over:
                self._tone, self._next_look = tone, 0.0
            if self._tone and frame.time >= self._next_look:
                self._next_look = frame.time + _SETTLES
                news += self._look_at(self._tone)
        return news

    def _look_at(self, tone: HeardTone) -> list[SungNote]:
        told = self._told
        if not tone.is_a_note:
            self._told = None
            return [told._replace(is_a_note=False)] if told else []
        self._told = SungNote(
            tone.start, tone.pitch, tone.level, tone.end if tone.is_over else None
        )
        is_early = tone.end - tone.start < 2 * _SETTLES
        return [self._told] if tone.is_over or is_early or not told else []
