"""From a request to an answer: rhythm, melody, voicing, phrasing."""

import numpy as np

from .corpus import Corpus
from .melody import MelodyWriter
from .phrasing import free_spans, phrase
from .request import Answer, Request
from .rhythm import TICKS, sample_rhythm
from .traits import Traits
from .voicing import voice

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
    natural = min(max(len(call.tops), _SHORTEST), _LONGEST)
    length = len(rhythm) or style.length or style.anchors.roomy_length(natural)
    anchors, clashes = style.anchors.lay_out(length, call.tops)

    prefix = [*call.tops[-style.order :], *request.joins]
    writer = MelodyWriter(corpus, style, traits, length)
    melody = writer.write(prefix, len(request.joins), anchors, rng)

    # A call that is not being learned still lends its chords to an answer that follows it.
    lent = [call] if follow and call not in corpus.studies else []
    gestures = voice(melody.symbols, prefix, corpus.studies + lent, traits, follow, rng)
    unit = 60 / style.tempo if rhythm else 1.0
    spans = [ticks / TICKS * unit for ticks in rhythm] or free_spans(gestures, traits, follow)
    chords = phrase(gestures, spans, traits, follow, on_grid=bool(rhythm))
    return Answer(
        chords=tuple(
            tuple(note._replace(start=note.start / unit, end=note.end / unit) for note in chord)
            for chord in chords
        ),
        span=style.beats or sum(spans),
        in_beats=bool(rhythm),
        symbols=tuple(melody.symbols),
        orders=tuple(melody.orders),
        anchored=tuple(sorted(anchors)),
        relaxed=tuple(melody.relaxed),
        notices=(*notices, *clashes, *melody.notices),
    )
