"""Whether the player is playing a part of the band's, so that the band should leave it to them."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ...music.meter import HAIR
from ...music.roles import BASS, CHORDS
from .note import HeardNote

_SETTLED = 2 * HAIR  # beats, by when a low note has turned out not to begin a strum
_BASS_LINE = 48  # a real one mostly lies below this
_SAME_LINE = 9  # semitones from one note of a tune to its next
_SHELLS = (9, 10, 11)  # semitones: a root with its sixth or seventh is a chord
_BREATH = 2  # beats between them
_LEGATO = 0.3  # beats by which they may overlap


def plays_chords(notes: Sequence[HeardNote], beat: float, bar: int) -> bool:
    """Within the last bar, of so many beats. One note is no chord."""
    return len([n for n in notes if n.part == CHORDS and _is_recent(n, beat, bar)]) >= 2


def plays_a_bass_line(notes: Sequence[HeardNote], beat: float, bar: int) -> bool:
    """It takes two low notes that stand alone, and that are not a tune dipping down."""
    notes = [note for note in notes if note.beat >= beat - 2 * bar - 1]
    low = [note for note in notes if note.part == BASS]
    if not any(_is_recent(note, beat, bar) for note in low):
        return False
    dips = _dips(notes) | _dips(notes[::-1])
    dips |= {n for n in low for o in notes if o.stroke == n.stroke and o.pitch - n.pitch in _SHELLS}
    line = {
        n.stroke: n.pitch
        for n in low
        if n.beat <= beat - _SETTLED and n not in dips and _is_steady(n)
    }
    return len(line) >= 2 and median(line.values()) < _BASS_LINE


def _is_recent(note: HeardNote, beat: float, bar: int) -> bool:
    return note.beat >= beat - bar - 2 * HAIR or note.damped_beat > beat


def _is_steady(note: HeardNote) -> bool:
    """On a beat, or held."""
    return abs(note.beat - round(note.beat)) <= HAIR or note.damped_beat - note.beat >= 1 - 2 * HAIR


def _dips(notes: Sequence[HeardNote]) -> set[HeardNote]:
    """The low notes that a single line runs into from the tune, in this order."""
    found = set[HeardNote]()
    for one, other in pairwise(notes):
        earlier, later = sorted((one, other), key=lambda note: note.number)
        is_one_line = -_LEGATO < later.beat - earlier.end_beat < _BREATH
        if (
            is_one_line
            and abs(one.pitch - other.pitch) <= _SAME_LINE
            and (not one.is_left or one in found)
        ):
            found.add(other)
    return found
