"""A checked message, and the readers of the arguments that commands take."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import Refusal, quoted
from ..music.anchors import FARTHEST, LONGEST_RUN
from ..music.notes import Note
from ..music.phrase import Phrase
from .charts.score import MOST_SONGS
from .patterns import read_pattern
from .values import (
    NAME,
    SWITCH_WORDS,
    Kind,
    note_words,
    number,
    read_anchor_value,
    read_pitch,
    word,
)

MOST_WORDS = 4096
_LONGEST_PORT = 512
_POSITION = Kind(-FARTHEST, FARTHEST - 1, whole=True)
_VELOCITY = Kind(0, 127, whole=True)
_PRESSES = ("bang", "press")  # Pd's and Max's, and Home Assistant's
_PORT = Kind(1, 65535, whole=True)
_SECONDS = Kind(0, 3600, unit="s")
_STRIKE = Kind(1, 127, whole=True)
_SONGS = Kind(-MOST_SONGS, MOST_SONGS, whole=True)

Arguments = Sequence[object]
Values = tuple[Any, ...]


class Message(NamedTuple):
    """A setting or command, checked. A setting with no values asks for its value."""

    name: str
    values: Values = ()


def read_button(arguments: Arguments) -> Values | None:
    """A button sends 1 or a bang when pressed, and 0 when let go."""
    raw = arguments[0] if arguments else None
    level = 1 if raw is None or word(raw) in _PRESSES else SWITCH_WORDS.get(word(raw), number(raw))
    if level is None:
        raise Refusal(f"a button takes no value, 1 or bang, not {quoted(raw)}")
    return () if level else None


def read_anchor(arguments: Arguments) -> Values:
    position = _POSITION.read("an anchor's position", arguments[0])
    return position, tuple(dict.fromkeys(map(read_anchor_value, note_words(arguments[1:]))))


def read_plan(arguments: Arguments) -> Values:
    if len(given := note_words(arguments)) > FARTHEST:
        raise Refusal(f"a plan holds up to {FARTHEST} notes; give fewer")
    return tuple((read_anchor_value(raw),) for raw in given)


def read_run(arguments: Arguments) -> Values:
    if len(given := note_words(arguments)) > LONGEST_RUN:
        raise Refusal(f"forbid takes up to {LONGEST_RUN} pitches; forbid a part of the run")
    return tuple(read_pitch("a forbidden pitch", raw) for raw in given)


def read_level(name: str, raw: object) -> int | float:
    """A whole number up to 127; or as a tablet sends it, a float up to 1."""
    if (value := number(raw)) and 0 < value <= 1 and (isinstance(raw, float) or "." in word(raw)):
        return value
    return int(_VELOCITY.read(name, raw))


def read_subscriber(arguments: Arguments) -> Values | None:
    if arguments and number(arguments[0]) not in (None, 0, 1):
        return (_PORT.read("subscribe's port", arguments[0]),)
    return read_button(arguments)


def read_note(arguments: Arguments) -> Values:
    return read_pitch("a note's pitch", arguments[0]), read_level("velocity", arguments[1])


def as_text(arguments: Arguments) -> Values:
    words = (f"{raw:g}" if isinstance(raw, float) else str(raw) for raw in arguments)
    return (" ".join(words).strip(),)


def read_port(arguments: Arguments) -> Values:
    (text,) = as_text(arguments)
    if len(text) > _LONGEST_PORT:
        raise Refusal(f"a port is named by up to {_LONGEST_PORT} characters; give part of its name")
    return (text,)


def read_label(arguments: Arguments) -> Values:
    (text,) = as_text(arguments)
    return (" ".join(str(NAME.read("a name", text)).lower().split()) if text else "",)


def read_theme(arguments: Arguments) -> Values | None:
    """A button's bang is no name, and its 0 is its release."""
    (name,) = read_label(arguments)
    return None if name == "0" else ("" if name in _PRESSES else name,)


def read_seed(raw: object) -> int:
    """Pd sends 5 as 5.0."""
    text = str(raw).strip().removesuffix(".0")
    if not (text.isascii() and text.isdecimal() and len(text) < 40):
        raise Refusal(f"seed cannot be {quoted(raw)}; it takes a whole number from 0")
    return int(text)


def read_skip(arguments: Arguments) -> Values | None:
    """A button's 1 is one song on, and its 0 is nothing."""
    if arguments and number(arguments[0]) not in (None, 0):
        return (count,) if (count := _SONGS.read("skip", arguments[0])) else None
    return None if read_button(arguments) is None else (1,)


def read_pattern_or_none(arguments: Arguments) -> Values:
    (text,) = as_text(arguments)
    return () if word(text) in ("", "off", "none") else (read_pattern(text),)


def read_call(arguments: Arguments) -> Values:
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


def words(value: object) -> list[object]:
    """Arguments from a list, from text with spaces or commas, or from one value."""
    if isinstance(value, str):
        return list(value.replace(",", " ").split())
    return value if isinstance(value, list) else [value]
