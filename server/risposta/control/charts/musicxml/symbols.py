"""One `harmony` element as a chord's name."""

import re
from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....errors import Refusal, quoted
from ....music.key import MAJOR_SCALE
from ...chords import is_chord, note_above, read_chord
from ..spelling import NATURAL_MINOR, ROMAN
from .elements import CURE, number_in

_ROOT_ALONE = "5(no5)"
_KINDS = {
    "major": "", "minor": "m", "augmented": "aug", "diminished": "dim", "dominant": "7",
    "major-seventh": "maj7", "minor-seventh": "m7", "diminished-seventh": "dim7",
    "augmented-seventh": "7#5", "half-diminished": "m7b5", "major-minor": "mMaj7",
    "major-sixth": "6", "minor-sixth": "m6", "dominant-ninth": "9", "major-ninth": "maj9",
    "minor-ninth": "m9", "dominant-11th": "11", "major-11th": "maj11", "minor-11th": "m11",
    "dominant-13th": "13", "major-13th": "maj13", "minor-13th": "m13", "suspended-second": "sus2",
    "suspended-fourth": "sus4", "power": "5", "pedal": _ROOT_ALONE, "dominant-seventh": "7",
    "minor-major": "mMaj7", "neapolitan": "", "italian": "7(no5)", "french": "7b5", "german": "7",
    "tristan": "m7b5", "augmented-ninth": "9#5", "suspended-fourth-seventh": "7sus4",
}  # fmt: skip
# Semitones above the root that a kind may give a degree. The first is the one with no sign.
_FORMS = {3: (4, 3), 5: (7, 6, 8), 7: (10, 11, 9)}
_AN_OCTAVE_DOWN = {8: 1, 10: 3, 12: 5, 14: 7}  # degrees that names do not use
_NUMERAL = re.compile(r"([b#♭♯]?)(VII|VI|V|IV|III|II|I|[1-7])(.*)", re.I)

Notice = Callable[[str], None]


class KeySignature(NamedTuple):
    """What numerals count from."""

    fifths: int = 0
    is_minor: bool = False

    def note(self, degree: int, alteration: int) -> str:
        """`degree` counts from 0."""
        fifths = self.fifths + 3 * self.is_minor
        tonic = note_above("C", 7 * fifths, 4 * fifths)
        scale = NATURAL_MINOR if self.is_minor else MAJOR_SCALE
        return note_above(tonic, scale[degree] + alteration, degree)


def is_a_numeral(harmony: Element) -> bool:
    return harmony.find("numeral") is not None or harmony.find("function") is not None


def name_of(harmony: Element, key: KeySignature, notice: Notice) -> str | None:
    """None if it cannot be named, which is noticed. Raises `Refusal` and ValueError."""
    kind = harmony.find("kind")
    called = "" if kind is None else (kind.text or "").strip()
    printed = "" if kind is None else kind.get("text", "").strip()
    if is_a_numeral(harmony):
        root, implied = _numeral(harmony, key, notice)
        if called == "none":  # as an analysis is written, where the numeral says everything
            return root and root + implied
    elif called == "none":
        return "N.C."
    elif not (root := _note(harmony, "root")):
        notice("a chord symbol has no root, so it is left out")
    if not root:
        return None
    if len(harmony.findall("root")) > 1:
        notice("of two chords on top of each other, only the first is read")
    suffix = _suffix(called, printed, harmony.findall("degree")[:16], notice)
    bass = _note(harmony, "bass")
    return root + suffix + (f"/{bass}" if bass else "")


def _suffix(called: str, printed: str, degrees: list[Element], notice: Notice) -> str:
    if called.lower() in _KINDS:
        suffix = _KINDS[called.lower()]
    elif printed and _is_a_suffix(printed):
        return f"({printed})" if printed[0] in "b#♭♯" else printed  # it shows the degrees too
    elif called == "other" and degrees:
        suffix = _ROOT_ALONE
    elif called in ("", "other") or printed:
        suffix = ""
        if called or printed:
            notice(f"the chord kind {quoted(printed or called)} is not known, so it is major")
    elif _is_a_suffix(called):  # some programs write the kind as it is printed
        suffix = called
    else:
        raise Refusal(f"the chord kind {quoted(called)} is not known; {CURE}")
    changes = dict.fromkeys(filter(None, (_change(degree, suffix) for degree in degrees)))
    if suffix == _ROOT_ALONE and changes:  # the shortest way to say it, as a name has a limit
        return f"5({','.join(['no5', *changes]).replace('add', '').replace('no5,5', '5')})"
    return f"{suffix}({','.join(changes)})" if changes else suffix


def _is_a_suffix(text: str) -> bool:
    return is_chord(f"C({text})" if text[0] in "b#♭♯" else f"C{text}")


def _change(degree: Element, suffix: str) -> str:
    """An added degree counts from a dominant chord's, and an altered one from this kind's."""
    value, steps = int(number_in(degree, "degree-value")), round(number_in(degree, "degree-alter"))
    value, how = _AN_OCTAVE_DOWN.get(value, value), degree.findtext("degree-type", "").strip()
    if how == "subtract":
        return f"no{value}"
    chord, forms = read_chord(f"C{suffix}"), _FORMS.get(value, ())
    own = next((form - forms[0] for form in forms if chord and chord.has(form)), None)
    if how != "alter" or own is None:
        return "" if value == 1 else _added(value, max(steps, 0) if value == 7 else steps)
    if not steps or own == steps:  # some programs spell out the flat fifth of a diminished chord
        return ""
    return f"no{value},{_added(value, own + steps)}" if own or value == 7 else _added(value, steps)


def _added(value: int, steps: int) -> str:
    if value == 7:
        return "maj7" if steps > 0 else "add6" if steps < 0 else "add7"
    return f"{_sign(steps)[0]}{value}" if steps else f"add{value}"


def _numeral(harmony: Element, key: KeySignature, notice: Notice) -> tuple[str | None, str]:
    """Its root, and the suffix that its own text implies."""
    text, alteration = (harmony.findtext("function") or "").strip(), 0
    if (numeral := harmony.find("numeral")) is not None:
        text = str(int(number_in(numeral, "numeral-root")))
        alteration = round(number_in(numeral, "numeral-alter"))
        if (own := numeral.find("numeral-key")) is not None:
            is_minor = "minor" in own.findtext("numeral-mode", "")
            key = KeySignature(int(number_in(own, "numeral-fifths")), is_minor)
    if not (found := _NUMERAL.fullmatch(text)) or "/" in text:
        notice(f"the numeral {quoted(text)} cannot be read, so it is left out")
        return None, ""
    sign, figure, rest = found.groups()
    degree = int(figure) - 1 if figure.isdigit() else ROMAN.index(figure.upper())
    alteration += {"": 0, "b": -1, "♭": -1}.get(sign.lower(), 1)
    quality = "dim" if rest[:1] in ("o", "°") else "m" if figure.islower() else ""
    suffix = "m7b5" if rest[:1] == "ø" else quality + ("7" if "7" in rest else "")
    return key.note(degree, alteration), suffix


def _sign(alteration: float) -> str:
    return ("#" if alteration > 0 else "b") * min(abs(round(alteration)), 2)


def _note(harmony: Element, which: str) -> str:
    step = harmony.findtext(f"{which}/{which}-step", "").strip()
    return step and step + _sign(number_in(harmony, f"{which}/{which}-alter"))
