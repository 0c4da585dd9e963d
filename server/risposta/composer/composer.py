"""From a request to an answer: first its frame, then its line, and then its voicing."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

import numpy as np

from ..music.notes import Note
from ..music.request import Answer, Explanation, Outline, Request
from .filling import Filling
from .frame.choosing import frames_for
from .frame.frame import Frame
from .frame.steering import in_turn, with_what_has_sounded
from .frame.whole.phrase import PhraseFrame
from .line.brief import Brief
from .line.free_walk import FreeWalk
from .line.lengths import ruled
from .line.melody import Melody, MelodyWriter
from .line.outlined_walk import OutlinedWalk
from .line.ruling import Ruling
from .memory.corpus import Corpus
from .mixing import drawing_on, is_the_guests_turn
from .taste import Taste
from .taste.preference import strongest
from .voicing.holding import held_in_rhythm
from .voicing.phrasing import Phrasing
from .voicing.two_hands import TwoHands


def compose(
    corpus: Corpus,
    request: Request,
    explains: bool = False,
    weights: Mapping[str, float] | None = None,
) -> Answer:
    """`corpus` is only a cache: it is brought in line with the request's memory first.

    `weights` take the place of those of the preferences that they name.
    """
    corpus, request = drawing_on(corpus, request, is_the_guests_turn(request))
    taste = Taste.of(request.role, weights or {})
    if not request.gap:
        return next(_answers(frames_for(corpus, request, taste, explains), explains))[1]
    filling = Filling(corpus, request)
    for frame, middle in _answers(filling.frames(taste), explains):
        if whole := filling.around(middle, frame):
            return whole
    raise AssertionError("a single line always fills a gap")


def _answers(frames: Iterator[Frame], explains: bool) -> Iterator[tuple[Frame, Answer]]:
    """The last frame can always be voiced."""
    for frame in map(with_what_has_sounded, frames):
        if answer := _answer_in(frame, explains):
            yield frame, answer


def _answer_in(frame: Frame, explains: bool) -> Answer | None:
    """None if the voicing cannot keep the rules."""
    request, style = frame.request, frame.request.style
    outline, ruling = ruled(frame)
    if _could_keep_more(frame, ruling):
        return None
    misfits = style.anchors.misfits(ruling.length) if outline and not request.revising else []
    writer = MelodyWriter(frame, ruling)
    melody, brief = _walk(frame, writer, outline, explains)
    if not outline:
        if not (outline := frame.timed(melody.steps)):
            spans = Phrasing(frame, brief, melody.steps).free_spans()
            outline = Outline(tuple(melody.steps), (0.0, *accumulate(spans)))
        outline = in_turn(frame, outline)
        if frame.context:  # which chord a note meets depends on when it comes
            melody, brief = _walk(frame, writer, outline, explains)
    if not (strokes := _voiced(frame, brief, melody, outline)):
        return None
    unit = style.unit
    if outline.ends:
        strokes = held_in_rhythm(strokes, melody.steps, outline, unit, bool(frame.harmonies))
    return Answer(
        strokes=tuple(
            tuple(note._replace(start=note.start / unit, end=note.end / unit) for note in stroke)
            for stroke in strokes
        ),
        span=outline.onsets[-1] + frame.breath,
        in_beats=bool(style.beats),
        steps=tuple(melody.steps),
        onsets=outline.onsets,
        spares=tuple(melody.spares),
        anchored=tuple(sorted(ruling.anchors)),
        relaxed=tuple(dict.fromkeys(melody.relaxed + ruling.set_aside)),
        notices=(*misfits, *ruling.notices, *melody.notices),
        explanations=tuple(_explained(frame, melody)) if explains else (),
        unit=unit,
        course=frame.course_after(outline),
        harmonies=tuple(each for each in frame.harmonies if each[0] < outline.onsets[-1]),
        hearing=frame.hearing,
        attempt=frame.attempt,
        ends=outline.ends,
    )


def _could_keep_more(frame: Frame, ruling: Ruling) -> bool:
    """Whether a rule gives way only because these bars have no room for another length."""
    style = frame.request.style
    is_stuck = frame.harmonies and "pattern" in ruling.set_aside and not style.length
    return bool(is_stuck and not frame.request.revising and ruling.better_lengths())


def _walk(
    frame: Frame, writer: MelodyWriter, outline: Outline | None, explains: bool
) -> tuple[Melody, Brief]:
    brief = Brief(frame, writer.ruling, outline)
    walk = (OutlinedWalk if outline else FreeWalk)(brief, frame.taste, explains)
    return writer.write(walk, np.random.default_rng(frame.dice.walking)), brief


def _voiced(
    frame: Frame, brief: Brief, melody: Melody, outline: Outline
) -> list[list[Note]] | None:
    """The notes of each step, in seconds."""
    if isinstance(frame, PhraseFrame):
        ends_on_an_anchor = brief.length - 1 in brief.anchors and not frame.request.goes_on
        return TwoHands(frame, melody.steps, outline).notes(ends_on_an_anchor)
    unit = frame.request.style.unit
    return Phrasing(frame, brief, melody.steps).notes([onset * unit for onset in outline.onsets])


def _explained(frame: Frame, melody: Melody) -> Iterator[Explanation]:
    learned = frame.memory.analyses[len(frame.memory.own) :]
    numbers = {analysis: number for number, analysis in enumerate(learned, 1)}
    for step, reasons in zip(melody.steps, melody.reasons, strict=True):
        analysis, stroke = frame.places.strokes[step.place]
        why = strongest(dict(reasons + frame.reasons.get(step.place, ())))
        yield Explanation(numbers.get(analysis, 0), stroke + 1, analysis.line[stroke], why)
