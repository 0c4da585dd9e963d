"""Which passages of memory an answer draws on, and how they are played."""

import numpy as np

from ...memory.analysis import Averages
from ...memory.chord_scale import Floats
from ...taste.preference import Stage, declare

PASSAGE = Stage[[Averages[Floats]]]()  # each is given how far the passages lie from the call

# These are amounts, and score no candidates.
ONE_PULSE = declare("one_pulse", "A passage takes the tempo at which it has the call's values.")
KEEPS_ITS_LOUDNESS = declare("keeps_its_loudness", "A swell goes on across a jump.")


@PASSAGE.prefers()
def like_the_call(apart: Averages[Floats]) -> Floats:
    """A passage with about the call's pace, register and number of notes in a chord."""
    return -(np.abs(apart.pace) + np.abs(apart.register) / 12 + np.abs(apart.thickness)) / 2
