"""What each part plays in a cell: the player's figures where there are any, else the groove's."""

from random import Random

from ....music.grid import STRAIGHT
from ....music.harmony import Chord
from ....music.roles import BASS, CHORDS
from ..shared import Shared
from .cells import Cell
from .feel import PlayersFeel
from .figures import Figure, walks
from .groove_book import GROOVES
from .grooves import groove_figures, groove_for
from .repertoire import FigureWalk, Repertoire

_ENOUGH = 4  # figures of the player's, at which the groove has wholly given way
_BUSIER = 0.5  # at full heat, where 1 is all of its range
_LOUDER = 0.15  # at full heat, as a share
_SAME_TEMPO = 4  # beats a minute; so `auto` does not flit between two grooves


class Arranger:
    """Follows the player's feel, and hands out the figures."""

    def __init__(self, shared: Shared, repertoire: Repertoire) -> None:
        self._shared, self._repertoire = shared, repertoire
        self._chance = Random(shared.seed)
        self._walks = {part: FigureWalk(self._chance) for part in (BASS, CHORDS)}
        self._beside: Cell | None = None
        self._tempo = shared.timeline.tempo
        self.feel, self.groove = PlayersFeel(), "pop"
        self.heat = 0.0  # as `Itinerary.heat` is

    @property
    def busyness(self) -> float:
        return min(max(self.feel.busyness + _BUSIER * self.heat, 0.0), 1.0)

    @property
    def loudness(self) -> float:
        return self.feel.loudness * (1 + _LOUDER * self.heat)

    @property
    def swing(self) -> float:
        if self._shared.setup.is_compound:  # an off-beat is the third of three
            return 2 / 3
        return self.feel.swing if self.feel.swing > STRAIGHT else GROOVES[self.groove].swing

    def listen(self, cell: Cell) -> None:
        setup, tempo = self._shared.setup, self._shared.timeline.tempo
        self.feel = self.feel.after(self._shared.listener.notes, cell.start)
        plan = self._shared.timeline.transport.itinerary
        self.heat = plan.heat(plan.at(cell.bar.number))
        self._tempo = tempo if abs(tempo - self._tempo) > _SAME_TEMPO else self._tempo
        if cell.begins_a_bar:
            # In 6/8 a beat holds three eighths, which is neither swing nor slow.
            pace = (
                (self._tempo * 1.5, STRAIGHT)
                if setup.is_compound
                else (self._tempo, self.feel.swing)
            )
            self.groove = (
                groove_for(*pace) if setup.settings.groove == "auto" else setup.settings.groove
            )

    def figure(self, part: str, cell: Cell, chord: Chord | None, is_change: bool) -> Figure:
        setup = self._shared.setup
        own = [
            figure for figure in self._repertoire.figures[part] if figure.cell.beats == cell.beats
        ]
        if part == BASS and setup.settings.groove == "swing":  # which was asked for, and walks
            own = [figure for figure in own if walks(figure.hits, cell.beats)]
        are_own = self._chance.random() < len(own) / _ENOUGH
        figures = (
            own if are_own else groove_figures(self.groove, part, cell.beats, setup.is_compound)
        )
        beside = self._beside if part == CHORDS and are_own else None
        figure = self._walks[part].step(
            figures, cell, chord, is_change, self.busyness, beside, are_own
        )
        self._beside = figure.cell
        return figure
