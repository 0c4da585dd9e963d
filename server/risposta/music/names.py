"""The names of notes and keys, as musicians write them. C4 is MIDI pitch 60."""

import re
from collections.abc import Sequence

CLASS_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
LETTER_NAMES = "CDEFGAB"

SYLLABLES = {"do": "C", "ut": "C", "re": "D", "ré": "D", "mi": "E", "fa": "F", "sol": "G"}
SYLLABLES |= {"la": "A", "si": "B", "ti": "B", "dó": "C", "fá": "F", "lá": "A"}
GERMAN = {"es": "Eb", "as": "Ab", "h": "B", "des": "Db", "ges": "Gb", "ces": "Cb"}
GERMAN |= {f"{letter}is": f"{letter.upper()}#" for letter in "acdfg"}
MAJOR_WORDS = ("major", "maj", "dur", "mayor", "maior", "majeur", "maggiore")
MINOR_WORDS = ("minor", "min", "moll", "menor", "mineur", "minore")

_SIGNS = str.maketrans({"♯": "#", "♭": "b", "♮": "", "𝄫": "bb", "𝄪": "##"})
_FLAT, _SHARP = "flat|bémol|bemolle|bemol", "sharp|dièse|diesis|sostenido|sustenido"
_SIGN_IN_WORDS = re.compile(
    rf"[\s_-]?(?:({_FLAT})|({_SHARP})|natural(?![\s_-]min))(?![^\W\d])", re.I
)
_ROOT = rf"(?:{'|'.join([*SYLLABLES, *GERMAN])}|[a-g])"
_SPELLED_OUT = re.compile(rf"(?<![^\W\d])({_ROOT}){_SIGN_IN_WORDS.pattern}", re.I)
_NAME = re.compile(rf"({_ROOT})(##?|bb?)?(-?[0-9])?")
_GERMAN_MODES = ("dur", "moll")
_MOST_SPELLED = 16


def in_letters(name: str) -> str | None:
    """Such as F# for Fis or fa♯, with any octave. None if this is no note's name."""
    if not (found := _NAME.fullmatch(name.lower().translate(_SIGNS))):
        return None
    root, sign, octave = found.groups("")
    # Countries that sing do re mi do not agree on the numbers of the octaves.
    if (root in SYLLABLES and octave) or (root in GERMAN and sign):
        return None
    return (SYLLABLES.get(root) or GERMAN.get(root) or root.upper()) + sign + octave


def read_name(name: str) -> tuple[int, int | None] | None:
    """Semitones above C, and the octave if one is given; None if this is no note's name."""
    if not (letters := in_letters(name)):
        return None
    step = CLASS_NAMES.index(letters[0]) + letters.count("#") - letters.count("b")
    octave = letters[1:].lstrip("#b")
    return step, int(octave) if octave else None


def with_plain_names(text: str) -> str:
    """With Bb for B flat; and for B too, where German names show that it means that."""
    text = _SPELLED_OUT.sub(lambda m: m[1] + ("b" if m[2] else "#" if m[3] else ""), text)
    words = set(re.findall(r"[^\W\d_]+", text.lower()))
    if words.isdisjoint([*GERMAN, *_GERMAN_MODES]) or "bb" in words:
        return text
    return re.sub(r"(?<![^\W\d_])([Bb])(?![^\W\d_]|[#♯♭♮])", r"\1b", text)


def parted_key(text: str) -> list[tuple[str, str]]:
    """Each way to take this for a tonic, in letters, and then other words. The longest is first."""
    text = with_plain_names(text.strip())
    tonics = ((in_letters(text[:size]), text[size:]) for size in range(min(len(text), 5), 0, -1))
    return [(tonic, rest) for tonic, rest in tonics if tonic and not tonic[-1].isdigit()]


def on_a_letter(tonic: str, semitones: int, letters: int) -> str:
    """The note so far above the tonic. It has that letter, unless that would take two signs."""
    letter = LETTER_NAMES[(LETTER_NAMES.index(tonic[0].upper()) + letters) % 7]
    step, _ = read_name(tonic) or (0, None)
    pitch_class = (step + semitones) % 12
    sign = {0: "", 1: "#", 11: "b"}.get((pitch_class - CLASS_NAMES.index(letter)) % 12)
    return CLASS_NAMES[pitch_class] if sign is None else letter + sign


def pitch_name(pitch: int) -> str:
    return f"{CLASS_NAMES[pitch % 12]}{pitch // 12 - 1}"


def spell(line: Sequence[int]) -> str:
    names = [pitch_name(pitch) for pitch in line]
    if len(names) > _MOST_SPELLED:
        names[_MOST_SPELLED - 5 : -4] = ["..."]
    return " ".join(names)
