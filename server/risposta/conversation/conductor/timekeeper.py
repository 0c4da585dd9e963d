"""Feeds the sources of the beat, and tells the conductor what they say about the bars."""

import math
from collections.abc import Sequence

from ..listening.note import GHOST_VELOCITY
from ..time.clock import MidiClock, SongStart, Taps
from ..time.clock_out import ClockOut
from ..voices.lead.lead import Lead
from ..voices.shared import Shared
from .conductor import Conductor
from .modes.mode import Mode

_TAP_HOLDS = 2  # bars for which a tap says where the bars are


class Timekeeper:
    """For a sequencer's clock, for taps, and for the player's own beat."""

    def __init__(
        self, shared: Shared, conductor: Conductor, lead: Lead, clock: MidiClock, out: ClockOut
    ) -> None:
        self._setup, self._timeline, self._listener = shared.setup, shared.timeline, shared.listener
        self._tracker, self._conductor, self._lead = shared.tracker, conductor, lead
        self._clock, self._clock_out = clock, out
        self._taps = Taps(shared.setup, shared.timeline)
        self._tracked = 0  # the number of the last note that the tracker has had

    def hear_clock(self, time: float, message: Sequence[int], port: str) -> None:
        self._follow(self._clock.hear(time, message, port))

    def tap(self, now: float) -> None:
        self._conductor.catch_up(now)
        self._taps.tap(now)
        transport = self._conductor.transport
        if not transport.is_placed:
            self._conductor.place(round(self._timeline.beat_at(now)), self._tap_holds_until(now))
        elif transport.placed_until < math.inf:
            self._conductor.keep_the_place(self._tap_holds_until(now))

    def downbeat(self, now: float) -> None:
        """It holds for good, except in an installation, where the next visitor begins at bar 1."""
        self._timeline.source.put_a_beat_at(now)
        until = self._tap_holds_until(now) if self._setup.settings.idle else math.inf
        self._conductor.place(round(self._timeline.beat_at(now)), until)

    def deadline(self) -> float:
        return min(self._clock.deadline(), self._tracker.deadline())

    def advance(self, now: float, mode: Mode) -> None:
        """Before anything else that happens now."""
        setup, settings, clock = self._setup, self._setup.settings, self._clock
        is_wanted = settings.rubato or mode.searches_for_a_pulse
        follows_the_player = bool(is_wanted) and not self._timeline.is_led_from_outside
        if follows_the_player:
            self._track(mode.searches_for_a_pulse)
        self._tracked = self._listener.count
        if clock.has_just_stopped(now):
            self._conductor.stop_with_the_sequencer()
        self._follow(clock.coming_loop(now))
        needs_bars = mode.keeps_time or bool(settings.click or setup.chart or setup.band)
        clock.watch(
            now, needs_bars, self._lead.is_busy and bool(settings.beats or mode.counts_turns)
        )
        self._tracker.advance(now, follows_the_player)
        self._clock_out.advance(now)

    def _follow(self, start: SongStart | None) -> None:
        match start:
            case SongStart(None):
                self._conductor.keep_the_place(until=-math.inf)
            case SongStart(int(beat), is_a_loop=True):
                self._conductor.move_the_bars(beat)
            case SongStart(int(beat)):
                self._conductor.start_with_the_sequencer(beat)

    def _tap_holds_until(self, now: float) -> float:
        if self._timeline.source is self._clock:
            return math.inf
        return self._timeline.beat_at(now) + _TAP_HOLDS * self._setup.bars.usual

    def _track(self, is_searching: bool) -> None:
        settings, call = self._setup.settings, self._listener.call
        is_sounded = self._clock_out.is_on or self._conductor.is_band_in or bool(settings.click)
        for note in self._listener.since(self._tracked):
            is_meant = note.velocity >= GHOST_VELOCITY or call.deliberate_at() <= note.start
            has_played = note.start - self._lead.last_active < settings.bar * self._timeline.period
            if is_meant and not note.may_be_an_echo:
                self._tracker.hear(note.start, is_searching, has_played or is_sounded)
