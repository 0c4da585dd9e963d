"""What the next answer may hold. With no taste that is known exactly, and otherwise by trial."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ..music.request import Answer, Odds, Purpose, Request
from .composer import compose
from .frame.choosing import frames_for
from .line.lengths import ruled
from .line.melody import MelodyWriter
from .memory.corpus import Corpus
from .mixing import drawing_on, guests_share
from .taste import Taste

_MOST_DRAFTS = 400
_SECONDS = 1.6  # after which no more are begun


def reply_to(
    corpus: Corpus, request: Request, clock: Callable[[], float], explains: bool = False
) -> Answer | Odds:
    """Whichever the request's purpose asks for. The clock only limits the drafts for odds."""
    if request.purpose is not Purpose.ODDS:
        return compose(corpus, request, explains)
    if request.style.has_taste:
        return _estimated(corpus, request, clock)
    return _exact(corpus, request)


def _exact(corpus: Corpus, request: Request) -> Odds:
    """Empty if memory is too large for them."""
    guests, totals = guests_share(request), list[Counter[int]]()
    for is_the_guests, share in (False, 1 - guests), (True, guests):
        if not share:
            continue
        source, asked = drawing_on(corpus, request, is_the_guests)
        frame = next(frames_for(source, asked, Taste.of(asked.role, {}), False))
        if not (found := MelodyWriter(frame, ruled(frame)[1]).odds()):
            return Odds(())
        totals = totals or [Counter() for _ in found]
        for position, total in enumerate(totals):
            chances = found[_like(position, len(totals), len(found))]
            total.update({pitch: share * chance for pitch, chance in chances.items()})
    return Odds(tuple(map(dict, totals)))


def _estimated(corpus: Corpus, request: Request, clock: Callable[[], float]) -> Odds:
    """The first draft is the answer that would come next, so each of its notes has a chance."""
    began, drafts = clock(), [compose(corpus, request)]
    *seed, number = request.seed
    while len(drafts) < _MOST_DRAFTS and clock() - began < _SECONDS:
        drafts.append(compose(corpus, replace(request, seed=(*seed, number + len(drafts)))))
    length, chances = len(drafts[0].steps), []
    alike = [draft for draft in drafts if len(draft.steps) == length]
    for position in range(length):
        # In a draft of another length, an anchor may fall on another note.
        some = alike if position in drafts[0].anchored else drafts
        counts = Counter(each.symbols[_like(position, length, len(each.steps))] for each in some)
        chances.append({pitch: counts[pitch] / len(some) for pitch in sorted(counts)})
    return Odds(tuple(chances), len(drafts))


def _like(position: int, length: int, other_length: int) -> int:
    """The position that lies as far through a line of another length."""
    return round(position * (other_length - 1) / max(length - 1, 1))
