"""The chord that a tune ends on."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from .harmony import SHAPES, Bar, Chart, Chord, mask_of
from .key import scale_of

# A tune has left the key that it declares if so few of its last bars' chords are in that.
_CLOSE = 8  # bars
_LEFT_BEHIND = 0.35

# What speaks for a key, where all the time on its chord would give 1.
_IN_ITS_SCALE = 1.5  # all the chords
_CADENCES = 0.3  # into it from its dominant, at two or more
_OPENS = 0.4
_CLOSES = 0.6  # it is in the last bar, or a cadence brings it in the bar before
_LEADS_BACK = 0.1  # the last chord is its dominant
_PASSING = 0.7  # against it, if its chord is always the ii of a ii-V

_Key = tuple[int, bool]  # a root, and whether it is minor


def home_of(chart: Chart) -> Chord | None:
    """The chord of its key, as the chart itself usually has it. None if it has no chords."""
    if not (chords := [chord for bar in chart.every_bar for chord in bar if chord]):
        return None
    key, close = _key_of(chart.key) if chart.key else None, chart.bars[-_CLOSE:]
    keys = dict.fromkeys(map(_key_of, chords))
    likeliest = max(keys, key=lambda each: _merit(each, chart.bars))
    # A key signature does not tell a major key from its minor, but the last chord may.
    if not key or (likeliest == _relative_of(key) == _key_of(chords[-1])):
        key = likeliest
    elif _in_scale(key, close) < _LEFT_BEHIND:
        last = max(keys, key=lambda each: _merit(each, close))
        key = last if _in_scale(last, close) > 1 - _LEFT_BEHIND / 2 else key
    own = Counter(c for c in chords if _key_of(c) == key and _is_at_rest(c))
    triad = Chord.of([key[0] + step for step in SHAPES["m" if key[1] else ""]])
    # Only a tune that has its key chord as nothing but a seventh, as a blues does, ends on that.
    return max(own, key=lambda chord: (not _is_dominant(chord), own[chord]), default=triad)


def is_home(chord: Chord | None, home: Chord | None) -> bool:
    return bool(chord and home and chord.root == home.root)


def _key_of(chord: Chord) -> _Key:
    return chord.root, chord.has(chord.root + 3) and not chord.has(chord.root + 4)


def _relative_of(key: _Key) -> _Key:
    root, is_minor = key
    return (root + (3 if is_minor else -3)) % 12, not is_minor


def _is_at_rest(chord: Chord) -> bool:
    """It has its own bass, a third and a fifth, and no altered ninth."""
    has_one_third = chord.has(chord.root + 3) != chord.has(chord.root + 4)
    is_plain = chord.has(chord.root + 7) and not chord.has(chord.root + 1)
    return chord.slash is None and has_one_third and is_plain


def _is_dominant(chord: Chord) -> bool:
    return chord.has(chord.root + 10) and not _key_of(chord)[1]


def _in_scale(key: _Key, bars: Sequence[Bar]) -> float:
    """The share of the bars whose chords have their root and third in it."""
    root, is_minor = key
    scale = mask_of(scale_of(root + 3) | {root + 11} if is_minor else scale_of(root))
    fits = (
        not mask_of((chord.root, chord.root + (3 if _key_of(chord)[1] else 4))) & ~scale
        for bar in bars
        for chord in bar
        if chord
    )
    return sum(fits) / max(1, sum(map(len, bars)))


def _merit(key: _Key, bars: Sequence[Bar]) -> float:
    if not (chords := [chord for bar in bars for chord in bar if chord]):
        return 0.0

    def is_it(chord: Chord | None) -> bool:
        return chord is not None and _key_of(chord) == key

    def is_its_dominant(chord: Chord) -> bool:
        return _key_of(chord) == ((key[0] + 7) % 12, False)

    changes = [(a, b) for a, b in pairwise([*chords, chords[0]]) if a != b]
    cadences = sum(is_its_dominant(a) and is_it(b) for a, b in changes)
    before = [bar[-1] for bar in bars[:-2] if bar[-1] and not is_it(bar[-1])][-1:]
    is_led_to = any(_is_dominant(c) or (c.root - key[0]) % 12 in (5, 7) for c in before)
    closing = chords[-1], bars[-1][0], bars[-2][0] if is_led_to else None
    next_ones = [b for a, b in changes if is_it(a) and key[1]]
    passes = sum(_is_dominant(b) and b.root == (key[0] + 5) % 12 for b in next_ones)
    return (
        sum(sum(map(is_it, bar)) / len(bar) for bar in bars) / len(bars)
        + _IN_ITS_SCALE * _in_scale(key, bars)
        + _CADENCES * min(cadences, 2) / 2
        + _OPENS * is_it(chords[0])
        + _CLOSES * any(map(is_it, closing))
        + _LEADS_BACK * is_its_dominant(chords[-1])
        - _PASSING * passes / max(1, len(next_ones))
    )
