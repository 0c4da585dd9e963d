"""Where in its beats an answer comes in and leaves off: where the player does."""

import math
from typing import NamedTuple

import numpy as np

from ...music.meter import HAIR
from ...music.request import Request, Timing
from .beats import Beats
from .models import HEAD
from .places import Places

_TRIMMED = 4  # beats; a longer phrase may lose its first, rather than wait for most of a bar
_LEAST_BREATH = 0.4  # beats, unless the player took less
_LAST_PHRASE = 2  # bars; with less left, a phrase runs on to the end of the solo
_LIKELY = (2.0, 1.0, 1.0)  # that the call, or one of the turns before it, is the one to go by


class Extent(NamedTuple):
    """Beats count from the answer's own start."""

    entry: float  # of its first note
    last: int  # the beat that has its last
    total: int  # until it is over
    in_form: int | None  # where beat 0 is
    closes: bool = True  # as one of the player's phrases did
    motif: range = range(0)  # the beats of memory that it begins with
    hands_over: bool = False  # at the end of a solo

    @property
    def first(self) -> int:
        return math.floor(self.entry + HAIR)


def extent_of(
    request: Request, places: Places, beats: Beats, breath: float, rng: np.random.Generator
) -> Extent:
    """`breath` is in beats, and follows a phrase."""
    style, backing = request.style, request.backing
    if backing.timing is Timing.PHRASE:
        return _phrase(request, places, beats, breath)
    if not backing.turns:
        return Extent(0, style.beats - 1, style.beats, backing.beat, closes=False)
    shares = np.array(_LIKELY[: len(backing.turns)])
    one, other = (backing.turns[i] for i in rng.choice(len(shares), 2, p=shares / shares.sum()))
    entry = -backing.pick_up or (one[0] if HAIR < one[0] < style.beats - 1 else 0)
    last = max(entry, 0, other[1] if other[1] > entry + 1 else one[1])
    return Extent(entry, min(int(last + HAIR), style.beats - 1), style.beats, backing.beat)


def turn_of(request: Request) -> int:
    """Beats from the start of one side's turn to the start of the other's."""
    return -(-request.style.beats // request.style.bar) * request.style.bar


def _phrase(request: Request, places: Places, beats: Beats, breath: float) -> Extent:
    """It waits for its model's place in the bar, and the next may begin where the player's did."""
    style, model = request.style, int(places.is_called.argmax())
    opening, closing = int(beats.firsts[model]), int(beats.lasts[model])
    in_form = int(beats.in_form[opening])
    first = 0 if request.backing.beat is None else (in_form - request.backing.beat) % style.bar
    is_just_missed = first == style.bar - 1 > 1 and not beats.is_counted[opening]
    if is_just_missed and closing - opening > _TRIMMED:
        opening = int(beats.of_place[beats.stops[opening]])
        first, in_form = int(beats.since[opening]) - 1, int(beats.in_form[opening])
    last, place = min(first + closing - opening, style.beats - 1), beats.stops[closing] - 1
    ends = beats.offsets[place] + places.held[place] / style.unit
    # The next will wait for its own place in the bar, so this errs on the short side.
    soonest = min(int(ends + breath + HAIR), math.ceil(ends + _LEAST_BREATH))
    after = max(1, soonest, int(ends + breath - style.bar / 2))
    entry = first + float(beats.offsets[beats.starts[opening]])
    extent = Extent(entry, last, last + after, in_form - first)
    if places.has_a_motif:
        extent = _with_the_motif(extent, beats, request)
    return extent if request.goes_on or request.role.plays_along else _to_the_end(extent, request)


def _with_the_motif(extent: Extent, beats: Beats, request: Request) -> Extent:
    """It begins with the beats of the motif's first notes, and has room to go on from them."""
    opening = int(beats.firsts[-1])
    start = int(beats.starts[opening])
    motif = range(opening, int(beats.of_place[start + HEAD - 1]) + 1)
    # It may lie half a bar away, but its strong beats stay strong.
    bar = request.style.bar
    first = extent.first
    first += (int(beats.in_form[opening]) - (request.backing.beat or 0) - first) % (
        bar if bar % 2 else 2
    )
    last = max(extent.last, first + len(motif))
    entry = first + float(beats.offsets[start])
    return extent._replace(
        entry=entry, last=last, total=extent.total + last - extent.last, motif=motif
    )


def _to_the_end(extent: Extent, request: Request) -> Extent:
    """A solo ends with its beats. Its last phrase comes to rest on the last bar's first beat.

    The rest of that bar tells the next player that it is over, and has room for their pick-up.
    """
    end, bar = request.style.beats, request.style.bar
    goal = end - bar if end > bar else 0
    if extent.last < goal - _LAST_PHRASE * bar:
        return extent._replace(total=min(extent.total, goal - (_LAST_PHRASE - 1) * bar))
    late = max(extent.first - max(goal - bar // 2, 0), 0)
    return extent._replace(entry=extent.entry - late, last=goal, total=end, hands_over=True)
