"""Exact constrained sampling from variable-order Markov models, after Pachet (2026)."""

from .acceptors import Dfa, Meter
from .constraints import Constraints
from .cursor import Cursor
from .errors import Infeasible, TooLarge
from .policies import Offer, Policy
from .source import Draw, Source
from .stack import OrderStack, Sizes, prepare
from .table import CountTable

__all__ = [
    "Constraints",
    "CountTable",
    "Cursor",
    "Dfa",
    "Draw",
    "Infeasible",
    "Meter",
    "Offer",
    "OrderStack",
    "Policy",
    "Sizes",
    "Source",
    "TooLarge",
    "prepare",
]
