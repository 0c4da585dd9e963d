"""The one error that is shown to users, and how their text is quoted in it."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

_LONGEST_QUOTE = 60


class Refusal(Exception):
    """Bad input or set-up. The message is one line that names the cause and the cure."""


class DiskRefusal(Refusal):
    """The input was good, but it could not be stored."""


def quoted(value: object) -> str:
    """A user's value, short, and with nothing that could forge a line of the log."""
    try:
        text = f"{value:g}" if isinstance(value, float) else repr(value)
    except (ValueError, RecursionError):  # thousands of digits, or of brackets
        return "something so long"
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def shown(text: object) -> str:
    """A path or a name that is safe to print on one line."""
    return "".join(c if c.isprintable() else "?" for c in str(text))


def listed(names: Iterable[str]) -> str:
    return ", ".join(map(quoted, names)) or "none"


def unknown(kind: str, name: str, known: Iterable[str]) -> Refusal:
    names = list(known)
    close = difflib.get_close_matches(name[:_LONGEST_QUOTE].lower(), names, 1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    return Refusal(f"unknown {kind} {quoted(name)}{hint}; accepted: {', '.join(names)}")


class Fault(NamedTuple):
    """Something that is wrong now, in a sentence or two for whoever looks after the hall."""

    text: str
    stops_the_show: bool = False
