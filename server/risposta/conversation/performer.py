"""Plays answers note by note, and knows what is sounding so that it can always release it."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from ..music.request import Answer
from .effects import Answering, Emit, Problem, Sound
from .pulse import Pulse

# Chords are planned further apart than this. It holds when a stall or a clock would bunch them.
_LEAST_SPACING = 0.056


class _Event(NamedTuple):
    position: float
    velocity: int
    pitch: int
    opens_chord: bool = False
    chord: int | None = None


@dataclass
class _Performance:
    answer: Answer
    origin: float  # a time, or a beat
    events: deque[_Event]
    late: float
    invitation: bool
    begun: bool = False


class Performer:
    def __init__(self, emit: Emit, pulse: Pulse) -> None:
        self._emit, self._pulse = emit, pulse
        self._current: _Performance | None = None
        self._sounding: dict[int, int] = {}  # pitch: channel
        self._last_chord = -math.inf
        self._ending: tuple[float, bool] | None = None  # of the last answer played out; in beats?

    @property
    def busy(self) -> bool:
        return self._current is not None

    def start(
        self, answer: Answer, wanted: float, now: float, invitation: bool, joins: bool
    ) -> None:
        """Begin at `wanted`, or where the last answer ends if it `joins`; late if need be."""
        if joins and self._ending:
            wanted = self._pulse.time_of(self._ending[0]) if self._ending[1] else self._ending[0]
        # A hair late is better than a whole beat late.
        origin = wanted if now - wanted < _LEAST_SPACING / 2 else now
        if answer.in_beats:
            origin = self._pulse.next_beat(origin)
        events = [_Event(note.end, 0, note.pitch) for chord in answer.chords for note in chord]
        for i, (chord, top) in enumerate(zip(answer.chords, answer.symbols, strict=True)):
            events += [
                _Event(n.start, n.velocity, n.pitch, n is chord[0], i if n.pitch == top else None)
                for n in chord
            ]
        events.sort(key=lambda event: (event.position, event.velocity > 0))
        self._current = _Performance(
            answer, origin, deque(events), max(0, now - wanted), invitation
        )

    def stop(self, now: float) -> None:
        self._current = self._ending = None
        sounding, self._sounding = self._sounding, {}
        for pitch, channel in sounding.items():
            self._emit(Sound(now, pitch, 0, channel))

    def due(self) -> float | None:
        if not (current := self._current):
            return None
        planned = self._planned(current)
        if current.events[0].opens_chord:
            return max(planned, self._last_chord + _LEAST_SPACING)
        return planned

    def play_due(self, now: float, channel: int) -> None:
        while (current := self._current) and (due := self.due()) is not None and due <= now:
            planned = self._planned(current)
            event = current.events.popleft()
            if event.opens_chord:
                self._last_chord = now
                if not current.answer.in_beats and now - planned > _LEAST_SPACING / 2:
                    current.origin += now - planned  # after a stall, go on rather than rush
            if event.velocity:
                self._sounding[event.pitch] = channel
                self._emit(Sound(planned, event.pitch, event.velocity, channel, event.chord))
            else:
                self._emit(Sound(planned, event.pitch, 0, self._sounding.pop(event.pitch)))
            if not current.events:
                self._ending = current.origin + current.answer.span, current.answer.in_beats
                self._current = None

    def announce(self, now: float) -> bool:
        """Report the answer if it is about to begin."""
        current, due = self._current, self.due()
        if not current or current.begun or due is None or due > now:
            return False
        current.begun = True
        self._emit(Answering(current.answer, current.late, current.invitation))
        for notice in current.answer.notices:
            self._emit(Problem("answer", notice))
        return True

    def _planned(self, current: _Performance) -> float:
        position = current.origin + current.events[0].position
        return self._pulse.time_of(position) if current.answer.in_beats else position
