"""How much there is in a call of each kind of stroke: full or thin, long or short, held or not."""

from typing import NamedTuple

import numpy as np

from ..frame.places import Places
from ..frame.traits import Traits
from ..memory.analysis import LEGATO, SIZE, SPAN
from ..memory.chord_scale import Floats

# The middle of each kind, in log₂. A stroke that lies between two is partly of each.
_SIZES = np.log2([1, 2, 3, 4, 6])
_SPANS = np.arange(-4, 2.1, 2 / 3)
_LEGATOS = np.arange(-3.0, 3.1)
_BOLD, _HELD = 1.25, 0.75  # for each doubling
_BOLDEST = 2.5  # doublings


class Mix(NamedTuple):
    """The kinds of the places, and the share of each kind that an answer should have."""

    kinds: Floats  # a row for each place, and a column for each kind
    wanted: Floats
    premiums: Floats  # by place: what it is worth while nothing is owed

    @classmethod
    def of(cls, traits: Traits, places: Places, follow: float) -> "Mix":
        """That of the call, as far as it is followed, and for the rest that of the places."""
        features = traits.call.features[traits.cut].copy()
        features[:, SPAN] += traits.slowed
        features[:, SIZE] += traits.averages.thickness - np.log2(np.mean(2 ** features[:, SIZE]))
        kinds = _kinds(places.features)
        trust = follow * traits.has_pace
        wanted = trust * _kinds(features).mean(0) + (1 - trust) * kinds.mean(0)
        # The safest join is into something ordinary, so left alone a walk would iron the rest out.
        # And many a held note is cut short, where the answer goes on otherwise than the player.
        ours = places.features[:, [SIZE, SPAN, LEGATO]]
        standing_out = np.minimum(np.abs(ours - np.median(ours, 0)), _BOLDEST).sum(1)
        boldness = _BOLD * standing_out * (places.left > 0)
        boldness += _HELD * np.clip(places.features[:, LEGATO], 0, _BOLDEST)
        return cls(kinds, wanted, boldness - (kinds**2).sum(1) / 2)


def _kinds(features: Floats) -> Floats:
    columns = []
    for feature, middles in ((SIZE, _SIZES), (SPAN, _SPANS), (LEGATO, _LEGATOS)):
        numbers = np.arange(len(middles))
        between = np.interp(features[:, feature], middles, numbers)
        columns.append(np.maximum(1 - np.abs(between[:, None] - numbers), 0))
    return np.hstack(columns)
