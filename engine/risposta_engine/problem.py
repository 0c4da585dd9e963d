"""A table and constraints, compiled onto one trie that every order shares."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from .acceptors import Acceptor
from .arrays import Floats, Ints, sums
from .checks import symbols_of
from .constraints import Constraints
from .errors import require_room
from .pairs import Pairs
from .table import BREAK, END, MARKS, START, CountTable

Prior = Mapping[int, Mapping[int, float]]

_NEVER = np.iinfo(np.int64).max
_BYTES_PER_NODE = 96
_BYTES_PER_STEP = 400


class Problem:
    """What every order's backward pass starts from."""

    def __init__(
        self, table: CountTable, wanted: Constraints, order: int, prior: Prior, memory_limit: int
    ) -> None:
        if wanted.end and END not in table._closing:
            raise ValueError("end=True needs the end sentinel: use CountTable(end=True)")
        self.table, self.wanted, self.order = table, wanted, order
        self.prior, self.memory_limit = prior, memory_limit
        self.steps = wanted.length + wanted.end
        self.has_acceptor = bool(wanted.meter or wanted.dfa)

        # Runs too long to fit cannot occur, and would only deepen the trie.
        room = wanted.length + wanted.overlap
        self._maxorder = wanted.maxorder if wanted.maxorder <= room else 0
        self._runs = [run for run in wanted.forbidden if len(run) <= room]
        self._ban_lengths = sorted({self._maxorder, *map(len, self._runs)} - {0})
        self.longest_ban = max(self._ban_lengths, default=0)

        # Forbidden runs and the prior's pairs join the trie uncounted, so they need no acceptor.
        spelled = [y for run in self._runs for y in (*run, BREAK)]
        spelled += [y for a, row in prior.items() for b in row for y in (a, b, BREAK)]
        self.has_uncounted_nodes = bool(spelled)
        depth = max(order + 1, self._maxorder)
        deepest = max(depth, self.longest_ban)
        windows = table._written_length() + len(spelled) + 1
        self.bytes = self.steps * order * _BYTES_PER_STEP
        most_nodes = windows * depth + len(spelled) * deepest
        require_room(
            self.bytes + most_nodes * _BYTES_PER_NODE + windows * deepest * 8, memory_limit
        )
        self.trie = trie = table._trie(depth, spelled, deepest)
        self.heard = trie.count  # without the prior
        if start := trie.child(0, START):
            self.heard = trie.count.copy()
            self.heard[start] = 0  # a context, never a continuation
        self.bytes += trie.size * _BYTES_PER_NODE

        self.ban_length = self._find_bans()
        self.count = self._add_prior() if prior else self.heard
        contexts = trie.below(order + 2)
        self.total = sums(trie.parent[:contexts], self.count[:contexts], trie.below(order + 1))
        rows = len({id(row) for row in wanted.weights.values()}) + len(wanted.anchors) + 2
        require_room(self.bytes + rows * len(trie.alphabet) * 8, memory_limit)
        self.potentials, potential_at = self._compile_positions()
        # For each step, its row of `potentials` and the longest banned run that can end there.
        ban_at = [0] * self.steps
        for length in self._ban_lengths:
            start = max(0, length - 1 - wanted.overlap)
            ban_at[start:] = [length] * (self.steps - start)
        self.gate_at = list(zip(potential_at, ban_at, strict=True))
        self._ban_factors: dict[int, Floats] = {}

    @cached_property
    def acceptor(self) -> Acceptor:
        wanted = self.wanted
        return Acceptor(wanted.meter, wanted.dfa, self.trie.alphabet, wanted.length)

    @cached_property
    def pairs(self) -> Pairs:
        room = self.memory_limit - self.bytes
        return Pairs(self.trie, self.acceptor, self.reach(self.order), room)

    def reach(self, order: int) -> int:
        """How much history a state must hold to tell both its context and its bans."""
        return max(order, self.longest_ban - 1)

    def ban_factors(self, longest: int) -> Floats:
        """Each edge's factor at a step where runs of up to `longest` symbols can be completed."""
        if longest not in self._ban_factors:
            self._ban_factors[longest] = np.where(self.ban_length > longest, 1, self.wanted.penalty)
        return self._ban_factors[longest]

    def locate(self, prefix: Iterable[int]) -> int:
        """The trie node that stands for a prefix."""
        history = symbols_of("the prefix", prefix)
        if len(history) < self.wanted.overlap:
            raise ValueError(
                f"overlap={self.wanted.overlap} needs a prefix at least that long, "
                f"not of {len(history)}"
            )
        node = 0
        for symbol in (self.table._opening + history)[-self.trie.depth - 1 :]:
            node = self.trie.advance(node, symbol)
        return node

    def advance(self, node: int, state: int, symbol: int) -> tuple[int, int]:
        """The trie node and the acceptor's state after one more symbol."""
        if self.has_acceptor:
            state = self.acceptor.advance(state, symbol)
        return self.trie.advance(node, symbol), state

    def _find_bans(self) -> Ints:
        """For each node, the length of its shortest suffix that is a copy or forbidden."""
        trie = self.trie
        lengths = np.full(trie.size, _NEVER)
        if self._maxorder:
            for level in trie.levels(self._maxorder, self._maxorder):
                copied = (trie.count[level] > 0) & (trie.code[level] >= len(MARKS))
                lengths[level] = np.where(copied, self._maxorder, _NEVER)
        for run in self._runs:
            node = 0
            for symbol in run:
                node = trie.child(node, symbol)
            lengths[node] = len(run)
        if self._ban_lengths:
            for level in trie.levels(self._ban_lengths[0] + 1, trie.depth):
                np.minimum(lengths[level], lengths.take(trie.link[level]), out=lengths[level])
        return lengths

    def _add_prior(self) -> Floats:
        """Counts with the prior's added after each symbol, and its mean row at the root."""
        trie, count = self.trie, self.heard.copy()
        pairs = np.array([(a, b) for a, row in self.prior.items() for b in row]).reshape(-1, 2)
        amounts = np.array([amount for row in self.prior.values() for amount in row.values()])
        before, after = trie.alphabet.searchsorted(pairs).T
        letters = len(trie.alphabet)
        keys = trie.parent[: trie.below(3)] * letters + trie.code[: trie.below(3)]
        count[keys.searchsorted(keys.searchsorted(before) * letters + after)] += amounts
        np.add.at(count, keys.searchsorted(after), amounts / len(self.prior))
        return count

    def _compile_positions(self) -> tuple[list[Floats], list[int]]:
        """The distinct rows of factors by symbol code, and the row that each step uses."""
        wanted, letters = self.wanted, self.trie.alphabet.tolist()
        free = (self.trie.alphabet >= 0).astype(np.float64)
        rows, row_at = [free], [0] * wanted.length
        made: dict[tuple[int, int], int] = {}
        for t, weights in wanted.weights.items():
            key = row_at[t], id(weights)
            if key not in made:
                made[key] = len(rows)
                rows.append(rows[row_at[t]] * [weights.get(y, 1.0) for y in letters])
            row_at[t] = made[key]
        for t, allowed in wanted.anchors.items():
            rows.append(rows[row_at[t]] * [y in allowed for y in letters])
            row_at[t] = len(rows) - 1
        if wanted.end:
            row_at.append(len(rows))
            rows.append((self.trie.alphabet == END).astype(np.float64))
        return rows, row_at
