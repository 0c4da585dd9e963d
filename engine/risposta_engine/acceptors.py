"""Regular constraints that need a state of their own, and their joint transition table."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Ints
from .checks import whole
from .errors import TooLarge
from .table import END

MOST_TRANSITIONS = 1_000_000


@dataclass(frozen=True)
class Dfa:
    """A deterministic acceptor over any hashable states.

    `transitions` maps `(state, symbol)` to the next state, or is a function of the two. A missing
    entry, or `None`, rejects. `accepting` is a collection of states, or a test of one.
    """

    start: Hashable
    transitions: Mapping[tuple[Any, int], Hashable] | Callable[[Any, int], Hashable]
    accepting: Collection[Hashable] | Callable[[Any], bool]

    def _step(self, state: Hashable, symbol: int) -> Hashable:
        if isinstance(self.transitions, Mapping):
            return self.transitions.get((state, symbol))
        return self.transitions(state, symbol)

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
        letters: list[int] = alphabet.tolist()
        self.codes = {symbol: code for code, symbol in enumerate(letters) if symbol >= 0}
        parts = [meter._as_dfa(list(self.codes), length)] if meter else []
        parts += [dfa] if dfa else []
        states = [tuple(part.start for part in parts)]
        numbers, distances, rows = {states[0]: 0}, [0], []
        for number, state in enumerate(states):  # grows as it is read
            if len(states) * len(letters) > MOST_TRANSITIONS and parts:
                raise TooLarge(
                    f"the meter and DFA have over {MOST_TRANSITIONS:,} transitions "
                    "(states times symbols): merge states, or use coarser costs"
                )
            row = [-1] * len(letters)
            row[letters.index(END)] = number
            for symbol, code in self.codes.items() if distances[number] < length else ():
                after = tuple(p._step(q, symbol) for p, q in zip(parts, state, strict=True))
                if None not in after:
                    if after not in numbers:
                        numbers[after] = len(states)
                        states.append(after)
                        distances.append(distances[number] + 1)
                    row[code] = numbers[after]
            rows.append(row)
        self.size = len(states)
        self.table: Ints = np.array(rows)  # by state and code; -1 rejects
        self.accepting = np.array(
            [all(p._accepts(q) for p, q in zip(parts, state, strict=True)) for state in states]
        )

    def advance(self, state: int, symbol: int) -> int:
        return int(self.table[state, self.codes[symbol]])
