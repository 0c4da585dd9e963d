"""Which frame an answer gets. Nothing else asks what kind of answer it is."""

from ...music.request import Request
from ..memory.analysis import Analysis
from ..memory.corpus import Corpus
from ..taste import Taste
from .frame import Dice, Frame
from .free import free_frame
from .in_beats import beat_frame
from .likeness import after_a_tune, after_the_call
from .traced import traced_frame
from .tracing import is_a_gesture


def frame_for(corpus: Corpus, request: Request, taste: Taste, explains: bool) -> Frame:
    call = corpus.analysis(request.call)
    dice = Dice.cast(request, call)
    if request.theme:
        return traced_frame(corpus.analysis(request.theme), corpus, call, request, taste, dice)
    if request.role.plays_along:
        return beat_frame(*after_a_tune(corpus, call, request, taste, dice), explains)
    if _gets_its_like(call, request):
        return traced_frame(call, corpus, call, request, taste, dice)
    likeness = after_the_call(corpus, call, request, taste, dice)
    return beat_frame(likeness, None, explains) if request.style.beats else free_frame(likeness)


def _gets_its_like(call: Analysis, request: Request) -> bool:
    """A gesture does, once. A line that carries on goes its own way."""
    is_followed = request.style.has_taste and request.follow >= 1 / 2
    return is_followed and not request.joins and is_a_gesture(call)
