"""The chord symbols of a MusicXML score, with its meters, repeats and jumps."""

import re
from fractions import Fraction
from xml.etree.ElementTree import Element

from ....errors import Refusal, quoted
from ....music.meter import MOST_BEATS, Meter
from ..score import (
    HOLD,
    MOST_BARS,
    MOST_IN_A_BAR,
    Score,
    WrittenBar,
    on_a_grid,
    refusal_at,
    words_on,
)
from .elements import CURE, parsed, place_of
from .part import PartMeasure, PartReader, is_same_chord
from .signs import SignReader

_MOST_PARTS = 8  # with chord symbols, that are read


def is_one(text: str) -> bool:
    return bool(re.search(r"<score-(part|time)wise", text[:4000])) or (
        text[:100].lstrip().startswith("<?xml") and "irealb" not in text
    )


def read_musicxml(text: str) -> Score:
    root = parsed(text)
    if root.tag != "score-partwise" or not (parts := root.findall("part")):
        raise Refusal(f"this XML is a {quoted(root.tag)}, not a score in parts; {CURE}")
    score = Score(title=root.findtext("work/work-title") or root.findtext("movement-title") or "")
    measures, signs = _chords_of(parts, score), SignReader(score)
    top = parts[0].findall("measure")  # directions and tempos are often in the top part alone
    for number, measure in enumerate(measures):
        score.add(bar := _bar_of(measure, score))
        try:
            both = dict.fromkeys([measure.element, *top[number : number + 1]])
            signs.read(list(both), measure.meter.quarters)
        except (ValueError, ArithmeticError):
            raise refusal_at(bar, f"a number in it cannot be read; {CURE}") from None
    if "ireal" in (root.findtext("identification/encoding/software") or "").lower():
        score.delay_jumps()
        score.is_from_ireal = True
        if not score.style:
            score.set_style(root.findtext("identification/creator[@type='lyricist']") or "")
    signs.finish()
    return score


def _chords_of(parts: list[Element], score: Score) -> list[PartMeasure]:
    """The measures of the part with the most chords, filled in from the other parts."""

    def symbols_in(part: Element) -> tuple[int, int]:
        return len(part.findall("measure/harmony/root")), len(part.findall("measure/harmony"))

    parts = sorted((part for part in parts if any(symbols_in(part))), key=symbols_in, reverse=True)
    if not parts:
        raise Refusal("the score has no chord symbols; add some, as only those are read")
    if len(parts[0].findall("measure")) > MOST_BARS:
        raise Refusal(f"the score passes the limit of {MOST_BARS} bars; shorten it")
    if symbols_in(parts[0])[1] > MOST_BARS * MOST_IN_A_BAR:
        raise Refusal(f"the score passes the limit of {MOST_IN_A_BAR} chords in a bar; remove some")
    has_letters = bool(symbols_in(parts[0])[0])
    if not has_letters:
        first = next(m for m in parts[0].findall("measure") if m.find("harmony") is not None)
        score.notice(f"from {place_of(first)}, numerals are counted from the key signature")
    measures, *others = (
        PartReader(score, has_letters).read(part.findall("measure")[:MOST_BARS])
        for part in parts[:_MOST_PARTS]
    )
    for other in others:
        _fill_in(list(zip(measures, other, strict=False)), score)
    return measures


def _fill_in(pairs: list[tuple[PartMeasure, PartMeasure]], score: Score) -> None:
    """A part that disagrees, as a guitar's with a capo does, gives only bars that have no chord."""
    disagrees = any(
        not is_same_chord(own.changes.get(at, name), name)
        for own, other in pairs
        for at, name in other.changes.items()
    )
    for own, other in pairs:
        if other.changes and not (disagrees and own.changes):
            own.changes = other.changes | own.changes
            if disagrees:
                score.notice(f"{place_of(own.element)}: its chords are taken from another part")


def _bar_of(measure: PartMeasure, score: Score) -> WrittenBar:
    bar = WrittenBar(place_of(measure.element), meter=measure.meter)
    length = Fraction(measure.meter.length)
    if measure.length < length:
        if short := _meter_for(measure.length):
            bar.meter, bar.part_of, length = short, measure.meter, measure.length
        else:
            score.notice(f"{bar.place} is a little short, and is counted as a whole bar")
    if measure.copies and not measure.changes:
        bar.copies = measure.copies
    changes = sorted(measure.changes.items())
    slots, on = on_a_grid([at / length for at, _ in changes], bar.meter or measure.meter)
    if len(set(on)) < len(on):
        score.notice(f"{bar.place} has chords too close together, so one is left out")
    bar.words = words_on(slots, [(slot, name) for slot, (_, name) in zip(on, changes, strict=True)])
    if bar.words[0] == HOLD and not score.bars:
        bar.words[0] = "N.C."
    return bar


def _meter_for(length: Fraction) -> Meter | None:
    """Of a pick-up, or of what is left of a bar."""
    below = next((n for n in (4, 8) if (length * n / 4).denominator == 1), 16)
    meter = Meter(max(round(length * below / 4), 1), below)
    return meter if meter.beats <= MOST_BEATS else None
