"""For an answer with an outline: what each note is to its chord, and how it is reached.

These score the outline, and then the pitches that the order stack offers for it.
"""

import numpy as np

from ...memory.analysis import felt_step
from ...memory.chord_scale import COLOUR, OUTSIDE, ChordScale, Floats, Ints
from ...taste.preference import Stage
from ..outline_context import OutlineContext

# A row for each place, and a column for each pitch class.
NOTE = Stage[[OutlineContext, ChordScale]]()
# Places, the intervals that would reach them, and the beats since the note before.
SHAPE = Stage[[OutlineContext, Ints, Ints, float | Floats]]()

_CLASSES = np.arange(12)
# By the kind that a note was, and the kind that it would be.
_UNLIKE = np.array([[0, 1, 1.3, 1.5], [1, 0, 0.3, 1.2], [1, 0.2, 0, 1], [1.5, 1, 0.9, 0]])
_RARER = 0.65  # the cost of a kind of note that the player has less use for
_MUCH_RARER = 0.1  # and of the square of that
_WRONG_THIRD = 2.0
_OTHER_DEGREE = 0.45
_IMPLIED = 0.8  # how far a chord counts that was only implied
_MOVED = 0.15  # the cost of another degree of the key
_SHUNNED = 0.8  # and of one that the player avoids
_THEIR_OWN = 1.3  # a rare note that they did play is excused so much
_OTHER_INTERVAL = 0.45  # the cost of any other interval
_FURTHER = 0.7  # and more, by how much it differs
_TURNED = 0.4  # and more, if it goes the other way
_NEAR_MISS = 0.3  # in place of the first two, if it differs by a semitone
_SEMITONE = 0.15  # and more, if that loses a semitone step
_RARE = 0.2  # for an interval that the player uses less
_REST = 1.5  # beats of rest that halve an interval's hold
_AFTER_SILENCE = 0.2  # the least hold that it has


@NOTE.prefers(3.3)
def keeps_its_role(context: OutlineContext, chord_scale: ChordScale) -> Floats:
    """A note that is to its chord what it was when it was played: in it, a colour, or outside."""
    habits, kinds = context.habits, chord_scale.kinds
    was, is_known = habits.kinds[:, None], habits.is_known[:, None]
    if (wrong := habits.wrong_third(chord_scale)) is not None:
        was = np.where((was == OUTSIDE) & is_known, COLOUR, was)
    if chord_scale.mask:
        rarer = np.maximum(habits.liking[was] - habits.liking[kinds], 0)
        is_another = habits.degrees[:, None] != (_CLASSES - chord_scale.root) % 12
        cost = _UNLIKE[was, kinds] + rarer * (_RARER + _MUCH_RARER * rarer)
        cost = np.where(is_known, cost + _OTHER_DEGREE * is_another, _IMPLIED * cost)
    else:
        cost = 1.0 * ((was == OUTSIDE) != (kinds == OUTSIDE))
    # To a player with one scale the chord matters less, and no note of that scale is outside.
    is_theirs = (kinds == OUTSIDE) & (habits.shunned(chord_scale) < _THEIR_OWN)
    heeded = 1 - habits.loyalty(chord_scale) * np.where(is_theirs, 0.8, 0.15)
    cost = cost + _WRONG_THIRD * np.equal(_CLASSES, -1 if wrong is None else wrong)
    score: Floats = -cost * habits.stress[:, None] * heeded
    return score


@NOTE.prefers(1.0)
def players_scale(context: OutlineContext, chord_scale: ChordScale) -> Floats:
    """A note in its own place in the key, and none that the player has shunned over any chord."""
    habits = context.habits
    loyalty, shunned = habits.loyalty(chord_scale), habits.shunned(chord_scale)
    shunned = np.maximum(shunned - np.minimum(shunned[habits.classes, None], _THEIR_OWN), 0)
    moved = (habits.classes[:, None] != _CLASSES) * (_MOVED + loyalty / 2 + (not chord_scale.mask))
    score: Floats = -moved - shunned * (_SHUNNED + 4 * loyalty)
    return score


@SHAPE.prefers(3.8)
def keeps_its_shape(
    context: OutlineContext, places: Ints, ours: Ints, waited: float | Floats
) -> Floats:
    """The interval that the player played there, or one much like it; less so after a rest."""
    theirs = context.places.steps[places]
    cost = _OTHER_INTERVAL + _FURTHER * np.abs(felt_step(ours) - felt_step(theirs))
    is_near = (np.abs(ours - theirs) == 1) & (ours * theirs > 0)  # a major third for a minor
    cost = np.where(is_near, _NEAR_MISS + _SEMITONE * (np.abs(theirs) == 1), cost)
    cost += _TURNED * (np.sign(ours) != np.sign(theirs))
    ours_rare, theirs_rare = (
        context.habits.rarity.take(np.abs(s), mode="clip") for s in (ours, theirs)
    )
    cost += _RARE * np.maximum(ours_rare - theirs_rare, 0)
    hold = (context.places.before[places] > 0) / (1 + (waited / _REST) ** 2)
    score: Floats = -cost * (ours != theirs) * np.maximum(hold, _AFTER_SILENCE)
    return score
