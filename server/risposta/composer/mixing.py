"""Which bank an answer draws on, when another is mixed in.

Each answer comes wholly from one, since a phrase that changed its player at every note would be
like neither. It may not copy the other bank either.
"""

import math
from dataclasses import replace

from ..music.request import Request
from .memory.corpus import Corpus

# Its multiples lie as evenly as any can, so even a few answers have about the right share.
_GOLDEN = (math.sqrt(5) - 1) / 2


def guests_share(request: Request) -> float:
    """A theme is its own source, and with nothing of its own to play the other bank has it all."""
    if not ((mix := request.style.rules.mix) and request.guests) or request.theme:
        return 0.0
    return mix.share if request.memory else 1.0


def is_the_guests_turn(request: Request) -> bool:
    count = sum(request.seed) % 2**32  # one more for each call, and for each answer to it
    return count * _GOLDEN % 1 < guests_share(request)


def drawing_on(corpus: Corpus, request: Request, is_the_guests: bool) -> tuple[Corpus, Request]:
    """The corpus to compose from, brought in line with the request; and what to ask of it."""
    corpus.become(request.memory)
    if not guests_share(request):
        return corpus, request
    style, guests = request.style, corpus.of_guests(request.guests)
    source, other = (guests, corpus) if is_the_guests else (corpus, guests)
    forbidden = (*style.anchors.forbidden, *other.runs(style.maxorder))
    style = replace(style, anchors=replace(style.anchors, forbidden=forbidden))
    if not is_the_guests:
        return source, replace(request, style=style)
    if style.transpose == "auto" and style.has_taste and request.follow >= 1 / 2:
        style = replace(style, transpose="always")  # into the key of the call
    return source, replace(request, style=style, memory=request.guests, is_the_guests=True)
