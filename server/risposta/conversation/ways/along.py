"""`along`: phrases over the player's harmony, at the same time, with breaths between them."""

import math
from collections import deque
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

from ...music.notes import Note, chords
from ...music.phrase import Phrase
from ...music.request import Backing
from ..floor import Floor
from ..listener import timed_gap
from ..tracker import Tracker
from .way import Way

_WIND_UP, _SILENT = 2.0, 2.9  # seconds after the player has stopped
_PHRASES = ((7, 1), (6, 1), (7, 2), (3, 1), (6, 1), (5, 2), (7, 3))  # beats, and the breath before
_COMPOSING_SECONDS = 0.25
_LAG = 0.03  # a shade behind the player, so as to hear a change before playing over it
_RECENT_SECONDS = 4.0
_LOWEST, _HIGHEST_FLOOR, _COMPASS = 60, 84, 15
_BUSY_PITCH, _BUSY_RATE = 69, 2.0  # so many different top notes a second, this high, are a melody
_ROOM, _BRIEF = 8, 3  # beats that it waits, and then plays, when the player has one
_FEWEST_LEARNED = 6  # chords
_OVER_THE_CHORDS = 4  # of velocity


class Along(Way):
    def __init__(self, floor: Floor, now: float) -> None:
        super().__init__(floor, now)
        self._tracker = Tracker(floor.pulse)
        self._recent: deque[Note] = deque(maxlen=64)
        self._phrases = 0
        self._not_before = self._now = now
        self._last_playing = -math.inf
        self._is_stopped = self._has_waited = self._has_steered = False

    @property
    def knows_the_beat(self) -> bool:  # type: ignore[override]
        return not self._is_by_ear

    def deadline(self) -> float:
        quiet = self._floor.keys.sounding_until
        times = [quiet + _WIND_UP, quiet + _SILENT, self._not_before, self._solo_until()]
        times.append(self._interruption())
        return min((time for time in times if time > self._now), default=math.inf)

    def advance(self, now: float) -> None:
        floor, quiet, self._now = self._floor, self._floor.keys.sounding_until, now
        if self._has_steered and not self._is_by_ear:
            self._give_back_the_tempo(now)
        chord = floor.harmony.at(floor.pulse.beat_at(now))
        if self._interruption() <= now:
            floor.fall_silent(now)
        has_stopped = now >= quiet + _WIND_UP
        if has_stopped:
            self._is_stopped = False
            floor.finish_call(now)
        if (turn := floor.playing or floor.turn) and not turn.backing.is_along:
            return  # what was asked for is played out, whether or not the player goes on
        if has_stopped:
            floor.turn = None
            floor.performer.wind_up(now, chord)
            if now >= quiet + _SILENT and floor.is_ours:
                floor.fall_silent(now)
        elif floor.is_ours:
            self._last_playing = now
            self._keep_out_of_the_way(now)
        elif now >= max(self._not_before, self._solo_until()) and self._may_play(bool(chord)):
            self._begin_phrase(now)

    def hear(self, time: float, pitch: int, velocity: int) -> None:
        self._recent.append(Note(time, time, pitch, velocity))
        loudness = fmean(note.velocity for note in self._lately(time, _RECENT_SECONDS / 2))
        self._floor.performer.loudness = loudness + _OVER_THE_CHORDS
        if self._is_by_ear:
            self._has_steered = True
            self._tracker.hear(time, pitch)

    def answer_now(self, now: float) -> None:
        """A new phrase over the player's chord; or without one, a plain answer to the last call."""
        floor = self._floor
        floor.fall_silent(now)
        self._is_stopped, self._not_before = False, now
        chord = floor.harmony.at(floor.pulse.beat_at(now))
        if chord and self._recent and self._floor.keys.sounding_until > now:
            self._has_waited = True
            self._begin_phrase(now)
        else:
            floor.finish_call(now)
            floor.prepare(None, now)

    def stop(self, now: float) -> None:
        """Until the player, too, has stopped and started again."""
        super().stop(now)
        self._is_stopped = True

    def leave(self, now: float) -> None:
        super().leave(now)
        self._floor.finish_call(now)
        self._floor.performer.loudness = None
        self._give_back_the_tempo(now)

    def _give_back_the_tempo(self, now: float) -> None:
        """The pulse that was found by ear gives way to the `tempo` that is set."""
        self._has_steered = False
        self._floor.pulse.set_tempo(now, self._settings.tempo)

    def _interruption(self) -> float:
        """When the player takes over: from an invitation, or under a split with the right hand."""
        floor = self._floor
        if (turn := floor.playing or floor.turn) and (turn.invitation or self._settings.split):
            at = floor.listener.deliberate_at()
            return math.inf if at is None else at
        return math.inf

    @property
    def _is_by_ear(self) -> bool:
        """Whether only the player says where the beat is."""
        floor = self._floor
        return floor.pulse.lost_at is None and not (self._settings.click or floor.controls.chart)

    def _solo_until(self) -> float:
        listener = self._floor.listener
        if not (self._settings.split and listener.notes):
            return -math.inf
        return listener.gap_end(timed_gap(self._settings.gap)) or math.inf

    def _may_play(self, has_chord: bool) -> bool:
        floor = self._floor
        if not (self._is_stopped or self._settings.mute or floor.closing):
            return bool(self._recent) and (has_chord or floor.harmony.is_charted)
        if len(floor.listener.notes) > 16 * _FEWEST_LEARNED:
            floor.finish_call(self._now)
        return False

    def _begin_phrase(self, now: float) -> None:
        floor, pulse, settings = self._floor, self._floor.pulse, self._settings
        # Memory changes only here, so that a phrase keeps its rules from start to end.
        if settings.split or len(chords(floor.listener.notes)) >= _FEWEST_LEARNED:
            floor.finish_call(now)
        if self._is_by_ear and self._has_steered:
            self._tracker.reconsider(now)
        is_busy = self._is_busy_on_top(now)
        if is_busy and not self._has_waited:
            self._not_before, self._has_waited = now + _ROOM * pulse.period, True
            return
        beats, breath = _PHRASES[self._phrases % len(_PHRASES)]
        self._has_waited, self._phrases = False, self._phrases + 1
        if now - self._last_playing > pulse.period:  # it has rested already
            breath = 0
        soonest = now + max(_COMPOSING_SECONDS, (breath - 0.4) * pulse.period) + settings.ahead
        beat, listener = pulse.next_beat(soonest), floor.listener
        call = listener.phrase(None, now) if listener.notes else floor.last_call
        floor.prepare(
            call or Phrase.of([self._recent[-1]]),
            pulse.time_of(beat) - settings.ahead,
            beat=beat,
            beats=settings.beats or (_BRIEF if is_busy else beats),
            lag=_LAG * self._is_by_ear,
            joins=tuple(floor.performer.recent),
            backing=Backing(*self._register(now), is_along=True, is_sparse=is_busy),
        )

    def _keep_out_of_the_way(self, now: float) -> None:
        if turn := self._floor.playing:
            lowest, highest = self._register(now)
            if lowest > turn.backing.lowest + 2 or highest < turn.backing.highest - _COMPASS // 2:
                turn.backing = replace(turn.backing, lowest=lowest, highest=highest)
                self._floor.revise(now)

    def _register(self, now: float) -> tuple[int, int]:
        """Above the player; or below, if they have only the top of the keyboard."""
        split = self._floor.hands.boundary(self._settings.split) or 128
        pitches = sorted(n.pitch for n in self._lately(now, _RECENT_SECONDS) if n.pitch < split)
        if not pitches:
            return _LOWEST, _LOWEST + _COMPASS
        if pitches[-1] >= _HIGHEST_FLOOR and pitches[0] > _LOWEST + _COMPASS // 2:
            return pitches[0] - 2 - _COMPASS, pitches[0] - 2
        lowest = min(max(pitches[-1 - len(pitches) // 12] + 1, _LOWEST), _HIGHEST_FLOOR)
        return lowest, lowest + _COMPASS

    def _is_busy_on_top(self, now: float) -> bool:
        groups = chords(note for note in self._recent if now - note.start < _RECENT_SECONDS / 2)
        line = [top for group in groups if (top := max(n.pitch for n in group)) >= _BUSY_PITCH]
        moves = sum(a != b for a, b in pairwise(line))
        return moves >= _BUSY_RATE * _RECENT_SECONDS / 2

    def _lately(self, now: float, seconds: float) -> list[Note]:
        """The last notes, however long they have been held."""
        since = min(now, self._recent[-1].start) - seconds if self._recent else now
        return [note for note in self._recent if note.start >= since]
