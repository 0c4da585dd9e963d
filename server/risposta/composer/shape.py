"""The answer as a phrase: what each pitch is worth at each position, whatever chord carries it."""

from collections.abc import Mapping

import numpy as np

from ..music.notes import PITCHES
from ..music.request import Backing, Role
from . import weights
from .changes import Changes
from .places import Places
from .study import SIZE, SPAN, STEP, Floats, Ints
from .trails import Trails
from .traits import TRILL, Traits

_PITCHES = np.array(PITCHES)
_LEAST_STRIDE = 2.5  # semitones that a line covers in a step without leaping
_LEEWAY, _THIRD = 2, 4  # semitones
_BACKWARDS = 0.7  # how often the arc is the call's in reverse, which starts where the call ended


class Shape:
    def __init__(
        self,
        places: Places,
        traits: Traits,
        length: int,
        anchors: Mapping[int, frozenset[int]],
        follow: float,
        backing: Backing,
        role: Role,
        changes: Changes | None,
        rng: np.random.Generator,
    ) -> None:
        self.length, self._follow, self.changes = length, follow, changes
        self._must_move = role.plays_along or (traits.thickest == 1 and not traits.has_trill)
        self._variety = traits.variety(length)
        self._widest = max(int(np.abs(places.steps).max()), _THIRD)
        self._repeats = max(traits.repeats, 2) if traits.thickest == 1 else length
        self.figure = traits.figure(length)
        # The figure is stated, and then comes back over these positions.
        stated = int(rng.integers(max(1, length - 2 * self.figure)))
        self.reprise = range(stated + self.figure, stated + 2 * self.figure)

        self._worth: Floats = np.zeros((length, len(PITCHES)))
        arc, below, above = traits.arc(length, rng.random() < _BACKWARDS)
        register = traits.manner.register
        if role.plays_along:
            register = (backing.lowest + backing.highest) / 2
            arc += register - arc.mean()
            self._worth -= weights.MIDDLE_OF_ITS_REGISTER * np.abs(_PITCHES - arc[:, None])
        outside = np.abs(_PITCHES - np.clip(_PITCHES, backing.lowest, backing.highest))
        self._worth -= weights.IN_THE_PLAYERS_WAY * np.sqrt(outside)
        arc += self._approach(anchors, arc, max(_LEAST_STRIDE, traits.manner.leaping**2))
        heights = _PITCHES - arc[:, None]
        strays = np.abs(heights - np.clip(heights, below - _LEEWAY, above + _LEEWAY))
        self._worth -= follow * weights.CALLS_ARC * strays
        height = np.clip((_PITCHES - register) / (traits.line.std() + _LEEWAY), -2, 2)
        rising = np.sign(arc[-1] - arc[0]) * np.linspace(-1, 1, length)
        self._worth += weights.BOLD_LINE * np.abs(height)
        self._worth += weights.DIRECTION * rising[:, None] * height

        never = ~np.isin(range(12), [*traits.scale, *set((places.tops % 12).tolist())])
        by_class = -follow * (weights.FOREIGN_NOTE * traits.foreign + weights.NEVER_PLAYED * never)
        ending = weights.PLAYERS_LAST_NOTE * places.last_notes
        ending -= follow * weights.ENDING_ASTRAY * (traits.key == 0)
        classes = np.tile(by_class, (length, 1))
        classes[-1] += ending
        if changes:  # where there is a chord, it takes the place of the call's key
            classes = classes * ~changes.is_known[:, None] - changes.costs
        self._worth += classes[:, _PITCHES % 12]

    def score(self, trails: Trails, walks: Ints, tops: Ints, t: int) -> Floats:
        """Of each of `tops`, as the next pitch of one of `walks`."""
        recent, fresh = trails.tops[walks], trails.pitches[walks, tops] == 0
        steps = tops - recent[:, 0]
        scores: Floats = self._worth[t, tops] + weights.NEW_PITCH * fresh
        lacking = self._variety[t] - (trails.pitches > 0).sum(1) - 0.5
        astray = np.where(fresh, -1, 1) * lacking[walks]
        scores -= self._follow * weights.CALLS_VARIETY * np.minimum(np.maximum(astray, 0), 3)
        scores -= weights.OVERREACHING * np.maximum(np.abs(steps) - self._widest, 0)
        by_step = (steps != 0) & (np.abs(steps) < 3)
        scores += weights.BY_STEP * by_step
        if changes := self.changes:
            # Chord tones alone would make an arpeggio, and a passing note must pass.
            scores += weights.BY_STEP_OVER_CHORDS * by_step
            if t and changes.is_known[t - 1]:
                passing = 1 - changes.tones[t - 1, recent[:, 0] % 12]
                scores -= (
                    weights.UNRESOLVED * passing * (~by_step | (changes.tones[t, tops % 12] == 0))
                )
        scores += weights.CARRYING_ON * np.sign(steps * trails.feels[walks, 0, STEP])

        five = np.sort(np.concatenate((recent, tops[:, None]), 1), 1)
        widest = trails.feels.max(1)
        plain = self._must_move | ((widest[:, SIZE] == 0) & (widest[:, SPAN] > TRILL))
        scores -= weights.HOVERING * (((five[:, 1:] != five[:, :-1]).sum(1) < 2) & plain[walks])
        run = (recent == tops[:, None]).cumprod(1).sum(1)
        scores -= weights.STAMMERING * (run >= self._repeats)
        return scores

    def _approach(
        self, anchors: Mapping[int, frozenset[int]], arc: Floats, stride: float
    ) -> Floats:
        """Charge for the leaps that anchors would force; give the arc's detours toward them."""
        detours = np.zeros(self.length)
        for position, allowed in anchors.items():
            away = np.abs(_PITCHES[:, None] - sorted(allowed)).min(1)
            steps = np.abs(position - np.arange(self.length))
            leaps = np.maximum(away - stride * steps[: position + 1, None], 0)
            self._worth[: position + 1] -= weights.NEARING_AN_ANCHOR * leaps
            gap = min(allowed, key=lambda p: (abs(p - arc[position]), p)) - arc[position]
            detour = np.sign(gap) * np.maximum(abs(gap) - stride * steps, 0)
            detours = np.where(np.abs(detour) > np.abs(detours), detour, detours)
        return detours
