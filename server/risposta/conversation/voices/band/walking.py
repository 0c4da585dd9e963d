"""A walking bass line, found a note at a time. It heads for the next change."""

import math
from random import Random

from ....music.harmony import Chord
from ....music.tensions import scale_over
from .sideman import Moment
from .voicing import LOWEST_BASS, nearest

# It turns round near these pitches, and never goes past the last.
_LOW_TURN = 33
_HIGH_TURN = 48
_HIGHEST = 53

# What a note costs, where 1 is about the luck of the draw.
_MOVES = 1.5, 0.45, 0.0, 0.0, 0.1, 0.7, 2.0, 0.9  # by its semitones from the last
_APPROACHES = {1: 0.0, 2: 0.6, 7: 0.7}  # by its semitones from the next chord's bass
_NO_APPROACH = 3.5
_PASSING = 0.6, 1.5  # outside the chord: on a weak beat, and on a strong one
_CHROMATIC = 2.2  # outside the scale too, unless it leads to the next chord
_LEFT_HANGING = 2.5  # for a leap from a note that was outside the chord
_AGAINST_THE_FLOW = 0.9
_SHUTTLING = 1.0  # back to the note before the last
_OUT_OF_REACH = 0.5  # for each semitone that the next change is too far away
_STRIDE = 3  # semitones that a line comfortably covers with each note

_INVERSIONS = 0.2  # the chance of a new chord's third or fifth in place of its root, where it may


class Walking:
    """`stride` is the beats from one note to the next."""

    def __init__(self, chance: Random) -> None:
        self._chance, self._direction = chance, 1
        self._before, self._is_hanging = 0, False
        self._landing: tuple[float, Chord | None, int] = 0, None, 0  # a change, and the note for it

    def arrival(self, last: int, chord: Chord) -> int:
        _, expected, planned = self._landing
        note, self._landing = planned if expected == chord else chord.bass, (0, None, 0)
        return self._chosen({_in_range(nearest(note, last + self._direction / 2)): 0}, last, chord)

    def head_for(self, beat: float, chord: Chord | None, may_invert: bool) -> None:
        """The next change."""
        if chord and (beat, chord) != self._landing[:2]:
            others = [tone for step in (3, 4, 7) if chord.has(tone := chord.root + step)]
            inverts = may_invert and chord.slash is None and self._chance.random() < _INVERSIONS
            self._landing = beat, chord, self._chance.choice((inverts and others) or [chord.bass])

    def step(self, last: int, moment: Moment, chord: Chord, stride: int, is_strong: bool) -> int:
        scale, (beats, goal, landing) = scale_over(chord, moment.tonic), self._landing
        notes_left = max(math.ceil((beats - moment.beat) / stride - 1 / 4), 1)
        heading = last + self._direction * min(notes_left, 3)
        target = _in_range(nearest(landing, heading)) if goal else None

        def cost(pitch: int) -> float:
            move, leads = abs(pitch - last), target is not None and notes_left == 1
            cost = _MOVES[move] + _SHUTTLING * (pitch == self._before)
            cost += _AGAINST_THE_FLOW * ((pitch - last) * self._direction < 0)
            cost += _LEFT_HANGING * (self._is_hanging and move > 2)
            gap = abs(nearest(landing, pitch) - pitch) if goal else 0
            if leads and goal:
                is_a_fifth = (pitch - landing) % 12 == 7
                cost += _APPROACHES.get(7 if is_a_fifth else gap * (gap < 3), _NO_APPROACH)
            elif target is not None:
                cost += _OUT_OF_REACH * max(abs(target - pitch) - _STRIDE * notes_left, 0)
            if not chord.has(pitch):
                cost += _PASSING[is_strong] * (stride if move <= 2 else 1 + stride)
                cost += _CHROMATIC * (pitch % 12 not in scale and not (leads and gap == 1))
            return cost

        reach = range(max(last - 7, LOWEST_BASS), min(last + 7, _HIGHEST) + 1)
        return self._chosen({pitch: cost(pitch) for pitch in reach}, last, chord)

    def _chosen(self, costs: dict[int, float], last: int, chord: Chord) -> int:
        """With Gumbel noise, so a cheap note is only the likeliest."""
        pitch = min(
            costs, key=lambda p: costs[p] + math.log(self._chance.expovariate(1) + 1e-9) / 2
        )
        self._before, self._is_hanging = last, not chord.has(pitch)
        if not _LOW_TURN < pitch < _HIGH_TURN:
            self._direction = 1 if pitch <= _LOW_TURN else -1
        return pitch


def _in_range(pitch: int) -> int:
    return pitch + 12 * (pitch < LOWEST_BASS) - 12 * (pitch > _HIGHEST)
