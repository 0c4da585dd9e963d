"""The mass that leaves each state's own children, shared along the trie's links.

    rest[s] = escape[s] * (rest[link s] + sum of w over the link's children that s lacks)

A state that lacks most of its link's symbols subtracts the few that it has instead, which keeps
the work linear in the trie.
"""

import numpy as np

from .arrays import Floats, sums
from .kernel import Kernel

# A difference is used only if it keeps this share of the whole; so few digits are lost, and a
# sum that is really zero is always added up term by term.
_TRUSTED_SHARE = 1e-3
_WORTH_SUBTRACTING = 3000  # terms saved, to pay for the extra array operations
_STRIDE = 8


class Escapes:
    """The terms of that sum, worked out once for all the steps."""

    def __init__(self, kernel: Kernel, levels: list[slice]) -> None:
        self._trie = trie = kernel.problem.trie
        start = levels[0].start
        having = trie.fanout[start : kernel.states]
        lacking = trie.fanout.take(trie.link[start : kernel.states]) - having
        lacking *= np.logical_and(having, kernel.escape[start:])
        saved = np.maximum(lacking - having - 1, 0)
        self._wide = saved.nonzero()[0] if saved.sum() >= _WORTH_SUBTRACTING else saved[:0]
        lacking[self._wide] = 0
        narrow = lacking.nonzero()[0] + start
        owners, self._edges = trie.missing(narrow)
        self._states = narrow.take(owners)
        if len(self._wide):
            self._wide += start
            self._wide_links = trie.link.take(self._wide)
            owners, edges = trie.children(self._wide)
            states = np.concatenate((self._states, self._wide.take(owners)))
            edges = np.concatenate((self._edges, trie.link.take(edges)))
            # Sums run twice as fast when neighbouring terms go to different states.
            self._states = np.concatenate([states[i::_STRIDE] for i in range(_STRIDE)])
            self._edges = np.concatenate([edges[i::_STRIDE] for i in range(_STRIDE)])
        contexts = trie.below(kernel.order + 1)
        self._chain = [
            (
                level,
                trie.link[level] if level.start > start else None,
                kernel.escape[level] if level.start < contexts else None,
            )
            for level in levels
            if not contexts <= level.start == start
        ]

    def rest(self, weights: Floats, own: Floats) -> Floats:
        rest = sums(self._states, weights[self._edges], len(own))
        if len(self._wide):
            whole = own[self._wide_links]
            left = whole - rest[self._wide]
            if len(shaky := (left < whole * _TRUSTED_SHARE).nonzero()[0]):
                owners, edges = self._trie.missing(self._wide[shaky])
                left[shaky] = sums(owners, weights[edges], len(shaky))
            rest[self._wide] = left
        for level, links, escapes in self._chain:
            part = rest[level]
            if links is not None:
                part += rest[links]
            if escapes is not None:
                part *= escapes
        return rest
