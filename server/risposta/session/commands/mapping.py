"""Reads a mapping: a control, and the command or setting that it is tied to."""

import re

from ...control.arguments import Message
from ...control.mapping import FORMS, LATCHING, RELATIVE, Action, Control, Mappings
from ...control.settings import SETTINGS
from ...control.values import Kind, read_pitch
from ...errors import Refusal, quoted
from .table import COMMANDS, read_line, split_line, takes_text

MOST_MAPPINGS = 256

_KIND = re.compile(r"cc|note|program")


def read_mapping(text: str) -> tuple[Control, Action | None]:
    """CONTROL=ACTION. With nothing after the sign, the control is set free."""
    try:
        name, equals, action = text.partition("=")
        if not equals:
            raise Refusal("it has no =")
        control, form = _read_control(name.strip().lower())
        return control, _read_action(control, form, _unquoted(action.strip()))
    except Refusal as refusal:
        raise Refusal(f"map cannot be {quoted(text)}: {refusal}. It takes {FORMS}") from None


def with_mapping(mappings: Mappings, control: Control, action: Action | None) -> Mappings:
    others = {other: old for other, old in mappings.items() if other != control}
    if len(others) >= MOST_MAPPINGS:
        raise Refusal(f"map holds {MOST_MAPPINGS} controls already; free one, as in map cc67=")
    return others | ({control: action} if action else {})


def _unquoted(text: str) -> str:
    """Only quotes round the whole action go: one at its end alone is part of a name."""
    if text[:1] not in ('"', "'"):
        return text
    inner = text.lstrip("\"' ")
    opening = text[: len(text) - len(inner)].replace(" ", "")
    return inner.removesuffix(opening[::-1]).strip()


def _read_control(text: str) -> tuple[Control, str]:
    """As in cc67, note36@10 or cc20@2:relative."""
    text, _, form = text.partition(":")
    form, at, late_channel = form.partition("@")
    name, at, channel = f"{text}{at}{late_channel}".partition("@")
    if not (found := _KIND.match(name)) or not (rest := name[found.end() :].strip()):
        raise Refusal("the control is not cc, note or program with a number")
    kind, form = found[0], form.strip()
    if form not in ("", LATCHING, RELATIVE):
        raise Refusal(f"after the colon comes {LATCHING} or {RELATIVE}")
    if form and kind != "cc":
        raise Refusal(f"only a cc can be {form}")
    if kind == "note":
        number = read_pitch("the key", rest)
    else:
        number = int(Kind(0, 127, whole=True).read("its number", rest))
    on = int(Kind(1, 16, whole=True).read("its channel", channel)) if at else 0
    return Control(kind, number, on), form


def _read_action(control: Control, form: str, text: str) -> Action | None:
    if not text:
        return None
    name, rest = split_line(text)
    if name in COMMANDS and not COMMANDS[name].is_mappable:
        raise Refusal(f"{name} cannot be mapped")
    if form == RELATIVE and (rest or name in COMMANDS):
        raise Refusal("an endless knob turns a setting, so name one, with no value")
    if not rest and (name in SETTINGS or name == "pedal"):
        action = Action(text, Message(name), is_knob=True, form=form)
        if takes_text(name):
            raise Refusal(f"{name} needs a name")
        if (control.kind != "cc" or form == LATCHING) and not action.has_choices:
            raise Refusal(f"only a knob on a cc can turn {name}, so give the value")
        return action
    if not (message := read_line(text)):
        raise Refusal(f"{name} with 0 does nothing")
    return Action(text, message, is_knob=False, form=form)
