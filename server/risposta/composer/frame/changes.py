"""The chords that an answer is played over, each in its key."""

from bisect import bisect_right

import numpy as np

from ...music.request import Backing
from ..memory.chord_scale import OUTSIDE, SCALES, ChordScale, Floats, tonic_in
from ..memory.played_over import surroundings

_EARLY = 0.04  # seconds by which a note may come before its chord
_NEARBY = 4  # chords on either side, which tell the key


class Changes:
    """Times are in seconds from the answer's start."""

    def __init__(self, backing: Backing, unit: float, notes: Floats) -> None:
        """The backing's changes are in a `unit` of so many seconds; `notes` weighs the call's."""
        self.starts = [position * unit for position, _ in backing.changes]
        chords = [chord for _, chord in backing.changes]
        heard = np.zeros(12) if backing.tonic is None else 4 * SCALES[backing.tonic]
        self._chord_scales = [ChordScale(0, 0, tonic_in(notes + heard))]
        for i, chord in enumerate(chords):
            nearby = {c.mask for c in chords[max(0, i - _NEARBY) : i + _NEARBY + 1] if c}
            around = surroundings(notes, list(nearby)) + heard
            chord_scale = (
                ChordScale.of(chord.root, chord.mask, around) if chord else self._chord_scales[0]
            )
            self._chord_scales.append(chord_scale)
        whole = surroundings(notes, [c.mask for c in chords if c]) + heard
        self.tonic = tonic_in(whole)

    def at(self, seconds: float) -> ChordScale:
        return self._chord_scales[bisect_right(self.starts, seconds + _EARLY)]

    def first_clash(self, pitch: int, after: float) -> float:
        """When a chord next comes that puts this pitch outside, unless it was outside already."""
        passed = bisect_right(self.starts, after + _EARLY)
        if self._chord_scales[passed].kinds[pitch % 12] == OUTSIDE:
            return np.inf
        coming = zip(self.starts[passed:], self._chord_scales[passed + 1 :], strict=True)
        return next((at for at, over in coming if over.kinds[pitch % 12] == OUTSIDE), np.inf)
