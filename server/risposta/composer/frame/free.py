"""The frame of a free line, in which the walk finds the rhythm together with the pitches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...music.request import Outline, Step
from .frame import LONGEST_ANSWER, Frame
from .outline_context import OutlineContext
from .rhythm import count_in, in_free_time

_SHORTEST = 4  # strokes, when the call sets the length
_LONGEST = 256  # as many as `length` may ask for
_LONGEST_ON_A_COURSE = 48  # of one that carries on, since the course moves between answers


@dataclass(frozen=True, kw_only=True)
class FreeFrame(Frame):
    """It has no outline, unless a revision brings the one that the first walk made."""

    @property
    def length(self) -> int:
        style = self.request.style
        longest = _LONGEST_ON_A_COURSE if self.request.joins else _LONGEST
        onsets = self.call.onsets
        called = int((onsets > onsets[-1] - LONGEST_ANSWER).sum())
        if style.rules.rhythm:
            lasted = onsets[-1] - onsets[-called] + self.call.spans[-1]
            called = count_in(float(lasted), self.call, self.request)
        natural = min(max(called, _SHORTEST), longest)
        return style.length or style.anchors.roomy_length(natural)

    def outline(self, length: int = 0) -> Outline | None:
        return None

    def timed(self, steps: Sequence[Step]) -> Outline | None:
        request = self.request
        if request.style.rules.rhythm:
            return in_free_time(steps, self.call, request)
        gap = request.gap
        return Outline(tuple(steps), (*gap.onsets, gap.end - gap.start)) if gap else None


def free_frame(likeness: Frame) -> FreeFrame:
    request = likeness.request
    if request.kept_outline or request.backing.has_chords:
        context = OutlineContext(request, likeness.traits, likeness.places)
        likeness = replace(likeness, context=context)
    return FreeFrame(**vars(likeness))
