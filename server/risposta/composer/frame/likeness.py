"""What an answer takes after, and the places in memory that are like it."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...music.request import Request
from ..memory.analysis import Analysis
from ..memory.chord_scale import Ints
from ..memory.corpus import Corpus
from ..taste import Taste
from .course import bearing
from .frame import Dice, Frame
from .models import HEAD, Model, choose_model, sources
from .places import Places
from .preferences.passages import ONE_PULSE, PASSAGE, like_the_call
from .selection import select
from .traits import Traits

_ROOM_TO_MOVE = 12  # semitones
_ON_A_COURSE = 8.0  # times as much, it then counts that a passage is like what is wanted


def after_the_call(
    corpus: Corpus, call: Analysis, request: Request, taste: Taste, dice: Dice
) -> Frame:
    """A reply takes after the call, and after the course as far as `follow` lets it."""
    steering = np.random.default_rng(dice.steering)
    traits, follow, course, _ = bearing(corpus, call, request, steering)
    request = replace(request, style=replace(request.style, follow=follow))
    if course and not request.style.beats:
        taste = taste.but({like_the_call: taste[like_the_call] * _ON_A_COURSE})
    places = places_like(traits, corpus, None, request, taste, np.random.default_rng(dice.choosing))
    return Frame(
        request=request, taste=taste, dice=dice, memory=corpus, call=call, traits=traits,
        places=places, course=course,
    )  # fmt: skip


def after_a_hint(
    corpus: Corpus, call: Analysis, request: Request, taste: Taste, dice: Dice
) -> Frame:
    """It begins as the call does, and goes on into the last bar with room to move."""
    style, backing = request.style, request.backing
    entry = backing.turns[0][0] if backing.turns else 0
    backing = replace(backing, turns=((entry, style.beats - style.bar + 1),))
    request, traits = replace(request, backing=backing), Traits(call)
    traits.widen(_ROOM_TO_MOVE)
    places = places_like(traits, corpus, None, request, taste, np.random.default_rng(dice.choosing))
    return Frame(
        request=request, taste=taste, dice=dice, memory=corpus, call=call, traits=traits,
        places=places, course=request.course,
    )  # fmt: skip


def after_a_tune(
    corpus: Corpus, call: Analysis, request: Request, taste: Taste, dice: Dice
) -> tuple[Frame, Model]:
    """A phrase takes after one of the player's tunes, and may take up its own last one."""
    rng = np.random.default_rng(dice.choosing)
    corpus, tunes, models = sources(corpus, request)
    if corpus.own and request.style.transpose == "off":  # they are all in C
        request = replace(request, style=replace(request.style, transpose="auto"))
    model = choose_model(corpus, models, request, rng)
    traits = Traits(model.analysis, model.cut)
    motif = None
    if model.takes_up and request.motif:
        has_room = min(request.motif.size, model.cut.stop - model.cut.start) >= HEAD
        motif = Analysis(request.motif) if has_room else None
    places = places_like(traits, corpus, tunes, request, taste, rng, motif)
    frame = Frame(
        request=request, taste=taste, dice=dice, memory=corpus, call=call, traits=traits,
        places=places, course=model.course,
    )  # fmt: skip
    return frame, model


def places_like(
    traits: Traits,
    corpus: Corpus,
    among: Ints | None,
    request: Request,
    taste: Taste,
    rng: np.random.Generator,
    motif: Analysis | None = None,
) -> Places:
    """The traits are first brought to where the knobs and the rules want the answer.

    A `motif` is a phrase that the answer is to begin as.
    """
    traits.lean(request.lean)
    traits.bring_into(request.style.rules)
    chosen = select(corpus, among, traits, request, partial(PASSAGE.scores, taste), rng)
    if motif:
        chosen = chosen.with_a_motif(motif)
    return Places(corpus, chosen, traits, request, taste[ONE_PULSE])
