"""Tells presses from the messages of real pedals, keys and knobs, and carries out their actions."""

import math
from collections.abc import Callable

from ...control.arguments import Message
from ...control.mapping import LATCHING, RELATIVE, Action, Control
from ...errors import Refusal
from ...music.midi import PEDAL_DOWN, RELEASING_KEYS
from ...music.notes import STROKE_WINDOW
from ..effects import Emit, Moved
from ..reports import Problem
from ..setup import Setup

_LIFTED = 40  # a half pedal wavers about 64, so only under this is it surely up
_LIFTED_SECONDS = 1.0  # or after so long under 64, since some never come back that far
_BOUNCE = 0.03  # seconds in which a contact settles
_SOONEST_AGAIN = 0.08  # that a foot can press a second time


class Switch:
    """One control's latest message, and what that message was."""

    def __init__(self, bounces: bool) -> None:
        self.source = ""
        self.is_press = False
        self.is_repeat = False  # a press with no release before it, as some switches send none
        self.is_flip = False  # a press, if this is a switch that latches
        self._bounce = _BOUNCE * bounces
        self._value: int | None = None
        self._channel = 0
        self._pressed_to: int | None = None  # the value that began the press, while it is down
        self._has_varied = False
        self._moved_at = self._flipped_at = self._lifted_at = self._under_since = -math.inf

    def move(self, time: float, value: int, source: str, channel: int) -> bool:
        """False for the same message again from a layered sound's other channel."""
        is_same, since = value == self._value, time - self._moved_at
        if is_same and since < STROKE_WINDOW and (source, channel) != (self.source, self._channel):
            return False
        self._has_varied |= not is_same and self._value is not None
        self.is_flip = not is_same and time - self._flipped_at >= self._bounce
        self.is_repeat = (
            is_same
            and value == self._pressed_to
            and since >= _SOONEST_AGAIN
            and (value == 127 or not self._has_varied)
        )
        self.is_press = self._goes_down(time, value) or self.is_repeat
        self._flipped_at = self._flipped_at if is_same else time
        self._value, self._moved_at, self.source, self._channel = value, time, source, channel
        return True

    def _goes_down(self, time: float, value: int) -> bool:
        was_under = self._value is not None and self._value < PEDAL_DOWN
        if was_under and time - self._under_since > _LIFTED_SECONDS:
            self._pressed_to = None
        if value >= PEDAL_DOWN and self._pressed_to is None:
            self._pressed_to = value
            return time - self._lifted_at >= self._bounce
        if value < PEDAL_DOWN and not was_under:
            self._under_since = time
        if value < _LIFTED and self._pressed_to is not None:
            self._pressed_to, self._lifted_at = None, time
        return False


def steps_of(value: int) -> int:
    """An endless knob counts about 0 (1 is up and 127 down), or about 64 (65 and 63)."""
    return (value + 32) % 64 - 32


class MappedControls:
    """Watches every control, so that it knows where one stands at the moment it is mapped."""

    def __init__(self, setup: Setup, emit: Emit, act: Callable[[Message], None]) -> None:
        self._setup, self._emit, self._act = setup, emit, act
        self._switches: dict[Control, Switch] = {}
        self._pedalled_by: tuple[str, Control, Action] | None = None

    def has(self, control: Control) -> bool:
        mappings = self._setup.mappings
        return control in mappings or control._replace(channel=0) in mappings

    def move(self, time: float, moved: Control, value: int, source: str, is_drum: bool) -> bool:
        """Whether the control is mapped. A drum is only if its channel was named."""
        mappings = self._setup.mappings
        control = moved if moved in mappings or is_drum else Control(moved.kind, moved.number)
        action, is_cc = mappings.get(control), control.kind == "cc"
        switch = self._switches.get(control) or self._switches.setdefault(control, Switch(is_cc))
        if not switch.move(time, value, source, moved.channel):
            return bool(action)
        if control.number not in RELEASING_KEYS if is_cc else value:
            self._emit(Moved(str(control), value))
        try:
            if action and (message := self._asked_for(action, switch, value, is_cc)):
                if message.name == "pedal":
                    self._pedalled_by = source, control, action
                self._act(message)
        except Refusal as refusal:
            self._emit(Problem("map", str(refusal)))
        return bool(action)

    def forget(self, source: str) -> None:
        """A pedal that was down may be up when its keyboard comes back."""
        self._switches = {c: s for c, s in self._switches.items() if s.source != source}

    def has_lost_its_pedal(self, gone: str | None) -> bool:
        """Whether the control that last worked the sustain has gone, or now does something else."""
        if not self._pedalled_by:
            return False
        source, control, action = self._pedalled_by
        if is_lost := source == gone or self._setup.mappings.get(control) != action:
            self._pedalled_by = None
        return is_lost

    def _asked_for(self, action: Action, switch: Switch, value: int, is_cc: bool) -> Message | None:
        settings = self._setup.settings
        if action.form == RELATIVE:
            return action.stepped(steps_of(value), settings) if steps_of(value) else None
        if action.form == LATCHING:
            return action.pressed(settings) if switch.is_flip else None
        if action.is_knob and is_cc and not (switch.is_repeat and action.has_choices):
            return action.turned(value)
        return action.pressed(settings) if switch.is_press else None
