"""Reads the arguments of `scale`, `range` and `land`."""

import re
from collections.abc import Sequence
from typing import Any

from ..errors import Refusal
from ..music.anchors import Choice
from . import scales
from .values import Kind, note_words, read_anchor_value, read_pitch, word

_BEAT = Kind(1, 256)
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


def _split(arguments: Sequence[object]) -> list[object]:
    """`off` and `none` clear, as no word does."""
    given = note_words(arguments)
    return [] if len(given) == 1 and word(given[0]) in ("off", "none") else given
