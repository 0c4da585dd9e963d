"""Chord names as lead sheets, iReal Pro and data sets spell them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from ..errors import Refusal, quoted
from ..music.harmony import Bar, Chart, Chord, mask_of
from ..music.names import CLASS_NAMES, LETTER_NAMES, on_a_letter, read_name
from ..music.notes import PITCHES
from .values import note_words, number, read_pitch, word

EXAMPLES = "C, F#m7, Bb7(#9), Ebmaj7/G or N.C."

_SIGNS = str.maketrans({
    "♭": "b", "♯": "#", "𝄫": "bb", "𝄪": "##", "♮": "", "\u2212": "-", "\u2013": "-", "\u2014": "-",
    "\u2010": "-", "\u2011": "-", "Δ": "^", "∆": "^", "△": "^", "°": "o", "º": "o", "˚": "o",
    "ø": "h", "Ø": "h", "⌀": "h", "∅": "h", "\u2044": "/",
})  # fmt: skip
_NO_CHORD = re.compile(r"n|n[./]?c\.?|none|tacet", re.I)
_NOTE = r"[A-Ga-g](?:bb|##|b|#)?"
_NAME = re.compile(rf"({_NOTE})(?!:)(.*?)(?:/({_NOTE}|b?3|[15]|b7))?")
# Data sets put a colon after the root. Only there is any number after a slash the bass's degree.
_DATA_NAME = re.compile(rf"({_NOTE}):(.*?)(?:/({_NOTE}|[b#]?[1-7]|(?<!6/)9|[b#]9))?")
_SIGN_AFTER = re.compile(r"(?<=[(,/])(13|11|[59])([-+b#])(?!\d)|(?<=7)([59])([-+])(?!\d)")
_MAJOR = r"(?i:major|maj)|[Mm]a(?!dd)|MA(?!DD)|M(?![Ii])|\^|j"
_QUALITY = re.compile(
    rf"(?:(?P<major>{_MAJOR})"
    r"|(?P<half>(?i:hdim)|h|0(?=7))|(?P<dim>(?i:dim)|o(?!mit))|(?P<aug>(?i:aug)|\+)"
    r"|(?P<minor>(?i:minor|min|mi)|m|-)|(?i:dom))?"
    rf"(?P<major7>[(/]?(?:{_MAJOR}))?(?P<size>6/?9|13|11|9|7|6|5|4|2)?(?P<after>M|(?i:maj)(?!\d))?"
)
_CHANGE = re.compile(
    r"(?P<kind>sus|add|omit|no|\*|alt|aug|maj|dim)?(?P<sign>[b#+-]?)(?P<degree>13|11|[1-79])?", re.I
)
_DEGREES = {1: 0, 2: 2, 3: 4, 4: 5, 5: 7, 6: 9, 7: 11, 9: 14, 11: 17, 13: 21}
_SHIFTS = {"": 0, "b": -1, "-": -1, "#": 1, "+": 1}
_LONGEST_NAME = 32


@lru_cache(1024)  # a long chart is read on the event loop
def read_chord(text: str) -> Chord | None:
    """None for no chord. Raises ValueError if this is no chord's name."""
    if len(text) > 4 * _LONGEST_NAME:  # to normalise a long run of accents takes seconds
        raise ValueError(text)
    name = _bare(text)
    if _NO_CHORD.fullmatch(name):
        return None
    if len(name) > _LONGEST_NAME or not (parts := _parts(name)):
        raise ValueError(text)
    root, steps = _class_of(parts[1]), _steps(parts[2])
    lowest = 0
    if (bass := parts[3]) and bass[-1].isdigit():  # as data sets give it, by its degree
        steps.add(lowest := _DEGREES[int(bass[-1])] + _SHIFTS[bass[:-1]])
    elif bass:
        steps.add(lowest := _class_of(bass) - root)
    slash = (root + lowest) % 12 if lowest % 12 else None
    return Chord(root, mask_of(root + step for step in steps), text, slash)


def is_chord(text: str) -> bool:
    try:
        read_chord(text)
    except ValueError:
        return False
    return True


def plain_signs(text: str) -> str:
    """With flats, sharps and the rest as a keyboard types them."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)


def over_bass(chord: Chord | None, note: str) -> Chord | None:
    """The same chord over another note. Raises ValueError."""
    parts = _parts(_bare(chord.name)) if chord else None
    return read_chord(f"{parts[0][: parts.end(2)]}/{note}" if parts else f"{note}5(no5)")


def note_above(note: str, semitones: int, letters: int) -> str:
    """So many letters up, unless that would make a name such as Fb or G##."""
    name = on_a_letter(note, semitones, letters)
    return CLASS_NAMES[_class_of(name)] if name in ("Cb", "Fb", "E#", "B#") else name


def shifted_name(name: str, semitones: int, letters: int | None = None) -> str:
    """Unchanged if it is no chord's name."""
    if not (semitones % 12 and is_chord(name) and (parts := _parts(_bare(name)))):
        return name
    if letters is None:
        letters = _letters_up(_class_of(parts[1]), parts[1], semitones)
    bass = (
        parts[3]
        if not parts[3] or parts[3][-1].isdigit()
        else note_above(parts[3], semitones, letters)
    )
    between = parts[0][parts.end(1) : parts.end(2)]
    between = f"({between})" if between[:1] in ("b", "#") else between
    return note_above(parts[1], semitones, letters) + between + (f"/{bass}" if bass else "")


def shifted(chart: Chart, semitones: int) -> Chart:
    """In another key, which is spelled as its first chord would usually be."""
    chords = (chord for bar in chart.bars for chord in bar if chord)
    if not semitones or not (first := next(chords, None)):
        return chart
    letters = _letters_up(first.root, _bare(first.name), semitones)
    moved: dict[str, Chord | None] = {}

    def move(bar: Bar) -> Bar:
        for chord in filter(None, bar):
            if chord.name not in moved:
                moved[chord.name] = read_chord(shifted_name(chord.name, semitones, letters))
        return tuple(chord and moved[chord.name] for chord in bar)

    pick_up = chart.pick_up and (move(chart.pick_up[0]), chart.pick_up[1])
    coda = chart.coda and chart.coda._replace(bars=tuple(map(move, chart.coda.bars)))
    key = chart.key and chart.key.moved(semitones)
    return replace(chart, bars=tuple(map(move, chart.bars)), pick_up=pick_up, coda=coda, key=key)


def read_live_chord(arguments: Sequence[object]) -> Chord | None:
    """One name, or the pitches of a chord."""
    words = note_words(arguments)
    if len(words) > len(PITCHES):
        raise Refusal(f"chord takes up to {len(PITCHES)} pitches, or a name such as {EXAMPLES}")
    named = [read_name(word(raw)) for raw in words]
    if words and all(number(raw) is not None for raw in words):
        return Chord.of(sorted(read_pitch("a chord's pitch", raw) for raw in words))
    if len(words) > 1 and all(named):
        if all(name and name[1] is not None for name in named):
            return Chord.of(sorted(read_pitch("a chord's pitch", raw) for raw in words))
        return Chord.of([name[0] for name in named if name])
    text = "".join(f"{raw:g}" if isinstance(raw, float) else str(raw) for raw in words)
    try:
        return read_chord(text) if text else None
    except ValueError:
        raise Refusal(
            f"chord cannot be {quoted(text)}; it takes pitches, or a name such as {EXAMPLES}"
        ) from None


def _bare(text: str) -> str:
    """Without the brackets of an optional chord."""
    name = plain_signs(text)
    return name[1:-1] if name[:1] + name[-1:] in ("()", "[]") else name


def _parts(name: str) -> re.Match[str] | None:
    """Its root, what follows that, and its bass."""
    return (_DATA_NAME if ":" in name else _NAME).fullmatch(name)


def _letters_up(root: int, name: str, semitones: int) -> int:
    letter = CLASS_NAMES[(root + semitones) % 12][0]
    return LETTER_NAMES.index(letter) - LETTER_NAMES.index(name[0].upper())


def _class_of(note: str) -> int:
    letter = read_name(note[0])
    return ((letter[0] if letter else 0) + note[1:].count("#") - note[1:].count("b")) % 12


def _steps(suffix: str) -> set[int]:
    """Semitones above the root."""
    suffix = _SIGN_AFTER.sub(lambda m: (m[2] or m[4]) + (m[1] or m[3]), suffix)  # E7(9+)
    if suffix.count("(") != suffix.count(")") or not (quality := _QUALITY.match(suffix)):
        raise ValueError(suffix)
    minor = any(quality.group("minor", "dim", "half"))
    fifth = 6 if quality["dim"] or quality["half"] else 8 if quality["aug"] else 7
    tones = {1: {0}, 3: {3 if minor else 4}, 5: {fifth}}
    size = (quality["size"] or "").replace("/", "")
    if not size and (quality["half"] or quality["major7"] or quality["major"] == "^"):
        size = "7"
    if size in ("7", "9", "11", "13"):
        major = any(quality.group("major", "major7", "after"))
        tones[7] = {11 if major else 9 if quality["dim"] else 10}
        tones |= {
            degree: {_DEGREES[degree]} for degree in (9, int(size)) if 9 <= degree <= int(size)
        }
        if size == "11" and not minor:
            del tones[3]
    elif size == "5":
        if not any(quality.group("major", "minor", "dim", "aug")):
            del tones[3]
    elif size:
        tones |= {int(degree): {_DEGREES[int(degree)]} for degree in size}
        if size == "4" and not minor:
            del tones[3]
    for i, group in enumerate(re.split(r"[(),/]", suffix[quality.end() :])):
        for change in _changes(group):
            if not i and change[0].isdigit():  # C77
                raise ValueError(suffix)
            _alter(tones, change)
    return {step for steps in tones.values() for step in steps}


def _changes(text: str) -> list[re.Match[str]]:
    found = [change for change in _CHANGE.finditer(text) if change[0]]
    if "".join(change[0] for change in found) != text:
        raise ValueError(text)
    return found


def _alter(tones: dict[int, set[int]], change: re.Match[str]) -> None:
    kind, sign = (change["kind"] or "").lower(), change["sign"].lower()
    degree = int(change["degree"] or 0)
    if kind == "alt":
        tones |= {5: {8}, 7: {10}, 9: {1, 3}}
    elif kind == "aug" or (not kind and sign == "+" and not degree):
        tones[5] = {8}
    elif kind == "sus":
        tones.pop(3, None)
        added = degree if degree in (2, 4) and not sign else 4
        tones[added] = {_DEGREES[added]}
        if degree not in (0, added):  # Csus7, Csusb9
            tones[7] = {10}
            tones[degree] = {_DEGREES[degree] + _SHIFTS[sign] - (degree == 7)}
    elif not degree or kind == "dim":
        raise ValueError(change[0])
    elif kind in ("no", "omit", "*"):
        tones.pop(degree, None)
    else:
        natural = _DEGREES[degree]
        step = natural + _SHIFTS[sign] - (degree == 7 and not sign and kind != "maj")
        if degree == 4 and not (kind or sign) and tones.get(3) == {4}:  # G7/4
            del tones[3]
        tones[degree] = (tones.get(degree, set()) - {natural}) | {step}
