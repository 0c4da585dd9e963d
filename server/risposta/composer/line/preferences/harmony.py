"""The notes that would sound in free time: in the call's key, and well together."""

import numpy as np

from ...memory.analysis import from_top, unit
from ...memory.chord_scale import Floats, Ints, classes_of
from ...taste.preference import Stage
from ..brief import Brief
from ..walks import Candidates
from .joins import MOVE, PLACE
from .pitches import ALL_CLASSES

STROKE = Stage[[Brief, Candidates]]()  # each of the best few places for each pitch on offer

_ONE_HARMONY = 4  # pitch classes
_TOO_LONG = 3.0  # seconds
_BLEND_BY_INTERVAL = [0.5, -1, -0.3, 0.4, 0.4, 0.4, -0.3, 0.4, 0.4, 0.4, -0.3, -1]
_BLEND = np.array([np.roll(_BLEND_BY_INTERVAL, c) for c in range(12)])


@MOVE.prefers()
def passage_in_key(brief: Brief, shifts: Ints) -> Floats:
    """A passage that is moved into the call's key."""
    by_top = brief.traits.turned_keys @ brief.places.keys.T
    score: Floats = 2 * brief.follow * by_top[ALL_CLASSES]
    return score


@STROKE.prefers()
def notes_in_key(brief: Brief, candidates: Candidates) -> Floats:
    """Notes that the call had, or that are in its scale."""
    score: Floats = -2 * brief.follow * (candidates.shares @ brief.traits.foreign)
    return score


@STROKE.prefers()
def blends(brief: Brief, candidates: Candidates) -> Floats | None:
    """Notes that sound well with those that are still ringing."""
    walks, places = candidates.walks, brief.places
    if not candidates.t:
        return None
    ringing = from_top(places.ringing[walks.place], -places.tops[walks.place] - walks.shift)
    score: Floats = 2 * (candidates.shares * (ringing @ _BLEND)[candidates.walk]).sum(1)
    return score


@STROKE.prefers(6.0)
def moves_on(brief: Brief, candidates: Candidates) -> Floats | None:
    """After some seconds on one harmony, a note from outside it; unless the call had no other."""
    if np.count_nonzero(brief.traits.key) <= _ONE_HARMONY:
        return None
    assert candidates.walks.wear
    unheard = candidates.walks.wear.unheard
    stayed = np.sort(unheard, 1)[:, _ONE_HARMONY]
    if stayed.max() <= _TOO_LONG:
        return None
    is_new = (candidates.shares * (unheard >= stayed[:, None])[candidates.walk]).any(1)
    score: Floats = -np.maximum(stayed - _TOO_LONG, 0)[candidates.walk] * ~is_new
    return score


@STROKE.prefers()
def bass_returns(brief: Brief, candidates: Candidates) -> Floats | None:
    """The bass note of a figure ago, as far as the call's came round like that."""
    t, lows = candidates.t, brief.places.lows
    periods = brief.traits.periods[:t][::-1]
    before = candidates.walks.path[:, t - len(periods) : t]
    basses = (lows[before[:, :, 1]] + before[:, :, 2])[candidates.walk]
    score: Floats = 8 * (basses == (lows[candidates.place] + candidates.shift)[:, None]) @ periods
    return score


@STROKE.prefers()
def keeps_its_top_note(brief: Brief, candidates: Candidates) -> Floats:
    """A chord with the top note that it was played with, and not another."""
    score: Floats = -2 * np.sqrt(np.abs(candidates.altered))
    return score


@PLACE.prefers(9.0)
def suits_the_chord(brief: Brief) -> Floats | None:
    """In free time, a place that was played over a chord like the one that it will meet."""
    if not brief.context:
        return None
    over, times = brief.places.over, np.arange(brief.length) * 2**brief.traits.averages.pace
    ours = np.array([brief.context.changes.at(time)[:2] for time in times.tolist()])
    shapes = (unit(from_top(classes_of(m), roots)) for roots, m in (ours.T, over[:2]))
    score: Floats = next(shapes) @ next(shapes).T
    return score
