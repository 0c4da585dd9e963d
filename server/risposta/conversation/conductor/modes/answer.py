"""`answer` and `continuous`: a silence ends the call, or with `gap manual` a command."""

import math
from dataclasses import replace

from ....music.anchors import LONGEST_RUN
from ....music.arrangement import Turn
from ...voices.lead.draft import Plan
from ..standing import State
from .mode import SETTLING, Mode

# Composing starts this far into the gap, so that the breaths of staccato playing cost no work.
_SETTLE_SHARE = 0.15
_SETTLE_MOST = 0.08  # seconds
_MOST_BEATS = 64  # as for the setting `beats`


class AnswerMode(Mode):
    """Each call is answered once."""

    def deadline(self) -> float:
        return min(self._interruption(), self._gap_end(), self._draft_time())

    def advance(self, now: float) -> None:
        if self._interruption() <= now:
            self._lead.fall_silent(now)
        if (end := self._gap_end()) <= now:
            self._end_call(end, self._is_wanted())
        elif self._draft_time() <= now:
            plan = self._plan(end) if end < math.inf else self._plan(now, is_hurried=True)
            self._lead.draft_answer(now, plan)

    def answer_now(self, now: float) -> None:
        self._call.cut_off(now)
        if self._call.notes:
            return self._end_call(now, is_wanted=True)
        self._lead.fall_silent(now)
        self._lead.prepare(self._plan(now))

    def close_call(self, now: float) -> None:
        if (end := self._gap_end()) < math.inf and self._is_wanted():
            self._lead.draft_answer(now, self._plan(end))
            self._lead.commit()
        super().close_call(now)

    def leave(self, now: float, successor: type[Mode]) -> None:
        if not (issubclass(successor, AnswerMode) and successor.answers):
            super().leave(now, successor)

    def _plan(self, time: float, is_hurried: bool = False) -> Plan:
        """Over a band an answer keeps the beat, for about as long as the call did."""
        settings, last, beats = self._settings, self._listener.last_call, 0
        if self._shared.setup.band and not (settings.beats or settings.length):
            notes = self._call.notes or (last.notes() if last else [])
            notes = self._lead.theme.notes() if self._lead.theme else notes
            span = notes[-1].start - notes[0].start if notes else 0
            beats = min(max(math.ceil(span / self._timeline.period) + 1, settings.bar), _MOST_BEATS)
        return Plan(time, beats=beats, is_hurried=is_hurried)

    def _is_wanted(self) -> bool:
        return self.answers and not (self._settings.mute or self._lead.is_hushed)

    def _end_call(self, time: float, is_wanted: bool) -> None:
        self._lead.fall_silent(time)
        if is_wanted:
            self._lead.draft_answer(time, self._plan(time, self._settings.gap == "manual"))
            self._lead.commit()
        self._listener.finish_call(time)

    def _interruption(self) -> float:
        return self._call.deliberate_at() if self._lead.is_busy else math.inf

    def _gap_end(self) -> float:
        return self._call.gap_end(self._settings.gap)

    def _draft_time(self) -> float:
        lead, call = self._lead, self._call
        is_needed = call.notes and not (lead.has_drafted_the_call or lead.is_busy)
        if not (is_needed and self._shared.drafts_ahead):
            return math.inf
        if self._settings.gap == "manual":  # the turn may be handed over at any moment
            return max(call.notes[-1].start, call.quiet_since) + SETTLING
        if call.held:
            return math.inf
        start = call.quiet_since
        return start + min(_SETTLE_SHARE * (self._gap_end() - start), _SETTLE_MOST)


class ContinuousMode(AnswerMode):
    """Each answer is joined by another, until the player comes in."""

    def advance(self, now: float) -> None:
        super().advance(now)
        lead, playing, following = self._lead, self._lead.performance, self._lead.draft
        if not (playing and playing.played) or playing.draft.plan.is_invitation:
            return
        joins = (playing.draft.plan.joins + playing.answer.symbols)[-LONGEST_RUN:]
        end = playing.time_of(playing.answer.span)
        beat = round(playing.origin + playing.answer.span) if playing.answer.in_beats else None
        carried = playing.answer.carried_on(playing.draft.plan.carried)
        goes_on = not self._listener.has_finished
        if following and following.plan.joins:
            # It may have turned to another harmony, or been steered.
            was = following.plan
            plan = replace(was, beat=beat, joins=joins, carried=carried)
            lead.replan(replace(plan, time=end), is_news=plan != was)
        elif not following and goes_on and not self._settings.mute:
            beats = playing.draft.plan.beats
            plan = Plan(end, beat, beats, joins=joins, carried=carried, goes_on=True)
            lead.prepare(plan, playing.draft.call)

    def _plan(self, time: float, is_hurried: bool = False) -> Plan:
        return replace(super()._plan(time, is_hurried), goes_on=not self._listener.has_finished)

    def state(self) -> State:
        """Between one answer and the next that joins it, the lead still has the floor."""
        is_joining = (
            self._lead.plan and self._lead.plan.joins and not self._lead.plan.role.plays_along
        )
        return State.ANSWERING if is_joining else super().state()

    def turn_at(self, beat: float) -> Turn:
        return Turn.RISPOSTA if self.state() is State.ANSWERING else super().turn_at(beat)

    def leave(self, now: float, successor: type[Mode]) -> None:
        if self._lead.draft and self._lead.draft.plan.joins:
            self._lead.drop_draft()
        super().leave(now, successor)
