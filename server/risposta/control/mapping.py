"""Pedals, keys, knobs and program changes, tied to commands and settings."""

import re
from itertools import combinations
from typing import NamedTuple

from ..errors import Refusal, quoted
from .commands import COMMANDS, Message, read_line, split_line, takes_text
from .settings import SETTINGS, Settings
from .values import SWITCH, Kind, Value, read_pitch

FORMS = (
    'cc67=answer, note21=stop, cc1=maxorder, cc66="mute 1", program2="preset trade", '
    "cc67:latching=answer or cc20:relative=tempo"
)
MOST_MAPPINGS = 256
LATCHING = "latching"
RELATIVE = "relative"

_KIND = re.compile(r"cc|note|program|pc")
_UNMAPPABLE = ("map", "note", "subscribe")


class Control(NamedTuple):
    """A key, a controller or a program change."""

    kind: str
    number: int
    channel: int = 0  # any

    def __str__(self) -> str:
        return f"{self.kind}{self.number}" + (f"@{self.channel}" if self.channel else "")


class Action(NamedTuple):
    """What a control does. With no value of its own, it takes one from the control."""

    text: str
    message: Message
    is_knob: bool
    form: str = ""  # how the control's messages are read: LATCHING, RELATIVE, or as they come

    @property
    def has_choices(self) -> bool:
        """Whether it is a setting that presses can step through."""
        name = self.message.name
        return self.is_knob and name in SETTINGS and bool(_choices(SETTINGS[name].kind))

    def pressed(self, settings: Settings) -> Message:
        """The action itself; or for a setting with no value, the next of its choices."""
        if not self.is_knob:
            return self.message
        name = self.message.name
        choices = _choices(SETTINGS[name].kind)
        return Message(
            name, (choices[(choices.index(getattr(settings, name)) + 1) % len(choices)],)
        )

    def turned(self, position: int) -> Message:
        """For a knob at a position from 0 to 127."""
        name = self.message.name
        if name not in SETTINGS:
            return Message(name, (position,))
        kind = SETTINGS[name].kind
        if choices := _choices(kind):
            return Message(name, (choices[position * len(choices) // 128],))
        assert kind.low is not None and kind.high is not None
        value = kind.low + (kind.high - kind.low) * position / 127
        return Message(name, (kind.read(name, 0 if kind.zero and not position else value),))

    def stepped(self, steps: int, settings: Settings) -> Message:
        """For an endless knob, which stops at each end of the range. Raises `Refusal`."""
        name = self.message.name
        kind, now = SETTINGS[name].kind, getattr(settings, name)
        if choices := _choices(kind):
            index = min(max(choices.index(now) + steps, 0), len(choices) - 1)
            return Message(name, (choices[index],))
        if isinstance(now, str):
            raise Refusal(f"{name} is {now}, which a knob cannot step from; set a number first")
        assert kind.low is not None and kind.high is not None
        value = round(now + steps * kind.step, 6)
        if kind.zero and steps < 0 and value < kind.low:
            return Message(name, (0,))
        return Message(name, (kind.read(name, min(max(value, kind.low), kind.high)),))


Mappings = dict[Control, Action]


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


def with_mapping(mappings: Mappings, text: str) -> Mappings:
    control, action = read_mapping(text)
    others = {other: old for other, old in mappings.items() if other != control}
    if len(others) >= MOST_MAPPINGS:
        raise Refusal(f"map holds {MOST_MAPPINGS} controls already; free one, as in map cc67=")
    return others | ({control: action} if action else {})


def spelled(mappings: Mappings) -> dict[str, str]:
    """Each control with its form, and its action, as `read_mapping` takes them."""
    return {
        f"{control}:{action.form}" if action.form else str(control): action.text
        for control, action in mappings.items()
    }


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
    kind, form = "program" if found[0] == "pc" else found[0], form.strip()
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
    if name in _UNMAPPABLE:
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


def _choices(kind: Kind) -> tuple[Value, ...]:
    if kind.takes_some:
        several = (some for n in range(len(kind.words)) for some in combinations(kind.words, n))
        return *(",".join(some) or "off" for some in several), "all"
    return (0, 1) if kind == SWITCH else kind.words if kind.low is None else ()
