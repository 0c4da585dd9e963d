"""Note names, with C4 as MIDI pitch 60."""

import re
from collections.abc import Sequence

CLASS_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")

_NAME = re.compile(r"([a-g])([#♯b♭]?)(-?[0-9])?")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_MOST_SPELLED = 16


def read_name(text: str) -> tuple[int, int | None] | None:
    """Semitones above C, and the octave if one is given; None if this is no note name."""
    if not (match := _NAME.fullmatch(text.lower())):
        return None
    letter, accidental, octave = match.groups()
    step = CLASS_NAMES.index(letter.upper()) + _ACCIDENTALS[accidental]
    return step, int(octave) if octave else None


def pitch_name(pitch: int) -> str:
    return f"{CLASS_NAMES[pitch % 12]}{pitch // 12 - 1}"


def spell(line: Sequence[int]) -> str:
    names = [pitch_name(pitch) for pitch in line]
    if len(names) > _MOST_SPELLED:
        names[_MOST_SPELLED - 5 : -4] = ["..."]
    return " ".join(names)
