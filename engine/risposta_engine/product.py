"""The paper's reachable product of trie states and acceptor states, in logarithms.

It is slower than the recurrence but takes any acceptor, gives marginals and cannot underflow.
"""

import math
import sys

import numpy as np

from .arrays import Floats, Ints, spread, sums
from .errors import require_room
from .kernel import Kernel

_BYTES_PER_EDGE = 96


class Product:
    """The backward pass over every reachable pair of a context and an acceptor's state."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._problem = problem = kernel.problem
        require_room(problem.bytes + self.bytes_needed(kernel), problem.memory_limit)
        self._explore()
        self._codes = problem.trie.code[self._edge]
        self._bans = problem.ban_length[self._edge]
        with np.errstate(divide="ignore"):
            self._log_potentials = [np.log(row) for row in problem.potentials]
            self._log_penalty = float(np.log(problem.wanted.penalty))
            self._layers = np.full((problem.steps + 1, self.states), -np.inf)
            self._layers[-1] = np.log(problem.acceptor.accepting[self._acceptor_state] * 1.0)
            self._run_backward()

    @staticmethod
    def bytes_needed(kernel: Kernel) -> int:
        """An upper bound, known before anything is built: as if every pair were reachable."""
        problem = kernel.problem
        each = (
            int(kernel.widths().sum()) * _BYTES_PER_EDGE + kernel.states * (problem.steps + 5) * 8
        )
        return each * problem.acceptor.size

    def alive(self, t: int, node: int, state: int) -> bool:
        return bool(self._layers[t, self._number(node, state)] > -math.inf)

    def log_mass(self, node: int) -> float:
        return float(self._layers[0, self._number(node, 0)])

    def weights(self, t: int, node: int, state: int) -> dict[int, float]:
        """The conditional probability of each symbol that has any."""
        number = self._number(node, state)
        edges = slice(self._first[number], self._first[number + 1])
        symbols = self._problem.trie.alphabet[self._codes[edges]].tolist()
        mass = float(self._layers[t, number])
        return {
            symbol: max(math.exp(score - mass), sys.float_info.min)
            for symbol, score in zip(symbols, self._scores(t, edges).tolist(), strict=True)
            if score > -math.inf
        }

    def draw(self, t: int, node: int, chance: float, even_alone: bool) -> int | None:
        """The product has no short cut round `weights`."""
        return None

    def marginals(self, node: int) -> list[dict[int, float]]:
        alphabet = self._problem.trie.alphabet
        presence = np.full(self.states, -np.inf)
        presence[self._number(node, 0)] = -self.log_mass(node)
        found = []
        for t in range(self._problem.wanted.length):
            scores = presence[self._origin] + self._scores(t, slice(None))
            live = (scores > -np.inf).nonzero()[0]
            flow = np.maximum(np.exp(scores[live]), sys.float_info.min)
            shares = sums(self._codes[live], flow, len(alphabet))
            found.append({int(alphabet[c]): float(shares[c]) for c in shares.nonzero()[0]})
            arrived = sums(self._target[live], flow, self.states)
            there = arrived.nonzero()[0]
            presence[:] = -np.inf
            presence[there] = np.log(arrived[there]) - self._layers[t + 1, there]
        return found

    def _number(self, node: int, state: int) -> int:
        return int(self._numbers[self.kernel.state_of[node] * self._problem.acceptor.size + state])

    def _explore(self) -> None:
        """Number the pairs that can be reached from any prefix, and list their edges."""
        kernel, trie, acceptor = self.kernel, self._problem.trie, self._problem.acceptor
        origins, edges, probabilities = kernel.write_out()
        widths = np.bincount(origins, minlength=kernel.states)
        starts = widths.cumsum() - widths
        self._numbers = np.full(kernel.states * acceptor.size, -1)
        frontier: Ints = np.unique(kernel.state_of) * acceptor.size
        found, self.states = [], 0
        while len(frontier):
            numbers = np.arange(self.states, self.states + len(frontier))
            self._numbers[frontier] = numbers
            self.states += len(frontier)
            nodes, states = np.divmod(frontier, acceptor.size)
            owners, moves = spread(starts[nodes], widths[nodes])
            after = acceptor.table[states[owners], trie.code[edges[moves]]]
            owners, moves, after = owners[after >= 0], moves[after >= 0], after[after >= 0]
            pairs = kernel.state_of[edges[moves]] * acceptor.size + after
            found.append((states, numbers[owners], moves, pairs))
            frontier = np.unique(pairs[self._numbers[pairs] < 0])
        self._acceptor_state, self._origin, moves, pairs = map(
            np.concatenate, zip(*found, strict=True)
        )
        self.edges = len(moves)
        self._edge, self._target = edges[moves], self._numbers[pairs]
        self._log_probability = np.log(probabilities)[moves]
        self._first = self._origin.searchsorted(np.arange(self.states + 1))

    def _scores(self, t: int, edges: slice) -> Floats:
        potential, ban = self._problem.gate_at[t]
        scores: Floats = self._layers[t + 1].take(self._target[edges])
        scores += self._log_probability[edges]
        scores += self._log_potentials[potential].take(self._codes[edges])
        if ban:
            scores[self._bans[edges] <= ban] += self._log_penalty
        return scores

    def _run_backward(self) -> None:
        for t in range(self._problem.steps - 1, -1, -1):
            scores = self._scores(t, slice(None))
            if not len(live := (scores > -np.inf).nonzero()[0]):
                return
            scores, origins, top = scores.take(live), self._origin.take(live), self._layers[t]
            np.maximum.at(top, origins, scores)
            top += np.log(sums(origins, np.exp(scores - top.take(origins)), self.states))
