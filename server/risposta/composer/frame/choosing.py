"""Which frame an answer gets. Nothing else asks what kind of answer it is."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...music.request import Request, Timing
from ..memory.analysis import Analysis
from ..memory.corpus import Corpus
from ..taste import Taste
from .frame import Dice, Frame
from .free import free_frame
from .in_beats import beat_frame
from .likeness import after_a_hint, after_a_tune, after_the_call
from .models import has_enough_for_a_solo
from .traced import traced_frame
from .tracing import is_a_gesture
from .whole.model import is_whole
from .whole.phrase import phrase_frame

_ATTEMPTS = 3  # at a whole phrase
_BEATS_TO_A_NOTE = 4


def frames_for(corpus: Corpus, request: Request, taste: Taste, explains: bool) -> Iterator[Frame]:
    """The one that suits it best. Others follow only where that may fail to keep the rules."""
    call = corpus.analysis(request.call)
    dice = Dice.cast(request, call)
    for attempt in _attempts_at_a_whole_phrase(request):
        afresh = Dice.cast(replace(request, seed=(*request.seed, attempt)), call)
        if not (whole := phrase_frame(corpus, call, request, taste, afresh)):
            break
        yield replace(whole, attempt=attempt)
    if request.carried.tops:  # one line goes on from both hands
        request = replace(request, joins=request.carried.tops)
    frame = _of_one_line(corpus, call, request, taste, dice, explains)
    if request.style.rules.cadence and is_whole(corpus.parts(call)):
        frame = replace(frame, set_aside=(("cadence", "this answer has no accompaniment"),))
    yield frame


def _of_one_line(
    corpus: Corpus, call: Analysis, request: Request, taste: Taste, dice: Dice, explains: bool
) -> Frame:
    if request.gap:
        return free_frame(after_the_call(corpus, call, request, taste, dice))
    if request.theme:
        return traced_frame(corpus.analysis(request.theme), corpus, call, request, taste, dice)
    if request.role.is_in_phrases:
        return beat_frame(*after_a_tune(corpus, call, request, taste, dice), explains)
    if _is_only_a_hint(corpus, call, request):
        return beat_frame(after_a_hint(corpus, call, request, taste, dice), None, explains)
    if _gets_its_like(call, request):
        return traced_frame(call, corpus, call, request, taste, dice)
    likeness = after_the_call(corpus, call, request, taste, dice)
    return beat_frame(likeness, None, explains) if request.style.beats else free_frame(likeness)


def _attempts_at_a_whole_phrase(request: Request) -> Sequence[int]:
    """None where a beat or a chord is given, since someone else then has the accompaniment."""
    if request.revising:
        return [] if request.revising.attempt is None else [request.revising.attempt]
    is_given = request.style.beats or request.backing.has_chords or request.role.is_in_phrases
    return range(_ATTEMPTS) if request.style.has_taste and not (is_given or request.theme) else []


def _gets_its_like(call: Analysis, request: Request) -> bool:
    """A gesture does, once. A line that carries on goes its own way."""
    is_followed = request.style.has_taste and request.follow >= 1 / 2
    return is_followed and not request.joins and is_a_gesture(call)


def _is_only_a_hint(corpus: Corpus, call: Analysis, request: Request) -> bool:
    """A turn of a few long notes is, from a player who has shown that they can say more."""
    is_a_turn = request.backing.timing is Timing.TURN and request.style.has_taste
    is_sparse = len(call.line) * _BEATS_TO_A_NOTE <= request.style.beats
    return is_a_turn and is_sparse and has_enough_for_a_solo(corpus)
