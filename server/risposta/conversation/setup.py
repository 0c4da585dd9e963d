"""The settings and anchors in force. Every change is reported, by whatever route it came."""

from dataclasses import asdict, replace
from functools import cache
from typing import Any

from ..control.charts import choose_song
from ..control.chords import shifted
from ..control.commands import Message
from ..control.mapping import Mappings, with_mapping
from ..control.preset import Preset, changed_anchors, settings_of
from ..control.rules import RULES, changed_rules
from ..control.settings import SETTINGS, Settings
from ..control.values import Value
from ..music.anchors import Anchors
from ..music.harmony import Chart, Chord, Song
from ..music.meter import Bars
from ..music.request import Style
from ..music.roles import DRUMS
from ..music.rules import Rules
from .effects import AnchorsChanged, Changed, Emit, Problem, Remapped


class Setup:
    """Holds the set-up as a `Preset`, which is all that a download or a switch needs."""

    def __init__(self, emit: Emit, preset: Preset) -> None:
        self._emit, self.preset = emit, preset  # the last that was switched to
        self._value = _whole(preset)  # its settings are the user's own, which no chart overrides
        self.settings = preset.starting_settings()  # all of them, as they are in force
        self.chart = preset.chart and shifted(preset.chart, self.settings.shift)  # as it is played
        self._own_bar = int(preset.settings.get("bar", Settings.bar))  # if a chart names no meter
        self._file_bars: Bars | None = None
        self._is_file_compound = False

    @property
    def anchors(self) -> Anchors:
        return self._value.anchors

    @property
    def rules(self) -> Rules:
        return self._value.rules

    @property
    def mappings(self) -> Mappings:
        return self._value.mappings

    @property
    def written_chart(self) -> Chart | None:
        return self._value.chart

    @property
    def chord(self) -> Chord | None:
        """One that is held."""
        return self._value.chord

    @property
    def songs(self) -> tuple[Song, ...]:
        """Of the last playlist."""
        return self._value.playlist

    @property
    def band(self) -> tuple[str, ...]:
        """The parts that may play."""
        return _band(self.settings.band)

    @property
    def has_pitched_band(self) -> bool:
        return self.band not in ((), (DRUMS,))

    @property
    def songs_to_choose_from(self) -> tuple[Song, ...]:
        chart = self.written_chart
        return self.songs or ((Song(chart.title, chart.text),) if chart and chart.title else ())

    @property
    def bars(self) -> Bars:
        """The chart's, or else a file's; unless `bar` has been set to something else."""
        written = (self.chart and self.chart.lengths) or self._file_bars
        return (
            written if written and written.usual == self.settings.bar else _even(self.settings.bar)
        )

    @property
    def quarters(self) -> float:
        """Quarter notes in a beat, which a MIDI clock needs to know."""
        meter = self.chart and self.chart.usual_meter
        return meter.quarters if meter and meter.beats == self.settings.bar else 1.0

    @property
    def is_compound(self) -> bool:
        """A beat has three parts, as in 6/8."""
        return self.quarters % 0.75 == 0 or self._is_file_compound

    def use_bars(self, bars: Bars, is_compound: bool) -> None:
        """Of the file that is being answered."""
        self._is_file_compound = is_compound
        self._file_bars, self.settings = bars, replace(self.settings, bar=bars.usual)

    def set(self, name: str, value: Value) -> None:
        change: dict[str, Any] = {name: value}
        if value == getattr(self.settings, name):
            return  # a patch that sends back what it is told would otherwise loop
        self.settings = replace(self.settings, **change)
        self.report(name)
        self._own_bar = self.settings.bar if name == "bar" else self._own_bar
        if name == "shift" and self.written_chart:
            self._shift_the_chart()
        if name in ("length", "beats"):
            self.report_misfits()

    def change(self, message: Message) -> None:
        """Raises `Refusal`, with nothing changed."""
        match message:
            case Message("anchor" | "anchors" | "forbid"):
                self._use(changed_anchors(self.anchors, message))
            case Message(name, values) if name in RULES:
                self._use_rules(changed_rules(self.rules, name, values))
            case Message("chord", (chord,)):
                self._keep(chord=chord)
            case Message("chart", (chart,)):
                self._use_chart(chart)
            case Message("song", (title,)):
                self._use_chart(choose_song(self.songs_to_choose_from, title))
            case Message("map", (text,)):
                self._keep(mappings=with_mapping(self.mappings, text))
                self._emit(Remapped())
            case Message(name, (value,)) if name in SETTINGS:
                # A patch may only be sending back what the chart set.
                if not value == getattr(self.settings, name) == settings_of(self.chart).get(name):
                    self._keep(settings={**self._value.settings, name: value})
                self.set(name, value)

    def switch(self, preset: Preset) -> None:
        if preset.is_whole:
            self._replace_by(preset)
        else:
            self._take_the_style_of(preset)
        self.preset = preset
        self._emit(Remapped())
        self._emit(Changed("preset", preset.name))

    def as_preset(self) -> Preset:
        """The whole set-up. It leaves to the chart what the chart has set."""
        unnamed = Preset(chart=self.written_chart).starting_settings()
        named = {
            name: value
            for name, value in asdict(self.settings).items()
            if value != getattr(unnamed, name) or name in self._value.settings
        }
        return replace(self._value, settings=named)

    def _replace_by(self, preset: Preset) -> None:
        """As if it had just been started with this preset."""
        self._use_rules(preset.rules)
        self._value = _whole(preset)
        for name, value in asdict(preset.starting_settings()).items():
            self.set(name, value)
        self._own_bar = int(preset.settings.get("bar", Settings.bar))
        self._use(preset.anchors)
        self._announce_the_chart()

    def _take_the_style_of(self, preset: Preset) -> None:
        """Anchors, rules and a chart that were set by hand stay unless it has its own. Mappings
        stay, since one of them may be how to switch back.
        """
        for name in SETTINGS:
            self.set(name, preset.value_after(name, self.settings))
        staying = {name: v for name, v in self._value.settings.items() if SETTINGS[name].stays}
        self._keep(settings={**staying, **preset.settings})
        if preset.anchors != Anchors() or self.anchors == self.preset.anchors:
            self._use(preset.anchors)
        if preset.rules != Rules() or self.rules == self.preset.rules:
            self._use_rules(preset.rules)
        if preset.chart or (self.chart and self.written_chart is self.preset.chart):
            self._use_chart(preset.chart)
        elif "groove" not in self._value.settings:
            self.set("groove", settings_of(self.chart).get("groove", Settings.groove))
        self.set("bar", preset.value_after("bar", self.settings))  # which comes before a chart's
        if preset.chord or self.chord is self.preset.chord:
            self._keep(chord=preset.chord)
        self._keep(playlist=preset.playlist or self.songs, mappings=self.mappings | preset.mappings)

    def report(self, name: str) -> None:
        self._emit(Changed(name, getattr(self.settings, name)))

    def report_all(self) -> None:
        for name, value in asdict(self.settings).items():
            self._emit(Changed(name, value))
        self._emit(Changed("preset", self.preset.name))
        self._emit(Changed("chart", str(self.chart or "none")))
        if self.chart and self.chart.title:
            self._emit(Changed("song", self.chart.title))
        self._emit(AnchorsChanged(self.anchors))
        self._emit(Changed("rules", str(self.rules)))

    def report_misfits(self) -> None:
        if self.settings.length and not self.settings.beats:
            for text in self.anchors.misfits(self.settings.length):
                self._emit(Problem("anchor", text))

    def report_doubts(self) -> None:
        """About how the chart was read."""
        for text in self.chart.notices if self.chart else ():
            self._emit(Problem("chart", text))

    def style(self, tempo: float, beats: int = 0, bar: int = 0) -> Style:
        s = self.settings
        beats = beats or s.beats
        return Style(
            s.maxorder, s.order, s.policy, s.transpose, s.follow, s.length, beats,
            tempo if beats else 0, bar or s.bar, self.anchors, bool(s.taste), self.rules, s.leap,
        )  # fmt: skip

    def _use_chart(self, chart: Chart | None) -> None:
        self._keep(chart=chart, chord=None if chart else self.chord)
        self._keep(playlist=(chart and chart.songs) or self.songs)
        self._announce_the_chart()
        # The last tune's style goes with it, but a tempo holds until there is another.
        for name, value in ({"groove": Settings.groove} | settings_of(chart)).items():
            if name not in self._value.settings:
                self.set(name, value)
        own_bar = self._own_bar
        self.set("bar", chart.lengths.usual if chart and chart.lengths else own_bar)
        self._own_bar = own_bar

    def _announce_the_chart(self) -> None:
        self._shift_the_chart()
        if self.chart and self.chart.title:
            self._emit(Changed("song", self.chart.title))
        self.report_doubts()

    def _shift_the_chart(self) -> None:
        self.chart = self.written_chart and shifted(self.written_chart, self.settings.shift)
        self._emit(Changed("chart", str(self.chart or "none")))

    def _use(self, anchors: Anchors) -> None:
        self._keep(anchors=anchors)
        self._emit(AnchorsChanged(anchors))
        self.report_misfits()

    def _use_rules(self, rules: Rules) -> None:
        if rules != self.rules:
            self._keep(rules=rules)
            self._emit(Changed("rules", str(rules)))

    def _keep(self, **changes: Any) -> None:
        self._value = replace(self._value, **changes)


def _whole(preset: Preset) -> Preset:
    """Its music, without its name or what it says of devices and files."""
    playlist = (preset.chart and preset.chart.songs) or preset.playlist
    return replace(
        preset,
        name="default",
        description="",
        options={},
        learn=(),
        commands=(),
        playlist=playlist,
        is_whole=True,
    )


@cache
def _even(beats: int) -> Bars:
    return Bars((beats,))


@cache
def _band(setting: str) -> tuple[str, ...]:
    return SETTINGS["band"].kind.chosen(setting)
