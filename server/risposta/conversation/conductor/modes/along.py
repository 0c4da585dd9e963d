"""`along`: phrases over the player's harmony, at the same time, with breaths between them."""

import math
from statistics import fmean

from ....music.arrangement import Turn
from ....music.notes import HIGHEST_KEY, LOWEST_KEY, strokes
from ....music.phrase import Phrase
from ....music.request import Backing, Timing
from ....music.roles import DESCANT
from ...listening.note import HeardNote
from ...listening.phrases import timed_gap
from ...listening.tune_on_top import TuneOnTop
from ...voices.lead.draft import Plan
from ...voices.lead.lead import Lead
from ...voices.shared import Shared
from ..conductor import AFRESH, Conductor
from .mode import Mode

_SILENT = 2.9  # seconds after the player has stopped, by when a phrase has been wound up
_LONGEST = 32  # beats in a phrase
_COMPOSING = 0.1  # seconds before a phrase, at the least
_PREPARING = 0.6  # and if there is time
_RECENT_SECONDS = 4.0
_RECENT_NOTES = 64
_FEWEST_LEARNED = 6  # strokes
_MOST_UNLEARNED = 96  # notes, while it is silent
_OVER_THE_CHORDS = 4  # of velocity

# Its register is this many semitones wide, and its floor lies between these pitches.
_COMPASS = 15
_LOWEST = 60
_HIGHEST_FLOOR = 84
_LEEWAY = 2  # semitones by which the player may come into it

# Under a tune it is an inner voice.
_INNER_COMPASS = 10
_UNDER = 3  # semitones from the tune's low notes
_LOWEST_INNER = 48
_ROOM = 2  # beats that it then adds to each breath


class AlongMode(Mode):
    """Begins a phrase whenever there is a chord and room, and winds up when the player stops."""

    keeps_time = plays_along = True

    def __init__(self, shared: Shared, lead: Lead, conductor: Conductor, now: float) -> None:
        super().__init__(shared, lead, conductor, now)
        self._tracker = shared.tracker
        self._before = self._heard = self._listener.count  # notes before it began, and so far
        self._free_from = -math.inf  # the beat at which the last phrase's breath is over
        self._not_before = self._now = now
        self._tune = TuneOnTop()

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
        self._hear_the_news(now)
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
        playing = lead.performance
        if playing and not playing.has_begun_all:
            return self._keep_out_of_the_way(now, playing.draft.plan)
        if playing and not lead.draft:  # the next may follow at once, so it is made now
            self._free_from = round(playing.origin + playing.answer.span)
            self._free_from += _ROOM * playing.draft.plan.is_under_a_tune
        if not lead.draft and now >= self._next_phrase_at() and self._may_play(bool(chord)):
            is_first = self._free_from == -math.inf
            self._begin_phrase(now, at_once=is_first and not self.knows_the_beat)

    @property
    def _recent(self) -> list[HeardNote]:
        return self._listener.since(max(self._before, self._listener.count - _RECENT_NOTES))

    def _hear_the_news(self, now: float) -> None:
        if self._heard != self._listener.count:
            self._heard = self._listener.count
            split = self._listener.hands.boundary(self._settings.split)
            if self._recent and not split:  # with one, it gives way to the right hand altogether
                self._tune.hear(self._recent)
            loudness = fmean(note.velocity for note in self._lately(now, _RECENT_SECONDS / 2))
            is_on_top = self._tune.lowest(now) is None
            self._lead.set_loudness(
                loudness + (_OVER_THE_CHORDS if is_on_top else -_OVER_THE_CHORDS)
            )

    def answer_now(self, now: float) -> None:
        """A new phrase over the player's chord; or without one, a plain answer to the last call."""
        self._lead.fall_silent(now)
        self._not_before, self._free_from = now, -math.inf
        chord = self._shared.harmony.at(self._timeline.beat_at(now))
        if chord and self._recent and self._listener.sounding_until > now:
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
        beat = int(max(timeline.next_beat(now + _COMPOSING + settings.ahead), self._free_from))
        timing = Timing.FILLS if settings.beats else Timing.PHRASE
        plan = Plan(
            timeline.time_of(beat) - settings.ahead,
            None if at_once else beat,
            beats=settings.beats or _LONGEST,
            lands_with_the_player=self.searches_for_a_pulse or bool(settings.rubato),
            is_under_a_tune=self._tune.lowest(now) is not None,
            joins=self._lead.recent_tops,
            backing=Backing(*self._register(now), timing=timing),
            role=DESCANT,
        )
        call = self._call.phrase(None, now) if self._call.notes else self._listener.last_call
        self._lead.prepare(plan, call or Phrase.of([self._recent[-1].as_note(now)]))

    def _keep_out_of_the_way(self, now: float, plan: Plan) -> None:
        """It goes under a tune at once, and comes up again only with a new phrase."""
        lowest, highest = self._register(now)
        if self._tune.lowest(now) is not None:
            if not plan.is_under_a_tune or highest < plan.backing.highest - _LEEWAY:
                self._lead.move_to(now, lowest, highest, is_under_a_tune=True)
        elif not plan.is_under_a_tune:
            has_risen = lowest > plan.backing.lowest + _LEEWAY
            if has_risen or highest < plan.backing.highest - _COMPASS // 2:
                self._lead.move_to(now, lowest, highest, is_under_a_tune=False)

    def _register(self, now: float) -> tuple[int, int]:
        lowest, compass = self._free_floor(now), _COMPASS
        if (tune := self._tune.lowest(now)) is not None:
            lowest, compass = max(tune - _UNDER - _INNER_COMPASS, _LOWEST_INNER), _INNER_COMPASS
        lowest = min(max(lowest + self._settings.register, LOWEST_KEY), HIGHEST_KEY - compass)
        return lowest, lowest + compass

    def _free_floor(self, now: float) -> int:
        """Above the player; or below, if they have only the top of the keyboard."""
        split = self._listener.hands.boundary(self._settings.split) or 128
        pitches = sorted(n.pitch for n in self._lately(now, _RECENT_SECONDS) if n.pitch < split)
        if not pitches:
            return _LOWEST
        if pitches[-1] >= _HIGHEST_FLOOR and pitches[0] > _LOWEST + _COMPASS // 2:
            return pitches[0] - 2 - _COMPASS
        return min(max(pitches[-1 - len(pitches) // 12] + 1, _LOWEST), _HIGHEST_FLOOR)

    def _lately(self, now: float, seconds: float) -> list[HeardNote]:
        """The last notes, however long they have been held."""
        since = min(now, self._recent[-1].start) - seconds if self._recent else now
        return [note for note in self._recent if note.start >= since]
