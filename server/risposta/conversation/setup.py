"""The set-up in force, for all to read. Every change is reported, by whatever route it came."""

from dataclasses import replace
from itertools import chain

from ..control.chords import shifted
from ..control.layers import Layers
from ..control.mapping import Mappings
from ..control.preset import OF_THE_SHOW, PARTS, without
from ..control.settings import SETTINGS, Settings
from ..control.stepping import Stepped
from ..music.anchors import Anchors
from ..music.arrangement import Arrangement
from ..music.harmony import Chart, Chord
from ..music.meter import Bars
from ..music.notes import LOWEST_KEY
from ..music.request import Style
from ..music.roles import DRUMS
from ..music.rules import Rules
from .effects import Emit
from .reports import Problem
from .setup_reports import (
    AnchorsChanged,
    ArrangementChanged,
    ChartChanged,
    PortsWanted,
    PresetChanged,
    Remapped,
    RulesChanged,
    SettingChanged,
    SongChanged,
)


class Setup:
    """Holds the `Layers`, and what follows from them."""

    def __init__(self, emit: Emit, layers: Layers) -> None:
        self._emit = emit
        self.changes = 0  # how often it has changed
        self.written_chart: Chart | None = None
        self.chart: Chart | None = None  # as it is played
        self._moved: tuple[Chart | None, int, Chart | None] = None, 0, None
        self._file_bars: Bars | None = None
        self._is_file_compound = False
        self._work_out(layers, must_shift=True)
        self._as_chosen: object = _music_of(layers)
        self._report(None, is_a_choice=True)

    @property
    def is_changed(self) -> bool:
        """Whether the music is no longer what the preset made it."""
        return _music_of(self.layers) != self._as_chosen

    def count_as_changed(self) -> None:
        self._as_chosen = None

    def use(self, layers: Layers, is_a_choice: bool = False) -> None:
        """With `is_a_choice` its preset counts as chosen anew, even if it is the same."""
        before, is_a_choice = self.layers, is_a_choice or layers.preset is not self.layers.preset
        self._work_out(layers, must_shift=layers.settings.shift != before.settings.shift)
        if is_a_choice or (layers.set_list and layers.song is not before.song):
            self._as_chosen = _music_of(layers)
        self._report(before, is_a_choice)

    def undo_the_steps(self) -> None:
        if self.layers.stepped.chorus:
            self.use(replace(self.layers, stepped=Stepped()))

    def use_bars(self, bars: Bars, is_compound: bool) -> None:
        """Of the file that is being answered. A chart's meter, or the user's, comes before it."""
        self._file_bars, self._is_file_compound = bars, is_compound
        self.use(replace(self.layers, left_over={**self.layers.left_over, "bar": bars.usual}))

    def yields(self, part: str) -> bool:
        """Whether it lays out while the player plays its part."""
        return part in SETTINGS["yields"].kind.chosen(self.settings.yields)

    def chart_moved_by(self, semitones: int) -> Chart:
        assert self.chart
        if semitones and (self._moved[0] is not self.chart or self._moved[1] != semitones):
            self._moved = self.chart, semitones, shifted(self.chart, semitones)
        return (semitones and self._moved[2]) or self.chart

    def report_misfits(self) -> None:
        if self.settings.length and not self.settings.beats:
            for text in self.anchors.misfits(self.settings.length):
                self._emit(Problem("anchor", text))

    def report_low_pitches(self) -> None:
        """Such a number is more likely a degree or a count, which a musician should hear of."""
        choices = [*self.anchors.plan, *(choice for _, choice in self.anchors.placed)]
        for subject, notes in ("anchor", chain(*choices)), ("rules", self.rules.notes):
            if low := sorted({n for n in notes if isinstance(n, int) and n < LOWEST_KEY}):
                text = (
                    f"{low[0]} is read as a MIDI pitch, which lies below the piano; "
                    "name a note such as E, or give a pitch such as 64"
                )
                self._emit(Problem(subject, text, is_a_remark=True))

    def report_doubts(self) -> None:
        """About how the chart was read."""
        for text in self.chart.notices if self.chart else ():
            self._emit(Problem("chart", text, is_a_remark=True))

    def style(self, tempo: float, beats: int = 0, bar: int = 0) -> Style:
        s = self.settings
        beats = beats or s.beats
        return Style(
            s.maxorder, s.order, s.policy, s.transpose, s.follow, s.length, beats,
            tempo if beats else 0, bar or s.bar, self.anchors, bool(s.taste), self.rules, s.leap,
        )  # fmt: skip

    def _work_out(self, layers: Layers, must_shift: bool) -> None:
        """These are read at every note, so each is kept."""
        self.layers, self.changes = layers, self.changes + 1
        self.settings: Settings = layers.settings
        self.anchors: Anchors = layers.part("anchors")
        self.rules: Rules = layers.part("rules")
        self.arrangement: Arrangement = layers.part("arrangement")
        self.mappings: Mappings = layers.part("map")
        self.chord: Chord | None = layers.part("chord")  # one that is held
        self.band = SETTINGS["band"].kind.chosen(self.settings.band)  # the parts that may play
        self.has_pitched_band = self.band not in ((), (DRUMS,))
        chart: Chart | None = layers.part("chart")
        if must_shift or chart is not self.written_chart:
            self.written_chart, self.chart = chart, chart and shifted(chart, self.settings.shift)
        # A chart's bars and its meter count only while `bar` agrees with them.
        bar, lengths = self.settings.bar, (chart and chart.lengths) or self._file_bars
        self.bars = lengths if lengths and lengths.usual == bar else Bars((bar,))
        meter = chart.usual_meter if chart else None
        self.quarters = meter.quarters if meter and meter.beats == bar else 1.0  # in a beat
        self.is_compound = self.quarters % 0.75 == 0 or self._is_file_compound  # as in 6/8

    def _report(self, before: Layers | None, is_a_choice: bool) -> None:
        """Only what differs, since a patch that sends back what it is told would otherwise loop."""
        layers, emit = self.layers, self._emit
        was = vars(before.settings) if before else {}
        news = [name for name, value in vars(self.settings).items() if was.get(name) != value]
        news += [key for key in PARTS if not before or before.part(key) != layers.part(key)]
        # Two charts with the same bars may still differ in title or in tempo.
        is_a_new_chart = not before or before.part("chart") is not self.written_chart
        for name in filter(SETTINGS.__contains__, news):
            emit(SettingChanged(name, getattr(self.settings, name)))
        if is_a_new_chart or (self.chart and "shift" in news):
            emit(ChartChanged(self.chart))
        if not before or is_a_new_chart or before.title != layers.title:
            emit(SongChanged(layers.title))
        if "arrangement" in news:
            emit(ArrangementChanged(self.arrangement))
        if "anchors" in news:
            emit(AnchorsChanged(self.anchors))
        if "rules" in news:
            emit(RulesChanged(self.rules))
        if "map" in news:
            emit(Remapped(self.mappings))
        if "in" in news or "out" in news:
            emit(PortsWanted(layers.part("in"), layers.part("out")))
        if is_a_choice:
            emit(PresetChanged(layers.preset.name))
        if is_a_new_chart:
            self.report_doubts()
        if {"anchors", "length", "beats"}.intersection(news):
            self.report_misfits()
        if {"anchors", "rules"}.intersection(news):
            self.report_low_pitches()


def _music_of(layers: Layers) -> object:
    settings = without(vars(layers.lasting_settings), OF_THE_SHOW)
    return settings, [layers.part(key) for key in without(PARTS, [*OF_THE_SHOW, "playlist"])]
