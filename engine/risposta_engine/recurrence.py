"""The backward pass over the trie alone, for every constraint that needs no acceptor.

With w[e] the probability of edge e, times its factor at this step, times the mass after it:

    beta[s] = own[s] + rest[s]          own[s] = sum of w over the children of s
    rest[s] = escape[s] * (rest[link s] + sum of w over the link's children that s lacks)

so a step costs a few operations a node, not states times symbols.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Floats, sums
from .kernel import Kernel
from .problem import Problem

if TYPE_CHECKING:
    Row = memoryview[float]

_RESCALE_EVERY = 4
# A difference is used only if it keeps this share of the whole; so few digits are lost, and a
# sum that is really zero is always added up term by term.
_TRUSTED_SHARE = 1e-3
_WORTH_SUBTRACTING = 3000  # terms saved, to pay for the extra array operations


class Recurrence:
    """Layers are computed from the end, and only as far back as they are asked for.

    Raises `FloatingPointError` rather than let a mass underflow to a false zero.
    """

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._problem = problem = kernel.problem
        self._state_of = kernel.state_of.data
        self._escape = kernel.escape.data
        self._last = np.ones(kernel.states)
        self._reached = problem.steps
        self._layers: list[Row] = [self._last.data] * (problem.steps + 1)  # type: ignore[list-item]
        self._factors: list[Row] = self._layers[1:]
        self._log_scales = [0.0] * (problem.steps + 1)
        self._factor_rows: dict[tuple[int, int], Floats] = {}
        self._weights = np.zeros(kernel.edges)
        self._levels = problem.trie.levels(kernel.first_escape, kernel.reach)
        if self._levels:
            self._plan_escapes()

    @staticmethod
    def bytes_needed(problem: Problem, order: int) -> int:
        trie, reach = problem.trie, problem.reach(order)
        rows = min(len(problem.potentials) + len(problem.ban_lengths) + 1, problem.steps)
        return 8 * (trie.below(reach + 1) * (problem.steps + 4) + trie.below(reach + 2) * (rows + 8))

    def alive(self, t: int, node: int, _: int) -> bool:
        if t < self._reached:
            self._extend(t)
        return self._layers[t][self._state_of[node]] > 0

    def log_mass(self, node: int) -> float:
        if not self.alive(0, node, 0):
            return -math.inf
        return math.log(self._layers[0][self._state_of[node]]) + self._log_scales[0]

    def weights(self, t: int, node: int, _: int) -> dict[int, float]:
        """Probability times future mass, up to a common factor, for each symbol that has any."""
        if t < self._reached:
            self._extend(t)
        first, symbols, link = self._problem.trie.views
        after, factors, state_of = self._layers[t + 1], self._factors[t], self._state_of
        node = state_of[node]
        found: dict[int, float] = {}
        taken, scale = (), 1.0
        while True:
            start, end = first[node], first[node + 1]
            for edge in range(start, end):
                if (weight := factors[edge] * after[state_of[edge]]) and (
                    symbol := symbols[edge]
                ) not in taken:
                    found[symbol] = weight * scale
            if not (scale := scale * self._escape[node]):
                return found
            taken, node = symbols[start:end].tolist(), link[node]  # type: ignore[assignment]

    def _plan_escapes(self) -> None:
        """List the terms of each escaping state's sum over the symbols that it lacks.

        A state that lacks most of its link's symbols subtracts the few that it has instead.
        """
        kernel, trie = self._kernel, self._problem.trie
        start = self._levels[0].start
        escapes = kernel.escape[start:]
        having = trie.fanout[start : kernel.states]
        lacking = trie.fanout.take(trie.link[start : kernel.states]) - having
        lacking *= (having > 0) & (escapes > 0)
        wide = lacking > having + 2
        if (lacking - having)[wide].sum() < _WORTH_SUBTRACTING:
            wide[:] = False
        narrow = ((lacking > 0) & ~wide).nonzero()[0] + start
        owners, self._term_edges = trie.missing(narrow)
        self._term_states = narrow.take(owners)
        self._wide = wide.nonzero()[0] + start
        if len(self._wide):
            self._wide_links = trie.link.take(self._wide)
            owners, edges = trie.children(self._wide)
            self._term_states = np.concatenate((self._term_states, self._wide.take(owners)))
            self._term_edges = np.concatenate((self._term_edges, trie.link.take(edges)))
        contexts = trie.below(kernel.order + 1)
        self._chain = [
            (
                level,
                trie.link[level] if level.start > start else None,
                kernel.escape[level] if level.start < contexts else None,
            )
            for level in self._levels
        ]

    def _factor_row(self, t: int) -> Floats:
        """Each edge's probability times its positional factor and its ban, at step `t`."""
        problem, edges = self._problem, self._kernel.edges
        key = potential, ban = problem.potential_at[t], problem.longest_ban_at(t)
        if key not in self._factor_rows:
            row = problem.potentials[potential].take(problem.trie.code[:edges])
            row *= self._kernel.probability
            if ban:
                row[problem.ban_length[:edges] <= ban] *= problem.wanted.penalty
            self._factor_rows[key] = row
        return self._factor_rows[key]

    def _live_edges(self, t: int) -> int:
        """Where the edges end that are not all copies at step `t`."""
        problem, wanted = self._problem, self._problem.wanted
        copies_banned = 0 < wanted.maxorder <= problem.longest_ban_at(t) and t < wanted.length
        if copies_banned and not wanted.penalty and not problem.has_uncounted_nodes:
            return problem.trie.below(wanted.maxorder)
        return self._kernel.edges

    def _extend(self, until: int) -> None:
        kernel, parent = self._kernel, self._problem.trie.parent
        with np.errstate(under="raise", over="raise", invalid="raise"):
            for t in range(self._reached - 1, until - 1, -1):
                factors, live = self._factor_row(t), self._live_edges(t)
                weights = self._weights[:live]
                self._weights[live:] = 0
                self._last.take(kernel.state_of[:live], out=weights, mode="wrap")
                weights *= factors[:live]
                layer = sums(parent[:live], weights, kernel.states)
                if self._levels:
                    layer += self._rest(layer)
                self._log_scales[t] = self._log_scales[t + 1]
                self._last, self._reached = layer, t
                self._layers[t], self._factors[t] = layer.data, factors.data  # type: ignore[call-overload]
                if t % _RESCALE_EVERY == 0:
                    if not (top := float(layer.max())):
                        self._layers[:t] = [self._layers[t]] * t
                        self._factors[:t] = [self._factors[t]] * t
                        self._reached = 0
                        return
                    layer /= top
                    self._log_scales[t] += math.log(top)

    def _rest(self, own: Floats) -> Floats:
        rest = sums(self._term_states, self._weights.take(self._term_edges), len(own))
        if len(self._wide):
            whole = own.take(self._wide_links)
            left = whole - rest.take(self._wide)
            if len(shaky := (left < whole * _TRUSTED_SHARE).nonzero()[0]):
                owners, edges = self._problem.trie.missing(self._wide.take(shaky))
                left[shaky] = sums(owners, self._weights.take(edges), len(shaky))
            rest[self._wide] = left
        for level, links, escapes in self._chain:
            part = rest[level]
            if links is not None:
                part += rest.take(links)
            if escapes is not None:
                part *= escapes
        return rest
