"""Order policies: which order's candidates the next symbol is drawn from."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple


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
    left, refused = 1.0, None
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


BUILT_IN: dict[str, Policy] = {"longest": longest, "singleton": singleton}
