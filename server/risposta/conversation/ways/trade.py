"""`trade`: turns are counted in bars, from the downbeat on which the player comes in."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...control.settings import Settings
from ..parts.draft import Plan
from ..parts.part import Part
from ..rooms import Rooms
from .way import SETTLING, Way

_HAIR = 1 / 8  # of a beat: a note so near before a downbeat belongs to the bar that follows
_DRAFTING_SECONDS = 1.5  # before its turn, from when each chord gets a new draft
_MOST_SAT_OUT = 3  # turns in a row; after that the player has left


def beats_in_a_turn(settings: Settings) -> int:
    return settings.beats or 2 * settings.bar


class TradeWay(Way):
    """Each of its turns has three cues: commit to an answer, close the call, and hand back."""

    keeps_time = counts_turns = True

    def __init__(self, rooms: Rooms, lead: Part, now: float) -> None:
        super().__init__(rooms, lead, now)
        self._start: int | None = None  # the downbeat of our next turn, while the form runs
        self._done = 0  # of the cues for that turn
        self._sat_out = 0
        self._is_asked = False  # for that turn, so it is played even under `mute`
        self._since, self._placings = now, self._timeline.placings

    @property
    def is_counting(self) -> bool:
        return self._start is not None

    def deadline(self) -> float:
        if self._start is None:
            return self._call.deliberate_at()
        return min(self._cues(self._start)[self._done][0], self._draft_time(self._start))

    def advance(self, now: float) -> None:
        if self._placings != self._timeline.placings:  # the bars have moved, so it counts afresh
            self.stop(now)
        if self._start is None and self.deadline() <= now:
            self._come_in(max(self._since, self._call.notes[0].start))
        while self._start is not None and (cue := self._cues(self._start)[self._done])[0] <= now:
            self._done += 1
            cue[1](cue[0], self._start)
        if self._start is not None and self._draft_time(self._start) <= now:
            self._draft(now, self._start)

    def hear(self, time: float, pitch: int, velocity: int) -> None:
        self.advance(time)
        timeline, is_first = self._timeline, self._start is None and not self._call.notes
        is_told = timeline.is_placed or timeline.follows_a_clock or self._settings.click
        if is_first and not is_told:
            timeline.downbeat(time, is_placed=False)  # nothing else has said where the bars are
            self._placings = timeline.placings

    def answer_now(self, now: float) -> None:
        timeline = self._timeline
        self._lead.fall_silent(now)
        self._start = timeline.downbeat_from(timeline.beat_at(now + self._settings.ahead))
        self._done = self._sat_out = 0
        self._is_asked, self._placings = True, timeline.placings

    def again(self, now: float) -> None:
        self._player.finish_call(now)
        self.answer_now(now)
        self._lead.again(now, self._start)
        self._done, self._is_asked = 1, False

    def stop(self, now: float) -> None:
        self._fall_silent(now)
        if self._placings == self._timeline.placings or not self._call.is_holding:
            self._player.finish_call(now)
        self._start, self._since, self._placings = None, now, self._timeline.placings

    def _turn_after(self, start: int) -> int:
        return self._timeline.downbeat_from(start + beats_in_a_turn(self._settings))

    def _come_in(self, time: float) -> None:
        pick_up = self._settings.bar / 2 + _HAIR
        entry = self._timeline.downbeat_from(self._timeline.beat_at(time) - pick_up)
        self._start, self._done, self._sat_out = self._turn_after(entry), 0, 0
        self._is_asked = False
        self._lead.hush(False)
        self._lead.fall_silent(time)  # an invitation has done its work

    def _cues(self, start: int) -> list[tuple[float, Callable[[float, int], None]]]:
        time_of, settings = self._timeline.time_of, self._settings
        pick_up = self._turn_after(start) - settings.bar / 2 + _HAIR
        return [
            (min(time_of(start - _HAIR), time_of(start) - settings.ahead), self._commit),
            (time_of(start - _HAIR), self._close_call),
            (time_of(max(start, pick_up)), self._hand_back),
        ]

    def _draft_time(self, start: int) -> float:
        lead, call = self._lead, self._call
        if self._done or not self._rooms.drafts_ahead or lead.has_drafted_the_call:
            return math.inf
        if not call.notes and (lead.draft or self._has_left() or not self._rooms.memory.phrases):
            return math.inf
        moved = max(call.notes[-1].start, call.quiet_since) if call.notes else 0
        return max(self._cues(start)[0][0] - _DRAFTING_SECONDS, moved + SETTLING)

    def _has_left(self) -> bool:
        return self._sat_out >= _MOST_SAT_OUT or self._player.has_left

    def _draft(self, now: float, start: int) -> None:
        time = self._timeline.time_of(start) - self._settings.ahead
        plan = Plan(time, start, beats_in_a_turn(self._settings), is_hurried=True)
        if self._call.notes:
            self._lead.draft_answer(now, plan)
        else:
            self._lead.prepare(plan, is_due=False)

    def _commit(self, time: float, start: int) -> None:
        lead, is_asked, self._is_asked = self._lead, self._is_asked, False
        if not self._call.notes and self._has_left():
            self._start = None
        if self._start is None or (self._settings.mute and not is_asked):
            return lead.drop_draft()
        if self._call.notes or not lead.draft or lead.draft.heard is not None:
            self._draft(time, start)
        if lead.draft:
            lead.replan(replace(lead.draft.plan, beats=beats_in_a_turn(self._settings)))
        lead.commit()

    def _close_call(self, time: float, start: int) -> None:
        self._sat_out = 0 if self._call.notes else self._sat_out + 1
        self._player.finish_call(time)

    def _hand_back(self, time: float, start: int) -> None:
        """What was played over our turn is no call; what comes from here on is a pick-up."""
        if self._call.notes:
            self._player.drop_call(time)
            self._sat_out = 0
        self._start, self._done = self._turn_after(self._turn_after(start)), 0
