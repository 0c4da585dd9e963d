"""Tells the bars and the chords as they pass, and sounds the click."""

import math

from ...music.harmony import NO_CHORD
from ...music.midi import DRUM_CHANNEL
from ..effects import CLICK, Changed, Emit, Position, Sound
from ..hearing.harmony import Harmony
from ..setup import Setup
from .timeline import ROUNDING, Timeline

_DOWNBEAT, _OTHER_BEAT = (76, 110), (77, 80)  # General MIDI's wood blocks, and their velocities
_CLICK_SECONDS = 0.05
_TOO_LATE = 0.1  # seconds; a beat further gone than this is not sounded


class Metronome:
    """Reads the timeline aloud."""

    def __init__(self, emit: Emit, setup: Setup, timeline: Timeline, harmony: Harmony) -> None:
        self._emit, self._setup, self._timeline, self._harmony = emit, setup, timeline, harmony
        self.chord = NO_CHORD
        self._told: int | None = None  # beats; None while it rests
        self._clicked: int | None = None
        self._next_share = math.inf
        self._sounding: tuple[int, float] | None = None
        self._placings = timeline.placings

    def deadline(self) -> float:
        timeline, ahead = self._timeline, self._setup.settings.ahead
        return min(
            math.inf
            if self._told is None
            else timeline.time_of(min(self._told + 1, self._next_share)),
            math.inf if self._clicked is None else timeline.time_of(self._clicked + 1) - ahead,
            self._sounding[1] if self._sounding else math.inf,
        )

    def advance(self, now: float, counting: bool, running: bool) -> None:
        """Bars are told when there is a click or a chart, or while turns are `counting` them."""
        timeline, settings, chart = self._timeline, self._setup.settings, self._setup.chart
        if self._placings != timeline.placings:
            self._placings, self._told, self._clicked = timeline.placings, None, None
        beat = timeline.beat_at(now)
        chord = self._harmony.at(beat)
        if (name := chord.name if chord else NO_CHORD) != self.chord:
            self.chord = name
            self._emit(Changed("chord", name))
        self._next_share = self._harmony.next_share(beat)
        if not (running and (counting or settings.click or chart)):
            self._told = None
        elif self._told is None or beat + ROUNDING >= self._told + 1:
            self._told = math.floor(beat + ROUNDING)
            bar, within = divmod(self._told - timeline.origin, settings.bar)
            self._emit(Position((bar % len(chart.bars) if chart else bar) + 1, within + 1, name))
        self._click(now, running and bool(settings.click))

    def _click(self, now: float, wanted: bool) -> None:
        timeline, settings = self._timeline, self._setup.settings
        beat = math.floor(timeline.beat_at(now + settings.ahead) + ROUNDING)
        is_new = wanted and (self._clicked is None or beat > self._clicked)
        if self._sounding and (is_new or not wanted or self._sounding[1] <= now):
            self._emit(Sound(CLICK, now, self._sounding[0], 0, DRUM_CHANNEL))
            self._sounding = None
        self._clicked = beat if is_new else self._clicked if wanted else None
        if is_new and now + settings.ahead - timeline.time_of(beat) < _TOO_LATE:
            pitch, velocity = _OTHER_BEAT if (beat - timeline.origin) % settings.bar else _DOWNBEAT
            self._emit(Sound(CLICK, now, pitch, velocity, DRUM_CHANNEL))
            self._sounding = pitch, now + _CLICK_SECONDS
