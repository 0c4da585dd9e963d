"""Keeps everyone in time: says when the form and the band begin, and who the beat follows."""

import math

from ..listening.note import GHOST_VELOCITY, HeardNote
from ..time.clock import MidiClock
from ..time.clock_out import ClockOut
from ..voices.band.band import Band
from ..voices.lead.lead import Lead
from ..voices.metronome import Metronome
from ..voices.shared import Shared
from .form import Form
from .modes.mode import Mode


class Conductor:
    """Tells the clocks, the form and the band what the player, the lead and the mode are doing."""

    def __init__(
        self, shared: Shared, lead: Lead, band: Band, clock: MidiClock, clock_out: ClockOut
    ) -> None:
        self._setup, self._timeline, self._listener = shared.setup, shared.timeline, shared.listener
        self._tracker, self._lead, self._band = shared.tracker, lead, band
        self.clock, self.clock_out = clock, clock_out
        self.metronome = Metronome(shared)
        self._tracked = 0
        self._form = Form(shared.setup, shared.timeline)

    def hear(self, note: HeardNote, mode: Mode) -> None:
        if note.velocity >= GHOST_VELOCITY:
            self._form.hear(note.start, self._has_bars(mode))
            self._band.hear(note.start, note.start - note.silence)

    def _track(self, mode: Mode) -> None:
        settings = self._setup.settings
        for note in self._listener.since(self._tracked):
            is_meant = (
                note.velocity >= GHOST_VELOCITY or self._listener.call.deliberate_at() <= note.start
            )
            if is_meant and self._follows_the_player(mode) and not note.may_be_an_echo:
                has_played = (
                    note.start - self._lead.last_active < settings.bar * self._timeline.period
                )
                is_sounded = self.clock_out.is_on or self._band.is_playing or settings.click
                self._tracker.hear(
                    note.start, mode.searches_for_a_pulse, has_played or bool(is_sounded)
                )
        self._tracked = self._listener.count

    def start(self, now: float, mode: Mode) -> None:
        mode.begin(now, self._form.start(now))
        self._band.begin(now)

    def stop(self, now: float, mode: Mode) -> None:
        mode.stop(now)
        self._form.stop_waiting()
        self._band.stop(now)
        is_in_mid_tune = self._listener.down and not mode.counts_turns
        if not (is_in_mid_tune or self._band.is_playing):  # which ends the form when it has ended
            self._timeline.end_form()

    def change_tune(self, mode: Mode) -> None:
        if not self._is_anyone_playing(mode):
            self._form.let_go()

    def catch_up(self, now: float, mode: Mode) -> None:
        """The form may have run out while nothing was due."""
        self._form.advance(now, self._is_anyone_playing(mode))

    def deadline(self) -> float:
        timed = self.clock, self._tracker, self.clock_out, self._band, self.metronome
        return min(self._form.abandoned_at(), *(one.deadline() for one in timed))

    def find_the_beat(self, now: float, mode: Mode) -> None:
        """Before anything else that happens now."""
        setup, settings = self._setup, self._setup.settings
        needs_bars = mode.keeps_time or bool(settings.click or setup.chart or setup.band)
        is_in_beats = self._lead.is_busy and bool(settings.beats or mode.counts_turns)
        self._track(mode)
        self.clock.watch(now, needs_bars, is_in_beats)
        self._tracker.advance(now, self._follows_the_player(mode))
        self.clock_out.advance(now)

    def lead_the_band(self, now: float, mode: Mode) -> None:
        """After the player, and before the answer, which follows the chords that it chooses."""
        call, lead = self._listener.call, self._lead
        if self._form.abandoned_at() <= now:
            self.stop(now, mode)
        if call.held and now >= call.deliberate_at():  # it may have been too soft at first
            if self._timeline.is_waiting:
                self._form.hear(call.notes[-1].start, self._has_bars(mode))
            if not self._band.is_playing:
                self._band.hear(call.notes[-1].start, quiet_since=math.inf)
        if self.clock.is_stopped:
            return self._band.end_at_once(now)
        is_answering = lead.is_busy and not (lead.plan and lead.plan.is_invitation)
        self._band.advance(now, is_answering or mode.is_counting)

    def tell_the_time(self, now: float, mode: Mode) -> None:
        """After everything else that happens now."""
        self.catch_up(now, mode)
        is_playing = self._lead.is_busy or mode.is_counting or not self._listener.has_finished
        is_running = is_playing and not self.clock.is_stopped
        self.metronome.advance(now, mode.is_counting or self._band.is_playing, is_running)

    def _has_bars(self, mode: Mode) -> bool:
        is_counted = mode.counts_turns or self._setup.settings.rubato or self.clock_out.is_on
        return bool(is_counted or self._setup.chart or self._setup.band)

    def _is_anyone_playing(self, mode: Mode) -> bool:
        return bool(self._listener.down or self._lead.is_busy or mode.is_counting)

    def _follows_the_player(self, mode: Mode) -> bool:
        is_wanted = self._setup.settings.rubato or mode.searches_for_a_pulse
        return bool(is_wanted) and not self._timeline.is_led_from_outside
