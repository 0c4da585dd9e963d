"""Keeps everyone in time: says when the form and the band begin, and who the beat follows."""

import math

from .band.band import Band
from .parts.part import Part
from .rooms import Rooms
from .time.clock import MidiClock
from .time.clock_out import ClockOut
from .time.form import Form
from .time.metronome import Metronome
from .ways.way import Way


class Keeper:
    """Tells the clocks, the form and the band what the player, the answer and the way are doing."""

    def __init__(
        self, rooms: Rooms, lead: Part, band: Band, clock: MidiClock, clock_out: ClockOut
    ) -> None:
        self._setup, self._timeline, self._player = rooms.setup, rooms.timeline, rooms.player
        self._tracker, self._lead, self._band = rooms.tracker, lead, band
        self.clock, self.clock_out = clock, clock_out
        self.metronome = Metronome(rooms.emit, rooms.setup, rooms.timeline, rooms.harmony)
        self._form = Form(rooms.setup, rooms.timeline)

    def hear(self, time: float, way: Way, quiet_since: float, may_be_an_echo: bool) -> None:
        """A key goes down, and is no ghost."""
        settings = self._setup.settings
        self._form.hear(time, self._has_bars(way))
        if self._follows_the_player(way) and not may_be_an_echo:
            has_played = time - self._lead.last_active < settings.bar * self._timeline.period
            is_sounded = self.clock_out.is_on or self._band.is_playing or settings.click
            self._tracker.hear(time, way.searches_for_a_pulse, has_played or bool(is_sounded))
        self._band.hear(time, quiet_since)

    def start(self, now: float, way: Way) -> None:
        way.begin(now, self._form.start(now))
        self._band.begin(now)

    def stop(self, now: float, way: Way) -> None:
        way.stop(now)
        self._form.stop_waiting()
        self._band.stop(now)
        is_in_mid_tune = self._player.keys and not way.counts_turns
        if not (is_in_mid_tune or self._band.is_playing):  # which ends the form when it has ended
            self._timeline.end_form()

    def change_tune(self, way: Way) -> None:
        if not self._is_anyone_playing(way):
            self._form.let_go()

    def catch_up(self, now: float, way: Way) -> None:
        """The form may have run out while nothing was due."""
        self._form.advance(now, self._is_anyone_playing(way))

    def deadline(self) -> float:
        timed = self.clock, self._tracker, self.clock_out, self._band, self.metronome
        return min(self._form.abandoned_at(), *(one.deadline() for one in timed))

    def find_the_beat(self, now: float, way: Way) -> None:
        """Before anything else that happens now."""
        setup, settings = self._setup, self._setup.settings
        needs_bars = way.keeps_time or bool(settings.click or setup.chart or setup.band)
        is_in_beats = self._lead.is_busy and bool(settings.beats or way.counts_turns)
        self.clock.watch(now, needs_bars, is_in_beats)
        self._tracker.advance(now, self._follows_the_player(way))
        self.clock_out.advance(now)

    def lead_the_band(self, now: float, way: Way) -> None:
        """After the player, and before the answer, which follows the chords that it chooses."""
        call, lead = self._player.call, self._lead
        if self._form.abandoned_at() <= now:
            self.stop(now, way)
        if call.is_holding and now >= call.deliberate_at():  # it may have been too soft at first
            if self._timeline.is_waiting:
                self._form.hear(call.notes[-1].start, self._has_bars(way))
            if not self._band.is_playing:
                self._band.hear(call.notes[-1].start, quiet_since=math.inf)
        if self.clock.is_stopped:
            return self._band.end_at_once(now)
        is_answering = lead.is_busy and not (lead.plan and lead.plan.is_invitation)
        self._band.advance(now, is_answering or way.is_counting)

    def tell_the_time(self, now: float, way: Way) -> None:
        """After everything else that happens now."""
        self.catch_up(now, way)
        is_playing = self._lead.is_busy or way.is_counting or not self._player.has_left
        is_running = is_playing and not self.clock.is_stopped
        self.metronome.advance(now, way.is_counting or self._band.is_playing, is_running)

    def _has_bars(self, way: Way) -> bool:
        is_counted = way.counts_turns or self._setup.settings.rubato or self.clock_out.is_on
        return bool(is_counted or self._setup.chart or self._setup.band)

    def _is_anyone_playing(self, way: Way) -> bool:
        return bool(self._player.keys or self._lead.is_busy or way.is_counting)

    def _follows_the_player(self, way: Way) -> bool:
        is_wanted = self._setup.settings.rubato or way.searches_for_a_pulse
        return bool(is_wanted) and not self._timeline.is_led_from_outside
