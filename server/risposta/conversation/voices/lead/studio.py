"""Answers as data: some to choose from, a call with a new middle, and the odds."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest
from statistics import fmean
from typing import NamedTuple

from ....errors import Refusal
from ....music.request import Answer, Gap, Purpose, Request
from ...effects import Compose, Emit
from ...reports import Composed, Json, Problem, Report, note_rows

MOST_CHOICES = 16
_TRIES_EACH = 6  # at an answer that is unlike the others
_FUSSY_TRIES = 3  # of those, after which any difference will do
_RUN = 4  # notes of the others, which those tries may not repeat
_FAR_ON = 1_000_000  # in the seeds, where those further tries take no later answer's
_MOST_ORDERS = 64
_PATIENCE = 30.0  # seconds


@dataclass(frozen=True)
class Offered(Report):
    """This is one of the answers to choose from, counted from 1."""

    number: int
    answer: Answer

    def for_the_page(self) -> Json:
        return {"type": "choice", "number": self.number, "notes": note_rows(self.answer.notes())}


class _Order(NamedTuple):
    """So many different answers are wanted, of which this request is for the first."""

    request: Request
    wanted: int
    time: float


class Studio:
    """Has them composed one at a time, so that an answer which is to be played can go between."""

    def __init__(
        self,
        emit: Emit,
        request_for: Callable[[float, Purpose, int], Request | None],
        keep: Callable[[Request, Answer], None],
    ) -> None:
        """`request_for` is told how many answers it is to stand for.

        `keep` makes an answer the one that `again` would play.
        """
        self._emit, self._request_for, self._keep = emit, request_for, keep
        self._orders: deque[_Order] = deque()  # of which the first is being composed
        self._choices: list[tuple[Request, Answer]] = []
        self._awaited: Request | None = None
        self._tries = 0

    def compose(self, now: float, count: int) -> None:
        """Raises `Refusal`."""
        self._make_room(now)
        if request := self._request_for(now, Purpose.DATA, count):
            self._take(_Order(request, count, now))

    def fill(self, now: float, gap: Gap) -> None:
        """Raises `Refusal`."""
        self._make_room(now)
        if not (request := self._request_for(now, Purpose.DATA, 0)):
            return
        if gap.start > (end := max(note.end for note in request.call.notes())):
            raise Refusal(f"the last call ends at {end:.2f} s; begin the gap before that")
        self._request_for(now, Purpose.DATA, 1)
        self._take(_Order(replace(request, gap=gap), 1, now))

    def ask_for_odds(self, now: float) -> None:
        if request := self._request_for(now, Purpose.ODDS, 0):
            self._emit(Compose(request, due=math.inf))

    def choose(self, number: int) -> None:
        """Raises `Refusal`."""
        if not self._choices:
            raise Refusal("there is nothing to choose from; compose some answers first")
        if number > len(self._choices):
            raise Refusal(f"there is no answer {number}; choose from 1 to {len(self._choices)}")
        self._keep(*self._choices[number - 1])

    def receive(self, request: Request, answer: Answer) -> None:
        if request != self._awaited:
            return
        if self._tries == 1:
            self._choices = []
        wanted = self._orders[0].wanted
        likeness = max((_likeness(answer, other) for _, other in self._choices), default=0.0)
        is_new = likeness <= 1 / 2 or (likeness < 1 and self._tries > _FUSSY_TRIES * wanted)
        if is_new and not self._is_far_fetched(request, answer):
            self._choices.append((request, answer))
            self._keep(request, answer)
            self._emit(Composed(answer))
            self._emit(Offered(len(self._choices), answer))
            self._remark(answer.notices)
        found = len(self._choices)
        if found == wanted or self._tries == _TRIES_EACH * wanted:
            cause = f"the rules and the memory gave only {found} of {wanted} different answers"
            self._remark([f"{cause}; loosen a rule, or play it more"] if found < wanted else [])
            self._orders.popleft()
            self._tries = 0
        self._ask()

    def _is_far_fetched(self, request: Request, answer: Answer) -> bool:
        """Only to differ from the others, an answer may not leave the key or break a rule."""
        if request.style == self._orders[0].request.style:
            return False
        harmless = ["smoothed"] if answer.harmonies else []  # whose chords keep it in the key
        return not {*answer.relaxed} <= {*harmless, *self._choices[0][1].relaxed}

    def _make_room(self, now: float) -> None:
        if self._orders and now - self._orders[0].time > _PATIENCE:  # the composer has lost it
            self._orders, self._tries = deque(), 0
        if len(self._orders) >= _MOST_ORDERS:
            raise Refusal("it is still composing what was asked for before; ask again in a moment")

    def _take(self, order: _Order) -> None:
        self._orders.append(order)
        if len(self._orders) == 1:
            self._ask()

    def _ask(self) -> None:
        self._awaited = None
        if self._orders:
            request, count, _ = self._orders[0]
            *seed, number = request.seed
            number += self._tries + _FAR_ON * (self._tries >= count)
            if count <= self._tries < _FUSSY_TRIES * count:
                request = _unlike([answer for _, answer in self._choices], request)
            self._awaited, self._tries = replace(request, seed=(*seed, number)), self._tries + 1
            self._emit(Compose(self._awaited, due=math.inf))

    def _remark(self, texts: Iterable[str]) -> None:
        for text in texts:
            self._emit(Problem("answer", text, is_a_remark=True))


def _unlike(others: list[Answer], request: Request) -> Request:
    """With little in memory, chance alone gives much the same answer again and again."""
    lines, anchors = [other.symbols for other in others], request.style.anchors
    runs = {line[at : at + _RUN] for line in lines for at in range(len(line) - _RUN + 1)}
    anchors = replace(anchors, forbidden=(*anchors.forbidden, *sorted(runs)))
    return replace(request, style=replace(request.style, anchors=anchors))


def _likeness(one: Answer, other: Answer) -> float:
    """The share of their free notes that are the same, in the same place."""
    pairs = enumerate(zip_longest(one.symbols, other.symbols))
    same = [a == b for position, (a, b) in pairs if a != b or position not in one.anchored]
    return fmean(same) if same else 1.0
