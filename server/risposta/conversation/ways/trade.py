"""`trade`: turns are counted in bars, from the downbeat on which the player comes in."""

import math
from collections.abc import Callable

from ..floor import Floor
from .way import SETTLING, Way

_HAIR = 1 / 8  # of a beat: a note so near before a downbeat belongs to the bar that follows
_DRAFTING_SECONDS = 1.5  # before its turn, from when each chord gets a new draft
_MOST_SAT_OUT = 3  # turns in a row; after that the player has left


class Trade(Way):
    knows_the_beat = True

    def __init__(self, floor: Floor, now: float) -> None:
        super().__init__(floor, now)
        self._start: int | None = None  # the downbeat of our next turn, while the form runs
        self._done = 0  # of the cues for that turn
        self._sat_out = 0
        self._is_asked = False  # for that turn, so it is played even under `mute`
        self._since, self._placings = now, floor.pulse.placings

    @property
    def is_counting(self) -> bool:  # type: ignore[override]
        return self._start is not None

    def deadline(self) -> float:
        if self._start is None:
            at = self._floor.listener.deliberate_at()
            return math.inf if at is None else at
        return min(self._cues(self._start)[self._done][0], self._draft_time(self._start))

    def advance(self, now: float) -> None:
        floor = self._floor
        if self._placings != floor.pulse.placings:  # the bars have moved, so it counts afresh
            self.stop(now)
        if self._start is None and self.deadline() <= now:
            self._come_in(max(self._since, floor.listener.notes[0].start))
        while self._start is not None and (cue := self._cues(self._start)[self._done])[0] <= now:
            self._done += 1
            cue[1](cue[0], self._start)
        if self._start is not None and self._draft_time(self._start) <= now:
            self._draft(now, self._start)

    def hear(self, time: float, pitch: int, velocity: int) -> None:
        floor, pulse = self._floor, self._floor.pulse
        self.advance(time)
        silent = self._start is None and not floor.listener.notes
        if silent and not (pulse.is_placed or pulse.following or self._settings.click):
            pulse.downbeat(time, is_placed=False)  # nothing else has said where the bars are
            self._placings = pulse.placings

    def answer_now(self, now: float) -> None:
        floor = self._floor
        floor.fall_silent(now)
        self._start = floor.downbeat_from(floor.pulse.beat_at(now + self._settings.ahead))
        self._done = self._sat_out = 0
        self._is_asked, self._placings = True, floor.pulse.placings

    def again(self, now: float) -> None:
        floor = self._floor
        floor.finish_call(now)
        self.answer_now(now)
        floor.again(now, self._start)
        self._done, self._is_asked = 1, False

    def stop(self, now: float) -> None:
        floor = self._floor
        self.leave(now)
        if self._placings == floor.pulse.placings or not floor.listener.is_holding:
            floor.finish_call(now)
        self._start, self._since, self._placings = None, now, floor.pulse.placings

    @property
    def _beats(self) -> int:
        return self._settings.beats or 2 * self._settings.bar

    def _come_in(self, time: float) -> None:
        floor, bar = self._floor, self._settings.bar
        entry = floor.downbeat_from(floor.pulse.beat_at(time) - bar / 2 - _HAIR)  # after a pick-up
        self._start, self._done, self._sat_out = floor.downbeat_from(entry + self._beats), 0, 0
        floor.hushed = self._is_asked = False
        floor.fall_silent(time)  # an invitation has done its work

    def _cues(self, start: int) -> list[tuple[float, Callable[[float, int], None]]]:
        time_of, settings = self._floor.pulse.time_of, self._settings
        pick_up = self._floor.downbeat_from(start + self._beats) - settings.bar / 2 + _HAIR
        return [
            (min(time_of(start - _HAIR), time_of(start) - settings.ahead), self._commit),
            (time_of(start - _HAIR), self._close_call),
            (time_of(max(start, pick_up)), self._hand_back),
        ]

    def _draft_time(self, start: int) -> float:
        floor, listener = self._floor, self._floor.listener
        if (
            self._done
            or not floor.drafting
            or floor.is_drafted
            or (floor.turn and not listener.notes)
        ):
            return math.inf
        if not listener.notes and (self._has_left() or not floor.memory.phrases):
            return math.inf
        moved = max(listener.notes[-1].start, listener.quiet_since) if listener.notes else 0
        return max(self._cues(start)[0][0] - _DRAFTING_SECONDS, moved + SETTLING)

    def _has_left(self) -> bool:
        return self._sat_out >= _MOST_SAT_OUT or self._floor.closing

    def _draft(self, now: float, start: int) -> None:
        floor = self._floor
        time = floor.pulse.time_of(start) - self._settings.ahead
        if floor.listener.notes:
            floor.draft(now, time, beat=start, beats=self._beats, is_hurried=True)
        else:
            floor.prepare(None, time, beat=start, beats=self._beats, is_hurried=True, is_due=False)

    def _commit(self, time: float, start: int) -> None:
        floor, is_asked, self._is_asked = self._floor, self._is_asked, False
        if not floor.listener.notes and self._has_left():
            self._start = floor.turn = None
        elif self._settings.mute and not is_asked:
            floor.turn = None
        else:
            if floor.listener.notes or not floor.turn or floor.turn.heard is not None:
                self._draft(time, start)
            if floor.turn:
                floor.turn.beats = self._beats
                floor.redraft()
            floor.commit()

    def _close_call(self, time: float, start: int) -> None:
        self._sat_out = 0 if self._floor.listener.notes else self._sat_out + 1
        self._floor.finish_call(time)

    def _hand_back(self, time: float, start: int) -> None:
        """What was played over our turn is no call; what comes from here on is a pick-up."""
        floor = self._floor
        if floor.listener.notes:
            floor.drop_call(time)
            self._sat_out = 0
        theirs = floor.downbeat_from(start + self._beats)
        self._start, self._done = floor.downbeat_from(theirs + self._beats), 0
