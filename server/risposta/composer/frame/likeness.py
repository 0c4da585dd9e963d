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
from .models import Model, choose_model, rhythmic, starters, tuneful
from .places import Places
from .preferences.passages import ONE_PULSE, PASSAGE, like_the_call
from .selection import select
from .traits import Traits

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


def after_a_tune(
    corpus: Corpus, call: Analysis, request: Request, taste: Taste, dice: Dice
) -> tuple[Frame, Model]:
    """A line that is played along takes after one of the player's tunes, or else their rhythms."""
    rng, source, tunes = np.random.default_rng(dice.choosing), corpus, tuneful(corpus)
    has_tunes = len(tunes) > 0
    if not has_tunes:
        tunes = rhythmic(corpus)
    if not len(tunes):
        source = starters()
        tunes = rhythmic(source)
    model = choose_model(source, tunes, request.backing.sequel, rng)
    traits = Traits(model.analysis, model.cut)
    frame = Frame(
        request=request, taste=taste, dice=dice, memory=corpus, call=call, traits=traits,
        places=places_like(traits, source, tunes, request, taste, rng), has_tunes=has_tunes,
        sequel=model.sequel,
    )  # fmt: skip
    return frame, model


def places_like(
    traits: Traits,
    corpus: Corpus,
    among: Ints | None,
    request: Request,
    taste: Taste,
    rng: np.random.Generator,
) -> Places:
    """The traits are first brought to where the knobs and the rules want the answer."""
    traits.lean(request.lean)
    traits.bring_into(request.style.rules)
    chosen = select(corpus, among, traits, request, partial(PASSAGE.scores, taste), rng)
    return Places(corpus, chosen, traits, request, taste[ONE_PULSE])
