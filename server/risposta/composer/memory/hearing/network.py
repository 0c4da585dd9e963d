"""The small fitted networks that weigh up the clues about a note or a stroke."""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..chord_scale import Floats, Ints

FILE = "networks.json"  # written by `python -m tests.bench.hearing fit`


class Network(NamedTuple):
    """One hidden layer. It gives the log-odds that the answer to its question is yes."""

    into_hidden: Floats
    hidden_bias: Floats
    out_of_hidden: Floats
    bias: Floats

    def log_odds(self, clues: Floats) -> Floats:
        """`clues` has a row for each note or stroke."""
        hidden = np.maximum(clues @ self.into_hidden + self.hidden_bias, 0)
        found: Floats = hidden @ self.out_of_hidden + self.bias
        return found


@cache
def fitted(name: str) -> Network:
    layers = json.loads(files(__package__).joinpath(FILE).read_text())[name]
    return Network(*map(np.array, layers))


def chance_of(log_odds: Floats) -> Floats:
    found: Floats = (1 + np.tanh(log_odds / 2)) / 2
    return found


def neighbours(count: int, reach: int) -> tuple[Ints, Floats]:
    """For each of so many things: the numbers of those around it, and 1 where there is one."""
    offsets = np.concatenate((np.arange(-reach, 0), np.arange(1, reach + 1)))
    numbers = np.arange(count)[:, None] + offsets
    within = np.minimum(np.maximum(numbers, 0), count - 1)
    return within, (within == numbers).astype(np.float64)


def local_mean(values: np.ndarray, reach: int, weights: np.ndarray | None = None) -> Floats:
    """Of each value and so many on either side of it."""
    weights = np.ones(len(values)) if weights is None else weights
    window = np.ones(2 * reach + 1)
    sums, shares = (
        np.convolve(row, window)[reach : reach + len(values)] for row in (values * weights, weights)
    )
    found: Floats = sums / shares
    return found


def as_clues(*columns: ArrayLike) -> Floats:
    """A row for each note or stroke. No clue may be so far out that it drowns the others."""
    return np.clip(np.array(columns, np.float64).T, -3, 3)
