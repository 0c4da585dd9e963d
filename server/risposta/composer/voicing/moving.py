"""Moves a figure to another chord, as a pianist's hand would.

Each note keeps its part in the chord where it can, and the hand keeps its shape and stays where it
plays. The bass goes to the new root, and the notes above it need not all go as far.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..line.preferences.pitches import ALL_CLASSES, ALL_PITCHES
from ..memory.chord_scale import COLOUR, RUB, STEP_OF, TONE, ChordScale, Floats, classes_of

_STEPS_ABOVE = STEP_OF[(ALL_PITCHES - np.arange(12)[:, None]) % 12]  # by root and pitch
# By the kind that a note was, and the kind that it would be.
_UNLIKE = np.array([[0, 7, 9, 12], [3, 0, 1.5, 9], [3, 0.3, 0.3, 8], [3, 0.6, 0.6, 1]])
_SOUR = np.array([0, 6, 0, 6, 6, 0, 4, 0, 4, 1, 0, 4])  # by semitones above the root
_ANOTHER_PART = 1.2  # what it costs a note to be another step of the chord than it was
_MUST_STAY = 3.0
_MUDDY = 2.5  # and more, low down, where only the octave and the fifth are clear
_MUD_BELOW = 50
_ASTRAY = 0.22  # for each semitone from where it was wanted
_OUT_OF_REACH = 3.0  # for each beyond where that hand has played
_BENT = 0.25  # for each by which the interval from the note below changes
_DOUBLED = 8.0  # to fall on the note below
_OCTAVE = 12
_NEVER = 1e6
_A_LITTLE = 3  # semitones
_TRIED = 10


class Reach(NamedTuple):
    """Where the player's bass lies, and where the rest of the accompaniment."""

    bass: tuple[int, int]
    rest: tuple[int, int]


class Transfer(NamedTuple):
    """From one harmony to another."""

    old: ChordScale
    new: ChordScale
    shift: float  # semitones by which the hand is to lie higher than it did
    is_final: bool  # so its root is in the bass, and nothing rubs
    bass: int | None = None  # the pitch class that a cadence demands there


def reach_of(figures: Sequence[Sequence[int]], move: int) -> Reach:
    """Of a player who had these pitches in each stretch, rising from the bass; and then moved."""
    lowest = min((figure[0] for figure in figures), default=_MUD_BELOW)
    basses = [figure[0] for figure in figures if figure[0] <= lowest + _OCTAVE] or [lowest]
    rest = [pitch for figure in figures for pitch in figure[figure[0] in basses :]] or basses
    # The bass has just one place for each root, around the player's own and under the rest.
    highest = round((min(basses) + max(basses) + _OCTAVE - 1) / 2)
    highest = max(min(highest, min(rest) - 1), min(max(basses), lowest + _OCTAVE - 1))
    return Reach(
        (highest - _OCTAVE + 1 + move, highest + move), (min(rest) + move, max(rest) + 2 + move)
    )


def moved(
    pitches: Sequence[int], move: Transfer, reach: Reach, allowed: frozenset[int]
) -> list[int]:
    """A new pitch for each of these, which rise from the bass."""
    old, new, theirs = move.old, move.new, np.array(pitches)
    steps = STEP_OF[(theirs - old.root) % 12]
    kinds = old.kinds[theirs % 12]
    kinds[(steps == 6) & (kinds == TONE)] = COLOUR  # a seventh stays one, whatever the chord
    if move.is_final:
        kinds[kinds > COLOUR] = TONE
        kinds[0], steps[0] = TONE, 0
    degrees = ((theirs - old.root) % 12).tolist()
    roles = zip(kinds.tolist(), steps.tolist(), degrees, strict=True)
    costs = np.array([_as_a_part_of(new, *role) for role in roles]) + _barred(allowed)
    costs += _ASTRAY * np.abs(ALL_PITCHES - (theirs + move.shift)[:, None])
    new_steps = _STEPS_ABOVE[new.root]
    is_a_tone = (kinds[0] == TONE) | (new.kinds[ALL_CLASSES] < RUB)
    costs[0] += _UNLIKE.max() * (new_steps != steps[0]) * is_a_tone
    is_a_bass = theirs[0] + move.shift <= reach.bass[1] + _A_LITTLE or move.is_final
    costs[0] += _beyond(reach.bass if is_a_bass else reach.rest)
    costs[1:] += _beyond(reach.rest)
    if move.bass is not None:  # and then the chord is played as it was named
        costs[0] += _NEVER / 2 * (move.bass != ALL_CLASSES)
        costs += _NEVER / 4 * (classes_of(new.mask)[ALL_CLASSES] == 0)
    intervals = [above - below for below, above in pairwise(pitches)]
    found = _cheapest(costs, intervals)
    if set(steps.tolist()) - set(new_steps[found].tolist()):
        # That inversion has lost a part of the chord, such as its third.
        return _cheapest(costs + (steps[:, None] != new_steps) * _MUST_STAY, intervals)
    return found


@lru_cache(4096)
def _as_a_part_of(new: ChordScale, kind: int, step: int, degree: int) -> Floats:
    """The cost of each pitch, for a note that was this to its own chord."""
    kinds, degrees = new.kinds[ALL_CLASSES], (ALL_PITCHES - new.root) % 12
    costs: Floats = _UNLIKE[kind, kinds]
    is_another = _STEPS_ABOVE[new.root] != step
    costs += is_another * (_ANOTHER_PART + _MUDDY * (ALL_PITCHES < _MUD_BELOW))
    # A colour that suits one chord may be sour on another, as a seventh or a ninth often is.
    costs += _SOUR[degrees] * (kinds != TONE) * (degrees != degree)
    return costs


@lru_cache(16)
def _beyond(compass: tuple[int, int]) -> Floats:
    found: Floats = _OUT_OF_REACH * np.abs(ALL_PITCHES - np.clip(ALL_PITCHES, *compass))
    return found


def _cheapest(costs: Floats, intervals: list[int]) -> list[int]:
    """`costs` has a row for each note. Only the few pitches that suit a note are tried for it."""
    tried = costs.argsort(1, kind="stable")[:, :_TRIED]
    own = costs[np.arange(len(costs))[:, None], tried]
    apart = tried[1:, :, None] - tried[:-1, None, :]
    bends = _BENT * np.abs(apart - np.array(intervals)[:, None, None])
    bends += _DOUBLED * (apart == 0) + 2 * _DOUBLED * (apart < 0)
    best, choices = own[0], []
    for note, bend in enumerate(bends, 1):
        totals = bend + best
        choices.append(totals.argmin(1))
        best = totals.min(1) + own[note]
    path = [int(best.argmin())]
    for choice in reversed(choices):
        path.append(int(choice[path[-1]]))
    return list(tried[np.arange(len(tried)), path[::-1]].tolist())


@lru_cache(8)
def _barred(allowed: frozenset[int]) -> Floats:
    return np.where(np.isin(ALL_PITCHES, list(allowed)), 0, _NEVER)
