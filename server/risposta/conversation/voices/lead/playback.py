"""A phrase from memory as the lead can play it."""

from ....music.notes import strokes
from ....music.pedal import ringing_ends
from ....music.phrase import Phrase
from ....music.request import Answer, Step

_MOST_NOTES = 600
_SHORTEST_NOTE = 0.01


def as_played(phrase: Phrase) -> Answer:
    """Its beginning, if it is very long. The pedal is folded into the notes' lengths."""
    notes, pedal = phrase.notes(_MOST_NOTES), phrase.pedal(4 * _MOST_NOTES)
    ends = zip(notes, ringing_ends(notes, pedal), strict=True)
    notes = [note._replace(end=max(end, note.start + _SHORTEST_NOTE)) for note, end in ends]
    groups = tuple(map(tuple, strokes(notes)))
    steps = tuple(Step(max(note.pitch for note in group), 0, 0, 0) for group in groups)
    return Answer(groups, max(note.end for note in notes), False, steps, (), (), (), (), ())
