"""The count table: the phrases as given, and the transformations that multiply them."""

import copy
import math
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .checks import SYMBOL_LIMIT, symbols_of, whole
from .merging import merged
from .trie import Trie

SymbolMap = Mapping[int, int] | Callable[[int], int | None]

# Marks between the symbols. No run crosses a BREAK.
BREAK = -3
START = -2
END = -1
MARKS = (BREAK, START, END)
_MARKS = np.array(MARKS)
_LARGEST_EXACT = 2**30  # sums of whole weights up to this are exact, in any order

_Phrases = dict[tuple[bytes, bool], tuple[float, ...]]


@dataclass
class _Kept:
    """The trie last built, with its depth and its phrases. A table shares it with its snapshots."""

    last: tuple[int, _Phrases, Trie] | None = None


class CountTable:
    """Weighted phrases of non-negative integers, counted in every context.

    Each phrase counts once for each of `shifts` and once more for each of `maps`, but is stored
    once. A copy is cut wherever it would leave `symbols`, or where a map gives no image.
    `start` and `end` put sentinels round each phrase.
    """

    def __init__(
        self,
        *,
        shifts: Iterable[int] = (0,),
        maps: Iterable[SymbolMap] = (),
        symbols: range = range(SYMBOL_LIMIT),
        start: bool = False,
        end: bool = False,
    ) -> None:
        self._shifts = tuple(whole("a shift", shift) for shift in shifts)
        self._maps = [dict(m).get if isinstance(m, Mapping) else m for m in maps]
        if not self._shifts and not self._maps:
            raise ValueError("shifts is empty, so nothing would be counted; 0 counts the original")
        if any(abs(shift) >= SYMBOL_LIMIT for shift in self._shifts):
            raise ValueError("a shift must lie between -2**62 and 2**62")
        if symbols.step != 1 or not 0 <= symbols.start < symbols.stop <= SYMBOL_LIMIT:
            raise ValueError(f"symbols must be a range such as range(128), not {symbols!r}")
        self._symbols = symbols
        self._opening = (START,) if start else ()
        self._closing = (END, BREAK) if end else (BREAK,)
        # Weights are kept apart, never summed, so that a removal leaves no rounding behind.
        self._phrases: _Phrases = {}
        self._kept = _Kept()

    def add(self, phrase: Iterable[int], weight: float = 1.0, *, augment: bool = True) -> None:
        """Count a phrase; with `augment` false, only as it stands."""
        if not 0 < weight < math.inf:
            raise ValueError(f"a phrase's weight must be finite and above 0, not {weight!r}")
        key = self._encode(phrase), augment
        self._phrases[key] = (*self._phrases.get(key, ()), float(weight))

    def remove(self, phrase: Iterable[int], weight: float = 1.0, *, augment: bool = True) -> None:
        """Undo one `add` that had the same arguments."""
        key = self._encode(phrase), augment
        weights = list(self._phrases.get(key, ()))
        if weight not in weights:
            raise ValueError(f"this phrase was not added with weight {weight:g}; nothing removed")
        weights.remove(weight)
        if weights:
            self._phrases[key] = tuple(weights)
        else:
            del self._phrases[key]

    def __len__(self) -> int:
        """The number of phrases added and not removed."""
        return sum(map(len, self._phrases.values()))

    def continuations(self, context: Iterable[int] = ()) -> dict[int, float]:
        """The weighted count of each symbol that follows `context`, over all copies."""
        wanted = symbols_of("the context", context)
        alphabet, codes, weights = self._write_out(self._phrases)
        text = alphabet[codes]
        places = np.flatnonzero(text >= 0)
        for back, symbol in enumerate(reversed(wanted), 1):
            places = places[text[places - back] == symbol]
        counts = np.bincount(codes[places], weights[places])
        return {int(alphabet[code]): float(counts[code]) for code in np.flatnonzero(counts)}

    def _encode(self, phrase: Iterable[int]) -> bytes:
        symbols = symbols_of("a phrase", phrase)
        if not symbols:
            return b""
        for symbol in (min(symbols), max(symbols)):
            if symbol not in self._symbols:
                raise ValueError(f"the phrase holds {symbol}, outside symbols={self._symbols!r}")
        return array("q", self._opening + symbols + self._closing).tobytes()

    def _snapshot(self) -> "CountTable":
        twin = copy.copy(self)
        twin._phrases = self._phrases.copy()
        return twin

    def _stored_symbols(self) -> int:
        marks = len(self._opening + self._closing)
        return sum(len(data) // 8 - marks for data, _ in self._phrases if data)

    def _written_length(self) -> int:
        copies = len(self._shifts) + len(self._maps)
        return sum(len(data) * (copies if augment else 1) for data, augment in self._phrases) // 8

    def _trie(self, depth: int, spelled: Sequence[int], deepest: int) -> Trie:
        """Every copy down to `depth`, and the uncounted text `spelled` down to `deepest`."""
        trie = self._updated_trie(depth) or Trie.of(*self._write_out(self._phrases), depth)
        self._kept.last = depth, self._phrases.copy(), trie
        if not spelled:
            return trie
        alphabet = np.union1d(_MARKS, spelled)
        text = alphabet.searchsorted(spelled)
        return merged(trie, Trie.of(alphabet, text, np.zeros(len(text)), deepest), _MARKS, False)

    def _updated_trie(self, depth: int) -> Trie | None:
        """The kept trie with the phrases added and removed since, where that is exact and quick."""
        if not (last := self._kept.last) or last[0] != depth:
            return None
        _, before, trie = last
        if before == self._phrases:
            return trie
        changed = {key for key, _ in before.items() ^ self._phrases.items()}
        weights = {w for group in {*before.values(), *self._phrases.values()} for w in group}
        if 2 * len(changed) > len(self._phrases) or any(
            weight % 1 or weight > _LARGEST_EXACT for weight in weights
        ):
            return None
        change: _Phrases = {
            key: (*self._phrases.get(key, ()), -sum(before.get(key, ()))) for key in changed
        }
        return merged(trie, Trie.of(*self._write_out(change), depth), _MARKS, True)

    def _write_out(self, phrases: _Phrases) -> tuple[Ints, Ints, Floats]:
        """The sorted alphabet; every copy, as indices into it; their weights."""
        blocks = []
        for augmented in (True, False):
            rows = [(data, w) for (data, flag), w in phrases.items() if flag == augmented]
            if rows:
                text = np.frombuffer(b"".join([data for data, _ in rows]), np.int64)
                weights = np.array([math.fsum(w) for _, w in rows])
                distinct, places = _index(text)
                images = self._images(distinct) if augmented else distinct[None]
                blocks.append((images, places, weights.repeat([len(d) // 8 for d, _ in rows])))
        tail = np.array([BREAK])
        alphabet = np.array(
            sorted(set(MARKS).union(*(images.ravel().tolist() for images, _, _ in blocks)))
        )
        codes = [alphabet.searchsorted(im).take(places, 1).ravel() for im, places, _ in blocks]
        weighting = [weights for images, _, weights in blocks for _ in images]
        return (
            alphabet,
            np.concatenate([*codes, alphabet.searchsorted(tail)]),
            np.concatenate([*weighting, np.zeros(len(tail))]),
        )

    def _images(self, distinct: Ints) -> Ints:
        """One row for each transformation: what it makes of each symbol."""
        images = distinct + np.array(self._shifts, np.int64)[:, None]
        if self._maps:
            images = np.vstack([images, *(_apply(m, distinct.tolist()) for m in self._maps)])
        images[(images < self._symbols.start) | (images >= self._symbols.stop)] = BREAK
        return np.where(distinct < 0, distinct, images)


def _index(text: Ints) -> tuple[Ints, Ints]:
    """Sorted candidates for the distinct values, and each value's place among them."""
    if not len(text) or text.max() > 4 * len(text):
        return np.unique(text, return_inverse=True)
    present = np.bincount(text - BREAK) > 0
    return present.nonzero()[0] + BREAK, (present.cumsum() - 1).take(text - BREAK)


def _apply(transform: Callable[[int], int | None], symbols: list[int]) -> Ints:
    origins: dict[int, int] = {}
    row = np.full(len(symbols), BREAK)
    for i, symbol in enumerate(symbols):
        if symbol >= 0 and (image := transform(symbol)) is not None:
            image = whole("a map's image", image)
            if origins.setdefault(image, symbol) != symbol:
                raise ValueError(
                    f"a map sends both {origins[image]} and {symbol} to {image}; "
                    "maps must be invertible"
                )
            row[i] = image if 0 <= image < SYMBOL_LIMIT else BREAK
    return row
