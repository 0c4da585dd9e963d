"""ChordPro's directives, put into the words that any song sheet would use."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...errors import quoted
from ..chords import is_chord
from .directions import TIMES, times_in
from .guitar import mentions_a_capo
from .headings import END_OF_A_SECTION, is_meaningful
from .score import MOST_IN_A_BAR, MOST_SONGS, check_songs

_DIRECTIVE = re.compile(r"\{\s*+([A-Za-z_]\w*+)(?:-([\w!-]++))?(?:\s*+:|\s|(?=\}))([^{}]*+)\}")
_NEW_SONG = re.compile(r"^[ \t]*+\{[ \t]*+(?:new_song|ns)[ \t]*+\}[ \t]*+$", re.I | re.M)
_TITLE = re.compile(r"\{[ \t]*+(?:title|t)(?:[ \t]*+:|[ \t])([^{}\n]*+)\}", re.I)
_SUBSTITUTION = re.compile(r"%\{[^{}]*+\}")  # such as %{title}; they may be nested
_DEEPEST = 4
_MARKUP = re.compile(r"</?(?:span|b|i|u|s|tt|sub|sup|big|small|sym|strut|img)\b[^<>]*+>", re.I)
_SHORT = {"t": "title", "c": "comment", "ci": "comment", "cb": "comment", "highlight": "comment"}
_BLOCKS = {"c": "chorus", "v": "verse", "b": "bridge", "g": "grid", "t": "tab", "p": "part"}
_FACTS = ("title", "key", "capo", "tempo", "time", "transpose", "style", "flow")
_NOT_CHORDS = ("tab", "abc", "ly", "svg", "textblock", "strum")  # blocks
_FOR_THE_EYE = re.compile(
    r"st|su|a|f|k|g|ng|np|npp|col|colb|x_\w+|\w*(title|titles|font|size|colou?r)|\w*artist|author"
    r"|composer|lyricist|arranger|copyright|album|year|duration|meta|tag|define|chord|image|columns?"
    r"|column_break|new_(physical_)?page|pagetype|diagrams|(no_)?grid|ccli|book|footer|keywords?"
    r"|topic|number|instrument|tuning|musicpath|metronome|[tc][fs]|ccli\w+"
)


def songs_in(text: str) -> Iterator[tuple[str, str]]:
    """Each title, with its text. Most files hold one song."""
    pieces = _NEW_SONG.split(text, MOST_SONGS + 2)
    check_songs(len(pieces) - 2)  # the first and the last may be blank
    songs = [song for song in pieces if song.strip()]
    if len(songs) <= 1:
        yield "", songs[0] if songs else text
        return
    for number, song in enumerate(songs, 1):
        title = _TITLE.search(song)
        yield _MARKUP.sub("", title[1]) if title else f"Song {number}", song


def without_directives(lines: list[str], notice: Callable[[str], None]) -> tuple[list[str], bool]:
    """As many lines as before, and whether there were any directives."""
    translator = _Translator(notice)
    plain = [translator.line(number, line) for number, line in enumerate(lines, 1)]
    return plain, translator.has_met_any


class _Directive(NamedTuple):
    """With its name in the long form."""

    name: str
    selector: str  # the instrument or the singer that it is for
    value: str


class _Translator:
    """Goes down the lines, keeping the block that it is in and the transpositions."""

    def __init__(self, notice: Callable[[str], None]) -> None:
        self._notice, self._number = notice, 0
        self.has_met_any = False
        self._block, self._is_skipping = "", False
        self._transpositions: list[int] = []

    def line(self, number: int, text: str) -> str:
        self._number, is_computed = number, "%{" in text
        if "[" in text or "{" in text or self._block:
            text = _without_markup(text)
        if not (directive := _directive(text)):
            return "" if self._is_skipping else _grid(text) if self._block == "grid" else text
        name, selector, value = directive
        self.has_met_any = True
        if name.startswith("end_of_"):
            was_skipping, self._block, self._is_skipping = self._is_skipping, "", False
            return "" if was_skipping else END_OF_A_SECTION
        if self._is_skipping or (name not in _FACTS and _FOR_THE_EYE.fullmatch(name)):
            return value if name in ("st", "subtitle") and mentions_a_capo(value) else ""
        if selector and "!" not in selector:  # with the mark, it is for everyone else
            self._is_skipping = name.startswith("start_of_")
            return self._remark(f"{quoted(name)} is only for {quoted(selector)}, so it is left out")
        if name.startswith("start_of_"):
            return self._begin(name.removeprefix("start_of_"), value)
        if is_computed and name in _FACTS and name != "title":
            return self._remark(f"{quoted(name)} is worked out from other facts, which is not done")
        return self._line_for(name, value)

    def _remark(self, text: str) -> str:
        self._notice(f"line {self._number}: {text}")
        return ""

    def _begin(self, block: str, value: str) -> str:
        self._block, self._is_skipping = block, block in _NOT_CHORDS
        if block in ("abc", "ly"):
            self._remark(f"music in {block} notation is not read")
        label = re.search(r'label="([^"]*+)"', value)
        return _heading(block, label[1] if label else value)

    def _line_for(self, name: str, value: str) -> str:
        if name == "transpose":
            return self._transpose(value)
        if name in _FACTS:
            return f"{name}: {value}"
        if name == "chorus":
            times = re.search(r"x\d{1,4}|\d{1,4}x", value)
            return f"Repeat chorus {times[0] if times else ''}"
        if name.startswith("comment"):
            return value if is_meaningful(value) or mentions_a_capo(value) else ""
        return self._remark(f"{quoted(name)} is no ChordPro directive, so it is passed over")

    def _transpose(self, value: str) -> str:
        """They add up, and one with no value takes back the last."""
        if steps := re.match(r"[-+]?\d{1,2}", value):
            self._transpositions.append(int(steps[0]))
        elif value:
            return self._remark(f"transpose cannot be {quoted(value)}, so it is passed over")
        else:
            del self._transpositions[-1:]
        return f"transpose: {sum(self._transpositions) % 12}"


def _without_markup(text: str) -> str:
    for _ in range(_DEEPEST):
        text = _SUBSTITUTION.sub("", text)
    return _MARKUP.sub("", text)


def _directive(line: str) -> _Directive | None:
    """Braces are repeat signs too, as in {C }."""
    found = _DIRECTIVE.fullmatch(line.strip())
    first = line.strip().strip(" \t{}").split()[:1]
    if not found or (is_chord(first[0]) and first[0][-1] != ":") or first[0] in ("x", "p", "r"):
        return None
    name, selector, value = found[1].lower(), found[2] or "", found[3].strip()
    if "|" in value and re.fullmatch(r"[A-HNT]\S*\d\S*", first[0]):  # T44 or N1, and then bars
        return None
    if name == "meta":
        name, _, value = value.partition(" ")
        return _Directive(name if name in _FACTS else "meta", selector, value)
    if short := re.fullmatch(r"([se])o(\w)", name):
        name = ("start_of_" if short[1] == "s" else "end_of_") + _BLOCKS.get(short[2], "")
    return _Directive(_SHORT.get(name, name), selector, value)


def _heading(block: str, label: str) -> str:
    if block in _NOT_CHORDS:
        return ""
    times = re.search(r"\b(x\d{1,4}|\d{1,4}x)\b", label) if block != "grid" else None
    framing = re.match(r"(intro|outro|ending)\b", label.lower() or block)
    name = block if block in ("chorus", "verse", "bridge") else framing[0] if framing else "part"
    return f"[{name}] {times[0] if times else ''}"


def _grid(line: str) -> str:
    """Words in its margins are comments, but for a count."""
    if "|" not in line or re.match(r"[^|]*+\|++[Ss]\s", line):  # or a row of strokes
        return ""
    left, _, line = line.partition("|")
    bars, _, margin = f"{':' if left.endswith(':') else ''}|{line}".rpartition("|")
    line = bars + ("|:" if re.match(r":(?!\S)", margin) else "|")
    if times := re.search(rf"(?<!\w){TIMES}(?!\w)", margin, re.I):
        line += f" x{times_in(times[0])}"
    line = re.sub(r"%%[\s.]*+\|[\s.]*+(?=:?\||$)", "%% ", line)
    return "".join(map(_subdivided, re.split(r"(:?\|++(?::|\d>?)?)", line)))


def _subdivided(bar: str) -> str:
    """~ puts several chords in one cell. With nothing before it, the last chord goes on."""
    if "~" not in bar:
        return bar
    cells = [[chord or "." for chord in cell.split("~")] for cell in bar.split()]
    parts = min(math.lcm(*map(len, cells)), MOST_IN_A_BAR + 1)  # too many are refused later
    words = [
        word for cell in cells for c in cell for word in [c] + ["."] * (parts // len(cell) - 1)
    ]
    return f" {' '.join(words)} "
