"""The frame of a theme that is recalled, or of a gesture: the phrase itself is the outline."""

from dataclasses import dataclass, replace

import numpy as np

from ...music.request import Outline, Request
from ..memory.analysis import Analysis
from ..memory.corpus import Corpus
from ..taste import Taste
from .frame import Dice, Frame
from .likeness import places_like
from .onsets import with_rules
from .outline_context import OutlineContext
from .rhythm import in_free_time
from .tracing import LONGEST, Tracing
from .traits import Traits

_RUN = 16  # of the phrase's first strokes, which are never played just as they were
# The pitches are the outline's business, so these preferences give way to it.
_WEIGHTS = {"keeps_to_its_outline": 2.5, "players_scale": 0.0, "within_reach": 0.0}


@dataclass(frozen=True, kw_only=True)
class TracedFrame(Frame):
    """Its places are one phrase's own strokes, in order."""

    tracing: Tracing

    def outline(self, length: int = 0) -> Outline:
        style = self.request.style
        if style.beats:
            in_beats = self.tracing.outline_in_beats(style.anchors.roomy_length(1))
            return with_rules(in_beats, self.request, length)
        natural = style.length or style.anchors.roomy_length(len(self.places))
        outline = self.tracing.outline(length or natural)
        return (
            in_free_time(outline.steps, self.call, self.request) if style.rules.rhythm else outline
        )

    def inner_note(self, pitch: int, top: int, new_top: int, shift: int) -> int:
        return self.tracing.under(pitch, top, new_top)

    @property
    def heeds_the_chord(self) -> bool:
        return not self.tracing.is_a_gesture


def traced_frame(
    phrase: Analysis, corpus: Corpus, call: Analysis, request: Request, taste: Taste, dice: Dice
) -> TracedFrame:
    style, anchors = replace(request.style, follow=1.0), request.style.anchors
    if not (anchors.placed or anchors.plan or style.rules.binds_the_pitches):
        forbidden = (*anchors.forbidden, tuple(phrase.line[:_RUN]))
        style = replace(style, anchors=replace(anchors, forbidden=forbidden))
    request, taste = replace(request, style=style), taste.but(_WEIGHTS)
    traits = Traits(phrase, slice(0, min(len(phrase.line), LONGEST)))
    traits.is_traced = True
    places = places_like(traits, corpus, None, request, taste, np.random.default_rng(dice.choosing))
    tracing = Tracing(request, traits, places, np.random.default_rng(dice.timing))
    return TracedFrame(
        request=request, taste=taste, dice=dice, memory=corpus, call=call, traits=traits,
        places=places, context=OutlineContext(request, traits, places), course=request.course,
        tracing=tracing,
    )  # fmt: skip
