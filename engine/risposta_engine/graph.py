"""What one source's recurrence runs on: the trie's own states, or their pairs with an acceptor."""

from typing import Protocol

import numpy as np

from .arrays import Floats, Ints
from .kernel import Kernel
from .pairs import DEAD, Pairs
from .trie import Forest


class Targets(Protocol):
    """For each edge of the trie, the state that it leads to."""

    def __getitem__(self, edge: int, /) -> int: ...


class Graph:
    """The trie, as far down as the source needs it."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, trie = kernel, kernel.problem.trie
        self.forest: Forest = trie
        self.states, self.edges = kernel.states, kernel.edges
        self.origins, self.targets = trie.parent[: self.edges], kernel.state_of[: self.edges]
        self.escape = kernel.escape
        self.contexts = trie.below(kernel.order + 1)
        self.escaping = trie.levels(kernel.first_escape, kernel.reach)
        self._state_of = kernel.state_of.data

    def last_layer(self) -> Floats:
        return np.ones(self.states)

    def on_edges(self, values: Floats) -> Floats:
        """From a value for each edge of the trie."""
        return values

    def number(self, node: int, state: int) -> int:
        """Of the graph's state, for any node of the trie and the acceptor's state."""
        return self._state_of[node]

    def numbers(self, nodes: Ints, states: Ints) -> Ints:
        return self.kernel.state_of.take(nodes)

    def spelled(self, numbers: Ints) -> tuple[Ints, Ints]:
        """As nodes of the trie and states of the acceptor."""
        return numbers, np.zeros(len(numbers), np.int64)

    def codes(self) -> Ints:
        """Of each edge's symbol."""
        return self.kernel.problem.trie.code[: self.edges]

    def targets_from(self, state: int) -> Targets:
        return self._state_of


class PairGraph(Graph):
    """The same, with the acceptor."""

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self.forest = self._pairs = pairs = kernel.problem.pairs
        self._acceptor = kernel.problem.acceptor
        self.states, self.contexts = pairs.node.searchsorted([self.states, self.contexts]).tolist()
        self.edges = int(pairs.first[self.states])
        self.origins = pairs.origin[: self.edges]
        self.targets = pairs.targets(kernel.reach, self.edges)
        self.escape = kernel.escape.take(pairs.node[: self.states])
        ends = (pairs.node.searchsorted([level.start, level.stop]) for level in self.escaping)
        self.escaping = [slice(int(start), int(stop)) for start, stop in ends if start < stop]

    def last_layer(self) -> Floats:
        return np.append(self._acceptor.accepting.take(self._pairs.state[: self.states]), 0.0)

    def on_edges(self, values: Floats) -> Floats:
        return values.take(self._pairs.edge[: self.edges])

    def number(self, node: int, state: int) -> int:
        return self._pairs.number(self._state_of[node], state)

    def numbers(self, nodes: Ints, states: Ints) -> Ints:
        return self._pairs.numbers(self.kernel.state_of.take(nodes), states)

    def spelled(self, numbers: Ints) -> tuple[Ints, Ints]:
        return self._pairs.node.take(numbers), self._pairs.state.take(numbers)

    def codes(self) -> Ints:
        return self.kernel.problem.trie.code.take(self._pairs.edge[: self.edges])

    def targets_from(self, state: int) -> Targets:
        row, code = self._acceptor.table[state].data, self.kernel.problem.trie.code.data
        return _PairTargets(self._pairs, self._state_of, code, row)


class _PairTargets:
    """The `Targets` from one state of the acceptor."""

    def __init__(self, pairs: Pairs, state_of: Targets, code: Targets, row: Targets) -> None:
        self._number, self._state_of, self._code, self._row = pairs.number, state_of, code, row

    def __getitem__(self, edge: int) -> int:
        state = self._row[self._code[edge]]
        return DEAD if state == DEAD else self._number(self._state_of[edge], state)
