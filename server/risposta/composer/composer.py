"""From a request to an answer: first its frame, then its line, and then its voicing."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

import numpy as np

from ..music.request import Answer, Explanation, Odds, Outline, Purpose, Request
from .frame.choosing import frame_for
from .frame.frame import Frame
from .line.brief import Brief
from .line.free_walk import FreeWalk
from .line.lengths import ruled
from .line.melody import Melody, MelodyWriter
from .line.outlined_walk import OutlinedWalk
from .memory.corpus import Corpus
from .taste import Taste
from .taste.preference import strongest
from .voicing.phrasing import Phrasing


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
    frame = frame_for(corpus, request, Taste.of(request.role, weights or {}), explains)
    outline, ruling = ruled(frame)
    misfits = request.style.anchors.misfits(ruling.length) if outline else []
    writer = MelodyWriter(frame, ruling)
    melody, phrasing = _walk(frame, writer, outline, explains)
    if not outline:
        outline = Outline(tuple(melody.steps), (0.0, *accumulate(phrasing.free_spans())))
        if frame.context:  # which chord a note meets depends on when it comes
            melody, phrasing = _walk(frame, writer, outline, explains)
    unit, course = request.style.unit, frame.course
    strokes = phrasing.notes([onset * unit for onset in outline.onsets])
    return Answer(
        strokes=tuple(
            tuple(note._replace(start=note.start / unit, end=note.end / unit) for note in stroke)
            for stroke in strokes
        ),
        span=outline.onsets[-1] + frame.breath,
        in_beats=bool(request.style.beats),
        steps=tuple(melody.steps),
        onsets=outline.onsets,
        spares=tuple(melody.spares),
        anchored=tuple(sorted(ruling.anchors)),
        relaxed=tuple(dict.fromkeys(melody.relaxed + ruling.set_aside)),
        notices=(*(() if request.revising else misfits), *ruling.notices, *melody.notices),
        explanations=tuple(_explained(frame, melody)) if explains else (),
        sequel=frame.sequel,
        unit=unit,
        course=course and course._replace(strokes=course.strokes + len(melody.steps)),
    )


def reply_to(corpus: Corpus, request: Request, explains: bool = False) -> Answer | Odds:
    """Whichever the request's purpose asks for."""
    if request.purpose is not Purpose.ODDS:
        return compose(corpus, request, explains)
    corpus.become(request.memory)
    frame = frame_for(corpus, request, Taste.of(request.role, {}), False)
    _, ruling = ruled(frame)
    return Odds(tuple(MelodyWriter(frame, ruling).odds()))


def _walk(
    frame: Frame, writer: MelodyWriter, outline: Outline | None, explains: bool
) -> tuple[Melody, Phrasing]:
    brief = Brief(frame, writer.ruling, outline)
    walk = (OutlinedWalk if outline else FreeWalk)(brief, frame.taste, explains)
    melody = writer.write(walk, np.random.default_rng(frame.dice.walking))
    return melody, Phrasing(frame, brief, melody.steps)


def _explained(frame: Frame, melody: Melody) -> Iterator[Explanation]:
    numbers = {analysis: number for number, analysis in enumerate(frame.memory.analyses, 1)}
    for step, reasons in zip(melody.steps, melody.reasons, strict=True):
        analysis, stroke = frame.places.strokes[step.place]
        why = strongest(dict(reasons + frame.reasons.get(step.place, ())))
        yield Explanation(numbers.get(analysis, 0), stroke + 1, analysis.line[stroke], why)
