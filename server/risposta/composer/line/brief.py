"""Everything that the preferences may know about the answer that is wanted."""

import math
from functools import cached_property

import numpy as np

from ...music.notes import PITCHES
from ...music.request import Outline
from ..frame.frame import Frame
from ..memory.chord_scale import Floats
from .mix import Mix
from .ruling import Ruling

_FAR_OFF = 9  # semitones
_FAVOUR = 4.5  # about how far apart the taste puts two pitches, where one comes e times as often
_BACKWARDS = 0.7  # how often the arc is the call's in reverse, which starts where the call ended


class Brief:
    """The call, the places to hand, and the plan for the answer's line."""

    def __init__(self, frame: Frame, ruling: Ruling, outline: Outline | None) -> None:
        request, traits, places, context = frame.request, frame.traits, frame.places, frame.context
        length, anchors = ruling.length, ruling.anchors
        rng = np.random.default_rng(frame.dice.shaping)
        self.role, self.backing, self.follow = request.role, request.backing, request.follow
        self.traits, self.places, self.length, self.anchors = traits, places, length, anchors
        self.style, self.joins = request.style, request.joins
        # Where the line must get to: its anchors, and the note after a gap.
        self.goals = (
            anchors | {length: frozenset(request.leads_into[:1])} if request.leads_into else anchors
        )
        self.favour = np.zeros(len(PITCHES))  # what the user's wish adds to each pitch's score
        for pitch, weight in request.style.rules.weights(frame.call.line).items():
            self.favour[pitch] = _FAVOUR * math.log(weight)
        self.context, self.outline, self.beam = context, outline, frame.beam
        self.is_named_at = frame.is_named_at
        self.to_come = np.arange(length)[::-1]  # strokes after each position
        self.hands_over = frame.hands_over(outline)
        self.variety = traits.variety(length)
        # A figure is stated, and then comes back over these positions.
        figure = traits.figure(length)
        stated = int(rng.integers(max(1, length - 2 * figure)))
        self.reprise = range(stated + figure, stated + 2 * figure)

        self.arc = traits.arc(
            length, backwards=rng.random() < _BACKWARDS and not traits.is_on_a_course
        )
        self.register = traits.averages.register
        if outline and context:  # then each position has a time, a chord and a place already
            self.times = np.array(outline.onsets) * request.style.unit
            self.path = [step.place for step in outline.steps]
            heard = np.where(
                places.is_early[self.path], np.ceil(outline.onsets[:-1]), outline.onsets[:-1]
            )
            self.chord_scales = [
                context.changes.at(at * request.style.unit) for at in heard.tolist()
            ]
            self.arc = np.array([step.top for step in outline.steps], float)
            if self.role.plays_along:  # the free register may have moved since
                self.arc += 12 * int((sum(context.compass) / 2 - self.arc.mean()) / _FAR_OFF)
        self.arc += self._detours()

    @cached_property
    def mix(self) -> Mix:
        return Mix.of(self.traits, self.places, self.follow)

    def stays_put(self, t: int) -> bool:
        """Whether the outline has a place here at which the player's own tune stood still."""
        return bool(self.outline) and self.places.stays_put(self.path[t])

    def _detours(self) -> Floats:
        """How far the arc must bend to meet each anchor."""
        detours = np.zeros(self.length)
        for position, allowed in self.goals.items():
            height = self.arc[min(position, self.length - 1)]
            steps = np.abs(position - np.arange(self.length))
            gap = min(allowed, key=lambda pitch: (abs(pitch - height), pitch)) - height
            detour = np.sign(gap) * np.maximum(abs(gap) - self.traits.stride * steps, 0)
            detours = np.where(np.abs(detour) > np.abs(detours), detour, detours)
        return detours
