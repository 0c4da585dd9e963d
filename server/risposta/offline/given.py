"""Checks what a Python program gives a session: notes, settings and other values."""

import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Protocol

from ..control.arguments import Message
from ..control.layers import by_hand, with_chart
from ..control.preset import only, without
from ..control.settings import SETTINGS
from ..control.values import Kind, read_pitch
from ..errors import Refusal, quoted, unknown
from ..io.files import presets
from ..io.files.charts import load_chart
from ..music.notes import Note
from ..music.rules import Rules
from ..session.preset_reading import read_preset
from ..session.start import Start

_MOST_SECONDS = 24 * 3600  # as for a file
_FIELDS = "start, end, pitch and velocity"
_FORM = f"give notes such as Note(0.0, 0.4, 60, 80), or anything else that has {_FIELDS}"
_KEYS = (
    *SETTINGS, "chart", "song", "chord", "arrangement", "anchor", "anchors", "forbid", "favor",
    *Rules().spelled(),
)  # fmt: skip
_VELOCITY = Kind(1, 127, whole=True)


class NoteLike(Protocol):
    """Our own `Note`, pretty_midi's, or anything else with these four."""

    @property
    def start(self) -> float: ...

    @property
    def end(self) -> float: ...

    @property
    def pitch(self) -> int: ...

    @property
    def velocity(self) -> int: ...


def checked_notes(given: Iterable[NoteLike]) -> list[Note]:
    """In order of time. Raises `Refusal`."""
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Note):
        raise Refusal(f"{quoted(given)} is no list of notes; {_FORM}")
    return sorted(_checked(note, f"note {number}") for number, note in enumerate(given, 1))


def _checked(note: Any, which: str) -> Note:
    try:
        start, end, pitch, velocity = (plain(getattr(note, name)) for name in Note._fields)
    except AttributeError:
        raise Refusal(f"{which} is {quoted(note)}; {_FORM}") from None
    for name, time in ("start", start), ("end", end):
        if not (isinstance(time, int | float) and abs(time) <= _MOST_SECONDS):
            raise Refusal(
                f"{which}'s {name} cannot be {quoted(time)}; it takes seconds, up to a day"
            )
    if end < start:
        raise Refusal(f"{which} ends before it starts; give the time of its end, not its length")
    velocity = _VELOCITY.read(f"{which}'s velocity", velocity)
    return Note(float(start), float(end), read_pitch(f"{which}'s pitch", pitch), int(velocity))


def plain(value: Any) -> Any:
    """As a preset would hold it, whether it came from numpy, as a tuple or as a path."""
    if isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, Iterable) else value


def start_with(preset: str | os.PathLike[str], given: Mapping[str, Any]) -> Start:
    """The keywords are read as a preset's keys, and laid over it as flags are. Raises `Refusal`."""
    if strays := [key for key in given if key not in _KEYS]:
        raise unknown("setting", strays[0], _KEYS)
    start, table = Start.of(presets.load(os.fspath(preset))), plain(given)
    if "song" in table and "chart" not in table:
        start = start.with_message(Message("song", (str(table.pop("song")),)), presets.load_named)
    own = read_preset("", table, lambda text, song: load_chart(text, song=song))
    for name, value in only(own.values, SETTINGS).items():
        start = start.with_setting(name, value)
    layers = with_chart(start.layers, own.values.get("chart")) if "chart" in table else start.layers
    layers = by_hand(layers, without(own.values, SETTINGS))
    return replace(start, layers=layers, learn=own.learn or start.learn)
