"""Chord progressions, and the question of which chord comes next.

A *cell* is half a bar, or a whole short one. Its chord is kept plain, so that a progression stays
the same through changes of colour.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from .harmony import SHAPES, Chord

_RUBS = 1.3  # what a note costs that is a semitone above one of the chord, where a stranger costs 1
_DEGREES = {"I": 0, "II": 2, "III": 4, "IV": 5, "V": 7, "VI": 9}
# Loops in a major key, or its relative minor, a chord to a bar. Small numerals are minor.
_COMMON = (
    "I IV V I", "I V", "ii V I vi", "I IV I V", "I V vi IV", "I vi IV V", "I vi ii V",
    "IV V iii vi", "IV V I vi", "vi IV V I", "vi V IV V", "vi ii V I", "vi ii III vi",
    "I V vi iii IV I ii V", "I iii IV V",
)  # fmt: skip


def triad(root: int, is_minor: bool) -> Chord:
    return Chord.of([root + step for step in SHAPES["m" if is_minor else ""]])


@cache
def common_loops(tonic: int) -> list[list[Chord]]:
    return [
        [triad(tonic + _DEGREES[numeral.upper()], numeral.islower()) for numeral in loop.split()]
        for loop in _COMMON
    ]


@cache
def costs_over(chord: Chord) -> tuple[float, ...]:
    """How badly each pitch class suits it."""
    return tuple(0.0 if chord.has(c) else _RUBS if chord.rubs(c) else 1.0 for c in range(12))


def misfit(chord: Chord, tune: Sequence[float]) -> float:
    """Of a tune that spends so many beats on each pitch class."""
    return sum([cost * beats for cost, beats in zip(costs_over(chord), tune, strict=True) if beats])


class ChordStep(NamedTuple):
    """One cell of a progression."""

    chord: Chord
    begins_a_bar: bool


class Clue(NamedTuple):
    """What a cell that has been played says about its chord."""

    tune: Sequence[float]  # beats on each pitch class
    comped: Chord | None  # by the player


@dataclass(frozen=True)
class Outlook:
    """Asks which chords are likely in a run of cells, of which the first few have been played."""

    heard: tuple[tuple[ChordStep, ...], ...]  # the player's progressions, oldest first
    tonic: int  # of the tune's major scale
    before: tuple[ChordStep, ...]  # what led up to the run
    first: int  # the number of the run's first cell
    begin_bars: tuple[bool, ...]  # for each cell of the run
    clues: tuple[Clue, ...]  # for each that has been played
    place: int | None = None  # of the first cell in the newest progression, if it is going round


class Forecast(NamedTuple):
    """The answer to an `Outlook`: for each cell, the probability of each chord."""

    chances: tuple[dict[Chord, float], ...]
