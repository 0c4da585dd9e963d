"""The answer's stretches laid out in time, and the rhythm of its tune."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....music.notes import STROKE_SPACING
from ...memory.chord_scale import Ints
from ...memory.parts import Stretch

_ROLLED = 0.7 * STROKE_SPACING  # strokes that would be nearer than this are struck as one
_TOGETHER = 0.09  # seconds within which a note of the tune was meant to come with the figure's


class Span(NamedTuple):
    """One stretch of the answer: as long as one of the call's, and filled from remembered ones."""

    start: float
    length: float  # that of its model, unless a `rhythm` has made the time strict
    model: Stretch
    figure: Stretch
    tune: Stretch
    times: dict[int, float]  # at which the figure's strokes are played, by their numbers

    @property
    def end(self) -> float:
        return self.start + self.length

    def stretching(self, source: Stretch) -> float:
        """The factor by which its times are multiplied."""
        return self.length / source.length

    def time_of(self, source: Stretch, strokes: Ints) -> list[float]:
        played = source.parts.analysis.onsets[strokes] - source.start
        return list((self.start + played * self.stretching(source)).tolist())


class Sung(NamedTuple):
    """One note of the tune, before it has a pitch."""

    time: float
    span: int
    place: int  # whose touch and shape it has


def laid_out(
    model: Sequence[Stretch],
    lengths: Sequence[float],
    figures: Sequence[Stretch],
    tunes: Sequence[Stretch],
) -> list[Span]:
    """No two strokes are so near that they could be taken for one."""
    spans, start, last = [], 0.0, -1.0
    for theirs, length, figure, tune in zip(model, lengths, figures, tunes, strict=True):
        spans.append(span := Span(start, length, theirs, figure, tune, {}))
        parts, notes = figure.parts, figure.notes
        strokes = np.unique(parts.analysis.keys.strokes[notes][parts.depths[notes] < 0])
        for stroke, time in zip(strokes.tolist(), span.time_of(figure, strokes), strict=True):
            if not span.times or time - last >= _ROLLED:
                last = max(time, last + STROKE_SPACING)
            span.times[stroke] = last
        start = span.end
    return spans


def tune_in(spans: Sequence[Span], firsts: Sequence[int]) -> list[Sung]:
    """`firsts` has the place of each span's first note. The tune is heard in the last chord too."""
    struck = np.array([-np.inf, *(time for span in spans for time in span.times.values())])
    notes: list[Sung] = []
    for number, (span, first) in enumerate(zip(spans, firsts, strict=True)):
        times = span.time_of(span.tune, span.tune.parts.tune_strokes[span.tune.tune_notes])
        for place, time in enumerate(times, first):
            nearest = float(struck[np.abs(struck - time).argmin()])
            last = notes[-1].time if notes else -1.0
            if abs(nearest - time) < (_TOGETHER if nearest > last else STROKE_SPACING):
                time = nearest
            if time - last >= STROKE_SPACING - 1e-9:
                notes.append(Sung(time, number, place))
    closing = next(iter(spans[-1].times.values()), spans[-1].start)
    if not notes or notes[-1].time <= closing - STROKE_SPACING:
        notes.append(Sung(closing, len(spans) - 1, notes[-1].place if notes else 0))
    return notes


def with_so_many(notes: Sequence[Sung], spans: Sequence[Span], count: int) -> list[Sung]:
    """The tune is made plainer or more florid, and the accompaniment stays as it is."""
    found = list(notes)
    while len(found) > count:
        found.remove(_least_missed(found))
    while len(found) < count and (added := _where_there_is_room(found, spans)):
        found = sorted([*found, added])
    return found


def _least_missed(notes: list[Sung]) -> Sung:
    """A short note that is not the first of its harmony. The last is never taken."""
    spans = [-1, *(note.span for note in notes)]

    def importance(at: int) -> tuple[bool, float]:
        return notes[at].span != spans[at], notes[at + 1].time - notes[at].time

    return notes[min(range(len(notes) - 1), key=importance)]


def _where_there_is_room(notes: list[Sung], spans: Sequence[Span]) -> Sung | None:
    """In the longest note: with a stroke of the figure if there is one, and else half way."""
    strokes = [(time, number) for number, span in enumerate(spans) for time in span.times.values()]
    for note, after in sorted(pairwise(notes), key=lambda pair: pair[0].time - pair[1].time):
        middle = (note.time + after.time) / 2
        if between := [stroke for stroke in strokes if note.time < stroke[0] < after.time]:
            time, span = min(between, key=lambda stroke: abs(stroke[0] - middle))
            return Sung(time, span, after.place)
        if middle - note.time >= STROKE_SPACING:
            return Sung(middle, note.span, after.place)
    return None
