"""The ways of taking turns. Each says when a call ends, what is composed, and when it is played."""

from .along import Along
from .answer import Answer
from .continuous import Continuous
from .trade import Trade
from .way import Way

WAYS: dict[str, type[Way]] = {
    "answer": Answer,
    "continuous": Continuous,
    "trade": Trade,
    "along": Along,
}
