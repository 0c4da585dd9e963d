"""The click."""

import math
from typing import NamedTuple

from ...music.meter import ROUNDING
from ...music.midi import DRUM_CHANNEL
from ...music.roles import CLICK
from ..effects import Sound
from .shared import Shared
from .voice import TOO_LATE, Voice

# General MIDI's wood blocks, and their velocities.
_DOWNBEAT = 76, 110
_OTHER_BEAT = 77, 80
_SECONDS = 0.05
_SAME_CLICK = 0.12  # seconds; when the bars are moved, a beat that has just sounded is not repeated


class _Tick(NamedTuple):
    """In seconds."""

    at: float
    end: float
    pitch: int
    velocity: int


class Click(Voice[_Tick]):
    """Sounds each beat while it is wanted."""

    part = CLICK

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self._timeline, self._scheduler = shared.timeline, shared.scheduler
        self._next_beat = math.inf
        self._last_click = -math.inf

    def deadline(self) -> float:
        return min(self._timeline.time_to_send(self._next_beat), self.next_due())

    def advance(self, now: float, is_wanted: bool, have_bars_moved: bool = False) -> None:
        beat = math.floor(self._timeline.beat_to_send(now) + ROUNDING)
        if not is_wanted:
            self._next_beat = math.inf
            return self._scheduler.silence(self, now)
        if beat >= self._next_beat or self._next_beat == math.inf or have_bars_moved:
            self._next_beat = beat + 1
            block = _DOWNBEAT if self._timeline.bar_at(beat).start == beat else _OTHER_BEAT
            self.coming.append(_Tick(self._timeline.time_to_send(beat), now + _SECONDS, *block))
        self._scheduler.play(self, now)

    def time_of(self, position: float) -> float:
        return position

    def sound_for(self, note: _Tick, due: float, now: float) -> tuple[Sound, _Tick] | None:
        if now - due >= TOO_LATE or now - self._last_click <= _SAME_CLICK:
            return None
        self._last_click = now
        return Sound(CLICK, due, note.pitch, note.velocity, DRUM_CHANNEL), note
