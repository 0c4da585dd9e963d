"""Whether the player has a tune over their chords, so that a partner must keep under it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median

from .note import HeardNote

_LATELY = 6.0  # seconds
_OUTLASTS = 6.0  # seconds after it was last heard, since a tune breathes too
_FEWEST = 4  # notes
_LINE = 9  # semitones under its high notes, within which the upper line lies
_CLOSE = 6  # semitones; a note so near under it makes a chord
_OVERLAP = 0.06  # seconds by which the notes of one line may ring together
_LOWEST = 60  # a line that lies lower is a bass

# The signs of a tune, of which it must show three.
_SIGNS = 3
_STEPWISE = 0.55  # the share of its moves that are steps or repeats
_STEPS = 3  # that it must really take
_SINGLE = 0.7  # the share of its notes that top no close chord
_LOUDER = 10  # of velocity, than the other notes
_HIGH = 72


class TuneOnTop:
    """Listens to the last few seconds at each note."""

    def __init__(self) -> None:
        self._lowest, self._until = 0, -math.inf

    def lowest(self, now: float) -> int | None:
        """About the lowest pitch that it goes to; None if there is no tune."""
        return self._lowest if now < self._until else None

    def hear(self, notes: Sequence[HeardNote]) -> None:
        now = notes[-1].start
        notes = [note for note in notes if note.start > now - _LATELY]
        if _is_a_tune(line := _upper_line(notes), notes):
            self._lowest = sorted(note.pitch for note in line)[len(line) // 8]
            self._until = now + _OUTLASTS


def _upper_line(notes: Sequence[HeardNote]) -> list[HeardNote]:
    """The notes that were the highest when they were struck, without the left hand's among them."""
    tops = [
        note
        for note in notes
        if not any(
            other.pitch > note.pitch
            and other.stroke <= note.stroke
            and (other.stroke == note.stroke or other.end > note.start + _OVERLAP)
            for other in notes
        )
    ]
    high = sorted(note.pitch for note in tops)[len(tops) * 4 // 5]
    return [note for note in tops if note.pitch >= high - _LINE]


def _is_a_tune(line: Sequence[HeardNote], notes: Sequence[HeardNote]) -> bool:
    if len(line) < _FEWEST or (middle := median(note.pitch for note in line)) < _LOWEST:
        return False
    moves = [abs(b.pitch - a.pitch) for a, b in pairwise(line)]
    struck = {(note.stroke, note.pitch) for note in notes}
    single = fmean(
        not any((note.stroke, note.pitch - below) in struck for below in range(1, _CLOSE))
        for note in line
    )
    others = [note.velocity for note in notes if note not in line]
    signs = (
        fmean(move <= 2 for move in moves) >= _STEPWISE
        and sum(0 < move <= 2 for move in moves) >= _STEPS,
        single >= _SINGLE,
        not others or fmean(note.velocity for note in line) >= fmean(others) + _LOUDER,
        middle >= _HIGH,
    )
    return sum(signs) >= _SIGNS
