"""Pedals, keys, knobs and program changes, tied to commands and settings."""

from itertools import combinations
from typing import NamedTuple

from ..errors import Refusal
from .arguments import Message
from .settings import SETTINGS, Settings
from .values import SWITCH, Kind, Value

FORMS = (
    'cc67=answer, note21=stop, cc1=maxorder, cc66="mute 1", program2="preset trade", '
    "cc67:latching=answer or cc20:relative=tempo"
)
LATCHING = "latching"
RELATIVE = "relative"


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


def spelled(mappings: Mappings) -> dict[str, str]:
    """Each control with its form, and its action, as the command `map` takes them."""
    return {
        f"{control}:{action.form}" if action.form else str(control): action.text
        for control, action in mappings.items()
    }


def _choices(kind: Kind) -> tuple[Value, ...]:
    if kind.takes_some:
        several = (some for n in range(len(kind.words)) for some in combinations(kind.words, n))
        return *(",".join(some) or "off" for some in several), "all"
    return (0, 1) if kind == SWITCH else kind.words if kind.low is None else ()
