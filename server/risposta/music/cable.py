"""What an instrument or a file says about its own channels, and so what its notes mean.

Keyboards and files are both read through this, so that they cannot be read differently.
"""

from dataclasses import dataclass

from .midi import (
    BANK_SELECT,
    BEND_RANGE,
    COARSE_TUNING,
    CONTROL,
    DRUM_CHANNEL,
    MPE_ZONE,
    PROGRAM,
    REGISTERED,
    RESET,
    UNREGISTERED,
    VALUE,
    channel_of,
    control,
    kind_of,
)
from .notes import LOWEST_KEY

_GM2_KITS, _GM2_TUNES = 120, 121  # banks
_YAMAHA_KITS = (126, 127)  # which on a Roland are its older instruments
_XG_ON = b"\x4c\x00\x00\x7e"  # in Yamaha's system exclusive
_GS_ON = b"\x42\x12\x40\x00\x7f"  # in Roland's
_GS_PART = b"\x42\x12\x40"  # there too, which can make a channel a drum kit
_MASTER_TUNING = b"\x04\x04"  # in everybody's
_IN_TUNE = 64
_NO_PARAMETER = (127, 127)
_MEMBERS_RANGE = 48  # semitones, by which a note in an MPE zone bends until it is told otherwise


@dataclass
class _Channel:
    """What has been said about one channel."""

    is_drums: bool
    is_a_roland_kit: bool = False  # which no bank select undoes
    program: int | None = None
    tuning: int = 0  # semitones
    bend_range: int = 2  # semitones
    manager: int = 0  # the channel whose controls reach all of its MPE zone, if it is in one
    choosers: tuple[int, int] = REGISTERED  # the controllers by which the parameter was chosen
    parameter: tuple[int, int] = _NO_PARAMETER


class Cable:
    """The sixteen channels of one keyboard, or of one port in a file. They count from 1."""

    def __init__(self) -> None:
        self._channels = [_Channel(number == DRUM_CHANNEL) for number in range(17)]
        self._maker = ""  # whose standard it has switched on
        self._tuning = 0  # of the whole instrument

    @property
    def zoned(self) -> list[int]:
        """The channels of its MPE zones."""
        return [number for number, channel in enumerate(self._channels) if channel.manager]

    def manager_of(self, channel: int) -> int:
        """The channel itself, unless it is in an MPE zone."""
        return self._channels[channel].manager or channel

    def bend_range(self, channel: int) -> int:
        return self._channels[channel].bend_range

    def is_heard(self, channel: int, listen: int) -> bool:
        """`listen` is a channel, which stands for its whole zone; or 0 for all but drums."""
        own = self._channels[channel]
        if listen:
            return self.manager_of(channel) == self.manager_of(listen)
        return bool(own.manager) or not own.is_drums

    def instrument_on(self, channel: int) -> tuple[str, int]:
        """Channels with the same one share a pedal, as do a piano's two hands in a score."""
        manager = self.manager_of(channel)
        program = self._channels[manager].program
        return ("channel", manager) if program is None else ("program", program)

    def pitch_of(self, channel: int, key: int) -> int | None:
        """The one that sounds. None for a keyswitch, which only chooses a way of playing."""
        own = self._channels[self.manager_of(channel)]
        pitch = key + self._tuning + own.tuning
        return pitch if key >= LOWEST_KEY and 0 <= pitch < 128 else None

    def hear(self, message: bytes) -> bytes | None:
        """Takes a channel's message other than a key, and gives what is to be kept of it.

        A parameter's value comes with the messages that chose it, so that it can stand alone.
        Coarse tuning is not kept, since it is in the pitches.
        """
        kind, channel = kind_of(message), self._channels[channel_of(message)]
        if kind == PROGRAM:
            channel.program = message[1]
        if kind != CONTROL:
            return message
        _, number, value = message
        if number in (*REGISTERED, *UNREGISTERED):
            channel.choosers = REGISTERED if number in REGISTERED else UNREGISTERED
            coarse, fine = channel.parameter
            channel.parameter = (value, fine) if number == channel.choosers[0] else (coarse, value)
            return None
        if number in VALUE and channel.parameter != _NO_PARAMETER:
            return self._set_the_parameter(message)
        if number == RESET:
            channel.parameter = _NO_PARAMETER
        elif number == BANK_SELECT[0]:
            self._choose_a_bank(channel_of(message), value)
        return message

    def is_tuning(self, message: bytes) -> bool:
        """Whether this gives coarse tuning its value."""
        is_a_value = kind_of(message) == CONTROL and message[1] in VALUE
        return is_a_value and self._registered(channel_of(message)) == COARSE_TUNING

    def hear_system_exclusive(self, data: bytes) -> None:
        """Without its first byte."""
        if data[2:6] == _XG_ON:
            self._maker = "Yamaha"
        elif data[2:7] == _GS_ON:
            self._maker = "Roland"
        elif data[2:5] == _GS_PART and data[6:7] == b"\x15" and data[7:8]:
            part = data[5] & 15  # GS counts channel 10 first
            channel = self._channels[part + (part >= DRUM_CHANNEL) if part else DRUM_CHANNEL]
            channel.is_drums = channel.is_a_roland_kit = data[7] > 0
        elif data[:1] == b"\x7f" and data[2:4] == _MASTER_TUNING and data[5:6]:
            self._tuning = data[5] - _IN_TUNE

    def _choose_a_bank(self, number: int, bank: int) -> None:
        channel = self._channels[number]
        if bank == _GM2_KITS or (bank in _YAMAHA_KITS and self._maker != "Roland"):
            channel.is_drums = True
        elif number != DRUM_CHANNEL:
            channel.is_drums = channel.is_a_roland_kit
        elif bank == _GM2_TUNES or self._maker == "Yamaha":  # others choose bank 0 for their kits
            channel.is_drums = False

    def _registered(self, number: int) -> int | None:
        channel = self._channels[number]
        coarse, fine = channel.parameter
        return fine if channel.choosers == REGISTERED and not coarse else None

    def _set_the_parameter(self, message: bytes) -> bytes | None:
        number, value = channel_of(message), message[2]
        channel, parameter = self._channels[number], self._registered(number)
        if message[1] == VALUE[0]:
            if parameter == COARSE_TUNING:
                channel.tuning = value - _IN_TUNE
            elif parameter == BEND_RANGE:
                for each in self._bending_with(number):
                    each.bend_range = value
            elif parameter == MPE_ZONE and number in (1, 16):
                self._open_a_zone(number, min(value, 15))
        if parameter == COARSE_TUNING:
            return None
        choosing = map(control, (number, number), channel.choosers, channel.parameter)
        return b"".join([*choosing, message])

    def _bending_with(self, number: int) -> list[_Channel]:
        """All the members of a zone have one range."""
        manager = self.manager_of(number)
        if manager == number:
            return [self._channels[number]]
        return [self._channels[n] for n in self.zoned if n != manager == self.manager_of(n)]

    def _open_a_zone(self, manager: int, members: int) -> None:
        """Its members are the channels next to it. With none, it is closed."""
        for number, channel in enumerate(self._channels[1:], 1):
            if members and abs(number - manager) <= members:
                channel.manager = manager
                channel.bend_range = 2 if number == manager else _MEMBERS_RANGE
            elif channel.manager == manager:
                channel.manager, channel.bend_range = 0, 2
