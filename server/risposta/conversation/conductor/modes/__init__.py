"""The modes. Each says when a call ends, what is composed, and when it is played.

Only this package knows the modes by name.
"""

from ....control.settings import Settings
from ....music.arrangement import ALONG, BARS_TRADED, DRUMS_STEP, LEAD_STEP
from ....music.meter import ROUNDING
from ...setup import Setup
from ...time.timeline import Timeline
from .accompany import AccompanyMode
from .along import AlongMode
from .answer import AnswerMode, ContinuousMode
from .arranged import AlongStep, LeadsStep, PlayersStep
from .mode import Mode
from .turn_player import TurnPlayer

MODES: dict[str, type[Mode]] = {
    "answer": AnswerMode,
    "continuous": ContinuousMode,
    "trade": TurnPlayer,
    "along": AlongMode,
    "accompany": AccompanyMode,
}


_GETS_READY = 2  # beats before a step of the lead's


def mode_for(settings: Settings) -> type[Mode]:
    return MODES[settings.mode]


def mode_at(setup: Setup, timeline: Timeline, beat: float) -> type[Mode]:
    """An arrangement's step comes before the setting."""
    if not setup.arrangement:
        return mode_for(setup.settings)
    transport, beat = timeline.transport, max(beat + ROUNDING, timeline.origin)
    steps = (transport.itinerary.step_of(timeline.place_at(beat + b)) for b in (0, _GETS_READY))
    names = [step.name if step and not transport.has_ended_by(beat) else "" for step in steps]
    if any(name in (LEAD_STEP, *BARS_TRADED) and name != DRUMS_STEP for name in names):
        return LeadsStep
    return AlongStep if names[0] == ALONG else PlayersStep
