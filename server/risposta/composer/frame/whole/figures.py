"""Which remembered stretches fill each of the answer's: one for the figure, and one for the tune.

The figures are those that accompany as the call did at that point, wherever in memory they are.
The tune opens as the call's did, so that it takes up the idea, and from there goes its own way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....music.harmony import Chord
from ....music.request import Lean
from ...memory.chord_scale import Floats
from ...memory.hearing.harmonies import KINDS, numbers_of
from ...memory.parts import Parts, Stretch, Texture


class _Liking(NamedTuple):
    """What counts in choosing a stretch for one hand."""

    unlike: Texture[float]  # the cost of each unit by which it differs from the call's
    same_rhythm: float  # that its figure is struck at the same moments
    the_calls_own: float  # that it is the call's own stretch for this place, after the idea
    same_chord: float  # that it was played over this chord, and half as much over one of its kind
    same_form: float  # that its tune has the rhythm of those before it, as far as the call's had
    going_on: float  # that the player played it next
    once_more: float  # the cost of having been used, and from the second time on, more
    closes: float  # at the end, that it ended a phrase


_FIGURE = _Liking(
    unlike=Texture(
        length=16.0,
        strokes=3.0,
        tune_notes=0.0,
        thickness=2.5,
        figure_pitch=0.12,
        tune_pitch=0.0,
        figure_touch=0.03,
        tune_touch=0.0,
    ),
    same_rhythm=8.0,
    the_calls_own=0.0,
    same_chord=1.5,
    same_form=0.0,
    going_on=1.0,
    once_more=0.5,
    closes=0.0,
)  # fmt: skip
_TUNE = _Liking(
    unlike=Texture(
        length=16.0,
        strokes=0.5,
        tune_notes=1.5,
        thickness=0.5,
        figure_pitch=0.0,
        tune_pitch=0.06,
        figure_touch=0.0,
        tune_touch=0.02,
    ),
    same_rhythm=2.0,
    the_calls_own=-6.0,
    same_chord=2.0,
    same_form=6.0,
    going_on=1.5,
    once_more=0.4,
    closes=1.0,
)  # fmt: skip
_IDEA = 0.4  # the share of the answer that opens as the call did
_TAKEN_UP = 4.0  # what it counts there, to be the call's own stretch
_RECENT = 2  # stretches, whose rhythm is still in the ear
_CHANCE = 0.4  # the scale of the Gumbel noise


class Repertory:
    """All the stretches in memory, and those of the model among them."""

    def __init__(
        self,
        model: Sequence[Stretch],
        chords: Sequence[Chord],
        remembered: Sequence[Parts],
        lean: Lean,
    ) -> None:
        """`chords` are the answer's. The model's own phrase is one of those `remembered`."""
        self._remembered = remembered
        sizes = np.array([len(parts.harmonies) for parts in remembered])
        self._firsts = firsts = sizes.cumsum() - sizes
        textures = np.concatenate([parts.textures for parts in remembered])
        rhythms = np.concatenate([parts.rhythms for parts in remembered])
        self._own = firsts[remembered.index(model[0].parts)] + [each.number for each in model]
        self._textures, self._wanted = textures, textures[self._own] + _as_a_texture(lean)
        self._same_rhythm = rhythms[self._own] @ rhythms.T
        self._tune_rhythms = np.concatenate([parts.tune_rhythms for parts in remembered])
        theirs = np.concatenate([parts.chords for parts in remembered])
        ours = numbers_of(chords)[:, None]
        self._same_chord = ((theirs == ours) * 1.0 + (theirs % KINDS == ours % KINDS)) / 2
        self._ends_a_phrase = np.zeros(len(textures), bool)
        self._ends_a_phrase[firsts + sizes - 1] = True
        lengths = np.array([stretch.length for stretch in model])
        self._progress = (lengths.cumsum() - lengths) / lengths.sum()

    def figures(self, rng: np.random.Generator) -> list[Stretch]:
        return self._walk(_FIGURE, 0, rng)

    def tunes(self, takes_up_the_idea: bool, rng: np.random.Generator) -> list[Stretch]:
        return self._walk(_TUNE, _IDEA * takes_up_the_idea, rng)

    def _walk(self, liking: _Liking, idea: float, rng: np.random.Generator) -> list[Stretch]:
        chosen: list[int] = []
        uses, unlike = np.zeros(len(self._textures)), np.array(liking.unlike)
        for position, theirs in enumerate(self._own.tolist()):
            merit = liking.same_rhythm * self._same_rhythm[position]
            merit += liking.same_chord * self._same_chord[position]
            merit -= np.abs(self._textures - self._wanted[position]) @ unlike
            merit += _CHANCE * rng.gumbel(size=len(merit)) - liking.once_more * uses**2
            merit[theirs] += _TAKEN_UP if self._progress[position] < idea else liking.the_calls_own
            if chosen and not self._ends_a_phrase[chosen[-1]]:
                merit[chosen[-1] + 1] += liking.going_on
            if chosen and liking.same_form:
                merit -= liking.same_form * self._unlike_in_form(position, chosen)
            if position == len(self._own) - 1:
                merit += liking.closes * self._ends_a_phrase
            chosen.append(int(merit.argmax()))
            uses[chosen[-1]] += 1
        owners = self._firsts.searchsorted(chosen, "right") - 1
        pairs = zip(owners.tolist(), (chosen - self._firsts[owners]).tolist(), strict=True)
        return [Stretch(self._remembered[owner], number) for owner, number in pairs]

    def _unlike_in_form(self, position: int, chosen: list[int]) -> Floats:
        rhythms, recent = self._tune_rhythms, slice(max(0, position - _RECENT), position)
        theirs = rhythms[self._own[recent]] @ rhythms[self._own[position]]
        found: Floats = np.abs(rhythms @ rhythms[chosen[recent]].T - theirs).mean(1)
        return found


def _as_a_texture(lean: Lean) -> Floats:
    """The bar stays, so a quicker pace is more notes in it."""
    busier, higher, louder = -lean.pace, lean.register, lean.loudness
    return np.array(Texture(0, busier, busier, lean.thickness, higher, higher, louder, louder))
