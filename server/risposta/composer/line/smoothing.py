"""A habit for when memory has none: small steps, in the call's scale."""

from collections.abc import Collection, Iterable

from ...music.notes import HIGHEST_KEY, LOWEST_KEY, PITCHES
from ..frame.traits import Traits

_STRENGTH = 8.0  # the habit counts as this many heard continuations of each pitch
_BY_INTERVAL = {0: 0.15, 1: 1.0, 2: 1.0, 3: 0.45, 4: 0.45, 5: 0.2, 7: 0.12}
_OUT_OF_SCALE = 0.02
_MARGIN = 10


def nearby_pitches(traits: Traits, anchors: Iterable[Collection[int]], also: list[int]) -> range:
    """The call's compass, stretched to reach every anchor, and `also`."""
    reach = [traits.lowest, traits.highest, *also]
    reach += [
        min(allowed, key=lambda p: (abs(p - traits.averages.register), p)) for allowed in anchors
    ]
    low = min(max(min(reach) - _MARGIN, LOWEST_KEY), min(reach))
    high = max(min(max(reach) + _MARGIN, HIGHEST_KEY), max(reach))
    return PITCHES[max(0, low) : high + 1]


def stepwise_prior(traits: Traits, pitches: range) -> dict[int, dict[int, float]]:
    """Pseudo-counts from each of `pitches` to each; none is zero."""
    liking = [_BY_INTERVAL.get(size) or max(2.0 ** (-size / 1.5), 1e-4) for size in PITCHES]
    fit = {p: 1.0 if p % 12 in traits.scale else _OUT_OF_SCALE for p in pitches}
    prior = {}
    for a in pitches:
        row = {b: liking[abs(b - a)] * fit[b] for b in pitches}
        scale = _STRENGTH / sum(row.values())
        prior[a] = {b: weight * scale for b, weight in row.items()}
    return prior
