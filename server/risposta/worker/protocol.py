"""What passes over the worker's pipes, pickled. Both ends are this program."""

from dataclasses import dataclass

from ..music.phrase import Phrase
from ..music.request import Request

BUSY = "busy"  # sent while it works, so that slow can be told from stopped
BUSY_EVERY = 0.2


@dataclass(frozen=True)
class Job:
    """Memory travels as numbers; only phrases that the worker lacks travel whole."""

    memory: list[int]
    guests: list[int]  # the phrases of a bank that is mixed in
    new: dict[int, Phrase]
    request: Request | None  # with its memory left out; None only fills the worker


@dataclass(frozen=True)
class Failure:
    """The worker could not compose."""

    cause: str
