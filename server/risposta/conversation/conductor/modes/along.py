"""`along`: phrases over the player's harmony, at the same time, with breaths between them."""

import math
from itertools import pairwise
from statistics import fmean

from ....music.arrangement import Turn
from ....music.harmony import Chord
from ....music.notes import HIGHEST_KEY, LOWEST_KEY, strokes
from ....music.phrase import Phrase
from ....music.request import Backing, Timing
from ....music.roles import DESCANT
from ...listening.note import HeardNote
from ...listening.phrases import timed_gap
from ...voices.lead.draft import Plan
from ...voices.lead.lead import Lead
from ...voices.lead.performance import Performance
from ...voices.shared import Shared
from ..conductor import AFRESH, Conductor
from .mode import Mode

_SILENT = 2.9  # seconds after the player has stopped, by when a phrase has been wound up
_LONGEST = 32  # beats in a phrase
_COMPOSING = 0.1  # seconds before a phrase, at the least
_PREPARING = 0.6  # and if there is time
_LAG = 0.03  # a shade behind the player, so as to hear a change before playing over it
_RECENT_SECONDS = 4.0
_RECENT_NOTES = 64
_FEWEST_LEARNED = 6  # strokes
_MOST_UNLEARNED = 96  # notes, while it is silent
_OVER_THE_CHORDS = 4  # of velocity

# Its register is this many semitones wide, and its floor lies between these pitches.
_COMPASS = 15
_LOWEST = 60
_HIGHEST_FLOOR = 84

# A player who has a melody of their own is left room.
_BUSY_PITCH = 69  # top notes from here up are one
_BUSY_RATE = 2.0  # if they move so often in a second
_ROOM = 8  # beats that it then waits
_BRIEF = 3  # and plays


class AlongMode(Mode):
    """Begins a phrase whenever there is a chord and room, and winds up when the player stops."""

    keeps_time = plays_along = True

    def __init__(self, shared: Shared, lead: Lead, conductor: Conductor, now: float) -> None:
        super().__init__(shared, lead, conductor, now)
        self._tracker = shared.tracker
        self._before = self._heard = self._listener.count  # notes before it began, and so far
        self._free_from = -math.inf  # the beat at which the last phrase's breath is over
        self._not_before = self._now = now
        self._has_waited = False

    @property
    def knows_the_beat(self) -> bool:
        return not self.searches_for_a_pulse

    @property
    def searches_for_a_pulse(self) -> bool:
        is_sounded = self._settings.click or self._shared.setup.chart or self._shared.setup.band
        return not (self._timeline.is_led_from_outside or is_sounded or self._settings.rubato)

    def deadline(self) -> float:
        quiet = self._listener.sounding_until
        times = quiet + AFRESH, quiet + _SILENT, self._next_phrase_at()
        return min((t for t in (*times, self._interruption()) if t > self._now), default=math.inf)

    def advance(self, now: float) -> None:
        lead, quiet, self._now = self._lead, self._listener.sounding_until, now
        chord = self._shared.harmony.at(self._timeline.beat_at(now))
        self._match_the_loudness(now)
        self._tracker.hear_chord(now, chord)
        if self._interruption() <= now:
            lead.fall_silent(now)
        if has_stopped := now >= quiet + AFRESH:
            self._free_from = -math.inf
            self._listener.finish_call(now)
        if lead.plan and not lead.plan.role.plays_along:
            return  # what was asked for is played out, whether or not the player goes on
        if has_stopped:
            lead.drop_draft()
            if lead.performance:
                lead.performance.wind_up(now, chord)
            if now >= quiet + _SILENT and lead.is_busy:
                lead.fall_silent(now)
            return
        lead.heed_the_knobs(now)
        playing = lead.performance
        if playing and not playing.has_begun_all:
            return self._keep_out_of_the_way(now, playing, chord)
        if playing and not lead.draft:  # the next may follow at once, so it is made now
            self._free_from = round(playing.origin + playing.answer.span)
        if not lead.draft and now >= self._next_phrase_at() and self._may_play(bool(chord)):
            is_first = self._free_from == -math.inf
            self._begin_phrase(now, at_once=is_first and not self.knows_the_beat)

    @property
    def _recent(self) -> list[HeardNote]:
        return self._listener.since(max(self._before, self._listener.count - _RECENT_NOTES))

    def _match_the_loudness(self, now: float) -> None:
        if self._heard != self._listener.count:
            self._heard = self._listener.count
            loudness = fmean(note.velocity for note in self._lately(now, _RECENT_SECONDS / 2))
            self._lead.set_loudness(loudness + _OVER_THE_CHORDS)

    def answer_now(self, now: float) -> None:
        """A new phrase over the player's chord; or without one, a plain answer to the last call."""
        self._lead.fall_silent(now)
        self._not_before, self._free_from = now, -math.inf
        chord = self._shared.harmony.at(self._timeline.beat_at(now))
        if chord and self._recent and self._listener.sounding_until > now:
            self._has_waited = True
            self._begin_phrase(now, at_once=True)
        else:
            self._listener.finish_call(now)
            self._lead.prepare(Plan(now))

    def turn_at(self, beat: float) -> Turn:
        is_on = self._now < self._listener.sounding_until + AFRESH
        if self._conductor.transport.is_stopped or not is_on:
            return super().turn_at(beat)
        return Turn.PLAYER if self._settings.mute else Turn.BOTH

    def leave(self, now: float, successor: type[Mode]) -> None:
        super().leave(now, successor)
        self._listener.finish_call(now)
        self._lead.set_loudness(None)

    def _interruption(self) -> float:
        """When the player takes over: from an invitation, or under a split with the right hand."""
        gives_way = self._lead.plan and (self._lead.plan.is_invitation or self._settings.split)
        return self._call.deliberate_at() if gives_way else math.inf

    def _next_phrase_at(self) -> float:
        """When to prepare it: near the end of the breath, and after any solo of the player's."""
        settings = self._settings
        is_soloing = settings.split and self._call.notes
        solo_ends = self._call.gap_end(timed_gap(settings.gap)) if is_soloing else -math.inf
        breath_ends = self._timeline.time_of(self._free_from) - settings.ahead
        return max(self._not_before, solo_ends, breath_ends - _PREPARING)

    def _may_play(self, has_chord: bool) -> bool:
        is_stopped = self._conductor.transport.is_stopped
        if not (is_stopped or self._settings.mute or self._listener.has_finished):
            return bool(self._recent) and (has_chord or self._shared.harmony.is_charted)
        if len(self._call.notes) > _MOST_UNLEARNED:
            self._listener.finish_call(self._now)
        return False

    def _begin_phrase(self, now: float, at_once: bool) -> None:
        """Unless it is wanted `at_once`, it waits for its place in the bar."""
        timeline, settings = self._timeline, self._settings
        # Memory changes only here, so that a phrase keeps its rules from start to end.
        if settings.split or len(strokes(self._call.notes)) >= _FEWEST_LEARNED:
            self._listener.finish_call(now)
        if self._tracker.is_searching and (origin := self._tracker.find_the_bars()) is not None:
            self._conductor.move_the_bars(origin)
        is_busy = self._is_busy_on_top(now)
        if is_busy and not self._has_waited:
            rests_from = max(now, timeline.time_of(self._free_from))
            self._not_before, self._has_waited = rests_from + _ROOM * timeline.period, True
            return
        self._has_waited = False
        beat = int(max(timeline.next_beat(now + _COMPOSING + settings.ahead), self._free_from))
        timing = Timing.FILLS if settings.beats or is_busy else Timing.PHRASE
        plan = Plan(
            timeline.time_of(beat) - settings.ahead,
            None if at_once else beat,
            beats=settings.beats or (_BRIEF if is_busy else _LONGEST),
            lag=0 if self.knows_the_beat else _LAG,
            joins=self._lead.recent_tops,
            backing=Backing(*self._register(now), timing=timing),
            role=DESCANT,
        )
        call = self._call.phrase(None, now) if self._call.notes else self._listener.last_call
        self._lead.prepare(plan, call or Phrase.of([self._recent[-1].as_note(now)]))

    def _keep_out_of_the_way(self, now: float, playing: Performance, chord: Chord | None) -> None:
        planned = playing.draft.plan.backing
        if planned.timing is Timing.PHRASE and self._is_busy_on_top(now):
            return playing.wind_up(now, chord)
        lowest, highest = self._register(now)
        if lowest > planned.lowest + 2 or highest < planned.highest - _COMPASS // 2:
            self._lead.move_to(now, lowest, highest)

    def _register(self, now: float) -> tuple[int, int]:
        lowest = self._free_floor(now) + self._settings.register
        lowest = min(max(lowest, LOWEST_KEY), HIGHEST_KEY - _COMPASS)
        return lowest, lowest + _COMPASS

    def _free_floor(self, now: float) -> int:
        """Above the player; or below, if they have only the top of the keyboard."""
        split = self._listener.hands.boundary(self._settings.split) or 128
        pitches = sorted(n.pitch for n in self._lately(now, _RECENT_SECONDS) if n.pitch < split)
        if not pitches:
            return _LOWEST
        if pitches[-1] >= _HIGHEST_FLOOR and pitches[0] > _LOWEST + _COMPASS // 2:
            return pitches[0] - 2 - _COMPASS
        return min(max(pitches[-1 - len(pitches) // 12] + 1, _LOWEST), _HIGHEST_FLOOR)

    def _is_busy_on_top(self, now: float) -> bool:
        groups = strokes(note for note in self._recent if now - note.start < _RECENT_SECONDS / 2)
        line = [top for group in groups if (top := max(n.pitch for n in group)) >= _BUSY_PITCH]
        moves = sum(a != b for a, b in pairwise(line))
        return moves >= _BUSY_RATE * _RECENT_SECONDS / 2

    def _lately(self, now: float, seconds: float) -> list[HeardNote]:
        """The last notes, however long they have been held."""
        since = min(now, self._recent[-1].start) - seconds if self._recent else now
        return [note for note in self._recent if note.start >= since]
