"""What several walks have played so far. Each array has a row for each walk."""

from dataclasses import dataclass

import numpy as np

from ..music.notes import PITCHES
from ..music.request import Step
from .places import Places, from_top
from .study import LOOKING_BACK, RINGING, STEP, Floats, Ints, Study, felt_step

_RECENT_TOPS = 4


@dataclass
class Trails:
    score: Floats
    place: Ints  # where it stands; -1 before the first chord
    shift: Ints
    tops: Ints  # the last few, newest first
    feels: Floats  # of the last few chords, newest first
    ringing: Floats
    classes: Floats  # how often each has sounded
    pitches: Ints  # how often each has been on top
    visits: Ints  # to each place
    quotes: Ints  # chords taken from each stretch of memory, by place plus chords still to come
    path: Ints  # a `Step` for each position

    @classmethod
    def after(cls, call: Study, last: int, places: int, length: int) -> "Trails":
        recent = np.maximum(len(call.line) - 1 - np.arange(LOOKING_BACK), 0)
        return cls(
            score=np.zeros(1),
            place=np.full(1, -1),
            shift=np.zeros(1, np.int64),
            tops=np.array([[last, *range(1 - _RECENT_TOPS, 0)]]),
            feels=call.feel[None, recent],
            ringing=call.ringing[-1:],
            classes=np.zeros((1, 12)),
            pitches=np.zeros((1, len(PITCHES)), np.int64),
            visits=np.zeros((1, places), np.int64),
            quotes=np.zeros((1, places + length), np.int64),
            path=np.zeros((1, length, len(Step._fields)), np.int64),
        )

    def take(self, rows: Ints) -> "Trails":
        return Trails(*(array.take(rows, 0) for array in vars(self).values()))

    def extend(self, t: int, steps: Ints, places: Places, feel: Floats) -> None:
        """Each walk takes its row of `steps`, which feels as its row of `feel`."""
        rows, (tops, chosen, shifts, _) = np.arange(len(steps)), steps.T
        feel[:, STEP] = felt_step(tops - self.tops[:, 0])
        usual = places.tops[chosen] + shifts
        classes = from_top(places.classes[chosen], -usual)
        classes[rows, usual % 12] -= 1
        classes[rows, tops % 12] += 1
        self.place, self.shift, self.path[:, t] = chosen, shifts, steps
        self.tops = np.concatenate((tops[:, None], self.tops[:, :-1]), 1)
        self.feels = np.concatenate((feel[:, None], self.feels[:, :-1]), 1)
        self.ringing = self.ringing * RINGING + classes
        self.classes += classes
        self.pitches[rows, tops] += 1
        self.visits[rows, chosen] += 1
        self.quotes[rows, chosen + self.path.shape[1] - 1 - t] += 1
