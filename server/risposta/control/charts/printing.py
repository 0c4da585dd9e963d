"""A chart in the plain syntax, with every repeat written out."""

from itertools import pairwise
from string import capwords

from ...music.harmony import Chart, Section
from .headings import Heading, facts_in, heading_of
from .sections import UNNAMED
from .spelling import systems_of

_BARS_IN_A_LINE = 4


def plain_text(chart: Chart) -> str:
    """It reads back to the same music, in the same form."""
    heading = {
        "Title": chart.title,
        "Key": chart.key and chart.key.name,
        "Tempo": chart.tempo and f"{chart.tempo:g}",
        "Style": chart.style,
    }
    lines = [f"{name}: {value}" for name, value in heading.items() if value]
    bars, sections = chart.written(), list(chart.sections or [Section("", 0)])
    if chart.pick_up:
        lines.append(f"| {bars.pop(0)} |")
    if chart.coda:
        bars[chart.coda.after - 1] += " To Coda"
        sections.append(Section("coda", len(chart.bars)))
    for (name, first), (_, end) in pairwise([*sections, Section("", len(bars))]):
        if name or first:
            lines.append(_heading(capwords(name or UNNAMED)))
        for at in range(first, end, _BARS_IN_A_LINE):
            lines.append(f"| {' | '.join(bars[at : min(at + _BARS_IN_A_LINE, end)])} |")
    return "\n".join(lines)


def _heading(name: str) -> str:
    """In brackets, a letter would be a chord."""
    for text in (f"[{name}]", f"{name}:"):
        read = heading_of(text, lambda word: bool(systems_of(word)))
        if read == Heading(name.lower(), 1, "") and facts_in(text) is None:
            return text
    return f"[{capwords(UNNAMED)}]"
