"""Says what each line of a typed chart or a song sheet is."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest

from ...errors import quoted
from ..chords import is_chord
from .guitar import without_guitar_lines
from .headings import END_OF_A_SECTION, Heading, count_of, facts_in, heading_of
from .lyrics import is_a_word, is_sung, parted_from_a_remark
from .spelling import LETTERS, SOLFEGE, system_of, systems_of
from .typed import is_a_sign, is_an_alteration, with_plain_marks, words_of

# "# text" or "// text"; or any line that starts with #, unless that is a numeral's sharp.
_COMMENT = re.compile(r"(^|\s)(#\s|//\s*[a-z]{4}).*|^#(?![1-7iIvV]\S*\s.*\|).*")
_TABLATURE = re.compile(r"\s*[A-Ha-h]?[b#]?\s*[|:]{0,2}[\d\shpbrsx/\\~^()|*.-]*")
# A string's name, a bar line, and mostly dashes. Whatever follows is a remark on it.
_STRING = re.compile(
    r"\s*[A-Ha-h]?[b#]?\s?[|:]{1,2}(?=(?:[^\s-]{0,8}+-){4})(?=\S*--)[^\sA-G]{6,}+(?!\S)"
)
_BOXED = re.compile(r"\[([^\[\]]*)\]")
# What was surely meant for a chord, though it is none: Cx, Dmim7, 7b9. Not "Come" or "Am,".
_CHORD_LIKE = re.compile(
    r"[A-H](?![^\W\d]{2,}\W*$)\S+|[A-H][b#]?(m|maj|min|dim|sus)\w?|\S*[\d#]\S*"
)
# A heading has brackets, a colon or a number. "Head over heels" is a line of the song.
_PLAINLY_A_HEADING = re.compile(r"\W|[^\[]*[:(\d]")
# Outside the brackets of a sung line: a bracket left open, a bar line, a slash or a count.
_AMONG_LYRICS = re.compile(
    _BOXED.pattern
    + r"|(\[\S*|\|+:?|:\|+|(?<!\S)[/%](?!\S)|\((?i:x\d+|\d+x)\)|\b(?i:x\d+|\d+x)\s*$)"
)
_ALSO_WORDS = {"a", "am", "as"}


@dataclass
class SheetLine:
    """One line, which may be several things at once: a heading, with chords, among words."""

    number: int
    text: str
    facts: list[tuple[str, str]] | None = None
    heading: Heading | None = None
    words: list[str] = field(default_factory=list)  # its chords and signs
    count: int | None = None  # it only says how often to play what came before
    is_prose: bool = False  # a title, a remark or words of the song
    may_be_a_remark: bool = False  # so it is never refused
    is_syllables: bool = False  # that are sung, though they could be chords
    is_boxed: bool = False  # its chords are in square brackets

    @property
    def is_barred(self) -> bool:
        return any("|" in word for word in self.words)

    @property
    def chords(self) -> list[str]:
        return [word for word in self.words if not is_a_sign(word) or word[0].isdigit()]


def sorted_lines(texts: list[str], notice: Callable[[str], None]) -> tuple[list[SheetLine], str]:
    """Those that are not blank, and the system in which their chords are named."""
    lines = [
        SheetLine(number, text, facts_in(text))
        for number, text in enumerate(without_guitar_lines(list(map(_bare, texts)), notice), 1)
        if _has_content(text)
    ]
    music = [line for line in lines if line.facts is None]
    voters = (line.text for line in music if not _is_sung_in_any_system(line.text))
    system = system_of(map(_likely_chords, voters))
    for line in music:
        _sort(line, system)
    _settle_letters(music, system)
    _settle_words(music, system, notice)
    return lines, system


def _bare(text: str) -> str:
    is_a_title = text.lower().startswith("title:")  # in which no sign is one
    return (text if is_a_title else with_plain_marks(_COMMENT.sub("", text))).strip()


def _is_sung_in_any_system(text: str) -> bool:
    return is_sung(text, LETTERS) and is_sung(text, SOLFEGE)


def _is_chord_like(word: str) -> bool:
    return bool(_CHORD_LIKE.fullmatch(word)) and not is_a_word(word)


def _has_content(text: str) -> bool:
    is_tablature = "--" in text and (_TABLATURE.fullmatch(text) or _STRING.match(text))
    return bool(re.search(rf"[\w%/|𝄋𝄌⊕§${END_OF_A_SECTION}]", text)) and not is_tablature


def _is_any_chord(word: str) -> bool:
    return bool(systems_of(word))


def _likely_chords(text: str) -> list[str]:
    """The words that may tell how chords are named. 3/4 may be a meter, and N.C. tells nothing."""
    heading = heading_of(text, _is_any_chord)
    text = heading.rest if heading else text
    return [
        word
        for word in _BOXED.findall(text) or words_of(text)
        if (_is_any_chord(word) and "/" not in word) or not (is_a_sign(word) or is_chord(word))
    ]


def _sort(line: SheetLine, system: str) -> None:
    if line.text == END_OF_A_SECTION:
        line.heading = Heading("", 1, "")
    elif count := count_of(line.text):
        line.count = count
    else:
        line.heading = heading = heading_of(line.text, _is_any_chord)
        _read_words(line, heading.rest if heading else line.text, system)
        if heading and line.is_prose and not _PLAINLY_A_HEADING.match(line.text):
            line.heading, line.may_be_a_remark = None, True


def _read_words(line: SheetLine, text: str, system: str) -> None:
    """Says which chords and signs the text holds, and whether it holds other words."""
    if system == LETTERS:  # then [1] and a grid's |1 are endings, and not Nashville numbers
        text = re.sub(r"\[([1-9])\]|(?<=\|)([1-4])>?(?=\s)", r" \1\2. ", text)
        if ":|" in text:  # Pure Data takes the ending 1. for a number, and sends it with no point
            text = re.sub(r"(?<=\|)\s++([1-9])(?=\s++[A-H%/])", r" \1.", text)
    outside = words_of(_BOXED.sub(" ", text))
    if _BOXED.search(text) and _is_sung_between_chords(text, outside, system):
        line.is_boxed = line.is_prose = True
        line.words = _words_among_lyrics(text)
        return
    line.is_boxed = bool(_BOXED.search(text)) and not any(map(_is_any_chord, outside))
    unboxed = _BOXED.sub(lambda box: f" {' '.join(_boxed_words(box[1]))} ", text)
    words = [part for word in words_of(unboxed) for part in _parted(word)]
    line.words = [word for word in words if not _is_a_remark(word)]
    # Between bar lines, a stray word is refused however many there are.
    has_bars = line.is_barred and any(
        _is_any_chord(word) or is_a_sign(word) for word in words if "|" not in word
    )
    line.is_prose = bool(line.words) and not (has_bars or _are_chords(line.words, system))
    line.words = [] if line.is_prose else line.words


def _is_sung_between_chords(text: str, outside: list[str], system: str) -> bool:
    words = [word for word in outside if not is_a_sign(word)]
    is_a_syllable = re.search(r"\][^\W\d]", text) or {word.lower() for word in words} <= _ALSO_WORDS
    return bool(words) and bool(is_a_syllable or not _are_chords(words, system))


def _are_chords(words: list[str], system: str) -> bool:
    """In doubt they are, and are refused, rather than dropped in silence."""
    words = [word for word in words if not (is_a_sign(word) or is_an_alteration(word))]
    strangers = [word for word in words if system not in systems_of(word) and not is_chord(word)]
    prose = [word for word in strangers if not _is_chord_like(word)]
    if not any(word[0].isupper() or word[0] in "([" for word in words if word not in prose):
        return not prose
    return len(prose) * 2 < len(words) and len(strangers) * 3 <= 2 * len(words) + 1


def _words_among_lyrics(text: str) -> list[str]:
    words: list[str] = []
    for inside, sign in _AMONG_LYRICS.findall(text):
        words += [sign.strip()] if sign else _boxed_words(inside)
    return words


def _boxed_words(inside: str) -> list[str]:
    """Nothing for a remark such as [*softly]."""
    words = [part for word in words_of(inside.removeprefix("*")) for part in _parted(word)]
    if inside.startswith("*"):  # ChordPro's annotation, which may be a direction
        return words if all(map(is_a_sign, words)) else []
    if words and is_a_word(words[0]) and not is_a_sign(words[0]):  # such as a singer's name
        return []
    tests = _is_any_chord, is_chord, is_a_sign, _is_chord_like
    is_music = words and any(test(words[0]) for test in tests)
    return words if is_music or re.fullmatch(r"[A-H]\S{0,2}", inside) else []


def _parted(word: str) -> list[str]:
    """C-G-Am is three chords, and a star after one points to a footnote."""
    parts = re.split(r"[-\u2013>]{1,4}(?=[A-H])", word.rstrip("*") or word)
    return parts if not is_chord(word) and all(map(systems_of, parts)) else [word]


def _is_a_remark(word: str) -> bool:
    """Such as (softly), but not (add9), (Fine) or the optional chord (Dsus)."""
    if not re.fullmatch(r"\((?:[^\W\d]{3}[^()]*|Ed|Al)\)", word):
        return False
    first = word[1:-1].split()[0]
    return not (is_a_sign(word) or is_an_alteration(word) or _is_any_chord(first))


def _settle_letters(lines: list[SheetLine], system: str) -> None:
    """A lone A or [A] is a heading if it comes in its turn, over chords written otherwise."""
    seen = {"a", "b"}
    for line, below in zip_longest(lines, lines[1:]):
        if not (line.heading and line.heading.is_a_letter):
            continue
        letter, below = line.heading.name[0], line if line.words else below
        is_over_bars = below and below.is_barred and not (below is line and line.is_boxed)
        is_over_bare_chords = line.text[0] == "[" and below and _has_bare_chords(below)
        is_its_own_bar = line.heading.rest.startswith("|") and line.heading.rest.count("[")
        if letter in seen and (is_over_bars or is_over_bare_chords) and not is_its_own_bar:
            seen.add(chr(ord(letter) + 1))
        else:
            line.heading = None
            _read_words(line, line.text, system)


def _settle_words(lines: list[SheetLine], system: str, notice: Callable[[str], None]) -> None:
    """Syllables that passed for chords are words, and chords with a remark beside them are not."""
    has_lyrics = any(line.is_prose and len(line.text.split()) > 2 for line in lines)
    for above, line in zip([None, *lines], lines, strict=False):
        if line.is_boxed or line.count or (line.heading and not line.heading.rest):
            continue
        text = line.heading.rest if line.heading else line.text
        is_under_chords = above and above.words and above.number == line.number - 1
        is_among_words = has_lyrics or (is_under_chords and " " in text)
        if line.words and not line.heading and is_among_words and _are_syllables(line, system):
            if all(system in systems_of(word) for word in line.words):
                notice(f"line {line.number}: {quoted(text)} is taken for words of the song")
            line.words, line.is_prose, line.is_syllables = [], True, True
        elif not _is_all_music(line) and (parts := parted_from_a_remark(text)):
            _read_words(line, parts[0], system)
            notice(f"line {line.number}: {quoted(parts[1])} is taken for a remark")


def _are_syllables(line: SheetLine, system: str) -> bool:
    return is_sung(" ".join(line.words), system) and not any(map(is_a_sign, line.words))


def _is_all_music(line: SheetLine) -> bool:
    return not line.is_prose and all(map(is_a_sign, filter(is_a_word, line.words)))


def _has_bare_chords(line: SheetLine) -> bool:
    is_a_lone_letter = line.heading and line.heading.is_a_letter and line.text[0] != "["
    return bool(is_a_lone_letter or (line.words and not line.is_boxed))
