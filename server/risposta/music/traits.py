"""What an answer follows in a call: key, register, pace, loudness and thickness."""

import math
from collections.abc import Iterable
from itertools import groupby
from statistics import fmean, pstdev

from .notes import PITCHES
from .study import Study

_RECENT_CHORDS = 48  # of a long call, the part that is still in the ear
_MAJOR = (0, 2, 4, 5, 7, 9, 11)
_OUT_OF_SCALE = 0.07
_CLASS_PULL = 0.35  # a stronger one narrows the line to the call's commonest pitches
_REGISTER_FLOOR = 0.02


def longest_repeat(line: Iterable[int]) -> int:
    return max(len(list(run)) for _, run in groupby(line))


class Traits:
    def __init__(self, call: Study) -> None:
        gestures = call.gestures[-_RECENT_CHORDS:]
        tones = [(g.top - tone.below, tone.velocity) for g in gestures for tone in g.tones]
        counts = [sum(pitch % 12 == c for pitch, _ in tones) for c in range(12)]
        tonic = max(
            range(12),
            key=lambda root: (sum(counts[(root + step) % 12] for step in _MAJOR), counts[root]),
        )
        diatonic = {(tonic + step) % 12 for step in _MAJOR}
        heard = {c for c in range(12) if counts[c]}
        self.scale = heard if len(heard) >= len(_MAJOR) else heard | diatonic
        # A few notes say little about the key, so their scale fills in; else one would repeat.
        filled = [counts[c] + (c in self.scale) * 3 / len(tones) for c in range(12)]
        self.class_shares = [count / max(filled) for count in filled]
        line = [g.top for g in gestures]
        self.register, self.compass = fmean(line), pstdev(line)
        self.lowest, self.highest = min(line), max(line)
        self.pace = fmean(g.span for g in gestures[:-1]) if len(gestures) > 1 else None
        self.loudness = fmean(velocity for _, velocity in tones)
        self.thickness = len(tones) / len(gestures)
        self.thickest = max(len(g.tones) for g in gestures)
        self.longest_repeat = longest_repeat(line)
        self.last_length = max(tone.rings for tone in gestures[-1].tones)
        self.longest_rest = max(g.span - max(t.rings for t in g.tones) for g in gestures)

    def pitch_weights(self, follow: float) -> dict[int, float]:
        """A soft preference for the call's pitch classes and register; never zero."""
        width = max(8.0, 2 * self.compass)
        weights = {}
        for pitch in PITCHES:
            bell = max(math.exp(-(((pitch - self.register) / width) ** 2) / 2), _REGISTER_FLOOR)
            liking = self.class_shares[pitch % 12] ** _CLASS_PULL or _OUT_OF_SCALE
            weights[pitch] = (liking * bell) ** follow
        return weights
