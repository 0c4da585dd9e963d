"""The shape of a tune: its intro, its chorus, its sections and its way of ending."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

from .harmony import Chart, Chord, Section
from .home import home_of, is_home

_BARS_BY_EAR = 8  # in a chorus, where there is no chart
_MADE_INTRO = 4  # bars
_SHORTEST_WITH_A_TURNAROUND = 4  # bars
_ENDINGS = re.compile(r"(coda|outro|ending|tag)\b")


@dataclass(frozen=True)
class Form:
    """Bars are numbered as in `Chart.every_bar`."""

    loop: range = range(_BARS_BY_EAR)  # what goes round when there is no arrangement
    chorus: range = range(_BARS_BY_EAR)
    ending: range = range(0)  # as written, for the last time
    leaves_after: int = _BARS_BY_EAR - 1  # the bar that leads to that
    sections: tuple[Section, ...] = ()
    # With no written ending, the key chord takes the place of these, and is held in the last.
    turnaround: range = range(0)
    holds_its_last_bar: bool = False  # the written ending needs no key chord after it

    @classmethod
    def of(cls, chart: Chart | None) -> "Form":
        if not chart:
            return cls()
        sections, end = chart.sections, len(chart.bars)
        start = next((first for name, first in sections if not name.startswith("intro")), 0)
        stops = [*(section.first for section in sections[1:]), end]
        inner = (
            stop
            for (name, _), stop in zip(sections, stops, strict=False)
            if not _ENDINGS.match(name)
        )
        chorus = range(start, max(inner, default=end)) or range(end)
        ending, leaves_after = range(chorus.stop, end), chorus.stop - 1
        if chart.coda:
            ending, leaves_after = range(end, len(chart.every_bar)), chart.coda.after - 1
            sections = (*sections, Section("coda", end))
        home, (last, *others) = home_of(chart), chart.every_bar[-1]
        is_dominant = bool(last and home and (last.root - home.root) % 12 == 7)
        is_held = bool(last) and set(others) <= {last} and not is_dominant
        turnaround = _turnaround(chart, chorus, home)
        return cls(range(end), chorus, ending, leaves_after, sections, turnaround, is_held)

    @property
    def intro(self) -> range:
        return range(self.chorus.start) or self.chorus[-_MADE_INTRO:]

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.sections if name))

    def section_of(self, bar: int) -> Section:
        at = bisect_right(self.sections, bar, key=lambda section: section.first)
        return self.sections[at - 1] if at else Section("", 0)

    def find(self, name: str, after: int) -> Section | None:
        """The next of that name, or else the first. A verse is any verse, and a bridge is B."""
        for is_it in (
            lambda own: own == name,
            lambda own: own.rstrip("0123456789 ") == name,
            lambda own: (own, name) == ("b", "bridge"),
        ):
            if found := [section for section in self.sections if name and is_it(section.name)]:
                return next((section for section in found if section.first > after), found[0])
        return None


def _turnaround(chart: Chart, chorus: range, home: Chord | None) -> range:
    """From where the tune comes home, if that is in its last two bars."""
    if len(chorus) < _SHORTEST_WITH_A_TURNAROUND:
        return range(0)
    before, last = (chart.bars[bar] for bar in chorus[-2:])
    if is_home(last[0], home):
        return chorus[-1:]
    if not is_home(before[0], home):
        return range(0)
    # A tune in G that begins on C turns its own G into a dominant to get back there.
    closing, opening = last[-1], chart.bars[chorus.start][0]
    leads_back = bool(closing and opening and (opening.root - closing.root) % 12 == 5)
    ends_at_home = is_home(closing, home) and not (leads_back and closing != before[0])
    return range(0) if ends_at_home else chorus[-2:]
