"""From a request to an answer: its length and rhythm, its walk through memory, and its notes."""

import numpy as np

from ..music.request import Answer, Request
from .changes import Changes
from .corpus import Corpus
from .fallback import Melody, MelodyWriter
from .models import choose_model, tuneful
from .phrasing import Phrasing
from .places import Places
from .rhythm import Rhythm
from .shape import Shape
from .traits import Traits
from .walk import Walk

_SHORTEST, _LONGEST = 4, 64  # chords, when the call sets the length


def compose(corpus: Corpus, request: Request) -> Answer:
    """`corpus` is only a cache: it is brought in line with the request's memory first."""
    corpus.become(request.memory)
    role = request.role
    style, backing, call = request.style, request.backing, corpus.study(request.call)
    # A revision must find the same places and the same shape, so each has a stream of its own.
    choosing, timing, shaping, walking = np.random.SeedSequence(request.seed).spawn(4)
    rng = np.random.default_rng(choosing)
    tunes = tuneful(corpus) if role.plays_along else None
    traits = Traits(call) if tunes is None else Traits(*choose_model(corpus, tunes, rng))
    follow = 1.0 if role.plays_along else style.follow
    places = Places(corpus, traits, follow, rng, tunes)

    unit, notices = 60 / style.tempo if style.beats else 1.0, []
    settled = list(request.revising.spans if request.revising else ())
    if style.beats and not settled:
        fewest = style.anchors.roomy_length(1)
        settled = Rhythm(places, style, backing, role).spans(fewest, np.random.default_rng(timing))
        notices += style.anchors.misfits(len(settled))
    natural = min(max(len(call.line), _SHORTEST), _LONGEST)
    length = len(settled) or style.length or style.anchors.roomy_length(natural)
    anchors, clashes = style.anchors.lay_out(length, call.line)
    writer = MelodyWriter(corpus, request, traits, length, anchors, tunes is None or len(tunes) > 0)

    def walk(spans: list[float], changes: Changes | None) -> tuple[Melody, Phrasing]:
        rng = np.random.default_rng(shaping)
        shape = Shape(places, traits, length, anchors, follow, backing, role, changes, rng)
        melody = writer.write(
            Walk(places, traits, shape, follow, spans), np.random.default_rng(walking)
        )
        return melody, Phrasing(places, melody.steps, traits, follow, backing, role, changes)

    spans, changes = [span * unit for span in settled], None
    if any(chord for _, chord in backing.changes):
        # Which chord a note meets depends on when it comes, so a first walk settles the timing.
        spans = spans or walk([], None)[1].free_spans()
        changes = Changes(backing, role, spans, unit, style.bar * bool(style.beats), traits.key)
    melody, phrasing = walk(spans, changes)
    spans = spans or phrasing.free_spans()
    return Answer(
        chords=tuple(
            tuple(note._replace(start=note.start / unit, end=note.end / unit) for note in chord)
            for chord in phrasing.notes(spans, on_grid=bool(style.beats))
        ),
        span=style.beats or sum(spans),
        in_beats=bool(style.beats),
        steps=tuple(melody.steps),
        spans=tuple(settled or spans),
        spares=tuple(melody.spares),
        anchored=tuple(sorted(anchors)),
        relaxed=tuple(melody.relaxed),
        notices=(*notices, *clashes, *melody.notices),
    )
