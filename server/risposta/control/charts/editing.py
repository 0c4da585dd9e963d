"""A chart with a section put into it."""

from dataclasses import replace
from itertools import accumulate, pairwise

from ...errors import Refusal, quoted
from ...music.harmony import Bar, Chart, Section
from ...music.meter import Meter
from . import read_chart
from .printing import plain_text


def with_section(chart: Chart | None, name: str, bars: list[Bar], meters: list[Meter]) -> Chart:
    """In the place of any section of that name, or else at the end. Raises `Refusal`."""
    chart = chart or Chart(())
    old = list(zip(chart.bars, chart.meters or meters[:1] * len(chart.bars), strict=True))
    new = list(zip(bars, meters, strict=True))
    marks = [*(chart.sections or [Section("", 0)] * bool(old)), Section("", len(old))]
    parts = [(own, new if own == name else old[a:b]) for (own, a), (_, b) in pairwise(marks)]
    if name not in dict(parts):
        parts.append((name, new))
    firsts = accumulate((len(part) for _, part in parts), initial=0)
    every = [pair for _, part in parts for pair in part]
    edited = replace(
        chart,
        bars=tuple(bar for bar, _ in every),
        meters=tuple(meter for _, meter in every) if chart.meters else (),
        sections=tuple(Section(own, first) for (own, _), first in zip(parts, firsts, strict=False)),
        coda=chart.coda and chart.coda._replace(after=min(chart.coda.after, len(every))),
    )
    found = read_chart(plain_text(edited))  # so that what is saved opens as the same
    if not (found and name in dict(found.sections)):
        raise Refusal(
            f"{quoted(name)} cannot name a section; use a word, such as verse or chorus 2"
        )
    return found
