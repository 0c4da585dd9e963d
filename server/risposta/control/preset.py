"""A preset, read from the table that its file holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from ..errors import Refusal, quoted, unknown
from ..music.anchors import Anchors
from ..music.arrangement import Arrangement
from ..music.harmony import Chart, Chord, Song
from ..music.rules import Rules
from ..music.styles import feel_of
from .arrangements import read_arrangement
from .charts import choose_song, find_song, read_chart
from .charts.score import check_songs
from .chords import read_live_chord
from .commands import MOST_RUNS, Message, read_message
from .mapping import Mappings, with_mapping
from .options import ALONE, OPTIONS
from .rules import RULES, changed_rules
from .settings import SETTINGS, Settings
from .values import SWITCH, Kind, Value, number

_ANCHOR_KEYS = ("anchors", "anchor", "forbid")
_CHART_KEYS = ("chart", "song", "chord", "playlist")
_SONG_KEYS = ("title", *SETTINGS, *_ANCHOR_KEYS, *RULES, "chart", "song", "chord", "arrangement")
MOST_IN_A_SET = 200  # songs
_MOST_FAULTS = 5  # that are named


@dataclass(frozen=True)
class Preset:
    """A set-up, with only what it names."""

    name: str = "default"
    description: str = ""
    settings: Mapping[str, Value] = field(default_factory=dict)
    anchors: Anchors = Anchors()  # noqa: RUF009
    options: Mapping[str, str] = field(default_factory=dict)
    learn: tuple[str, ...] = ()
    mappings: Mappings = field(default_factory=dict)
    chart: Chart | None = None
    chord: Chord | None = None  # held
    playlist: tuple[Song, ...] = ()  # besides any that the chart came from
    rules: Rules = Rules()  # noqa: RUF009
    commands: tuple[Message, ...] = ()  # to be carried out at the start
    is_whole: bool = False  # so switching to it keeps nothing of the set-up before
    arrangement: Arrangement = ()
    songs: tuple["Preset", ...] = ()  # of its set list, each with only what it names
    song: int = 0  # the one of those that is chosen
    # Once a song has been laid over them, the values of the set list or the playlist itself.
    of_the_list: "Preset | None" = None

    def value_after(self, name: str, before: Settings) -> Value:
        """Of a setting, after a switch to this preset; unless its chart says otherwise."""
        setting = SETTINGS[name]
        stays = setting.stays and not self.is_whole
        return self.settings.get(name, getattr(before, name) if stays else setting.default)

    def starting_settings(self) -> Settings:
        meter = {"bar": self.chart.lengths.usual} if self.chart and self.chart.lengths else {}
        given: dict[str, Any] = {**meter, **settings_of(self.chart), **self.settings}
        return Settings(**given)


def settings_of(chart: Chart | None) -> dict[str, Value]:
    """Those that a chart asks for. They apply unless the user has set them."""
    feel = feel_of(chart.style) if chart else None
    asked: dict[str, Value] = {"tempo": float(feel.tempo), "groove": feel.groove} if feel else {}
    return asked | ({"tempo": chart.tempo} if chart and chart.tempo else {})


def changed_anchors(anchors: Anchors, message: Message) -> Anchors:
    """The anchors after an `anchor`, `anchors` or `forbid` message."""
    if message.name == "anchor":
        return anchors.with_anchor(*message.values)
    if message.name == "anchors":
        return anchors.with_plan(message.values)
    runs = tuple(dict.fromkeys((*anchors.forbidden, message.values))) if message.values else ()
    if len(runs) > MOST_RUNS:
        raise Refusal(f"{MOST_RUNS} runs are forbidden already; forbid with no pitch clears them")
    return replace(anchors, forbidden=runs)


def with_message(preset: Preset, message: Message) -> Preset:
    """What lasts becomes part of it, and anything else waits for the start. Raises `Refusal`."""
    match message:
        case Message(name, (value,)) if name in SETTINGS:
            return replace(preset, settings={**preset.settings, name: value})
        case Message(name) if name in _ANCHOR_KEYS:
            return replace(preset, anchors=changed_anchors(preset.anchors, message))
        case Message(name, values) if name in RULES:
            return replace(preset, rules=changed_rules(preset.rules, name, values))
        case Message("map", (text,)):
            return replace(preset, mappings=with_mapping(preset.mappings, text))
        case Message("chart", (chart,)):
            return replace(preset, chart=chart)
        case Message("arrangement", steps):
            return replace(preset, arrangement=steps)
    return replace(preset, commands=(*preset.commands, message))


def read_preset(
    name: str,
    table: Mapping[str, Any],
    chart_from: Callable[[str, str], Chart | None] = read_chart,
) -> Preset:
    """`chart_from` is given the chart and the song. It may also take the name of a file."""
    entries = _folded(table)
    known = ["description", "whole", *SETTINGS, *_ANCHOR_KEYS, *RULES, "map", *_CHART_KEYS]
    known += ["arrangement", "songs", "list", *OPTIONS]
    if strays := [key for key in entries if key not in known]:
        raise unknown("key", strays[0], known)
    learn: tuple[str, ...] = ()
    if _names_files(entries.get("learn")):  # it is a switch too; a path tells them apart
        paths = entries.pop("learn")
        learn = tuple(map(str, paths if isinstance(paths, list) else [paths]))
    for key, meaning in ALONE.items():
        if isinstance(entries.get(key), bool):
            entries[key] = meaning if entries[key] else "none"
    options = {key: entries[key] for key in OPTIONS if key in entries}
    for key, value in options.items():
        if isinstance(value, list | dict | bool):
            raise Refusal(f"{key} takes one piece of text or a number, as --{key} does")
    songs = _read_songs(entries.get("songs", []), entries, chart_from)
    chosen = _number_of(songs, entries.pop("song", 1)) if songs else 0
    chart, song = _chart_text(entries.get("chart", "")), str(entries.get("song", ""))
    playlist = _read_playlist(entries.get("playlist", []))
    if not isinstance(of_the_list := entries.get("list", {}), dict) or "list" in of_the_list:
        raise Refusal("list holds a set list's own values, under [list]; write them at the top")
    return Preset(
        name,
        str(entries.get("description", "")),
        {key: s.kind.read(key, entries[key]) for key, s in SETTINGS.items() if key in entries},
        _read_anchors(entries),
        {key: str(value) for key, value in options.items()},
        learn,
        reduce(with_mapping, _mapping_texts(entries.get("map", [])), Mappings()),
        choose_song(playlist, song) if playlist and song and not chart else chart_from(chart, song),
        read_live_chord(words(entries.get("chord", []))),
        playlist,
        _read_rules(entries),
        is_whole=bool(SWITCH.read("whole", entries.get("whole", 0))),
        arrangement=read_arrangement(_texts(entries.get("arrangement", []))),
        songs=songs,
        song=chosen,
        of_the_list=read_preset(name, of_the_list, chart_from) if "list" in entries else None,
    )


def _read_songs(
    entry: object, own: Mapping[str, Any], chart_from: Callable[[str, str], Chart | None]
) -> tuple[Preset, ...]:
    """Every one that cannot be read is named. One with only a title is from the list's chart."""
    if not isinstance(entry, list) or not all(isinstance(table, dict) for table in entry):
        raise Refusal("songs takes a table for each song; begin each with a line [[songs]]")
    if len(entry) > MOST_IN_A_SET:
        raise Refusal(f"a set list holds up to {MOST_IN_A_SET} songs; split it")
    songs, faults = [], []
    for count, table in enumerate(entry, 1):
        title = ""
        try:
            table = _folded(table)
            title = str(table.pop("title", ""))
            if strays := [key for key in table if key not in _SONG_KEYS]:
                raise unknown("key of a song", strays[0], _SONG_KEYS)
            if "song" in table and "chart" not in table:
                table |= {key: own[key] for key in ("chart", "playlist") if key in own}
            song = read_preset("", table, chart_from)
        except Refusal as refusal:
            title = title or str(table.get("song", ""))
            faults.append(f"song {count}{f' ({quoted(title)})' if title else ''}: {refusal}")
        else:
            title = title or (song.chart and song.chart.title) or f"Song {count}"
            chart = song.chart and replace(song.chart, title=title, songs=())
            songs.append(replace(song, name=title, chart=chart, playlist=()))
    if faults:
        more = f"; and {len(faults) - _MOST_FAULTS} more songs" * (len(faults) > _MOST_FAULTS)
        raise Refusal("; ".join(faults[:_MOST_FAULTS]) + more)
    return tuple(songs)


def _number_of(songs: tuple[Preset, ...], wanted: object) -> int:
    """From 0. A file counts from 1, or gives the title."""
    if type(wanted) is int:
        return int(Kind(1, len(songs), whole=True).read("song", wanted)) - 1
    return song_called(songs, str(wanted))


def song_called(songs: tuple[Preset, ...], title: str) -> int:
    """Its number in a set list. Raises `Refusal`."""
    return int(find_song(tuple(Song(s.name, str(at)) for at, s in enumerate(songs)), title).text)


def _texts(entry: object) -> list[str]:
    return list(map(str, entry if isinstance(entry, list) else [entry]))


def _read_playlist(entry: object) -> tuple[Song, ...]:
    if not isinstance(entry, list) or not all(isinstance(s, list) and len(s) == 2 for s in entry):
        raise Refusal('playlist takes titles with charts, such as playlist = [["Hill", "C | F"]]')
    check_songs(len(entry))
    return tuple(Song(str(title), str(text)) for title, text in entry)


def _mapping_texts(entry: object) -> list[str]:
    if isinstance(entry, dict):
        return [f"{control}={action}" for control, action in entry.items()]
    return _texts(entry)


def _chart_text(entry: object) -> str:
    return "\n".join(map(str, entry)) if isinstance(entry, list) else str(entry)


def _folded(table: Mapping[str, Any]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for spelling, value in table.items():
        key = spelling.strip().lower().replace("-", "_")
        key = key if key in SETTINGS else key.replace("_", "-")  # as flags are spelled
        if key in entries:
            raise Refusal(f"{quoted(spelling)} is set twice; remove one")
        entries[key] = value
    return entries


def _names_files(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, list)
    try:
        SETTINGS["learn"].kind.read("learn", value)
    except Refusal:
        return True
    return False


def _read_anchors(entries: Mapping[str, Any]) -> Anchors:
    placed, runs = entries.get("anchor", {}), entries.get("forbid", [])
    if isinstance(placed, str | list):  # as on the command line: "POS=VALUE"
        pairs = [placed] if isinstance(placed, str) else placed
        placed = dict(str(pair).partition("=")[::2] for pair in pairs)
    if not isinstance(placed, dict) or not all(map(words, placed.values())):
        raise Refusal('anchor takes positions with values, such as anchor = { "-1" = "C" }')
    if not isinstance(runs, list) or not all(isinstance(run, list | str) for run in runs):
        raise Refusal("forbid takes a list of runs, such as forbid = [[60, 60], [62, 62]]")
    raw = [("anchors", words(entries.get("anchors", [])))]
    raw += [("anchor", [position, *words(choice)]) for position, choice in placed.items()]
    raw += [("forbid", words(run)) for run in runs if run]
    anchors = Anchors()
    for name, arguments in raw:
        if message := read_message(name, arguments):
            anchors = changed_anchors(anchors, message)
    return anchors


def _read_rules(entries: Mapping[str, Any]) -> Rules:
    patterns, landings, rules = entries.get("pattern", []), entries.get("land", []), Rules()
    if isinstance(landings, dict):
        landings = [[beat, *words(notes)] for beat, notes in landings.items()]
    elif not isinstance(landings, list) or (landings and number(landings[0]) is not None):
        landings = [landings]
    raw = [(name, words(entries.get(name, []))) for name in ("scale", "range")]
    raw += [
        ("pattern", [text]) for text in (patterns if isinstance(patterns, list) else [patterns])
    ]
    raw += [("land", words(landing)) for landing in landings]
    for name, arguments in raw:
        if message := read_message(name, arguments):
            rules = changed_rules(rules, *message)
    return rules


def words(value: object) -> list[object]:
    """Arguments from a list, from text with spaces or commas, or from one value."""
    if isinstance(value, str):
        return list(value.replace(",", " ").split())
    return value if isinstance(value, list) else [value]
