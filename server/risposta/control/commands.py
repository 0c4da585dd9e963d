"""The table of commands, and the one reader of a name with its arguments."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..errors import Refusal, quoted, unknown
from ..music.anchors import FARTHEST
from ..music.notes import Note
from ..music.phrase import Phrase
from .arrangements import read_arrangement
from .charts import read_chart
from .charts.score import MOST_SONGS
from .chords import read_live_chord
from .patterns import read_pattern
from .rules import read_landing, read_range, read_scale
from .settings import SETTINGS
from .values import NAME, SWITCH_WORDS, Kind, number, read_anchor_value, read_pitch, word

LONGEST_RUN = 16
MOST_RUNS = 64
MOST_WORDS = 4096
_MOST_ARGUMENTS = FARTHEST
_LONGEST_PORT = 512
_POSITION = Kind(-FARTHEST, FARTHEST - 1, whole=True)
_VELOCITY = Kind(0, 127, whole=True)
_PRESSES = ("bang", "press")  # Pd's and Max's, and Home Assistant's
_PORT = Kind(1, 65535, whole=True)
_SECONDS = Kind(0, 3600, unit="s")
_STRIKE = Kind(1, 127, whole=True)
_SONGS = Kind(-MOST_SONGS, MOST_SONGS, whole=True)
_FORGET = Kind(words=("last", "all"))

Arguments = Sequence[object]
Values = tuple[Any, ...]


class Message(NamedTuple):
    """A setting or command, checked. A setting with no values asks for its value."""

    name: str
    values: Values = ()


class Command(NamedTuple):
    """How a command is written, and how its arguments are read."""

    usage: str
    counts: range  # of arguments
    read: Callable[[Arguments], Values | None]


def _button(arguments: Arguments) -> Values | None:
    """A button sends 1 or a bang when pressed, and 0 when let go."""
    raw = arguments[0] if arguments else None
    level = 1 if raw is None or word(raw) in _PRESSES else SWITCH_WORDS.get(word(raw), number(raw))
    if level is None:
        raise Refusal(f"a button takes no value, 1 or bang, not {quoted(raw)}")
    return () if level else None


def _anchor(arguments: Arguments) -> Values:
    position = _POSITION.read("an anchor's position", arguments[0])
    return position, tuple(dict.fromkeys(map(read_anchor_value, arguments[1:])))


def _plan(arguments: Arguments) -> Values:
    return tuple((read_anchor_value(raw),) for raw in arguments)


def _run(arguments: Arguments) -> Values:
    return tuple(read_pitch("a forbidden pitch", raw) for raw in arguments)


def _level(name: str, raw: object) -> int | float:
    """A whole number up to 127; or as a tablet sends it, a float up to 1."""
    if (value := number(raw)) and 0 < value <= 1 and (isinstance(raw, float) or "." in word(raw)):
        return value
    return int(_VELOCITY.read(name, raw))


def _subscribe(arguments: Arguments) -> Values | None:
    if arguments and number(arguments[0]) not in (None, 0, 1):
        return (_PORT.read("subscribe's port", arguments[0]),)
    return _button(arguments)


def _note(arguments: Arguments) -> Values:
    return read_pitch("a note's pitch", arguments[0]), _level("velocity", arguments[1])


def as_text(arguments: Arguments) -> Values:
    words = (f"{raw:g}" if isinstance(raw, float) else str(raw) for raw in arguments)
    return (" ".join(words).strip(),)


def _port(arguments: Arguments) -> Values:
    (text,) = as_text(arguments)
    if len(text) > _LONGEST_PORT:
        raise Refusal(f"a port is named by up to {_LONGEST_PORT} characters; give part of its name")
    return (text,)


def _name(arguments: Arguments) -> Values:
    (text,) = as_text(arguments)
    return (" ".join(str(NAME.read("a name", text)).lower().split()) if text else "",)


def _theme(arguments: Arguments) -> Values | None:
    """A button's bang is no name, and its 0 is its release."""
    (name,) = _name(arguments)
    return None if name == "0" else ("" if name in _PRESSES else name,)


def _skip(arguments: Arguments) -> Values | None:
    """A button's 1 is one song on, and its 0 is nothing."""
    if arguments and number(arguments[0]) not in (None, 0):
        return (count,) if (count := _SONGS.read("skip", arguments[0])) else None
    return None if _button(arguments) is None else (1,)


def _pattern(arguments: Arguments) -> Values:
    (text,) = as_text(arguments)
    return () if word(text) in ("", "off", "none") else (read_pattern(text),)


def _call(arguments: Arguments) -> Values:
    if len(arguments) % 4:
        raise Refusal(f"call takes four values for each note, not {len(arguments)} in all")
    notes = []
    for at in range(0, len(arguments), 4):
        start, length, pitch, velocity = arguments[at : at + 4]
        whose = f"note {at // 4 + 1}'s"
        start = float(_SECONDS.read(f"{whose} start", start))
        end = start + float(_SECONDS.read(f"{whose} length", length))
        pitch = read_pitch(f"{whose} pitch", pitch)
        notes.append(Note(start, end, pitch, int(_STRIKE.read(f"{whose} velocity", velocity))))
    return (Phrase.of(sorted(notes)),)


_BUTTON = Command("", range(2), _button)
COMMANDS = {
    "anchor": Command("POS VALUE...", range(1, _MOST_ARGUMENTS), _anchor),
    "anchors": Command("VALUE...", range(_MOST_ARGUMENTS + 1), _plan),
    "forbid": Command("PITCH...", range(LONGEST_RUN + 1), _run),
    "scale": Command("NOTE... or NOTE NAME", range(129), read_scale),
    "range": Command("LOW HIGH", range(3), read_range),
    "pattern": Command("TEXT", range(MOST_WORDS), _pattern),
    "land": Command("BEAT NOTE...", range(130), read_landing),
    "call": Command("START LENGTH PITCH VELOCITY...", range(4, MOST_WORDS - 3), _call),
    "note": Command("PITCH VELOCITY", range(2, 3), _note),
    "pedal": Command("VALUE", range(1, 2), lambda raw: (_level("pedal", raw[0]),)),
    "chord": Command("NAME or PITCH...", range(17), lambda raw: (read_live_chord(raw),)),
    "chart": Command("TEXT", range(MOST_WORDS), lambda raw: (read_chart(as_text(raw)[0]),)),
    "song": Command("TEXT", range(1, 65), as_text),
    "arrangement": Command("STEP...", range(MOST_WORDS), read_arrangement),
    "cue": Command("NAME", range(9), _name),
    "capture": Command("NAME", range(9), _name),
    "mark": Command("[NAME]", range(9), _theme),
    "recall": Command("[NAME]", range(9), _theme),
    "skip": Command("[N]", range(2), _skip),
    "beat": _BUTTON,
    "downbeat": _BUTTON,
    "start": _BUTTON,
    "answer": _BUTTON,
    "again": _BUTTON,
    "compose": _BUTTON,
    "odds": _BUTTON,
    "stop": _BUTTON,
    "panic": _BUTTON,
    "forget": Command("last or all", range(1, 2), lambda raw: (_FORGET.read("forget", raw[0]),)),
    "undo": _BUTTON,
    "preset": Command("NAME", range(1, 9), as_text),
    "reset": _BUTTON,
    "status": _BUTTON,
    "subscribe": Command("[PORT]", range(2), _subscribe),
    "map": Command("CONTROL=ACTION", range(1, 33), as_text),
    "in": Command("TEXT", range(17), _port),
    "out": Command("TEXT", range(17), _port),
}
BUTTONS = [name for name, command in COMMANDS.items() if command is _BUTTON]


def takes_text(name: str) -> bool:
    """Whether all that follows this name is one piece of text, whatever it holds."""
    if name in SETTINGS:
        return SETTINGS[name].kind.is_name
    return name in COMMANDS and COMMANDS[name].usage in ("TEXT", "NAME", "[NAME]")


def read_message(name: str, arguments: Arguments) -> Message | None:
    """None for a button's release. Raises `Refusal`."""
    key = name.strip().lower()
    if setting := SETTINGS.get(key):
        if len(arguments) > 1 and (setting.kind.is_name or setting.kind.takes_some):
            arguments = as_text(arguments)
        if len(arguments) > 1:
            raise Refusal(f"{key} takes one value, not {len(arguments)}: {setting.kind.accepted()}")
        return Message(key, tuple(setting.kind.read(key, raw) for raw in arguments))
    if not (command := COMMANDS.get(key)):
        raise unknown("setting or command", name, [*SETTINGS, *COMMANDS])
    if len(arguments) not in command.counts:
        most = f" (at most {command.counts[-1]})" if len(arguments) > command.counts[-1] > 2 else ""
        raise Refusal(
            f"{key} takes {command.usage or 'no value'}{most}, but was given {len(arguments)}"
        )
    values = command.read(arguments)
    return None if values is None else Message(key, values)


def read_line(text: str) -> Message | None:
    """A name and its arguments in one piece of text, as a flag or a mapping holds them."""
    name, rest = split_line(text)
    if name in ("anchor", "land"):  # as in anchor -1=C
        rest = rest.replace("=", " ", 1)
    return read_message(name, [rest] if rest and takes_text(name) else rest.split())


def split_line(text: str) -> tuple[str, str]:
    name = re.split(r"[\s=]", text.strip(), maxsplit=1)[0]
    return name.lower(), text.strip()[len(name) :].strip().removeprefix("=").strip()
