"""Reading one value, however a patch, a broker, a preset or a shell spelled it."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from ..errors import Refusal, quoted
from ..music.names import CLASS_NAMES, read_name, with_plain_names
from ..music.notes import PITCHES
from . import hours

Value = int | float | str

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")
_LONGEST_NUMBER = 40  # characters
_LONGEST_NAME = 48  # characters; it must fit in a file's name
SWITCH_WORDS = {"on": 1, "true": 1, "yes": 1, "off": 0, "false": 0, "no": 0}
_FLOAT32_DIGITS = 6


def word(raw: object) -> str:
    return raw.strip().lower().replace("\N{MINUS SIGN}", "-") if isinstance(raw, str) else ""


def folded(text: str) -> str:
    """For comparing names in any letter case; macOS spells é in two parts."""
    return unicodedata.normalize("NFC", text).casefold()


def is_none(text: str) -> bool:
    """The word that switches off a port, a file or a service."""
    return word(text) == "none"


def number(raw: object) -> float | None:
    """A finite number, or None."""
    text = word(raw)
    if isinstance(raw, int | float):
        return float(raw) if abs(raw) < 1e300 else None
    if len(text) <= _LONGEST_NUMBER and _NUMBER.fullmatch(text):
        return number(float(text))
    return None


@dataclass(frozen=True)
class Kind:
    """The values that something accepts: numbers from `low` to `high`, and `words`."""

    low: float | None = None
    high: float | None = None
    whole: bool = False
    zero: str = ""  # what 0 means, where it is accepted as well
    unit: str = ""
    words: tuple[str, ...] = ()
    is_name: bool = False  # any short text
    is_hours: bool = False  # and that text is opening hours
    is_pitch: bool = False  # so a note's name will do
    step: float = 1  # one click of an endless knob
    takes_some: bool = False  # of its words at once, or all, or none

    def accepted(self) -> str:
        if self.takes_some:
            return f"off, all, or some of {','.join(self.words)}"
        if self.is_hours:
            return hours.FORM
        if self.is_name:
            return f"a name of up to {_LONGEST_NAME} characters"
        parts = [f"0 ({self.zero})"] if self.zero else []
        if self == SWITCH:
            parts = ["0", "1"]
        elif self.low is not None:
            parts.append(f"{self.low:g} to {self.high:g} {self.unit}".strip())
        *most, last = *parts, *self.words
        return f"{', '.join(most)} or {last}" if most else last

    def read(self, name: str, raw: object) -> Value:
        text = word(raw)
        if self.is_hours:
            return hours.read_hours(raw)
        if self.is_name and (found := _name(raw)):
            return found
        if self.takes_some and (some := self._some(raw)):
            return some
        if text in self.words:
            return text
        if self == SWITCH and text in SWITCH_WORDS:
            return SWITCH_WORDS[text]
        if self.zero and (text in (self.zero, "off") or raw is False):
            return 0
        value = None if isinstance(raw, bool) and self != SWITCH else number(raw)
        if self.unit and text.endswith(unit := self.unit.lower()):
            value = number(text.removesuffix(unit))
        if self.is_pitch and read_name(text):
            value = read_pitch(name, raw)
        if value is not None and self.low is not None and self.high is not None:
            # OSC floats have 32 bits, so 0.1 arrives as 0.10000000149.
            value = math.floor(value + 0.5) if self.whole else float(f"{value:.{_FLOAT32_DIGITS}g}")
            if self.low <= value <= self.high or (self.zero and value == 0):
                return value
        raise Refusal(f"{name} cannot be {quoted(raw)}; it takes {self.accepted()}")

    def chosen(self, value: str) -> tuple[str, ...]:
        """The words in a value that takes some."""
        return self.words if value == "all" else tuple(w for w in self.words if w in value)

    def _some(self, raw: object) -> str:
        """In one spelling, whatever their order; or empty, if this is no such value."""
        text = " ".join(map(word, raw)) if isinstance(raw, list) else word(raw)
        switch = SWITCH_WORDS.get(text, number(raw))
        if switch == 0 or text == "none" or raw == []:
            return "off"
        named = set(re.findall(r"[^\s,+]+", text))
        if switch == 1 or text == "all" or named == set(self.words):
            return "all"
        return ",".join(w for w in self.words if w in named) if named <= set(self.words) else ""


SWITCH = Kind(0, 1, whole=True)
NAME = Kind(is_name=True)


def _name(raw: object) -> str:
    """Empty if it is none. Pd sends the name 2 as 2.0."""
    if type(raw) in (int, float) and (value := number(raw)) is not None:
        raw = f"{value:.10g}"
    name = raw.strip() if isinstance(raw, str) else ""
    return name if len(name) <= _LONGEST_NAME and name.isprintable() else ""


def note_words(arguments: Sequence[object]) -> list[object]:
    """Arguments that name notes, one for each. A tablet may send them all as one text."""
    found: list[object] = []
    for is_text, some in groupby(arguments, key=lambda raw: isinstance(raw, str)):
        if is_text:
            found += with_plain_names(" ".join(map(str, some))).replace(",", " ").split()
        else:
            found += some
    return found


def read_pitch(name: str, raw: object, accepted: str = "0 to 127 or a note such as C4") -> int:
    value, named = number(raw), read_name(word(raw))
    if named and named[1] is not None:
        value = named[0] + 12 * (named[1] + 1)
    if value is None or math.floor(value + 0.5) not in PITCHES:
        raise Refusal(f"{name} cannot be {quoted(raw)}; it takes {accepted}")
    return math.floor(value + 0.5)


def read_anchor_value(raw: object, name: str = "an anchor") -> int | str:
    text = word(raw)
    if text in ("first", "last"):
        return text
    if (named := read_name(text)) and named[1] is None:
        return CLASS_NAMES[named[0] % 12]
    accepted = "a pitch from 0 to 127, a note such as C4, a pitch class such as F#, first or last"
    return read_pitch(name, raw, accepted)
