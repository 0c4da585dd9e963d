"""The modes. Each says when a call ends, what is composed, and when it is played.

Only this package knows the modes by name.
"""

from ....control.settings import Settings
from .accompany import AccompanyMode
from .along import AlongMode
from .answer import AnswerMode, ContinuousMode
from .mode import Mode
from .trade import TradeMode

MODES: dict[str, type[Mode]] = {
    "answer": AnswerMode,
    "continuous": ContinuousMode,
    "trade": TradeMode,
    "along": AlongMode,
    "accompany": AccompanyMode,
}


def mode_for(settings: Settings) -> type[Mode]:
    return MODES[settings.mode]
