"""What a player did, in a file or in a take: both as it is heard, and channel by channel."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from .cable import Cable
from .midi import RESET, SOSTENUTO, SUSTAIN, address_of, is_control, one_by_one
from .notes import Move, Note, Pedal, moves
from .pedal import Sostenuto
from .pedals import Pedals

_MIDDLE_PEDAL = -1  # in place of a pitch


class Gesture(NamedTuple):
    """Anything that is played apart from the notes: a pedal, a wheel, a program or a keyswitch."""

    time: float
    channel: int  # as `Cables` counts them
    message: bytes  # a parameter is three in a row


class Cables:
    """Channels that count on through several ports: 17 is the second port's first.

    What is played without MIDI has the channel 0.
    """

    def __init__(self) -> None:
        self.ports = defaultdict[int, Cable](Cable)

    def of(self, channel: int) -> tuple[Cable, int]:
        """Its cable, and its number there."""
        port, place = divmod(channel - 1, 16)
        return self.ports[port], place + 1

    def hear(self, gesture: Gesture) -> None:
        for message in one_by_one(gesture.message):
            self.of(gesture.channel)[0].hear(message)

    def manager_of(self, channel: int) -> int:
        cable, number = self.of(channel)
        return channel - number + cable.manager_of(number)

    def instrument_on(self, channel: int) -> Hashable:
        cable, number = self.of(channel)
        return channel - number, cable.instrument_on(number)


@dataclass
class Recording:
    """Everything is in order of time. `keys` and `gestures` are empty if nothing more is known."""

    notes: list[Note] = field(default_factory=list)  # as they are heard, with one pedal for all
    pedal: list[Pedal] = field(default_factory=list)
    keys: list[tuple[Note, int]] = field(default_factory=list)  # as they were played, and where
    gestures: list[Gesture] = field(default_factory=list)
    warning: str = ""
    tempos: list[tuple[float, float]] = field(default_factory=list)  # quarter notes a minute
    meters: list[tuple[float, int, int]] = field(default_factory=list)
    labels: list[tuple[float, bytes]] = field(default_factory=list)  # Risposta's own events

    @classmethod
    def of(cls, keys: Iterable[tuple[Note, int]], gestures: Iterable[Gesture]) -> "Recording":
        keys, gestures = sorted(keys), sorted(gestures, key=itemgetter(0))
        cables, pedals = Cables(), Pedals()
        for gesture in gestures:
            cables.hear(gesture)
            if (depth := depth_of(gesture.message, SUSTAIN)) is not None:
                pedals.add(gesture.time, gesture.channel, depth)
        notes, channels = [note for note, _ in keys], [channel for _, channel in keys]
        notes, pedal = pedals.heard_with(notes, channels, cables.instrument_on)
        return cls(notes, list(pedal), keys, gestures)

    def sounding_moves(self) -> Iterator[Move]:
        """For a sound that has only a sustain pedal. The middle one's work is done already."""
        middle = [
            Move(gesture.time, _MIDDLE_PEDAL, depth)
            for gesture in self.gestures
            if (depth := depth_of(gesture.message, SOSTENUTO)) is not None
        ]
        played = sorted([*moves(self.notes, self.pedal), *middle], key=itemgetter(0))
        lift = [Move(move.time, _MIDDLE_PEDAL, 0) for move in played[-1:]]
        sostenuto = Sostenuto()
        for move in played + lift:
            if move.pitch == _MIDDLE_PEDAL:
                yield from (Move(move.time, pitch, 0) for pitch in sostenuto.move(move.value))
            elif move.pitch is None or not sostenuto.holds_back(move.pitch, move.value):
                yield move


def depth_of(message: bytes, pedal: int) -> int | None:
    """None unless the message moves this pedal. Reset All Controllers lifts them all."""
    if is_control(message, RESET):
        return 0
    return message[2] if is_control(message, pedal) else None


def control_of(gesture: Gesture) -> tuple[int, bytes]:
    """Which control or parameter it moves."""
    is_a_parameter = len(gesture.message) > 3
    return gesture.channel, gesture.message[:-1] if is_a_parameter else address_of(gesture.message)


def in_force_from(time: float, gestures: Iterable[Gesture]) -> list[Gesture]:
    """Of those before this time, only the last of each control is left."""
    standing: dict[tuple[int, bytes], Gesture] = {}
    later = []
    for gesture in gestures:
        if gesture.time < time:
            standing[control_of(gesture)] = gesture
        else:
            later.append(gesture)
    return [*standing.values(), *later]
