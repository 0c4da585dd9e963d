"""From a request to an answer: its length and rhythm, its walk through memory, and its notes."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ..music.request import Answer, Explanation, Request
from .brief import Brief
from .changes import Changes
from .melody import Melody, MelodyWriter
from .memory.corpus import Corpus
from .memory.places import Places
from .memory.tunes import choose_tune, tuneful
from .phrasing import Phrasing
from .rhythm import Rhythm
from .taste import Taste
from .taste.passages import ONE_PULSE, PASSAGE, RHYTHM_GOES_ON
from .traits import Traits
from .walk import Walk

_SHORTEST, _LONGEST = 4, 64  # chords, when the call sets the length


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
    style, call = request.style, corpus.analysis(request.call)
    taste = Taste(request.role, weights or {})
    # A revision must find the same places and the same shape, so each has a stream of its own.
    choosing, timing, shaping, walking = np.random.SeedSequence(request.seed).spawn(4)
    rng = np.random.default_rng(choosing)
    tunes = tuneful(corpus) if request.role.plays_along else None
    traits = Traits(call) if tunes is None else Traits(*choose_tune(corpus, tunes, rng))
    liking = partial(PASSAGE.scores, taste)
    places = Places(corpus, tunes, traits, request.follow, liking, taste[ONE_PULSE], rng)

    unit, notices = 60 / style.tempo if style.beats else 1.0, []
    settled = list(request.revising.spans if request.revising else ())
    if style.beats and not settled:
        rhythm = Rhythm(places, request, taste[RHYTHM_GOES_ON])
        settled = rhythm.spans(style.anchors.roomy_length(1), np.random.default_rng(timing))
        notices += style.anchors.misfits(len(settled))
    natural = min(max(len(call.line), _SHORTEST), _LONGEST)
    length = len(settled) or style.length or style.anchors.roomy_length(natural)
    anchors, clashes = style.anchors.lay_out(length, call.line)
    writer = MelodyWriter(corpus, request, traits, length, anchors, tunes is None or len(tunes) > 0)

    def walk(changes: Changes | None) -> tuple[Melody, Phrasing]:
        rng = np.random.default_rng(shaping)
        brief = Brief(request, traits, places, length, anchors, rng, changes)
        melody = writer.write(Walk(brief, taste, explains), changes, np.random.default_rng(walking))
        return melody, Phrasing(brief, melody.steps, taste)

    spans, changes = [span * unit for span in settled], None
    if request.backing.has_chords:
        # Which chord a note meets depends on when it comes, so a first walk settles the timing.
        spans = spans or walk(None)[1].free_spans()
        changes = Changes(request, spans, unit, traits.key)
    melody, phrasing = walk(changes)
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
        explanations=tuple(_explained(corpus, places, melody)) if explains else (),
    )


def _explained(corpus: Corpus, places: Places, melody: Melody) -> list[Explanation]:
    numbers = {analysis: number for number, analysis in enumerate(corpus.analyses, 1)}
    return [
        Explanation(numbers.get(analysis, 0), chord + 1, analysis.line[chord], reasons)
        for step, reasons in zip(melody.steps, melody.reasons, strict=True)
        for analysis, chord in [places.chords[step.place]]
    ]
