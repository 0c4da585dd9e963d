"""Order policies: which order's candidates the next symbol is drawn from."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from .checks import weight_of
from .errors import Infeasible

_ROUNDING = 1e-9


class Offer(NamedTuple):
    """The symbols from which one order can still finish, with probability times future mass."""

    order: int
    weights: Mapping[int, float]


# A policy reads the feasible orders' offers, highest first and always ending with order 1, and
# yields (chance, offer) pairs. It may drop or reweight an offer's symbols. Where its chances add
# up to less than 1, the rest is failure. It draws nothing itself, so its distribution is known.
Policy = Callable[[Iterator[Offer]], Iterable[tuple[float, Offer]]]


def longest(offers: Iterator[Offer]) -> Iterable[tuple[float, Offer]]:
    return ((1.0, next(offers)),)


def singleton(offers: Iterator[Offer]) -> Iterator[tuple[float, Offer]]:
    """Accept a lone continuation at order k with chance 1 / (k + 1), else look lower.

    The symbol last refused stays out at the orders between; order 1 is taken whole.
    """
    left, refused = 1.0, -1
    for offer in offers:
        order, weights = offer
        if order > 1 and refused in weights:
            weights = dict(weights)
            del weights[refused]
            offer = Offer(order, weights)
        if order == 1 or len(weights) > 1:
            yield left, offer
            return
        if weights:
            chance = left / (order + 1)
            yield chance, offer
            left -= chance
            (refused,) = weights


_BUILT_IN: dict[str, Policy] = {"longest": longest, "singleton": singleton}


def resolve(policy: str | Policy) -> Policy:
    if not isinstance(policy, str):
        return lambda offers: _checked(policy, list(offers))
    if policy not in _BUILT_IN:
        raise ValueError(f"no policy is named {policy!r}: use singleton, longest or blend")
    return _BUILT_IN[policy]


def _checked(policy: Policy, offers: list[Offer]) -> Iterable[tuple[float, Offer]]:
    """A user's policy, held to the symbols that were offered so that it cannot break a rule."""
    offered = {order: set(weights) for order, weights in offers}
    choices = []
    for share, (order, weights) in policy(iter(offers)):
        kept = {y: w for y, w in weights.items() if weight_of("a policy's weight", w)}
        if not kept.keys() <= offered.get(order, set()):
            raise ValueError(f"the policy chose symbols that order {order} did not offer")
        if weight_of("a policy's chance", share) and kept:
            choices.append((share, Offer(order, kept)))
    if sum(share for share, _ in choices) > 1 + _ROUNDING:
        raise ValueError("the policy's chances add up to more than 1")
    return choices


def decide(choices: Iterable[tuple[float, Offer]], roll: float, position: int) -> Offer:
    for share, offer in choices:
        if (roll := roll - share) < 0:
            return offer
    raise Infeasible(f"the policy accepted no order at position {position}", position)
