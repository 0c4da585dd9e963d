"""The forward pass: how likely each symbol is at each position, under a source or a policy.

Each step hands the chance of being in each state down the orders, as the policy would. The high
orders have few transitions, which are listed. The last takes all that is left in one pass.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, sums
from .errors import require_room
from .recurrence import Recurrence

_BYTES_PER_TRANSITION = 96


class _Flows(NamedTuple):
    """For some transitions: the symbol's code, the state that it leads to, and its chance."""

    codes: Ints
    targets: Ints
    chances: Floats


def marginals(
    orders: Sequence[Recurrence], node: int, avoids_singletons: bool = False
) -> list[dict[int, float]]:
    """`orders` have the same states, and the highest comes first. The sequence can be finished."""
    graph, problem = orders[-1].graph, orders[-1].kernel.problem
    alphabet, found = problem.trie.alphabet, []
    nodes, states = graph.kernel.state_of[[node]], np.zeros(1, np.int64)
    numbers, left = states, np.ones(1)
    for t in range(problem.wanted.length):
        flows, refused = [], np.full(len(left), -1)
        for order in orders[:-1]:
            flows.append(_step(order, t, nodes, states, left, refused, avoids_singletons))
        presence = sums(numbers, left, graph.states)
        # At the start, the state may be none of the graph's.
        if t and (chances := orders[-1].flows(t, presence)) is not None:
            taken = chances.nonzero()[0]
            flows.append(_Flows(graph.codes()[taken], graph.targets[taken], chances[taken]))
        else:
            flows.append(_step(orders[-1], t, nodes, states, left, np.full(len(left), -1), False))
        codes, targets, chances = map(np.concatenate, zip(*flows, strict=True))
        shares = sums(codes, chances, len(alphabet))
        found.append({int(alphabet[code]): float(shares[code]) for code in shares.nonzero()[0]})
        presence = sums(targets, chances, graph.states)
        numbers = presence.nonzero()[0]
        (nodes, states), left = graph.spelled(numbers), presence[numbers]
    return found


def _step(
    order: Recurrence,
    t: int,
    nodes: Ints,
    states: Ints,
    left: Floats,
    refused: Ints,
    avoids_singletons: bool,
) -> _Flows:
    """What this order takes of each state's chance. It updates `left` and `refused`."""
    owners, edges, after, weights = _transitions(order, t, nodes, states, left.nonzero()[0])
    codes = order.kernel.problem.trie.code.take(edges)
    kept = np.logical_and(weights, codes != refused.take(owners)).nonzero()[0]
    owners, edges, after, weights, codes = (
        column.take(kept) for column in (owners, edges, after, weights, codes)
    )
    choices = np.bincount(owners, minlength=len(left))
    taken = left * (choices > 0)
    if avoids_singletons:
        taken[choices == 1] /= order.kernel.order + 1
        is_alone = choices.take(owners) == 1
        refused[owners[is_alone]] = codes[is_alone]
    left -= taken
    chances = weights / sums(owners, weights, len(left)).take(owners) * taken.take(owners)
    return _Flows(codes, order.graph.numbers(edges, after), np.maximum(chances, sys.float_info.min))


def _transitions(
    order: Recurrence, t: int, nodes: Ints, states: Ints, among: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    """Each one's owner, its edge, the acceptor's next state, and probability times future mass."""
    problem = order.kernel.problem
    if len(among) > 1:
        needed = int(order.kernel.widths.take(nodes[among]).sum()) * _BYTES_PER_TRANSITION
        require_room(problem.bytes + needed, problem.memory_limit)
    owners, edges, weights = order.kernel.transitions(nodes[among])
    owners, codes = among.take(owners), problem.trie.code.take(edges)
    potential, ban = problem.gate_at[t]
    weights *= problem.potentials[potential].take(codes)
    if ban:
        weights *= problem.ban_factors(ban).take(edges)
    after = states.take(owners)
    if problem.has_acceptor:
        after = problem.acceptor.table[after, codes]
    kept = np.logical_and(weights, after >= 0).nonzero()[0]
    owners, edges, after = owners.take(kept), edges.take(kept), after.take(kept)
    return owners, edges, after, weights.take(kept) * order.futures(t, edges, after, owners)
