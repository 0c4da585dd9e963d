"""The top line of an answer that has an outline."""

import numpy as np

from ....music.roles import SOLO
from ...memory.chord_scale import Floats, classes_of
from ...taste.preference import Stage
from ..brief import Brief
from ..walks import Offers
from .pitches import (
    ALL_CLASSES,
    ALL_PITCHES,
    OFFER,
    PITCH,
    nears_an_anchor,
    out_of_the_players_way,
    room_for_the_chord,
)

OUTLINED = Stage[[Brief]]()  # a row for each position, and a column for each pitch
OUTLINED.share(PITCH, nears_an_anchor, out_of_the_players_way, room_for_the_chord)

_NEARBY = 4  # semitones
_TURNING = 0.55  # seconds
_ONE_PITCH = 0.4  # what it counts that only the last pitch was the same, and not the last two


@OUTLINED.prefers(0.7)
def keeps_to_its_outline(brief: Brief) -> Floats:
    """The pitch that the outline has there, or one that is near it and within the compass."""
    assert brief.context
    wanted, (low, high) = brief.arc[:, None], brief.context.compass
    away = np.abs(ALL_PITCHES - wanted)
    within = np.clip(ALL_PITCHES, np.minimum(low, wanted), np.maximum(high, wanted))
    far = np.maximum(away - _NEARBY, 0) / 2 + (ALL_PITCHES - within) ** 2
    score: Floats = -np.minimum(away, 1) - far
    return score


@OUTLINED.prefers(50.0)
def turns_with_the_chord(brief: Brief) -> Floats:
    """A note of the chord to end on, unless a solo goes on; and after a leap to a far chord."""
    assert brief.context
    is_landing = (brief.to_come == 0) & (brief.role != SOLO or brief.hands_over)
    if brief.backing.has_leapt and brief.backing.changes:
        is_landing |= brief.times[:-1] - brief.context.changes.starts[-1] < _TURNING
    tones = classes_of(np.array([chord_scale.mask or 0xFFF for chord_scale in brief.chord_scales]))
    score: Floats = (is_landing[:, None] * (tones - 1))[:, ALL_CLASSES]
    return score


@OFFER.prefers(1.2)
def long_context(brief: Brief, offers: Offers) -> Floats | None:
    """With an outline, for which order 1 may offer a pitch as well: one from the policy's order."""
    return -offers.is_spare.astype(float) if brief.outline else None


@OFFER.prefers(6.0)
def own_figure_again(brief: Brief, offers: Offers) -> Floats | None:
    """In phrases, where the player came back to a figure: what came next in its own line."""
    if not (brief.outline and brief.places.is_a_return[brief.path[offers.t]]):
        return None
    earlier = np.tile([-1, -2, *brief.joins], (len(offers.walks.path), 1))
    lines = np.hstack((earlier, offers.walks.path[:, : offers.t, 0]))[offers.walk]
    follows = (lines[:, 2:] == offers.top[:, None]) & (lines[:, 1:-1] == lines[:, -1:])
    liking = follows * (_ONE_PITCH + (lines[:, :-2] == lines[:, -2:-1]))
    score: Floats = liking.max(1, initial=0)
    return score
