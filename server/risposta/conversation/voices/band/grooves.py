"""Reads the groove book into the same figures that the player's own accompaniment gives."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import cycle, islice
from typing import NamedTuple

from ....music.grid import STRAIGHT
from ....music.harmony import Chord, mask_of
from ....music.meter import Measure
from ....music.roles import BASS
from .cells import Cell
from .figures import Figure, Hit
from .groove_book import GROOVES, KIT, Groove, Written

WEIGHTS = {"X": 1.15, "x": 0.95, "p": 1.0, "o": 0.7}
DRUM_LENGTH = 0.125  # beats
DETACHED = 0.1  # beats by which a note ends before the next
MOST_VOICES = 5
LOW_C = 36
OVER_C7 = Chord(0, mask_of((0, 4, 7, 10)))

_DEGREES = {"1": 0, "3": 4, "5": 7, "6": 9, "7": 10, "8": 12, "_": -5, "<": 7, ">": 7, "w": 0}
_LEADS = {"<": 1, ">": -1}
_OFF_BEAT = 0.85  # the weight of a bass note there
_SINGLE_NOTE = 0.85  # the weight of a broken chord's
_SLOW = 80  # beats a minute, under which `auto` is a ballad
_FAST = 132  # and over which it is a bossa
_CUT_TIME = 140  # and over which sixteenths are too quick to play


def swing_of_the_groove(setting: str, is_compound: bool) -> float:
    """Where an off-beat falls, whatever the player does. In 6/8 it is the third of three."""
    if is_compound:
        return 2 / 3
    return GROOVES[setting].swing if setting in GROOVES else STRAIGHT


class Manner(NamedTuple):
    """A groove, as it is played in this meter and at this tempo."""

    name: str
    is_compound: bool = False
    is_fast: bool = False

    @classmethod
    def of(cls, setting: str, tempo: float, swing: float, is_compound: bool) -> "Manner":
        if setting == "auto" and swing > STRAIGHT and not is_compound:
            setting = "swing"
        elif setting == "auto":
            pace = tempo * (1.5 if is_compound else 1)  # in 6/8 a beat holds three eighths
            setting = "ballad" if pace < _SLOW else "pop" if pace <= _FAST else "bossa"
        return cls(setting, is_compound, tempo > _CUT_TIME)

    @property
    def groove(self) -> Groove:
        return GROOVES[self.name]

    @property
    def is_in_sixteenths(self) -> bool:
        """As it is written, so it cannot swing."""
        return len(self.groove.four.bass[0].replace(" ", "")) > 8 and not self.is_compound

    def written(self, beats: int) -> tuple[Written, int]:
        """For a cell of so many beats, with the beats in its bar."""
        groove = self.groove
        if self.is_compound:
            return groove.six, 2
        return (groove.three, 3) if beats == 3 else (groove.four, 4)

    def notes(
        self, text: str, bar: int, first: int, beats: int
    ) -> Iterator[tuple[str, float, float]]:
        """Each sign of so many beats from the `first`, with its place among them and its length."""
        signs = text.replace(" ", "")
        per_beat = len(signs.partition("|")[0]) // bar
        per_beat = 2 if per_beat == 4 and self.is_fast else per_beat
        signs = signs.replace("|", "")
        start = first * per_beat % len(signs)
        signs = "".join(islice(cycle(signs), start, start + (beats + bar) * per_beat))
        for found in re.finditer(r"[^-.]-*", signs):
            if (at := found.start() / per_beat) < beats:
                yield found[0][0], at, len(found[0]) / per_beat - DETACHED


@cache
def groove_figures(manner: Manner, part: str, beats: int) -> tuple[Figure, ...]:
    """For a cell of so many beats. Those of one bar follow one another, as a player's do."""
    (written, bar_beats), figures = manner.written(beats), []
    bar_beats_played = 2 * beats if bar_beats == 4 else beats
    for number, text in enumerate(written.bass if part == BASS else written.chords):
        for count in range(2 if manner.is_fast and manner.is_in_sixteenths else 1):
            # The lines lie far apart, so that none leads to another.
            bar = Measure(0, 100 * number + count * bar_beats_played, bar_beats_played)
            for first in range(0, bar.beats, beats):
                notes = manner.notes(text, bar_beats, count * bar_beats + first, beats)
                hits = tuple(_bass(notes) if part == BASS else _chords(notes))
                figures.append(
                    Figure(hits, Cell(bar.start + first, beats, bar), OVER_C7, not first)
                )
    return tuple(figures)


def backbone(manner: Manner, cell: Cell, busyness: float) -> list[Hit]:
    """The drums as they are written."""
    written, bar = manner.written(cell.beats)
    lines = written.drums[min(int(busyness * len(written.drums)), len(written.drums) - 1)]
    first = cell.bar.number % 2 * bar + (0 if cell.beats == 3 else cell.start - cell.bar.start)
    return [
        Hit(at, DRUM_LENGTH, KIT[drum], WEIGHTS[sign])
        for drum, text in lines.items()
        for sign, at, _ in manner.notes(text, bar, first, cell.beats)
    ]


def whole_chord(at: float, length: float, weight: float = 1.0, pushes: bool = False) -> list[Hit]:
    """In a voicing of the pianist's own."""
    return [
        Hit(at, length, voice, weight, OVER_C7, pushes=pushes, is_free=True)
        for voice in range(MOST_VOICES)
    ]


def _bass(notes: Iterator[tuple[str, float, float]]) -> Iterator[Hit]:
    for sign, at, length in notes:
        weight, pitch = 1.1 * (_OFF_BEAT if at % 1 else 1), LOW_C + _DEGREES[sign]
        yield Hit(at, length, pitch, weight, OVER_C7, _LEADS.get(sign, 0), is_free=sign in "w<>")


def _chords(notes: Iterator[tuple[str, float, float]]) -> Iterator[Hit]:
    for sign, at, length in notes:
        if sign.isdigit():  # a broken chord's notes ring on
            yield Hit(at, max(length, 1), int(sign) - 1, _SINGLE_NOTE, OVER_C7, is_free=True)
        else:
            yield from whole_chord(at, length + (sign == "p"), WEIGHTS[sign], sign == "p")
