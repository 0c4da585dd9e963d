"""The settings and anchors in force. Every change is reported, by whatever route it came."""

from dataclasses import asdict, replace
from typing import Any

from ..control.commands import Message
from ..control.preset import Preset, changed_anchors
from ..control.settings import SETTINGS, Settings
from ..control.values import Value
from ..music.anchors import Anchors
from ..music.request import Style
from .effects import AnchorsChanged, Changed, Emit, Problem


class Controls:
    def __init__(self, emit: Emit, preset: Preset) -> None:
        self._emit, self.preset = emit, preset
        given: dict[str, Any] = dict(preset.settings)
        self.settings, self.anchors = Settings(**given), preset.anchors

    def set(self, name: str, value: Value) -> None:
        change: dict[str, Any] = {name: value}
        if value == getattr(self.settings, name):
            return  # a patch that sends back what it is told would otherwise loop
        self.settings = replace(self.settings, **change)
        self.report(name)
        if name in ("length", "beats"):
            self.report_misfits()

    def change_anchors(self, message: Message) -> None:
        self._use(changed_anchors(self.anchors, message))

    def switch(self, preset: Preset) -> None:
        """The style is the new preset's alone; anchors set by hand stay unless it has its own."""
        for name, setting in SETTINGS.items():
            current = getattr(self.settings, name)
            self.set(name, preset.settings.get(name, current if setting.stays else setting.default))
        if preset.anchors != Anchors() or self.anchors == self.preset.anchors:
            self._use(preset.anchors)
        self.preset = preset
        self._emit(Changed("preset", preset.name))

    def report(self, name: str) -> None:
        self._emit(Changed(name, getattr(self.settings, name)))

    def report_all(self) -> None:
        for name, value in asdict(self.settings).items():
            self._emit(Changed(name, value))
        self._emit(Changed("preset", self.preset.name))
        self._emit(AnchorsChanged(self.anchors))

    def report_misfits(self) -> None:
        if self.settings.length and not self.settings.beats:
            for text in self.anchors.misfits(self.settings.length):
                self._emit(Problem("anchor", text))

    def style(self, tempo: float) -> Style:
        s = self.settings
        return Style(
            s.maxorder, s.order, s.policy, s.transpose, s.follow, s.length, s.beats,
            tempo if s.beats else 0, self.anchors,
        )  # fmt: skip

    def _use(self, anchors: Anchors) -> None:
        self.anchors = anchors
        self._emit(AnchorsChanged(anchors))
        self.report_misfits()
