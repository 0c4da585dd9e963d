"""MIDI messages, and notes and commands from any other source, into the conversation."""

import math
from collections.abc import Callable, Sequence

from ..control.commands import Message
from ..control.mapping import Control
from ..music.controllers import DRUM_CHANNEL, RELEASING_KEYS, RESET, SUSTAIN
from ..music.notes import CHORD_WINDOW
from .conversation import Conversation
from .echo import Echoes
from .effects import Changed, Click, Effect, Emit, Moved, Panic, Pass, Sound
from .thru import Thru

_SONG_POSITION, _CLOCK, _START, _CONTINUE, _STOP = 0xF2, 0xF8, 0xFA, 0xFB, 0xFC
_CLOCK_LOYALTY = 0.5  # two ports' clocks at once would double the tempo
_ECHOING = ("keyboard", "virtual", "osc")  # the sources that an answer could come back through


class LiveInput:
    def __init__(
        self,
        conversation: Conversation,
        emit: Emit,
        act: Callable[[Message], None],
        clock_port: bool = False,
    ) -> None:
        """`act` carries out what a mapped control asks for."""
        self._conversation, self._emit, self._act = conversation, emit, act
        self._echoes, self.thru = Echoes(), Thru(emit)
        self._clock_port = clock_port
        self._clock_source, self._last_tick = "", -math.inf
        self._pedals: dict[tuple[str, int], int] = {}
        self._controls: dict[Control, tuple[int, float]] = {}  # each mapped one's value, and when
        self._whole_velocities: set[str] = set()

    def watch(self, effect: Effect, now: float) -> None:
        match effect:
            case Sound() | Click() | Pass():
                self._echoes.sent(now, effect.message, is_ours=isinstance(effect, Sound))
            case Changed("thru", 0):
                self.thru.let_go()
            case Panic():
                self.thru.let_go()
                self._pedals.clear()

    def command(self, time: float, message: Message, source: str) -> None:
        """Raises `Refusal`."""
        channel = self._conversation.settings.channel
        match message:
            case Message("note", (pitch, level)):
                velocity = self._velocity(level, source)
                if not self._is_echo(time, pitch, velocity, source, 0):
                    self._key(time, [0x8F + channel, pitch, velocity], source, 0)
            case Message("pedal", (level,)):
                depth = self._velocity(level, source)
                self._pass([0xAF + channel, SUSTAIN, depth], source)
                self._pedal(time, depth, source, 0)
            case _:
                self._conversation.command(time, message)

    def gone(self, time: float, source: str) -> None:
        self._conversation.release_keys(time, source)
        self.thru.let_go(source)
        self._echoes.forget(source)
        self._whole_velocities.discard(source)
        for holder in [holder for holder in self._pedals if holder[0] == source]:
            self._pedal(time, 0, *holder)
        if source.startswith("keyboard"):
            self._controls.clear()  # a pedal that was down may be up when it comes back

    def midi(self, time: float, message: Sequence[int], source: str) -> None:
        """Whatever is malformed is passed over."""
        if not message or message[0] < 0x80 or any(byte > 127 for byte in message[1:]):
            return
        if message[0] >= 0xF0:
            return self._transport(time, message, source)
        kind, channel = message[0] >> 4, (message[0] & 15) + 1
        if len(message) != (2 if kind in (0xC, 0xD) else 3) or source == "clock":
            return
        if kind in (0x8, 0x9):
            if not self._is_echo(time, message[1], message[2] * (kind == 0x9), source, channel):
                self._key(time, message, source, channel)
        elif not self._echoes.is_control_echo(time, message, source):
            self._control(time, message, source, channel)

    def _key(self, time: float, message: Sequence[int], source: str, channel: int) -> None:
        pitch, velocity = message[1], message[2] * (message[0] >> 4 == 0x9)
        mapped = self._mapped(time, Control("note", pitch, channel), 127 * bool(velocity))
        # A release always goes on: its key may have gone down before a setting changed.
        if not (mapped and velocity):
            self._pass(message, source)
        if not velocity or (self._listens_to(channel) and not mapped):
            doubt = bool(velocity) and self._echoes.may_be_echo(time, pitch)
            self._conversation.note(time, pitch, velocity, (source, channel), doubt)

    def _control(self, time: float, message: Sequence[int], source: str, channel: int) -> None:
        kind, number = message[0] >> 4, message[1]
        if kind == 0xB and self._mapped(time, Control("cc", number, channel), message[2]):
            return
        if kind == 0xC and self._mapped(time, Control("program", number, channel), 127):
            return
        self._pass(message, source)
        if kind == 0xB and number in (SUSTAIN, RESET):
            depth = message[2] * (number == SUSTAIN and self._listens_to(channel))
            self._pedal(time, depth, source, channel)
        elif kind == 0xB and number in RELEASING_KEYS:
            self._conversation.release_keys(time, source, channel)

    def _mapped(self, time: float, control: Control, value: int) -> bool:
        """Carry out the control's action, if it has one."""
        controls, anywhere = self._conversation.controls, control._replace(channel=0)
        if control not in controls.mappings:
            if control.kind == "note" and not self._listens_to(control.channel):
                anywhere = control
            control = anywhere
        if value and control.number not in RELEASING_KEYS * (control.kind == "cc"):
            self._emit(Moved(str(control)))
        if not (action := controls.mappings.get(control)):
            return False
        before, when = self._controls.get(control, (0, -math.inf))
        if control.kind == "program" and time - when > CHORD_WINDOW:  # sooner, it is a layer's
            before = 0
        self._controls[control] = value, time
        if message := action.fire(control, before, value, controls.settings):
            self._act(message)
        return True

    def _listens_to(self, channel: int) -> bool:
        listen = self._conversation.settings.listen
        return channel in (0, listen) if listen else channel != DRUM_CHANNEL

    def _is_echo(self, time: float, pitch: int, velocity: int, source: str, channel: int) -> bool:
        if not source.startswith(_ECHOING):
            return False
        if not (self._listens_to(channel) or self._conversation.settings.thru):
            return False  # it does no harm, and a rhythm must not be taken for evidence
        return self._echoes.is_echo(time, pitch, velocity, source, channel)

    def _pass(self, message: Sequence[int], source: str) -> None:
        if self._conversation.settings.thru:
            self.thru.send(message, source)

    def _pedal(self, time: float, depth: int, source: str, channel: int) -> None:
        self._pedals[source, channel] = depth
        self._conversation.pedal(time, max(self._pedals.values()))
        if not depth:
            del self._pedals[source, channel]

    def _velocity(self, level: float, source: str) -> int:
        """A tablet sends 0 to 1. 1.0 is its loudest, but the softest of one that goes higher."""
        if level > 1:
            self._whole_velocities.add(source)
        if isinstance(level, int) or (level == 1 and source in self._whole_velocities):
            return round(level)
        return max(1, round(level * 127))

    def _transport(self, time: float, message: Sequence[int], source: str) -> None:
        another_leads = source != self._clock_source and time - self._last_tick < _CLOCK_LOYALTY
        if another_leads or (self._clock_port and source != "clock"):
            return
        pulse, status = self._conversation.floor.pulse, message[0]
        if status == _CLOCK:
            self._clock_source, self._last_tick = source, time
            pulse.tick(time)
        elif status == _START:
            pulse.start()
        elif status == _CONTINUE:
            pulse.resume()
        elif status == _STOP:
            pulse.stop()
        elif status == _SONG_POSITION and len(message) == 3:
            pulse.locate(message[1] | message[2] << 7)
