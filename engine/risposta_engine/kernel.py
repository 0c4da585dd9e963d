"""One source's transition probabilities, before any constraint."""

from bisect import bisect_right
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, sums
from .problem import Problem


class Kernel:
    """`probability[s·y]` is P(y | s). A symbol that never follows `s` in the trie has
    `escape[s]` times its probability after the link of `s`.

    The longest-suffix source escapes with 0 from a context and with 1 from any other node. The
    blend escapes from a context with the Witten-Bell weight, distinct / (total + distinct).
    """

    def __init__(self, problem: Problem, order: int, blend: bool, reach: int = 0) -> None:
        """A state holds at least `reach` symbols of history."""
        self.problem, self.order, self.blend = problem, order, blend
        trie = problem.trie
        self.reach = max(reach, problem.reach(order))
        self.states, self.edges = trie.below(self.reach + 1), trie.below(self.reach + 2)
        self.state_of = trie.states(self.reach)

        contexts, counted = trie.below(order + 1), trie.below(order + 2)
        parents, total = trie.parent[:counted], problem.total[:contexts]
        self._contexts, self._total = contexts, total.data
        self.escape = np.ones(self.states)
        self.escape[:contexts] = total == 0
        divisor = total + self.escape[:contexts]
        if blend:
            distinct = sums(parents, np.sign(problem.heard[:counted]), contexts)
            divisor[1:] += distinct[1:]
            self.escape[:contexts] += distinct / divisor
        self.escape[0] = 0
        self.probability = p = np.empty(self.edges)
        np.divide(problem.count[:counted], divisor[parents], out=p[:counted])

        # The shallowest depth at which a state's probabilities draw on its link's.
        self.first_escape = 1 if blend or problem.has_uncounted_nodes else order + 1
        for level in trie.levels(self.first_escape + 1, order + 1):
            p[level] += self.escape.take(trie.parent[level]) * p.take(trie.link[level])
        for level in trie.levels(order + 2, self.reach + 1):
            p[level] = p.take(trie.link[level])

    def context_length(self, node: int, symbol: int) -> int:
        """The context behind a symbol: for the blend, the longest one that it has followed."""
        trie = self.problem.trie
        link, contexts, total = trie.views[2], self._contexts, self._total
        while node >= contexts or (node and not total[node]):
            node = link[node]
        while self.blend and node and not trie.count[trie.child(node, symbol)]:
            node = link[node]
        return bisect_right(trie.starts, node) - 1

    @cached_property
    def widths(self) -> Ints:
        """For each state, at most how many symbols can follow it."""
        trie = self.problem.trie
        width = trie.fanout[: self.states].copy()
        for level in trie.levels(1, self.reach):
            inherited = width.take(trie.link[level])
            width[level] = np.where(self.escape[level] > 0, inherited, width[level])
        return width

    def transitions(self, states: Ints) -> tuple[Ints, Ints, Floats]:
        """Each that these states have: its state's index among them, its edge, its probability."""
        trie, at, numbers = self.problem.trie, states, np.arange(len(states))
        owners, edges = trie.children(at)
        found = [(owners, edges, self.probability[edges])]
        scale = np.ones(len(at))
        while (going := self.escape[at] > 0).any():
            numbers, scale, at = numbers[going], (scale * self.escape[at])[going], at[going]
            owners, edges = trie.missing(at)
            found.append((numbers[owners], edges, self.probability[edges] * scale[owners]))
            at = trie.link[at]
        owners, edges, probabilities = map(np.concatenate, zip(*found, strict=True))
        return owners, edges, probabilities
