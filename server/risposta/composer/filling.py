"""A call with a new middle, which leads out of what is kept before it and into what follows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..music.anchors import LONGEST_RUN
from ..music.notes import STROKE_SPACING, Note, strokes, tops
from ..music.request import Answer, Backing, Carried, Request, Step
from ..music.rhythm import slots, slots_before
from .frame.choosing import frames_for
from .frame.frame import Frame
from .frame.rhythm import beat_of
from .frame.whole.phrase import PhraseFrame
from .memory.corpus import Corpus
from .taste import Taste
from .voicing.holding import without_overlaps

_MOST_NEW = 256  # strokes
_SHORTEST = 0.01  # seconds, of a note that is kept
# A middle is no ending.
_FOR_ENDINGS = dict.fromkeys(("players_last_note", "players_cadence"), 0.0)


class Filling:
    """The engine is asked for the middle together with the first notes after it, as anchors.

    So its backward pass weighs each new note by where the line has to go.
    """

    def __init__(self, corpus: Corpus, request: Request) -> None:
        assert request.gap
        self._corpus, self._call = corpus, corpus.analysis(request.call)
        call, (start, end, *_) = self._call, request.gap
        self._first, self._stop = call.onsets.searchsorted((start, end)).tolist()
        # The new strokes keep clear of those that stay, so that none is heard as part of one.
        if self._first:
            start = max(start, float(call.onsets[self._first - 1]) + STROKE_SPACING)
        if self._stop < len(call.line):
            end = float(call.onsets[self._stop])
        self._gap = request.gap._replace(start=start, end=end)
        self._latest = min(request.gap.end - 1e-6, end - STROKE_SPACING)  # for a new stroke
        rules = replace(request.style.rules, cadence=(), landings=())
        style = replace(request.style, beats=0, tempo=0, rules=rules)
        backing = Backing(lowest=request.backing.lowest)
        goes_on = self._stop < len(call.line)
        self._request = replace(request, style=style, backing=backing, theme=None, goes_on=goes_on)

    def frames(self, taste: Taste) -> Iterator[Frame]:
        """Those of a whole phrase, if the call is one, and then that of a single line."""
        call, parts = self._call, self._corpus.parts(self._call)
        taste = taste.but(_FOR_ENDINGS) if self._request.goes_on else taste
        if parts.is_accompanied:
            first, stop = parts.tune_strokes.searchsorted((self._first, self._stop)).tolist()
            earlier = tuple(each.chord for each in parts.harmonies if each.stop <= self._first)
            request = self._between(parts.tune.line[:first], parts.tune.line[stop:])
            carried = Carried(tuple(call.line[: self._first][-LONGEST_RUN:]), earlier[-2:])
            every = frames_for(self._corpus, replace(request, carried=carried), taste, False)
            yield from (frame for frame in every if isinstance(frame, PhraseFrame))
        request, onsets = (
            self._between(call.line[: self._first], call.line[self._stop :]),
            self._onsets(),
        )
        assert request.gap
        style, gap = replace(request.style, length=len(onsets)), request.gap._replace(onsets=onsets)
        yield from frames_for(self._corpus, replace(request, style=style, gap=gap), taste, False)

    def around(self, middle: Answer, frame: Frame) -> Answer | None:
        """None if the tops of two hands would be a copy where they meet what follows."""
        later = frame.spans[0].model.start if isinstance(frame, PhraseFrame) else self._gap.start
        new = [
            Note(start + later, min(end + later, self._gap.end + STROKE_SPACING), pitch, velocity)
            for start, end, pitch, velocity in middle.notes()
        ]
        before, after = self._kept(0, self._first), self._kept(self._stop, len(self._call.line))
        if isinstance(frame, PhraseFrame) and self._is_banned(tops(new), tops(after)):
            return None
        groups = without_overlaps(strokes(sorted([*before, *new, *after])))
        steps = tuple(Step(max(note.pitch for note in group), 0, 0, 0) for group in groups)
        span = max(note.end for group in groups for note in group)
        return Answer(
            strokes=tuple(map(tuple, groups)),
            span=span,
            in_beats=False,
            steps=steps,
            onsets=(*(group[0].start for group in groups), span),
            spares=tuple(bytes([step.top]) for step in steps),
            anchored=(),
            relaxed=middle.relaxed,
            notices=middle.notices,
        )

    def _between(self, before: Sequence[int], after: Sequence[int]) -> Request:
        """Of what follows it takes so few that every run among them has a new note in it."""
        style = self._request.style
        following = tuple(after[: style.maxorder - 1 if style.maxorder else style.order])
        while any(bytes(run) in bytes(following) for run in style.anchors.forbidden):
            following = following[:-1]
        gap = self._gap._replace(leads_into=following)
        return replace(self._request, joins=tuple(before[-LONGEST_RUN:]), gap=gap)

    def _onsets(self) -> tuple[float, ...]:
        """Of a single line, from the gap's start: the call's own, or else even ones."""
        style, call, start = self._request.style, self._call, self._gap.start
        room = max(self._latest - start, 0.0)
        if rhythm := style.rules.rhythm:
            timed = slots_before(room + 1e-9, slots(rhythm, beat_of(call, self._request)))
            return tuple(slot.start for slot in timed[:_MOST_NEW]) or (0.0,)
        own: list[float] = []
        for at in np.clip(call.onsets[self._first : self._stop] - start, 0, room).tolist():
            own += [at] if not own or at - own[-1] >= STROKE_SPACING else []
        pulse = 2 ** call.averages(slice(0, len(call.line))).pulse
        count = style.length or style.anchors.roomy_length(len(own) or int(room / pulse) + 1)
        count = min(count, int(room / STROKE_SPACING) + 1, _MOST_NEW)
        if count == len(own):
            return tuple(own)
        step = min((self._gap.end - start) / count, room / max(count - 1, 1))
        return tuple(step * number for number in range(count))

    def _kept(self, first: int, stop: int) -> list[Note]:
        """The pedal is folded into their lengths."""
        keys = self._call.keys
        rows = (keys.strokes >= first) & (keys.strokes < stop)
        ends = keys.starts + np.maximum(keys.rings, _SHORTEST)
        columns = keys.starts, ends, keys.pitches, keys.velocities.astype(int)
        return list(map(Note, *(column[rows].tolist() for column in columns)))

    def _is_banned(self, new: list[int], after: list[int]) -> bool:
        style, lines = self._request.style, self._corpus.lines
        heard = bytes([*self._call.line[: self._first], *new, *after])
        first, stop = self._first, self._first + len(new)

        def runs(size: int) -> set[bytes]:
            starts = range(max(first - size + 1, 0), min(stop, len(heard) - size + 1))
            return {heard[at : at + size] for at in starts}

        forbidden = set(map(bytes, style.anchors.forbidden))
        is_a_copy = style.maxorder and any(run in lines for run in runs(style.maxorder))
        return bool(is_a_copy) or any(runs(size) & forbidden for size in set(map(len, forbidden)))
