"""A phrase from memory as the performer can play it."""

from bisect import bisect_right

from ...music.notes import chords
from ...music.phrase import Phrase
from ...music.request import Answer, Step

_MOST_NOTES = 600
_LONGEST_RING = 3.0
_PEDAL_DOWN = 64


def as_played(phrase: Phrase) -> Answer:
    """Its beginning, if it is very long. The pedal is folded into the notes' lengths."""
    notes, pedal = phrase.notes(_MOST_NOTES), phrase.pedal(4 * _MOST_NOTES)
    times, lifts = [time for time, _ in pedal], [t for t, depth in pedal if depth < _PEDAL_DOWN]
    for i, note in enumerate(notes):
        end = note.end
        if (before := bisect_right(times, end)) and pedal[before - 1].value >= _PEDAL_DOWN:
            end = min([*lifts[bisect_right(lifts, end) :][:1], end + _LONGEST_RING])
        notes[i] = note._replace(end=max(end, note.start + 0.01))
    groups = tuple(map(tuple, chords(notes)))
    steps = tuple(Step(max(note.pitch for note in group), 0, 0, 0) for group in groups)
    return Answer(groups, max(note.end for note in notes), False, steps, (), (), (), (), ())
