"""The length at which a frame can keep the most rules."""

from ...music.request import Outline
from ..frame.frame import Frame
from ..frame.steering import spliced
from .ruling import Ruling

_LENGTHS_TRIED = 12  # for a pattern that the natural one does not suit


def ruled(frame: Frame) -> tuple[Outline | None, Ruling]:
    """Unless the length is set, it is the nearest at which the patterns can hold."""
    request, style = frame.request, frame.request.style
    if kept := request.kept_outline:
        return kept, Ruling(frame, len(kept.steps), kept)
    best = _with_its_ruling(frame, 0)
    if style.beats or not style.length:
        fewest = style.anchors.roomy_length(1)
        lengths = [length for length in best[1].better_lengths() if length >= fewest]
        for length in lengths[:_LENGTHS_TRIED]:
            tried = _with_its_ruling(frame, length)
            best = min(best, tried, key=lambda pair: len(pair[1].set_aside))
            if "pattern" not in best[1].set_aside:
                break
    return best


def _with_its_ruling(frame: Frame, length: int) -> tuple[Outline | None, Ruling]:
    """A `length` of 0 is the frame's own."""
    outline = spliced(frame, length) if frame.request.revising else frame.outline(length)
    if outline:
        return outline, Ruling(frame, len(outline.steps), outline)
    return None, Ruling(frame, length or max(frame.length, len(frame.request.sounded) + 1), None)
