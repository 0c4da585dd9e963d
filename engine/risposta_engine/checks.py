"""Argument checks shared by the public classes."""

import math
import operator
from collections.abc import Iterable
from typing import SupportsIndex

SYMBOL_LIMIT = 2**62


def whole(name: str, value: SupportsIndex, least: int | None = None) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if least is not None and number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    return number


def symbols_of(name: str, values: Iterable[SupportsIndex]) -> tuple[int, ...]:
    try:
        symbols = tuple(map(operator.index, values))
    except TypeError as error:
        raise TypeError(f"{name} must be a collection of integers: {error}") from None
    if symbols and not 0 <= min(symbols) <= max(symbols) < SYMBOL_LIMIT:
        stray = next(y for y in symbols if not 0 <= y < SYMBOL_LIMIT)
        raise ValueError(f"{name} holds {stray}; symbols run from 0 to 2**62 - 1")
    return symbols


def weight_of(name: str, value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError(f"{name} must be finite and not negative, not {value!r}")
    return float(value)
