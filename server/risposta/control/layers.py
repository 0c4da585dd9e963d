"""Which value wins. Each is kept in the layer that gave it, and a later layer beats an earlier:

    defaults < left over < chart < preset < song < user < step

Every change of set-up, by a flag or by a command, is one of the pure functions here or in `songs`.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..music.harmony import Chart
from ..music.styles import feel_of
from .preset import OF_A_TUNE, OF_THE_SHOW, PARTS, PORTS, Layer, ListedSong, Preset, only, without
from .settings import SETTINGS, Settings
from .stepping import Stepped
from .values import Value

_STAYING = tuple(name for name, setting in SETTINGS.items() if setting.stays)
_OF_A_STYLE = tuple(name for name in SETTINGS if name not in _STAYING)


@dataclass(frozen=True)
class Layers:
    """A whole set-up. The chart's layer is not kept, since the chart in force gives it."""

    left_over: Layer = field(default_factory=dict)  # from presets and charts that have gone
    preset: Preset = field(default_factory=Preset)
    song_number: int | None = None  # while the preset's set list is in use
    song: Layer = field(default_factory=dict)  # in a playlist, what the user set for this song
    user: Layer = field(default_factory=dict)
    stepped: Stepped = field(default_factory=Stepped)

    @cached_property
    def named(self) -> Layer:
        """What somebody has asked for, which no chart overrides."""
        return {**self.preset.values, **self.song, **self.user}

    def part(self, key: str) -> Any:
        """The value in force for a key of `PARTS`."""
        return self.named.get(key, self.left_over.get(key, PARTS[key]))

    @cached_property
    def lasting_settings(self) -> Settings:
        """Those in force while no step changes them."""
        values = {**self.left_over, **asked_for_by(self.part("chart")), **self.named}
        return Settings(**only(values, SETTINGS))

    @cached_property
    def settings(self) -> Settings:
        """Those in force."""
        stepped: dict[str, Any] = self.stepped.values
        return replace(self.lasting_settings, **stepped) if stepped else self.lasting_settings

    @property
    def set_list(self) -> tuple[ListedSong, ...]:
        return () if self.song_number is None else self.preset.songs

    @property
    def is_in_a_playlist(self) -> bool:
        return bool(self.part("playlist")) and not self.set_list

    @property
    def title(self) -> str:
        if (chart := self.part("chart")) and chart.title:
            return str(chart.title)
        return "" if self.song_number is None else self.preset.songs[self.song_number].title


def asked_for_by(chart: Chart | None) -> dict[str, Value]:
    """A chart's layer: its meter, its style's groove, and its own tempo or else its style's."""
    values: dict[str, Value] = {}
    if chart and (feel := feel_of(chart.style)):
        values |= {"tempo": float(feel.tempo), "groove": feel.groove}
    if chart and chart.tempo:
        values["tempo"] = chart.tempo
    if chart and chart.lengths:
        values["bar"] = chart.lengths.usual
    return values


def by_hand(layers: Layers, values: Layer) -> Layers:
    """The user's values, from now on."""
    return replace(layers, user={**layers.user, **values})


def with_setting(
    layers: Layers, name: str, value: Value, is_for_every_song: bool = False
) -> Layers:
    """In a playlist, what belongs to a tune is set for the song that is open."""
    if not is_for_every_song and _is_sent_back(layers, name, value):
        return layers
    layers = replace(layers, stepped=layers.stepped.without(name))
    if name in OF_A_TUNE and layers.is_in_a_playlist and not is_for_every_song:
        return replace(layers, song={**layers.song, name: value}, user=without(layers.user, [name]))
    return by_hand(layers, {name: value})


def _is_sent_back(layers: Layers, name: str, value: Value) -> bool:
    """A patch may send back what it is told, and a chart's tempo must not become the user's."""
    is_passing = name in {
        **asked_for_by(layers.part("chart")),
        **layers.song,
        **layers.stepped.values,
    }
    return is_passing and value == getattr(layers.settings, name)


def with_chart(layers: Layers, chart: Chart | None) -> Layers:
    """It takes the place of a held chord, and its playlist that of any set list."""
    if chart and chart.songs:
        layers = replace(layers, song_number=None, song={})
        layers = by_hand(layers, {"playlist": chart.songs})
    layers = replace(layers, left_over={**layers.left_over, **_tempo_of(layers)})
    return by_hand(layers, {"chart": chart, "chord": None} if chart else {"chart": None})


def _tempo_of(layers: Layers) -> Layer:
    """A chart's style and meter go with it, but its tempo holds until there is another."""
    return only(asked_for_by(layers.part("chart")), ["tempo"])


def at_song(layers: Layers, number: int) -> Layers:
    """Of the set list. It starts from the list's own values, whatever came before."""
    song = layers.preset.songs[number].values
    user = without(only(layers.user, OF_THE_SHOW), [*layers.song, *song])
    left_over = without(layers.left_over, OF_A_TUNE)
    return Layers(left_over, layers.preset, number, song, user)


def switched(layers: Layers, preset: Preset) -> Layers:
    """What belongs to the tune or the rig stays unless the preset names it, and so do any
    anchors, rules and chart of the user's own.
    """
    if preset.is_whole:
        return opened(preset)
    # A song's key and meter make no sense without its chart.
    of_the_song = without(layers.song, ["shift", "bar"]) if layers.set_list else {}
    staying = {**_tempo_of(layers), **layers.preset.values, **of_the_song}
    left_over = {**layers.left_over, **only(staying, [*_STAYING, "playlist"])}
    replaced = [*_OF_A_STYLE, *preset.values, *(["chord"] if "chart" in preset.values else [])]
    user = without(layers.user, replaced)
    # Mappings stay, since one of them may be how to switch back.
    user["map"] = {**layers.part("map"), **preset.values.get("map", {})}
    keeps_the_song = layers.is_in_a_playlist and not (preset.songs or "playlist" in preset.values)
    song = without(layers.song, replaced) if keeps_the_song else {}
    layers = Layers(left_over, preset, None, song, user)
    return at_song(layers, preset.song) if preset.songs else layers


def opened(preset: Preset) -> Layers:
    """A start with this preset, and with its ports."""
    ports, listed = only(preset.options, PORTS), preset.of_the_list
    if listed is None:
        layers = Layers(preset=preset, user=ports)
        return at_song(layers, preset.song) if preset.songs else layers
    if not preset.songs:  # it was saved with a song of a playlist open
        own = replace(preset, values={**without(preset.values, OF_A_TUNE), **listed})
        song = news_in(only(preset.values, OF_A_TUNE), listed)
        return Layers(preset=own, song=song, user=ports)
    own = replace(preset, values={**only(preset.values, ["playlist"]), **listed})
    layers = at_song(Layers(preset=own), preset.song)
    changes = news_in({**PARTS, **preset.values}, {**PARTS, **layers.named})
    return by_hand(layers, {**changes, **ports})


def as_preset(layers: Layers) -> Preset:
    """The whole set-up, for `opened` to bring back. It leaves to the chart what that has set."""
    left_over = without(layers.left_over, asked_for_by(layers.part("chart")))
    values = news_in(without({**left_over, **layers.named}, PORTS), PARTS)
    listed: Layer | None = None
    if layers.set_list:
        listed = without(layers.preset.values, ["playlist", "map"])
    elif layers.is_in_a_playlist:
        listed = only({**layers.preset.values, **layers.user}, OF_A_TUNE)
    ports = {key: layers.part(key) for key in PORTS}
    return Preset(
        layers.preset.name, values=values, options=ports, is_whole=True,
        songs=layers.set_list, song=layers.song_number or 0, of_the_list=listed,
    )  # fmt: skip


def news_in(layer: Layer, beneath: Layer) -> dict[str, Any]:
    """Its values that are not the same beneath it."""
    return {k: v for k, v in layer.items() if k not in beneath or not is_same(v, beneath[k])}


def is_same(value: object, other: object) -> bool:
    """Two charts are equal if their bars are, but their texts may still name other tempos."""
    if isinstance(value, Chart) and isinstance(other, Chart):
        return value.text.strip() == other.text.strip()
    return value == other
