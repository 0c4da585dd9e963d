"""A score's repeats, jumps, tempo and style, whether they are printed or meant for playback."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from ....errors import quoted
from ..directions import DIRECTION, TIMES, mark, place_coda_signs, times_in
from ..headings import tempo_in
from ..score import Jump, Score, WrittenBar, section_called
from .elements import number_in

_PRINTED_COUNT = re.compile(rf"\W{{0,4}}(?:(?:play|repeat)\s*)?({TIMES})(?:'?s)?\W{{0,4}}", re.I)
_QUARTERS = {"whole": 4.0, "half": 2.0, "quarter": 1.0, "eighth": 0.5, "16th": 0.25}
_LONGEST_WORDS = 60


class SignReader:
    """Marks each bar of a score, after the bar has been added to it."""

    def __init__(self, score: Score) -> None:
        self._score = score
        self._coda_signs: dict[int, str] = {}  # by bar, with any name
        self._count: tuple[WrittenBar, str] | None = None  # printed before its repeat has closed

    def read(self, measures: Sequence[Element], quarters: float) -> None:
        """The same measure of each part, with so many quarter notes in a beat."""
        bar = self._score.bars[-1]
        for line in measures[0].findall("barline"):
            _read_bar_line(line, bar)
        if bar.opens:
            self._give_up_the_count()
        for measure in measures:
            self._read_words(measure, bar)
            for sound in measure.iter("sound"):
                self._read_sound(sound, bar)
            bar.section = (
                bar.section or section_called(measure.findtext(".//rehearsal", "")) or None
            )
            self._read_key(measure)
            bar.segno |= measure.find(".//segno") is not None
            if measure.find(".//coda") is not None:
                self._coda_signs.setdefault(len(self._score.bars) - 1, "")
            if not self._score.tempo and (tempo := _tempo_in(measure)):
                self._score.set_tempo(tempo / quarters)
            self._score.set_style(measure.findtext(".//other-play[@type='groove']") or "")
            if measure.find(".//swing/first") is not None:
                self._score.set_style("swing")
        if self._count and bar.closes:
            bar.closes, self._count = times_in(self._count[1]), None

    def finish(self) -> None:
        """A coda that a jump names is one. Any other sign may be the place to leave instead."""
        self._give_up_the_count()
        bars, unnamed = self._score.bars, []
        wanted = {bar.coda_name for bar in bars if bar.to_coda} - {""}
        for at, name in self._coda_signs.items():
            if name in wanted and not (bars[at].to_coda and bars[at].coda_name == name):
                bars[at].coda, bars[at].own_coda_name = True, name
            elif not bars[at].to_coda:
                unnamed.append((at, at))
        place_coda_signs(bars, unnamed)

    def _read_key(self, measure: Element) -> None:
        """A signature with no mode may be the major key's or the minor's, so the chords decide."""
        mode = measure.findtext("attributes/key/mode", "").strip()
        if mode in ("major", "minor") and measure.find("attributes/transpose") is None:
            tonic = 7 * int(number_in(measure, "attributes/key/fifths"))
            self._score.set_key("Am" if mode == "minor" else "C", tonic)

    def _read_words(self, measure: Element, bar: WrittenBar) -> None:
        has_a_jump = any(map(_is_a_jump, measure.iter("sound")))
        for found in measure.iter("words"):
            words = " ".join((found.text or "")[:_LONGEST_WORDS].split())
            if direction := DIRECTION.fullmatch(words.strip("() ")):
                mark(bar, direction)
            elif count := _PRINTED_COUNT.fullmatch(words):
                self._count = bar, count[1]
            elif (direction := DIRECTION.match(words)) and direction["jump"] and not has_a_jump:
                self._score.notice(f"{bar.place}: {quoted(words)} is not followed")

    def _read_sound(self, sound: Element, bar: WrittenBar) -> None:
        if _is_a_jump(sound):
            until = bar.jump.until if bar.jump else ""
            bar.jump = Jump("dalsegno" in sound.attrib, until, sound.get("dalsegno", ""))
        if "segno" in sound.attrib:
            bar.segno, bar.segno_name = True, sound.get("segno", "")
        if "tocoda" in sound.attrib:
            bar.to_coda, bar.coda_name = True, sound.get("tocoda", "")
        if "coda" in sound.attrib:
            self._coda_signs[len(self._score.bars) - 1] = sound.get("coda", "")
        bar.fine |= sound.get("fine", "no") != "no"
        bar.opens |= sound.get("forward-repeat") == "yes"
        if _is_a_jump(sound) or {"tocoda", "fine"} & sound.attrib.keys():
            bar.only_on = _numbers_in(sound.get("time-only", ""))

    def _give_up_the_count(self) -> None:
        if self._count:
            (bar, words), self._count = self._count, None
            self._score.notice(f"{bar.place}: {quoted(words)} has no repeat, so it is not followed")


def _is_a_jump(sound: Element) -> bool:
    return sound.get("dacapo") == "yes" or "dalsegno" in sound.attrib


def _read_bar_line(line: Element, bar: WrittenBar) -> None:
    if (repeat := line.find("repeat")) is not None:
        if repeat.get("direction") == "forward":
            bar.opens = True
        else:
            bar.closes = int(repeat.get("times") or 2)
            bar.closes_after_a_jump = repeat.get("after-jump") == "yes"
    if (ending := line.find("ending")) is not None and ending.get("type") == "start":
        bar.ending = _numbers_in(ending.get("number", "").strip() or ending.text or "")
    is_double = "-" in line.findtext("bar-style", "") and line.get("location") != "left"
    bar.is_double |= is_double or bool(bar.closes)


def _numbers_in(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d{1,2}", text[:_LONGEST_WORDS])))[:16]


def _tempo_in(measure: Element) -> float | None:
    """In quarter notes a minute."""
    for sound in measure.iter("sound"):
        if "tempo" in sound.attrib:
            return float(sound.get("tempo", ""))
    for printed in measure.iter("metronome"):
        unit = _QUARTERS.get(printed.findtext("beat-unit", "").strip())
        rate = re.search(r"\d{1,3}(\.\d+)?", printed.findtext("per-minute", ""))
        if unit and rate:
            return float(rate[0]) * unit * (1 if printed.find("beat-unit-dot") is None else 1.5)
    words = " ".join((found.text or "")[:_LONGEST_WORDS] for found in measure.iter("words"))
    tempo = tempo_in(words)
    return tempo and tempo * (1.5 if re.search(r"[♩q]\.", words) else 1)
