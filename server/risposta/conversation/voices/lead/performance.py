"""One answer as it is played."""

import heapq
import math
from collections import deque
from dataclasses import dataclass, field, replace

from ....control.commands import LONGEST_RUN
from ....music.harmony import Chord
from ....music.request import Answer
from ...effects import Answering, Problem, Sound
from ..shared import Shared
from .draft import Draft

# Chords are planned further apart than this. It holds when a stall or a clock would bunch them.
LEAST_SPACING = 0.056
_LONGEST_STALL = 0.4  # waiting for a new walk; after that, to catch up would be worse than to rest


@dataclass
class Line:
    """What a part carries from one performance to the next."""

    part: str
    tops: deque[int] = field(default_factory=lambda: deque(maxlen=LONGEST_RUN))  # lately played
    last_onset: float = -math.inf
    loudness: float | None = None  # to bring each answer to


class Performance:
    """Plays an answer chord by chord, and can take up a new rest of it on the way."""

    def __init__(
        self, shared: Shared, line: Line, draft: Draft, answer: Answer, origin: float, late: float
    ) -> None:
        self._shared, self._line, self._late = shared, line, late
        self.draft, self.answer = draft, answer
        self.origin = origin  # a time, or a beat
        self.played = 0  # chords
        self.is_over = False
        self.is_stalled = False  # no spare would do, or after one the rest may break a rule
        self._early = shared.setup.settings.ahead * answer.in_beats - draft.plan.lag  # seconds
        # Position, velocity, pitch and chord, for the chords that have begun. Releases come first.
        self._events: list[tuple[float, int, int, int]] = []
        self._unheeded: Chord | None = None  # the harmony, while the answer is for an earlier one
        self._is_ending = False

    @property
    def has_begun_all(self) -> bool:
        return self.played == len(self.answer.chords)

    def time_of(self, position: float) -> float:
        position += self.origin
        time = self._shared.timeline.time_of(position) if self.answer.in_beats else position
        return time - self._early

    def position(self, now: float) -> float:
        now += self._early
        return (self._shared.timeline.beat_at(now) if self.answer.in_beats else now) - self.origin

    def deadline(self) -> float:
        return min(self._event_time(), self._chord_time())

    def advance(self, now: float, channel: int) -> None:
        while not self.is_over and self.deadline() <= now:
            if self._event_time() <= self._chord_time():
                self._play_event(channel)
            elif self.is_stalled:
                self.stop(now)
            else:
                self._begin_chord(now)
            self.is_over |= self.deadline() == math.inf

    def stop(self, now: float) -> None:
        self.is_over = True
        self._shared.scheduler.release(now, self._line.part, lambda *_: True)

    def turn_to(self, now: float, chord: Chord | None, has_leapt: bool) -> None:
        """The harmony has changed. What clashes ends; after a leap, spares serve until `adopt`."""
        self._unheeded, last = chord if has_leapt else None, self.played - 1
        anchor = self.answer.symbols[last] if last in self.answer.anchored else None

        def clashes(pitch: int, _: int) -> bool:
            assert chord
            return pitch != anchor and (not chord.has(pitch) if has_leapt else chord.rubs(pitch))

        if chord:
            self._shared.scheduler.release(now, self._line.part, clashes)

    def adopt(self, answer: Answer) -> bool:
        """Go on with this instead, unless what has been played is not its beginning."""
        if fits := answer.symbols[: self.played] == self.answer.symbols[: self.played]:
            self.answer, self._unheeded, self.is_stalled = answer, None, False
        return fits

    def wind_up(self, now: float, chord: Chord | None) -> None:
        """End on the next note that fits, or on the last if that did."""
        if self._is_ending:
            return
        if self.played and chord and not chord.has(self._line.tops[-1]):
            self._unheeded = chord
        else:
            self._is_ending = True
            if not self._events:
                self.stop(now)

    def _event_time(self) -> float:
        return self.time_of(self._events[0][0]) if self._events else math.inf

    def _chord_time(self) -> float:
        if self._is_ending or self.played == len(self.answer.chords):
            return math.inf
        planned = self.time_of(self.answer.chords[self.played][0].start)
        soonest = self._line.last_onset + LEAST_SPACING
        return max(planned, soonest) + _LONGEST_STALL * self.is_stalled

    def _begin_chord(self, now: float) -> None:
        if self._unheeded and not self._make_fit(self._unheeded):
            self.is_stalled = True
            return
        index, answer, line = self.played, self.answer, self._line
        if not index and answer.spares:  # a phrase from memory, played back, has none
            self._shared.emit(Answering(answer, self._late, self.draft.plan.is_invitation))
            for notice in answer.notices:
                self._shared.emit(Problem("answer", notice))
        behind = self.position(now) - answer.chords[index][0].start
        if not answer.in_beats and behind > LEAST_SPACING / 2:
            self.origin, behind = self.origin + behind, 0  # after a stall, do not rush
        lift = 0 if line.loudness is None else round(line.loudness - answer.loudness)
        for start, end, pitch, velocity in answer.chords[index]:
            heapq.heappush(self._events, (start, min(max(velocity + lift, 1), 127), pitch, index))
            # A note that is late on the beat still gets a length.
            heapq.heappush(self._events, (max(end, start + 1.5 * behind), 0, pitch, index))
        self.played, line.last_onset = index + 1, now
        line.tops.append(answer.symbols[index])

    def _make_fit(self, chord: Chord) -> bool:
        """Whether the next chord can be played over this one."""
        answer, index = self.answer, self.played
        step, notes = answer.steps[index], answer.chords[index]
        top, request = step.top, self.draft.request
        if not chord.has(top) and (not request or request.style.has_taste):
            fitting = filter(chord.has, answer.spares[index])
            top = min(fitting, key=lambda pitch: abs(pitch - step.top), default=top)
            if not (chord.has(top) or index in answer.anchored):
                return False
            self.is_stalled = top != step.top
        fitted = tuple(
            note._replace(pitch=top) if note.pitch == step.top else note
            for note in notes
            if note.pitch == step.top or (chord.has(note.pitch) and note.pitch < top)
        )
        if top != step.top:
            step = step._replace(top=top, order=answer.spare_order(index))
        self.answer = replace(
            answer,
            steps=(*answer.steps[:index], step, *answer.steps[index + 1 :]),
            chords=(*answer.chords[:index], fitted, *answer.chords[index + 1 :]),
        )
        return True

    def _play_event(self, channel: int) -> None:
        due, sounding, part = self._event_time(), self._shared.scheduler, self._line.part
        _, velocity, pitch, index = heapq.heappop(self._events)
        if velocity:
            top_of = index if pitch == self.answer.symbols[index] else None
            is_audition = not self.answer.spares
            sounding.strike(Sound(part, due, pitch, velocity, channel, top_of, is_audition), index)
        else:
            sounding.release(due, part, lambda *note: note == (pitch, index))
