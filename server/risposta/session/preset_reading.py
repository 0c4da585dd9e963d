"""Reads a preset from the table that its file holds."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

from ..control.arguments import Arguments, words
from ..control.charts import choose_song, read_chart
from ..control.charts.score import check_songs
from ..control.layers import Layers
from ..control.options import ALONE, OPTIONS
from ..control.preset import PARTS, Layer, ListedSong, Preset, without
from ..control.settings import SETTINGS
from ..control.songs import number_of, told_apart
from ..control.values import SWITCH, Kind, number
from ..errors import Refusal, quoted, unknown
from ..music.harmony import Chart, Song
from ..music.rules import Rules
from .commands import changed, read_message
from .commands.table import plain_name

_RULE_KEYS = ("anchors", "anchor", "forbid", *Rules().spelled())
_SONG_KEYS = ("title", *SETTINGS, *_RULE_KEYS, "chart", "song", "chord", "arrangement")
PRESET_KEYS = (
    "description",
    "whole",
    *_SONG_KEYS[1:],
    "map",
    "playlist",
    "songs",
    "list",
    *OPTIONS,
)
MOST_IN_A_SET = 200  # songs
_MOST_FAULTS = 5  # that are named

ChartReader = Callable[[str, str], Chart | None]  # which is given the chart and the song


def read_preset(
    name: str, table: Mapping[str, Any], chart_from: ChartReader = read_chart
) -> Preset:
    """`chart_from` may also take the name of a file. Raises `Refusal`."""
    entries = _folded(table)
    if strays := [key for key in entries if key not in PRESET_KEYS]:
        raise unknown("key", strays[0], PRESET_KEYS)
    learn: tuple[str, ...] = ()
    if _names_files(entries.get("learn")):  # it is a switch too; a path tells them apart
        learn = tuple(_texts(entries.pop("learn")))
    listed = entries.get("list")
    if listed is not None and (not isinstance(listed, dict) or "list" in listed):
        raise Refusal("list holds a set list's own values, under [list]; write them at the top")
    tables = _song_tables(entries.get("songs", []))
    chosen = entries.pop("song", 1) if tables else 1
    values = _read_values(entries, chart_from)
    songs = _read_songs(tables, values, chart_from)
    if songs and (chart := values.get("chart")) and chart.songs:  # it only holds the list's songs
        del values["chart"]
    return Preset(
        name,
        str(entries.get("description", "")),
        values,
        _read_options(entries),
        learn,
        bool(SWITCH.read("whole", entries.get("whole", 0))),
        songs,
        _number_of(songs, chosen) if songs else 0,
        None if listed is None else read_preset(name, listed, chart_from).values,
    )


def _read_options(entries: Mapping[str, Any]) -> dict[str, str]:
    options = {key: entries[key] for key in OPTIONS if key in entries}
    for key, value in options.items():
        if key in ALONE and isinstance(value, bool):
            options[key] = ALONE[key] if value else "none"
        elif isinstance(value, list | dict | bool):
            raise Refusal(f"{key} takes one piece of text or a number, as --{key} does")
    return {key: str(value) for key, value in options.items()}


def _read_values(entries: Mapping[str, Any], chart_from: ChartReader) -> dict[str, Any]:
    """Only those that it names. One that is given as empty is not named."""
    values = {key: s.kind.read(key, entries[key]) for key, s in SETTINGS.items() if key in entries}
    messages = filter(None, (read_message(*command) for command in _commands_in(entries)))
    parts = dict(reduce(changed, messages, Layers()).user)
    text, song = "\n".join(_texts(entries.get("chart", ""))), str(entries.get("song", ""))
    playlist = _read_playlist(entries.get("playlist", []))
    if playlist and text and type(entries.get("song")) is int:  # as a reprise is saved
        number = int(Kind(1, len(playlist), whole=True).read("song", song))
        chart = chart_from(text, "")
        chart = chart and replace(chart, reprise_at=number - 1)
    elif playlist and song and not text:
        chart = choose_song(playlist, song)
    else:
        chart = chart_from(text, song)
    parts |= {"chart": chart, "playlist": (chart and chart.songs) or playlist}
    return values | {key: value for key, value in parts.items() if value != PARTS[key]}


def _commands_in(entries: Mapping[str, Any]) -> Iterator[tuple[str, Arguments]]:
    """What its other keys come to, each as a name with its arguments."""
    yield from _anchor_commands(entries)
    for name in ("scale", "range", "chord", "rhythm", "cadence"):
        yield name, words(entries.get(name, []))
    for name in ("favour", "mix"):
        for arguments in _each_in(entries.get(name, [])):
            yield name, arguments
    for text in _texts(entries.get("pattern", [])):
        yield "pattern", [text]
    landings = entries.get("land", [])
    if isinstance(landings, dict):
        landings = [[beat, *words(notes)] for beat, notes in landings.items()]
    elif not isinstance(landings, list) or (landings and number(landings[0]) is not None):
        landings = [landings]
    for landing in landings:
        yield "land", words(landing)
    yield "arrangement", _texts(entries.get("arrangement", []))
    mappings = entries.get("map", [])
    if isinstance(mappings, dict):
        mappings = [f"{control}={action}" for control, action in mappings.items()]
    for text in _texts(mappings):
        yield "map", [text]


def _each_in(entry: object) -> list[Arguments]:
    """Of a name with a number: as "A 10", ["A", 10], a list of those, or { A = 10 }."""
    if isinstance(entry, dict):
        return list(entry.items())
    if not isinstance(entry, list):
        return [[entry]]
    if len(entry) == 2 and number(entry[1]) is not None:
        return [entry]
    return [each if isinstance(each, list) else [each] for each in entry]


def _anchor_commands(entries: Mapping[str, Any]) -> Iterator[tuple[str, Arguments]]:
    placed, runs = entries.get("anchor", {}), entries.get("forbid", [])
    if isinstance(placed, str | list):  # as on the command line: "POS=VALUE"
        pairs = [placed] if isinstance(placed, str) else placed
        placed = dict(str(pair).partition("=")[::2] for pair in pairs)
    if not isinstance(placed, dict) or not all(map(words, placed.values())):
        raise Refusal('anchor takes positions with values, such as anchor = { "-1" = "C" }')
    if not isinstance(runs, list) or not all(isinstance(run, list | str) for run in runs):
        raise Refusal("forbid takes a list of runs, such as forbid = [[60, 60], [62, 62]]")
    yield "anchors", words(entries.get("anchors", []))
    for position, choice in placed.items():
        yield "anchor", [position, *words(choice)]
    for run in filter(None, runs):
        yield "forbid", words(run)


def _song_tables(entry: object) -> list[dict[str, Any]]:
    if not isinstance(entry, list) or not all(isinstance(table, dict) for table in entry):
        raise Refusal("songs takes a table for each song; begin each with a line [[songs]]")
    if len(entry) > MOST_IN_A_SET:
        raise Refusal(f"a set list holds up to {MOST_IN_A_SET} songs; split it")
    return entry


def _read_songs(
    tables: list[dict[str, Any]], of_the_list: Layer, chart_from: ChartReader
) -> tuple[ListedSong, ...]:
    """Every one that cannot be read is named. One with only a title is from the list's chart."""
    playlist, own = of_the_list.get("playlist", ()), of_the_list.get("chart")
    if own and not playlist:
        playlist = (Song(own.title, own.text),)

    def chart_of_a_song(text: str, song: str) -> Chart | None:
        return (
            choose_song(playlist, song)
            if playlist and song and not text
            else chart_from(text, song)
        )

    songs, faults = [], []
    for count, table in enumerate(tables, 1):
        title = ""
        try:
            table = _folded(table)
            title = str(table.pop("title", ""))
            if strays := [key for key in table if key not in _SONG_KEYS]:
                raise unknown("key of a song", strays[0], _SONG_KEYS)
            values = without(_read_values(table, chart_of_a_song), ["playlist"])
        except Refusal as refusal:
            title = title or str(table.get("song", ""))
            faults.append(f"song {count}{f' ({quoted(title)})' if title else ''}: {refusal}")
        else:
            chart = values.get("chart")
            title = title or (chart and chart.title) or f"Song {count}"
            if chart:
                values["chart"] = replace(chart, title=title, songs=())
            songs.append(ListedSong(title, values))
    if faults:
        more = f"; and {len(faults) - _MOST_FAULTS} more songs" * (len(faults) > _MOST_FAULTS)
        raise Refusal("; ".join(faults[:_MOST_FAULTS]) + more)
    return tuple(songs)


def _number_of(songs: tuple[ListedSong, ...], wanted: object) -> int:
    """From 0. A file counts from 1, or gives the title."""
    if type(wanted) is int:
        return int(Kind(1, len(songs), whole=True).read("song", wanted)) - 1
    return number_of(told_apart(song.title for song in songs), str(wanted))


def _texts(entry: object) -> list[str]:
    return list(map(str, entry if isinstance(entry, list) else [entry]))


def _read_playlist(entry: object) -> tuple[Song, ...]:
    if not isinstance(entry, list) or not all(isinstance(s, list) and len(s) == 2 for s in entry):
        raise Refusal('playlist takes titles with charts, such as playlist = [["Hill", "C | F"]]')
    check_songs(len(entry))
    return tuple(Song(str(title), str(text)) for title, text in entry)


def _folded(table: Mapping[str, Any]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for spelling, value in table.items():
        key = plain_name(spelling).replace("-", "_")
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
