"""What the conversation asks its host to do or to tell."""

from collections.abc import Callable
from dataclasses import dataclass

from ..music.anchors import Anchors
from ..music.phrase import Phrase
from ..music.request import Answer, Request


@dataclass(frozen=True)
class Sound:
    """Play a note of the answer now; velocity 0 releases it. `due` is when it was planned."""

    due: float
    pitch: int
    velocity: int
    channel: int
    chord: int | None = None  # its position in the answer, on a chord's top note


@dataclass(frozen=True)
class Key:
    """The player pressed a key; velocity 0 is its release."""

    time: float
    pitch: int
    velocity: int
    source: str


@dataclass(frozen=True)
class Panic:
    """Silence every channel."""


@dataclass(frozen=True)
class Compose:
    """Give the result to `Conversation.composed`. Any earlier request is no longer wanted."""

    request: Request


@dataclass(frozen=True)
class Store:
    """Write this phrase, over any earlier draft with its key."""

    phrase: Phrase


@dataclass(frozen=True)
class Erase:
    key: int


@dataclass(frozen=True)
class Archive:
    """Every stored phrase leaves memory for the archive."""


@dataclass(frozen=True)
class Heard:
    phrase: Phrase
    learned: bool


@dataclass(frozen=True)
class Answering:
    """An answer starts, `late` seconds after the moment that it was wanted."""

    answer: Answer
    late: float
    invitation: bool


@dataclass(frozen=True)
class Changed:
    """A setting, `state` or `preset` has this value."""

    name: str
    value: int | float | str


@dataclass(frozen=True)
class AnchorsChanged:
    anchors: Anchors


@dataclass(frozen=True)
class Remembering:
    """Working memory now holds this much."""

    phrases: int
    chords: int


@dataclass(frozen=True)
class Problem:
    """`subject` is the address or the part that it concerns."""

    subject: str
    text: str


Effect = (
    Sound | Key | Panic | Compose | Store | Erase | Archive
    | Heard | Answering | Changed | AnchorsChanged | Remembering | Problem
)  # fmt: skip
Emit = Callable[[Effect], None]
