"""Everything that the preferences may know about the answer that is wanted."""

from collections.abc import Mapping

import numpy as np

from ..music.request import Request
from .changes import Changes
from .memory.analysis import Floats
from .memory.places import Places
from .traits import Traits

_BACKWARDS = 0.7  # how often the arc is the call's in reverse, which starts where the call ended


class Brief:
    """The call, the places to hand, and the plan for the answer's line."""

    def __init__(
        self,
        request: Request,
        traits: Traits,
        places: Places,
        length: int,
        anchors: Mapping[int, frozenset[int]],
        rng: np.random.Generator,
        changes: Changes | None,
    ) -> None:
        self.role, self.backing, self.follow = request.role, request.backing, request.follow
        self.traits, self.places, self.length, self.anchors = traits, places, length, anchors
        self.changes = changes
        self.to_come = np.arange(length)[::-1]  # chords after each position
        self.is_free = ~changes.is_known if changes else np.ones(length, bool)  # of any chord
        self.variety = traits.variety(length)
        # A figure is stated, and then comes back over these positions.
        figure = traits.figure(length)
        stated = int(rng.integers(max(1, length - 2 * figure)))
        self.reprise = range(stated + figure, stated + 2 * figure)

        self.arc = traits.arc(length, backwards=rng.random() < _BACKWARDS)
        self.register = traits.averages.register
        if self.role.plays_along:
            self.register = (self.backing.lowest + self.backing.highest) / 2
            self.arc += self.register - self.arc.mean()
        self.arc += self._detours()

    def _detours(self) -> Floats:
        """How far the arc must bend to meet each anchor."""
        detours = np.zeros(self.length)
        for position, allowed in self.anchors.items():
            height, steps = self.arc[position], np.abs(position - np.arange(self.length))
            gap = min(allowed, key=lambda pitch: (abs(pitch - height), pitch)) - height
            detour = np.sign(gap) * np.maximum(abs(gap) - self.traits.stride * steps, 0)
            detours = np.where(np.abs(detour) > np.abs(detours), detour, detours)
        return detours
