"""Where the answers are heading: along the way that the player's own playing once took.

The course moves through memory's passages in the order in which they were played, so it builds and
ebbs as they did. Now and then, and at the end, it jumps to another passage much like its own.
"""

from typing import NamedTuple

import numpy as np

from ...music.request import Course, Lean, Request
from ..memory.analysis import Analysis, Averages, Passage, averages_in
from ..memory.chord_scale import Floats
from ..memory.corpus import Corpus
from .traits import Traits

_LETS_GO = 0.75  # how far a line that goes on by itself drifts from the call, even at full `follow`
_JUMPS = 0.04  # the chance of one, at each new passage
_RUNWAY = 8  # passages that a jump should leave before the end of memory
_NO_RUNWAY = 4.0  # what it costs to have none
_CHANCE = 0.4  # the scale of the Gumbel noise


class Bearing(NamedTuple):
    """What an answer takes after, how strongly, and the course as it then stands."""

    traits: Traits
    follow: float
    course: Course | None = None
    passage: Passage | None = None  # that the course has come to


def bearing(corpus: Corpus, call: Analysis, request: Request, rng: np.random.Generator) -> Bearing:
    """Between the call and the course's passage. `follow` says which gives the key."""
    called, follow = Traits(call), request.follow
    share = 1 - follow * (1 - _LETS_GO * bool(request.joins))
    if not share or len(corpus.passages) < 2:
        return Bearing(called, follow)
    places, course = positions(averages_in(corpus.summaries)), request.course
    here = np.array(course.averages) if course else positions(called.averages)
    distances = np.abs(places - here).sum(1)
    number, strokes = int(distances.argmin()), course.strokes if course else None
    analysis, cut = corpus.passages[number]
    if strokes is None or strokes >= (cut.stop - cut.start) * 3 / 4:
        number, strokes = next_passage(number, distances, rng), 0
        analysis, cut = corpus.passages[number]
    theirs = Traits(analysis, cut)
    near, far, part = (theirs, called, 1 - share) if follow < 1 / 2 else (called, theirs, share)
    near.lean(between(near.averages, far.averages, part), is_asked=False)
    near.go_as(theirs, share)
    course = Course(tuple(places[number].tolist()), strokes)
    return Bearing(near, max(follow, 1 - follow), course, (analysis, cut))


def positions(averages: Averages[Floats] | Averages[float]) -> Floats:
    """In units that are about equally plain to the ear."""
    columns = averages.register / 8, averages.loudness / 12, averages.pace, averages.thickness
    found: Floats = np.array(columns).T
    return found


def next_passage(number: int, distances: Floats, rng: np.random.Generator) -> int:
    left = np.arange(len(distances))[::-1]
    if left[number] and rng.random() > _JUMPS:
        return number + 1
    runway = min(_RUNWAY, max(len(distances) - 1, 1))
    cost = distances + _NO_RUNWAY * np.maximum(1 - left / runway, 0)
    cost[number] = np.inf
    return int((_CHANCE * rng.gumbel(size=len(cost)) - cost).argmax())


def between(one: Averages[float], other: Averages[float], part: float = 1) -> Lean:
    """So much of the way from the one to the other."""
    return Lean(
        round(part * (other.register - one.register)),
        part * (other.loudness - one.loudness),
        part * (other.pace - one.pace),
        part * (other.thickness - one.thickness),
    )
