"""The sources of counted turns. Each says which bars are the lead's, for `TurnPlayer` to play."""

from abc import ABC, abstractmethod

from ....music.arrangement import LEAD_STEP
from ....music.meter import HAIR
from ...voices.shared import Shared
from ..conductor import Conductor, bars_in_a_turn

_LOOKS_AHEAD = 10  # bars, which is more than the player's longest turn


class Turns(ABC):
    """Turns begin on downbeats, which are beats of the timeline."""

    def __init__(self, shared: Shared, conductor: Conductor) -> None:
        self._setup, self._timeline, self._conductor = shared.setup, shared.timeline, conductor

    @abstractmethod
    def beside(self, start: float, direction: int = 1) -> int:
        """Where the turn after this one begins; or with -1, the one before."""

    @abstractmethod
    def leads_from(self, downbeat: float) -> int | None:
        """The lead's first turn, when the one before it ends here."""

    @abstractmethod
    def coming(self, start: int | None, beat: float, last_ended: float) -> int | None:
        """The lead's next turn as things stand at this beat, since the form may have jumped."""

    def still_has(self, beat: float) -> bool:
        """Whether this beat of a turn that has been settled is still the lead's."""
        return True

    def is_a_solo(self, start: int) -> bool:
        """So that it answers no turn of the player's."""
        return False


class TradedTurns(Turns):
    """`trade`: turns of one length, from the downbeat on which the player comes in."""

    def beside(self, start: float, direction: int = 1) -> int:
        return self._timeline.bars_after(start, direction * bars_in_a_turn(self._setup.settings))

    def leads_from(self, downbeat: float) -> int | None:
        return self.beside(downbeat)

    def coming(self, start: int | None, beat: float, last_ended: float) -> int | None:
        return None if start is None else self._timeline.entry_at(self._timeline.time_of(start))


class ArrangedTurns(Turns):
    """`lead` and the trading steps, whose bars the itinerary gives and a cue may take away."""

    def beside(self, start: float, direction: int = 1) -> int:
        plan, first = self._timeline.transport.itinerary, self._number(start)
        number = first + direction
        while not plan.begins_a_turn(number) and abs(number - first) < _LOOKS_AHEAD:
            number += direction
        return self._timeline.downbeat_of(number)

    def leads_from(self, downbeat: float) -> int | None:
        timeline, plan = self._timeline, self._timeline.transport.itinerary
        if not self._conductor.is_bound_for_an_end:
            return None
        first = self._number(timeline.downbeat_from(downbeat))
        for number in range(max(first, 0), first + _LOOKS_AHEAD):
            if plan.is_the_leads(number) and plan.begins_a_turn(number):
                return timeline.downbeat_of(number)
        return None

    def coming(self, start: int | None, beat: float, last_ended: float) -> int | None:
        return self.leads_from(max(last_ended, beat - 2 * HAIR))

    def still_has(self, beat: float) -> bool:
        return self._timeline.transport.itinerary.is_the_leads(self._number(beat))

    def is_a_solo(self, start: int) -> bool:
        step = self._timeline.transport.itinerary.step_of(self._timeline.place_at(start))
        return bool(step and step.name == LEAD_STEP)

    def _number(self, beat: float) -> int:
        return self._timeline.bar_at(beat).number
