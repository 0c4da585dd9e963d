"""The drummer."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from ....music.grid import STRAIGHT
from ....music.harmony import Chord
from ....music.roles import DRUMS
from .accents import repeated_accents
from .cells import Cell
from .drumming import Drumming
from .figures import Hit
from .groove_book import KIT
from .grooves import DRUM_LENGTH, WEIGHTS, backbone
from .sideman import Moment, Sideman

_SHORTEST_FORM = 4  # bars of a chart that is worth a fill each time round
_BARS_TO_A_FILL = 8  # otherwise
_PHRASE = 4  # bars, after which it may play a short one
_SHORT_FILLS = 0.4  # the chance of that, at its busiest
_RECALLS = 0.6  # the chance that a solo comes back to its motif
_CATCHING = KIT["kick"], KIT["snare"]
_AROUND = 0.3  # beats
_CRASH = tuple(Hit(0, DRUM_LENGTH, KIT[drum], WEIGHTS["X"]) for drum in ("crash", "kick"))


class Drummer(Sideman):
    """The groove, varied as real drummers do, with a fill and a cymbal where a section begins."""

    part = DRUMS
    _stroke = _CRASH
    _crashes_on: int | None = None
    _fill = range(0)  # its beats, in this bar
    _motif: tuple[Hit, ...] = ()  # of its solo

    @cached_property
    def _drumming(self) -> Drumming:
        return Drumming(self._chance)

    @property
    def _is_swung(self) -> bool:
        return self._arranger.swing > STRAIGHT

    def hits_for(self, cell: Cell, chord: Chord | None, is_change: bool) -> Iterable[Hit]:
        manner, busyness = self._arranger.manner, self._arranger.busyness
        hits = backbone(manner, cell, busyness)
        hits = self._drumming.varied(hits, cell, manner, self._is_swung, busyness)
        if self._shared.timeline.transport.itinerary.is_the_drummers(cell.bar.number):
            hits = self._solo(cell)
        else:
            hits = self._with_the_players_accents(hits, cell)
        if self._crashes_on == cell.start:
            hits = [*_CRASH, *(hit for hit in hits if hit.at)]
        if self._fill.stop != cell.bar.start + cell.bar.beats:
            self._plan_a_fill(cell)
        if (first := max(self._fill.start - cell.start, 0)) >= cell.beats:
            return hits
        fill = self._drumming.fill(
            cell.beats - first, self._is_swung, manner.is_fast, cell.ends_a_bar
        )
        feet = (KIT["kick"], KIT["foot"])
        kept = [hit for hit in hits if hit.at < first or (hit.pitch in feet and not hit.at % 1)]
        return kept + [hit._replace(at=hit.at + first) for hit in fill]

    def _with_the_players_accents(self, hits: Sequence[Hit], cell: Cell) -> list[Hit]:
        """Kick and snare meet each, and leave out their own strokes around it."""
        if self._shared.timeline.transport.itinerary.is_the_leads(cell.bar.number):
            return list(hits)
        accents = repeated_accents(self._shared.listener.notes, cell.bar)
        places = [at + cell.bar.start - cell.start for at in accents]
        places = [at for at in places if 0 <= at < cell.beats]
        kept = [
            hit
            for hit in hits
            if hit.pitch not in _CATCHING or all(abs(hit.at - at) > _AROUND for at in places)
        ]
        return kept + [
            Hit(at, DRUM_LENGTH, drum, WEIGHTS["X"]) for at in places for drum in _CATCHING
        ]

    def _plan_a_fill(self, cell: Cell) -> None:
        """The busier it is, the longer a fill is likely to be."""
        bar, busyness, beats = cell.bar, self._arranger.busyness, 0
        plan, end = self._shared.timeline.transport.itinerary, bar.start + bar.beats
        if self._is_marked(bar.number + 1):
            self._crashes_on = end
            lengths = 1, min(2, bar.beats), bar.beats
            beats = self._chance.choices(lengths, (1 - busyness, 1, busyness**2))[0]
        elif not (plan.at(bar.number).bar + 1) % _PHRASE:
            beats = self._chance.random() < _SHORT_FILLS * busyness * self._arranger.groove.freedom
        self._fill = range(end - beats, end)

    def _solo(self, cell: Cell) -> list[Hit]:
        """A motif, which it states and answers, over the hi-hat's foot."""
        plan, is_fast = self._shared.timeline.transport.itinerary, self._arranger.manner.is_fast
        hits = self._drumming.fill(cell.beats, self._is_swung, is_fast, cell.ends_a_bar)
        if cell.begins_a_bar and plan.begins_a_turn(cell.bar.number):
            self._motif = tuple(hits)
        elif cell.begins_a_bar and self._chance.random() < _RECALLS:
            hits = [hit for hit in self._motif if hit.at < cell.beats] or hits
        elif cell.ends_a_bar and cell.beats > 1 and plan.at(cell.bar.number).elapsed % 2:
            hits = [hit for hit in hits if hit.at <= cell.beats - 1]  # a breath
        return [*hits, Hit(cell.beats - 1, DRUM_LENGTH, KIT["foot"], WEIGHTS["x"])]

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
