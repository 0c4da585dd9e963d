"""A rhythm that goes round: lengths in beats, of which a negative one is a rest."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice, takewhile
from typing import NamedTuple

_DIGITS = 6  # so that three thirds come to exactly one beat


class RhythmSlot(NamedTuple):
    """When one note sounds, and when the next begins."""

    start: float
    end: float
    next_start: float


def slots(rhythm: Sequence[float], beat: float = 1.0, origin: float = 0.0) -> Iterator[RhythmSlot]:
    """For ever. A beat lasts `beat`, and the first begins at `origin`."""
    at, last = 0.0, None
    for length in cycle(rhythm):
        start, at = at, at + abs(length)
        if length > 0:
            times = [origin + beat * round(each, _DIGITS) for each in (start, at)]
            if last:
                yield RhythmSlot(*last, times[0])
            last = times[0], times[1]


def first_slots(count: int, rhythm: Sequence[float], beat: float = 1.0) -> list[RhythmSlot]:
    return list(islice(slots(rhythm, beat), count))


def slots_before(time: float, every: Iterator[RhythmSlot]) -> list[RhythmSlot]:
    return list(takewhile(lambda slot: slot.start < time, every))


def closest(rhythm: Sequence[float]) -> float:
    """The fewest beats from the start of one note to that of the next."""
    return min(slot.next_start - slot.start for slot in first_slots(len(rhythm), rhythm))


def notes_in(rhythm: Sequence[float]) -> int:
    return sum(length > 0 for length in rhythm)
