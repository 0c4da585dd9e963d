"""Pedals, keys, knobs and program changes, tied to commands and settings."""

import re
from typing import NamedTuple

from ..errors import Refusal, quoted
from .commands import COMMANDS, Message, read_message
from .settings import SETTINGS, Settings
from .values import SWITCH, Kind, Value, read_pitch

FORMS = 'cc67=answer, note21=stop, cc1=maxorder, cc66="mute 1" or program2="preset trade"'
MOST_MAPPINGS = 256

_CONTROL = re.compile(r"(cc|note|program|pc) *([^@]+?)(?:@(\d{1,2}))?")
_PRESSED = 64
_UNMAPPABLE = ("map", "note", "subscribe")


class Control(NamedTuple):
    kind: str
    number: int
    channel: int = 0  # any

    def __str__(self) -> str:
        return f"{self.kind}{self.number}" + (f"@{self.channel}" if self.channel else "")


class Action(NamedTuple):
    text: str
    message: Message
    is_knob: bool  # it takes its value from the control

    def fire(self, control: Control, before: int, value: int, settings: Settings) -> Message | None:
        """What to do as the control moves; a key or a program change moves from 0 to 127."""
        name = self.message.name
        if self.is_knob and control.kind == "cc":
            return Message(
                name, (_turned(SETTINGS[name].kind, value) if name in SETTINGS else value,)
            )
        if not before < _PRESSED <= value:
            return None
        if self.is_knob:  # each press takes the next of its choices
            choices, now = _choices(SETTINGS[name].kind), getattr(settings, name)
            return Message(name, (choices[(choices.index(now) + 1) % len(choices)],))
        return self.message


Mappings = dict[Control, Action]


def read_mapping(text: str) -> tuple[Control, Action | None]:
    """CONTROL=ACTION. With nothing after the sign, the control is set free."""
    try:
        name, equals, action = text.partition("=")
        if not equals:
            raise Refusal("it has no =")
        control = _read_control(name.strip().lower())
        return control, _read_action(control, action.strip().strip("\"'").strip())
    except Refusal as refusal:
        raise Refusal(f"map cannot be {quoted(text)}: {refusal}. It takes {FORMS}") from None


def with_mapping(mappings: Mappings, text: str) -> Mappings:
    control, action = read_mapping(text)
    others = {other: old for other, old in mappings.items() if other != control}
    if len(others) >= MOST_MAPPINGS:
        raise Refusal(f"map holds {MOST_MAPPINGS} controls already; free one, as in map cc67=")
    return others | ({control: action} if action else {})


def _read_control(name: str) -> Control:
    if not (parts := _CONTROL.fullmatch(name)):
        raise Refusal("the control is not cc, note or program with a number")
    kind = "program" if parts[1] == "pc" else parts[1]
    if kind == "note":
        number = read_pitch("the key", parts[2])
    else:
        number = int(Kind(0, 127, whole=True).read("its number", parts[2]))
    channel = Kind(1, 16, whole=True).read("its channel", parts[3]) if parts[3] else 0
    return Control(kind, number, int(channel))


def _read_action(control: Control, text: str) -> Action | None:
    if not text:
        return None
    name, *arguments = text.replace("=", " ", 1).split() or [text]
    if (name := name.lower()) in _UNMAPPABLE:
        raise Refusal(f"{name} cannot be mapped")
    if not arguments and (name in SETTINGS or name == "pedal"):
        if name in SETTINGS and SETTINGS[name].kind.is_name:
            raise Refusal(f"{name} needs a name")
        if control.kind != "cc" and (name in COMMANDS or not _choices(SETTINGS[name].kind)):
            raise Refusal(f"only a cc can turn {name}, so give the value")
        return Action(text, Message(name), is_knob=True)
    if not (message := read_message(name, arguments)):
        raise Refusal(f"{name} with 0 does nothing")
    return Action(text, message, is_knob=False)


def _choices(kind: Kind) -> tuple[Value, ...]:
    return (0, 1) if kind == SWITCH else kind.words if kind.low is None else ()


def _turned(kind: Kind, value: int) -> Value:
    if choices := _choices(kind):
        return choices[value * len(choices) // 128]
    assert kind.low is not None and kind.high is not None
    if kind.zero and not value:
        return 0
    return kind.read("a knob", kind.low + (kind.high - kind.low) * value / 127)
