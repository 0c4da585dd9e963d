"""What a note is played over, and what that makes of each pitch class."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...music.key import MAJOR_SCALE, PROFILES

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

# The kinds of note: of the chord; of its scale; of its scale, but a semitone above a note of the
# chord; and outside, as blue notes and chromatic approaches are.
TONE, COLOUR, RUB, OUTSIDE = KINDS = range(4)

# The step of the scale that each number of semitones above a root is: 0 the root, 2 the third...
STEP_OF = np.array([0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6])

_DEGREES = (np.arange(12) - np.arange(12)[:, None]) % 12  # by tonic and pitch class
SCALES: Floats = np.isin(_DEGREES, MAJOR_SCALE).astype(float)
_PROFILES = np.array(PROFILES)
# How much more a chord's own notes say about its scale than the likeliest note around it.
_NEAR_CHORD = 2.0
_FAR_CHORD = 6.0  # one that the key around it does not hold


def tonic_in(weights: Floats) -> int:
    """As `tonic_of` has it, but quicker."""
    return int(_PROFILES.dot(weights).round(9).argmax())


def classes_of(masks: int | Ints) -> Floats:
    """From a bit for each pitch class to a column for each."""
    return np.array(np.asarray(masks)[..., None] >> np.arange(12) & 1, np.float64)


class ChordScale(NamedTuple):
    """A chord in its key. With a mask of 0 there is only the key."""

    root: int
    mask: int
    tonic: int

    @classmethod
    def of(cls, root: int, mask: int, around: Floats) -> "ChordScale":
        """`around` weighs the pitch classes of the notes and chords nearby."""
        tones = classes_of(mask)
        strangers = tones @ (1 - SCALES[tonic_in(around)])
        is_far = strangers > 1  # so it is no altered chord of that key
        own = _FAR_CHORD if is_far else _NEAR_CHORD
        weights = around / (around.max() or 1) + own * tones
        return cls(root, mask, tonic_in(weights))

    @property
    def kinds(self) -> Ints:
        """By pitch class."""
        return _kinds(self.mask, self.tonic)


@lru_cache(1024)
def _kinds(mask: int, tonic: int) -> Ints:
    tones, scale = classes_of(mask) > 0, SCALES[tonic] > 0
    scale &= ~np.roll(tones & ~scale, -1)  # an altered note takes the place of the one below it
    return np.select([tones, ~scale, np.roll(tones, 1)], [TONE, OUTSIDE, RUB], COLOUR)
