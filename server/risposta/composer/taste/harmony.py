"""The notes that would sound: in the call's key, and on the chord where there is one."""

import numpy as np

from ..brief import Brief
from ..memory.analysis import Floats, Ints, from_top, unit
from ..walks import Candidates, Offers
from .joins import MOVE
from .line import ALL_CLASSES, OFFER, PITCH
from .preference import Stage

CHORD = Stage[[Brief, Candidates]]()  # each of the best few places for each pitch on offer

_BLEND_BY_INTERVAL = [0.5, -1, -0.3, 0.4, 0.4, 0.4, -0.3, 0.4, 0.4, 0.4, -0.3, -1]
_BLEND = np.array([np.roll(_BLEND_BY_INTERVAL, c) for c in range(12)])


@MOVE.prefers()
def passage_in_key(brief: Brief, shifts: Ints) -> Floats | None:
    """A passage that is moved into the call's key."""
    if brief.changes:
        return None
    by_top = brief.traits.turned_keys @ brief.places.keys.T
    score: Floats = 2 * brief.follow * by_top[ALL_CLASSES]
    return score


@CHORD.prefers()
def notes_in_key(brief: Brief, candidates: Candidates) -> Floats | None:
    """Notes that the call had, or that are in its scale."""
    is_free = brief.is_free[candidates.t]
    return -2 * brief.follow * (candidates.shares @ brief.traits.foreign) if is_free else None


@CHORD.prefers()
def blends(brief: Brief, candidates: Candidates) -> Floats | None:
    """Notes that sound well with those that are still ringing."""
    walks, places = candidates.walks, brief.places
    if not (candidates.t and brief.is_free[candidates.t]):
        return None
    ringing = from_top(places.ringing[walks.place], -places.tops[walks.place] - walks.shift)
    score: Floats = 2 * (candidates.shares * (ringing @ _BLEND)[candidates.walk]).sum(1)
    return score


@CHORD.prefers()
def bass_returns(brief: Brief, candidates: Candidates) -> Floats | None:
    """The bass note of a figure ago, as far as the call's came round like that."""
    t, lows = candidates.t, brief.places.lows
    periods = brief.traits.periods[:t][::-1]
    before = candidates.walks.path[:, t - len(periods) : t]
    basses = (lows[before[:, :, 1]] + before[:, :, 2])[candidates.walk]
    score: Floats = 8 * (basses == (lows[candidates.place] + candidates.shift)[:, None]) @ periods
    return score


@CHORD.prefers()
def keeps_its_top_note(brief: Brief, candidates: Candidates) -> Floats:
    """A chord with the top note that it was played with, and not another."""
    score: Floats = -2 * np.sqrt(np.abs(candidates.altered))
    return score


@CHORD.prefers(5.0)
def suits_the_chord(brief: Brief, candidates: Candidates) -> Floats | None:
    """A place whose notes are in the chord, and that was played over one like it."""
    if not brief.changes or brief.is_free[candidates.t]:
        return None
    tones = brief.changes.tones[candidates.t]
    played_over = from_top(brief.places.played_over[candidates.place], -candidates.shift)
    score: Floats = played_over @ unit(tones) + candidates.shares @ tones / 3
    return score


@PITCH.prefers(2.5)
def on_the_chord(brief: Brief) -> Floats | None:
    """A note of the chord, the more so if it is long, on a strong beat, or the last."""
    changes = brief.changes
    return -(changes.stress[:, None] * changes.off)[:, ALL_CLASSES] if changes else None


@PITCH.prefers(50.0)
def turns_with_the_chord(brief: Brief) -> Floats | None:
    """A note of the new chord, just after the player has changed to it."""
    changes = brief.changes
    return -(changes.is_turning[:, None] * changes.off)[:, ALL_CLASSES] if changes else None


@OFFER.prefers(3.0)
def passes_by_step(brief: Brief, offers: Offers) -> Floats | None:
    """Over chords: steps more than arpeggios, and from a passing note a step to the chord."""
    if not (changes := brief.changes):
        return None
    t, is_a_step = offers.t, offers.is_a_step
    is_off = changes.tones[t - 1, offers.recent[:, 0] % 12] == 0
    is_passing = is_off & (t > 0 and not brief.is_free[t - 1])
    resolves = is_a_step & (changes.tones[t, offers.top % 12] > 0)
    score: Floats = is_a_step - 2.0 * (is_passing & ~resolves)
    return score


@OFFER.prefers(2.5)
def long_context(brief: Brief, offers: Offers) -> Floats | None:
    """Over chords, where order 1 may offer a pitch as well: one from the policy's own order."""
    return -offers.is_spare.astype(float) if brief.changes else None
