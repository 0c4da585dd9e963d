"""A preset, read from the table that its file holds."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from ..errors import Refusal, quoted, unknown
from ..music.anchors import Anchors
from ..music.harmony import Chart, Chord, Song
from ..music.rules import Rules
from .charts import choose_song, read_chart
from .charts.score import check_songs
from .chords import read_live_chord
from .commands import MOST_RUNS, Message, read_message
from .mapping import Mappings, spelled, with_mapping
from .options import OPTIONS, USUAL_DEVICE
from .rules import RULES, changed_rules
from .settings import SETTINGS, Settings
from .values import SWITCH, Value, number

_ANCHOR_KEYS = ("anchors", "anchor", "forbid")
_CHART_KEYS = ("chart", "song", "chord", "playlist")
PLAYLIST_BEGINS = "\nplaylist = "  # the last entry of a saved preset, and the only long one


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
    asked = {"tempo": chart.tempo, "groove": chart.groove} if chart else {}
    return {name: value for name, value in asked.items() if value}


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
    return replace(preset, commands=(*preset.commands, message))


def read_preset(
    name: str,
    table: Mapping[str, Any],
    chart_from: Callable[[str, str], Chart | None] = read_chart,
) -> Preset:
    """`chart_from` is given the chart and the song. It may also take the name of a file."""
    entries = _folded(table)
    known = ["description", "whole", *SETTINGS, *_ANCHOR_KEYS, *RULES, "map", *_CHART_KEYS]
    known += OPTIONS
    if strays := [key for key in entries if key not in known]:
        raise unknown("key", strays[0], known)
    learn: tuple[str, ...] = ()
    if _names_files(entries.get("learn")):  # it is a switch too; a path tells them apart
        paths = entries.pop("learn")
        learn = tuple(map(str, paths if isinstance(paths, list) else [paths]))
    if isinstance(entries.get("sound"), bool):
        entries["sound"] = USUAL_DEVICE if entries["sound"] else "none"
    options = {key: entries[key] for key in OPTIONS if key in entries}
    for key, value in options.items():
        if isinstance(value, list | dict | bool):
            raise Refusal(f"{key} takes one piece of text or a number, as --{key} does")
    chart, song = _chart_text(entries.get("chart", "")), str(entries.get("song", ""))
    playlist = _read_playlist(entries.get("playlist", []))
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
    )


def _read_playlist(entry: object) -> tuple[Song, ...]:
    if not isinstance(entry, list) or not all(isinstance(s, list) and len(s) == 2 for s in entry):
        raise Refusal('playlist takes titles with charts, such as playlist = [["Hill", "C | F"]]')
    check_songs(len(entry))
    return tuple(Song(str(title), str(text)) for title, text in entry)


def _mapping_texts(entry: object) -> list[str]:
    if isinstance(entry, dict):
        return [f"{control}={action}" for control, action in entry.items()]
    return list(map(str, entry if isinstance(entry, list) else [entry]))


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


def preset_text(preset: Preset) -> str:
    """As a file that `read_preset` reads back. JSON's strings, numbers and lists are TOML's too."""

    def escaped(character: str) -> str:
        if character.isprintable() and character != "\ufffd":  # which marks a wrong encoding
            return character
        return "?" if "\ud800" <= character <= "\udfff" else f"\\U{ord(character):08x}"

    def toml(value: object) -> str:
        text = json.dumps(value, ensure_ascii=False)
        return text if text.isascii() and text.isprintable() else "".join(map(escaped, text))

    anchors = preset.anchors
    entries = {
        "description": preset.description,
        "whole": preset.is_whole or "",
        **preset.settings,
        "anchors": [value for (value,) in anchors.plan],
        "anchor": [f"{t}={','.join(map(str, choice))}" for t, choice in anchors.placed],
        "forbid": [list(run) for run in anchors.forbidden],
        **preset.rules.spelled(),
        # As typed: with its repeats written out it may be too long. No file's name ends a line.
        "chart": f"{preset.chart.text}\n" if preset.chart else "",
        "chord": _chord_text(preset.chord) if preset.chord else "",
        "map": _mapping_texts(spelled(preset.mappings)),
        **preset.options,
        "playlist": [list(song) for song in preset.playlist],
    }
    return "".join(f"{key} = {toml(v)}\n" for key, v in entries.items() if v not in ("", []))


def _chord_text(chord: Chord) -> str:
    """Its name; or its pitches, if it was given by those and has no name that reads back."""
    with suppress(Refusal):
        if read_live_chord([chord.name]) == chord:
            return chord.name
    return " ".join(str(pitch) for pitch in range(chord.root, chord.root + 12) if chord.has(pitch))
