"""Reads the arguments of the rules."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..errors import Refusal, quoted
from ..music.anchors import Choice
from ..music.harmony import Chord
from ..music.rules import HOME, BankShare
from . import scales
from .arguments import as_text
from .chords import EXAMPLES, read_chord
from .values import NAME, Kind, note_words, number, read_anchor_value, read_pitch, word

_BEAT = Kind(1, 256)
_WEIGHT = Kind(0.01, 100)
_SHARE = Kind(0, 1)
_SHORTEST, _LONGEST = 1 / 16, 64  # beats
_FRACTION = re.compile(r"(-?[0-9]{1,3})/([1-9][0-9]?)")
_TWELFTHS_WITHIN = 0.004  # beats, so that 0.33 is a third
_BETWEEN_CHORDS = ("|", "-", "->")
MOST_LENGTHS = 64
MOST_IN_A_CADENCE = 8
# Between two ends. The dash in C-1 is part of its octave.
_TO = re.compile(r"(?<=[0-9])-|[\N{EN DASH}\N{EM DASH}…]|\.\.+|^(?:-|to|from|bis)$", re.I)


def read_scale(arguments: Sequence[object]) -> Choice:
    return scales.read_scale(given) if (given := _split(arguments)) else ()


def read_range(arguments: Sequence[object]) -> tuple[int, ...]:
    given = [
        part
        for raw in _split(arguments)
        for part in (filter(None, _TO.split(raw)) if isinstance(raw, str) else [raw])
    ]
    if len(given) not in (0, 2):
        raise Refusal("range takes two pitches, such as C3 C6, or none to clear it")
    return tuple(sorted(read_pitch("an end of the range", raw) for raw in given))


def read_landing(arguments: Sequence[object]) -> tuple[Any, ...]:
    if not (given := _split(arguments)):
        return ()
    notes = (read_anchor_value(raw, "a note to land on") for raw in given[1:])
    return _BEAT.read("the beat to land on", given[0]), tuple(dict.fromkeys(notes))


def read_rhythm(arguments: Sequence[object]) -> tuple[float, ...]:
    lengths = tuple(map(_length, _split(arguments)))
    if len(lengths) > MOST_LENGTHS:
        raise Refusal(f"a rhythm has up to {MOST_LENGTHS} lengths; it goes round, so give it once")
    if lengths and max(lengths) < 0:
        raise Refusal("a rhythm of rests alone has no note; give a length over 0, as in 1 -1")
    return lengths


def _length(raw: object) -> float:
    fraction = _FRACTION.fullmatch(word(raw))
    beats = int(fraction[1]) / int(fraction[2]) if fraction else number(raw)
    if beats is None or isinstance(raw, bool) or not _SHORTEST <= abs(beats) <= _LONGEST:
        raise Refusal(
            f"a length in a rhythm cannot be {quoted(raw)}; it takes beats from 1/16 to "
            f"{_LONGEST}, such as 1.5 or 1/3, with a minus for a rest"
        )
    twelfths = round(12 * beats) / 12
    return twelfths if abs(twelfths - beats) < _TWELFTHS_WITHIN else float(f"{beats:.6g}")


def read_cadence(arguments: Sequence[object]) -> tuple[Chord | None, ...]:
    names = [name for name in as_text(_split(arguments))[0].split() if name not in _BETWEEN_CHORDS]
    if len(names) > MOST_IN_A_CADENCE:
        raise Refusal(f"a cadence has up to {MOST_IN_A_CADENCE} chords; give only the last ones")
    return tuple(None if name.lower() == HOME else _chord(name) for name in names)


def _chord(name: str) -> Chord:
    with suppress(ValueError):
        if chord := read_chord(name):
            return chord
    names = EXAMPLES.removesuffix(" or N.C.")
    raise Refusal(f"a cadence cannot have {quoted(name)}; it takes home, or chords such as {names}")


def read_favour(arguments: Sequence[object]) -> tuple[Any, ...]:
    if len(given := _split(arguments)) not in (0, 2):
        raise Refusal("favour takes a note and a weight, such as A 10; a weight of 1 removes it")
    if not given:
        return ()
    return read_anchor_value(given[0], "a note to favour"), _WEIGHT.read("its weight", given[1])


def read_mix(arguments: Sequence[object]) -> tuple[BankShare, ...]:
    """A bank's name may have spaces, so the share is the last word."""
    (text,) = as_text(arguments)
    if word(text) in ("", "off", "none"):
        return ()
    name, _, share = text.rpartition(" ")
    if not name:
        raise Refusal("mix takes a bank and a share from 0 to 1, such as Anna 0.5")
    mix = BankShare(
        str(NAME.read("the bank to mix in", name)), float(_SHARE.read("its share", share))
    )
    return (mix,) if mix.share else ()


def _split(arguments: Sequence[object]) -> list[object]:
    """`off` and `none` clear, as no word does."""
    given = note_words(arguments)
    return [] if len(given) == 1 and word(given[0]) in ("off", "none") else given
