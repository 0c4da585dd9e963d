"""Regular constraints that need a state of their own, and their joint transition table."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Ints
from .checks import whole
from .errors import TooLarge
from .table import END, MARKS

MOST_TRANSITIONS = 1_000_000


@dataclass(frozen=True)
class Dfa:
    """A deterministic acceptor over any hashable states.

    `transitions` maps `(state, symbol)` to the next state, or is a function of the two. A missing
    entry, or `None`, rejects. Where the states are 0, 1, 2 and so on, it may also be an array by
    state and symbol, in which -1 rejects. `accepting` is a collection of states, or a test of one.
    """

    start: Hashable
    transitions: Mapping[tuple[Any, int], Hashable] | Callable[[Any, int], Hashable] | Ints
    accepting: Collection[Hashable] | Callable[[Any], bool]

    def _row(self, state: Any, symbols: Sequence[int]) -> list[Hashable]:
        moves = self.transitions
        if isinstance(moves, Mapping):
            return [moves.get((state, y)) for y in symbols]
        if callable(moves):
            return [moves(state, y) for y in symbols]
        row = moves[state].tolist()
        return [row[y] if y < len(row) and row[y] >= 0 else None for y in symbols]

    def _accepts(self, state: Hashable) -> bool:
        return bool(self.accepting(state)) if callable(self.accepting) else state in self.accepting


@dataclass(frozen=True)
class Meter:
    """The symbols' costs add up to `total`; with `bar`, no symbol straddles a multiple of it.

    `cost` is a mapping or a function. A symbol that the mapping lacks is never emitted.
    """

    cost: Mapping[int, int] | Callable[[int], int]
    total: int
    bar: int = 0

    def __post_init__(self) -> None:
        whole("a meter's total", self.total, 0)
        whole("a meter's bar", self.bar, 0)

    def _as_dfa(self, symbols: Sequence[int], length: int) -> Dfa:
        price = self.cost.get if isinstance(self.cost, Mapping) else self.cost
        costs = {y: whole(f"the cost of {y}", c, 0) for y in symbols if (c := price(y)) is not None}
        reachable = self.total <= length * max(costs.values(), default=0)

        def step(spent: int, symbol: int) -> int | None:
            if not reachable or symbol not in costs:
                return None
            after = spent + costs[symbol]
            straddles = self.bar and after > (spent // self.bar + 1) * self.bar
            return None if straddles or after > self.total else after

        return Dfa(0, step, {self.total})


class Acceptor:
    """The reachable joint states of a meter and a DFA, numbered from 0, the start."""

    def __init__(self, meter: Meter | None, dfa: Dfa | None, alphabet: Ints, length: int) -> None:
        self.codes = {y: code for code, y in enumerate(alphabet.tolist()) if y >= 0}
        symbols = list(self.codes)
        parts = [meter._as_dfa(symbols, length)] if meter else []
        parts += [dfa] if dfa else []
        joint = parts[0] if len(parts) == 1 else _Together(parts)
        if isinstance(joint.transitions, np.ndarray):
            states, moves = _renumbered(joint.transitions, joint.start, symbols)
        else:
            states, moves = _explored(joint, symbols, length)
        self.size = len(states)
        self.table: Ints = np.full((self.size, len(alphabet)), -1)  # by state and code; -1 rejects
        self.table[:, len(MARKS) :] = moves
        self.table[:, MARKS.index(END)] = np.arange(self.size)
        self.accepting = np.array([joint._accepts(state) for state in states])

    def advance(self, state: int, symbol: int) -> int:
        """-1 once it has rejected, or met a symbol that the table lacks."""
        is_lost = state < 0 or symbol not in self.codes
        return -1 if is_lost else int(self.table[state, self.codes[symbol]])


class _Together(Dfa):
    """Accepts what each of some acceptors does. With none, that is everything."""

    _parts: Sequence[Dfa]

    def __init__(self, parts: Sequence[Dfa]) -> None:
        super().__init__(tuple(part.start for part in parts), {}, ())
        object.__setattr__(self, "_parts", parts)

    def _row(self, state: Any, symbols: Sequence[int]) -> list[Hashable]:
        rows = [part._row(q, symbols) for part, q in zip(self._parts, state, strict=True)]
        afters = zip(*rows, strict=True) if rows else [()] * len(symbols)
        return [None if None in after else after for after in afters]

    def _accepts(self, state: Any) -> bool:
        return all(part._accepts(q) for part, q in zip(self._parts, state, strict=True))


def _explored(dfa: Dfa, symbols: Sequence[int], length: int) -> tuple[list[Hashable], Ints]:
    """The states that so many symbols can reach, and the number of the next for each symbol."""
    numbers: dict[Hashable, int] = {None: -1}
    numbers[dfa.start] = 0
    states, rows = [dfa.start], list[int]()
    done = 0
    for _ in range(length):
        newest, done = states[done:], len(states)
        for state in newest:
            if len(states) * len(symbols) > MOST_TRANSITIONS and len(states) > 1:
                raise TooLarge(
                    f"the meter and DFA have over {MOST_TRANSITIONS:,} transitions "
                    "(states times symbols): merge states, or use coarser costs"
                )
            for after in dfa._row(state, symbols):
                if (number := numbers.get(after)) is None:
                    number = numbers[after] = len(states)
                    states.append(after)
                rows.append(number)
    rows += [-1] * ((len(states) - done) * len(symbols))
    return states, np.array(rows, np.int64).reshape(len(states), len(symbols))


def _renumbered(table: Ints, start: Any, symbols: Sequence[int]) -> tuple[list[Hashable], Ints]:
    """The same for an array, without a step of Python for each transition."""
    known = [y for y in symbols if y < table.shape[1]]
    moves = np.full((len(table), len(symbols)), -1)
    moves[:, : len(known)] = np.maximum(table[:, known], -1)
    is_used = np.zeros(len(table) + 1, bool)
    is_used[moves], is_used[start] = True, False
    states = np.append(start, is_used[:-1].nonzero()[0])
    numbers = np.full(len(table) + 1, -1)
    numbers[states] = np.arange(len(states))
    return states.tolist(), numbers[moves[states]]
