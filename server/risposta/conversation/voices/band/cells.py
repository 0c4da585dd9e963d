"""The band thinks a cell at a time: half a bar of four, or a whole bar of three."""

from functools import cache
from typing import NamedTuple

from ....music.meter import ROUNDING, Measure


class Cell(NamedTuple):
    """Two or three beats of a bar; or one, if the bar has no more."""

    start: int  # a beat
    beats: int
    bar: Measure

    @property
    def end(self) -> int:
        return self.start + self.beats

    @property
    def begins_a_bar(self) -> bool:
        return self.start == self.bar.start

    @property
    def ends_a_bar(self) -> bool:
        return self.end == self.bar.start + self.bar.beats


def cells_of(bar: Measure) -> list[Cell]:
    cells, start = [], bar.start
    for beats in _lengths(bar.beats):
        cells.append(Cell(start, beats, bar))
        start += beats
    return cells


def cell_at(bar: Measure, beat: float) -> Cell:
    return next(cell for cell in cells_of(bar) if beat + ROUNDING < cell.end or cell.ends_a_bar)


@cache
def _lengths(beats: int) -> tuple[int, ...]:
    if beats <= 3:
        return (beats,)
    if beats == 5:
        return 3, 2
    if beats in (6, 9):
        return (3,) * (beats // 3)
    return (2,) * (beats // 2 - 1) + (2 + beats % 2,)
