"""Notes, pedal moves, and the rule that makes strokes of them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar

# A stroke is the notes that are struck together, or a single one. The manual calls it a chord,
# but here that word is kept for harmony. Stored phrases depend on this window.
STROKE_WINDOW = 0.040  # seconds from its first note
# An answer keeps clear of that window from both sides, so that jitter cannot regroup it.
STROKE_SPREAD = 0.018
STROKE_SPACING = 0.062
PITCHES = range(128)
LOWEST_KEY = 21  # of a piano; nothing is transposed below it
HIGHEST_KEY = 108

_ROUNDING = 1e-9


class Note(NamedTuple):
    """One key, from down to up."""

    start: float
    end: float
    pitch: int
    velocity: int


class _HasStart(Protocol):
    """A note of any kind."""

    @property
    def start(self) -> float: ...


_Started = TypeVar("_Started", bound=_HasStart)


class Pedal(NamedTuple):
    """The sustain pedal moves to this depth."""

    time: float
    value: int


class Move(NamedTuple):
    """A key goes down with a velocity or up with 0; or, with no pitch, the pedal moves."""

    time: float
    pitch: int | None
    value: int


def moves(notes: Iterable[Note], pedal: Iterable[Pedal] = ()) -> list[Move]:
    """Notes as a keyboard would send them: a pitch that is struck again comes up first.

    One that is doubled, as by a layered sound, is one note.
    """
    found = [Move(time, None, value) for time, value in pedal]
    releases: dict[int, int] = {}
    for start, end, pitch, velocity in sorted(notes):
        if pitch in releases and (earlier := found[releases[pitch]].time) > start:
            if start - found[releases[pitch] - 1].time < STROKE_WINDOW:
                found[releases[pitch]] = Move(max(end, earlier), pitch, 0)
                continue
            found[releases[pitch]], end = Move(start, pitch, 0), max(end, earlier)
        found += Move(start, pitch, velocity), Move(end, pitch, 0)
        releases[pitch] = len(found) - 1
    return sorted(found, key=lambda move: move.time)


def with_ends(notes: Sequence[Note]) -> list[Note]:
    """A note that never ends does so at the next strike of its pitch, or else with the rest."""
    last = max((time for note in notes for time in note[:2] if time < math.inf), default=0.0)
    next_strikes: dict[int, float] = {}
    ended = []
    for note in reversed(notes):
        end = next_strikes.get(note.pitch, last) if note.end == math.inf else note.end
        ended.append(Note(note.start, max(end, note.start), note.pitch, note.velocity))
        next_strikes[note.pitch] = note.start
    return ended[::-1]


def is_in_the_stroke(first: float, time: float) -> bool:
    """Whether a key is struck together with the stroke that began at `first`."""
    return time - first < STROKE_WINDOW - _ROUNDING


def strokes(notes: Iterable[_Started]) -> list[list[_Started]]:
    """Group notes, given in order of their starts."""
    groups: list[list[_Started]] = []
    for note in notes:
        if groups and is_in_the_stroke(groups[-1][0].start, note.start):
            groups[-1].append(note)
        else:
            groups.append([note])
    return groups


def tops(notes: Iterable[Note]) -> list[int]:
    """Each stroke's symbol."""
    return [max(note.pitch for note in stroke) for stroke in strokes(notes)]
