"""The trie of all substrings, in flat arrays.

Nodes are sorted by depth and then by spelling, so each depth is a slice and so are each node's
children. Node 0 is the empty string. A node also stands for the edge that leads to it.
"""

from bisect import bisect_left

import numpy as np

from .arrays import Floats, Ints, spread, sums


class Forest:
    """States whose edges are numbered in a row. A state's link has all its symbols, and more."""

    fanout: Ints
    first: Ints  # edge
    link: Ints
    edge_link: Ints  # the edge with the same symbol, from the link of its state

    def children(self, states: Ints) -> tuple[Ints, Ints]:
        """Every edge of `states`, with its state's index in `states`."""
        return spread(self.first.take(states), self.fanout.take(states))

    def missing(self, states: Ints) -> tuple[Ints, Ints]:
        """The edges of each state's link whose symbol never follows the state itself."""
        links = self.link.take(states)
        owners, edges = self.children(links)
        sizes = self.fanout.take(links)
        offsets = sizes.cumsum() - sizes - self.first.take(links)
        parents, own = self.children(states)
        absent = np.ones(len(edges), bool)
        absent[offsets.take(parents) + self.edge_link.take(own)] = False
        kept = absent.nonzero()[0]
        return owners.take(kept), edges.take(kept)


class Trie(Forest):
    """Each node's parent, last symbol, suffix link and count."""

    def __init__(self, alphabet: Ints, parent: Ints, code: Ints, link: Ints, count: Floats):
        self.alphabet, self.parent, self.code, self.count = alphabet, parent, code, count
        self.link = self.edge_link = link  # the node without its first symbol
        self.size = len(parent)
        self.starts = [0, 1]
        while self.starts[-1] < self.size:
            self.starts.append(int(parent.searchsorted(self.starts[-1])))
        self.depth = len(self.starts) - 2
        self.fanout = np.bincount(self.parent[1:], minlength=self.size)
        self.first = np.concatenate(([0], self.fanout)).cumsum() + 1
        self._states: dict[int, Ints] = {}
        # Memoryviews read single items several times faster than arrays do.
        self.views = self.first.data, alphabet.take(self.code).data, self.link.data

    @classmethod
    def of(cls, alphabet: Ints, text: Ints, weights: Floats, depth: int) -> "Trie":
        """Index `text` (codes into `alphabet`, 0 for a break, ending in one) down to `depth`."""
        columns = zip(*_sorted_levels(text, weights, len(alphabet), depth), strict=True)
        return cls(alphabet, *map(np.concatenate, columns))

    def below(self, depth: int) -> int:
        """The number of nodes shallower than `depth`."""
        return self.starts[min(depth, self.depth + 1)]

    def levels(self, first: int, last: int) -> list[slice]:
        """The nodes of each depth from `first` to `last`."""
        depths = range(first, min(last, self.depth) + 1)
        return [slice(self.starts[d], self.starts[d + 1]) for d in depths]

    def states(self, reach: int) -> Ints:
        """For each node, its longest suffix that has children and at most `reach` symbols."""
        if reach not in self._states:
            state = np.where(self.fanout > 0, np.arange(self.size), self.link)
            state[self.below(reach + 1) :] = self.link[self.below(reach + 1) :]
            for level in self.levels(2, self.depth):
                state[level] = state.take(state[level])
            self._states[reach] = state
        return self._states[reach]

    def child(self, node: int, symbol: int) -> int:
        """The node that extends `node` by `symbol`, or 0."""
        first, symbols, _ = self.views
        end = first[node + 1]
        found = bisect_left(symbols, symbol, first[node], end)
        return found if found < end and symbols[found] == symbol else 0

    def advance(self, node: int, symbol: int) -> int:
        """The longest suffix of `node` and then `symbol` that is in the trie."""
        first, symbols, link = self.views
        while True:
            end = first[node + 1]
            found = bisect_left(symbols, symbol, first[node], end)
            if found < end and symbols[found] == symbol:
                return found
            if not node:
                return 0
            node = link[node]


def _sorted_levels(
    text: Ints, weights: Floats, letters: int, depth: int
) -> list[tuple[Ints, Ints, Ints, Floats]]:
    """Parent, code, link and count by depth, from one sort of all the windows of `text`."""
    size = len(text)
    padded = np.concatenate((text, np.zeros(depth, np.int64)))
    order = _sort_windows([padded[d : d + size] for d in range(depth)], (letters - 1).bit_length())
    rank = np.zeros(size + 1, np.int64)
    rank[order] = np.arange(size)
    following = rank.take(order + 1)
    weights = weights.take(order)

    root = np.zeros(1, np.int64)
    levels = [(root, root, root, np.zeros(1))]
    node = np.zeros(size, np.int64)  # of each window, cut to the depth reached
    differs = np.zeros(size, bool)
    differs[0] = True
    inside = np.ones(size, bool)
    made = 0
    for d in range(depth):
        column = padded[d:].take(order)
        differs[1:] |= column[1:] != column[:-1]
        np.logical_and(inside, column, out=inside)
        fresh = differs & inside
        heads = fresh.nonzero()[0]
        if not len(heads):
            break
        number = fresh.astype(np.int64).cumsum()
        count = sums(number, weights * inside, len(heads) + 1)[1:]
        link = node.take(following.take(heads))
        levels.append((node.take(heads), column.take(heads), link, count))
        node = number + made
        made += len(heads)
    return levels


def _sort_windows(columns: list[Ints], bits: int) -> Ints:
    """The order of the rows, packing as many columns into a sort key as will fit."""
    size = len(columns[0])
    spare = size.bit_length()
    keys = []
    for start in range(0, len(columns), 63 // bits):
        key = np.zeros(size, np.int64)
        for column in columns[start : start + 63 // bits]:
            key <<= bits
            key |= column
        keys.append(key)
    if len(columns) * bits + spare > 63:
        return np.lexsort(keys[::-1])
    # With the row's number in the low bits, a plain sort does an argsort's job much faster.
    tagged = keys[0] << spare | np.arange(size)
    tagged.sort()
    return tagged & ((1 << spare) - 1)
