"""Reads the groove book into the same figures that the player's own accompaniment gives."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import cycle, islice

from ....music.grid import STRAIGHT
from ....music.harmony import Chord, mask_of
from ....music.meter import Measure
from ....music.roles import BASS
from .cells import Cell
from .figures import Figure, Hit
from .groove_book import GROOVES, KIT, Beats, Written

_OVER = Chord(0, mask_of((0, 2, 4, 7, 10)))
_OVER_FOR_THE_BASS = Chord(0, mask_of((0, 4, 7, 10)))
_LOW_C = 36
_DEGREES = {"1": 0, "2": 2, "3": 4, "5": 7, "6": 9, "7": 10, "8": 12, "_": -5, "<": 7, ">": 4}
_LEADS = {"<": 1, ">": -1}
_WEIGHTS = {"X": 1.15, "x": 0.95, "p": 1.0, "o": 0.7}
_OFF_BEAT = 0.85  # the weight of a bass note there
_SINGLE_NOTE = 0.85  # the weight of a broken chord's
_DETACHED = 0.1  # beats by which a note ends before the next
_DRUM_LENGTH = 0.125  # beats
_SLOW = 80  # beats a minute, under which `auto` is a ballad
_FAST = 132  # and over which it is a bossa


def groove_for(tempo: float, swing: float) -> str:
    """What `auto` means."""
    if swing > STRAIGHT:
        return "swing"
    return "ballad" if tempo < _SLOW else "pop" if tempo <= _FAST else "bossa"


@cache
def groove_figures(name: str, part: str, beats: int, is_compound: bool) -> tuple[Figure, ...]:
    """For a cell of so many beats. Those of one bar follow one another, as a player's do."""
    written, per_beat = _written(name, beats, is_compound)
    halves, figures = 2 if written is GROOVES[name].four else 1, []
    for number, text in enumerate(written.bass if part == BASS else written.chords):
        bar = Measure(0, 100 * number, halves * beats)  # far apart, so that no bar leads to another
        signs = _signs(text, per_beat * bar.beats)
        hits = list(_bass(signs, per_beat) if part == BASS else _chords(signs, per_beat, name))
        for first in range(0, bar.beats, beats):
            inside = [h._replace(at=h.at - first) for h in hits if first <= h.at < first + beats]
            cell = Cell(bar.start + first, beats, bar)
            figures.append(Figure(tuple(inside), cell, _OVER, is_change=not first))
    return tuple(figures)


def drum_hits(name: str, cell: Cell, is_compound: bool, busyness: float) -> list[Hit]:
    written, per_beat = _written(name, cell.beats, is_compound)
    # Every other bar leans a little to the busier pattern, so that two bars differ.
    index = int((busyness + 0.15 * (cell.bar.number % 2)) * len(written.drums))
    skipped = 0 if cell.beats == 3 else cell.start - cell.bar.start
    lines = written.drums[min(index, len(written.drums) - 1)]
    return [
        hit._replace(at=hit.at - skipped)
        for hit in _drums(lines, per_beat, skipped + cell.beats)
        if hit.at >= skipped
    ]


def with_a_fill(name: str, hits: list[Hit], cell: Cell, is_compound: bool) -> list[Hit]:
    """In the cell's last two beats. The feet play on."""
    fill, first = GROOVES["swing" if is_compound else name].fill, cell.beats - 2
    per_beat = len(next(iter(fill.values())).split()[0])
    kept = [hit for hit in hits if hit.at < first or hit.pitch in (KIT["kick"], KIT["foot"])]
    return kept + [
        h._replace(at=h.at + first) for h in _drums(fill, per_beat, 2) if h.at + first >= 0
    ]


def crash() -> list[Hit]:
    return _drums({"crash": "X", "kick": "X"}, 1, 1)


def _written(name: str, beats: int, is_compound: bool) -> tuple[Written, int]:
    """With the signs to a beat."""
    groove = GROOVES[name]
    return (groove.six, 3) if is_compound else (groove.three if beats == 3 else groove.four, 2)


def _signs(text: str, count: int) -> str:
    return "".join(islice(cycle(text.replace(" ", "")), count))


def _notes(signs: str, per_beat: int) -> Iterator[tuple[str, float, float]]:
    """Each sign, with its place and its length in beats."""
    for found in re.finditer(r"[^-.]-*", signs):
        yield found[0][0], found.start() / per_beat, len(found[0]) / per_beat - _DETACHED


def _bass(signs: str, per_beat: int) -> Iterator[Hit]:
    for sign, at, length in _notes(signs, per_beat):
        weight = 1.1 * (_OFF_BEAT if at % 1 else 1)
        pitch = _LOW_C + _DEGREES[sign]
        yield Hit(at, length, pitch, weight, _OVER_FOR_THE_BASS, _LEADS.get(sign, 0))


def _chords(signs: str, per_beat: int, name: str) -> Iterator[Hit]:
    voicing = GROOVES[name].voicing
    for sign, at, length in _notes(signs, per_beat):
        if sign.isdigit():  # a broken chord's notes ring on
            yield Hit(at, max(length, 1), voicing[int(sign) - 1], _SINGLE_NOTE, _OVER)
        for pitch in voicing if sign in _WEIGHTS else ():
            pushes = sign == "p"
            yield Hit(at, length + pushes, pitch, _WEIGHTS[sign], _OVER, pushes=pushes)


def _drums(lines: Beats, per_beat: int, beats: int) -> list[Hit]:
    return [
        Hit(at, _DRUM_LENGTH, KIT[drum], _WEIGHTS[sign])
        for drum, text in lines.items()
        for sign, at, _ in _notes(_signs(text, per_beat * beats), per_beat)
    ]
