"""The one player of counted turns, for `trade`, for an arrangement's fours and for its solos."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import median

from ....music.arrangement import Turn
from ....music.meter import HAIR
from ....music.notes import strokes
from ....music.request import Backing, Timing
from ...listening.note import HeardNote
from ...reports import Problem
from ...voices.lead.draft import Plan
from ...voices.lead.lead import Lead
from ...voices.shared import Shared
from ..conductor import AFRESH, Conductor
from .mode import SETTLING, Mode
from .solo import Solo
from .turns import TradedTurns, Turns

_DRAFTING_SECONDS = 1.5  # before its turn, from when each stroke gets a new draft
# The player has finished their turn after so many beats, and so many of their usual spans.
_LULL = 0.9
_LULL_SPANS = 1.2
_REMEMBERED = 3  # turns
_NOT_NOW = "the arrangement says whose turn it is; cue next moves it on"
_MOMENTS = 4
_LEAD_IN, _COMMIT, _CLOSE_CALL, _HAND_BACK = range(_MOMENTS)


class TurnPlayer(Mode):
    """Each turn has four moments: try a pick-up, commit to an answer, close the call, hand back."""

    keeps_time = counts_turns = hears_the_right_hand = True
    source: type[Turns] = TradedTurns

    def __init__(self, shared: Shared, lead: Lead, conductor: Conductor, now: float) -> None:
        super().__init__(shared, lead, conductor, now)
        self._turns = self.source(shared, conductor)
        self._moment = _LEAD_IN  # the next one
        self._is_asked = False  # for the coming turn, so it is played even under `mute`
        self._since, self._recounts = now, conductor.transport.recounts
        self._entries: tuple[tuple[float, float], ...] = ()  # the player's, as `Backing` has them
        self._ends_on = -math.inf  # the beat on which its own last turn does
        self._solo: Solo | None = None  # that fills the lead's present turn, if no answer does

    @property
    def _start(self) -> int | None:
        return self._conductor.transport.leads_turn

    def deadline(self) -> float:
        if self._recounts != self._timeline.transport.recounts:
            return self._since  # which is past
        if self._start is None:
            return self._entry_time()
        return min(self._time_of(self._moment, self._start), self._draft_time(self._start))

    def advance(self, now: float) -> None:
        if self._recounts != self._timeline.transport.recounts:
            self.stop(now)
        self._find_its_turn(now)
        for _ in range(_MOMENTS):  # at most one turn's worth, and then the host has the floor again
            if self._start is None:
                break
            if (time := self._time_of(self._moment, self._start)) > now:
                break
            act = (self._lead_in, self._commit, self._close_call, self._hand_back)[self._moment]
            self._moment += 1
            act(time, self._start)
        if self._solo:
            self._solo.advance(now)
        if self._start is not None and self._draft_time(self._start) <= now:
            pick_up = self._pick_up(self._start) if self._moment == _LEAD_IN else 0
            self._draft(now, self._start, pick_up)

    def turn_at(self, beat: float) -> Turn:
        if self._start is None:
            return super().turn_at(beat)
        is_its_own = beat >= self._start or beat < self._ends_on
        return Turn.RISPOSTA if is_its_own else Turn.PLAYER

    def take_over(self, now: float, downbeat: int) -> None:
        super().take_over(now, downbeat)
        self._take_turns_from(downbeat)

    def begin(self, now: float) -> None:
        self.stop(now)
        self._take_turns_from(self._timeline.origin)

    def answer_now(self, now: float) -> None:
        if self.is_a_step:
            return self._shared.emit(Problem("answer", _NOT_NOW, is_a_refusal=True))
        self._lead.fall_silent(now)
        self._conductor.give_the_lead_now(now)
        self._ends_on = -math.inf
        self._moment, self._is_asked = _LEAD_IN, True
        self._recounts = self._conductor.transport.recounts

    def again(self, now: float) -> None:
        if self.is_a_step:
            return self._shared.emit(Problem("again", _NOT_NOW, is_a_refusal=True))
        self._listener.finish_call(now)
        self.answer_now(now)
        self._lead.again(now, self._start)
        self._moment, self._is_asked = _CLOSE_CALL, False

    def stop(self, now: float) -> None:
        self._fall_silent(now)
        recounts = self._conductor.transport.recounts
        if self._recounts == recounts or not self._call.held:
            self._listener.finish_call(now)
        self._conductor.stop_counting_turns(now)
        self._since, self._recounts, self._ends_on = now, recounts, -math.inf
        self._solo = None

    def leave(self, now: float, successor: type[Mode]) -> None:
        super().leave(now, successor)
        self._conductor.stop_counting_turns(now)

    def _entry_time(self) -> float:
        """While no turn is counted: when the player's notes begin them, or turn out to be none."""
        if self.is_a_step:
            return math.inf
        is_stopped = self._timeline.transport.is_stopped
        return self._call.gap_end(AFRESH) if is_stopped else self._call.deliberate_at()

    def _find_its_turn(self, now: float) -> None:
        timeline, start, beat = self._timeline, self._start, self._timeline.beat_to_send(now)
        if start is None and self._entry_time() <= now:
            if timeline.transport.is_stopped:  # these were only the player's own last notes
                return self._listener.finish_call(now)
            time = max(self._since, self._call.notes[0].start)
            self._take_turns_from(timeline.entry_at(time))
            return self._lead.fall_silent(time)  # an invitation has done its work
        if start is not None and self._moment != _LEAD_IN:
            if self._turns.still_has(max(beat, start)):
                return
            self._fall_silent(now)
        self._moment, self._solo = _LEAD_IN, None
        self._conductor.give_the_lead(self._turns.coming(start, beat, self._ends_on))
        if self.is_a_step and start not in (None, self._start):  # it was for other bars
            self._lead.drop_draft()

    def _take_turns_from(self, downbeat: float) -> None:
        self._conductor.give_the_lead(self._turns.leads_from(downbeat))
        self._moment, self._is_asked, self._solo = _LEAD_IN, False, None

    def _end_of(self, start: int) -> float:
        return self._solo.end if self._solo else self._turns.beside(start)

    def _is_a_solo(self, start: int) -> bool:
        """An arranged four is one too while there is nothing to answer, as for a horn player."""
        has_nothing = not (self._call.notes or self._shared.memory.phrases)
        return self._turns.is_a_solo(start) or (self.is_a_step and has_nothing)

    def _time_of(self, moment: int, start: int) -> float:
        time_of, ahead = self._timeline.time_of, self._settings.ahead
        if moment == _HAND_BACK:  # where the player's pick-up may begin
            if (end := self._end_of(start)) == math.inf:
                return math.inf
            return time_of(max(start, end - self._timeline.bar_at(end - 1).beats / 2 + HAIR))
        if moment == _CLOSE_CALL:
            return time_of(start - HAIR)
        pick_up = self._pick_up(start) if moment == _LEAD_IN else 0.0
        return min(time_of(start - HAIR), time_of(start - pick_up) - ahead)

    def _pick_up(self, start: int) -> float:
        """Beats by which the player came in early. The answer may do the same."""
        if (
            self._is_asked
            or self._settings.mute
            or not self._call.notes
            or self._turns.is_a_solo(start)
        ):
            return 0.0
        early = -self._place(self._call.said[0], start)
        return early if HAIR < early <= self._settings.bar / 2 + HAIR else 0.0

    def _place(self, note: HeardNote, start: int) -> float:
        """In the player's turn before this one of ours, by the beat as it was then."""
        return round((note.beat - self._turns.beside(start, -1)) * 24) / 24

    def _with_this_turn(self, start: int) -> tuple[tuple[float, float], ...]:
        """The player's last turns, with the open call if it is one."""
        if self._is_asked or not self._call.notes:
            return self._entries
        places = (self._place(note, start) for note in self._call.said)
        entry = next((place for place in places if place >= -HAIR), 0.0)
        return ((entry, self._place(self._call.said[-1], start)), *self._entries)[:_REMEMBERED]

    def _draft_time(self, start: int) -> float:
        lead, call = self._lead, self._call
        if self._moment > _COMMIT or not self._shared.drafts_ahead or lead.has_drafted_the_call:
            return math.inf
        has_nothing_new = lead.draft or self._has_left(start) or not self._shared.memory.phrases
        if self._is_a_solo(start) or (not call.notes and has_nothing_new):
            return math.inf
        moved = max(call.notes[-1].start, call.quiet_since) if call.notes else 0
        return max(self._time_of(_LEAD_IN, start) - _DRAFTING_SECONDS, moved + SETTLING)

    def _has_left(self, start: int) -> bool:
        return not self._call.notes and self._conductor.has_left(start)

    def _draft(self, now: float, start: int, pick_up: float) -> None:
        time = self._timeline.time_of(start - pick_up) - self._settings.ahead
        backing = Backing(
            self._above_the_comping(),
            timing=Timing.TURN,
            pick_up=pick_up,
            turns=self._with_this_turn(start),
        )
        plan = Plan(
            time, start, self._turns.beside(start) - start, is_hurried=True, backing=backing
        )
        if self._call.notes:
            self._lead.draft_answer(now, plan)
        else:
            self._lead.prepare(plan, is_due=False)

    def _above_the_comping(self) -> int:
        """The lowest pitch for the answer, which is no higher than the player's own tune went."""
        if not (comping := self._call.comping):
            return 0
        return min(max(n.pitch for n in comping) + 1, min(n.pitch for n in self._call.said))

    def _lead_in(self, time: float, start: int) -> None:
        """Take the turn early with a pick-up, if the player has left room for one."""
        if not (pick_up := self._pick_up(start)) or self._timeline.place_at(start).is_last:
            return
        onsets = [stroke[0].start for stroke in strokes(self._call.said[-32:])]
        usual = median([b - a for a, b in pairwise(onsets)] or [0])
        if time - onsets[-1] < max(_LULL * self._timeline.period, _LULL_SPANS * usual):
            return self._draft(time, start, 0) if self._shared.drafts_ahead else None
        self._draft(time, start, pick_up)
        self._lead.commit()
        self._close_call(time, start)
        self._moment = _HAND_BACK

    def _commit(self, time: float, start: int) -> None:
        lead = self._lead
        if self._has_left(start):
            self._conductor.stop_counting_turns(time, has_left=True)
        if self._is_a_solo(start):
            self._solo = Solo(self._shared, lead, start)
            return lead.drop_draft()
        is_muted = self._settings.mute and not self._is_asked
        if self._start is None or is_muted or self._timeline.place_at(start).is_last:
            return lead.drop_draft()
        if self._call.notes or not lead.draft or lead.draft.heard is not None:
            self._draft(time, start, 0)
        if lead.draft:
            lead.replan(replace(lead.draft.plan, beats=self._turns.beside(start) - start))
        lead.commit()

    def _close_call(self, time: float, start: int) -> None:
        if not self._solo:
            self._entries, self._is_asked = self._with_this_turn(start), False
            self._listener.finish_call(time)

    def _hand_back(self, time: float, start: int) -> None:
        """What was played over our turn is no call; what comes from here on is a pick-up."""
        if self._call.notes:
            self._listener.drop_call(time)
        if self._solo and (playing := self._lead.performance):  # a cue may have cut it short
            playing.wind_up(time, self._shared.harmony.at(self._timeline.beat_to_send(time)))
        if self._solo:
            self._lead.drop_draft()
        self._ends_on = self._end_of(start)
        self._take_turns_from(self._ends_on)
