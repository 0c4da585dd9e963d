"""Carries out what mapped pedals, keys and knobs ask for."""

from collections.abc import Callable

from ...control.commands import Message
from ...control.mapping import LATCHING, RELATIVE, Action, Control
from ...errors import Refusal
from ...music.midi import RELEASING_KEYS
from ..effects import Emit, Moved, Problem
from ..setup import Setup
from .switch import Switch, steps_of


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
        control = moved if moved in mappings or is_drum else moved._replace(channel=0)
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
