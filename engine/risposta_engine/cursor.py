"""A sequence drawn one step at a time, by a caller who does the choosing."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .policies import Offer, Policy, decide
from .recurrence import Recurrence


class Ground(NamedTuple):
    """What all the cursors from one start share."""

    orders: Sequence[int]  # rising
    messages: Callable[[int], Recurrence]
    policy: Policy


class Cursor:
    """Get one from `OrderStack.cursor`. It never changes, so any number may branch from it."""

    __slots__ = ("_ground", "_node", "_position", "_state")

    def __init__(self, ground: Ground, position: int, node: int, state: int) -> None:
        self._ground, self._position, self._node, self._state = ground, position, node, state

    def offer(self, roll: float) -> Offer:
        """The offer that the policy takes when its die, from 0 up to 1, shows `roll`."""
        orders, messages, policy = self._ground
        where, feasible = (self._position, self._node, self._state), 1
        while feasible < len(orders) and messages(orders[feasible]).alive(*where):
            feasible += 1
        offers = (Offer(k, messages(k).weights(*where)) for k in orders[feasible - 1 :: -1])
        return decide(policy(offers), roll, self._position)

    def widest_offer(self) -> Offer:
        """Every symbol from which the sequence can still be finished."""
        order = self._ground.orders[0]
        where = self._position, self._node, self._state
        return Offer(order, self._ground.messages(order).weights(*where))

    def context_length(self, order: int, symbol: int) -> int:
        """The context behind a symbol that was taken from an offer of this order."""
        return self._ground.messages(order).kernel.context_length(self._node, symbol)

    def after(self, symbol: int) -> "Cursor":
        """The constraints hold as long as each symbol is one that was offered."""
        problem = self._ground.messages(self._ground.orders[0]).kernel.problem
        node, state = problem.advance(self._node, self._state, symbol)
        return Cursor(self._ground, self._position + 1, node, state)
