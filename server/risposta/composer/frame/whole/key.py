"""The key of a call, and the chord on which that key is at rest."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....music.harmony import Chord
from ....music.key import tonic_of
from ....music.progressions import triad
from ....music.rules import Rules
from ...memory.analysis import TURNS, unit
from ...memory.chord_scale import Floats
from ...memory.parts import Parts, Stretch

_SAME_KEY = 0.12  # so much better must a phrase fit in another key, to be taken as being in one
_EARLIER = 0.5  # what the phrases before it say about the key, beside the call itself
_AT_AN_END = 0.15  # what it counts, in shares of the call's time, that it opens or ends on a chord


class Tonality(NamedTuple):
    """The key of an answer."""

    profile: Floats  # how much each pitch class belongs to it
    tonic: int  # of its major scale
    home: Chord  # major, or the relative minor

    def shift_from(self, classes: Floats) -> int:
        """The semitones that bring music with so much of each pitch class into this key."""
        return _shift(classes, self.profile)


def tonality_of(model: Sequence[Stretch], earlier: Sequence[Parts], rules: Rules) -> Tonality:
    """Four bars often lack a note that tells two keys apart, and the phrases before may have it."""
    profile = unit(model[-1].harmony.around + model[len(model) // 2].harmony.around)
    before = [parts.harmonies[-1].around for parts in earlier]
    if alike := [unit(classes) for classes in before if not _shift(classes, profile)]:
        profile = unit(profile + _EARLIER * np.mean(alike, 0))
    tonic = tonic_of(profile.tolist())
    is_minor = _weight_of(_triad(tonic + 9, True), model) > _weight_of(_triad(tonic, False), model)
    if rules.scale:
        scale = np.isin(range(12), [pitch % 12 for pitch in rules.allowed])
        shift = _shift(profile, unit(scale.astype(np.float64)))
        profile, tonic = np.roll(profile, shift), (tonic + shift) % 12
    return Tonality(profile, tonic, _triad((tonic + 9 * is_minor) % 12, is_minor))


_triad = lru_cache(64)(triad)


def _shift(classes: Floats, profile: Floats) -> int:
    # Square roots, so that which notes there are counts for more than how often each comes.
    fits = np.sqrt(profile[TURNS] / profile.sum()) @ np.sqrt(classes / classes.sum())
    fits[0] += _SAME_KEY
    return (int(fits.argmax()) + 6) % 12 - 6


def _weight_of(home: Chord, model: Sequence[Stretch]) -> float:
    """How much a call dwells on this chord and on its dominant, and opens or ends on it."""
    total, found = sum(stretch.length for stretch in model), 0.0
    for stretch in model:
        chord, share = stretch.chord, stretch.length / total
        if chord == home:
            found += share + _AT_AN_END * (stretch in (model[0], model[-1]))
        elif chord.root == (home.root + 7) % 12 and chord.has(home.root + 11):
            found += share / 2
    return found
