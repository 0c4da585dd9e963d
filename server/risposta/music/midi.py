"""The MIDI status bytes and controller numbers that Risposta reads or sends."""

from collections.abc import Sequence

NOTE_OFF, NOTE_ON, KEY_PRESSURE, CONTROL, PROGRAM, PRESSURE, BEND = range(0x80, 0xF0, 0x10)
SYSEX = 0xF0
SONG_POSITION = 0xF2
CLOCK = 0xF8
START = 0xFA
CONTINUE = 0xFB
STOP = 0xFC

MODULATION = 1
SUSTAIN = 64
SOSTENUTO = 66
SOUND_OFF = 120
RESET = 121
NOTES_OFF = 123
BANK_SELECT = (0, 32)  # its coarse and its fine part
RELEASING_KEYS = (SOUND_OFF, *range(NOTES_OFF, 128))  # a change of mode ends every note too
HOLDING_PEDALS = (SUSTAIN, SOSTENUTO, 67, 69)  # with soft and hold 2
BREATHS = (2, 11)  # a wind controller sends breath, expression or both
PEDAL_DOWN = 64
DRUM_CHANNEL = 10

# A parameter is chosen by a pair of controllers, the coarse one first, and then given a value.
REGISTERED, UNREGISTERED, VALUE = (101, 100), (99, 98), (6, 38)
BEND_RANGE, COARSE_TUNING, MPE_ZONE = 0, 2, 6  # registered parameters
BEND_CENTRE = 8192


def kind_of(message: Sequence[int]) -> int:
    """The status byte without its channel."""
    return message[0] & 0xF0


def channel_of(message: Sequence[int]) -> int:
    """From 1 to 16."""
    return (message[0] & 15) + 1


def on_channel(message: bytes, channel: int) -> bytes:
    return bytes([kind_of(message) + channel - 1]) + message[1:]


def address_of(message: bytes) -> bytes:
    """Which key or control of which channel a message moves: all of it but its value."""
    kind = kind_of(message)
    if kind in (NOTE_OFF, NOTE_ON):
        return bytes([NOTE_OFF + channel_of(message) - 1, message[1]])
    return message[: 2 if kind in (KEY_PRESSURE, CONTROL) else 1]


def is_control(message: Sequence[int], *numbers: int) -> bool:
    """Whether it moves one of these controllers."""
    return kind_of(message) == CONTROL and message[1] in numbers


def control(channel: int, number: int, value: int) -> bytes:
    return bytes([CONTROL + channel - 1, number, value])


def one_by_one(messages: bytes) -> list[bytes]:
    """A parameter is kept as its three messages in a row. Anything else is one already."""
    return [messages[at : at + 3] for at in range(0, len(messages), 3)]
