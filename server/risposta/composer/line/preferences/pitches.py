"""The top line as a tune, whatever chords carry it."""

import numpy as np

from ....music.notes import PITCHES
from ...frame.traits import HOVERING, LOOPS, hovers
from ...memory.chord_scale import Floats
from ...taste.preference import Stage
from ..brief import Brief
from ..walks import LOOP_FADING, Offers

PITCH = Stage[[Brief]]()  # a row for each position, and a column for each pitch
OFFER = Stage[[Brief, Offers]]()  # each pitch that the stack offers to a walk

ALL_PITCHES = np.array(PITCHES)
ALL_CLASSES = ALL_PITCHES % 12
_LEEWAY = 2  # semitones beyond what the call did
_THIRD = 4  # semitones; so much of a leap is always within reach
_CLOSE_CHORD = 9  # semitones
_MOST_ASTRAY = 3  # pitches
_ONLY_IN_MEMORY = 0.03  # of the cost of a pitch class that was never played
_SOME_LOOPING = 0.2  # the share of notes that may come round, however few of the call's did


@PITCH.prefers()
def follows_the_arc(brief: Brief) -> Floats:
    """A pitch within the call's rise and fall, or the same in reverse."""
    heights = ALL_PITCHES - brief.arc[:, None]
    below, above = brief.traits.straying
    strays: Floats = np.abs(heights - np.clip(heights, below - _LEEWAY, above + _LEEWAY))
    return -brief.follow * strays / 12


@PITCH.prefers(0.8)
def where_it_is_sent(brief: Brief) -> Floats | None:
    """Where `register` or the course has moved the answer, a pitch within the compass so moved."""
    traits = brief.traits
    if not (traits.sent or traits.is_on_a_course):
        return None
    outside = np.abs(ALL_PITCHES - np.clip(ALL_PITCHES, traits.lowest, traits.highest))
    score: Floats = -outside / 2 - np.abs(ALL_PITCHES - brief.arc[:, None]) / 4
    return score


@PITCH.prefers()
def highs_and_lows(brief: Brief) -> Floats:
    """The top and the bottom of the call's compass, and not only its middle."""
    spread: float = brief.traits.line.std() + _LEEWAY
    score: Floats = np.minimum(np.abs(ALL_PITCHES - brief.register) / (2 * spread), 1)
    return score


@PITCH.prefers(20.0)
def stays_in_the_scale(brief: Brief) -> Floats:
    """A pitch of the call's scale, or at least from memory."""
    costs = np.ones(12)
    costs[brief.places.tops % 12] = _ONLY_IN_MEMORY
    costs[list(brief.traits.scale)] = 0
    score: Floats = -brief.follow * costs[ALL_CLASSES]
    return score


@PITCH.prefers(6.0)
def players_last_note(brief: Brief) -> Floats:
    """To end on a pitch class that the player ends on, and that the call had."""
    ending = brief.places.last_notes - 1.5 * brief.follow * (brief.traits.key == 0)
    return np.outer(brief.to_come == 0, ending[ALL_CLASSES])


@PITCH.prefers(1.0)
def nears_an_anchor(brief: Brief) -> Floats | None:
    """A pitch from which the next anchor can be reached without a leap."""
    leaps = np.zeros((brief.length, len(PITCHES)))
    for position, allowed in brief.goals.items():
        away = np.abs(ALL_PITCHES[:, None] - sorted(allowed)).min(1)
        reach = brief.traits.stride * np.arange(position, -1, -1)
        leaps[: position + 1] += np.maximum(away - reach[: brief.length, None], 0)
    return -leaps if brief.goals else None


@PITCH.prefers(10.0)
def out_of_the_players_way(brief: Brief) -> Floats:
    """A pitch above the split; when playing along, in the register that is free."""
    backing = brief.backing
    outside: Floats = np.sqrt(
        np.abs(ALL_PITCHES - np.clip(ALL_PITCHES, backing.lowest, backing.highest))
    )
    return -outside


@PITCH.prefers(0.6)
def room_for_the_chord(brief: Brief) -> Floats | None:
    """After a call in chords, a pitch that leaves room for one above the foot of the range."""
    rules = brief.style.rules
    if not rules.range or brief.traits.thickest == 1 or brief.role.plays_along:
        return None
    spare: Floats = np.minimum(ALL_PITCHES - (rules.range[0] + _CLOSE_CHORD), 0.0)
    return spare


@OFFER.prefers()
def calls_variety(brief: Brief, offers: Offers) -> Floats:
    """As many different pitches as the call had by this point."""
    lacking = (brief.variety[offers.t] - 0.5 - offers.walks.has_had.sum(1))[offers.walk]
    astray = np.where(offers.is_fresh, -lacking, lacking)
    score: Floats = -brief.follow / 2 * np.minimum(np.maximum(astray, 0), _MOST_ASTRAY)
    return score


@OFFER.prefers(2.5)
def within_reach(brief: Brief, offers: Offers) -> Floats:
    """No leap that is wider than any at hand in memory."""
    spare: Floats = max(brief.places.widest_step, _THIRD) - np.abs(offers.interval)
    return np.minimum(spare, 0)


@OFFER.prefers(14.0)
def no_hovering(brief: Brief, offers: Offers) -> Floats | None:
    """Not five notes on two pitches, unless they are a trill or chords."""
    walks = offers.walks
    must_move = brief.role.plays_along or brief.traits.is_a_moving_line
    lasts = walks.tops[:, : HOVERING - 1].tolist()
    recent = [tops if hovers(tops, HOVERING - 1) else None for tops in lasts]
    if not any(recent) or brief.stays_put(offers.t):
        return None
    pairs = zip(offers.walk.tolist(), offers.top.tolist(), strict=True)
    would = np.array([bool(tops := recent[walk]) and hovers([top, *tops]) for walk, top in pairs])
    score: Floats = -1.0 * (would & (must_move | brief.places.is_plain[walks.place[offers.walk]]))
    return score


@OFFER.prefers(25.0)
def no_stammering(brief: Brief, offers: Offers) -> Floats | None:
    """A single line strikes no key more often in a row than the call did."""
    most = max(brief.traits.repeats, 2)
    if brief.stays_put(offers.t) or brief.traits.thickest > 1 or most >= HOVERING:
        return None
    score: Floats = -1.0 * (offers.recent[:, :most] == offers.top[:, None]).all(1)
    return score


@OFFER.prefers(5.0)
def no_circling(brief: Brief, offers: Offers) -> Floats | None:
    """A line that goes round the same few notes no more than the call did."""
    if not (wear := offers.walks.wear):
        return None
    allowed = np.maximum(brief.traits.looping, _SOME_LOOPING) / (1 - LOOP_FADING)
    beyond = np.maximum(wear.loops - allowed, 0)[offers.walk]
    score: Floats = -(beyond * (offers.recent[:, LOOPS - 1] == offers.top[:, None])).max(1)
    return score
