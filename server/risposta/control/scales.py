"""Reads a scale: by its notes, by a key or another name, by degrees, or by pitch classes."""

import re
from collections.abc import Sequence

from ..errors import Refusal, quoted, unknown
from ..music.anchors import Choice
from ..music.key import MAJOR_SCALE
from ..music.names import (
    CLASS_NAMES,
    MAJOR_WORDS,
    MINOR_WORDS,
    in_letters,
    on_a_letter,
    parted_key,
)
from .arguments import as_text
from .values import number, read_anchor_value, word

SCALES = {
    "major": "1 2 3 4 5 6 7",
    "minor": "1 2 b3 4 5 b6 b7",
    "harmonic minor": "1 2 b3 4 5 b6 7",
    "melodic minor": "1 2 b3 4 5 6 7",
    "major pentatonic": "1 2 3 5 6",
    "minor pentatonic": "1 b3 4 5 b7",
    "blues": "1 b3 4 b5 5 b7",
    "whole tone": "1 2 3 #4 #5 b7",
    "diminished": "1 2 b3 4 b5 b6 6 7",
    "chromatic": "1 b2 2 b3 3 4 #4 5 b6 6 b7 7",
    "ionian": "1 2 3 4 5 6 7",
    "dorian": "1 2 b3 4 5 6 b7",
    "phrygian": "1 b2 b3 4 5 b6 b7",
    "lydian": "1 2 3 #4 5 6 7",
    "mixolydian": "1 2 3 4 5 6 b7",
    "aeolian": "1 2 b3 4 5 b6 b7",
    "locrian": "1 b2 b3 4 b5 b6 b7",
}
_OTHER_NAMES = {
    "pentatonic": "major pentatonic", "natural minor": "minor", "minor blues": "blues",
    "wholetone": "whole tone", "octatonic": "diminished",
}  # fmt: skip
# The order of a name's words does not matter.
_BY_WORDS = {
    frozenset(name.split()): _OTHER_NAMES.get(name, name) for name in [*SCALES, *_OTHER_NAMES]
}
_SAME_WORD = dict.fromkeys([*MAJOR_WORDS, "M"], "major") | dict.fromkeys(
    [*MINOR_WORDS, "m"], "minor"
)
_IDLE_WORDS = ("scale", "mode")
_DEGREE = re.compile(r"([b♭#♯]?)(1[013]|[1-9])")
_TWO_OCTAVES = 24


def read_scale(given: Sequence[object]) -> Choice:
    """From single words. Its notes are spelled as they were given, or as its key has them."""
    numbers = [number(raw) for raw in given]
    if None not in numbers and (classes := _pitch_classes([value or 0 for value in numbers])):
        return classes
    texts = [as_text([raw])[0] for raw in given]
    if _are_degrees(texts):
        degrees = " ".join(texts)
        raise Refusal(f"degrees need a key note to count from; put it first, as in C {degrees:.40}")
    tonic = in_letters(texts[0]) if texts else None
    if tonic and not tonic[-1].isdigit() and _are_degrees(texts[1:], is_after_a_tonic=True):
        return _on(tonic, texts[1:])
    if all(
        value is not None or in_letters(word(t)) for t, value in zip(texts, numbers, strict=True)
    ):
        return tuple(dict.fromkeys(map(_note, given)))
    return _named(" ".join(texts))


def _pitch_classes(numbers: list[float]) -> Choice:
    """Empty if they are pitches. A scale from 0 may run on into its next octave."""
    if not numbers or min(numbers) < 0 or max(numbers) > (11 if min(numbers) > 0 else _TWO_OCTAVES):
        return ()
    if len(set(numbers)) < len(numbers) - 1 and sum(numbers) == 12:
        raise Refusal("a scale is not given by its steps; name it, as in D dorian, or its notes")
    return tuple(dict.fromkeys(CLASS_NAMES[int(value) % 12] for value in numbers))


def _are_degrees(texts: list[str], is_after_a_tonic: bool = False) -> bool:
    """A lone b3 is the note B3, and bare numbers alone are pitch classes."""
    if not all(map(_DEGREE.fullmatch, texts)):
        return False
    has_a_bare_one = any(map(str.isdigit, texts))
    return has_a_bare_one and (is_after_a_tonic or not all(map(str.isdigit, texts)))


def _on(tonic: str, degrees: Sequence[str]) -> Choice:
    notes = []
    for sign, count in _DEGREE.findall(" ".join(degrees)):
        letters = (int(count) - 1) % 7
        semitones = MAJOR_SCALE[letters] + (sign in ("#", "♯")) - (sign in ("b", "♭"))
        notes.append(on_a_letter(tonic, semitones, letters))
    return tuple(dict.fromkeys(notes))


def _note(raw: object) -> int | str:
    note = read_anchor_value(raw, "a scale's note")
    return note if isinstance(note, int) else in_letters(word(raw)) or note


def _named(text: str) -> Choice:
    if {"first", "last"} & set(text.lower().split()):
        raise Refusal("a scale cannot hold first or last; name its notes, as in scale C E G")
    readings = parted_key(text)
    for tonic, rest in readings:
        words = re.findall(r"[^\s_-]+", rest)
        plain = {
            _SAME_WORD.get(each) or _SAME_WORD.get(each.lower(), each.lower()) for each in words
        }
        if name := _BY_WORDS.get(frozenset(plain.difference(_IDLE_WORDS))):
            return _on(tonic, SCALES[name].split())
    first, _, rest = text.partition(" ")
    if not (in_letters(first) or number(first) is not None):
        raise Refusal(
            f"a scale cannot begin with {quoted(first)}; begin with a note, as in C major"
        )
    if number(second := rest.split()[0]) is None and not in_letters(second):
        raise unknown("scale", rest.lower(), SCALES)
    return tuple(map(_note, text.split()))  # which names the word that is no note
