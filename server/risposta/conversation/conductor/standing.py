"""The reports that say where a performance stands."""

from dataclasses import dataclass
from enum import Enum

from ..reports import Changed


class State(Enum):
    """What the lead is doing."""

    IDLE = "idle"
    LISTENING = "listening"
    ANSWERING = "answering"


@dataclass(frozen=True)
class StateChanged(Changed):
    """The lead is idle, listening or answering."""

    name = "state"
    state: str


@dataclass(frozen=True)
class TurnChanged(Changed):
    """It is now this one's turn."""

    name = "turn"
    has_a_topic = True
    whose: str


@dataclass(frozen=True)
class StepChanged(Changed):
    """This chorus of this step of the arrangement has begun."""

    name = "step"
    has_a_topic = is_logged = True
    step: str = "none"
    chorus: int = 0  # from 1
    choruses: int = 0  # which is 0 if it is open


@dataclass(frozen=True)
class SectionChanged(Changed):
    """This section of the chart is being played."""

    name = "section"
    has_a_topic = True
    section: str = "none"


@dataclass(frozen=True)
class CueChanged(Changed):
    """This cue is waiting, and will act after this bar, as `position` counts them."""

    name = "cue"
    has_a_topic = is_logged = True
    cue: str = "none"
    bar: int = 0
