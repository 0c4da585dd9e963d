"""For each symbol, the chord of the player's own that suits it best."""

from collections.abc import Sequence

import numpy as np

from .study import Gesture, Study
from .traits import Traits

_CANDIDATES = 200  # of the newest chords with the right top, and as many with any
_CONTEXT = 4
_LOWEST_KEY = 21

# What a candidate scores for each merit.
_SAME_TOP, _PITCH_IN_CONTEXT, _INTERVAL_IN_CONTEXT, _SAME_NEXT_STEP = 1.5, 0.4, 0.6, 0.5
_RECENT, _RECENT_CHORDS = 1.5, 60
_ENDING = 1.5
_HARMONY, _THICKNESS = 2.5, 2.0
_VARIETY = 0.3


def voice(
    symbols: Sequence[int],
    prefix: Sequence[int],
    studies: Sequence[Study],
    traits: Traits,
    follow: float,
    rng: np.random.Generator,
) -> list[Gesture]:
    """One gesture for each symbol, with that symbol on top."""
    tops, sizes, classes, before = np.concatenate([study.features for study in studies]).T.copy()
    starts = np.flatnonzero(before == 0)
    final = np.append(before[1:] == 0, True)
    newest = np.arange(max(0, len(tops) - _CANDIDATES), len(tops))
    strangeness = 1 - np.sqrt(traits.class_shares)
    line, voiced, surplus = [*prefix, *symbols], [], 0.0
    for t in range(len(prefix), len(line)):
        symbol, last = line[t], t == len(line) - 1
        older = np.flatnonzero(tops[: newest[0]] == symbol)[-_CANDIDATES:]
        at = np.concatenate((older, newest))
        shift = symbol - tops[at]

        score = _SAME_TOP * (shift == 0) + _RECENT * np.exp((at - len(tops)) / _RECENT_CHORDS)
        matching = np.ones(len(at), bool)
        for back in range(1, min(_CONTEXT, t) + 1):
            matching &= before[at] >= back
            matching &= tops.take(at - back, mode="clip") + shift == line[t - back]
            score += matching * (_INTERVAL_IN_CONTEXT + _PITCH_IN_CONTEXT * (shift == 0))
        score += _ENDING * (final[at] == last)
        if not last:
            score += _SAME_NEXT_STEP * (tops.take(at + 1, mode="clip") + shift == line[t + 1])

        under = classes[at, None] >> np.arange(12) & 1
        oddity = under @ strangeness[(symbol - np.arange(12)) % 12] / np.maximum(under.sum(1), 1)
        # Thick and thin chords may alternate freely, as long as the answer stays near the call.
        drift = np.abs(surplus + sizes[at] - traits.thickness) / (traits.thickness + 1)
        score -= follow * (_HARMONY * oddity + _THICKNESS * drift)

        best = int(at[np.argmax(score + _VARIETY * rng.gumbel(size=len(at)))])
        gesture = studies[int(starts.searchsorted(best, "right")) - 1].gestures[before[best]]
        voiced.append(_fitted(gesture, symbol, traits, follow))
        surplus += len(voiced[-1].tones) - traits.thickness
    return voiced


def _fitted(gesture: Gesture, top: int, traits: Traits, follow: float) -> Gesture:
    """The gesture under a new top: moved into the call's scale, and no thicker than the call."""
    moved = gesture.top != top
    tones = {0: gesture.tones[0]}
    for tone in gesture.tones[1:]:
        options = (tone.below, tone.below + 1, tone.below - 1) if moved and follow else ()
        below = next((b for b in options if (top - b) % 12 in traits.scale), tone.below)
        if not moved or top - below >= _LOWEST_KEY:
            tones.setdefault(below, tone._replace(below=below))
    kept = sorted(tones.values())
    for _ in range(round(follow * (len(kept) - traits.thickest))):
        del kept[len(kept) // 2]  # inner voices go first
    return gesture._replace(top=top, tones=tuple(kept))
