"""Which notes of a bar are its tune, its bass and its chords. Times here are in beats."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import median

from ...music.meter import HAIR
from ...music.notes import Note
from ...music.roles import BASS, CHORDS

_DEEP = 48  # under C3 is bass
_LOW = 53  # under F3 may be
_HIGH = 76  # from E5 up is tune
_CLOSE = 5  # semitones between the notes of a voicing
_APART = 10  # semitones between the two hands
_HAND = 12  # semitones from a bass to the chord over it, which is more than a shell's seventh
_LOWEST_STRING = 40  # of a guitar; no voicing reaches lower
_LEGATO = 0.3  # beats by which the notes of one line may overlap
_CRUSHED = HAIR  # beats between a crushed note and its own
_STEPWISE = 0.4  # a tune has at least this share of steps; a broken chord has fewer


def accompanying(notes: Sequence[Note], last_of_tune: int | None) -> set[Note]:
    """The notes that are not the tune, of these in order of time."""
    strokes = strokes_of(notes)
    line = [stroke[-1] for stroke in strokes if _stands_out(stroke, notes)]
    under = set(notes) - set(line)
    if not under and not _rings_together(line):
        return set(line) if _is_accompaniment_alone(line, last_of_tune) else set()
    under |= {note for note in line if note.pitch < _LOW}
    line = [note for note in line if note not in under]
    if _is_doubled(line, under):
        return set()
    if _is_stepwise(line) and not _rings_together(line):
        return under
    reach = min(max((note.pitch for note in under), default=_HIGH) + _APART, _HIGH)
    for note in sorted(line, key=lambda note: note.pitch):
        if note.pitch < reach or (note.pitch < _HIGH and _rings_together(line)):
            under.add(note)
    return under


def parts_of(accompaniment: Sequence[Note]) -> dict[Note, str]:
    """The bass is the lowest voice, where that is low and stands apart from the chord."""
    parts = dict.fromkeys(accompaniment, CHORDS)
    bass: list[Note] = []
    for lowest, *above in _rolled_together(accompaniment):
        is_covered = any(
            note.pitch < lowest.pitch
            and (note.end > lowest.start + _LEGATO or note.pitch + 12 < lowest.pitch)
            for note in bass[-3:]
            if lowest.start < max(note.end, note.start + 2)
        )
        if lowest.pitch < _LOW and _stands_apart(lowest, above) and not is_covered:
            bass.append(lowest)
            parts[lowest] = BASS
            if [note.pitch - lowest.pitch for note in above] == [12]:
                parts[above[0]] = BASS
    return parts


def _rolled_together(notes: Sequence[Note]) -> list[list[Note]]:
    """Strokes, of which a strum is one."""
    chords: list[list[Note]] = []
    for stroke in strokes_of(notes):
        is_rolled = chords and stroke[0].start - chords[-1][-1].start < HAIR
        chords.append([*chords.pop(), *stroke] if is_rolled else stroke)
    return [sorted(chord, key=lambda note: note.pitch) for chord in chords]


def _stands_apart(lowest: Note, above: Sequence[Note]) -> bool:
    """With its fifth or its octave, it is far under the rest. A guitar's lowest string is not."""
    top = lowest.pitch
    for note in above:
        if note.pitch - top >= _HAND or (
            lowest.pitch < _LOWEST_STRING and note.pitch - top > _CLOSE
        ):
            return True
        if note.pitch - lowest.pitch not in (7, 12):
            return False
        top = note.pitch
    return True


def strokes_of(notes: Sequence[Note]) -> list[list[Note]]:
    """The notes of each stroke, which share a start here, from the lowest up."""
    by_start = groupby(notes, key=lambda note: note.start)
    return [sorted(stroke, key=lambda note: note.pitch) for _, stroke in by_start]


def _stands_out(stroke: list[Note], notes: Sequence[Note]) -> bool:
    """Whether its top is neither part of a block chord nor under a note that is held."""
    top = stroke[-1]
    if len(stroke) > 2 and top.pitch - stroke[-2].pitch <= _CLOSE:
        return False
    return not any(
        note.pitch > top.pitch + 2 and note.start < top.start < note.end - _LEGATO for note in notes
    )


def _rings_together(line: Sequence[Note]) -> bool:
    overlaps = sum(
        a.end > b.start + _LEGATO and abs(a.pitch - b.pitch) > 2 for a, b in pairwise(line)
    )
    return overlaps >= max(1, (len(line) - 1) / 2)


def _is_stepwise(line: Sequence[Note]) -> bool:
    steps = sum(0 < abs(a.pitch - b.pitch) <= 2 for a, b in pairwise(line))
    return steps >= max(1, _STEPWISE * (len(line) - 1))


def _is_doubled(line: Sequence[Note], under: set[Note]) -> bool:
    """A tune in thirds, sixths or octaves, or with a crushed note, and nothing else."""
    return (
        all(note.pitch >= _LOW for note in under)
        and len(under) <= len(line)
        and all(
            any(
                abs(top.start - note.start) <= _CRUSHED and top.pitch - note.pitch <= 12
                for top in line
            )
            for note in under
        )
    )


def _is_accompaniment_alone(line: Sequence[Note], last_of_tune: int | None) -> bool:
    """One note at a time is a tune, unless it is a bass line or a chord broken from the bass up."""
    if not line:
        return False
    if last_of_tune is not None and abs(line[0].pitch - last_of_tune) <= _CLOSE:
        return median(note.pitch for note in line) < _DEEP - 4  # the tune has only gone low
    is_broken_chord = line[0].pitch < _LOW and not _is_stepwise(line)
    return is_broken_chord or median(note.pitch for note in line) < _LOW - 1
