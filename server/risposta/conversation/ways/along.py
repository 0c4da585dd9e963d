"""`along`: phrases over the player's harmony, at the same time, with breaths between them."""

import math
from collections import deque
from itertools import pairwise
from statistics import fmean

from ...music.notes import Note, chords
from ...music.phrase import Phrase
from ...music.request import Backing
from ...music.roles import DESCANT
from ..hearing.call import timed_gap
from ..parts.draft import Plan
from ..parts.part import Part
from ..rooms import Rooms
from ..time.tracker import Tracker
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


class AlongWay(Way):
    """Begins a phrase whenever there is a chord and room, and winds up when the player stops."""

    keeps_time = plays_along = True

    def __init__(self, rooms: Rooms, lead: Part, now: float) -> None:
        super().__init__(rooms, lead, now)
        self._tracker, self._keys = Tracker(rooms.timeline), rooms.player.keys
        self._recent: deque[Note] = deque(maxlen=64)
        self._phrases = 0
        self._not_before = self._now = now
        self._last_playing = -math.inf
        self._is_stopped = self._has_waited = False

    @property
    def knows_the_beat(self) -> bool:
        """Otherwise only the player says where it is."""
        is_sounded = self._settings.click or self._rooms.setup.chart
        return self._timeline.is_led_from_outside or bool(is_sounded)

    def deadline(self) -> float:
        quiet = self._keys.sounding_until
        times = quiet + _WIND_UP, quiet + _SILENT, self._not_before, self._solo_until()
        return min((t for t in (*times, self._interruption()) if t > self._now), default=math.inf)

    def advance(self, now: float) -> None:
        lead, quiet, self._now = self._lead, self._keys.sounding_until, now
        if self._timeline.source is self._tracker and self.knows_the_beat:
            self._timeline.set_tempo(now, self._settings.tempo)
        chord = self._rooms.harmony.at(self._timeline.beat_at(now))
        if self._interruption() <= now:
            lead.fall_silent(now)
        if has_stopped := now >= quiet + _WIND_UP:
            self._is_stopped = False
            self._player.finish_call(now)
        if lead.plan and not lead.plan.role.plays_along:
            return  # what was asked for is played out, whether or not the player goes on
        if has_stopped:
            lead.drop_draft()
            if lead.performance:
                lead.performance.wind_up(now, chord)
            if now >= quiet + _SILENT and lead.is_busy:
                lead.fall_silent(now)
        elif lead.is_busy:
            self._last_playing = now
            self._keep_out_of_the_way(now)
        elif now >= max(self._not_before, self._solo_until()) and self._may_play(bool(chord)):
            self._begin_phrase(now)

    def hear(self, time: float, pitch: int, velocity: int) -> None:
        self._recent.append(Note(time, time, pitch, velocity))
        loudness = fmean(note.velocity for note in self._lately(time, _RECENT_SECONDS / 2))
        self._lead.set_loudness(loudness + _OVER_THE_CHORDS)
        if not self.knows_the_beat:
            self._tracker.hear(time, pitch)

    def answer_now(self, now: float) -> None:
        """A new phrase over the player's chord; or without one, a plain answer to the last call."""
        self._lead.fall_silent(now)
        self._is_stopped, self._not_before = False, now
        chord = self._rooms.harmony.at(self._timeline.beat_at(now))
        if chord and self._recent and self._keys.sounding_until > now:
            self._has_waited = True
            self._begin_phrase(now)
        else:
            self._player.finish_call(now)
            self._lead.prepare(Plan(now))

    def stop(self, now: float) -> None:
        """Until the player, too, has stopped and started again."""
        super().stop(now)
        self._is_stopped = True

    def leave(self, now: float, successor: type[Way]) -> None:
        super().leave(now, successor)
        self._player.finish_call(now)
        self._lead.set_loudness(None)
        self._timeline.set_tempo(now, self._settings.tempo)

    def _interruption(self) -> float:
        """When the player takes over: from an invitation, or under a split with the right hand."""
        gives_way = self._lead.plan and (self._lead.plan.is_invitation or self._settings.split)
        return self._call.deliberate_at() if gives_way else math.inf

    def _solo_until(self) -> float:
        is_soloing = self._settings.split and self._call.notes
        return self._call.gap_end(timed_gap(self._settings.gap)) if is_soloing else -math.inf

    def _may_play(self, has_chord: bool) -> bool:
        if not (self._is_stopped or self._settings.mute or self._player.has_left):
            return bool(self._recent) and (has_chord or self._rooms.harmony.is_charted)
        if len(self._call.notes) > 16 * _FEWEST_LEARNED:
            self._player.finish_call(self._now)
        return False

    def _begin_phrase(self, now: float) -> None:
        timeline, settings = self._timeline, self._settings
        # Memory changes only here, so that a phrase keeps its rules from start to end.
        if settings.split or len(chords(self._call.notes)) >= _FEWEST_LEARNED:
            self._player.finish_call(now)
        if timeline.source is self._tracker and not self.knows_the_beat:
            self._tracker.reconsider(now)
        is_busy = self._is_busy_on_top(now)
        if is_busy and not self._has_waited:
            self._not_before, self._has_waited = now + _ROOM * timeline.period, True
            return
        beats, breath = _PHRASES[self._phrases % len(_PHRASES)]
        self._has_waited, self._phrases = False, self._phrases + 1
        if now - self._last_playing > timeline.period:  # it has rested already
            breath = 0
        soonest = now + max(_COMPOSING_SECONDS, (breath - 0.4) * timeline.period) + settings.ahead
        plan = Plan(
            timeline.time_of(beat := timeline.next_beat(soonest)) - settings.ahead,
            beat,
            beats=settings.beats or (_BRIEF if is_busy else beats),
            lag=0 if self.knows_the_beat else _LAG,
            joins=self._lead.recent_tops,
            backing=Backing(*self._register(now), is_sparse=is_busy),
            role=DESCANT,
        )
        call = self._call.phrase(None, now) if self._call.notes else self._player.last_call
        self._lead.prepare(plan, call or Phrase.of([self._recent[-1]]))

    def _keep_out_of_the_way(self, now: float) -> None:
        if self._lead.performance:
            planned = self._lead.performance.draft.plan.backing
            lowest, highest = self._register(now)
            if lowest > planned.lowest + 2 or highest < planned.highest - _COMPASS // 2:
                self._lead.move_to(now, lowest, highest)

    def _register(self, now: float) -> tuple[int, int]:
        """Above the player; or below, if they have only the top of the keyboard."""
        split = self._player.hands.boundary(self._settings.split) or 128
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
