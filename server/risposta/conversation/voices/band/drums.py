"""The drummer."""

from collections.abc import Iterable

from ....music.harmony import Chord
from ....music.roles import DRUMS
from .cells import Cell
from .figures import Hit
from .grooves import crash, drum_hits, with_a_fill
from .sideman import Moment, Sideman

_SHORTEST_FORM = 4  # bars of a chart that is worth a fill each time round
_BARS_TO_A_FILL = 8  # otherwise


class Drummer(Sideman):
    """The groove, with a fill and a cymbal where a section begins."""

    part = DRUMS
    _stroke = tuple(crash())
    _filled_until: int | None = None

    def hits_for(self, cell: Cell, chord: Chord | None, is_change: bool) -> Iterable[Hit]:
        setup, groove = self._shared.setup, self._arranger.groove
        plan, number = self._shared.timeline.transport.itinerary, cell.bar.number
        is_alone = plan.is_the_drummers(number)
        hits = drum_hits(groove, cell, setup.is_compound, is_alone or self._arranger.busyness)
        if self._filled_until == cell.start:
            hits = crash() + [hit for hit in hits if hit.at]
        if cell.ends_a_bar and self._is_marked(number + 1):
            self._filled_until = cell.end
            return with_a_fill(groove, hits, cell, setup.is_compound)
        is_a_break = is_alone and (cell.ends_a_bar or number % 2)
        return with_a_fill(groove, hits, cell, setup.is_compound) if is_a_break else hits

    def _is_marked(self, number: int) -> bool:
        """The top of a chorus or a section is, and the band's return after the drummer's four."""
        plan, chart = self._shared.timeline.transport.itinerary, self._shared.setup.chart
        if plan.is_the_drummers(number - 1) and not plan.is_the_drummers(number):
            return True
        if chart and len(chart.bars) >= _SHORTEST_FORM:
            return plan.begins_a_section(number)
        return not number % _BARS_TO_A_FILL

    def _pitch(self, hit: Hit, moment: Moment) -> int:
        return hit.pitch


SIDEMAN = Drummer
