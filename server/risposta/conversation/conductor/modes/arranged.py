"""The steps of an arrangement. Its itinerary says whose each bar is."""

from .accompany import AccompanyMode
from .along import AlongMode
from .turn_player import TurnPlayer
from .turns import ArrangedTurns


class PlayersStep(AccompanyMode):
    """`intro`, `head`, `solo` and `drums`, in which the lead only listens."""

    is_a_step = hears_the_right_hand = True


class AlongStep(AlongMode):
    """`along`, to the arrangement's own beat."""

    is_a_step = True

    @property
    def searches_for_a_pulse(self) -> bool:
        return False


class LeadsStep(TurnPlayer):
    """`lead` and the trading steps."""

    is_a_step, source = True, ArrangedTurns
