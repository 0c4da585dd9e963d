"""Array types, and the one ragged-array operation that the engine needs."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Counts = NDArray[np.int32]
Flags = NDArray[np.bool_]


def spread(starts: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Write out the ranges `starts[i] : starts[i] + sizes[i]`: each member's `i`, and itself."""
    owners = np.arange(len(sizes)).repeat(sizes)
    return owners, np.arange(len(owners)) + (starts + sizes - sizes.cumsum()).take(owners)


def sums(slots: Ints, values: Floats, size: int) -> Floats:
    """Add up `values` by slot."""
    return np.bincount(slots, values, size).astype(np.float64, copy=False)
