"""The accents of a figure that the player keeps repeating, for the drummer to catch."""

from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

from ....music.grid import TICKS
from ....music.meter import HAIR, Measure
from ...listening.note import HeardNote

_TIMES = 3  # that a figure is heard before it is caught
_FIGURE_BARS = 1, 2
_MOST_IN_A_BAR = 3  # with more, it is a line and no figure
_HIGH = 72
_ALONE = 1.2  # beats until the next stroke, which make a short one stand out
_SHORT = 0.75  # beats
_LOUDER = 15  # of velocity, by which any stroke does


def repeated_accents(notes: Sequence[HeardNote], bar: Measure) -> list[float]:
    """Where they would fall in this bar, in beats from its start. Some must be off the beat."""
    # Chords that are high up are a soloist's, whichever hand has them.
    solo = [note for note in notes if not note.is_left or note.pitch >= _HIGH]
    accents = _accents(solo, bar.start)
    for bars in _FIGURE_BARS:
        earlier = [_in_the_bar(accents, bar, bars * time) for time in range(1, _TIMES + 1)]
        again = [
            round(at * TICKS) / TICKS
            for at in earlier[0]
            if all(any(abs(at - other) <= HAIR for other in places) for places in earlier[1:])
        ]
        is_syncopated = any(2 * HAIR < at % 1 < 1 - HAIR for at in again)
        if is_syncopated and len(earlier[0]) <= _MOST_IN_A_BAR:
            return [max(at, 0) for at in again]
    return []


def _accents(notes: Sequence[HeardNote], until: float) -> list[float]:
    """The beats of the strokes that are much louder than the rest, or are stabs."""
    groups = [list(group) for _, group in groupby(notes, lambda note: note.stroke)]
    usual = fmean([note.velocity for note in notes] or [0])
    found = []
    for number, (first, *others) in enumerate(groups):
        # What follows the last one is not known yet.
        following = groups[number + 1][0].beat if number + 1 < len(groups) else until + _ALONE
        is_a_stab = first.end_beat - first.beat < _SHORT and following - first.beat >= _ALONE
        is_loud = max(note.velocity for note in (first, *others)) >= usual + _LOUDER
        if is_a_stab or is_loud or (len(others) >= 2 and first.end_beat - first.beat < _SHORT):
            found.append(first.beat)
    return found


def _in_the_bar(beats: Sequence[float], bar: Measure, ago: int) -> list[float]:
    start = bar.start - ago * bar.beats
    return [beat - start for beat in beats if -HAIR <= beat - start < bar.beats - HAIR]
