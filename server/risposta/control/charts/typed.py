"""A line of bars as people type it: chords, bar lines, repeats, endings, meters and directions."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from ...errors import Refusal
from ...music.meter import Meter
from ..chords import is_chord
from .directions import DIRECTION, TIMES, mark, place_coda_signs, times_in
from .score import HOLD, Score, WrittenBar, meter_of, not_a_meter, refusal_at

_MARKS = {
    "𝄆": "|:", "𝄇": ":|", "{": "|:", "}": ":|", "‖": "|", "𝄀": "|", "𝄁": "|", "𝄂": "|", "│": "|",
    "\uff5c": "|", "¦": "|", "𝄎": " % ", "•/•": " % ", "./.": " % ", "𝄏": " %% ", "\u200b": "",
    "\ufeff": "", "\u00d7": "x",
}  # fmt: skip
# x2, (3 times) or (repeat).
_COUNT = rf"(?i:[(\[]?(?:repeat\s)?{TIMES}[)\]]?|\(repeat\))(?![^\s|:])"
# 1. or 2) or 1,2. or 1st; or N1, as iReal Pro has it.
_ENDING = r"\[?[1-9](?:\.?\s?[,&+-]\s?[1-9]){0,8}(?:[.)\]]|st\b|nd\b|rd\b)|[N\[][1-9](?![^\s|])"
_DIRECTION = re.sub(r"\(\?P<\w+>", "(?:", DIRECTION.pattern)
# In this order: a closing repeat with any count, another bar line, a slash, a direction, a count,
# an ending, and any other word, which keeps what it has in brackets and the slash of its bass.
_WORD = re.compile(
    rf":\|+(?:\s*{_COUNT})?:?|\|+[:\]]?|/|[(\[]?(?i:{_DIRECTION})[)\]]?(?![^\s|,;:])|[𝄋𝄌]|{_COUNT}"
    rf"|(?:{_ENDING})(?![\d.])|(?:\([^()|]*\)|[^\s|,;:/𝄌]|/(?=[^\s|/,;:])|:(?!\|))+"
)
_METER = re.compile(r"\(?(\d+)/(\d+)\)?|T(\d)(\d)")
# b9, sus4 or (#11).
_ALTERATION = re.compile(
    r"\(.*\)|([b#♭♯+](5|6|9|11|13))+|(sus|add|maj|min|dim|aug|alt|m(?![^\d]))\S*"
)
_HOLDS = ("/", "-", ".", "p", "_")  # the chord before
_COPIES = {"%": 1, "x": 1, "%%": 2, "r": 2}  # so many bars


def with_plain_marks(line: str) -> str:
    for sign, plain in _MARKS.items():
        line = line.replace(sign, plain)
    return line


def words_of(line: str) -> list[str]:
    return _WORD.findall(line)


@lru_cache(1024)
def is_a_sign(word: str) -> bool:
    """Anything that may stand among chords, and is not one."""
    is_short = word in _HOLDS or word.lower() in _COPIES or "|" in word or _METER.fullmatch(word)
    return bool(is_short or _direction(word) or re.fullmatch(f"{_COUNT}|{_ENDING}", word))


def is_an_alteration(word: str) -> bool:
    """The end of a chord's name, which a space may have parted from the rest."""
    return bool(_ALTERATION.fullmatch(word)) and is_chord(f"C7{word}") | is_chord(f"C{word}")


class BarReader:
    """Adds lines of words to a score. A sign between bars goes to the one that it concerns."""

    def __init__(self, score: Score, spell: Callable[[str], str], has_numbers: bool) -> None:
        self._score, self._spell, self._has_numbers = score, spell, has_numbers
        self.meter: Meter | None = None
        self._bar, self._line, self._count = WrittenBar(""), 0, 0
        self._coda_signs: list[tuple[int, int]] = []
        self._late: list[re.Match[str]] = []  # directions that came before any chord of this bar

    def read(self, words: Sequence[str], line: int, is_a_bar_each: bool = False) -> None:
        """`line` is 0 if there is only one."""
        self._line, first = line, len(self._score.bars)
        words = self._with_bar_lines(words) if is_a_bar_each else words
        last = max((at for at, word in enumerate(words) if "|" not in word), default=0)
        for at, word in enumerate(words):
            if "|" in word:
                self._bar_line(word)
            elif re.fullmatch(_COUNT, word) and (at == last or word[0] in "(["):  # of the line
                self._end_bar()
                self._repeat(first, times_in(word))
                first = len(self._score.bars)
            elif direction := _direction(word):
                self._direct(direction)
            else:
                self._word(word)
        self._end_bar()

    def mark_the_coda(self) -> None:
        self._bar.coda = True

    def set_meter(self, text: str, place: str) -> None:
        found = _METER.search({"C": "4/4", "C|": "2/2", "¢": "2/2"}.get(text, text))
        numbers = [digits for digits in found.groups() if digits] if found else []
        meter = Meter(12, 8) if text == "T12" else meter_of(*numbers) if numbers else None
        self.meter = meter or self.meter
        if not meter:
            self._score.notice(not_a_meter(text, place))

    def finish(self) -> None:
        place_coda_signs(self._score.bars, self._coda_signs)

    def _place(self) -> str:
        return (f"line {self._line}, " if self._line else "") + f"bar {self._count + 1}"

    def _with_bar_lines(self, words: Sequence[str]) -> list[str]:
        """A bar for each chord; but slashes that fill whole bars are beats."""
        beats = (self.meter or Meter()).beats
        slots = [w for w in words if w == HOLD or not (is_a_sign(w) or is_an_alteration(w))]
        each = beats if HOLD in slots and len(slots) % beats == 0 else 1
        barred, count = [], 0
        for word in words:
            is_a_slot = word in slots or word in _COPIES
            if word in _HOLDS and not (word == HOLD and each > 1):
                continue
            barred += ["|", word] if is_a_slot and count % each == 0 else [word]
            count += is_a_slot
        return barred

    def _bar_line(self, word: str) -> None:
        self._end_bar()
        bars = self._score.bars
        if bars and word.startswith(":"):
            bars[-1].closes = max(times_in(word), 1)
        if bars and word.strip(":") != "|":
            bars[-1].is_double = True
        self._bar.opens |= word.endswith(":")

    def _repeat(self, first: int, times: int) -> None:
        bars = self._score.bars
        if first == len(bars):
            self._bar.place = self._place()
            raise refusal_at(
                self._bar, f"there is nothing to play {times} times; put it after some bars"
            )
        self._score.play_again(first, len(bars), times - 1)

    def _direct(self, direction: re.Match[str]) -> None:
        bars, is_inside = self._score.bars, bool(self._bar.words)
        if direction["sign"]:
            self._coda_signs.append((len(bars) - (not is_inside), len(bars) + is_inside))
        elif direction["coda"] and is_inside:
            self._bar.to_coda = True
        elif direction["segno"] or direction["coda"] or is_inside or not bars:
            mark(self._bar, direction)
        else:
            self._late.append(direction)

    def _word(self, word: str) -> None:
        words = self._bar.words
        if not words and re.fullmatch(_ENDING, word):
            numbers = [int(digit) for digit in re.findall(r"\d", word)]
            is_a_range = "-" in word and numbers[0] < numbers[-1]
            self._bar.ending += tuple(range(numbers[0], numbers[-1] + 1) if is_a_range else numbers)
        elif words and self._goes_on(word):
            words[-1] += (
                f"({word})"
                if word[0] in "b#♭♯" and len(words[-1]) < 3 and not words[-1][-1].isdigit()
                else word
            )
        elif not words and self._is_a_meter(word):
            self.set_meter(word, self._place())
        else:
            words.append(word)

    def _goes_on(self, word: str) -> bool:
        if word[0] == "(":
            return word[1:2] == "b" or not (is_chord(word) or is_a_sign(word))
        return is_an_alteration(word) and not (
            self._has_numbers and re.fullmatch(r"[b#][56]", word)
        )

    def _is_a_meter(self, word: str) -> bool:
        """Among Nashville numbers 5/4 is a chord, unless it is in brackets."""
        is_plainly = word in ("4/4", "2/2") or word[0] in "(T" or word.endswith("/8")
        is_first = not self._count and word in ("2/4", "3/4")
        return bool(_METER.fullmatch(word)) and (not self._has_numbers or is_plainly or is_first)

    def _end_bar(self) -> None:
        bar, late, self._late = self._bar, self._late, []
        for direction in late:  # with no chord of its own, it is the bar before that ends there
            mark(bar if bar.words else self._score.bars[-1], direction)
        if not bar.words:
            return
        bar.place, bar.meter = self._place(), self.meter
        self._bar, self._count = WrittenBar(""), self._count + 1
        if bar.words[0].lower() in _COPIES and set(bar.words[1:]) <= set(_HOLDS):
            bar.copies = _COPIES[bar.words[0].lower()]
        try:
            bar.words = [
                HOLD if w in _HOLDS else self._spell(w.replace(" ", "")) for w in bar.words
            ]
        except Refusal as refusal:
            raise refusal_at(bar, str(refusal)) from None
        if bar.copies:
            bar.words = []
        if bar.copies == 2:  # the sign stands for two bars, of which the first has what begins it
            self._score.add(bar)
            bar = WrittenBar(
                bar.place, [], bar.meter, 2, to_coda=bar.to_coda, fine=bar.fine, jump=bar.jump
            )
            first = self._score.bars[-1]
            first.to_coda, first.fine, first.jump = False, False, None
        self._score.add(bar)


def _direction(word: str) -> re.Match[str] | None:
    return DIRECTION.fullmatch(word.strip("()[]"))
