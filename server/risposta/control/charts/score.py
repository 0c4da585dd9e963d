"""A chart as it is written, which is what every reader gives."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from ...errors import Refusal, quoted
from ...music.harmony import Chord
from ...music.meter import MOST_BEATS, Meter
from ...music.styles import feel_of
from ..chords import is_chord, read_chord, shifted_name
from ..settings import SETTINGS

MOST_BARS = 512  # with the repeats written out
MOST_IN_A_BAR = 16  # chords
MOST_SONGS = 5000  # in a playlist
_LONGEST_STYLE = 60
HOLD = "/"  # the chord before; with a note after it, over that bass


class Jump(NamedTuple):
    """D.C. or D.S."""

    to_segno: bool
    until: str = ""  # fine, coda, an ending's number, or whichever the score has
    segno_name: str = ""  # where a score has several


@dataclass
class WrittenBar:
    """Its chords' names, and its signs. Those before `closes` act as it begins."""

    place: str  # where a person would look for it
    words: list[str] = field(default_factory=list)
    meter: Meter | None = None
    copies: int = 0  # the bar that was played so many bars ago
    opens: bool = False  # a repeat
    ending: tuple[int, ...] = ()  # the times round on which the ending that begins here is taken
    segno: bool = False
    coda: bool = False  # the coda begins here
    closes: int = 0  # a repeat that is played so many times
    to_coda: bool = False
    fine: bool = False
    jump: Jump | None = None
    section: str | None = None  # the name of one that begins here
    is_double: bool = False  # its closing bar line
    # Only MusicXML can say the rest.
    part_of: Meter | None = None  # it is shorter than this, and the next bar may complete it
    segno_name: str = ""
    own_coda_name: str = ""  # of the coda that begins here
    coda_name: str = ""  # of the one that it leaves for
    only_on: tuple[int, ...] = ()  # the times through it on which its jump, To Coda or Fine acts
    closes_after_a_jump: bool = False


@dataclass
class Score:
    """The written bars, and what else the chart says."""

    bars: list[WrittenBar] = field(default_factory=list)
    title: str = ""
    tempo: float | None = None
    style: str = ""
    key: Chord | None = None
    is_from_ireal: bool = False
    notices: dict[str, None] = field(default_factory=dict)  # each once, in order
    is_typed: bool = False  # so a sign that leads nowhere can be mended, and is refused

    def add(self, bar: WrittenBar) -> None:
        self.bars.append(bar)
        check_length(self.bars, bar)

    def notice(self, text: str) -> None:
        self.notices[text] = None

    def play_again(self, first: int, end: int, times: int = 1, shift: int = 0) -> None:
        """These written bars, with their repeats. A jump from them waits for the last time."""
        for _ in range(times if first < end else 0):
            is_straight_after, originals = end == len(self.bars), self.bars[first:end]
            for bar in originals:
                words = [shifted_name(word, shift) for word in bar.words]
                copy = replace(bar, words=words, segno=False, coda=False)
                self.add(copy)
                unsigned = bar if is_straight_after else copy
                unsigned.jump, unsigned.fine, unsigned.to_coda = None, False, False
            if is_straight_after:
                first, end, shift = end, len(self.bars), 0

    def set_tempo(self, tempo: float) -> None:
        try:
            self.tempo = float(SETTINGS["tempo"].kind.read("the chart's tempo", tempo))
        except Refusal:
            self.notice(f"its tempo of {tempo:g} is not from 20 to 300, so it is not used")

    def set_style(self, style: str) -> None:
        if feel_of(style := " ".join(re.findall(r"[\w&]+", style[:_LONGEST_STYLE]))):
            self.style = style

    def set_key(self, name: str, shift: int = 0) -> None:
        """By its chord's name. Anything else declares no key."""
        chord = read_chord(name) if is_chord(name) else None
        self.key = chord.plain.moved(shift) if chord else self.key

    def delay_jumps(self) -> None:
        """In iReal Pro the words may start early, to fit. They act at the next double bar."""
        for at, bar in reversed(list(enumerate(self.bars))):
            following = (b for b in self.bars[at : at + 4] if b.is_double or b is self.bars[-1])
            if bar.jump and not (last := next(following, bar)).jump:
                last.jump, bar.jump = bar.jump, None


def refusal_at(bar: WrittenBar, text: str) -> Refusal:
    return Refusal(f"chart, {bar.place}: {text}")


def check_length(bars: Sequence[object], at: WrittenBar) -> None:
    if len(bars) > MOST_BARS:
        raise refusal_at(at, f"the chart passes the limit of {MOST_BARS} bars; shorten it")


def check_songs(count: int) -> None:
    if count > MOST_SONGS:
        raise Refusal(f"the playlist is over the limit of {MOST_SONGS:,} songs; split it")


def meter_of(above: str, below: str) -> Meter | None:
    """None for what only looks like one."""
    meter = Meter(int(above[:4]), int(below[:3]))
    return meter if meter.below in (1, 2, 4, 8, 16) and 0 < meter.beats <= MOST_BEATS else None


def on_a_grid(places: Sequence[Fraction], meter: Meter) -> tuple[int, list[int]]:
    """The fewest equal parts of a bar that hold these places, or else the most that it may have;
    and the part that each place is on.
    """
    grids = range(meter.beats, MOST_IN_A_BAR + 1, meter.beats)
    slots = next((n for n in grids if all(n % p.denominator == 0 for p in places)), grids[-1])
    return slots, [min(round(place * slots), slots - 1) for place in places]


def words_on(slots: int, changes: Sequence[tuple[int, str]]) -> list[str]:
    """A bar of so many equal parts, in the fewest words. Each change has the part that it is on."""
    step = gcd(slots, *(at for at, _ in changes))
    words = [HOLD] * (slots // step)
    for at, word in changes:
        words[at // step] = word
    return words


def not_a_meter(text: str, place: str) -> str:
    return f"{place}: {quoted(text)} is no meter that can be counted, so the meter stays as it was"


def section_called(mark: str) -> str:
    """From a rehearsal mark. iReal Pro has one letter each for an intro and a verse."""
    name = " ".join(re.findall(r"[\w']+", mark[:_LONGEST_STYLE].lower()))
    return {"i": "intro", "in": "intro", "v": "verse"}.get(name, name)
