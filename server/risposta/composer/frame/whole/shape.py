"""The pitches that the tune would like: each stretch of it moved some steps along the scale.

They are chosen together, so that each lies on its new chord as it lay on its own, and leads into
the next as a singer would. They are only wishes: the engine and the walk have the last word.
"""

from collections.abc import Sequence

import numpy as np

from ....music.key import MAJOR_SCALE
from ...memory.analysis import unit
from ...memory.chord_scale import OUTSIDE, STEP_OF, TONE, ChordScale, Floats, Ints
from ..outline_context import OutlineContext
from ..traits import Traits
from .bars import Span

_RUNGS = np.arange(-5, 6)[:, None]  # steps of the scale
_ONE_STEP = np.eye(7)[STEP_OF]  # by semitones above the root
# The triad and the seventh on every step of the scale, since a stretch may pass through any.
_CHORDS = unit(
    np.array([np.roll([1, 0, 1, 0, 1, 0, last], root) for root in range(7) for last in (0.0, 1.0)])
)
_NO_CHORD = 25.0  # for a second in which the two hands together sound like none
_OFF_ITS_CHORD = 1.0  # the cost of a note that was in the chord and would not be, by its stress
_ONTO_THE_CHORD = 0.5  # and of the reverse
_ANOTHER_JOIN = 0.5  # for each step by which it is reached otherwise than it was
_LEAP = 0.5  # and for each of a leap that is wider than it was
_ASTRAY = 0.25  # times the square of the semitones beyond the compass
_ELSEWHERE = 0.2  # for each semitone from where the call's tune lay at that point
_AN_ECHO = 6.0  # for a stretch of the call, at the call's own pitch
_CHANCE = 0.3


def wished_for(
    spans: Sequence[Span],
    homes: Ints,
    traits: Traits,
    context: OutlineContext,
    cadence_from: int,
    rng: np.random.Generator,
) -> Ints:
    """By place. Those of the spans come first, in order. `homes` brings each into the key.

    From the span `cadence_from` the chords are the user's, and may lie far from that key.
    """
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
    for number, span in enumerate(spans):
        first = cuts[-1].stop if cuts else 0
        if not (count := span.tune.tune_notes.stop - span.tune.tune_notes.start):
            continue
        cuts.append(cut := slice(first, first + count))
        if number >= cadence_from:
            pitches[:, cut] = _bent_to(context.changes.at(span.start), pitches[:, cut])
        own = _misfits(pitches[:, cut], cut, span, context, compass)
        own += _CHANCE * rng.gumbel(size=len(_RUNGS))
        own += _NO_CHORD * _unlike_a_chord(pitches[:, cut], span, context)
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


def _bent_to(chord: ChordScale, pitches: Ints) -> Ints:
    """Each that lies outside its scale moves by a semitone, onto the chord if it can."""
    here, below, above = (chord.kinds[(pitches + move) % 12] for move in (0, -1, 1))
    bent: Ints = pitches + (here == OUTSIDE) * np.where(above < below, 1, -1)
    return bent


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


def _unlike_a_chord(pitches: Ints, span: Span, context: OutlineContext) -> Floats:
    """A tune supplies the note that its figure leaves out just then, and adds none that jars."""
    tune, figure = span.tune, span.figure
    # Times are in shares of the span. A row is a note of the tune, and a column one of the figure.
    struck = tune.parts.analysis.onsets[tune.parts.tune_strokes[tune.tune_notes]]
    edges = np.append((struck - tune.start) / tune.length, 1)[:, None]
    keys, rows, lengths = figure.parts.analysis.keys, figure.notes, np.diff(edges, axis=0)
    starts = (keys.starts[rows] - figure.start) / figure.length
    ends = starts + keys.rings[rows] / figure.length * (figure.parts.depths[rows] < 0)
    together = np.maximum(np.minimum(edges[1:], ends) - np.maximum(edges[:-1], starts), 0)
    under = together / lengths @ _ONE_STEP[(keys.pitches[rows] - figure.chord.root) % 12]
    root = context.changes.at(span.start).root
    both = np.minimum(under + _ONE_STEP[(pitches - root) % 12], 1)
    found: Floats = (1 - (unit(both) @ _CHORDS.T).max(2)) @ lengths[:, 0] * span.model.length
    return found
