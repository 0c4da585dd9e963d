"""Opening hours, such as `tue-fri 10:00-17:00; sat,sun 10-18`, or as a web page gives them."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from ..errors import Refusal, quoted

ALWAYS = "always"
FORM = "always, never, or days and times such as tue-sun 10:00-18:00"

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = 24 * 60  # minutes
_HALF = _DAY // 2
_WEEK = 7 * _DAY
_LONGEST = 400  # characters
_LAST_IN_THE_AFTERNOON = 5  # nothing opens at a bare 1 to 5 in the morning

# Other ways to say a thing, each with the plain one.
_WORDINGS = {
    r"[\u2010-\u2015\u2212~]|\b(?:to|till?|until|through|thru)\b": "-",
    r"(?<![a-z])([ap])\.?\s?m\b\.?": r"\1m",
    r"\b(?:12\s?)?(?:noon|midday)\b": "12pm",
    r"\b(?:12\s?)?midnight\b": "12am",
    r"\b24/7\b|\b24\s?(?:hours|hrs)\b|\ball day\b": "00:00-24:00",
    r"\b(?:daily|every\s?day)\b": "mon-sun",
    r"\bweekdays?\b": "mon-fri",
    r"\bweekends?\b": "sat-sun",
    r"\b(?:open(?:ing)?|hours|from|on|and|uhr|o'clock)\b|[&/|]": " ",
    r"\boff\b|\bexcept\b": "closed",
}
_TIME = r"([0-9]{1,2})(?:[:.h]?([0-9]{2}))?(?:\s*([ap]m)|\s?h\b)?"
_PIECE = re.compile(rf"(?:([a-z]+)\.?(?:\s*-\s*([a-z]+))?|{_TIME}\s*-\s*{_TIME})[\s,:.()]*")


class _Time(NamedTuple):
    """A time of day as it was written."""

    hour: str
    minute: str | None
    half: str | None  # am or pm

    @property
    def is_bare(self) -> bool:
        """Whether it could be in either half of the day. 09:00 is by the 24-hour clock."""
        return not self.half and self.hour[0] != "0" and int(self.hour) <= 12

    @property
    def minutes(self) -> int:
        hours, minutes = int(self.hour), int(self.minute or 0)
        if minutes > 59 or hours * 60 + minutes > _DAY or (self.half and hours > 12):
            raise ValueError(f"{self.hour}:{minutes:02}{self.half or ''} is no time of day")
        return (hours % 12 + 12 * (self.half == "pm") if self.half else hours) * 60 + minutes


@dataclass
class _Rule:
    """Some days, and their hours."""

    days: set[int] = field(default_factory=set)
    times: list[tuple[int, int]] = field(default_factory=list)  # when it opens, and for how long
    is_closed: bool = False

    @property
    def has_hours(self) -> bool:
        return self.is_closed or bool(self.times)


def read_hours(raw: object) -> str:
    """In lower case. Raises `Refusal`."""
    parts = raw if isinstance(raw, list) else [raw]
    text = "; ".join(_on_one_line(part) if isinstance(part, str) else "?" for part in parts)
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


def _on_one_line(text: str) -> str:
    """Without the invisible signs that come with it from a web page."""
    visible = "".join(c for c in text[: 4 * _LONGEST] if unicodedata.category(c) != "Cf")
    return " ".join(visible.lower().split())


def _spans(text: str) -> list[tuple[int, int]]:
    """When each opening begins in the week, and how long it is."""
    if text in (ALWAYS, "never"):
        return [(0, _WEEK)] * (text == ALWAYS)
    for wording, plain in _WORDINGS.items():
        text = re.sub(wording, plain, text)
    # Only beside "closed" does a semicolon say more than a comma does.
    parts = groupby(text.split(";"), key=lambda part: "closed" in part and part)
    rules = [rule for _, some in parts for rule in _rules_in(",".join(some))]
    if not rules:
        raise ValueError("it has neither a day nor two times")
    if all(rule.is_closed and rule.days for rule in rules):
        rules.insert(0, _Rule())
    spans = []
    for day in range(7):
        own = [rule for rule in rules if day in (rule.days or range(7))]
        if not any(rule.is_closed for rule in own):
            spans += [(day * _DAY + opens, length) for opens, length in _times_by(own)]
    return spans


def _rules_in(sentence: str) -> list[_Rule]:
    """Hours go with the days before them; or with those after, if it begins with hours."""
    pieces, rules = _pieces(sentence), list[_Rule]()
    days_come_last = bool(pieces and pieces[0].has_hours and pieces[-1].days)
    for before, piece in zip([None, *pieces], pieces, strict=False):
        if not before:
            begins_a_rule = True
        elif piece.days:
            is_awaited = days_come_last or (before.is_closed and not rules[-1].days)
            begins_a_rule = before.has_hours and not is_awaited
        else:
            begins_a_rule = (days_come_last or piece.is_closed) and rules[-1].has_hours
            begins_a_rule &= piece.is_closed or bool(before.days)
        if begins_a_rule:
            rules.append(_Rule())
        rule = rules[-1]
        rule.days |= piece.days
        rule.times += piece.times
        rule.is_closed |= piece.is_closed
        if rule.is_closed and rule.times:
            raise ValueError("it is not plain which days are closed, so put a ; after them")
    return rules


def _pieces(text: str) -> list[_Rule]:
    """Each has only days, only one opening, or only that it is closed."""
    pieces, text = [], text.lstrip(" ,:.(")
    while text:
        if not (piece := _PIECE.match(text)):
            raise ValueError("a part is neither a day nor two times")
        text, (first, last, *times) = text[piece.end() :], piece.groups()
        if (first, last) == ("closed", None):
            pieces.append(_Rule(is_closed=True))
        elif first:
            start = _day(first)
            count = (_day(last or first) - start) % 7 + 1
            pieces.append(_Rule({(start + later) % 7 for later in range(count)}))
        else:
            pieces.append(_Rule(times=[_opening(_Time(*times[:3]), _Time(*times[3:]))]))
    return pieces


def _times_by(rules: list[_Rule]) -> list[tuple[int, int]]:
    """On a day that they all name. Other hours for fewer days are an exception, and win."""

    def is_an_exception(rule: _Rule, usual: _Rule) -> bool:
        overlaps = any(a < c + d and c < a + b for a, b in rule.times for c, d in usual.times)
        return overlaps and (rule.days or set(range(7))) < (usual.days or set(range(7)))

    kept = [usual for usual in rules if not any(is_an_exception(rule, usual) for rule in rules)]
    return [time for rule in kept for time in rule.times or [(0, _DAY)]]


def _day(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if len(name) > 1 and (day.startswith(name) or name in (f"{day}s", f"{day[:3]}s")):
            return number
    raise ValueError(f"{quoted(name)} is no day")


def _opening(first: _Time, last: _Time) -> tuple[int, int]:
    """When it opens, and for how long. A bare hour is read so that the day is a short one."""
    opens, closes = first.minutes, last.minutes
    if first.is_bare and last.half:  # 1-5pm, and 10-2pm
        opens = (closes - ((closes - opens) % _HALF or _HALF)) % _DAY
    elif first.is_bare and last.is_bare and int(first.hour) <= _LAST_IN_THE_AFTERNOON:
        opens += _HALF
    is_by_twelve = last.is_bare and (first.is_bare or bool(first.half))
    turn = _HALF if is_by_twelve else _DAY
    return opens, (closes - opens) % turn or turn
