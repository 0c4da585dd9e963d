"""The settings and anchors in force. Every change is reported, by whatever route it came."""

from dataclasses import asdict, replace
from functools import cache
from typing import Any

from ..control.charts import choose_song
from ..control.chords import shifted
from ..control.commands import Message
from ..control.mapping import Mappings, with_mapping
from ..control.preset import Preset, changed_anchors, settings_of, song_called
from ..control.rules import RULES, changed_rules
from ..control.set_lists import (
    OF_A_TUNE,
    at_song,
    is_of_the_show,
    number_after,
    opened,
    tune_after,
    with_tune,
)
from ..control.settings import SETTINGS, Settings
from ..control.values import Value
from ..music.anchors import Anchors
from ..music.arrangement import ArrangedStep, Arrangement, spelled_out
from ..music.harmony import Chart, Chord, Song
from ..music.meter import Bars
from ..music.request import Style
from ..music.roles import DRUMS
from ..music.rules import Rules
from .effects import AnchorsChanged, Changed, Emit, Problem, Remapped
from .stepping import Stepped


class Setup:
    """Holds the set-up as a `Preset`, which is all that a download or a switch needs."""

    def __init__(self, emit: Emit, preset: Preset) -> None:
        preset = opened(preset)
        self._emit, self.preset = emit, preset  # the last that was switched to
        self._value = _whole(preset)  # its settings are the user's own, which no chart overrides
        self.settings = preset.starting_settings()  # all of them, as they are in force
        self.chart = preset.chart and shifted(preset.chart, self.settings.shift)  # as it is played
        self._own_bar = int(preset.settings.get("bar", Settings.bar))  # if a chart names no meter
        self._file_bars: Bars | None = None
        self._is_file_compound = False
        self._tempo_before = self._value.settings.get("tempo", Settings.tempo)  # the last playlist
        self.stepped = Stepped()
        self._moved: tuple[Chart | None, int, Chart | None] = None, 0, None
        self._as_chosen: object = self._music()

    @property
    def is_changed(self) -> bool:
        """Whether the music is no longer what the preset made it."""
        return self._music() != self._as_chosen

    def count_as_changed(self) -> None:
        self._as_chosen = None

    @property
    def arrangement(self) -> Arrangement:
        return self._value.arrangement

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
    def set_list(self) -> tuple[Preset, ...]:
        return self._value.songs

    @property
    def song_titles(self) -> list[str]:
        return [song.name for song in self.set_list] or [song.title for song in self.songs]

    @property
    def title(self) -> str:
        if self.chart and self.chart.title:
            return self.chart.title
        return self.set_list[self._value.song].name if self.set_list else ""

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

    def yields(self, part: str) -> bool:
        """Whether it lays out while the player plays its part."""
        return part in SETTINGS["yields"].kind.chosen(self.settings.yields)

    def chart_moved_by(self, semitones: int) -> Chart:
        assert self.chart
        if semitones and (self._moved[0] is not self.chart or self._moved[1] != semitones):
            self._moved = self.chart, semitones, shifted(self.chart, semitones)
        return (semitones and self._moved[2]) or self.chart

    def begin_a_chorus(self, step: ArrangedStep, chorus: tuple[int, int], is_first: bool) -> None:
        """`chorus` has the step's number and its own."""
        values = self.stepped.values_for(step, chorus[1], self.settings, is_first)
        self.stepped.enter(step, chorus, values, self.settings)
        for name, value in values.items():
            self.set(name, value)

    def undo_the_steps(self) -> None:
        stepped, self.stepped = self.stepped, Stepped()
        for name, value in stepped.before_the_tune.items():
            self.set(name, value)

    def song_after(self, message: Message) -> Preset:
        """The set-up after a `skip`, or in a set list a `song`. Raises `Refusal`."""
        now, (wanted,) = self.as_preset(), message.values
        if isinstance(wanted, str):
            return at_song(now, song_called(now.songs, wanted))
        if isinstance(wanted, Chart):  # which has been read elsewhere
            return with_tune(now, wanted)
        if now.songs:
            return at_song(now, number_after(now.song, wanted, len(now.songs)))
        return with_tune(now, tune_after(now.playlist, self.title, wanted))

    def take_up(self, song: Preset) -> None:
        """A tempo that nothing names is the one that the playlist was opened at."""
        self.undo_the_steps()
        is_named = "tempo" in {**song.settings, **settings_of(song.chart)}
        self._replace_by(song, None if is_named or song.songs else self._tempo_before)
        if song.songs:
            self._as_chosen = self._music()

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
            case Message("arrangement", steps):
                self._use_arrangement(steps)
            case Message("map", (text,)):
                self._keep(mappings=with_mapping(self.mappings, text))
                self._emit(Remapped())
            case Message(name, (value,)) if name in SETTINGS:
                # A patch may only be sending back what the chart or a step set.
                is_given = (
                    name in self.stepped.before_the_tune
                    or settings_of(self.chart).get(name) == value
                )
                if not (is_given and value == getattr(self.settings, name)):
                    self._keep(settings={**self._value.settings, name: value})
                    self.stepped.leave_alone(name)
                self.set(name, value)

    def switch(self, preset: Preset) -> None:
        self.undo_the_steps()
        if preset.is_whole:
            self._replace_by(preset)
        else:
            self._take_the_style_of(preset)
        self.preset, self._as_chosen = preset, self._music()
        self._emit(Remapped())
        self._emit(Changed("preset", preset.name))

    def as_preset(self) -> Preset:
        """The whole set-up. It leaves to the chart what the chart has set."""
        unnamed = Preset(chart=self.written_chart).starting_settings()
        named = {
            name: value
            for name, value in (asdict(self.settings) | self.stepped.before_the_tune).items()
            if value != getattr(unnamed, name) or name in self._value.settings
        }
        return replace(self._value, settings=named)

    def _music(self) -> object:
        value, settings = self._value, vars(self.settings) | self.stepped.before_the_tune
        own = [settings[name] for name in SETTINGS if not is_of_the_show(name)]
        return own, value.chart, value.chord, value.anchors, value.rules, value.arrangement

    def _replace_by(self, preset: Preset, tempo: Value | None = None) -> None:
        """As if it had just been started with this preset."""
        self._use_rules(preset.rules)
        self._use_arrangement(preset.arrangement)
        self._value = _whole(preset)
        for name, value in asdict(preset.starting_settings()).items():
            self.set(name, (name == "tempo" and tempo) or value)
        self._own_bar = int(preset.settings.get("bar", Settings.bar))
        self._use(preset.anchors)
        self._announce_the_chart()

    def _take_the_style_of(self, preset: Preset) -> None:
        """Anchors, rules and a chart that were set by hand stay unless it has its own. Mappings
        stay, since one of them may be how to switch back.
        """
        if preset.songs:  # its first song starts from the list's own values, as the others do
            show = {n: v for n, v in self.as_preset().settings.items() if is_of_the_show(n)}
            mappings = self.mappings | preset.mappings
            settings = {**show, **preset.settings}
            return self._replace_by(replace(preset, settings=settings, mappings=mappings))
        for name in SETTINGS:
            self.set(name, preset.value_after(name, self.settings))
        staying = {name: v for name, v in self._value.settings.items() if SETTINGS[name].stays}
        self._keep(settings={**staying, **preset.settings})
        if self.set_list:
            self._keep(songs=(), song=0, of_the_list=None)
        if preset.arrangement or self.arrangement == self.preset.arrangement:
            self._use_arrangement(preset.arrangement)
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
        if self.title:
            self._emit(Changed("song", self.title))
        self._emit(Changed("arrangement", spelled_out(self.arrangement) or "none"))
        self._emit(AnchorsChanged(self.anchors))
        self._emit(Changed("rules", str(self.rules)))

    def report_misfits(self) -> None:
        if self.settings.length and not self.settings.beats:
            for text in self.anchors.misfits(self.settings.length):
                self._emit(Problem("anchor", text))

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

    def _use_chart(self, chart: Chart | None) -> None:
        self._keep(chart=chart, chord=None if chart else self.chord)
        if chart and chart.songs and chart.songs != self.songs:
            self._keep(playlist=chart.songs, songs=(), song=0, of_the_list=_own_of(self._value))
            self._tempo_before = self.settings.tempo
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
        if self.title:
            self._emit(Changed("song", self.title))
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

    def _use_arrangement(self, arrangement: Arrangement) -> None:
        if arrangement != self.arrangement:
            self._keep(arrangement=arrangement)
            self._emit(Changed("arrangement", spelled_out(arrangement) or "none"))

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
        of_the_list=preset.of_the_list or (_own_of(preset) if playlist else None),
    )


def _own_of(preset: Preset) -> Preset:
    """The values that a playlist's songs start from."""
    return Preset(settings={n: v for n, v in preset.settings.items() if n in OF_A_TUNE})


@cache
def _even(beats: int) -> Bars:
    return Bars((beats,))


@cache
def _band(setting: str) -> tuple[str, ...]:
    return SETTINGS["band"].kind.chosen(setting)
