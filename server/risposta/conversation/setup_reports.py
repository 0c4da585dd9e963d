"""The reports that say what the set-up is."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..control.mapping import Mappings, spelled
from ..control.values import Value
from ..music.anchors import Anchors
from ..music.arrangement import Arrangement, spelled_out
from ..music.harmony import Chart
from ..music.rules import Rules
from .narration import describe_anchors
from .reports import Changed, Effect, Json, OscMessage


@dataclass(frozen=True)
class SettingChanged(Changed):
    """This setting has this value."""

    is_logged = True
    setting: str
    value: Value

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.setting

    @property
    def values(self) -> tuple[Value]:
        return (self.value,)

    def put_into(self, state: Json) -> None:
        state.setdefault("settings", {})[self.setting] = self.value


@dataclass(frozen=True)
class PresetChanged(Changed):
    """The set-up comes from the preset of this name."""

    name = "preset"
    is_logged = True
    preset: str


@dataclass(frozen=True)
class ChartChanged(Changed):
    """This chart is in force, in the key in which it is played."""

    name = "chart"
    is_logged = True
    chart: Chart | None

    @property
    def values(self) -> tuple[str]:
        return (str(self.chart or "none"),)

    def put_into(self, state: Json) -> None:
        state["chart"] = self.chart.spelled if self.chart else []
        state["chart_text"] = self.chart.text if self.chart else ""
        state["chart_notices"] = self.chart.notices if self.chart else ()


@dataclass(frozen=True)
class SongChanged(Changed):
    """The song has this title, or else none."""

    name = "song"
    is_logged = True
    title: str

    def for_osc(self) -> Iterable[OscMessage]:
        return super().for_osc() if self.title else ()


@dataclass(frozen=True)
class ArrangementChanged(Changed):
    """The tune is played by these steps."""

    name = "arrangement"
    is_logged = True
    steps: Arrangement

    @property
    def values(self) -> tuple[str]:
        return (spelled_out(self.steps) or "none",)

    def put_into(self, state: Json) -> None:
        state["arrangement"] = list(map(str, self.steps))


@dataclass(frozen=True)
class RulesChanged(Changed):
    """These rules are in force."""

    name = "rules"
    is_logged = True
    rules: Rules

    @property
    def values(self) -> tuple[str]:
        return (str(self.rules),)

    def put_into(self, state: Json) -> None:
        state["rules"] = self.rules.spelled()


@dataclass(frozen=True)
class AnchorsChanged(Changed):
    """These anchors are in force."""

    name = "anchors"
    is_logged = True
    anchors: Anchors

    def __str__(self) -> str:
        return describe_anchors(self.anchors)

    def put_into(self, state: Json) -> None:
        state["anchors"] = {str(position): choice for position, choice in self.anchors.placed}
        state["plan"] = [value for (value,) in self.anchors.plan]
        state["forbid"] = self.anchors.forbidden

    def for_osc(self) -> Iterable[OscMessage]:
        return ()


@dataclass(frozen=True)
class Remapped(Changed):
    """These controls are tied to these actions."""

    name = "map"
    mappings: Mappings

    def put_into(self, state: Json) -> None:
        state["map"] = spelled(self.mappings)

    def for_osc(self) -> Iterable[OscMessage]:
        return ()


@dataclass(frozen=True)
class PortsWanted(Effect):
    """Join the keyboard and the synthesizer that have these in their names."""

    keyboard: str
    synth: str
