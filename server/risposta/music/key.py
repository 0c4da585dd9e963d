"""The key. It is named by the tonic of its major scale, which its relative minor shares."""

from collections.abc import Sequence
from operator import mul

MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)

# What each degree says for a key. Tunes lean less on the fourth, still less on the seventh, and a
# little more on the tonic, which tells apart keys that hold the same notes.
_PROFILE = (1.03, 0, 1, 0, 1, 0.88, 0, 1, 0, 0.98, 0, 0.78)
PROFILES = [[_PROFILE[(c - tonic) % 12] for c in range(12)] for tonic in range(12)]


def tonic_of(weights: Sequence[float]) -> int:
    """Of the key that best suits so much of each pitch class."""
    fits = [sum(map(mul, profile, weights)) for profile in PROFILES]
    return fits.index(max(fits))


def scale_of(tonic: int) -> set[int]:
    return {(tonic + step) % 12 for step in MAJOR_SCALE}
