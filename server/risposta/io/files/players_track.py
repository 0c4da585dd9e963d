"""The player's own playing, moved to the channels that a duet leaves free."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import cycle
from operator import itemgetter

from ...music.midi import (
    BEND,
    BEND_CENTRE,
    BEND_RANGE,
    HOLDING_PEDALS,
    MPE_ZONE,
    REGISTERED,
    RELEASING_KEYS,
    SUSTAIN,
    VALUE,
    control,
    is_control,
    kind_of,
    on_channel,
    one_by_one,
)
from ...music.notes import Note, moves
from ...music.recording import Cables, Gesture, Recording
from .midi_writing import Timed, as_messages


def players_messages(player: Recording, free: list[int]) -> Iterator[Timed]:
    """On one channel; or if theirs have sounds, bends or pedals of their own, on one for each."""
    notes = defaultdict[int, list[Note]](list)
    for note, channel in player.keys:
        notes[channel].append(note)
    gestures = list(_Unzoned(notes.keys()).gestures(player.gestures))
    is_plain = all(is_control(gesture.message, SUSTAIN) for gesture in gestures)
    if is_plain and (player.pedal or not gestures):
        return as_messages(moves(player.notes, player.pedal), free[0])
    theirs = dict(zip(sorted(notes), cycle(free), strict=False))
    controls = [
        (time, on_channel(message, theirs[channel]))
        for time, channel, messages in gestures
        for message in one_by_one(messages)
    ]
    # An MPE zone may have more channels than are free, and then some share one.
    shared = defaultdict[int, list[Note]](list)
    for channel, own in notes.items():
        shared[theirs[channel]] += own
    keys = [as_messages(moves(own), channel) for channel, own in shared.items()]
    return heapq.merge(controls, *keys, key=itemgetter(0))  # a sound is chosen before its notes


class _Unzoned:
    """Gives each channel with notes all that reaches it, so that it can be moved anywhere.

    An MPE zone cannot stay one, since it begins on channel 1, where the answer usually is.
    """

    def __init__(self, played: Collection[int]) -> None:
        self._played, self._cables = played, Cables()
        self._bends: dict[int, int] = {}  # from the centre, by channel
        self._ranges: dict[int, int] = {}  # that the members of zones have been given

    def gestures(self, given: list[Gesture]) -> Iterator[Gesture]:
        for gesture in given:
            self._cables.hear(gesture)
            time, sender, message = gesture
            if is_control(message, *RELEASING_KEYS):  # the notes have their ends already
                continue
            if kind_of(message) == BEND:
                self._bends[sender] = (message[2] << 7 | message[1]) - BEND_CENTRE
            for channel in self._reached_by(gesture):
                for own in self._for_a_channel(channel, message):
                    yield Gesture(time, channel, own)

    def _reached_by(self, gesture: Gesture) -> list[int]:
        sender, manager_of = gesture.channel, self._cables.manager_of
        reached = [each for each in self._played if sender in (each, manager_of(each))]
        is_a_foot_controller = not reached and manager_of(sender) == sender
        is_a_pedal = is_control(gesture.message, *HOLDING_PEDALS)
        return list(self._played) if is_a_pedal and is_a_foot_controller else reached

    def _for_a_channel(self, channel: int, message: bytes) -> Iterator[bytes]:
        manager = self._cables.manager_of(channel)
        if manager == channel:
            if not _sets(message, MPE_ZONE):
                yield message
        elif kind_of(message) == BEND:
            own_range, zones_range = map(self._range_of, (channel, manager))
            if self._ranges.get(channel) != own_range:
                self._ranges[channel] = own_range
                choosing = control(1, REGISTERED[0], 0) + control(1, REGISTERED[1], BEND_RANGE)
                yield choosing + control(1, VALUE[0], own_range)
            zones_part = self._bends.get(manager, 0) * zones_range / (own_range or 1)
            total = BEND_CENTRE + round(self._bends.get(channel, 0) + zones_part)
            coarse, fine = divmod(min(max(total, 0), 2 * BEND_CENTRE - 1), 128)
            yield bytes([BEND, fine, coarse])
        elif not _sets(message, MPE_ZONE, BEND_RANGE):
            yield message

    def _range_of(self, channel: int) -> int:
        cable, number = self._cables.of(channel)
        return cable.bend_range(number)


def _sets(message: bytes, *parameters: int) -> bool:
    is_registered = len(message) > 3 and message[1:3] == bytes([REGISTERED[0], 0])
    return is_registered and message[5] in parameters
