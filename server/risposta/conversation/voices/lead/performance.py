"""One answer as it is played."""

import math
from collections import deque
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ....music.anchors import LONGEST_RUN
from ....music.harmony import Chord
from ....music.meter import HAIR
from ....music.request import Answer, Lean, Request
from ....music.roles import LEAD
from ...effects import Sound
from ...reports import Answering, Problem
from ..shared import Shared
from ..voice import Voice
from .draft import Draft
from .landing import LAG, LOOSE_REACH, landing_time, reach_of, tune_moves

# Strokes are planned further apart than this. It holds when a stall or a clock would bunch them.
LEAST_SPACING = 0.056
_LONGEST_WAIT = 3  # beats, for a tune to hold
_LEGATO = 0.15  # beats
_LONGEST_STALL = 0.4  # waiting for a new walk; after that, to catch up would be worse than to rest


@dataclass
class Line:
    """What the lead carries from one performance to the next."""

    tops: deque[int] = field(default_factory=lambda: deque(maxlen=LONGEST_RUN))  # lately played
    last_onset: float = -math.inf
    loudness: float | None = None  # to bring each answer to


class _Placed(NamedTuple):
    """A note of a stroke that has begun, at its position in the answer."""

    at: float
    velocity: int
    pitch: int
    end: float
    stroke: int  # its number


class Performance(Voice[_Placed]):
    """The lead's voice for one answer. It goes a stroke at a time, so the rest can still change."""

    part = LEAD

    def __init__(
        self, shared: Shared, line: Line, draft: Draft, answer: Answer, origin: float, late: float
    ) -> None:
        super().__init__()
        self._shared, self._line, self._late = shared, line, late
        self.draft, self.answer = draft, answer
        self.origin = origin  # a time, or a beat
        self.played = 0  # strokes
        self.steered_at = 0  # the stroke from which its request's rules hold
        self._earlier_lean = Lean()  # with which those before that were composed
        self.is_over = False
        self.is_stalled = False  # no spare would do, or after one the rest may break a rule
        ahead = shared.setup.settings.ahead if answer.in_beats else 0.0
        self._early = ahead - LAG * draft.plan.lands_with_the_player  # seconds
        self._drawn = 0.0  # seconds by which the player has drawn it after its beats
        self._waited = 0  # beats, for a tune to hold
        self._unheeded: Chord | None = None  # the harmony, while the answer is for an earlier one
        self._is_ending = False
        self._last_end = -math.inf  # of the notes so far; it lasts that long, even if they are cut

    @property
    def has_begun_all(self) -> bool:
        return self.played == len(self.answer.strokes)

    def time_of(self, position: float) -> float:
        position += self.origin
        time = self._shared.timeline.time_of(position) if self.answer.in_beats else position
        return time - self._early + self._drawn

    def position(self, now: float) -> float:
        now += self._early - self._drawn
        return (self._shared.timeline.beat_at(now) if self.answer.in_beats else now) - self.origin

    def reached(self, now: float) -> float:
        """Its position, or that of a note that is still waiting for the player."""
        if self.has_begun_all or not self.draft.plan.may_wait:
            return self.position(now)
        return min(self.position(now), self.answer.onsets[self.played])

    def shares(self, channel: int) -> bool:
        return True

    def sound_for(self, note: _Placed, due: float, now: float) -> tuple[Sound, _Placed]:
        is_of_the_line = self.answer.is_of_the_line(note.stroke, note.at, note.pitch)
        top_of = note.stroke if is_of_the_line else None
        channel, is_audition = self._shared.setup.settings.channel, not self.answer.spares
        return Sound(LEAD, due, note.pitch, note.velocity, channel, top_of, is_audition), note

    def deadline(self) -> float:
        """When its next stroke begins, or else when it ends."""
        time = self._stroke_time()
        return time if time < math.inf else self.time_of(self._last_end)

    def advance(self, now: float) -> None:
        while not self.is_over:
            due, stroke_time = self.next_due(), self._stroke_time()
            if due == stroke_time == math.inf:
                self.is_over = self.time_of(self._last_end) <= now
                return
            if min(due, stroke_time) > now:
                return
            if due <= stroke_time:
                self._shared.scheduler.play(self, due)
            elif self.is_stalled:
                self.stop(now)
            elif self._must_wait(stroke_time):
                self._wait_a_beat(now)
            else:
                self._land(now)
                self._begin_stroke(now)

    def stop(self, now: float) -> None:
        self.is_over = True
        self._shared.scheduler.silence(self, now)

    def turn_to(self, now: float, chord: Chord | None, has_leapt: bool) -> None:
        """The harmony has changed. What clashes ends; after a leap, spares serve until `adopt`."""
        self._unheeded, last = chord if has_leapt else None, self.played - 1
        anchor = self.answer.symbols[last] if last in self.answer.anchored else None
        if chord:
            clashing = [p for p in self.held if chord.rubs(p) or (has_leapt and not chord.has(p))]
            self._shared.scheduler.release(self, now, (p for p in clashing if p != anchor))

    def first_after(self, time: float) -> int:
        """The first stroke that has not begun, and is not due before this time."""
        strokes, position = self.answer.strokes, self.position(time)
        later = (at for at in range(self.played, len(strokes)) if strokes[at][0].start >= position)
        return next(later, len(strokes))

    def adopt(self, answer: Answer, kept: int) -> bool:
        """Go on with this after so many strokes, unless what has been played is not its start."""
        kept = max(kept, self.played)
        if fits := answer.symbols[:kept] == self.answer.symbols[:kept]:
            strokes = self.answer.strokes[:kept] + answer.strokes[kept:]
            self.answer = replace(answer, strokes=strokes)
            self._unheeded, self.is_stalled = None, False
        return fits

    def note_the_steering(self, request: Request, stroke: int) -> None:
        """From this stroke on, it is the answer to this request."""
        if self.draft.request and self.played >= self.steered_at:
            self._earlier_lean = self.draft.request.lean
        self.draft.request, self.steered_at = request, stroke

    def wind_up(self, now: float, chord: Chord | None) -> None:
        """End on the next note that fits, or on the last if that did."""
        if self._is_ending:
            return
        if self.played and chord and not chord.has(self._line.tops[-1]):
            self._unheeded = chord
        else:
            self._is_ending = True
            if self.time_of(self._last_end) <= now:
                self.stop(now)

    def _stroke_time(self) -> float:
        if self._is_ending or self.played == len(self.answer.strokes):
            return math.inf
        planned = self.time_of(self.answer.strokes[self.played][0].start)
        if self.draft.plan.lands_with_the_player and self.answer.in_beats:
            planned -= self._drawn / 2  # so that it never drifts far from the beat
            notes = self._shared.listener.notes
            planned = landing_time(planned, self._line.last_onset, self._reach, notes)
        time = max(planned, self._line.last_onset + LEAST_SPACING)
        return time + _LONGEST_STALL if self.is_stalled else time

    @property
    def _reach(self) -> float:
        return reach_of(self._shared.tracker.looseness) * self._shared.timeline.period

    def _must_wait(self, time: float) -> bool:
        plan, shared = self.draft.plan, self._shared
        if not plan.is_under_a_tune or self._waited >= _LONGEST_WAIT:
            return False
        lowest = plan.backing.highest + 1
        return tune_moves(time, lowest, shared.timeline.period, shared.listener.notes)

    def _wait_a_beat(self, now: float) -> None:
        """A note of the chord is held meanwhile, as an inner voice is."""
        self.origin, self._waited = self.origin + 1, self._waited + 1
        chord = self._shared.harmony.at(self._shared.timeline.beat_to_send(now) + HAIR)
        passing = [pitch for pitch in self.held if not (chord and chord.has(pitch))]
        self._shared.scheduler.release(self, now, passing)

    def _land(self, time: float) -> None:
        """What follows keeps its distance from this stroke."""
        self._waited = 0
        if self.draft.plan.may_wait:
            self._shared.scheduler.release(self, time, self.held)
        if self.draft.plan.lands_with_the_player:
            self._drawn += time - self.time_of(self.answer.strokes[self.played][0].start)

    def _held_until(self, end: float, index: int) -> float:
        """A note that leads into the next must last if that is waited for."""
        if not self.draft.plan.may_wait or index + 1 == len(self.answer.strokes):
            return end
        following = self.answer.onsets[index + 1]
        return following + 2 * LOOSE_REACH if end > following - _LEGATO else end

    def _begin_stroke(self, now: float) -> None:
        if self._unheeded and not self._make_fit(self._unheeded):
            self.is_stalled = True
            return
        index, answer, line = self.played, self.answer, self._line
        if not index and answer.spares:  # a phrase from memory, played back, has none
            self._shared.emit(Answering(answer, self._late, self.draft.plan.is_invitation))
            for notice in answer.notices:
                self._shared.emit(Problem("answer", notice, is_a_remark=True))
        behind = self.position(now) - answer.strokes[index][0].start
        if not answer.in_beats and behind > LEAST_SPACING / 2:
            self.origin, behind = self.origin + behind, 0  # after a stall, do not rush
        lift = round(self._lift())
        stroke = [
            note._replace(end=self._held_until(note.end, index)) for note in answer.strokes[index]
        ]
        self.coming += sorted(
            # A note that is late on the beat still gets a length.
            _Placed(
                at, min(max(velocity + lift, 1), 127), pitch, max(end, at + 1.5 * behind), index
            )
            for at, end, pitch, velocity in stroke
        )
        self._last_end = max(self._last_end, *(note.end for note in self.coming))
        self.played, line.last_onset = index + 1, now
        line.tops.append(answer.symbols[index])

    def _lift(self) -> float:
        """Of velocity. `energy` is heard at once, though the answer was composed earlier."""
        request, loudness = self.draft.request, self._line.loudness
        wanted = Lean.of(self._shared.setup.settings.energy, 0).loudness
        if loudness is not None:
            return loudness + wanted - self.answer.loudness
        if not request:
            return 0.0
        composed_with = self._earlier_lean if self.played < self.steered_at else request.lean
        return wanted - composed_with.loudness

    def _make_fit(self, chord: Chord) -> bool:
        """Whether the next stroke can be played over this chord."""
        answer, index = self.answer, self.played
        step, notes = answer.steps[index], answer.strokes[index]
        top, request = step.top, self.draft.request
        if not chord.has(top) and (not request or request.style.has_taste):
            fitting = filter(chord.has, answer.spares[index])
            top = min(fitting, key=lambda pitch: abs(pitch - step.top), default=top)
            if not (chord.has(top) or index in answer.anchored):
                return False
            self.is_stalled = top != step.top
        line = [note for note in notes if answer.is_of_the_line(index, note.start, note.pitch)]
        fitted = tuple(
            note._replace(pitch=top) if note in line else note
            for note in notes
            if note in line or (chord.has(note.pitch) and note.pitch < top)
        )
        if top != step.top:
            step = step._replace(top=top, order=answer.spare_order(index))
        self.answer = replace(
            answer,
            steps=(*answer.steps[:index], step, *answer.steps[index + 1 :]),
            strokes=(*answer.strokes[:index], fitted, *answer.strokes[index + 1 :]),
        )
        return True
