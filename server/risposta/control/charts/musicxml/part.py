"""One part of a score: how long each measure is, and where in it each chord symbol falls."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....errors import Refusal, quoted
from ....music.meter import Meter
from ...chords import read_chord, shifted_name
from ..score import Score, meter_of
from .elements import CURE, number_in, place_of
from .symbols import KeySignature, is_a_numeral, name_of

_MOST_SYMBOLS = 64  # in a measure, with those on other staves and those that are left out
_FINEST = 96  # parts of a quarter note; a writer's rounding is finer than this


@dataclass
class PartMeasure:
    """Lengths and places are in quarter notes."""

    element: Element
    meter: Meter
    copies: int  # it repeats the bar so many before
    filled: Fraction = Fraction(0)  # by its notes and rests
    changes: dict[Fraction, str] = field(default_factory=dict)

    @property
    def length(self) -> Fraction:
        return self.filled or Fraction(self.meter.length)


class _Symbol(NamedTuple):
    """A chord symbol, and the note that it stands over."""

    harmony: Element
    name: str
    at: float
    note_ends: float


class PartReader:
    """Reads the measures in order, keeping the attributes that hold from one to the next."""

    def __init__(self, score: Score, has_letters: bool) -> None:
        """With `has_letters`, the score has chord names besides any numerals."""
        self._score, self._has_letters = score, has_letters
        self._meter, self._key = Meter(), KeySignature()
        self._divisions, self._shift, self._copies = 1.0, 0, 0
        self._place = ""

    def read(self, elements: list[Element]) -> list[PartMeasure]:
        """Raises `Refusal`."""
        measures, symbols = [], []
        for element in elements:
            self._place = place_of(element)
            try:
                self._read_attributes(element)
                measures.append(measure := PartMeasure(element, self._meter, self._copies))
                symbols.append(self._placed(self._symbols_in(measure), measure))
            except (ValueError, ArithmeticError):
                cause = f"a number in it cannot be read; {CURE}"
                raise Refusal(f"chart, {self._place}: {cause}") from None
            except Refusal as refusal:
                raise Refusal(f"chart, {self._place}: {refusal}") from None
        strays = []
        for number, (measure, found) in enumerate(zip(measures, symbols, strict=True)):
            self._place = place_of(measure.element)
            for at, name in found:
                if 0 <= at < measure.length:
                    self._put(measure, at, name)
                else:
                    strays.append((number, at, name))
        for stray in strays:  # after the rest, so that a bar's own chords come first
            self._carry(measures, *stray)
        return measures

    def _notice(self, text: str) -> None:
        self._score.notice(f"{self._place}: {text}")

    def _read_attributes(self, element: Element) -> None:
        for given in element.findall("attributes"):
            self._divisions = number_in(given, "divisions", self._divisions)
            self._shift = int(number_in(given, "transpose/chromatic", self._shift))
            if (key := given.find("key")) is not None:
                is_minor = key.findtext("mode", "").strip() == "minor"
                self._key = KeySignature(int(number_in(key, "fifths")), is_minor)
            if (time := given.find("time")) is not None and time.findtext("beats"):
                self._meter = _meter_in(time)
            if (sign := given.find("measure-style/measure-repeat")) is not None:
                is_start = sign.get("type") == "start"
                self._copies = max(int(number_in(sign, ".", 1)), 1) if is_start else 0

    def _symbols_in(self, measure: PartMeasure) -> list[_Symbol]:
        if len(measure.element.findall("harmony")) > _MOST_SYMBOLS:
            raise Refusal(f"it has over the limit of {_MOST_SYMBOLS} chord symbols; remove some")
        now = filled = 0.0
        symbols, waiting = list[_Symbol](), list[_Symbol]()
        for item in measure.element:
            if item.tag == "harmony" and (name := self._name(item)):
                at = now + number_in(item, "offset") / self._divisions
                waiting.append(_Symbol(item, name, at, at))
            elif item.tag in ("note", "forward", "backup") and item.find("chord") is None:
                duration = number_in(item, "duration") / self._divisions
                now += -duration if item.tag == "backup" else duration
                filled = max(filled, now)
                if waiting and duration:
                    symbols += [symbol._replace(note_ends=now) for symbol in waiting]
                    waiting = []
        measure.filled = _exact(filled)
        return symbols + waiting

    def _name(self, harmony: Element) -> str | None:
        if harmony.get("type") == "alternate":
            return None
        is_analysis = self._has_letters and harmony.findtext("kind", "").strip() == "none"
        if is_a_numeral(harmony) and is_analysis:
            return None
        name = name_of(harmony, self._key, self._notice)
        return name and shifted_name(name, self._shift)

    def _placed(self, symbols: list[_Symbol], measure: PartMeasure) -> list[tuple[Fraction, str]]:
        """Symbols that follow each other over one note, with no offset, share it."""
        lettered = {_exact(s.at) for s in symbols if not is_a_numeral(s.harmony)}
        groups: dict[tuple[Fraction, float, str], list[str]] = {}
        for symbol in symbols:
            at = _exact(symbol.at)
            if not (is_a_numeral(symbol.harmony) and at in lettered):
                side = symbol.harmony.findtext("staff", "1") + symbol.harmony.get("placement", "")
                names = groups.setdefault((at, symbol.note_ends, side.removesuffix("above")), [])
                names += [symbol.name] if names[-1:] != [symbol.name] else []
        placed = []
        for (start, note_ends, _), names in groups.items():
            end = _exact(note_ends) if note_ends > start else measure.length
            end = min([end, *(at for at, _, _ in groups if at > start)])
            if len(names) > 1 and end > start:
                self._notice(f"{' and '.join(names[:4])} are over one note, so they share it")
            beat = Fraction(measure.meter.quarters)
            for number, name in enumerate(names):
                after = max(end - start, Fraction(0)) * number / len(names)
                if end - start >= beat * len(names):  # then they can change on beats
                    after = math.ceil(after / beat) * beat
                placed.append((start + after, name))
        return placed

    def _put(self, measure: PartMeasure, at: Fraction, name: str) -> None:
        if not is_same_chord(first := measure.changes.setdefault(at, name), name):
            self._notice(f"{name} falls together with {first}, so it is left out")

    def _carry(self, measures: list[PartMeasure], number: int, at: Fraction, name: str) -> None:
        """An offset may cross the bar line, either way."""
        self._place = place_of(measures[number].element)
        while at < 0 < number:
            number -= 1
            at += measures[number].length
        while number < len(measures) and at >= measures[number].length:
            at -= measures[number].length
            number += 1
        if number < len(measures):
            self._put(measures[number], max(at, Fraction(0)), name)
        else:
            self._notice(f"{name} falls after the last bar, so it is left out")


def is_same_chord(one: str, other: str) -> bool:
    try:
        return read_chord(one) == read_chord(other)
    except ValueError:  # which is refused later, with its bar
        return one == other


def _meter_in(time: Element) -> Meter:
    """3+2/8 is 5/8, and 2/4+3/8 is 7/8."""
    above = [beats.text or "" for beats in time.findall("beats")[:8]]
    below = [int(kind.text or "") for kind in time.findall("beat-type")[:8]]
    unit = max(below)
    counts = (sum(map(int, text.split("+"))) for text in above)
    total = sum(count * unit // each for count, each in zip(counts, below, strict=True))
    if not (meter := meter_of(str(total), str(unit))):
        raise Refusal(f"{quoted(f'{total}/{unit}')} cannot be counted; change it")
    return meter


def _exact(quarters: float) -> Fraction:
    return Fraction(round(quarters * _FINEST), _FINEST)
