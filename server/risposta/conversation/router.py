"""MIDI messages, and notes from any other source, into the conversation."""

from collections.abc import Callable, Sequence

from ..control.arguments import Message
from ..control.mapping import Control
from ..music.midi import (
    CONTROL,
    DRUM_CHANNEL,
    NOTE_OFF,
    NOTE_ON,
    PRESSURE,
    PROGRAM,
    RELEASING_KEYS,
    RESET,
    SUSTAIN,
    SYSEX,
    channel_of,
    kind_of,
    on_channel,
)
from ..music.roles import BAND, CLICK, LEAD
from .conversation import Conversation
from .effects import Emit, Panic, Pass, Sound
from .input.echo import Echoes
from .input.mapped import MappedControls
from .reports import Effect
from .setup_reports import Remapped, SettingChanged

_ECHOING = ("keyboard", "virtual", "osc")  # the sources that an answer could come back through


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
        self._pedals: dict[tuple[str, int], int] = {}  # the depth, by source and channel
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
                self._pedals.clear()

    def note(self, time: float, pitch: int, level: float, source: str) -> None:
        """From a source that has no MIDI."""
        velocity = self._velocity(level, source)
        if not self._is_echo(time, pitch, velocity, source, 0):
            self._key(time, self._as_midi(NOTE_ON, pitch, velocity, source), source, 0)

    def pedal(self, time: float, level: float, source: str) -> None:
        """From a source that has no MIDI."""
        depth = self._velocity(level, source)
        self._pass(self._as_midi(CONTROL, SUSTAIN, depth, source), source)
        self._pedal(time, depth, source, 0)

    def gone(self, time: float, source: str) -> None:
        self._conversation.listener.release_keys(time, source)
        self._thru.let_go(lambda hold: hold.source == source)
        self._echoes.forget(source)
        self._mapped.forget(source)
        self._whole_velocities.discard(source)
        self._mapping_for.discard(source)
        for holder in [holder for holder in self._pedals if holder[0] == source]:
            self._pedal(time, 0, *holder)
        if self._mapped.has_lost_its_pedal(gone=source):
            self.gone(time, "map")

    def midi(self, time: float, data: Sequence[int], source: str) -> None:
        """Whatever is malformed is passed over."""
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
                self._key(time, message, source, channel)
        elif not self._echoes.is_control_echo(time, message, source):
            self._control(time, message, source, channel)

    def is_mapped(self, message: bytes) -> bool:
        control = _control_of(message)
        return bool(control and self._mapped.has(control))

    def _as_midi(self, kind: int, number: int, value: int, source: str) -> bytes:
        """On `channel`; but what is down must come up where it went down."""
        message = bytes([kind, number, value])
        held = self._thru.channel_held(source, message)
        return on_channel(message, held or self._conversation.settings.channel)

    def _key(self, time: float, message: bytes, source: str, channel: int) -> None:
        pitch, velocity = message[1], _velocity_of(message)
        key, is_drum = Control("note", pitch, channel), not self._listens_to(channel)
        mapped = self._mapped.move(time, key, 127 if velocity else 0, source, is_drum)
        if velocity and self._mapping_for:
            mapped, self._mapping_for = True, set()
        # A release always goes on: its key may have gone down before a setting changed.
        if not (mapped and velocity):
            self._pass(message, source)
        if not velocity or not (is_drum or mapped):
            can_echo = bool(velocity) and source.startswith(_ECHOING)
            doubt = can_echo and self._echoes.may_be_echo(time, pitch)
            self._conversation.note(time, pitch, velocity, (source, channel), doubt)

    def _control(self, time: float, message: bytes, source: str, channel: int) -> None:
        kind, number = kind_of(message), message[1]
        value = message[2] if kind == CONTROL else 127
        control = _control_of(message)
        if control and self._mapped.move(time, control, value, source, is_drum=False):
            return
        self._pass(message, source)
        if kind == CONTROL and number in (SUSTAIN, RESET):
            depth = message[2] if number == SUSTAIN and self._listens_to(channel) else 0
            self._pedal(time, depth, source, channel)
        elif kind == CONTROL and number in RELEASING_KEYS:
            self._conversation.listener.release_keys(time, source, channel)

    def _lift_what_is_mapped(self, now: float) -> None:
        """A control's release goes to its new action, so what it held before must end here."""
        # The command `pedal`, which has no channel, comes from no control.
        self._thru.let_go(lambda h: self.is_mapped(h.address) and (h.source, 0) not in self._pedals)
        for source, channel in list(self._pedals):
            if channel and self._mapped.has(Control("cc", SUSTAIN, channel)):
                self._pedal(now, 0, source, channel)
        if self._mapped.has_lost_its_pedal(gone=None):
            self.gone(now, "map")

    def _listens_to(self, channel: int) -> bool:
        listen = self._conversation.settings.listen
        return channel in (0, listen) if listen else channel != DRUM_CHANNEL

    def _is_echo(self, time: float, pitch: int, velocity: int, source: str, channel: int) -> bool:
        if not source.startswith(_ECHOING):
            return False
        if not (self._listens_to(channel) or self._conversation.settings.thru):
            return False  # it does no harm, and a rhythm must not be taken for evidence
        return self._echoes.is_echo(time, pitch, velocity, source, channel)

    def _pass(self, message: bytes, source: str) -> None:
        if self._conversation.settings.thru:
            self._thru.send(message, source)

    def _pedal(self, time: float, depth: int, source: str, channel: int) -> None:
        self._pedals[source, channel] = depth
        self._conversation.listener.pedal(time, max(self._pedals.values()))
        if not depth:
            del self._pedals[source, channel]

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


def _control_of(message: bytes) -> Control | None:
    """For a controller or a program change."""
    kind = {CONTROL: "cc", PROGRAM: "program"}.get(kind_of(message))
    return Control(kind, message[1], channel_of(message)) if kind else None
