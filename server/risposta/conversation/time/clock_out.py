"""Sends MIDI clock, so that a drum machine or a DAW can follow the beat and the form."""

import math

from ...music.meter import ROUNDING
from ...music.midi import CLOCK, CONTINUE, SONG_POSITION, START, STOP
from ..effects import Emit, Sync
from ..setup import Setup
from .clock import TICKS
from .timeline import Timeline

_SIXTEENTH = TICKS // 4
_POSITIONS = 2**14  # sixteenths that a song position can name
_LATE_START = 3  # ticks that it makes up, so that a device which knows only Start can join in
_LONGEST_STALL = 2 * TICKS  # ticks; with more to make up, it goes on from where the form is
# Seconds that a device is given before the first tick. If that is foreseen, it has a whole tick.
_AFTER_START = 0.002
_AFTER_A_POSITION = 0.01


class ClockOut:
    """Ticks run all the time, so that a device has the tempo. It plays while the form runs."""

    def __init__(self, emit: Emit, setup: Setup, timeline: Timeline) -> None:
        self._emit, self._setup, self._timeline = emit, setup, timeline
        self.is_on = False
        self.grain = 0.0  # seconds within which the MIDI system may send messages as if at once
        self._next: int | None = None  # tick, on the timeline's count
        self._each = float(TICKS)  # ticks in a beat
        self._origin: int | None = None  # the tick that is the device's start, while it plays
        self._ready_at = -math.inf  # when the device has had its time to find the place

    def switch(self, is_on: bool) -> None:
        """When a device is joined it is told afresh where the form is."""
        self._stop()
        self.is_on, self._next = is_on, None

    def deadline(self) -> float:
        if self._next is None:
            return math.inf
        return max(self._timeline.time_of(self._next / self._each), self._ready_at)

    def advance(self, now: float) -> None:
        if not self.is_on:
            return
        timeline, each = self._timeline, TICKS * self._setup.quarters
        due = math.floor((timeline.beat_at(now) + ROUNDING) * each)
        origin = round(timeline.origin * each) if timeline.transport.has_form else None
        if self._next is None or each != self._each or abs(due - self._next) > _LONGEST_STALL:
            self._stop()
            self._next, self._each = math.ceil((timeline.beat_at(now) - ROUNDING) * each), each
        if origin != self._origin:
            self._stop()
        if self._origin is None and origin is not None:
            if 0 <= due - origin <= _LATE_START:
                self._next = origin
            elif due > origin:
                self._next = due + 1 if abs(due - self._next) > 1 else self._next
        while True:
            if self._origin is None and origin is not None:
                self._go(now, self._next, origin)
            if self._next > due or now < self._ready_at:
                return
            self._send(CLOCK)
            self._next += 1

    def _go(self, now: float, tick: int, origin: int) -> None:
        """If the coming tick is one that a device can begin on."""
        position, within = divmod(tick - origin, _SIXTEENTH)
        if position >= 0 and not within:
            self._origin, position = origin, position % _POSITIONS
            # Start means the top by itself, so the device has no place to look for.
            if position:
                self._send(SONG_POSITION, position & 127, position >> 7)
            self._send(CONTINUE if position else START)
            self._ready_at = now + self.grain + (_AFTER_A_POSITION if position else _AFTER_START)

    def _stop(self) -> None:
        if self._origin is not None:
            self._origin = None
            self._send(STOP)

    def _send(self, *message: int) -> None:
        self._emit(Sync(bytes(message)))
