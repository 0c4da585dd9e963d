"""The backward pass, over the trie or over its pairs with an acceptor.

With w[e] the probability of edge e, times its factor at this step, times the mass after it:

    beta[s] = (sum of w over the children of s) + rest[s]

where `rest` comes from `Escapes`. A step costs a few operations a node, not states times symbols.
"""

import math
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, sums
from .escapes import Escapes
from .graph import Graph, PairGraph
from .kernel import Kernel
from .pairs import DEAD
from .problem import Problem
from .product import Product

_RESCALE_EVERY = 6
_NEARLY_ALL = 1 - 1e-6


class _Gate(NamedTuple):
    """The edges that are not all banned at some step, with probability times factor."""

    parents: Ints
    targets: Ints
    factors: Floats
    all_factors: Sequence[float]  # by the edges of the trie


class Recurrence:
    """Layers are computed from the end, and only as far back as they are asked for.

    If a mass would underflow to a false zero, the product takes over, in logarithms.
    """

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._problem = problem = kernel.problem
        self._state_of, self._escape = kernel.state_of.data, kernel.escape.data
        self.graph = graph = (PairGraph if problem.has_acceptor else Graph)(kernel)
        self._last = graph.last_layer()
        self._reached = problem.steps
        self._layers: list[Sequence[float]] = [self._last.data] * (problem.steps + 1)
        self._factors = self._layers[1:]
        self._divisors = [1.0] * problem.steps
        self._log_scale = 0.0  # of the layer last computed
        self._underflowed = False
        self._gates: dict[tuple[int, int], _Gate] = {}
        self._escapes = Escapes(graph) if graph.escaping else None

    @staticmethod
    def bytes_needed(problem: Problem, order: int) -> int:
        trie, reach = problem.trie, problem.reach(order)
        states, edges = trie.below(reach + 1), trie.below(reach + 2)
        if problem.has_acceptor:
            states = int(problem.pairs.node.searchsorted(states))
            edges += int(problem.pairs.first[states])
        layers, rows = problem.steps + 4, len(set(problem.gate_at)) + 8
        return 8 * (states * layers + edges * rows)

    def alive(self, t: int, node: int, state: int) -> bool:
        """Whether the sequence can be finished from here. `state` is the acceptor's."""
        if state == DEAD:
            return False
        if t < self._reached and not self._extend(t):
            return self._product.alive(t, node, state)
        if not self._problem.has_acceptor:
            return self._layers[t][self._state_of[node]] > 0
        return (self._layers[t][self.graph.number(node, state)] if t else self._mass(node)) > 0

    def log_mass(self, node: int) -> float:
        if not self._extend(0):
            return self._product.log_mass(node)
        mass = self._mass(node)
        return math.log(mass) + self._log_scale if mass else -math.inf

    def futures(self, t: int, edges: Ints, states: Ints, owners: Ints) -> Floats:
        """The mass after each edge of the trie, with the acceptor then in each of `states`."""
        if not self._extend(t):
            return self._product.futures(t, edges, states, owners)
        return np.asarray(self._layers[t + 1]).take(self.graph.numbers(edges, states))

    def flows(self, t: int, presence: Floats) -> Floats | None:
        """The chance of each edge of the graph, from that of each state; None after underflow."""
        if not self._extend(t):
            return None
        graph, masses = self.graph, np.asarray(self._layers[t])[: self.graph.states]
        weights = np.asarray(self._layers[t + 1]).take(graph.targets)
        weights *= graph.on_edges(np.asarray(self._factors[t])) / self._divisors[t]
        shares = presence / np.where(masses > 0, masses, 1)
        times = shares.take(graph.origins)
        if self._escapes:
            times += self._escapes.inflow(weights, shares)
        is_taken = np.logical_and(times, weights)
        return np.where(is_taken, np.maximum(times * weights, sys.float_info.min), 0)

    def weights(self, t: int, node: int, state: int) -> dict[int, float]:
        """Probability times future mass, up to a common factor, for each symbol that has any."""
        if state == DEAD:
            return {}
        if t < self._reached and not self._extend(t):
            return self._product.weights(t, node, state)
        first, symbols, link = self._problem.trie.views
        after, factors = self._layers[t + 1], self._factors[t]
        node, targets = self._state_of[node], self.graph.targets_from(state)
        found: dict[int, float] = {}
        taken: Sequence[int] = ()
        scale = 1.0
        while True:
            start, end = first[node], first[node + 1]
            if end - start > len(taken):
                for edge in range(start, end):
                    weight = (factor := factors[edge]) and factor * after[targets[edge]]
                    if weight and (symbol := symbols[edge]) not in taken:
                        found[symbol] = weight * scale
                taken = symbols[start:end].tolist()
            if not (scale := scale * self._escape[node]):
                return found
            node = link[node]

    def draw(self, t: int, node: int, chance: float, even_alone: bool) -> int | None:
        """What `pick` would take from `weights`, without listing them: their sum is known.

        Gives None if the layer is not at hand; and, unless `even_alone`, if there may be no choice.
        """
        if t < self._reached or self._problem.has_acceptor:
            return None
        first, symbols, link = self._problem.trie.views
        after, factors, state_of = self._layers[t + 1], self._factors[t], self._state_of
        node = state_of[node]
        total = self._layers[t][node] * self._divisors[t]
        left = chance * total
        taken: Sequence[int] = ()
        while True:
            start, end = first[node], first[node + 1]
            if end - start > len(taken):
                for edge in range(start, end):
                    weight = factors[edge] * after[state_of[edge]]
                    if weight and symbols[edge] not in taken and (left := left - weight) < 0:
                        return symbols[edge] if even_alone or weight < total * _NEARLY_ALL else None
                taken = symbols[start:end].tolist()
            if self._escape[node] != 1:
                return None
            node = link[node]

    @cached_property
    def _product(self) -> Product:
        return Product(self.kernel)

    def _mass(self, node: int) -> float:
        """Of the whole sequence, after a prefix. With an acceptor, no layer holds that."""
        if not self._problem.has_acceptor:
            return self._layers[0][self._state_of[node]]
        if not self._problem.steps:
            return float(self._problem.acceptor.accepting[0])
        return sum(self.weights(0, node, 0).values()) / self._divisors[0]

    def _open_gate(self, potential: int, ban: int) -> _Gate:
        problem, kernel, trie = self._problem, self.kernel, self._problem.trie
        factors = problem.potentials[potential][trie.code[: kernel.edges]]
        factors *= kernel.probability
        if ban:
            factors *= problem.ban_factors(ban)[: kernel.edges]
        # Copies are the deepest edges, so they can be left off the end.
        graph, ours = self.graph, self.graph.on_edges(factors)
        live = len(ours) - int((ours[::-1] > 0).argmax()) if len(ours) else 0
        return _Gate(graph.origins[:live], graph.targets[:live], ours[:live], factors.data)

    def _extend(self, until: int) -> bool:
        if not self._underflowed:
            try:
                with np.errstate(under="raise", over="raise", invalid="raise"):
                    is_first = not until and self._reached and self._problem.has_acceptor
                    self._run_backward(until)
                    if is_first:  # `_mass` multiplies these where nothing would notice
                        _ = _least(self._factors[0]) * _least(self._layers[1])
            except FloatingPointError:
                self._underflowed = True
                self._reached = self._problem.steps + 1
        return not self._underflowed

    def _run_backward(self, until: int) -> None:
        gate_at, escapes, layer = self._problem.gate_at, self._escapes, self._last
        key = None
        for t in range(self._reached - 1, until - 1, -1):
            if key != gate_at[t]:
                key = gate_at[t]
                if key not in self._gates:
                    self._gates[key] = self._open_gate(*key)
                parents, targets, factors, all_factors = self._gates[key]
                all_weights = np.zeros(self.graph.edges)
                weights = all_weights[: len(targets)]
            layer.take(targets, None, weights, "wrap")
            weights *= factors
            layer = sums(parents, weights, len(layer))
            if escapes:
                layer += escapes.rest(all_weights, layer)
            self._layers[t], self._factors[t] = layer.data, all_factors
            if t % _RESCALE_EVERY == 0:
                if not (top := float(layer[layer.argmax()])):
                    self._layers[:t], self._factors[:t] = [layer.data] * t, [all_factors] * t
                    until = 0
                    break
                layer /= top
                self._divisors[t] = top
                self._log_scale += math.log(top)
        self._last, self._reached = layer, min(until, self._reached)


def _least(values: Sequence[float]) -> np.float64:
    """Of those above 0."""
    found = np.asarray(values)
    return np.float64(found.min(where=found > 0, initial=1))
