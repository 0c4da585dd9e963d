"""Reads the steps of an arrangement."""

import re
from collections.abc import Sequence

from ..errors import Refusal, quoted, unknown
from ..music.arrangement import STEPS, ArrangedStep, Arrangement
from .settings import SETTINGS
from .values import Kind, number

MOST_STEPS = 32
_MOST_WORDS = 8 * MOST_STEPS
_CHORUSES = Kind(1, 64, whole=True)
_COUNT = re.compile(r"[x\u00d7*](\d+)|(\d+)[x\u00d7]")
_SPACED_COUNT = re.compile(r"(?<!\S)(?:[x\u00d7*] (\d+)|(\d+) (?:[x\u00d7]|times))(?!\S)")
_BETWEEN = re.compile(r"[,;/|()\[\]>\u2192\N{EN DASH}\N{EM DASH}]+|-(?!\d)")
_STEP_AFTER = re.compile(rf"[,;](?!drums)(?=(?:{'|'.join(STEPS)})\b)")
_SETTING = re.compile(r"(\w+)([-+]?)=(.*)")
_EXAMPLE = "such as intro head solo x2 fours head"
_FIXED = ("mode", "bar", "bank")  # a tune cannot go on through a change of these


def read_arrangement(arguments: Sequence[object]) -> Arrangement:
    """Raises `Refusal`."""
    text = " ".join(map(str, arguments)).lower().replace("\N{MINUS SIGN}", "-")
    words = [word for piece in text.split(maxsplit=_MOST_WORDS) for word in _words_in(piece)]
    words = _SPACED_COUNT.sub(r"x\1\2", " ".join(words)).split(maxsplit=_MOST_WORDS)
    if len(words) > _MOST_WORDS or sum(word in STEPS for word in words) > MOST_STEPS:
        raise Refusal(f"an arrangement has up to {MOST_STEPS} steps; x2 repeats one")
    steps: list[ArrangedStep] = []
    for word in [] if words in (["off"], ["none"]) else words:
        if word in STEPS:
            steps.append(ArrangedStep(word))
        elif not (word == "open" or _COUNT.fullmatch(word) or _SETTING.fullmatch(word)):
            raise unknown("step", word, [*STEPS, "and after one x2", "open", "NAME=VALUE"])
        elif not steps:
            raise Refusal(f"{quoted(word)} belongs after a step; give steps, {_EXAMPLE}")
        else:
            steps[-1] = _with_word(steps[-1], word)
    return tuple(steps)


def _words_in(piece: str) -> list[str]:
    """A setting's value may have commas and dashes of its own, and drums is a part too."""
    before, equals, value = piece.partition("=")
    words = _BETWEEN.split(before.removesuffix("-"))
    if equals:
        value, *after = _STEP_AFTER.split(value)
        words[-1] += "-" * before.endswith("-") + equals + value.strip(",;")
        words += [word for rest in after for word in _BETWEEN.split(rest)]
    return list(filter(None, words))


def _with_word(step: ArrangedStep, word: str) -> ArrangedStep:
    if count := _COUNT.fullmatch(word):
        choruses = _CHORUSES.read("a step's count of choruses", count[1] or count[2])
        return step._replace(choruses=int(choruses))
    if not (found := _SETTING.fullmatch(word)):
        return step._replace(choruses=0)
    name, sign, value = found.groups()
    if name not in SETTINGS:
        raise unknown("setting", name, SETTINGS)
    if name in _FIXED:
        raise Refusal(f"a step cannot change {name}; set it before the tune")
    kind = SETTINGS[name].kind
    if not sign:
        value = value.replace("+", ",") if kind.is_hours else value  # as a step is written out
        settings = dict(step.settings) | {name: kind.read(name, value)}
        return step._replace(settings=tuple(settings.items()))
    if kind.low is None:
        raise Refusal(f"{name} is no number, so {sign}= cannot change it; write {name}=VALUE")
    if (amount := number(value)) is None:
        raise Refusal(f"{name} cannot change by {quoted(value)}; give a number, as in tempo+=8")
    changes = dict(step.changes) | {name: -amount if sign == "-" else amount}
    return step._replace(changes=tuple(changes.items()))
