"""Several channels' sustain pedals, heard as the one pedal of one player."""

import heapq
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from itertools import groupby, islice, repeat, zip_longest
from operator import attrgetter, itemgetter

from .midi import PEDAL_DOWN
from .notes import Note, Pedal
from .pedal import ringing_ends


def pedals_reaching(
    instrument: Hashable, pedalled: Collection[tuple[int, Hashable]], played: Collection[Hashable]
) -> list[int]:
    """Of the pedals, each a number and its instrument, those that hold this instrument's notes.

    A pedal on an instrument that plays nothing, such as a foot controller, is everybody's.
    """
    return [number for number, its in pedalled if its == instrument or its not in played]


class Pedals:
    """The moves of each channel's pedal, packed, since a file may hold millions."""

    def __init__(self) -> None:
        self._times = defaultdict[int, "array[float]"](lambda: array("d"))
        self._depths = defaultdict[int, bytearray](bytearray)

    def __len__(self) -> int:
        return sum(map(len, self._depths.values()))

    def is_down(self, channel: int) -> bool:
        return bool(channel in self._depths and self._depths[channel][-1])

    def add(self, time: float, channel: int, depth: int) -> None:
        self._times[channel].append(time)
        self._depths[channel].append(depth)

    def heard_with(
        self,
        notes: list[Note],
        channels: Sequence[int],
        instrument_on: Callable[[int], Hashable],
        since: float = 0.0,
    ) -> tuple[list[Note], Iterator[Pedal]]:
        """The notes and their pedal. If they have no one pedal, each lasts as its own let it."""
        instruments = {channel: instrument_on(channel) for channel in set(channels)}
        played = set(instruments.values())
        pedalled = [(channel, instrument_on(channel)) for channel in self._depths]
        reaching = {each: pedals_reaching(each, pedalled, played) for each in played}
        if self._work_alike(set(map(tuple, reaching.values())), since):
            return notes, self._deepest(list(self._depths), since)
        rung = list(notes)
        for instrument, pedals in reaching.items():
            own = [i for i, channel in enumerate(channels) if instruments[channel] == instrument]
            ends = ringing_ends([notes[i] for i in own], list(self._deepest(pedals, since)))
            for i, end in zip(own, ends, strict=True):
                rung[i] = notes[i]._replace(end=end)
        return rung, iter(())

    def _work_alike(self, choices: Collection[Sequence[int]], since: float) -> bool:
        """Whether each choice of pedals goes down and comes up at the same times."""
        if len(choices) < 2:
            return True
        changes = (_presses(self._deepest(pedals, since)) for pedals in choices)
        return all(len(set(times)) == 1 for times in zip_longest(*changes))

    def _deepest(self, channels: Sequence[int], since: float) -> Iterator[Pedal]:
        """From the move that was in force at `since`."""
        depths = dict.fromkeys(channels, 0)
        moves = (self._moves(channel, since) for channel in channels)
        for time, depth, channel in heapq.merge(*moves, key=itemgetter(0)):
            depths[channel] = depth
            yield Pedal(time, max(depths.values()))

    def _moves(self, channel: int, since: float) -> Iterator[tuple[float, int, int]]:
        first = max(0, bisect_left(self._times[channel], since) - 1)
        return zip(self._times[channel][first:], self._depths[channel][first:], repeat(channel))


def _presses(pedal: Iterator[Pedal]) -> Iterator[float]:
    """The times at which it goes down and comes up, to a hundredth of a second."""
    from_rest = heapq.merge([Pedal(-1.0, 0)], pedal, key=attrgetter("time"))
    stretches = groupby(from_rest, key=lambda move: move.value >= PEDAL_DOWN)
    return (round(next(moves).time, 2) for _, moves in islice(stretches, 1, None))
