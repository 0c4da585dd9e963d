"""Where the performance stands, as one plain value. Only `machine.after` makes another."""

import math
from enum import Enum
from typing import NamedTuple

from ...music.itinerary import Itinerary
from ...music.meter import ROUNDING, Bars


class Phase(Enum):
    """The band is in from the count to the last chord."""

    IDLE = "idle"  # there is no form, and the next note may begin one
    WAITING = "waiting"  # the bars go by, but nobody has come in
    COUNTING_IN = "counting in"
    PLAYING = "playing"
    ENDING = "ending"  # on the way to the last chord, or holding it


_BEFORE_THE_MUSIC = Phase.IDLE, Phase.WAITING


class Transport(NamedTuple):
    """Places are beats of the timeline."""

    phase: Phase = Phase.IDLE
    origin: int = 0  # the form's first downbeat
    placed_until: float = -math.inf  # someone has said where the bars are, and it holds until then
    began_at: float = -math.inf  # the time at which the playing last began
    last_played: float = -math.inf
    awaits_the_player: bool = False  # it was started by a command, and nobody has played yet
    is_stopped: bool = False  # by `stop`, until the player too has stopped and begun again
    ends_on: int | None = None  # the last chord, once that is settled
    leads_turn: int | None = None  # the downbeat of its present or next one, while they are counted
    recounts: int = 0  # how often turns have had to be counted afresh
    itinerary: Itinerary = Itinerary()
    bars: Bars | None = None  # as the itinerary has them, where they are not all of one length
    coming_shift: int = 0  # semitones by which a step will move the next chorus

    @property
    def is_placed(self) -> bool:
        return self.placed_until > -math.inf

    @property
    def has_form(self) -> bool:
        return self.phase is not Phase.IDLE

    @property
    def has_begun(self) -> bool:
        return self.phase not in _BEFORE_THE_MUSIC

    @property
    def counts_turns(self) -> bool:
        return self.leads_turn is not None

    def counts_in_at(self, beat: float) -> bool:
        return self.phase is Phase.COUNTING_IN and beat < self.origin

    def has_ended_by(self, beat: float) -> bool:
        return self.ends_on is not None and beat + ROUNDING >= self.ends_on
