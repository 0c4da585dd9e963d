"""Tells the words of a song, and remarks, from the chords that they can look like."""

import re

from ..chords import is_chord
from .spelling import SOLFEGE, systems_of

_WORD = re.compile(r"[\W_]{0,3}+([^\W\d_]++(?:['\u2019-]++[^\W\d_]++)*+)[\W_]*+")
_BETWEEN_NAMES = re.compile(r"(?<=[^\W\d])[/&+,](?=[^\W\d])")
_VOWEL = re.compile(r"[aeiouy'\u2019]|[^\x00-\x7f]")
# Words that have a chord's root for their only vowel, or that happen to spell a chord.
_SHORT_WORDS = ("ad", "al", "all", "an", "and", "ann", "at", "aw", "ed", "el", "en", "end", "et")
_NAMES = ("emma", "amma", "ema")
_PLAIN_LETTER = re.compile(r"(?:[A-Ha-h](?:b|#|is|es|s)?(?:m|mi|min|maj|M|dim|aug|sus|alt)?)")
_PLAIN_SYLLABLE = re.compile(r"(?:Do|Re|Mi|Fa|Sol|La|Si|DO|RE|MI|FA|SOL|LA|SI)b?m?")
_ALSO_WORDS = ("A", "Am", "E")
_APART = re.compile(r"\s\s|\t|\s[<*]")
_APART_FROM_A_WORD = re.compile(r"\s{4}|\t")


def is_a_word(text: str) -> bool:
    """Such as Ed or Don't. Neither a chord, nor a slip of the finger such as Gx or Cmja."""
    if len(names := _BETWEEN_NAMES.split(text)) > 1:  # such as Anna/Ben, but not Am/G
        return all(map(is_a_word, names)) and len(text) > 2 * len(names)
    if not (found := _WORD.fullmatch(text)):
        return False
    word = found[1]
    if word.lower() in _NAMES + _SHORT_WORDS:
        return True
    is_a_slip = re.fullmatch(r"[A-H]b?(?:m[aij]{2}|dim|sus|add|aug|m[^aeiouy])\w?", word)
    is_spoken = _VOWEL.search(word[1:].lower()) or word[0] not in "ABCDEFGHabcdefgh"
    return bool(is_spoken and not (is_a_slip or is_chord(word) or systems_of(word)))


def is_sung(text: str, system: str) -> bool:
    """Whether it is syllables such as Ah ah or La la la, though each may also spell a chord."""
    found = [_WORD.fullmatch(word) for word in text.split()]
    words = [word[1] for word in found if word and "#" not in word[0]]
    if "|" in text or "[" in text or not words or len(words) < len(found):
        return False
    plain = _PLAIN_SYLLABLE if system == SOLFEGE else _PLAIN_LETTER
    syllables = [word for word in words if not all(map(plain.fullmatch, word.split("-")))]
    if not all(_VOWEL.search(word.lower()) for word in syllables):
        return False
    has_small_ones = any(word.islower() for word in syllables)
    return 2 * len(syllables) + has_small_ones > len(words)


def parted_from_a_remark(text: str) -> tuple[str, str] | None:
    """The chords of a line such as "D  Em  let it ring", and the words beside them."""
    if "|" in text:
        bars, _, margin = text.rpartition("|")
        first = next(iter(margin.split()), "")
        is_a_remark = "|" in bars and len(first) > 2 and is_a_word(first)
        return (f"{bars}|", margin.strip()) if is_a_remark else None
    words = list(re.finditer(r"\S+", text))
    is_music = [_is_plainly_a_chord(word[0]) for word in words]
    turns = [at for at in range(1, len(words)) if is_music[at] != is_music[at - 1]]
    if len(turns) != 1:
        return None
    left, right = text[: words[turns[0] - 1].end()], text[words[turns[0]].start() :]
    chords, remark = (left, right) if is_music[0] else (right, left)
    spoken = re.search(r"[^\W\d_]\S*", remark)
    if not (spoken and is_a_word(spoken[0])):
        return None
    # A line of the song may begin or end with a word such as A or Am, but not after a wide space.
    space = _APART_FROM_A_WORD if chords in _ALSO_WORDS else _APART
    return (chords, remark) if " " in chords or space.match(text, len(left)) else None


def chords_among(text: str) -> int:
    """How many of its words can only be chords."""
    words = re.findall(r"[^\s,;()]+", text)
    return sum(_is_plainly_a_chord(word) and word not in _ALSO_WORDS for word in words)


def _is_plainly_a_chord(word: str) -> bool:
    is_spelled_so = _PLAIN_LETTER.fullmatch(word) or not word.isalpha()
    return word[0].isupper() and bool(is_spelled_so) and is_chord(word)
