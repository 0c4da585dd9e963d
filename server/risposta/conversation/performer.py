"""Plays one answer at a time, chord by chord, and can take up a new rest of it on the way."""

import heapq
import math
from collections import deque
from dataclasses import dataclass, field, replace

from ..control.commands import LONGEST_RUN
from ..music.harmony import Chord
from ..music.request import Answer
from .effects import Answering, Emit, Problem, Sound
from .pulse import Pulse
from .voice import Voice

# Chords are planned further apart than this. It holds when a stall or a clock would bunch them.
LEAST_SPACING = 0.056
_LONGEST_STALL = 0.4  # waiting for a new walk; after that, to catch up would be worse than to rest


@dataclass
class Performance:
    answer: Answer
    origin: float  # a time, or a beat
    lead: float  # seconds by which it is sent early
    late: float
    invitation: bool
    played: int = 0  # chords
    # Position, velocity, pitch and chord, for the chords that have begun. Releases come first.
    events: list[tuple[float, int, int, int]] = field(default_factory=list)
    unheeded: Chord | None = None  # the harmony, while the answer is still for an earlier one
    is_stalled: bool = False  # no spare would do, or after one the rest may break a rule
    is_ending: bool = False


class Performer:
    def __init__(self, emit: Emit, pulse: Pulse, voice: Voice) -> None:
        self._emit, self._pulse, self._voice = emit, pulse, voice
        self.current: Performance | None = None
        self.recent: deque[int] = deque(maxlen=LONGEST_RUN)  # top pitches played
        self.loudness: float | None = None  # to bring the answer to
        self._last_chord = -math.inf

    def stop(self, now: float) -> None:
        self.current = None
        self._voice.release(now, self._voice.sounding)

    def time_of(self, performance: Performance, position: float) -> float:
        position += performance.origin
        in_beats = performance.answer.in_beats
        return (self._pulse.time_of(position) if in_beats else position) - performance.lead

    def position(self, performance: Performance, now: float) -> float:
        now += performance.lead
        in_beats = performance.answer.in_beats
        return (self._pulse.beat_at(now) if in_beats else now) - performance.origin

    def deadline(self) -> float:
        if not (current := self.current):
            return math.inf
        return min(self._event_time(current), self._chord_time(current))

    def advance(self, now: float, channel: int) -> None:
        while (current := self.current) and self.deadline() <= now:
            if self._event_time(current) <= self._chord_time(current):
                self._play_event(current, channel)
            elif current.is_stalled:
                return self.stop(now)
            else:
                self._begin_chord(current, now)
            if not current.events and self._chord_time(current) == math.inf:
                self.current = None

    def turn_to(self, now: float, chord: Chord | None) -> None:
        """The harmony has changed. What clashes ends, and spare notes serve until `adopt`."""
        if (current := self.current) and chord:
            current.unheeded = chord
            answer, last = current.answer, current.played - 1
            anchor = answer.symbols[last] if last in answer.anchored else None
            clashing = (p for p in self._voice.sounding if not chord.has(p) and p != anchor)
            self._voice.release(now, clashing)
        elif current:
            current.unheeded = None

    def adopt(self, answer: Answer) -> bool:
        """Go on with this instead, unless what has been played is not its beginning."""
        current = self.current
        if (
            not current
            or answer.symbols[: current.played] != current.answer.symbols[: current.played]
        ):
            return False
        current.answer, current.unheeded, current.is_stalled = answer, None, False
        return True

    def wind_up(self, now: float, chord: Chord | None) -> None:
        """End on the next note that fits, or on the last if that did."""
        if not (current := self.current) or current.is_ending:
            return
        if not current.played or not chord or chord.has(self.recent[-1]):
            current.is_ending = True
            if not current.events:
                self.stop(now)
        else:
            current.unheeded = chord

    def _event_time(self, current: Performance) -> float:
        return self.time_of(current, current.events[0][0]) if current.events else math.inf

    def _chord_time(self, current: Performance) -> float:
        if current.is_ending or current.played == len(current.answer.chords):
            return math.inf
        planned = self.time_of(current, current.answer.chords[current.played][0].start)
        return max(planned, self._last_chord + LEAST_SPACING) + _LONGEST_STALL * current.is_stalled

    def _begin_chord(self, current: Performance, now: float) -> None:
        index = current.played
        if current.unheeded and not self._make_fit(current, current.unheeded):
            current.is_stalled = True
            return
        answer = current.answer
        if not index and answer.spares:  # a phrase from memory, played back, has none
            self._emit(Answering(answer, current.late, current.invitation))
            for notice in answer.notices:
                self._emit(Problem("answer", notice))
        behind = self.position(current, now) - answer.chords[index][0].start
        if not answer.in_beats and behind > LEAST_SPACING / 2:
            current.origin, behind = current.origin + behind, 0  # after a stall, do not rush
        lift = 0 if self.loudness is None else round(self.loudness - answer.loudness)
        for start, end, pitch, velocity in answer.chords[index]:
            heapq.heappush(current.events, (start, min(max(velocity + lift, 1), 127), pitch, index))
            # A note that is late on the beat still gets a length.
            heapq.heappush(current.events, (max(end, start + 1.5 * behind), 0, pitch, index))
        current.played, self._last_chord = index + 1, now
        self.recent.append(answer.symbols[index])

    def _make_fit(self, current: Performance, chord: Chord) -> bool:
        """Whether the next chord can be played over this one."""
        answer, index = current.answer, current.played
        step, notes = answer.steps[index], answer.chords[index]
        top = step.top
        if not chord.has(top):
            fitting = filter(chord.has, answer.spares[index])
            top = min(fitting, key=lambda pitch: abs(pitch - step.top), default=top)
            if not (chord.has(top) or index in answer.anchored):
                return False
            current.is_stalled = top != step.top
        fitted = tuple(
            note._replace(pitch=top) if note.pitch == step.top else note
            for note in notes
            if note.pitch == step.top or (chord.has(note.pitch) and note.pitch < top)
        )
        if top != step.top:
            step = step._replace(top=top, order=answer.spare_order(index))
        current.answer = replace(
            answer,
            steps=(*answer.steps[:index], step, *answer.steps[index + 1 :]),
            chords=(*answer.chords[:index], fitted, *answer.chords[index + 1 :]),
        )
        return True

    def _play_event(self, current: Performance, channel: int) -> None:
        due = self._event_time(current)
        _, velocity, pitch, index = heapq.heappop(current.events)
        if velocity:
            place = index if pitch == current.answer.symbols[index] else None
            self._voice.strike(Sound(due, pitch, velocity, channel, place), index)
        else:
            self._voice.release(due, [pitch], index)
