"""Tells the bars and the chords as they pass, and sounds the click."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from ...music.harmony import NO_CHORD
from ...music.meter import ROUNDING
from ..reports import Changed, Json, MqttMessage, OscMessage, Report
from .click import Click
from .shared import Shared


@dataclass(frozen=True)
class Position(Report):
    """A beat falls now. Both count from 1, and with a chart the bar is the chart's."""

    osc_names = ("position",)
    bar: int  # 0 for a count-in or a pick-up
    beat: int
    chord: str
    is_a_count: bool = False  # the form has not begun

    def for_osc(self) -> Iterable[OscMessage]:
        return [("position", [self.bar, self.beat])]

    def for_mqtt(self) -> Iterable[MqttMessage]:
        if self.beat == 1:
            yield "position", {"bar": self.bar, "beat": 1, "chord": self.chord}

    def for_the_page(self) -> Json:
        return {"type": "position"} | asdict(self)


@dataclass(frozen=True)
class ChordChanged(Changed):
    """This is the name of the chord in force."""

    name = "chord"
    has_a_topic = True
    chord: str

    def for_the_page(self) -> Json:
        return {"type": "chord", "name": self.chord}


class Metronome:
    """Reads the timeline aloud."""

    def __init__(self, shared: Shared) -> None:
        self._emit, self._setup, self._timeline = shared.emit, shared.setup, shared.timeline
        self._harmony, self._click = shared.harmony, Click(shared)
        self.chord = NO_CHORD
        self._told: int | None = None  # beats; None while it rests
        self._next_share = math.inf
        self._form = self._where()
        self._emit(ChordChanged(self.chord))

    def deadline(self) -> float:
        beat = math.inf if self._told is None else min(self._told + 1, self._next_share)
        return min(self._timeline.time_of(beat), self._click.deadline())

    def advance(self, now: float, is_running: bool) -> None:
        """Bars are told when there is a click, a chart or a band, or while they are counted."""
        timeline, settings, chart = self._timeline, self._setup.settings, self._setup.chart
        transport = timeline.transport
        if has_moved := self._form != self._where():
            self._form, self._told = self._where(), None
        beat = timeline.beat_at(now)
        chord = self._harmony.at(beat)
        if (name := chord.name if chord else NO_CHORD) != self.chord:
            self.chord = name
            self._emit(ChordChanged(name))
        self._next_share = self._harmony.next_share(beat)
        is_counting = transport.counts_turns or transport.counts_in_at(beat + ROUNDING)
        is_band_in = transport.has_begun and (self._setup.band or self._setup.arrangement)
        if not (is_running and (is_counting or is_band_in or settings.click or chart)):
            self._told = None
        elif self._told is None or beat + ROUNDING >= self._told + 1:
            self._told = math.floor(beat + ROUNDING)
            bar = timeline.bar_at(self._told)
            number = transport.itinerary.at(bar.number).bar if chart else bar.number
            is_a_count = timeline.is_waiting or bar.number < 0
            number = 0 if bar.number < 0 else number + 1
            self._emit(Position(number, self._told - bar.start + 1, name, is_a_count))
        is_clicked = settings.click or transport.counts_in_at(timeline.beat_to_send(now) + ROUNDING)
        self._click.advance(now, is_running and bool(is_clicked), has_moved)

    def _where(self) -> tuple[int, int, bool]:
        return self._timeline.transport.recounts, self._timeline.origin, self._timeline.is_waiting
