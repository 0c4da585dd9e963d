"""Tells the bars and the chords as they pass, and sounds the click."""

import math

from ...music.harmony import NO_CHORD
from ...music.meter import ROUNDING
from ...music.midi import DRUM_CHANNEL
from ...music.roles import CLICK
from ..effects import Changed, Emit, Position, Sound
from ..listening.harmony import Harmony
from ..setup import Setup
from ..time.timeline import Timeline

_DOWNBEAT, _OTHER_BEAT = (76, 110), (77, 80)  # General MIDI's wood blocks, and their velocities
_CLICK_SECONDS = 0.05
_TOO_LATE = 0.1  # seconds; a beat further gone than this is not sounded
_SAME_CLICK = 0.12  # seconds; when the bars are moved, a beat that has just sounded is not repeated


class Metronome:
    """Reads the timeline aloud."""

    def __init__(self, emit: Emit, setup: Setup, timeline: Timeline, harmony: Harmony) -> None:
        self._emit, self._setup, self._timeline, self._harmony = emit, setup, timeline, harmony
        self.chord = NO_CHORD
        self._told: int | None = None  # beats; None while it rests
        self._clicked: int | None = None
        self._last_click = -math.inf
        self._next_share = math.inf
        self._scheduler: tuple[int, float] | None = None
        self._form = self._where()

    def deadline(self) -> float:
        timeline, ahead = self._timeline, self._setup.settings.ahead
        return min(
            math.inf
            if self._told is None
            else timeline.time_of(min(self._told + 1, self._next_share)),
            math.inf if self._clicked is None else timeline.time_of(self._clicked + 1) - ahead,
            self._scheduler[1] if self._scheduler else math.inf,
        )

    def advance(self, now: float, counting: bool, running: bool) -> None:
        """Bars are told when there is a click or a chart, or while turns are `counting` them."""
        timeline, settings, chart = self._timeline, self._setup.settings, self._setup.chart
        if self._form != (form := self._where()):
            self._form, self._told, self._clicked = form, None, None
        beat = timeline.beat_at(now)
        chord = self._harmony.at(beat)
        if (name := chord.name if chord else NO_CHORD) != self.chord:
            self.chord = name
            self._emit(Changed("chord", name))
        self._next_share = self._harmony.next_share(beat)
        counts_in = beat + ROUNDING < timeline.counts_in_until
        if not (running and (counting or counts_in or settings.click or chart)):
            self._told = None
        elif self._told is None or beat + ROUNDING >= self._told + 1:
            self._told = math.floor(beat + ROUNDING)
            bar = timeline.bar_at(self._told)
            number = bar.number % len(chart.bars) if chart else bar.number
            is_a_count = timeline.is_waiting or bar.number < 0
            number = 0 if bar.number < 0 else number + 1
            self._emit(Position(number, self._told - bar.start + 1, name, is_a_count))
        is_counted = timeline.beat_at(now + settings.ahead) + ROUNDING < timeline.counts_in_until
        self._click(now, running and (bool(settings.click) or is_counted))

    def _where(self) -> tuple[int, int, bool]:
        return self._timeline.placings, self._timeline.origin, self._timeline.is_waiting

    def _click(self, now: float, wanted: bool) -> None:
        timeline, settings = self._timeline, self._setup.settings
        beat = math.floor(timeline.beat_at(now + settings.ahead) + ROUNDING)
        is_new = wanted and (self._clicked is None or beat > self._clicked)
        is_due = now + settings.ahead - timeline.time_of(beat) < _TOO_LATE
        sounds = is_new and is_due and now - self._last_click > _SAME_CLICK
        if self._scheduler and (sounds or not wanted or self._scheduler[1] <= now):
            self._emit(Sound(CLICK, now, self._scheduler[0], 0, DRUM_CHANNEL))
            self._scheduler = None
        self._clicked = beat if is_new else self._clicked if wanted else None
        if sounds:
            pitch, velocity = _DOWNBEAT if timeline.bar_at(beat).start == beat else _OTHER_BEAT
            due = min(timeline.time_of(beat) - settings.ahead, now)
            self._emit(Sound(CLICK, due, pitch, velocity, DRUM_CHANNEL))
            self._scheduler, self._last_click = (pitch, now + _CLICK_SECONDS), now
