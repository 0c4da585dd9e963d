"""What the conversation tells the world. Each report says how it looks on every route.

The edges only serialise these, so a new one is a single class, beside the code that emits it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, islice
from typing import Any, ClassVar

from ..music.harmony import Chord
from ..music.notes import Note
from ..music.phrase import Phrase
from ..music.request import Answer

_MOST_VALUES = 255  # in an OSC message; Max's prepend builds at most 256 items
_NOTES_IN_A_MESSAGE = (_MOST_VALUES - 2) // 4
_PITCHES_IN_A_MESSAGE = (_MOST_VALUES - 1) // 2
_LEAST_CHANCE = 1e-37  # that a 32-bit float holds

Json = dict[str, Any]
OscMessage = tuple[str, Sequence[int | float | str]]  # its name under /risposta/out/, and values
# A topic under the prefix, with its text or JSON. A function is called only as the message goes.
MqttMessage = tuple[str, str | Json | Callable[[], object]]


class Effect:
    """Anything that the conversation asks its host to do or to tell."""


class Report(Effect):
    """An effect that is told. A route that it says nothing about does not carry it."""

    osc_names: ClassVar[tuple[str, ...]] = ()  # that its messages have, unless it is `Changed`

    def for_osc(self) -> Iterable[OscMessage]:
        """Python's `Session.on` gets these too."""
        return ()

    def for_osc_later(self) -> Iterable[OscMessage]:
        """Long ones, which are made and sent one at a time, so that no note waits for them."""
        return ()

    def for_mqtt(self) -> Iterable[MqttMessage]:
        return ()

    def for_the_page(self) -> Json | None:
        return None


@dataclass(frozen=True)
class Changed(Report):
    """A part of the state, whose fields are its values.

    The session keeps the last of each. `status` tells them all again, and together they are the
    `state` that MQTT and the page get.
    """

    name: ClassVar[str]
    has_a_topic: ClassVar[bool] = False  # of its own in MQTT
    is_logged: ClassVar[bool] = False

    @property
    def key(self) -> str:
        """A later report with the same key takes its place."""
        return self.name

    @property
    def values(self) -> tuple[Any, ...]:
        return tuple(vars(self).values())

    def __str__(self) -> str:
        return " ".join(map(str, self.values))

    def put_into(self, state: Json) -> None:
        values = self.values
        state[self.name] = values[0] if len(values) == 1 else values

    def for_osc(self) -> Iterable[OscMessage]:
        return [(self.name, self.values)]

    def for_mqtt(self) -> Iterable[MqttMessage]:
        return [(self.name, str(self))] if self.has_a_topic else ()


@dataclass(frozen=True)
class Heard(Report):
    """A call has ended."""

    osc_names = ("heard",)
    phrase: Phrase
    learned: bool

    def for_osc_later(self) -> Iterable[OscMessage]:
        return _in_pieces("heard", self.phrase.notes)

    def for_mqtt(self) -> Iterable[MqttMessage]:
        yield "heard", lambda: note_rows(self.phrase.notes())


@dataclass(frozen=True)
class Composed(Report):
    """An answer that was asked for as data, and is not played."""

    osc_names = ("relaxed", "phrase")
    answer: Answer

    def for_osc(self) -> Iterable[OscMessage]:
        return [("relaxed", [step]) for step in self.answer.relaxed]

    def for_osc_later(self) -> Iterable[OscMessage]:
        return _in_pieces("phrase", self.answer.notes)

    def for_mqtt(self) -> Iterable[MqttMessage]:
        yield "phrase", lambda: note_rows(self.answer.notes())


@dataclass(frozen=True)
class Answering(Report):
    """An answer starts, `late` seconds after the moment that it was wanted."""

    osc_names = ("answer", "orders")
    answer: Answer
    late: float
    invitation: bool

    def for_osc(self) -> Iterable[OscMessage]:
        yield from Composed(self.answer).for_osc()
        yield "answer", self.answer.symbols
        yield "orders", self.answer.orders

    def for_osc_later(self) -> Iterable[OscMessage]:
        return Composed(self.answer).for_osc_later()

    def for_mqtt(self) -> Iterable[MqttMessage]:
        yield "answer", self._summary()
        yield from Composed(self.answer).for_mqtt()

    def for_the_page(self) -> Json:
        return {"type": "answer"} | self._summary() | _both_hands(self.answer)

    def _summary(self) -> Json:
        return {
            "pitches": self.answer.symbols,
            "orders": self.answer.orders,
            "anchored": self.answer.anchored,
            "relaxed": self.answer.relaxed,
            "invitation": self.invitation,
            "latency_ms": round(self.late * 1000, 1),
        }


@dataclass(frozen=True)
class Revised(Report):
    """The answer that is being played goes on as this one does."""

    osc_names = ("steered",)
    answer: Answer
    is_steered: bool = False  # and has not only turned to another chord

    def for_osc(self) -> Iterable[OscMessage]:
        if self.is_steered:
            yield from Composed(self.answer).for_osc()
            yield "steered", self.answer.symbols

    def for_mqtt(self) -> Iterable[MqttMessage]:
        line = {"pitches": self.answer.symbols, "relaxed": self.answer.relaxed}
        return [("steered", line)] if self.is_steered else ()

    def for_the_page(self) -> Json:
        line = {"type": "revised", "pitches": self.answer.symbols, "orders": self.answer.orders}
        line |= {"anchored": self.answer.anchored, "relaxed": self.answer.relaxed}
        return line | _both_hands(self.answer)


@dataclass(frozen=True)
class Foreseen(Report):
    """The odds of the next answer: for each position, the chance of each pitch."""

    osc_names = ("odds", "drafts")
    chances: Sequence[dict[int, float]]
    drafts: int = 0  # from which they are estimated; 0 if they are exact

    def for_osc(self) -> Iterable[OscMessage]:
        return [("drafts", [self.drafts])]

    def for_the_page(self) -> Json:
        """By pitch class, as its grid of anchors is."""
        rows = [[0.0] * 12 for _ in self.chances]
        for row, chances in zip(rows, self.chances, strict=True):
            for pitch, chance in chances.items():
                row[pitch % 12] = round(row[pitch % 12] + chance, 3)
        return {"type": "odds", "chances": rows, "drafts": self.drafts}

    def for_osc_later(self) -> Iterable[OscMessage]:
        for position, chances in enumerate(self.chances):
            pairs = ((pitch, max(chance, _LEAST_CHANCE)) for pitch, chance in chances.items())
            while some := list(islice(pairs, _PITCHES_IN_A_MESSAGE)):
                yield "odds", [position, *chain.from_iterable(some)]

    def for_mqtt(self) -> Iterable[MqttMessage]:
        yield "drafts", str(self.drafts)
        yield "odds", lambda: self.chances


@dataclass(frozen=True)
class Problem(Report):
    """Something was wrong. `subject` is the address or the part that it concerns."""

    osc_names = ("error",)
    subject: str
    text: str
    is_a_remark: bool = False  # what was asked for has been done, and this only says how
    is_a_refusal: bool = False  # the command of this name could not be carried out

    def for_osc(self) -> Iterable[OscMessage]:
        return [("error", [self.subject, self.text])]

    def for_mqtt(self) -> Iterable[MqttMessage]:
        return [("error", {"address": self.subject, "error": self.text})]

    def for_the_page(self) -> Json:
        kind = "remark" if self.is_a_remark else "error"
        return {"type": kind, "address": self.subject, "error": self.text}


def note_rows(notes: Iterable[Note]) -> list[tuple[float, float, int, int]]:
    """Start, length, pitch and velocity, as `call` takes them."""
    return [
        (round(at, 4) + 0.0, round(end - at, 4) + 0.0, pitch, level)
        for at, end, pitch, level in notes
    ]


def _in_pieces(name: str, get_notes: Callable[[], list[Note]]) -> Iterator[OscMessage]:
    notes = get_notes()
    for first in range(0, len(notes), _NOTES_IN_A_MESSAGE):
        rows = note_rows(notes[first : first + _NOTES_IN_A_MESSAGE])
        yield name, [first, len(notes), *chain.from_iterable(rows)]


def _both_hands(answer: Answer) -> Json:
    """Of a whole phrase: its harmonies, and the tune and the harmonies heard in its call."""
    if not answer.hearing:
        return {}
    tune, harmonies = answer.hearing
    heard = {"tune": [(round(at, 3), pitch) for at, pitch in tune], "harmonies": _named(harmonies)}
    return {"harmonies": _named(answer.harmonies), "heard": heard}


def _named(harmonies: Iterable[tuple[float, Chord]]) -> list[tuple[float, str]]:
    changes = groupby(harmonies, key=lambda harmony: harmony[1].name)
    return [(round(next(same)[0], 3), name) for name, same in changes]
