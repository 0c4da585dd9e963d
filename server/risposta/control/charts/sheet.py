"""A chart that is text: typed bars, chords over words, OnSong or ChordPro."""

import re
from dataclasses import dataclass
from itertools import pairwise

from ...errors import Refusal, quoted
from ..chords import shifted_name
from .chordpro import without_directives
from .guitar import capo_in, mentions_a_capo
from .headings import Heading, count_after, tempo_in
from .lines import SheetLine, sorted_lines
from .lyrics import chords_among, is_a_word
from .score import HOLD, Score
from .spelling import NUMBERS, HomeKey, Speller, read_key
from .typed import BarReader

_SOUNDS_LIKE_A_DIRECTION = re.compile(
    r"^\W*(repeat|go (back )?to|back to|modulat|key change|transpose|up a (half|whole|semi))", re.I
)


@dataclass
class _Section:
    """A heading, and the written bars under it."""

    heading: Heading
    line: int
    first: int
    end: int = 0
    has_words: bool = False
    shift: int = 0  # by the capo and any transposition, where its chords were written


def read_sheet(text: str) -> Score:
    """Raises `Refusal`."""
    score = Score(is_typed=True)
    texts, is_chordpro = without_directives(text.splitlines(), score.notice)
    _Sheet(score, *sorted_lines(texts, score.notice), is_chordpro).read()
    return score


class _Sheet:
    """Goes down the lines, keeping the key, the capo and the sections."""

    def __init__(
        self, score: Score, lines: list[SheetLine], system: str, is_chordpro: bool
    ) -> None:
        self._score, self._lines = score, lines
        words = [word for line in lines for word in line.chords]
        self._speller = Speller(words, system, score.notice)
        self._bars = BarReader(score, self._spelled, has_numbers=system == NUMBERS)
        self._key: HomeKey | None = None
        self._shifts = {"capo": 0, "transpose": 0}
        self._flow, self._times_carried = "", 1
        self._last_chords = 0, 0  # the number of the last line of chords, and of its first bar
        self._sections = [_Section(Heading("", 1, ""), 0, 0)]
        self._has_lyrics = any(line.is_prose and line.words for line in lines) or any(
            line.words and _is_sung(below) for line, below in pairwise(lines)
        )
        is_unbarred = not any(line.is_barred for line in lines)
        self._is_a_bar_each = is_chordpro or self._has_lyrics or (system == NUMBERS and is_unbarred)

    def read(self) -> None:
        self._heed_a_capo_after_the_song()
        for line in self._lines:
            for name, value in line.facts or ():
                self._heed(name, value, f"line {line.number}")
            if line.heading:
                self._begin(line.heading, line)
            if line.count:
                self._repeat_the_section(line)
            elif line.words:
                self._read_chords(line)
            elif line.is_prose and not line.heading:
                self._read_prose(line)
        self._end_section(None)
        self._bars.finish()
        self._follow_the_flow()

    def _heed_a_capo_after_the_song(self) -> None:
        """With no chords left for it to move, it is meant for all of them."""
        for line in reversed(self._lines):
            if line.words:
                return
            if line.facts != [] and (fret := capo_in(line.text)):
                self._shifts["capo"] = fret

    def _spelled(self, word: str) -> str:
        name = self._speller.spelled(word, self._key)
        return name if name.startswith(HOLD) else shifted_name(name, sum(self._shifts.values()))

    def _read_chords(self, line: SheetLine) -> None:
        is_a_bar_each = self._is_a_bar_each and not line.is_barred
        if is_a_bar_each and line.chords:
            self._score.notice(
                "where there are no bar lines, each chord gets one bar; | changes that"
            )
        elif line.heading and not line.is_barred and len(line.chords) > 1:
            self._score.notice(f"line {line.number}: its chords share one bar; put | between bars")
        self._sections[-1].shift = sum(self._shifts.values())
        if self._key:  # the last, since that is where the tune ends
            name = self._key.tonic + "m" * self._key.is_minor
            self._score.set_key(name, sum(self._shifts.values()))
        self._last_chords = line.number, len(self._score.bars)
        self._bars.read(line.words, line.number * (len(self._lines) > 1), is_a_bar_each)

    def _read_prose(self, line: SheetLine) -> None:
        score, text = self._score, line.text
        times, (above, first) = count_after(text), self._last_chords
        has_a_capo = mentions_a_capo(text)
        if has_a_capo:
            self._put_on_the_capo(text, f"line {line.number}")
        if times and score.bars and above == line.number - 1:
            score.play_again(first, len(score.bars), times - 1)
        elif (times or _SOUNDS_LIKE_A_DIRECTION.match(text)) and (score.bars or score.title):
            score.notice(f"line {line.number}: {quoted(text)} is not followed; write it out")
        elif not score.bars and len(self._sections) == 1 and len(self._lines) > 1:
            self._read_title(line)
        elif self._is_a_bar_each or (self._sections[-1].heading.name and len(text.split()) > 2):
            self._sections[-1].has_words = True
            if chords_among(text) > 1:
                score.notice(f"line {line.number} is taken for words, so its chords are not played")
        elif not (
            line.may_be_a_remark or has_a_capo
        ):  # it is among chords, so it is refused for what it is not
            self._bars.read(text.split(), line.number * (len(self._lines) > 1))

    def _read_title(self, line: SheetLine) -> None:
        score = self._score
        if tempo := tempo_in(line.text):
            score.set_tempo(tempo)
        if meter := re.search(r"(?<![\d/])\d\d?/(2|4|8)(?![\d/])", line.text):
            self._bars.set_meter(meter[0], f"line {line.number}")
        score.title = score.title or line.text

    def _heed(self, name: str, value: str, place: str) -> None:
        score, number = self._score, re.search(r"[-+]?\d{1,4}(\.\d)?", value)
        if name == "title":
            score.title = value
        elif name == "key":
            self._key = read_key(value)
        elif name == "tempo" and number and not score.bars:
            score.set_tempo(abs(float(number[0])))
        elif name == "tempo" and number:
            score.notice(f"{place}: the tempo does not change within a chart")
        elif name in ("style", "tempo"):
            score.set_style(value)
        elif name == "time" and value:
            self._bars.set_meter(value, place)
        elif name == "flow":
            self._flow = value
        elif name == "capo":
            self._put_on_the_capo(value, place)
        elif name == "transpose":
            if not (number or re.fullmatch(r"(?i)|no\w*|-", value)):
                cure = "give a number, such as 2"
                raise Refusal(f"chart, {place}: transpose cannot be {quoted(value)}; {cure}")
            self._shifts[name] = int(float(number[0])) if number else 0

    def _put_on_the_capo(self, text: str, place: str) -> None:
        fret = capo_in(text)
        if fret is None and not re.fullmatch(r"\w+\W*", text):
            self._score.notice(
                f"{place}: {quoted(text)} names no fret, so the chords stay as written"
            )
        elif fret:
            self._score.notice(
                f"{place}: with the capo, chords sound {fret} semitones above their names"
            )
        if fret is not None:
            self._shifts["capo"] = fret

    def _begin(self, heading: Heading, line: SheetLine) -> None:
        self._end_section(heading)
        self._sections.append(_Section(heading, line.number, len(self._score.bars)))
        if heading.name == "coda":
            self._bars.mark_the_coda()
        if heading.is_a_letter and line.text[0] != "[":
            self._score.notice(
                "a lone letter above bars is read as a heading; as a chord it needs a |"
            )
        if heading.is_a_repeat and line.is_prose and not line.words:
            self._score.notice(f"line {line.number}: only {quoted(heading.name)} is played again")
        if heading.is_a_repeat and not line.words:
            self._end_section(None)
            self._sections.append(_Section(Heading("", 1, ""), line.number, len(self._score.bars)))

    def _end_section(self, following: Heading | None) -> None:
        """A heading with nothing under it stands for the last section of that name."""
        score, section = self._score, self._sections[-1]
        heading, place = section.heading, f"line {section.line}"
        is_empty = section.first == len(score.bars)
        # One heading may be followed at once by another for the same bars.
        is_doubled = following and (
            following.is_a_letter or _kind(following.name) == _kind(heading.name)
        )
        if is_empty and is_doubled and following and not heading.is_a_repeat:
            self._times_carried = heading.times
            return
        times, self._times_carried = max(heading.times, self._times_carried), 1
        if not is_empty:
            score.bars[section.first].section = heading.name
            score.play_again(section.first, len(score.bars), times - 1)
        elif section.has_words and heading.name:
            score.notice(
                f"{place}: {quoted(heading.name)} has words but no chords, so it is left out"
            )
        elif heading.name and (earlier := self._section_called(heading.name)):
            section.shift = sum(self._shifts.values())
            score.play_again(earlier.first, earlier.end, times, section.shift - earlier.shift)
            if not heading.is_a_repeat:
                score.notice(f"a heading alone, as on {place}, plays that section again")
        elif heading.is_a_repeat or times > 1:
            score.notice(f"{place}: there is no {quoted(heading.name)} before it to repeat")
        section.end = section.first + (len(score.bars) - section.first) // times

    def _section_called(self, name: str) -> _Section | None:
        played = [s for s in reversed(self._sections) if s.end > s.first and s.heading.name]
        alike = (s for s in played if _kind(s.heading.name) == _kind(name))
        return next((s for s in played if s.heading.name == name), next(alike, None))

    def _repeat_the_section(self, line: SheetLine) -> None:
        section, bars = self._sections[-1], self._score.bars
        assert line.count
        if bars and bars[-1].closes:
            bars[-1].closes = line.count
        elif section.first == len(bars):
            section.heading = section.heading._replace(times=line.count)
        else:
            self._score.play_again(section.first, len(bars), line.count - 1)
            self._score.notice(
                f"line {line.number} repeats its whole section; beside chords, only those"
            )

    def _follow_the_flow(self) -> None:
        """OnSong's list of sections, by name or by initials, as in V1 C V2 C."""
        score, flow = self._score, self._flow.lower()
        named = [s for s in reversed(self._sections) if s.heading.name and s.end > s.first]
        known = {"".join(re.findall(r"\b\w|\d", s.heading.name)): s for s in named}
        known |= {s.heading.name: s for s in named}
        wanted = [name.strip() for name in flow.split("," if "," in flow else None) if name.strip()]
        if missing := [name for name in wanted if name not in known]:
            score.notice(
                f"the flow names {quoted(missing[0])}, which is no section, so it is not followed"
            )
        elif wanted:
            written, score.bars = score.bars, []
            for name in wanted:
                for bar in written[known[name].first : known[name].end]:
                    score.add(bar)


def _is_sung(line: SheetLine) -> bool:
    is_plain = line.is_prose and not (line.heading or line.may_be_a_remark)
    is_one_long_word = len(line.text) > 3 and is_a_word(line.text)
    return is_plain and (len(line.text.split()) > 1 or is_one_long_word or line.is_syllables)


def _kind(name: str) -> str:
    """Verse 2 and the last verse are both verses."""
    return re.sub(r"^(final|last|first|\d\w\w) |\s?\d+$", "", name)
