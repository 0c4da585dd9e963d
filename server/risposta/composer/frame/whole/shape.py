"""The pitches that the tune would like: each stretch of it moved some steps along the scale.

They are chosen together, so that each lies on its new chord as it lay on its own, and leads into
the next as a singer would. They are only wishes: the engine and the walk have the last word.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ....music.key import MAJOR_SCALE
from ...memory.chord_scale import OUTSIDE, STEP_OF, TONE, Floats, Ints
from ...memory.parts import Stretch
from ..outline_context import OutlineContext
from ..traits import Traits
from .bars import Span

_RUNGS = np.arange(-5, 6)[:, None]  # steps of the scale
_OF_THE_TRIAD = np.isin(range(7), (0, 2, 4))
_OFF_ITS_CHORD = 1.0  # the cost of a note that was in the chord and would not be, by its stress
_ONTO_THE_CHORD = 0.5  # and of the reverse
_ANOTHER_JOIN = 0.5  # for each step by which it is reached otherwise than it was
_LEAP = 0.5  # and for each of a leap that is wider than it was
_ASTRAY = 0.25  # times the square of the semitones beyond the compass
_HOLLOW = 2.0  # for each note of the chord that neither hand would have, and the player's had
_CROWDED = 1.5  # for each other note that the two hands would have more than the player's
_ELSEWHERE = 0.2  # for each semitone from where the call's tune lay at that point
_AN_ECHO = 6.0  # for a stretch of the call, at the call's own pitch
_CHANCE = 0.3


def wished_for(
    spans: Sequence[Span],
    homes: Ints,
    traits: Traits,
    context: OutlineContext,
    rng: np.random.Generator,
) -> Ints:
    """By place. Those of the spans come first, in order. `homes` brings each into the key."""
    places, tonic = context.places, context.changes.tonic
    ladder = np.array([p for p in range(-36, 168) if (p - tonic) % 12 in MAJOR_SCALE])
    rungs = ladder.searchsorted(places.tops + homes)
    pitches = ladder.take(rungs + _RUNGS, mode="clip")  # a row for each move
    compass = (
        max(traits.lowest - 1, context.compass[0]),
        min(traits.highest + 1, context.compass[1]),
    )
    best, choices = np.zeros(len(_RUNGS)), []
    cuts: list[slice] = []
    for span in spans:
        first = cuts[-1].stop if cuts else 0
        if not (count := span.tune.tune_notes.stop - span.tune.tune_notes.start):
            continue
        cuts.append(cut := slice(first, first + count))
        own = _misfits(pitches[:, cut], cut, span, context, compass)
        own += _CHANCE * rng.gumbel(size=len(_RUNGS))
        own += _against_the_figure(pitches[:, cut], span, context)
        wanted = span.model.texture.tune_pitch + traits.moved
        own += _ELSEWHERE * np.abs(pitches[:, cut].mean(1) - wanted)
        if span.tune.parts is span.model.parts:
            own += _AN_ECHO * (pitches[:, first] == places.tops[first])
        joins = np.zeros((len(_RUNGS), len(_RUNGS)))
        if first:
            ours = rungs[first] - rungs[first - 1] + _RUNGS - _RUNGS.T
            theirs = places.steps[first] * len(MAJOR_SCALE) / 12
            joins = _ANOTHER_JOIN * np.minimum(np.abs(ours - theirs), 2)
            joins += _LEAP * np.maximum(np.abs(ours) - max(abs(theirs), 1), 0)
        choices.append((best + joins).argmin(1))
        best = (best + joins).min(1) + own
    wished: Ints = places.tops + homes
    move = int(best.argmin())
    for cut, choice in zip(reversed(cuts), reversed(choices), strict=True):
        wished[cut], move = pitches[move, cut], int(choice[move])
    return wished


def _misfits(
    pitches: Ints, cut: slice, span: Span, context: OutlineContext, compass: tuple[int, int]
) -> Floats:
    kinds, habits = context.changes.at(span.start).kinds[pitches % 12], context.habits
    was_in, is_in = habits.kinds[cut] == TONE, kinds == TONE
    costs = _OFF_ITS_CHORD * (was_in & ~is_in) + _ONTO_THE_CHORD * (is_in & ~was_in)
    costs += _OFF_ITS_CHORD * (kinds == OUTSIDE)
    beyond = np.abs(pitches - np.clip(pitches, *compass)).max(1)
    found: Floats = costs @ habits.stress[cut] + _ASTRAY * beyond**2
    return found


def _against_the_figure(pitches: Ints, span: Span, context: OutlineContext) -> Floats:
    """A tune supplies the third that its figure leaves out, and shares the figure's colours."""
    both = _steps_in(span.model, with_the_tune=True)
    ours = np.tile(_steps_in(span.figure, with_the_tune=False), (len(pitches), 1))
    root = context.changes.at(span.start).root
    ours[np.arange(len(pitches))[:, None], STEP_OF[(pitches - root) % 12]] = True
    hollow = both[_OF_THE_TRIAD].sum() - ours[:, _OF_THE_TRIAD].sum(1)
    crowded = ours[:, ~_OF_THE_TRIAD].sum(1) - both[~_OF_THE_TRIAD].sum()
    found: Floats = _HOLLOW * np.maximum(hollow, 0) + _CROWDED * np.maximum(crowded, 0)
    return found


def _steps_in(stretch: Stretch, with_the_tune: bool) -> NDArray[np.bool_]:
    """Which steps of the scale it has, counted from its chord's root."""
    parts, rows = stretch.parts, stretch.notes
    pitches = parts.analysis.keys.pitches[rows][(parts.depths[rows] < 0) | with_the_tune]
    return np.bincount(STEP_OF[(pitches - stretch.chord.root) % 12], minlength=7) > 0
