"""The paper's reachable product of trie states and acceptor states, in logarithms.

It is far slower and larger than the recurrence, and serves only where that would underflow.
"""

import math
import sys

import numpy as np

from .arrays import Floats, Ints, sums
from .errors import require_room
from .kernel import Kernel

_BYTES_PER_EDGE = 96


class Product:
    """The backward pass over every pair of a context and an acceptor's state that can occur."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._problem = problem = kernel.problem
        self._write_out()
        self._codes = problem.trie.code[self._edge]
        self._bans = problem.ban_length[self._edge]
        with np.errstate(divide="ignore"):
            self._log_potentials = [np.log(row) for row in problem.potentials]
            self._log_penalty = float(np.log(problem.wanted.penalty))
            self._layers = np.full((problem.steps + 1, self.states), -np.inf)
            self._layers[-1] = np.log(problem.acceptor.accepting[self._acceptor_state] * 1.0)
            self._run_backward()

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

    def futures(self, t: int, edges: Ints, states: Ints, owners: Ints) -> Floats:
        """The mass after each edge, up to a factor that is common to those of one owner."""
        logs = self._layers[t + 1].take(self._numbers(edges, states))
        top = np.full(owners.max(initial=0) + 1, -sys.float_info.max)
        np.maximum.at(top, owners, logs)
        masses = np.maximum(np.exp(logs - top.take(owners)), sys.float_info.min)
        return np.where(logs > -np.inf, masses, 0)

    def _number(self, node: int, state: int) -> int:
        return int(self._numbers(np.array([node]), np.array([state]))[0])

    def _numbers(self, nodes: Ints, states: Ints) -> Ints:
        keys = self.kernel.state_of.take(nodes) * self._problem.acceptor.size + states
        return self._keys.searchsorted(keys)

    def _write_out(self) -> None:
        """List the pairs and their edges. Another order may lead to any that the trie allows."""
        kernel, problem = self.kernel, self._problem
        trie, acceptor = problem.trie, problem.acceptor
        self._keys = np.unique(kernel.state_of) * acceptor.size
        if problem.has_acceptor:
            keys = problem.pairs.node * acceptor.size + problem.pairs.state
            self._keys = np.union1d(self._keys, keys[problem.pairs.node < kernel.states])
        nodes, self._acceptor_state = np.divmod(self._keys, acceptor.size)
        self.states = len(nodes)
        needed = int(kernel.widths.take(nodes).sum()) * _BYTES_PER_EDGE
        needed += self.states * (problem.steps + 5) * 8
        require_room(problem.bytes + needed, problem.memory_limit)
        origins, edges, probabilities = kernel.transitions(nodes)
        after = acceptor.table[self._acceptor_state[origins], trie.code[edges]]
        kept = np.logical_and(probabilities, after >= 0).nonzero()[0]
        kept = kept[origins[kept].argsort(kind="stable")]
        self._origin, self._edge = origins[kept], edges[kept]
        self._target = self._numbers(self._edge, after[kept])
        self._log_probability = np.log(probabilities[kept])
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
