"""The frame of a line in beats. Its outline comes first, since anchors count positions."""

from dataclasses import dataclass, replace

import numpy as np

from ...music.request import Course, Outline, Timing
from .frame import Frame
from .models import Model
from .onsets import with_rules
from .outline import Outliner
from .outline_context import OutlineContext


@dataclass(frozen=True, kw_only=True)
class BeatFrame(Frame):
    """A walk through memory's beats has settled its rhythm and its places."""

    walked: Outline

    def course_after(self, outline: Outline) -> Course | None:
        """A phrase moves it past its model, however many notes it has itself."""
        return self.course if self.request.role.is_in_phrases else super().course_after(outline)

    def outline(self, length: int = 0) -> Outline:
        return with_rules(self.walked, self.request, length)


def beat_frame(likeness: Frame, model: Model | None, explains: bool) -> BeatFrame:
    """`model` is the player's phrase that it takes after, if it is one of a run of phrases."""
    request, seconds = likeness.request, model.breath if model else 0
    context = OutlineContext(request, likeness.traits, likeness.places)
    frame = replace(likeness, context=context)
    if model and request.backing.timing is Timing.FILLS:  # it still ends with a breath
        frame = replace(frame, breath=max(1, round(seconds / request.style.unit)))
    if request.kept_outline:
        return BeatFrame(**vars(frame), walked=request.kept_outline)
    outliner = Outliner(request, context, frame.taste, explains)
    fewest, rng = request.style.anchors.roomy_length(1), np.random.default_rng(frame.dice.timing)
    walked = outliner.outline(fewest, seconds, rng)
    return BeatFrame(**vars(replace(frame, reasons=outliner.reasons)), walked=walked)
