"""A trie with another's counts added, in a few passes over its arrays and with no sort."""

import numpy as np

from .arrays import Ints
from .trie import Trie


def merged(big: Trie, small: Trie, marks: Ints, prune: bool) -> Trie:
    """The counts of `small` may be negative. With `prune`, nodes that come to 0 are dropped."""
    alphabet = np.union1d(big.alphabet, small.alphabet)
    codes = alphabet.searchsorted(big.alphabet).take(big.code)
    small_codes = alphabet.searchsorted(small.alphabet).take(small.code)
    at, found = _positions(big.parent * len(alphabet) + codes, small, small_codes, len(alphabet))

    count = big.count.copy()
    count[at[found]] += small.count[found]
    stays = count != 0 if prune else np.ones(big.size, bool)
    stays[0] = True
    new = (~found).nonzero()[0]
    before = np.concatenate(([0], stays.cumsum()))  # how many old nodes stay before each place
    numbers = before[:-1] + np.bincount(at[new], minlength=big.size + 1).cumsum()[:-1]
    small_numbers = numbers.take(at, mode="clip")
    small_numbers[new] = before[at[new]] + np.arange(len(new))

    source = np.empty(before[-1] + len(new), np.int64)
    old = stays.nonzero()[0]
    source[numbers.take(old)] = old
    source[small_numbers[new]] = big.size + np.arange(len(new))

    def renumbered(ours: Ints, theirs: Ints) -> Ints:
        return np.concatenate((numbers.take(ours), small_numbers[theirs[new]])).take(source)

    parent = renumbered(big.parent, small.parent)
    code = np.concatenate((codes, small_codes[new])).take(source)
    in_use = np.union1d(marks, alphabet.take(code[1 : parent.searchsorted(1)]))
    if len(in_use) < len(alphabet):
        code = in_use.searchsorted(alphabet).take(code)
    count = np.concatenate((count, small.count[new])).take(source)
    return Trie(in_use, parent, code, renumbered(big.link, small.link), count)


def _positions(keys: Ints, small: Trie, codes: Ints, letters: int) -> tuple[Ints, np.ndarray]:
    """Where each node of `small` stands among `keys`, or would go; and whether it is there."""
    at, found = np.zeros(small.size, np.int64), np.ones(small.size, bool)
    for level in small.levels(1, small.depth):
        parents = small.parent[level]
        wanted = at[parents] * letters + codes[level] * found[parents]
        at[level] = keys.searchsorted(wanted)
        found[level] = found[parents] & (keys.take(at[level], mode="clip") == wanted)
    return at, found
