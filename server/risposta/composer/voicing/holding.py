"""Under a `rhythm`, each note of the line lasts for its length, and a rest is silent."""

from collections.abc import Sequence

from ...music.notes import Note
from ...music.request import Outline, Step

_RESTRIKE = 0.012  # seconds; a synthesizer needs the release before the next attack
_SHORTEST = 0.025


def held_in_rhythm(
    strokes: list[list[Note]],
    steps: Sequence[Step],
    outline: Outline,
    unit: float,
    has_figures: bool,
) -> list[list[Note]]:
    """In seconds. An accompaniment stays as it is, but does not overlap the line's own pitch."""
    held = []
    for notes, step, onset, end in zip(strokes, steps, outline.onsets, outline.ends, strict=False):
        is_line = [
            not has_figures or (note.pitch == step.top and note.start == onset) for note in notes
        ]
        held.append(
            [
                note._replace(end=max(end * unit - _RESTRIKE, note.start + _SHORTEST))
                if own
                else note
                for note, own in zip(notes, is_line, strict=True)
            ]
        )
    return without_overlaps(held)


def without_overlaps(strokes: list[list[Note]]) -> list[list[Note]]:
    """A note ends before its pitch is struck again."""
    struck_again: dict[int, float] = {}
    ended: dict[Note, Note] = {}
    for note in sorted((note for stroke in strokes for note in stroke), reverse=True):
        latest = struck_again.get(note.pitch, note.end + _RESTRIKE) - _RESTRIKE / 6
        ended[note] = note._replace(end=min(note.end, latest))
        struck_again[note.pitch] = note.start
    return [[ended[note] for note in stroke] for stroke in strokes]
