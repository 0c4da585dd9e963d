"""The places cut into beats, rests included. An answer that keeps time is made of these."""

import numpy as np
from numpy.typing import NDArray

from ...music.meter import HAIR
from ..memory.chord_scale import Floats, Ints
from .places import Places

_LONG_AGO = 3.0  # beats since the last note
_HELD = 0.8  # how much it counts that a note sounds on
_HEADING = 0.5  # and which way it came
_NEARLY_HELD = 0.2  # beats; a note that ends so shortly before the next beat is as good as held


class Beats:
    """A column of each thing that is known about them."""

    def __init__(self, places: Places, period: float) -> None:
        played = np.concatenate([pulse.beats for pulse in places.pulses])
        self.offsets: Floats = played - np.floor(played + HAIR)  # by place
        numbers = [np.floor(pulse.beats + HAIR).astype(np.int64) for pulse in places.pulses]
        sizes = np.array([each[-1] - each[0] + 1 for each in numbers])
        self.firsts: Ints = sizes.cumsum() - sizes  # by passage, its first beat and its last
        self.lasts: Ints = sizes.cumsum() - 1
        self.of_place: Ints = np.concatenate(
            [each - each[0] + first for each, first in zip(numbers, self.firsts, strict=True)]
        )

        self.passage: Ints = np.arange(len(sizes)).repeat(sizes)
        self.numbers = np.arange(size := len(self.passage))
        self.since: Ints = self.numbers - self.firsts[self.passage]
        self.until: Ints = self.lasts[self.passage] - self.numbers
        # From a downbeat; if it was played to the beat, from the form's first.
        self.in_form: Ints = self.since + np.array([each[0] for each in numbers])[self.passage]
        self.is_counted = np.array([pulse.is_counted for pulse in places.pulses])[self.passage]
        self.is_called = places.is_called[self.passage]
        self.merit: Floats = places.merits[self.passage]
        self.counts: Ints = np.bincount(self.of_place, minlength=size)
        self.stops: Ints = self.counts.cumsum()
        self.starts: Ints = self.stops - self.counts  # for a rest, the place that comes next
        self.lowest, self.highest = np.full(size, 127), np.zeros(size, np.int64)
        np.minimum.at(self.lowest, self.of_place, places.tops)
        np.maximum.at(self.highest, self.of_place, places.tops)

        # How things stand as each beat ends, and so as the next begins.
        last = self.stops - 1
        waited = self.numbers + 1 - self.of_place[last] - self.offsets[last]
        self.after: Floats = np.column_stack((
            np.log2(np.minimum(waited, _LONG_AGO) + 0.1),
            (places.held[last] / period > waited - _NEARLY_HELD) * _HELD,
            np.sqrt(self.counts),
            np.sign(places.steps[last]) * (self.counts > 0) * _HEADING,
        ))  # fmt: skip
        self.before: Floats = np.roll(self.after, 1, 0)
        self.before[self.firsts] = np.log2(_LONG_AGO + 0.1), 0, 0, 0
        self.is_after_a_rest = self.before[:, 0] > np.log2(_LONG_AGO / 2)

        # Beats with equal numbers here have one rhythm; and one rhythm and contour.
        sixteenths = 1 << (self.offsets * 4).round().astype(np.int64)
        contour = np.sign(places.steps) * (1 + (np.abs(places.steps) > 2)) + 3
        contour *= places.numbers > self.starts[self.of_place]
        self.rhythms, self.figures = (
            self.summed(sixteenths),
            self.summed(sixteenths**3 * (1 + contour)),
        )

    def __len__(self) -> int:
        return len(self.numbers)

    def summed(self, by_place: Floats | Ints) -> Floats:
        """From a row for each place to a row for each beat."""
        totals = np.concatenate((np.zeros_like(by_place[:1]), by_place)).cumsum(0, np.float64)
        found: Floats = totals[self.stops] - totals[self.starts]
        return found

    def recurrence(self, kinds: Floats, lag: int, among: NDArray[np.bool_] | bool = True) -> float:
        """From 0 for chance to 1 for always: how often a beat is of the kind of `lag` before."""
        _, numbers = np.unique(kinds, return_inverse=True)
        later = np.flatnonzero((self.since >= lag) & (self.counts > 0) & among)
        sounding = numbers[self.counts > 0]
        chance = np.bincount(sounding)[numbers[later]] / len(sounding)
        same = numbers[later] == numbers[later - lag]
        return max(0.0, float((same - chance).sum() + 0.4) / float((1 - chance).sum() + 3))
