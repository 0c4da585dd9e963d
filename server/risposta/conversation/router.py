"""MIDI messages, and notes from any other source, into the conversation."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from ..control.arguments import Message
from ..control.mapping import Control
from ..music.midi import (
    CONTROL,
    HOLDING_PEDALS,
    NOTE_OFF,
    NOTE_ON,
    PRESSURE,
    PROGRAM,
    RELEASING_KEYS,
    RESET,
    SUSTAIN,
    SYSEX,
    channel_of,
    is_control,
    kind_of,
    on_channel,
)
from ..music.recording import Gesture
from ..music.roles import BAND, CLICK, LEAD
from .conversation import Conversation
from .effects import Emit, Gestured, Panic, Pass, Program, Sound
from .input.echo import Echoes
from .input.keyboard import Keyboard, Release
from .input.mapped import MappedControls
from .input.pedalling import Pedalling
from .listening.note import Holder
from .reports import Effect
from .setup_reports import Remapped, SettingChanged

_ECHOING = ("keyboard", "virtual", "osc")  # the sources that an answer could come back through
_MAPPABLE = {CONTROL: "cc", PROGRAM: "program", NOTE_ON: "note", NOTE_OFF: "note"}


class Router:
    """Sorts what arrives into echoes, mapped controls, the clock, and playing."""

    def __init__(
        self,
        conversation: Conversation,
        emit: Emit,
        act: Callable[[Message], None],
        clock_port: bool = False,
    ) -> None:
        """`act` carries out what a mapped control asks for, as the source `map`."""
        self._conversation, self._echoes = conversation, Echoes()
        self._thru = conversation.thru
        self._mapped = MappedControls(conversation.setup, emit, act)
        self._clock_port = clock_port
        self._emit, self._keyboards = emit, defaultdict[str, Keyboard](Keyboard)
        self._pedalling, self._sustain = Pedalling(emit, self._instrument_of), 0
        self._whole_velocities: set[str] = set()
        self._mapping_for: set[str] = set()  # the pages that wait for a control to be moved

    def await_a_control(self, source: str, is_awaited: bool) -> None:
        """The next key is then only being pointed out, and is no music."""
        (self._mapping_for.add if is_awaited else self._mapping_for.discard)(source)

    def watch(self, effect: Effect, now: float) -> None:
        match effect:
            case Sound() | Pass():
                part = effect.part if isinstance(effect, Sound) else None
                self._echoes.sent(now, effect.message, part == LEAD, part in (*BAND, CLICK))
            case SettingChanged("thru", 0):
                self._thru.let_go()
            case Remapped():
                self._lift_what_is_mapped(now)
            case Panic():
                self._thru.let_go()
                self._pedalling.lift(now, lambda *_: True)
                self._sustain = 0
                for keyboard in self._keyboards.values():
                    keyboard.release_all()
            case Program():
                self._thru.hear_of(effect)

    def note(self, time: float, pitch: int, level: float, source: str) -> None:
        """From a source that has no MIDI."""
        velocity = self._velocity(level, source)
        if not self._is_echo(time, pitch, velocity, source, 0):
            message = self._as_midi(NOTE_ON, pitch, velocity, source)
            self._key(time, message, (source, 0), pitch)
        elif not velocity:
            self._thru.doubt(time, self._as_midi(NOTE_ON, pitch, 0, source), source)

    def pedal(self, time: float, level: float, source: str) -> None:
        """From a source that has no MIDI."""
        depth = self._velocity(level, source)
        self._pass(self._as_midi(CONTROL, SUSTAIN, depth, source), source)
        self._pedal(time, (source, 0), SUSTAIN, depth)

    def gone(self, time: float, source: str) -> None:
        self._conversation.listener.release_keys(time, source)
        self._thru.let_go(lambda hold: hold.source == source)
        self._echoes.forget(source)
        self._mapped.forget(source)
        self._whole_velocities.discard(source)
        self._mapping_for.discard(source)
        self._lift(time, lambda holder, _: holder[0] == source)
        self._pedalling.forget(source)
        self._keyboards.pop(source, None)
        if self._mapped.has_lost_its_pedal(gone=source):
            self.gone(time, "map")

    def midi(self, time: float, data: Sequence[int], source: str) -> None:
        """Whatever is malformed is passed over."""
        if data and data[0] == SYSEX:
            return self._keyboards[source].cable.hear_system_exclusive(bytes(data[1:]))
        if not data or data[0] < NOTE_OFF or any(byte > 127 for byte in data[1:]):
            return
        if data[0] >= SYSEX:
            if source == "clock" or not self._clock_port:
                self._conversation.timekeeper.hear_clock(time, data, source)
            return
        message, kind, channel = bytes(data), kind_of(data), channel_of(data)
        if len(message) != (2 if kind in (PROGRAM, PRESSURE) else 3) or source == "clock":
            return
        if kind in (NOTE_OFF, NOTE_ON):
            if not self._is_echo(time, message[1], _velocity_of(message), source, channel):
                self._key_of_a_keyboard(time, message, source, channel)
            elif not _velocity_of(message):
                self._hold_back(time, channel, message[1], source)
        elif self._echoes.is_control_echo(time, message, source):
            self._thru.disown(message, source)
        else:
            self._control(time, message, source, channel)

    def point_out(self, time: float, message: bytes, source: str) -> None:
        """A control or a keyswitch that counts only if it is mapped."""
        if control := _control_of(message):
            self._mapped.move(time, control, _value_of(message), source, is_drum=False)

    def is_mapped(self, message: bytes) -> bool:
        control = _control_of(message)
        return bool(control and self._mapped.has(control))

    def _as_midi(self, kind: int, number: int, value: int, source: str) -> bytes:
        """On `channel`; but what is down must come up where it went down."""
        message = bytes([kind, number, value])
        held = self._thru.channel_held(source, message)
        return on_channel(message, held or self._conversation.settings.channel)

    def _key_of_a_keyboard(self, time: float, message: bytes, source: str, channel: int) -> None:
        keyboard, listener, key = self._keyboards[source], self._conversation.listener, message[1]
        pitch, holder = keyboard.pitch_of(channel, key), (source, channel)
        if _velocity_of(message):
            held = None if pitch is None else listener.down.get(pitch)
            keyboard.strike(time, channel, key, bool(held and holder in held.holders))
            self._key(time, message, holder, keyboard.pitch_of(channel, key))
        elif (release := keyboard.release(time, channel, key)) is Release.NOW:
            self._key(time, message, holder, pitch)
        elif release is Release.NOT_YET:
            self._hold_back(time, channel, key, source)
        elif pitch is not None:
            listener.hold_on(time, pitch)

    def _hold_back(self, time: float, channel: int, key: int, source: str) -> None:
        """A release that was taken for an echo, or for the other hand's."""
        pitch = self._keyboards[source].pitch_of(channel, key)
        release = on_channel(bytes([NOTE_OFF, key if pitch is None else pitch, 0]), channel)
        self._thru.doubt(time, release, source)

    def _key(self, time: float, message: bytes, holder: Holder, pitch: int | None) -> None:
        """`pitch` is the one that sounds, and None for a keyswitch."""
        (source, channel), velocity = holder, _velocity_of(message)
        key, is_drum = Control("note", message[1], channel), not self._listens_to(holder)
        mapped = self._mapped.move(time, key, _value_of(message), source, is_drum)
        if velocity and self._mapping_for:
            mapped, self._mapping_for = True, set()
        # A release always goes on: its key may have gone down before a setting changed.
        if mapped and velocity:
            return
        if pitch is None:
            self._pass(message, source)
            if not (is_drum or mapped):
                self._emit(Gestured(Gesture(time, channel, message)))
            return
        if velocity and not is_drum:
            self._conversation.leave_to_the_player([channel])
            self._pedalling.strike(time, holder)
            if self._pedalling.sustain != self._sustain:
                self._hear_the_sustain(time)
        self._pass(bytes([message[0], pitch, message[2]]), source)
        if not (velocity and is_drum):
            can_echo = bool(velocity) and source.startswith(_ECHOING)
            doubt = can_echo and self._echoes.may_be_echo(time, pitch)
            self._conversation.note(time, pitch, velocity, holder, doubt)

    def _control(self, time: float, message: bytes, source: str, channel: int) -> None:
        control, keyboard, holder = _control_of(message), self._keyboards[source], (source, channel)
        if control and self._mapped.move(time, control, _value_of(message), source, is_drum=False):
            return
        is_tuning, kept = keyboard.cable.is_tuning(message), keyboard.cable.hear(message)
        if kept and len(kept) > len(message):  # a parameter, which may have opened a zone
            self._conversation.leave_to_the_player(keyboard.cable.zoned)
        if not is_tuning:  # that is in the pitches, and would move the answer too
            self._pass(message, source)
        is_heard = self._listens_to(holder)
        if is_control(message, *RELEASING_KEYS):
            keyboard.release_all(channel)
            self._conversation.listener.release_keys(time, source, channel)
        elif is_control(message, *HOLDING_PEDALS) and is_heard:
            self._pedal(time, holder, message[1], message[2])
        elif is_control(message, *HOLDING_PEDALS):  # it may have gone down before `listen` changed
            self._lift(time, lambda *pedal: pedal == (holder, message[1]))
        else:
            if is_control(message, RESET):
                self._lift(time, lambda own, _: own == holder)
            if kept and is_heard:
                self._emit(Gestured(Gesture(time, channel, kept)))

    def _lift_what_is_mapped(self, now: float) -> None:
        """A control's release goes to its new action, so what it held before must end here."""
        # The command `pedal`, which has no channel, comes from no control.
        commanded = {source for source, channel in self._pedalling.holders if not channel}

        def was_a_pedal(holder: Holder, pedal: int) -> bool:
            return bool(holder[1]) and self._mapped.has(Control("cc", pedal, holder[1]))

        self._thru.let_go(
            lambda hold: (
                kind_of(hold.address) == CONTROL
                and self.is_mapped(hold.address)
                and hold.source not in commanded
            )
        )
        self._lift(now, was_a_pedal)
        if self._mapped.has_lost_its_pedal(gone=None):
            self.gone(now, "map")

    def _listens_to(self, holder: Holder) -> bool:
        source, channel = holder
        listen = self._conversation.settings.listen
        return not channel or self._keyboards[source].cable.is_heard(channel, listen)

    def _instrument_of(self, holder: Holder) -> Hashable:
        source, channel = holder
        return (source, self._keyboards[source].cable.instrument_on(channel)) if channel else None

    def _is_echo(self, time: float, pitch: int, velocity: int, source: str, channel: int) -> bool:
        if not source.startswith(_ECHOING):
            return False
        if not (self._listens_to((source, channel)) or self._conversation.settings.thru):
            return False  # it does no harm, and a rhythm must not be taken for evidence
        return self._echoes.is_echo(time, pitch, velocity, source, channel)

    def _pass(self, message: bytes, source: str) -> None:
        if self._conversation.settings.thru:
            self._thru.send(message, source)

    def _pedal(self, time: float, holder: Holder, pedal: int, depth: int) -> None:
        self._pedalling.move(time, holder, pedal, depth)
        if pedal == SUSTAIN:
            self._hear_the_sustain(time)

    def _lift(self, time: float, which: Callable[[Holder, int], bool]) -> None:
        if self._pedalling.lift(time, which):
            self._hear_the_sustain(time)

    def _hear_the_sustain(self, time: float) -> None:
        self._sustain = self._pedalling.sustain
        self._conversation.listener.pedal(time, self._sustain)

    def _velocity(self, level: float, source: str) -> int:
        """A tablet sends 0 to 1. 1.0 is its loudest, but the softest of one that goes higher."""
        if level > 1:
            self._whole_velocities.add(source)
        if isinstance(level, int) or (level == 1 and source in self._whole_velocities):
            return round(level)
        return max(1, round(level * 127))


def _velocity_of(key: bytes) -> int:
    """0 for a release of either kind."""
    return key[2] if kind_of(key) == NOTE_ON else 0


def _value_of(message: bytes) -> int:
    """As a mapping takes it: a key or a program change is a switch."""
    if kind_of(message) in (NOTE_OFF, NOTE_ON):
        return 127 if _velocity_of(message) else 0
    return message[2] if kind_of(message) == CONTROL else 127


def _control_of(message: bytes) -> Control | None:
    """For what can be mapped."""
    kind = _MAPPABLE.get(kind_of(message))
    return Control(kind, message[1], channel_of(message)) if kind else None
