"""The mass that leaves each state's own children, shared along the trie's links.

    rest[s] = escape[s] * (rest[link s] + sum of w over the link's children that s lacks)

A state that lacks most of its link's symbols subtracts the few that it has instead, which keeps
the work linear in the trie.
"""

import sys

import numpy as np

from .arrays import Counts, Flags, Floats, Ints, sums
from .graph import Graph

# A difference is used only if it keeps this share of the whole; so few digits are lost, and a
# sum that is really zero is always added up term by term.
_TRUSTED_SHARE = 1e-3
_WORTH_SUBTRACTING = 3000  # terms saved, to pay for the extra array operations
_STRIDE = 8


class Escapes:
    """The terms of that sum, worked out once for all the steps."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._forest = graph, graph.forest
        forest, levels, start = graph.forest, graph.escaping, graph.escaping[0].start
        having = forest.fanout[start : graph.states]
        lacking = forest.fanout.take(forest.link[start : graph.states]) - having
        lacking *= np.logical_and(having, graph.escape[start:])
        saved = np.maximum(lacking - having - 1, 0)
        self._wide = saved.nonzero()[0] if saved.sum() >= _WORTH_SUBTRACTING else saved[:0]
        lacking[self._wide] = 0
        narrow = lacking.nonzero()[0] + start
        owners, self._edges = forest.missing(narrow)
        self._states = narrow.take(owners)
        self._wide += start
        self._wide_links = forest.link.take(self._wide)
        if len(self._wide):
            owners, edges = forest.children(self._wide)
            states = np.concatenate((self._states, self._wide.take(owners)))
            edges = np.concatenate((self._edges, forest.edge_link.take(edges)))
            # Sums run twice as fast when neighbouring terms go to different states.
            self._states = np.concatenate([states[i::_STRIDE] for i in range(_STRIDE)])
            self._edges = np.concatenate([edges[i::_STRIDE] for i in range(_STRIDE)])
        contexts = graph.contexts
        self._chain = [
            (
                level,
                forest.link[level] if level.start > start else None,
                graph.escape[level] if level.start < contexts else None,
            )
            for level in levels
            if not contexts <= level.start == start
        ]

    def rest(self, weights: Floats, own: Floats) -> Floats:
        rest = sums(self._states, weights[self._edges], len(own))
        if len(self._wide):
            left, shaky = self._subtracted(rest, own)
            if len(shaky):
                owners, edges = self._forest.missing(self._wide[shaky])
                left[shaky] = sums(owners, weights[edges], len(shaky))
            rest[self._wide] = left
        for level, links, escapes in self._chain:
            part = rest[level]
            if links is not None:
                part += rest[links]
            if escapes is not None:
                part *= escapes
        return rest

    def recount(self, terms: Counts, has_changed: Flags, is_live: Flags) -> None:
        """Bring up to date how many of each state's terms are live edges."""
        changed = has_changed.take(self._edges).nonzero()[0]
        signs = is_live.take(self._edges.take(changed)).astype(np.int32) * 2 - 1
        np.add.at(terms, self._states.take(changed), signs)

    def has_rest(self, terms: Counts, own: Counts) -> Flags:
        """Whether `rest` would be above 0, from counts of live edges."""
        found = terms > 0
        found[self._wide] = own.take(self._wide_links) > terms.take(self._wide)
        for level, links, escapes in self._chain:
            if links is not None:
                found[level] |= found.take(links)
            if escapes is not None:
                found[level] &= escapes > 0
        return found

    def inflow(self, weights: Floats, shares: Floats) -> Floats:
        """`rest` turned round: given so many times each state's rest, how many times each weight?

        A subtraction here costs a probability at most about 1e-13, and zeros stay exact.
        """
        graph, forest, wide = self._graph, self._forest, self._wide
        escaping = shares[: graph.states].copy()
        for level in reversed(graph.escaping):
            escaping[level] *= graph.escape[level]
            escaping += sums(forest.link[level], escaping[level], graph.states)
        if not len(wide):  # nothing is subtracted, as in any small table
            return sums(self._edges, escaping.take(self._states), graph.edges)
        terms = sums(self._states, weights[self._edges], graph.states)
        shaky = wide[self._subtracted(terms, sums(graph.origins, weights, graph.states))[1]]
        owners, edges = forest.missing(shaky)

        def taken(amounts: Floats) -> Floats:
            found = sums(edges, amounts[shaky[owners]], graph.edges)
            amounts[shaky] = 0
            found += sums(self._wide_links, amounts[wide], graph.states).take(graph.origins)
            amounts[wide] *= -1
            return found + sums(self._edges, amounts.take(self._states), graph.edges)

        is_taken = taken(np.sign(escaping)) > 0  # whole numbers subtract exactly
        return np.where(is_taken, np.maximum(taken(escaping), sys.float_info.min), 0)

    def _subtracted(self, terms: Floats, own: Floats) -> tuple[Floats, Ints]:
        """What each wide state lacks, and which of those differences cannot be trusted."""
        whole = own[self._wide_links]
        left = whole - terms[self._wide]
        return left, (left < whole * _TRUSTED_SHARE).nonzero()[0]
