"""What a sheet tells a guitarist: the capo, the tuning, fingerings and strumming."""

import re
import unicodedata
from collections.abc import Callable
from itertools import pairwise

from ...music.names import read_name
from ..chords import is_chord
from .spelling import systems_of

_HIGHEST_FRET = 12
_CAPO = re.compile(
    r"(?<!da )\b(?:[ck]apo(?:dastre|daster|traste|tasto)?|cejill[ao]|капо\w*)(?![^\W\d])"
)
_WITHOUT = r"no|none|not?\s\w+|without(?:\sa)?|ohne|keine?r?|sin|sem|sans|senza|nessuno|ninguno|n/a"
_NO_CAPO = re.compile(rf"\b(?:{_WITHOUT})\s@|@\W*+(?:(?:{_WITHOUT})\b(?!\.?\s?\d)|$(?<=-))")
_ROMAN_FRETS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
# Each fret from the first, in English, German, Spanish, Portuguese, French and Italian.
_FRETS = (
    r"one|first|erste\w?|eins|primer[ao]?|primeir[ao]|premiere?|prim[ao]|uno",
    r"two|second[aoe]?|zwei\w*|segund[ao]|deux\w*|dos|dois|due",
    r"three|third|drei|dritte\w?|tercer[ao]?|terceir[ao]|trois\w*|terz[ao]|tres?",
    r"four(th)?|vier\w*|[cq]uart[ao]|quatr\w+|cuatro|quattro",
    r"five|fifth|funf\w*|quint[ao]|cinq\w*|cinco",
    r"six(th|ieme)?|sechs\w*|sext[ao]|sest[ao]|seis?",
    r"seven(th)?|sieb\w+|sep?t+im[ao]|sept(ieme)?|siete|set+e",
    r"eighth?|acht\w*|octav[ao]|oitav[ao]|huit\w*|ottav[ao]|ocho",
    r"nine|ninth|neun\w*|noven[ao]|non[ao]|neuvieme|nueve",
)
_NEAR = 40  # characters from the word for a capo, in which its fret is looked for

_TUNING = re.compile(r"\b(?:tuning|tuned|stimmung|afina[cç]\w+|accorda[gt]\w+|drop [b-d])\b", re.I)
_TUNED_AWAY = re.compile(r"\b(?:down|lower|flat|eb|d#|tiefer|abajo)\b", re.I)
# Semitones from string to string: standard, dropped, DADGAD, open G and open D.
_TUNINGS = ((5, 5, 5, 4, 5), (7, 5, 5, 4, 5), (7, 5, 5, 2, 5), (5, 7, 5, 4, 3), (7, 5, 4, 3, 5))
_STRUMMING = re.compile(r"\W*+(?:strum|picking|pattern|rhythm\b|schlagmuster|rasgueo|batida)", re.I)
_LABEL = re.compile(r"[^:|]{0,40}:|\W*+[\w ]{0,20}?(?= [DU])")
_STROKES = re.compile(r"[DUdux↓↑⬇⬆\s|,./*-]++")
_COUNTING = re.compile(r"[\s|]*+1(?:\s*+(?:[+&]|and|e|a|[1-4|]))++")
_LEGEND = re.compile(
    r"\W*+(?:(?:guitar |ukulele )?chords?(?: (?:used|needed|list|shapes|diagrams))?"
    r"(?: in this song)?|fingerings?|akkorde|griffe|acordes|accords|accordi)"
    r"\s*+(?:[:\]]|$)\W*+(?P<rest>.*)",
    re.I,
)
_FINGERING = re.compile(
    r"(?<![\w#/+-])[(\[]?(?:[xX\d]{6}|(?=\d{0,3}0)\d{4}|(?:[xX]|\d\d?)(?:[-.](?:[xX]|\d\d?)){3,5}"
    r"|(?=[^|]{0,12}[x0])(?:[xX]|\d\d?)(?: (?:[xX]|\d\d?)){5})[)\]]?(?![\w/])"
)


def mentions_a_capo(text: str) -> bool:
    return bool(_CAPO.search(_plain(text)))


def capo_in(text: str) -> int | None:
    """The fret that a line gives it; 0 for no capo, and None if that cannot be told."""
    if not (found := _CAPO.search(text := _plain(text))):
        return None
    before, after = text[: found.start()][-_NEAR:], text[found.end() :][:_NEAR].rstrip()
    if _NO_CAPO.search(f"{before}@{after}"):
        return 0
    is_before = re.search(r"(?:fret|bund|traste|casa|case|tasto)\W*$", before)
    words = re.findall(r"\d++|[^\W\d]+", before)[-3:] if is_before else []
    frets = map(_fret, words + re.findall(r"\d++|[^\W\d]+", after)[:5])
    return next((fret for fret in frets if fret is not None), None)


def without_guitar_lines(texts: list[str], notice: Callable[[str], None]) -> list[str]:
    """As many lines as before. Those that only look like chords are blank."""
    kept, has_begun = list(texts), False
    for at, text in enumerate(texts):
        if not text:
            continue
        above = texts[at - 1] if at else ""
        if _TUNING.search(text) and not _holds_music(text):
            kept[at] = text if mentions_a_capo(text) or _is_a_title(text) else ""
            if _TUNED_AWAY.search(text):
                notice(f"line {at + 1}: its tuning is not followed; shift moves the chords")
        elif _is_a_tuning(text, _announces(_TUNING, above), is_first=not has_begun):
            kept[at] = ""
            notice(f"line {at + 1} is taken for the tuning of the strings, and is not played")
        elif _is_strumming(text, is_announced=_announces(_STRUMMING, above)):
            kept[at] = ""
        elif _FINGERING.search(text) and "|" not in text:
            kept[at] = _without_fingerings(text)
            if not re.search(r"\w", _FINGERING.sub("", text)) and _is_only_chords(above):
                kept[at - 1] = ""  # the names that those fingerings are of
        has_begun = has_begun or _has_chords(kept[at])
    return _without_legends(kept, notice)


def _plain(text: str) -> str:
    """In small letters, and without accents."""
    letters = unicodedata.normalize("NFKD", text[:400].lower())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _fret(word: str) -> int | None:
    if word.isdecimal():
        return int(word) if len(word) < 3 and int(word) <= _HIGHEST_FRET else None
    if word in _ROMAN_FRETS:
        return _ROMAN_FRETS.index(word) + 1
    return next((n for n, names in enumerate(_FRETS, 1) if re.fullmatch(names, word)), None)


def _is_a_title(text: str) -> bool:
    return text.lower().startswith("title:")


def _holds_music(text: str) -> bool:
    has_bars = "|" in text and ":" not in text.replace(":|", "").replace("|:", "")
    return has_bars or bool(re.search(r"\[[A-H]\S{0,8}\]\w", text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;:=()\[\]-]+", text)


def _is_only_chords(text: str) -> bool:
    words = _words(text)
    return bool(words) and "|" not in text and all(map(systems_of, words))


def _has_chords(text: str) -> bool:
    return _holds_music(text) or _is_only_chords(text)


def _announces(label: re.Pattern[str], text: str) -> bool:
    """Whether it names a thing, and leaves it to the next line to give it."""
    return bool(label.search(text)) and sum(map(is_chord, _words(text))) < 3


def _is_a_tuning(text: str, is_announced: bool, is_first: bool) -> bool:
    words = _words(text)
    if "|" in text or not 4 <= len(words) <= 7:
        return False
    notes = [note[0] for word in words if (note := read_name(word))]
    steps = tuple((b - a) % 12 for a, b in pairwise(notes))
    return len(notes) == len(words) and (is_announced or (is_first and steps in _TUNINGS))


def _is_strumming(text: str, is_announced: bool) -> bool:
    if _STRUMMING.match(text) and (label := _LABEL.match(text)):
        text, is_announced = text[label.end() :], True
    if _COUNTING.fullmatch(text):
        return bool(re.search(r"[+&]|and", text))
    return bool(_STROKES.fullmatch(text) and (is_announced or re.search("[Uu↓↑⬇⬆]", text)))


def _without_fingerings(text: str) -> str:
    """A line that gives one for each of its chords is a legend."""
    rest = _FINGERING.sub("", text)
    words = _words(rest)
    if words and not (is_chord(words[0]) and words[0][0].isupper()):
        return text
    return "" if sum(map(is_chord, words)) <= len(_FINGERING.findall(text)) else rest


def _without_legends(texts: list[str], notice: Callable[[str], None]) -> list[str]:
    """A list of the chords that a song uses; unless the song has no others."""
    kept, first = list(texts), None
    for at, text in enumerate(texts):
        legend = _LEGEND.fullmatch(text)
        if not legend or (legend["rest"] and not _is_only_chords(legend["rest"])):
            continue
        end = at + 1
        while not legend["rest"] and end < len(texts) and _is_only_chords(texts[end]):
            below = texts[end + 1] if end + 1 < len(texts) else ""
            if (
                below[:1].isalpha()
                and not _is_only_chords(below)
                and " " in below
                and ":" not in below
            ):
                break  # words are sung to these
            end += 1
        kept[at:end] = [""] * (end - at)
        first = first or (at + 1 if legend["rest"] or end > at + 1 else None)
    if not any(map(_has_chords, kept)):
        return texts
    if first:
        notice(f"line {first} is taken for a list of the song's chords, and is not played")
    return kept
