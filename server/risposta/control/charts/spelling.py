"""Other ways to name a chord's root: numerals, Nashville numbers, German letters and solfège."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...errors import Refusal, quoted
from ...music.key import MAJOR_SCALE
from ...music.names import GERMAN, MAJOR_WORDS, MINOR_WORDS, SYLLABLES, with_plain_names
from ..chords import is_chord, note_above, plain_signs

LETTERS = "letters"
SOLFEGE = "solfège"
NUMERALS = "numerals"
NUMBERS = "numbers"

ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII")
NATURAL_MINOR = (0, 2, 3, 5, 7, 8, 10)
_ROOTS = {
    LETTERS: r"(?i:[acdfg]is|[dgc]es|[ae]s(?!us)|h)|[A-Ga-g](?:bb|##|b|#)?",
    SOLFEGE: rf"(?i:{'|'.join(SYLLABLES)})[b#]?",
    NUMERALS: r"[b#]?(?:VII|VI|V|IV|III|II|I|vii|vi|v|iv|iii|ii|i)",
    NUMBERS: r"[b#]?[1-7]",
}
_BASSES = _ROOTS | {NUMERALS: f"{_ROOTS[NUMERALS]}|{_ROOTS[NUMBERS]}"}
# A root, a suffix and a bass. In C6/9 the 9 is no bass; in A/C#m the bass has an m after it.
_NAMES = {
    system: re.compile(
        rf"({root})(.*?)(?:(?<!6)/({_BASSES[system]})(m?)|/((?!9){_BASSES[system]}))?"
    )
    for system, root in _ROOTS.items()
}
_SAYS_ITS_THIRD = re.compile(r"[mM^ho+-]|dim|aug|sus|5$|:")


class HomeKey(NamedTuple):
    """What numerals count from."""

    tonic: str
    is_minor: bool


class _Name(NamedTuple):
    """A chord's name in its parts."""

    root: str
    suffix: str
    bass: str
    has_a_minor_bass: bool  # as in A/C#m


def systems_of(word: str) -> list[str]:
    """Those in which this is a chord."""
    return [system for system in _NAMES if _parts(word, system)]


def system_of(lines: Iterable[Sequence[str]]) -> str:
    """The one in which the most lines are wholly written. Words of a song can pass for solfège."""
    votes = Counter[str]()
    for words in lines:
        if shared := [s for s in _NAMES if all(_parts(word, s) for word in words)]:
            votes[shared[0]] += sum(not (word.islower() and word.isalpha()) for word in words)
    return max(_NAMES, key=votes.__getitem__)


def read_key(text: str) -> HomeKey | None:
    text = with_plain_names(text.strip("[] "))
    text = re.sub(rf"[\s-]*({'|'.join(MINOR_WORDS)})\b", "m", text, flags=re.I)
    word = re.sub(rf"[\s-]*({'|'.join(MAJOR_WORDS)})\b", "", text, flags=re.I).split()[:1]
    for system in (SOLFEGE, LETTERS) if word else ():
        if name := _parts(word[0].strip("[],"), system):
            return HomeKey(_letter(name.root, system), bool(re.match(r"m(?!aj)|-", name.suffix)))
    return None


class Speller:
    """Respells one chart's chords with letters. What a word means can hang on the others."""

    def __init__(self, words: Sequence[str], system: str, notice: Callable[[str], None]) -> None:
        self._notice = notice
        self._only = {found[0] for word in set(words) if len(found := systems_of(word)) == 1}
        self._system = system
        names = [name for word in set(words) if (name := _parts(word, self._system_for(word)))]
        self._roots = {name.root for name in names} | {name.bass for name in names}
        small = [name for name in names if name.root[0].islower() and name.root[0] != "#"]
        self._has_capitals = any(name.root[0].isupper() for name in names)
        self._small_says_minor = any(re.match(r"m(?!aj)|-", name.suffix) for name in small)
        self._has_a_minor_one = any(
            n.root == "1" and re.match(r"m(?!aj)|-", n.suffix) for n in names
        )

    def spelled(self, word: str, key: HomeKey | None) -> str:
        """Unchanged if it is no chord. Raises `Refusal`."""
        system = self._system_for(word)
        if not (name := _parts(word, system)):
            return word
        if system in (NUMERALS, NUMBERS):
            root, bass = self._degrees(word, name, key)
        else:
            self._check_solfege(word)
            root, bass = (self._note(note, system) for note in (name.root, name.bass))
        if name.has_a_minor_bass:
            self._notice(
                f"{quoted(word)} is read as a chord over the note {bass}, not over a second chord"
            )
        suffix = self._with_its_third(word, name, system)
        if (root, suffix, bass) == name[:3]:
            return word.removesuffix("m" * name.has_a_minor_bass)  # as it was typed
        suffix = f"({suffix})" if suffix[:1] in ("b", "#") else suffix
        return root + suffix + (f"/{bass}" if bass else "")

    def _system_for(self, word: str) -> str:
        found = systems_of(word)
        if LETTERS in found and SOLFEGE in found:
            return SOLFEGE if SOLFEGE in self._only else LETTERS
        return self._system if self._system in found or not found else found[0]

    def _check_solfege(self, word: str) -> None:
        if {LETTERS, SOLFEGE} <= set(systems_of(word)) and word[:2].lower() == "do":
            readings = f"{quoted(word)} may be on C, as in solfège, or on D"
            if {LETTERS, SOLFEGE} <= self._only:
                raise Refusal(f"{readings}; write the whole chart in one way")
            if not self._only:
                self._notice(f"{readings}; it is read as on D")

    def _note(self, note: str, system: str) -> str:
        german = {root.lower() for root in self._roots} & GERMAN.keys()
        if note in ("B", "b") and german:
            if self._roots & {"Bb", "bb"} and "h" in german:
                raise Refusal(
                    "beside H and Bb, B may be either of them; write H or Bb in its place"
                )
            if not self._roots & {"Bb", "bb"}:
                self._notice("beside German names, B is read as B flat; for B natural, write H")
                return "Bb"
        return _letter(note, system)

    def _with_its_third(self, word: str, name: _Name, system: str) -> str:
        """A small letter or numeral is minor, unless the name goes on to say otherwise."""
        is_small = name.root.lstrip("b#" if system == NUMERALS else "").islower()
        if not is_small or _SAYS_ITS_THIRD.match(name.suffix):
            return name.suffix
        if system != NUMERALS and not self._has_capitals:
            return name.suffix
        if system != NUMERALS and self._small_says_minor:
            self._notice(f"{quoted(word)} may be major or minor; beside others with m, it is major")
            return name.suffix
        if system != NUMERALS:
            self._notice(
                "among capitals, a small letter is read as a minor chord; a capital is major"
            )
        return "m" + name.suffix

    def _degrees(self, word: str, name: _Name, key: HomeKey | None) -> tuple[str, str]:
        if not key:
            raise Refusal(
                f"{quoted(word)} is not a chord without a key; put a line such as Key: C above it"
            )
        if name.bass[-1:].isalpha():
            raise Refusal(
                f"{quoted(word)} may be a chord over a bass note, or a chord of another key; "
                "give the bass as a number, as in V/7, or name the chord in this key"
            )
        if key.is_minor and name.root[-1].isdigit() and not self._has_a_minor_one:
            raise Refusal(
                f"in {key.tonic} minor, 1 may be {key.tonic} or the relative major; "
                "write the home chord as 1m, or give the major key"
            )
        is_diminished = name.suffix.startswith(("o", "dim", "h"))
        root = self._degree(name.root, key, is_diminished)
        return root, name.bass and self._degree(name.bass, key, is_diminished=False)

    def _degree(self, sign: str, key: HomeKey, is_diminished: bool) -> str:
        numeral = sign.lstrip("b#")
        degree = int(numeral) - 1 if numeral.isdigit() else ROMAN.index(numeral.upper())
        steps = MAJOR_SCALE[degree] + sign.count("#") - sign.count("b")
        counts_flats = any(re.fullmatch(r"b(3|6|7|iii|vi|vii)", root, re.I) for root in self._roots)
        is_open = key.is_minor and sign == numeral and NATURAL_MINOR[degree] != steps
        if is_open and not counts_flats and not (degree == 6 and is_diminished):
            self._notice(
                "in a minor key, degrees 3, 6 and 7 are read as the minor scale's own; "
                "if they count from the major scale, write the flat ones as b3, b6 and b7"
            )
            steps = NATURAL_MINOR[degree]
        return note_above(key.tonic, steps, degree)


@lru_cache(4096)  # each word of a sheet is tried many times, in each system
def _parts(word: str, system: str) -> _Name | None:
    if len(word) > 40:
        return None
    word = plain_signs(word)
    word = word[1:-1] if word[:1] + word[-1:] in ("()", "[]") else word
    if not (found := _NAMES[system].fullmatch(word)):
        return None
    # The suffix is tried on C, in such a way that it cannot be taken for part of the root.
    if not is_chord(f"C({found[2]})" if found[2][:1] in ("b", "#") else f"C{found[2]}"):
        return None
    return _Name(found[1], found[2], found[3] or found[5] or "", bool(found[4]))


def _letter(note: str, system: str) -> str:
    if system == SOLFEGE and note:
        syllable = note.rstrip("b#")
        return SYLLABLES[syllable.lower()] + note[len(syllable) :]
    return GERMAN.get(note.lower(), note[:1].upper() + note[1:])
