"""Time signatures, and bars that need not all be of one length."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from statistics import mode
from typing import NamedTuple

MOST_BEATS = 16  # in a bar
HAIR = 1 / 8  # of a beat: a note so near before one belongs to it
ROUNDING = 1e-6  # of a beat; after months the count has few digits to spare
_BEATS_KNOWN = 256


class Meter(NamedTuple):
    """A time signature."""

    above: int = 4
    below: int = 4

    @property
    def quarters(self) -> float:
        """In one beat: a dotted quarter in 6/8, and else a quarter if the bar holds whole ones."""
        if self.below >= 8 and self.above in (6, 9, 12):
            return 12 / self.below
        return 4 / self.below if self.above * 4 % self.below else 1.0

    @property
    def beats(self) -> int:
        return round(self.above * 4 / self.below / self.quarters)

    @property
    def length(self) -> float:
        """In quarter notes."""
        return self.above * 4 / self.below

    def slots_for(self, chords: int) -> int:
        """The equal parts of a bar that so many chords need: its beats, or else parts of those."""
        if chords % self.beats == 0:
            return max(chords, self.beats)
        slots = self.beats
        while slots < chords:
            slots *= 3 if slots == self.beats and self.quarters % 0.75 == 0 else 2
        return slots

    def __str__(self) -> str:
        return f"{self.above}/{self.below}"


class Measure(NamedTuple):
    """One bar. The form's first is number 0."""

    number: int
    start: int  # a beat
    beats: int


class Beat(NamedTuple):
    """One beat as it went by."""

    time: float
    seconds: float  # that a beat then lasted
    place: int  # in its bar, from 0
    bar: int  # beats in that bar
    quarters: float  # in a beat


@dataclass(frozen=True)
class Bars:
    """The beats in each bar of the form. Beats count from its first downbeat."""

    cycle: tuple[int, ...] = (4,)  # which goes round for ever
    lead: tuple[int, ...] = ()  # and comes after these
    first: tuple[int, int] = (0, 0)  # the number and the beat of the bar with which they begin

    @cached_property
    def usual(self) -> int:
        """The commonest length. Earlier bars have it."""
        return mode(self.cycle + self.lead)

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate(self.lead + self.cycle, initial=self.first[1]))

    def start_of(self, number: int) -> int:
        if (number := number - self.first[0]) < 0:
            return self.first[1] + number * self.usual
        laps = max(0, number - len(self.lead)) // len(self.cycle)
        return self._starts[number - laps * len(self.cycle)] + laps * self._lap

    def at(self, beat: float) -> Measure:
        if (whole := math.floor(beat + ROUNDING)) not in self._known:
            if len(self._known) > _BEATS_KNOWN:
                self._known.clear()
            self._known[whole] = self._measure_of(whole)
        return self._known[whole]

    @cached_property
    def _known(self) -> dict[int, Measure]:
        """The same few beats are asked for many times over."""
        return {}

    def _measure_of(self, whole: int) -> Measure:
        if whole < self.first[1]:
            number = (whole - self.first[1]) // self.usual
        else:
            laps = max(0, whole - self._starts[len(self.lead)]) // self._lap
            number = bisect_right(self._starts, whole - laps * self._lap) - 1
            number += laps * len(self.cycle)
        start = self.start_of(number := number + self.first[0])
        return Measure(number, start, self.start_of(number + 1) - start)

    @property
    def _lap(self) -> int:
        return self._starts[-1] - self._starts[len(self.lead)]
