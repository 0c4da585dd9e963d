"""How this player treats a chord, as far as the places at hand show it."""

import numpy as np
from numpy.typing import NDArray

from ..memory.chord_scale import KINDS, OUTSIDE, TONE, ChordScale, Floats, Ints
from .places import Places

_FADING = 48  # notes, after which one counts for a third as much
_IMPLIED = 0.5  # what a note counts for while none was played over a known chord
_UNSEEN = 0.4  # of a note: what something that was never played counts for
_LONG = 0.45  # seconds; a note of this length is heard twice as much as a very short one
_SELDOM = 4  # times less often than its share: then a note of the chord has been left out
_SURE = 0.12  # the share of chord notes left out that shows a scale of their own
_FREE = 0.3  # and the share of other notes
_IN_THE_SCALE = 0.02  # the share of their notes that a pitch class needs for that
_LOYAL = 0.25
_DWELLS = 0.07  # the share of their notes over one chord, past which it was no passing note
_A_BLUES = 0.35  # the share of the time that their minor thirds lie over major chords
_NEAR = 0.25  # a chord that suits their scale so much worse than any they have met is near
_FAR = 0.5  # and from here on their habits say nothing


class Habits:
    """What each place was to its chord, and what the player tends to do and to shun."""

    def __init__(self, places: Places, homes: Ints) -> None:
        """`homes` says how far each place must move to be in the answer's key."""
        over = places.over
        self.classes: Ints = (places.tops + homes) % 12
        self.kinds: Ints = over.kinds[places.numbers, places.tops % 12]
        self.degrees: Ints = (places.tops - over.roots) % 12
        self.stress: Floats = 0.6 + np.minimum(places.held / _LONG, 2.5) * 0.7
        self.is_known = over.is_known
        sizes = np.bincount(np.abs(places.steps[places.before > 0]), minlength=25) + 1
        self.rarity: Floats = np.log(sizes.max() / sizes)  # by the size of an interval

        # What was played over known chords says the most, and the newest of that.
        weights = np.exp(-places.ages / _FADING) * self.is_known
        weights = weights / weights.max() if weights.any() else np.full(len(places), _IMPLIED)
        kinds = np.take_along_axis(
            over.kinds, (np.arange(12) - homes[:, None]) % 12, 1
        )  # by place and pitch class
        played = weights @ np.eye(len(KINDS))[self.kinds]
        by_chance = weights @ np.eye(len(KINDS))[kinds].sum(1) / 12
        self.liking = _log_ratio(played, by_chance)  # by kind

        # Had they only followed the chords, how often would each pitch class have come?
        likely = ((played + 1e-6) / (by_chance + 1e-6))[kinds]
        expected = weights @ (likely / likely.sum(1, keepdims=True))
        counts = weights @ np.eye(12)[self.classes]
        self._loyalty = self._keeps_one_scale(kinds == TONE, weights)
        self._shunned = np.maximum(_log_ratio(expected + self._loyalty * counts.mean(), counts), 0)
        self._scale: Floats = counts / counts.sum()
        self._weights, self._roots = weights * self.is_known, (over.roots + homes) % 12
        self._is_over_a_major = over.masks >> (over.roots + 4) % 12 & 1
        self._is_bluesy = self._plays_blue_thirds(weights)
        self._worst_suited = float(((kinds != OUTSIDE) @ self._scale)[weights > 0.1].min())

    def loyalty(self, chord_scale: ChordScale) -> float:
        """From 0 to 1: how surely they would keep to one scale of their own over this chord."""
        return self._loyalty * self._nearness(chord_scale)

    def shunned(self, chord_scale: ChordScale) -> Floats:
        """By pitch class: how much less they have played it than their chords called for."""
        found: Floats = self._shunned * self._nearness(chord_scale)
        return found

    def wrong_third(self, chord_scale: ChordScale) -> int | None:
        """A note of their scale that contradicts this chord's third, and is no blue note.

        If they have one, they have not made this change, and their habits over it are no guide.
        """
        minor, major = (chord_scale.root + 3) % 12, (chord_scale.root + 4) % 12
        is_minor, is_major = (bool(chord_scale.mask >> third & 1) for third in (minor, major))
        scale = self._scale
        if is_minor and not is_major:
            # A player who follows the chords has that note too, but only over others.
            here = self._weights * (self._roots == chord_scale.root) * (1 - self._is_over_a_major)
            dwells = here @ (self.classes == major) > _DWELLS * here.sum()
            is_their_way = dwells or self._loyalty > _LOYAL or not scale[minor]
            return major if is_their_way and scale[major] > _IN_THE_SCALE else None
        has_only_the_minor = scale[minor] > _SELDOM * scale[major] + _IN_THE_SCALE
        is_wrong = is_major and not is_minor and has_only_the_minor and not self._is_bluesy
        return minor if is_wrong else None

    def _plays_blue_thirds(self, weights: Floats) -> bool:
        """Whether their scale has the minor third of much of what they play over, as in a blues."""
        minor, major = (self._scale[(self._roots + third) % 12] for third in (3, 4))
        return bool(weights @ (self._is_over_a_major * (minor > major)) > _A_BLUES * weights.sum())

    def _keeps_one_scale(self, is_a_tone: NDArray[np.bool_], weights: Floats) -> float:
        """Such a player leaves out notes of the chords, and plays others in their place."""
        inside = weights * (self.kinds == TONE)
        shares = inside @ (is_a_tone / is_a_tone.sum(1, keepdims=True))
        taken = np.bincount(self.classes, inside, 12)
        left_out = np.maximum(shares - _SELDOM * taken - _UNSEEN, 0).sum() / (inside.sum() + 1)
        others = 1 - inside.sum() / weights.sum()
        return float(min(1, left_out / _SURE) * min(1, others / _FREE))

    def _nearness(self, chord_scale: ChordScale) -> float:
        """What they did over near chords says nothing about a far one."""
        if self.wrong_third(chord_scale) is not None:
            return 0.0
        worse = self._worst_suited - (chord_scale.kinds != OUTSIDE) @ self._scale
        return float(np.clip((_FAR - worse) / (_FAR - _NEAR), 0, 1))


def _log_ratio(these: Floats, those: Floats) -> Floats:
    return np.log((these + _UNSEEN) / (those + _UNSEEN))
