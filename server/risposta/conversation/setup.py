"""The settings and anchors in force. Every change is reported, by whatever route it came."""

from dataclasses import asdict, replace
from typing import Any

from ..control.commands import Message
from ..control.mapping import with_mapping
from ..control.preset import Preset, changed_anchors
from ..control.settings import SETTINGS
from ..control.values import Value
from ..music.anchors import Anchors
from ..music.harmony import Chart, Chord
from ..music.request import Style
from .effects import AnchorsChanged, Changed, Emit, Problem, Remapped


class Setup:
    """The settings, anchors, mappings, chart and held chord."""

    def __init__(self, emit: Emit, preset: Preset) -> None:
        self._emit, self.preset = emit, preset
        self.settings, self.anchors = preset.starting_settings(), preset.anchors
        self.mappings, self.chart = preset.mappings, preset.chart
        self.chord: Chord | None = None

    def set(self, name: str, value: Value) -> None:
        change: dict[str, Any] = {name: value}
        if value == getattr(self.settings, name):
            return  # a patch that sends back what it is told would otherwise loop
        self.settings = replace(self.settings, **change)
        self.report(name)
        if name in ("length", "beats"):
            self.report_misfits()

    def change(self, message: Message) -> None:
        """Raises `Refusal`, with nothing changed."""
        match message:
            case Message("anchor" | "anchors" | "forbid"):
                self._use(changed_anchors(self.anchors, message))
            case Message("chord", (chord,)):
                self.chord = chord
            case Message("chart", (chart,)):
                self._use_chart(chart)
            case Message("map", (text,)):
                self.mappings = with_mapping(self.mappings, text)
                self._emit(Remapped())
            case Message(name, (value,)) if name in SETTINGS:
                self.set(name, value)

    def switch(self, preset: Preset) -> None:
        """The style is the new preset's alone; anchors and a chart that were set by hand stay
        unless it has its own. Mappings stay, since one of them may be how to switch back.
        """
        for name, setting in SETTINGS.items():
            current = getattr(self.settings, name)
            self.set(name, preset.settings.get(name, current if setting.stays else setting.default))
        if preset.anchors != Anchors() or self.anchors == self.preset.anchors:
            self._use(preset.anchors)
        if preset.chart or (self.chart and self.chart is self.preset.chart):
            self._use_chart(preset.chart)
        self.preset, self.mappings = preset, self.mappings | preset.mappings
        self._emit(Remapped())
        self._emit(Changed("preset", preset.name))

    def report(self, name: str) -> None:
        self._emit(Changed(name, getattr(self.settings, name)))

    def report_all(self) -> None:
        for name, value in asdict(self.settings).items():
            self._emit(Changed(name, value))
        self._emit(Changed("preset", self.preset.name))
        self._emit(Changed("chart", str(self.chart or "none")))
        self._emit(AnchorsChanged(self.anchors))

    def report_misfits(self) -> None:
        if self.settings.length and not self.settings.beats:
            for text in self.anchors.misfits(self.settings.length):
                self._emit(Problem("anchor", text))

    def style(self, tempo: float, beats: int = 0) -> Style:
        s = self.settings
        beats = beats or s.beats
        return Style(
            s.maxorder, s.order, s.policy, s.transpose, s.follow, s.length, beats,
            tempo if beats else 0, s.bar, self.anchors, bool(s.taste),
        )  # fmt: skip

    def _use_chart(self, chart: Chart | None) -> None:
        self.chart, self.chord = chart, None if chart else self.chord
        self._emit(Changed("chart", str(chart or "none")))

    def _use(self, anchors: Anchors) -> None:
        self.anchors = anchors
        self._emit(AnchorsChanged(anchors))
        self.report_misfits()
