"""The set-up as it was left: a whole preset, under a line that says what it was started from."""

import json
import tomllib
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from ...control.preset import Preset, read_preset
from ...control.preset_text import preset_text
from ...control.set_lists import is_of_the_show
from ...control.settings import SETTINGS
from ...conversation.setup import Setup
from ...errors import Refusal
from .access import read_bounded
from .presets import MOST_WITH_A_PLAYLIST

FORMAT = 1
PORTS = ("in", "out")  # the only options that can change as it runs; others may hold a password

_HEADING = "# Risposta's set-up "
_TUNE = ("chart", "song", "playlist", "list", "songs")  # keys that make sense only together
_CHANGING = ("preset", "song", "skip", "chord", *PORTS)  # commands that change the set-up
_LONGEST_KEPT = 200  # characters of a value that was given; a longer one is known by its hash

Table = dict[str, Any]


class Resumed(NamedTuple):
    """What to start with, and the keys in which that is not what was given."""

    preset: Preset
    keys: list[str]
    retained: dict[str, str]  # by setting: the MQTT broker's value, which has been applied


class Given:
    """The preset and the flags of this run."""

    def __init__(self, preset: Preset) -> None:
        self._preset = preset
        ports = {name: text for name, text in preset.options.items() if name in PORTS}
        self._table = _table(replace(Setup(lambda _: None, preset).as_preset(), options=ports))
        commands = [[name, *map(str, more)] for name, more in preset.commands if name in _CHANGING]
        self._marks = _marks({**self._table, "preset": preset.name, "do": commands})

    def text_for(self, now: Preset, retained: dict[str, str]) -> str:
        heading = {"format": FORMAT, "preset": now.name, "given": self._marks, "retained": retained}
        return f"{_HEADING}{json.dumps(heading)}\n{preset_text(now)}"

    def resumed_from(self, path: Path) -> Resumed:
        """Whatever is given differently from last time wins. Raises `Refusal`."""
        try:
            heading, _, text = read_bounded(path, 2 * MOST_WITH_A_PLAYLIST).decode().partition("\n")
            about = json.loads(heading.removeprefix(_HEADING))
            if about["format"] != FORMAT:
                raise Refusal("a later version of Risposta wrote it")
            if "whole" not in (left := tomllib.loads(text)):
                raise Refusal("it is cut short")
            retained = dict(about.get("retained", {}))
            return self._merged(left, str(about["preset"]), dict(about["given"]), retained)
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise Refusal("it is damaged") from error

    def _merged(self, left: Table, name: str, before: Table, retained: Table) -> Resumed:
        plain, marks, left_marks = self._preset, self._marks, _marks(left)
        is_another_preset = before.get("preset") != plain.name

        def stays(key: str) -> bool:
            keys = _TUNE if key in _TUNE else (key,)
            is_news = any(key in marks and marks[key] != before.get(key) for key in keys)
            is_by_hand = any(left_marks.get(key) != before.get(key) for key in keys)
            is_the_shows = key in (*PORTS, "map") or (key in SETTINGS and is_of_the_show(key))
            return is_by_hand and not is_news and (is_the_shows or not is_another_preset)

        kept = list(filter(stays, {**left, **self._table}))
        table = {key: value for key, value in self._table.items() if key not in kept}
        preset = read_preset(plain.name, table | {key: left[key] for key in kept if key in left})
        is_done = not is_another_preset and before.get("do") == marks["do"]
        commands = tuple(m for m in plain.commands if not (is_done and m.name in _CHANGING))
        others = {key: text for key, text in plain.options.items() if key not in PORTS}
        preset = replace(
            preset, name=plain.name if is_another_preset else name,
            options={**others, **preset.options}, learn=plain.learn, commands=commands,
        )  # fmt: skip
        if is_another_preset:  # whose settings were not resumed, so the broker's apply afresh
            retained = {key: value for key, value in retained.items() if key in kept}
        keys = [key for key in kept if left.get(key) != self._table.get(key)]
        return Resumed(preset, keys, retained)


def path_beside(memory: Path) -> Path:
    return memory.with_name(f"{memory.name}-setup.toml")


def _table(preset: Preset) -> Table:
    return tomllib.loads(preset_text(preset))


def _marks(table: Table) -> Table:
    texts = {key: json.dumps(value) for key, value in table.items()}
    return {
        key: table[key] if len(text) <= _LONGEST_KEPT else sha256(text.encode()).hexdigest()
        for key, text in texts.items()
    }
