"""Reads the arguments of `scale`, `range` and `land`."""

from collections.abc import Sequence
from typing import Any

from ..errors import Refusal, quoted, unknown
from ..music.anchors import Choice
from ..music.key import MAJOR_SCALE
from ..music.names import CLASS_NAMES, read_name
from .values import Kind, number, read_anchor_value, read_pitch, word

_BEAT = Kind(1, 256)
_MODES = ("ionian", "dorian", "phrygian", "lydian", "mixolydian", "aeolian", "locrian")
SCALES = {
    "major": MAJOR_SCALE,
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "harmonic minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic minor": (0, 2, 3, 5, 7, 9, 11),
    "major pentatonic": (0, 2, 4, 7, 9),
    "minor pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
    "whole tone": (0, 2, 4, 6, 8, 10),
    "diminished": (0, 2, 3, 5, 6, 8, 9, 11),
    "chromatic": tuple(range(12)),
    **{
        name: tuple(sorted((step - first) % 12 for step in MAJOR_SCALE))
        for name, first in zip(_MODES, MAJOR_SCALE, strict=True)
    },
}
_OTHER_NAMES = {
    "pentatonic": "major pentatonic", "pentatonic major": "major pentatonic",
    "pentatonic minor": "minor pentatonic", "natural minor": "minor", "minor blues": "blues",
    "wholetone": "whole tone", "octatonic": "diminished",
}  # fmt: skip


def read_scale(arguments: Sequence[object]) -> Choice:
    """Notes, or a tonic and a name. Numbers that are all under 12 are pitch classes."""
    given = _split(arguments)
    numbers = [number(raw) for raw in given]
    if all(value is not None and 0 <= value < 12 for value in numbers):
        return tuple(dict.fromkeys(CLASS_NAMES[int(value or 0)] for value in numbers))
    if not (tonic := read_name(word(given[0]))) and numbers[0] is None:
        raise Refusal(
            f"a scale cannot begin with {quoted(given[0])}; begin with a note, as in C major"
        )
    if tonic and len(given) > 1 and numbers[1] is None and not read_name(word(given[1])):
        name = " ".join(map(word, given[1:])).replace("-", " ").replace("_", " ")
        if (name := _OTHER_NAMES.get(name, name)) not in SCALES:
            raise unknown("scale", name, SCALES)
        return tuple(CLASS_NAMES[(tonic[0] + step) % 12] for step in SCALES[name])
    notes = tuple(dict.fromkeys(read_anchor_value(raw, "a scale's note") for raw in given))
    if "first" in notes or "last" in notes:
        raise Refusal("a scale cannot hold first or last; name its notes, as in scale C E G")
    return notes


def read_range(arguments: Sequence[object]) -> tuple[int, ...]:
    if len(given := _split(arguments)) not in (0, 2):
        raise Refusal("range takes two pitches, such as C3 C6, or none to clear it")
    return tuple(sorted(read_pitch("an end of the range", raw) for raw in given))


def read_landing(arguments: Sequence[object]) -> tuple[Any, ...]:
    if not (given := _split(arguments)):
        return ()
    notes = (read_anchor_value(raw, "a note to land on") for raw in given[1:])
    return _BEAT.read("the beat to land on", given[0]), tuple(dict.fromkeys(notes))


def _split(arguments: Sequence[object]) -> list[object]:
    """A tablet may send all the words as one. `off` and `none` clear, as no word does."""
    given = [
        part
        for raw in arguments
        for part in (raw.replace(",", " ").split() if isinstance(raw, str) else [raw])
    ]
    return [] if len(given) == 1 and word(given[0]) in ("off", "none") else given
