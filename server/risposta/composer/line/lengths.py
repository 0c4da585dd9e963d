"""The length at which a frame can keep the most rules."""

from ...music.request import Outline
from ..frame.frame import Frame
from .ruling import Ruling

_LENGTHS_TRIED = 12  # for a pattern that the natural one does not suit


def ruled(frame: Frame) -> tuple[Outline | None, Ruling]:
    """Unless the length is set, it is the nearest at which the patterns can hold."""
    request, style = frame.request, frame.request.style
    if request.revising:
        return _with_its_ruling(frame, request.revising.outline)
    best = _with_its_ruling(frame, frame.outline())
    if style.beats or not style.length:
        fewest = style.anchors.roomy_length(1)
        lengths = [length for length in best[1].better_lengths() if length >= fewest]
        for length in lengths[:_LENGTHS_TRIED]:
            tried = _with_its_ruling(frame, frame.outline(length), length)
            best = min(best, tried, key=lambda pair: len(pair[1].set_aside))
            if "pattern" not in best[1].set_aside:
                break
    return best


def _with_its_ruling(
    frame: Frame, outline: Outline | None, length: int = 0
) -> tuple[Outline | None, Ruling]:
    if outline:
        return outline, Ruling(frame.request, frame.call.line, len(outline.steps), outline.onsets)
    return None, Ruling(frame.request, frame.call.line, length or frame.length)
