"""The lines of a sheet that are about the music: section headings, and facts such as the key."""

import re
from collections.abc import Callable
from typing import NamedTuple

from .directions import DIRECTION, TIMES, times_in
from .guitar import capo_in, mentions_a_capo
from .lyrics import is_a_word

END_OF_A_SECTION = "\0"

_NAMED = "verse|pre-?\\s?chorus|chorus|refrain|bridge|head|section|part"  # may have a letter
_PLAYED = "intro|interlude|instrumental|solo|outro|coda|ending|tag|vamp|turnaround|riff|break"
# Any decoration, perhaps "repeat", the section with its number or letter, and any closing bracket.
# In "Verse 2x" the 2 is a count, and in "Verse C G" the C is a chord.
_SECTION = re.compile(
    rf"[\W_]{{0,4}}(?P<again>repeat\s+(?:the\s+)?)?(?P<name>(?:(?:final|last|first|\dst|\dnd|\drd)\s+)?"
    r"(?:(?:part|section)\s[A-H]"
    rf"|(?:{_NAMED})(?:\s?\d\d?(?![\dxX/.m]|\s(?:x\b|times|\d))|\s[A-F](?=\s*(?:$|[:\])]|x\d)))?"
    rf"|(?:{_PLAYED})(?:\s?\d(?=\s*(?:$|[:\])]|x\d)))?))(?![^\W_]|')"
    r"(?:[^\[\]|]{0,40}\](?<!\s\])|[)*_=]*)",
    re.I,
)
# [Any words], *A, or any words and a colon.
_LABEL = re.compile(
    r"\[(?P<boxed>[^\[\]|]*)\]|\*(?P<starred>[A-Z])\b|(?P<name>[^|:\[]{1,32}):(?=\s|$)"
)
_COUNT = re.compile(rf"[\s:,(\[-]*(?:play\s+|repeat\s+)?({TIMES})(?![^\s:)\]|])[)\]]?", re.I)
_FACT = re.compile(
    r"(?P<name>title|key(?:\s+of)?|tonart|tonalit[aàé]|tom|tempo|bpm|time(?:\s+sig\w*)?|meter|metre"
    r"|style|feel|groove|transpose|flow)\s*(?:(?P<colon>[:=])|\s|$)\s*(?P<value>.*)",
    re.I,
)
_SAME_FACT = {"tonart": "key", "tom": "key", "bpm": "tempo", "meter": "time", "metre": "time"}
_SAME_FACT |= {"feel": "style", "groove": "style"}
_NEXT_FACT = re.compile(
    r"[\s|,;-]{1,12}(?=(?:key|tempo|bpm|time|meter|style|capo|tuning)\s*[:=]|(?:no )?capo\b)", re.I
)
# Facts that change nothing in the music, such as "Original key:".
_REMARK = re.compile(
    r"(?:[\w ]{0,20} keys?|artist|author|composer|\w*writers?|by|music|words|lyrics|album|year|book"
    r"|copyright|ccli[\w #]{0,12}|notes?|number|keywords?|topics?|scripture[\w ()]{0,16}|duration"
    r"|tuning|subtitle|source|strum\w*|chords used|difficulty)\s*:",
    re.I,
)
_ADVICE = re.compile(r"(?:notes?|tuning|subtitle)\s*:", re.I)  # remarks that may give the capo
_BARE_FORMS = {
    "key": r"\[?[A-H][#b♯♭]?\s?(m|min|maj|minor|major|-)?\]?",
    "tempo": r"\d[\d/]*( bpm)?",
    "time": r"\d[\d/]*",
}
_BARE_TEMPO = re.compile(r"(?:[♩q]\.?\s*+=\s*+(?:ca?\.\s?)?(\d{2,3})|(\d{2,3})\s*+bpm)\b", re.I)


class Heading(NamedTuple):
    """What begins a section, and the rest of its line."""

    name: str  # in small letters
    times: int
    rest: str
    is_a_repeat: bool = False  # it says so
    is_a_letter: bool = False  # so it may be a chord instead


def heading_of(line: str, is_chord: Callable[[str], bool]) -> Heading | None:
    if section := _SECTION.match(line):
        name, rest = section["name"], line[section.end() :]
        times = _COUNT.search(section[0])
    elif label := _LABEL.match(line):
        name, rest = label["boxed"] or label["starred"] or label["name"] or "", line[label.end() :]
        name = name[: times.start()] if (times := _COUNT.search(name)) else name
        is_a_letter = bool(re.fullmatch(r"[A-H][1-4']?", name))
        if label["boxed"] is not None and not is_a_letter and _is_music(name, is_chord):
            return None
        if label["boxed"] and is_a_letter and not times:
            return _with_a_count(Heading(name.lower(), 1, rest, is_a_letter=True))
    elif letter := re.fullmatch(rf"([A-H][1-4']?)(\s+\(?{TIMES}\)?)?", line):
        return _with_a_count(Heading(letter[1].lower(), 1, letter[2] or "", is_a_letter=True))
    else:
        return None
    name, is_a_repeat = " ".join(name.lower().split()), bool(section and section["again"])
    return _with_a_count(Heading(name, times_in(times[1]) if times else 1, rest, is_a_repeat))


def facts_in(line: str) -> list[tuple[str, str]] | None:
    """Each by its plain name. None if this is another kind of line, and none for a remark."""
    if _REMARK.match(line) and not (_ADVICE.match(line) and mentions_a_capo(line)):
        return []
    if tempo := _BARE_TEMPO.fullmatch(line):
        return [("tempo", tempo[1] or tempo[2])]
    facts = []
    for piece in [line] if line.lower().startswith("title") else _NEXT_FACT.split(line):
        if not (fact := _FACT.fullmatch(piece)) and _is_about_the_capo(piece):
            facts.append(("capo", piece))
        if not fact:
            if facts[-1:] == [("capo", piece)] or _REMARK.match(piece):
                continue
            return None
        name, value = fact["name"].lower().split()[0], fact["value"].strip()
        name = "key" if name.startswith("tonali") else _SAME_FACT.get(name, name)
        # With no colon it must be plainly that, and not a title or a line of the song.
        form = _BARE_FORMS.get(name, r"(?!)")
        if not (fact["colon"] or re.fullmatch(form, value)):
            return None
        facts.append((name, value))
    return facts


def tempo_in(title: str) -> float | None:
    return float(found[1] or found[2]) if (found := _BARE_TEMPO.search(title)) else None


def count_of(text: str) -> int | None:
    """If this is all a count, such as (x2) or Repeat."""
    if re.fullmatch(r"\W*repeat\W*", text, re.I):
        return 2
    return times_in(found[1]) if (found := _COUNT.fullmatch(text.strip())) else None


def count_after(words: str) -> int | None:
    """At the end of a sung line."""
    found = re.search(r"(?:\s|\()(x\s?\d\d?|\d\d?\s?x)\)?$", words[-12:], re.I)
    return times_in(found[1]) if found else None


def is_meaningful(comment: str) -> bool:
    """Whether a comment is in truth a heading, a fact, a count or a direction."""
    is_a_sign = count_of(comment) or DIRECTION.fullmatch(comment.strip("() "))
    return bool(is_a_sign or _SECTION.match(comment) or facts_in(comment))


def _is_about_the_capo(text: str) -> bool:
    """It begins with that. Elsewhere in a line it may be part of a title, or of an Italian song."""
    first_words = " ".join(text.split()[:2])
    has_music = "|" in text or re.search(r"\[[A-H]\S{0,8}\]", text)
    is_plainly = capo_in(text) is not None or re.match(r"\W*+\w++\s*+[:=]", text)
    is_led_by_it = mentions_a_capo(first_words) or _ADVICE.match(text)
    return bool(is_led_by_it and mentions_a_capo(text) and is_plainly and not has_music)


def _with_a_count(heading: Heading) -> Heading:
    rest, times = heading.rest, heading.times
    if count := _COUNT.match(rest):
        rest, times = rest[count.end() :], times_in(count[1])
    return heading._replace(
        times=times, rest=re.sub(r"^\s*(:(?!\|)|-\s|[*_=]+|-+$)", "", rest).strip()
    )


def _is_music(boxed: str, is_chord: Callable[[str], bool]) -> bool:
    """A misspelled chord is no heading either."""
    words = boxed.split()
    if not words or is_a_word(words[0]):  # such as a singer's name
        return False
    return is_chord(words[0]) or bool(
        re.fullmatch(r"[A-H]\S{0,3}|[A-H]\S*[\d#/]\S*|[|/*].*", boxed)
    )
