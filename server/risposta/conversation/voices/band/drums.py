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
    """The groove, with a fill and a cymbal where the form comes round."""

    part = DRUMS
    _stroke = tuple(crash())
    _filled_until: int | None = None

    def hits_for(self, cell: Cell, chord: Chord | None, is_change: bool) -> Iterable[Hit]:
        setup, groove = self._shared.setup, self._arranger.groove
        hits = drum_hits(groove, cell, setup.is_compound, self._arranger.feel.busyness)
        if self._filled_until == cell.start:
            hits = crash() + [hit for hit in hits if hit.at]
        form = len(setup.chart.bars) if setup.chart else 0
        form = form if form >= _SHORTEST_FORM else _BARS_TO_A_FILL
        if cell.ends_a_bar and cell.bar.number % form == form - 1:
            self._filled_until = cell.end
            return with_a_fill(groove, hits, cell, setup.is_compound)
        return hits

    def _pitch(self, hit: Hit, moment: Moment) -> int:
        return hit.pitch


SIDEMAN = Drummer
