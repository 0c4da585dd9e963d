"""From a request to an answer: its outline, its walk through memory, and its notes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from ..music.request import (
    Answer,
    Course,
    Explanation,
    Odds,
    Outline,
    Purpose,
    Reasons,
    Request,
    Timing,
)
from ..music.rules import Rules
from . import tracing
from .brief import Brief
from .course import bearing
from .free_walk import FreeWalk
from .melody import Melody, MelodyWriter
from .memory.analysis import Analysis
from .memory.corpus import Corpus
from .memory.places import Places
from .memory.selection import Selection
from .memory.tunes import choose_model, rhythmic, starters, tuneful
from .onsets import with_rules
from .outline import Outliner
from .outline_context import OutlineContext
from .outlined_walk import OutlinedWalk
from .phrasing import Phrasing
from .ruling import Ruling
from .taste import Taste
from .taste.passages import ONE_PULSE, PASSAGE, like_the_call
from .traits import Traits
from .walk import strongest

_SHORTEST = 4  # strokes, when the call sets the length
_LONGEST = 64  # so that a long call does not keep the player waiting as long
_LONGEST_ON_A_COURSE = 48  # of one that carries on, since the course moves between answers
_ON_A_COURSE = 8.0  # times as much, it then counts that a passage is like what is wanted
_RUN = 16  # of a traced phrase's first strokes, which are never played just as they were
_LENGTHS_TRIED = 12  # for a pattern that the natural one does not suit


def compose(
    corpus: Corpus,
    request: Request,
    explains: bool = False,
    weights: Mapping[str, float] | None = None,
) -> Answer:
    """`corpus` is only a cache: it is brought in line with the request's memory first.

    `weights` take the place of those of the preferences that they name.
    """
    corpus.become(request.memory)
    return _Composition(corpus, request, Taste(request.role, weights or {}), explains).answer()


def reply_to(corpus: Corpus, request: Request, explains: bool = False) -> Answer | Odds:
    """Whichever the request's purpose asks for."""
    if request.purpose is not Purpose.ODDS:
        return compose(corpus, request, explains)
    corpus.become(request.memory)
    return _Composition(corpus, request, Taste(request.role, {}), False).odds()


class _Composition:
    """The work on one answer: choose passages, outline it, walk, and turn the walk into notes."""

    def __init__(self, corpus: Corpus, request: Request, taste: Taste, explains: bool) -> None:
        self._corpus, self._request, self._taste, self._explains = corpus, request, taste, explains
        self._call = corpus.analysis(request.call)
        entropy = list(request.seed)
        if request.style.beats:  # or one seed would give every song the same turns and tunes
            entropy += self._call.line[-_SHORTEST:]
        # A revision must find the same places and the same shape, so each has a stream of its own.
        streams = np.random.SeedSequence(entropy).spawn(5)
        choosing, self._timing, self._shaping, self._walking, steering = streams
        self._course: Course | None = None
        self._choose_passages(np.random.default_rng(choosing), np.random.default_rng(steering))
        request, self._tracing = self._request, None
        if self._traits.is_traced:
            rng = np.random.default_rng(self._timing)
            self._tracing = tracing.Tracing(request, self._traits, self._places, rng)
        is_outlined = request.revising or request.style.beats or request.backing.has_chords
        self._context = None
        if is_outlined or self._tracing:
            self._context = OutlineContext(request, self._traits, self._places)
        self._outline_reasons: dict[int, Reasons] = {}
        self._notices: list[str] = []

    def answer(self) -> Answer:
        outline, writer = self._writer()
        melody, phrasing = self._walk(writer, outline)
        if not outline:
            outline = Outline(tuple(melody.steps), (0.0, *accumulate(phrasing.free_spans())))
            if self._context:  # which chord a note meets depends on when it comes
                melody, phrasing = self._walk(writer, outline)
        return self._written_out(melody, phrasing, outline, writer.ruling)

    def odds(self) -> Odds:
        return Odds(tuple(self._writer()[1].odds()))

    def _writer(self) -> tuple[Outline | None, MelodyWriter]:
        """Unless the length is set, it is the nearest at which the patterns can hold."""
        request, style, outline = self._request, self._request.style, self._outline()
        longest = _LONGEST_ON_A_COURSE if request.joins else _LONGEST
        natural = min(max(len(self._call.line), _SHORTEST), longest)
        best = self._ruled(
            outline, 0 if outline else style.length or style.anchors.roomy_length(natural)
        )
        if not request.revising and (style.beats or not style.length):
            fewest = style.anchors.roomy_length(1)
            lengths = [length for length in best[1].better_lengths() if length >= fewest]
            for length in lengths[:_LENGTHS_TRIED]:
                tried = self._ruled(outline, length)
                best = min(best, tried, key=lambda pair: len(pair[1].set_aside))
                if "pattern" not in best[1].set_aside:
                    break
        outline, ruling = best
        if outline and not request.revising:
            self._notices += style.anchors.misfits(ruling.length)
        return outline, MelodyWriter(
            self._corpus, request, self._traits, ruling, self._has_tunes, self._call.line
        )

    def _ruled(self, outline: Outline | None, length: int) -> tuple[Outline | None, Ruling]:
        """An outline keeps its own length if none is given."""
        request, call = self._request, self._call.line
        if not outline:
            return None, Ruling(request, call, length)
        if self._tracing and length and not request.style.beats:
            outline = self._tracing.outline(length)
        elif (
            not request.revising
            and request.style.beats
            and (length or request.style.rules.landings)
        ):
            outline = with_rules(outline, request, length)
        return outline, Ruling(request, call, len(outline.steps), outline.onsets)

    def _choose_passages(self, rng: np.random.Generator, steering: np.random.Generator) -> None:
        """A reply takes after the call and the course, and a line played along after a tune."""
        request, source, tunes = self._request, self._corpus, None
        self._has_tunes, self._model = True, None
        if traced := self._phrase_to_trace():
            self._traits = self._trace(traced)
        elif request.role.plays_along:
            self._has_tunes = len(tunes := tuneful(source)) > 0
            if not self._has_tunes and not len(tunes := rhythmic(source)):
                tunes = rhythmic(source := starters())
            self._model = choose_model(source, tunes, request.backing.sequel, rng)
            self._traits = Traits(self._model.analysis, self._model.cut)
        else:
            self._traits, follow, self._course = bearing(source, self._call, request, steering)
            self._restyle(follow=follow)
            if self._course:
                self._taste[like_the_call] *= 1 if request.style.beats else _ON_A_COURSE
        self._traits.lean(request.lean)
        self._traits.bring_into(request.style.rules)
        liking, request = partial(PASSAGE.scores, self._taste), self._request
        chosen = Selection(source, tunes, self._traits, request, liking, rng)
        self._places = Places(source, chosen, self._traits, request, self._taste[ONE_PULSE])

    def _phrase_to_trace(self) -> Analysis | None:
        """A gesture gets its like once, and a line that carries on goes its own way."""
        request = self._request
        if request.theme:
            return self._corpus.analysis(request.theme)
        may_be = request.style.has_taste and request.follow >= 1 / 2
        may_be = may_be and not (request.joins or request.role.plays_along)
        return self._call if may_be and tracing.is_a_gesture(self._call) else None

    def _trace(self, phrase: Analysis) -> Traits:
        traits, anchors = (
            Traits(phrase, slice(0, min(len(phrase.line), tracing.LONGEST))),
            self._request.style.anchors,
        )
        traits.is_traced, self._course = True, self._request.course
        self._taste.update(tracing.WEIGHTS)
        self._restyle(follow=1.0)
        if not (anchors.placed or anchors.plan or self._request.style.rules != Rules()):
            forbidden = (*anchors.forbidden, tuple(phrase.line[:_RUN]))
            self._restyle(anchors=replace(anchors, forbidden=forbidden))
        return traits

    def _restyle(self, **changes: Any) -> None:
        self._request = replace(self._request, style=replace(self._request.style, **changes))

    def _outline(self) -> Outline | None:
        """In beats it comes before the walk, since anchors count positions."""
        request, anchors = self._request, self._request.style.anchors
        if request.revising:
            return request.revising.outline
        if self._tracing and request.style.beats:
            return self._tracing.outline_in_beats(anchors.roomy_length(1))
        if self._tracing:
            return self._tracing.outline(
                request.style.length or anchors.roomy_length(len(self._places))
            )
        if not (self._context and request.style.beats):
            return None
        outliner = Outliner(request, self._context, self._taste, self._explains)
        breath, rng = self._model.breath if self._model else 0, np.random.default_rng(self._timing)
        outline = outliner.outline(anchors.roomy_length(1), breath, rng)
        self._outline_reasons = outliner.reasons
        return outline

    def _walk(self, writer: MelodyWriter, outline: Outline | None) -> tuple[Melody, Phrasing]:
        brief = Brief(
            self._request, self._traits, self._places, writer.length, writer.anchors,
            np.random.default_rng(self._shaping), self._context, outline,
        )  # fmt: skip
        walk = (OutlinedWalk if outline else FreeWalk)(brief, self._taste, self._explains)
        melody = writer.write(walk, np.random.default_rng(self._walking))
        return melody, Phrasing(brief, melody.steps, self._taste, self._tracing)

    def _written_out(
        self, melody: Melody, phrasing: Phrasing, outline: Outline, ruling: Ruling
    ) -> Answer:
        request, model, unit = self._request, self._model, self._request.style.unit
        span, course = outline.onsets[-1], self._course
        if model and request.backing.timing is Timing.FILLS:  # it still ends with a breath
            span += max(1, round(model.breath / unit))
        explained = _explained(self._corpus, self._places, melody, self._outline_reasons)
        return Answer(
            strokes=tuple(
                tuple(
                    note._replace(start=note.start / unit, end=note.end / unit) for note in stroke
                )
                for stroke in phrasing.notes([onset * unit for onset in outline.onsets])
            ),
            span=span,
            in_beats=bool(request.style.beats),
            steps=tuple(melody.steps),
            onsets=outline.onsets,
            spares=tuple(melody.spares),
            anchored=tuple(sorted(ruling.anchors)),
            relaxed=tuple(dict.fromkeys(melody.relaxed + ruling.set_aside)),
            notices=(*self._notices, *ruling.notices, *melody.notices),
            explanations=tuple(explained) if self._explains else (),
            sequel=model.sequel if model else None,
            unit=unit,
            course=course and course._replace(strokes=course.strokes + len(melody.steps)),
        )


def _explained(
    corpus: Corpus, places: Places, melody: Melody, outlined: Mapping[int, Reasons]
) -> Iterator[Explanation]:
    """`outlined` says, by place, why the outline went there."""
    numbers = {analysis: number for number, analysis in enumerate(corpus.analyses, 1)}
    for step, reasons in zip(melody.steps, melody.reasons, strict=True):
        analysis, stroke = places.strokes[step.place]
        why = strongest(dict(reasons + outlined.get(step.place, ())))
        yield Explanation(numbers.get(analysis, 0), stroke + 1, analysis.line[stroke], why)
