"""What each part plays in a cell: the player's figures where there are any, else the groove's."""

import math
from collections.abc import Sequence
from random import Random

from ....music.arrangement import HEAD
from ....music.grid import STRAIGHT
from ....music.harmony import Chord
from ....music.roles import BASS, CHORDS
from ..shared import Shared
from .cells import Cell
from .feel import PlayersFeel
from .figures import Figure, walks
from .groove_book import Groove
from .grooves import Manner, groove_figures
from .repertoire import PLAIN_GROOVES, FigureWalk, Repertoire

_ENOUGH = 4  # figures of the player's, at which the groove has wholly given way
_BUSIER = 0.5  # at full heat, where 1 is all of its range
_LOUDER = 0.15  # at full heat, as a share
_ENERGY = 1.4  # the heat that full `energy` adds
_GAP = 1.25  # beats since the soloist's last note, from when the pianist has room
_LONGEST_GAP = 8  # beats, after which nobody is soloing
_IN_A_GAP = 0.4  # how much busier the pianist then is
_SELDOM = 0.15  # of its cells
_SAME_TEMPO = 4  # beats a minute; so `auto` does not flit between two grooves


class Arranger:
    """Follows the player's feel, and hands out the figures."""

    def __init__(self, shared: Shared, repertoire: Repertoire) -> None:
        self._shared, self._repertoire = shared, repertoire
        self._chance = Random(shared.seed)
        self._walks = {part: FigureWalk(self._chance) for part in (BASS, CHORDS)}
        self._beside: Cell | None = None
        self._tempo = shared.timeline.tempo
        self.feel, self.manner = PlayersFeel(), Manner("pop")
        self.is_in_two = False
        self._silence = math.inf  # of the soloist, in beats
        self.heat = 0.0  # as `Itinerary.heat` is

    @property
    def groove(self) -> Groove:
        return self.manner.groove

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
        follows = self.feel.swing > STRAIGHT and not self.manner.is_in_sixteenths
        return self.feel.swing if follows else self.groove.swing

    def listen(self, cell: Cell, last_of_the_solo: float) -> None:
        """That is the beat of the soloist's last note."""
        setup, tempo = self._shared.setup, self._shared.timeline.tempo
        self.feel = self.feel.after(self._shared.listener.notes, cell.start)
        plan = self._shared.timeline.transport.itinerary
        self.heat = plan.heat(place := plan.at(cell.bar.number)) + _ENERGY * setup.settings.energy
        self._silence = cell.start - last_of_the_solo
        self._tempo = tempo if abs(tempo - self._tempo) > _SAME_TEMPO else self._tempo
        if cell.begins_a_bar or self.manner.is_compound != setup.is_compound:
            groove = setup.settings.groove
            self.manner = Manner.of(groove, self._tempo, self.feel.swing, setup.is_compound)
        step = plan.step_of(place)
        self.is_in_two = self.manner.name == "swing" and bool(step and step.name == HEAD)

    def figure(self, part: str, cell: Cell, chord: Chord | None, is_change: bool) -> Figure:
        setup = self._shared.setup
        own = [f for f in self._repertoire.figures[part] if f.cell.beats == cell.beats]
        if part == BASS and setup.settings.groove == "swing":  # which was asked for, and walks
            own = [figure for figure in own if walks(figure.hits, cell.beats)]
        if self.manner.name not in PLAIN_GROOVES and _only_hold(own):
            own = []  # they were naming the chords, and this groove lives by its rhythm
        are_own = self._chance.random() < len(own) / _ENOUGH
        figures = own if are_own else groove_figures(self.manner, part, cell.beats)
        beside = self._beside if part == CHORDS and are_own else None
        figure = self._walks[part].step(
            figures, cell, chord, is_change, self._busyness_of(part), beside, are_own
        )
        self._beside = figure.cell
        return figure

    def _busyness_of(self, part: str) -> float:
        """The pianist fills the soloist's gaps; and in swing, keeps out of the way of a run."""
        if part != CHORDS or self._silence > _LONGEST_GAP:
            return self.busyness
        if self._silence >= _GAP:
            return min(self.busyness + _IN_A_GAP, 1.0)
        return self.busyness / 2 if self.manner.name == "swing" else self.busyness


def _only_hold(figures: Sequence[Figure]) -> bool:
    """Whether these hardly ever strike but for a new bar or a new chord."""
    moving = [
        figure
        for figure in figures
        if any(hit.at or not (figure.cell.begins_a_bar or figure.is_change) for hit in figure.hits)
    ]
    return len(moving) <= _SELDOM * len(figures)
