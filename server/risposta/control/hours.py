"""Opening hours, such as `tue-fri 10:00-17:00; sat,sun 10-18`."""

import re
from functools import lru_cache

from ..errors import Refusal, quoted

ALWAYS = "always"
FORM = "always, never, or days and times such as tue-sun 10:00-18:00"

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = 24 * 60  # minutes
_WEEK = 7 * _DAY
_LONGEST = 200  # characters
_DASH = r"\s*(?:[-\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}]|\bto\b)\s*"
_TIME = r"([0-9]{1,2})(?:[:.h]([0-9]{2}))?(?:\s*([ap]m))?"
_PIECE = re.compile(rf"[\s,;]*(?:([a-z]+)(?:{_DASH}([a-z]+))?|{_TIME}{_DASH}{_TIME})[\s,;]*")


def read_hours(raw: object) -> str:
    """In lower case. Raises `Refusal`."""
    parts = raw if isinstance(raw, list) else [raw]
    text = "; ".join(" ".join(p.lower().split()) if isinstance(p, str) else "?" for p in parts)
    try:
        if not 0 < len(text) <= _LONGEST:
            raise ValueError(f"it must have from 1 to {_LONGEST} characters")
        _spans(text)
    except ValueError as cause:
        raise Refusal(f"hours cannot be {quoted(raw)}: {cause}; it takes {FORM}") from None
    return text


def minute_of_the_week(weekday: int, hour: int, minute: int) -> int:
    """Monday is day 0."""
    return weekday * _DAY + hour * 60 + minute


@lru_cache(maxsize=4)
def is_open(hours: str, minute: int) -> bool:
    return any((minute - start) % _WEEK < length for start, length in _spans(hours))


def _spans(text: str) -> list[tuple[int, int]]:
    """When each opening begins in the week, and how long it is. Times go with the days before."""
    if text in (ALWAYS, "never"):
        return [(0, _WEEK)] * (text == ALWAYS)
    groups: list[tuple[list[int], list[tuple[int, int]]]] = [([], [])]
    while text:
        if not (piece := _PIECE.match(text)):
            raise ValueError("a part is neither a day nor two times")
        text, (first, last, *times) = text[piece.end() :], piece.groups()
        if first:
            groups += [([], [])] * bool(groups[-1][1])
            start = _day(first)
            groups[-1][0].extend(range(start, start + (_day(last or first) - start) % 7 + 1))
        else:
            opens, closes = _minute(*times[:3]), _minute(*times[3:])
            groups[-1][1].append((opens, (closes - opens) % _DAY or _DAY))
    return [
        (day * _DAY + opens, length)
        for days, times in groups
        for day in days or range(7)
        for opens, length in times or [(0, _DAY)]
    ]


def _day(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if len(name) > 1 and day.startswith(name):
            return number
    raise ValueError(f"{quoted(name)} is no day")


def _minute(hour: str, minute: str | None, half: str | None) -> int:
    hours, minutes = int(hour), int(minute or 0)
    if minutes > 59 or hours * 60 + minutes > _DAY or (half and hours > 12):
        raise ValueError(f"{hour}:{minutes:02}{half or ''} is no time of day")
    return (hours % 12 + 12 * (half == "pm") if half else hours) * 60 + minutes
