"""The order stack: one source for each order, and a policy that chooses among them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .checks import symbols_of, weight_of, whole
from .constraints import Constraints
from .cursor import Cursor, Ground
from .diagnosis import diagnose
from .errors import require_room
from .kernel import Kernel
from .marginals import marginals
from .policies import Offer, Policy, decide, longest, resolve, singleton
from .problem import Prior, Problem
from .reachability import Reachability
from .recurrence import Recurrence
from .source import Draw, Source, pick
from .table import CountTable


@dataclass(frozen=True)
class Sizes:
    """How large a prepared problem is. `bytes` is the bound that `memory_limit` was held to."""

    stored_symbols: int
    alphabet: int
    contexts: int
    context_edges: int
    trie_nodes: int
    states: int
    acceptor_states: int
    bytes: int


def prepare(
    table: CountTable,
    constraints: Constraints,
    order: int = 4,
    *,
    prior: Prior | None = None,
    memory_limit: int = 2**30,
) -> "OrderStack":
    """Prepare orders 1 to `order`. Later changes to `table` do not reach the result.

    `prior[a][b]` is added to the count of `b` after `a`, and is not memory for `maxorder`.
    Raises `TooLarge` if the tables could pass `memory_limit` bytes.
    """
    rows = {
        a: {b: weight_of("a prior count", row[b]) for b in symbols_of("the prior", row)}
        for a, row in zip(symbols_of("the prior", prior or {}), (prior or {}).values(), strict=True)
    }
    order = whole("order", order, 1)
    return OrderStack(Problem(table._snapshot(), constraints, order, rows, memory_limit))


class _Orders(dict[int, Recurrence]):
    """Each order's messages, made when first needed."""

    def __init__(self, problem: Problem, blend: bool = False, weighted: bool = True) -> None:
        self._problem, self._blend = problem, blend
        self._method = Recurrence if weighted else Reachability

    def __missing__(self, order: int) -> Recurrence:
        return self.setdefault(order, self._method(Kernel(self._problem, order, self._blend)))


class OrderStack:
    """Get one from `prepare`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._orders, self._blends = _Orders(problem), _Orders(problem, blend=True)
        self._unweighted = [_Orders(problem, blend, weighted=False) for blend in (False, True)]
        self._bytes = problem.bytes + sum(
            Recurrence.bytes_needed(problem, order) for order in range(1, problem.order + 1)
        )
        self._bytes += problem.pairs.bytes if problem.has_acceptor else 0
        require_room(self._bytes, problem.memory_limit)

    def source(self, order: int | None = None, *, blend: bool = False) -> Source:
        """The longest-suffix source of an order (the highest by default), or the interpolated."""
        top = self._problem.order
        order = top if order is None else whole("order", order, 1)
        if order > top:
            raise ValueError(f"order {order} was not prepared: use 1 to {top}, or prepare it")
        return Source(self._blends[order] if blend else self._orders[order])

    def mass(self, prefix: Sequence[int], order: int | None = None) -> float:
        """The partition function of one order's longest-suffix source."""
        return self.source(order).mass(prefix)

    def start_masses(self, prefix: Sequence[int]) -> dict[int, float]:
        return {order: self.mass(prefix, order) for order in range(1, self._problem.order + 1)}

    def sample(
        self, prefix: Sequence[int], rng: np.random.Generator, policy: str | Policy = "singleton"
    ) -> Draw:
        """Draw a sequence that satisfies every constraint, or raise `Infeasible`."""
        if policy == "blend":
            return self.source(blend=True).sample(prefix, rng)
        problem, choose = self._problem, resolve(policy)
        node, state, symbols, orders = problem.locate(prefix), 0, [], []
        if not (order := self._feasible_order(node)):
            raise diagnose(problem, prefix, 1, blend=False)
        by_order, advance, highest = self._orders, problem.trie.advance, problem.order
        for t, (roll, chance) in enumerate(rng.random((problem.wanted.length, 2)).tolist()):
            # The order just used can go on, and whatever an order can emit, every lower one can.
            # So orders above the first infeasible one need no messages this far back.
            while order < highest and by_order[order + 1].alive(t, node, state):
                order += 1
            symbol = None
            if choose is longest or choose is singleton:
                symbol = by_order[order].draw(t, node, chance, choose is longest or order == 1)
            if symbol is None and choose is singleton:
                order, symbol = self._avoid_singletons(t, node, state, order, roll, chance)
            elif symbol is None:
                order, weights = decide(choose(self._offers(t, node, state, order)), roll, t)
                symbol = pick(weights, chance)
            symbols.append(symbol)
            orders.append(by_order[order].kernel.context_length(node, symbol))
            node = advance(node, symbol)
            if problem.has_acceptor:
                state = problem.acceptor.advance(state, symbol)
        return Draw(tuple(symbols), tuple(orders))

    def cursor(self, prefix: Sequence[int], policy: str | Policy = "singleton") -> Cursor:
        """The start of a sequence whose symbols the caller chooses, or raise `Infeasible`."""
        blend = policy == "blend"
        if not (cursor := self._start(prefix, policy, self._blends if blend else self._orders)):
            raise diagnose(self._problem, prefix, self._problem.order if blend else 1, blend)
        return cursor

    def quick_cursor(
        self, prefix: Sequence[int], policy: str | Policy = "singleton"
    ) -> Cursor | None:
        """Like `cursor`, with the same symbols on offer, but their weights may leave out the future
        mass. It is None if the sequence cannot be finished."""
        return self._start(prefix, policy, self._unweighted[policy == "blend"])

    def probability(
        self, prefix: Sequence[int], symbols: Sequence[int], policy: str | Policy = "singleton"
    ) -> float:
        """The probability that `sample` returns `symbols`."""
        if policy == "blend":
            return self.source(blend=True).probability(prefix, symbols)
        problem, choose = self._problem, resolve(policy)
        node, state, total = problem.locate(prefix), 0, 1.0
        symbols = symbols_of("the sequence", symbols)
        if len(symbols) != problem.wanted.length or not self._feasible_order(node):
            return 0.0
        for t, symbol in enumerate(symbols):
            if not (total := total * self._next_symbols(t, node, state, choose).get(symbol, 0.0)):
                return 0.0
            node, state = problem.advance(node, state, symbol)
        return total

    def marginals(self, prefix: Sequence[int], policy: str = "singleton") -> list[dict[int, float]]:
        """For each position, the probability that `sample` puts each symbol there."""
        if policy == "blend":
            return self.source(blend=True).marginals(prefix)
        problem, choose = self._problem, resolve(policy)
        if choose not in (longest, singleton):
            raise ValueError("marginals are known only for singleton, longest and blend")
        if not self._feasible_order(node := problem.locate(prefix)):
            raise diagnose(problem, prefix, 1, blend=False)
        reach = problem.reach(problem.order)  # so that all the orders have the same states
        orders = [
            self._orders[order]
            if problem.reach(order) == reach
            else Recurrence(Kernel(problem, order, False, reach))
            for order in range(problem.order, 0, -1)
        ]
        return marginals(orders, node, avoids_singletons=choose is singleton)

    def success_mass(self, prefix: Sequence[int], policy: str | Policy = "singleton") -> float:
        """The probability that `sample` does not raise `Infeasible`."""
        problem = self._problem
        node = problem.locate(prefix)
        if policy == "blend":
            return float(self.source(blend=True).log_mass(prefix) > -np.inf)
        choose = resolve(policy)
        if not self._feasible_order(node):
            return 0.0
        if isinstance(policy, str):
            return 1.0  # they never refuse, and the order just used can always go on
        reached = {(node, 0): 1.0}
        for t in range(problem.wanted.length):
            after: defaultdict[tuple[int, int], float] = defaultdict(float)
            for (node, state), mass in reached.items():
                for symbol, chance in self._next_symbols(t, node, state, choose).items():
                    after[problem.advance(node, state, symbol)] += mass * chance
            reached = after
        return sum(reached.values())

    def sizes(self) -> Sizes:
        problem, trie = self._problem, self._problem.trie
        return Sizes(
            stored_symbols=problem.table._stored_symbols(),
            alphabet=int((trie.alphabet >= 0).sum()),
            contexts=int((problem.total > 0).sum()),
            context_edges=int((problem.count[: trie.below(problem.order + 2)] > 0).sum()),
            trie_nodes=trie.size,
            states=int((trie.fanout > 0).sum()),
            acceptor_states=problem.acceptor.size,
            bytes=self._bytes,
        )

    def _start(
        self, prefix: Sequence[int], policy: str | Policy, by_order: _Orders
    ) -> Cursor | None:
        top, node = self._problem.order, self._problem.locate(prefix)
        if policy == "blend":
            ground = Ground([top], by_order.__getitem__, longest)
        else:
            ground = Ground(range(1, top + 1), by_order.__getitem__, resolve(policy))
        return Cursor(ground, 0, node, 0) if by_order[ground.orders[0]].alive(0, node, 0) else None

    def _feasible_order(self, node: int) -> int:
        """Some order that can start, or 0. Order 1 costs the most, so it is tried last."""
        orders = range(min(2, self._problem.order), 0, -1)
        return next((order for order in orders if self._orders[order].alive(0, node, 0)), 0)

    def _offers(self, t: int, node: int, state: int, top: int) -> Iterator[Offer]:
        for order in range(top, 0, -1):
            if weights := self._orders[order].weights(t, node, state):
                yield Offer(order, weights)

    def _avoid_singletons(
        self, t: int, node: int, state: int, top: int, roll: float, chance: float
    ) -> tuple[int, int]:
        """The order and symbol that `singleton` gives, without its generators' cost."""
        refused = -1
        for order in range(top, 1, -1):
            weights = self._orders[order].weights(t, node, state)
            weights.pop(refused, None)
            if len(weights) > 1 or (weights and (roll := roll * (order + 1)) < 1):
                return order, pick(weights, chance)
            if weights:
                roll, (refused,) = (roll - 1) / order, weights
        lowest = self._orders[1]
        symbol = lowest.draw(t, node, chance, True)
        return 1, pick(lowest.weights(t, node, state), chance) if symbol is None else symbol

    def _next_symbols(self, t: int, node: int, state: int, choose: Policy) -> dict[int, float]:
        chances: defaultdict[int, float] = defaultdict(float)
        for share, offer in choose(self._offers(t, node, state, self._problem.order)):
            total = sum(offer.weights.values())
            for symbol, weight in offer.weights.items():
                chances[symbol] += share * weight / total
        return chances
