"""A fixed source, conditioned exactly on the constraints."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .checks import symbols_of
from .diagnosis import diagnose
from .marginals import marginals
from .recurrence import Recurrence


@dataclass(frozen=True)
class Draw:
    """A sampled sequence, and the length of the context behind each symbol."""

    symbols: tuple[int, ...]
    orders: tuple[int, ...]


def pick(weights: Mapping[int, float], chance: float) -> int:
    """The symbol at `chance`, from 0 up to 1, along the weights."""
    left = chance * sum(weights.values())
    for symbol, weight in weights.items():  # noqa: B007
        if (left := left - weight) < 0:
            break
    return symbol


class Source:
    """Get one from `OrderStack.source`."""

    def __init__(self, messages: Recurrence) -> None:
        self._messages, self._problem = messages, messages.kernel.problem

    def log_mass(self, prefix: Sequence[int]) -> float:
        """The logarithm of the partition function; `-inf` if and only if nothing fits."""
        return self._messages.log_mass(self._problem.locate(prefix))

    def mass(self, prefix: Sequence[int]) -> float:
        """The partition function. It can leave a float's range where `log_mass` does not."""
        with np.errstate(over="ignore", under="ignore"):
            return float(np.exp(self.log_mass(prefix)))

    def log_probability(self, prefix: Sequence[int], symbols: Sequence[int]) -> float:
        problem, messages = self._problem, self._messages
        node, state, total = problem.locate(prefix), 0, 0.0
        symbols = symbols_of("the sequence", symbols)
        if len(symbols) != problem.wanted.length or not messages.alive(0, node, 0):
            return -math.inf
        for t, symbol in enumerate(symbols):
            if symbol not in (weights := messages.weights(t, node, state)):
                return -math.inf
            total += math.log(weights[symbol]) - math.log(sum(weights.values()))
            node, state = problem.advance(node, state, symbol)
        return total

    def probability(self, prefix: Sequence[int], symbols: Sequence[int]) -> float:
        """The probability of `symbols` after `prefix`, given the constraints."""
        return math.exp(self.log_probability(prefix, symbols))

    def marginals(self, prefix: Sequence[int]) -> list[dict[int, float]]:
        """For each position, the probability of each symbol that can stand there."""
        return marginals([self._messages], self._start(prefix))

    def sample(self, prefix: Sequence[int], rng: np.random.Generator) -> Draw:
        messages, node, state = self._messages, self._start(prefix), 0
        symbols, orders = [], []
        for t, chance in enumerate(rng.random(self._problem.wanted.length).tolist()):
            symbol = pick(messages.weights(t, node, state), chance)
            symbols.append(symbol)
            orders.append(messages.kernel.context_length(node, symbol))
            node, state = self._problem.advance(node, state, symbol)
        return Draw(tuple(symbols), tuple(orders))

    def _start(self, prefix: Sequence[int]) -> int:
        node, kernel = self._problem.locate(prefix), self._messages.kernel
        if not self._messages.alive(0, node, 0):
            raise diagnose(self._problem, prefix, kernel.order, kernel.blend)
        return node
