"""The harmony in force: a chord that was set, else the chart's, else the one that is heard."""

import math

from ..music.harmony import Change, Chord
from .controls import Controls
from .ear import Ear
from .pulse import Pulse

_FREE_BARS = 64  # of the chart, for an answer whose length is not known in beats


class Harmony:
    def __init__(self, controls: Controls, pulse: Pulse) -> None:
        self._controls, self._pulse, self.ear = controls, pulse, Ear()

    @property
    def is_charted(self) -> bool:
        return bool(self._controls.chart and not self._controls.chord)

    @property
    def is_by_ear(self) -> bool:
        controls, settings = self._controls, self._controls.settings
        listening = settings.split or settings.mode == "along"
        return bool(listening and not (controls.chart or controls.chord))

    def state(self) -> object:
        """Whatever was planned for another value of this must be planned again."""
        if self.is_charted:
            return self._controls.chart, self._controls.settings.bar, self._pulse.origin
        return self.at(0)

    def at(self, beat: float) -> Chord | None:
        if self.is_charted and (chart := self._controls.chart):
            return chart.share(self._bars(beat))[0]
        return self.ear.chord if self.is_by_ear else self._controls.chord

    def next_share(self, beat: float) -> float:
        """The beat at which the chart may next change."""
        if self.is_charted and (chart := self._controls.chart):
            return (
                self._pulse.origin + chart.share(self._bars(beat))[1] * self._controls.settings.bar
            )
        return math.inf

    def changes(self, start: float, beats: float, since: float) -> tuple[Change, ...]:
        """For an answer of `beats` from the beat `start`; or if 0, in seconds from that time.

        A chord that is not the chart's holds from `since`, which is how far the answer has got.
        """
        if not (self.is_charted and (chart := self._controls.chart)):
            return ((since, chord),) if (chord := self.at(0)) else ()
        bar = self._controls.settings.bar
        unit = float(bar)
        if not beats:
            start, unit = self._pulse.beat_at(start), bar * self._pulse.period
        found = chart.changes(self._bars(start), beats / bar or _FREE_BARS)
        return tuple((round(position * unit, 4), chord) for position, chord in found)

    def _bars(self, beat: float) -> float:
        return (beat - self._pulse.origin) / self._controls.settings.bar
