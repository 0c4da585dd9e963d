"""The trie with an acceptor: each node once for every state in which the acceptor can reach it.

A node's last few symbols say much about that state, so it has few pairs: one for a limit on leaps,
and two for an arch. The pairs form a forest like the trie, so the same recurrence runs on them.
"""

import numpy as np

from .acceptors import Acceptor
from .arrays import Ints
from .errors import require_room
from .table import MARKS
from .trie import Forest, Trie

DEAD = -1  # where a rejected edge leads: the last place of a layer, which always holds 0
_BYTES_PER_SLOT = 9
_BYTES_PER_EDGE = 176


class Pairs(Forest):
    """In the order of their nodes. The root comes first, with every state of the acceptor.

    They cover every history that has at least one symbol after the prefix. At the very start the
    acceptor is in state 0 whatever the node, and that need not be a pair.
    """

    def __init__(self, trie: Trie, acceptor: Acceptor, reach: int, room: int) -> None:
        """Raises `TooLarge` if they need more than `room` bytes."""
        self._trie, self._table = trie, acceptor.table
        self._find_slots(acceptor)
        # At most, a node has every state that its last symbol can lead to.
        count = trie.below(reach + 1)
        edges = trie.fanout[1:count] @ self._slot_counts.take(trie.code[1:count])
        edges += trie.fanout[0] * acceptor.size
        self.bytes = count * self._width * _BYTES_PER_SLOT + int(edges) * _BYTES_PER_EDGE
        require_room(self.bytes, room)
        self._numbers = np.full((count, self._width), DEAD)
        nodes, states = np.zeros(acceptor.size, np.int64), np.arange(acceptor.size)
        slots, made, levels = nodes, 0, []
        for level in [*trie.levels(1, reach), None]:
            owners, edges = trie.children(nodes)
            after = self._table[states.take(owners), trie.code.take(edges)]
            levels.append((nodes, states, slots, owners + made, edges, after))
            made += len(nodes)
            if level:
                nodes, slots = self._reached(level, edges, after)
                states = self._state_in[trie.code.take(nodes), slots]
                self._numbers[nodes, slots] = np.arange(made, made + len(nodes))
        self.node, self.state, slots, self.origin, self.edge, self._after = map(
            np.concatenate, zip(*levels, strict=True)
        )
        self.fanout = trie.fanout.take(self.node)
        self.first = np.concatenate(([0], self.fanout.cumsum()))
        links = trie.link.take(self.node)
        self.link = np.where(links > 0, self._numbers[links, slots], self.state)
        offsets = self.first.take(self.link) - trie.first.take(links)
        self.edge_link = offsets.take(self.origin) + trie.link.take(self.edge)
        self._targets: dict[int, Ints] = {}
        self._views = self._numbers.data, self._slots.data, trie.code.data

    def number(self, node: int, state: int) -> int:
        """Of the pair. `node` is a state of the trie."""
        numbers, slots, code = self._views
        return numbers[node, slots[state, code[node]]] if node else state

    def numbers(self, nodes: Ints, states: Ints) -> Ints:
        slots = self._slots[states, self._trie.code.take(nodes)]
        return np.where(nodes > 0, self._numbers[nodes, slots], states)

    def targets(self, reach: int, edges: int) -> Ints:
        """Where so many edges lead, if a state holds `reach` symbols of history."""
        if reach not in self._targets:
            nodes = self._trie.states(reach).take(self.edge[:edges])
            self._targets[reach] = self.numbers(nodes, self._after[:edges])
        return self._targets[reach]

    def _find_slots(self, acceptor: Acceptor) -> None:
        """Number the states that each symbol can lead to. The last slot is for its rejection."""
        letters = np.arange(len(self._trie.alphabet))
        arrives = np.zeros((acceptor.size + 1, len(letters)), bool)
        arrives[self._table, letters] = True
        arrives[DEAD], arrives[:, : len(MARKS)] = False, False
        self._slot_counts = arrives.sum(0)
        self._width = int(self._slot_counts.max()) + 1
        self._slots = np.where(arrives, arrives.cumsum(0) - 1, self._width - 1)
        self._state_in = np.zeros((len(letters), self._width), np.int64)
        states, codes = arrives.nonzero()
        self._state_in[codes, self._slots[states, codes]] = states

    def _reached(self, level: slice, edges: Ints, after: Ints) -> tuple[Ints, Ints]:
        """The pairs of a level: from those above it, or with the sequence's first symbol."""
        trie = self._trie
        is_reached = np.zeros((level.stop - level.start, self._width), bool)
        is_reached[edges - level.start, self._slots[after, trie.code.take(edges)]] = True
        codes = trie.code[level]
        is_reached[np.arange(len(codes)), self._slots[self._table[0].take(codes), codes]] = True
        is_reached[trie.fanout[level] == 0], is_reached[:, -1] = False, False
        nodes, slots = is_reached.nonzero()
        return nodes + level.start, slots
