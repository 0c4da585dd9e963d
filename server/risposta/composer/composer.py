"""From a request to an answer: its length, its walk through memory, and its notes."""

import numpy as np

from ..music.request import Answer, Request
from .corpus import Corpus
from .fallback import MelodyWriter
from .phrasing import Phrasing
from .places import Places
from .rhythm import TICKS, sample_rhythm
from .shape import Shape
from .traits import Traits
from .walk import Walk

_SHORTEST, _LONGEST = 4, 64  # chords, when the call sets the length


def compose(corpus: Corpus, request: Request) -> Answer:
    """`corpus` is only a cache: it is brought in line with the request's memory first."""
    corpus.become(request.memory)
    style, call = request.style, corpus.study(request.call)
    traits, follow, rng = Traits(call), style.follow, np.random.default_rng(request.seed)

    notices, rhythm = [], []
    if style.beats:
        fewest = style.anchors.roomy_length(1)
        rhythm = sample_rhythm(corpus.studies, call, style.beats, style.tempo, fewest, follow, rng)
        notices += style.anchors.misfits(len(rhythm))
    natural = min(max(len(call.line), _SHORTEST), _LONGEST)
    length = len(rhythm) or style.length or style.anchors.roomy_length(natural)
    anchors, clashes = style.anchors.lay_out(length, call.line)

    unit = 60 / style.tempo if rhythm else 1.0
    spans = [ticks / TICKS * unit for ticks in rhythm]
    places = Places(corpus, traits, follow, rng)
    shape = Shape(places, traits, length, anchors, follow, rng)
    walk = Walk(places, traits, shape, follow, spans)
    prefix = [*call.line[-style.order :], *request.joins]
    writer = MelodyWriter(corpus, style, traits, length)
    melody = writer.write(walk, prefix, len(request.joins), anchors, rng)

    phrasing = Phrasing(places, melody.steps, traits, follow)
    spans = spans or phrasing.free_spans()
    chords = phrasing.notes(spans, on_grid=bool(rhythm))
    return Answer(
        chords=tuple(
            tuple(note._replace(start=note.start / unit, end=note.end / unit) for note in chord)
            for chord in chords
        ),
        span=style.beats or sum(spans),
        in_beats=bool(rhythm),
        symbols=tuple(melody.line),
        orders=tuple(step.order for step in melody.steps),
        anchored=tuple(sorted(anchors)),
        relaxed=tuple(melody.relaxed),
        notices=(*notices, *clashes, *melody.notices),
    )
