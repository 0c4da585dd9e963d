"""Which place in memory comes next: the one that the player played next, or one much like it.

Every score here has a column for each place. Its rows are what the stage says.
"""

import numpy as np

from ....music.notes import PITCHES
from ...memory.analysis import LEGATO, SIZE, SPACING, SPAN, STEP, TOUCH, felt_step
from ...memory.chord_scale import Floats, Ints
from ...taste.preference import Stage, declare
from ..brief import Brief
from ..walks import Walks

PLACE = Stage[[Brief]]()  # by position in the answer
LIKENESS = Stage[[Brief]]()  # by another place; the walk compares what led up to each
JOIN = Stage[[Brief]]()  # by the place before
INTERVAL = Stage[[Brief, Ints]]()  # by the interval that the top line takes
MOVE = Stage[[Brief, Ints]]()  # by top pitch; each is given how far that would move the place
RETURN = Stage[[Brief, Walks, int, Floats]]()  # by walk, at one position, given the sum of LIKENESS

_ROOM = 4  # strokes
_LATELY = 32  # strokes
_PRESSING = 2.5  # strokes of one kind, from which a debt soon outweighs any join
_FREE_QUOTE = 5  # strokes
_FEW_PLACES = 10
_NEAR_MISS = 0.1  # the cost of a major third for a minor, where another interval costs about 1
_TURNED_ROUND = 0.25  # and of the same interval the other way

WHIM = declare("whim", "Chance, so that one call has many answers.", 1.2)
LOOKING_BACK = declare("looking_back", "Earlier chords count too, in how alike two places are.")


def _apart(brief: Brief, feature: int) -> Floats:
    column = brief.places.features[:, feature].astype(np.float32)
    score: Floats = -np.abs(column[:, None] - column)
    return score


@LIKENESS.prefers()
def same_rhythm(brief: Brief) -> Floats:
    """A jump to where the rhythm was the same."""
    return _apart(brief, SPAN)


@LIKENESS.prefers()
def same_thickness(brief: Brief) -> Floats:
    """A jump to where the chords had as many notes."""
    return _apart(brief, SIZE)


@LIKENESS.prefers()
def same_spacing(brief: Brief) -> Floats:
    """A jump to where the bass was as far below the top."""
    return _apart(brief, SPACING)


@LIKENESS.prefers()
def same_legato(brief: Brief) -> Floats:
    """A jump to where the keys were held as long."""
    return _apart(brief, LEGATO) / 4


@LIKENESS.prefers()
def same_touch(brief: Brief) -> Floats:
    """A jump to where the accents fell in the same way."""
    return _apart(brief, TOUCH) / 2


@LIKENESS.prefers()
def same_contour(brief: Brief) -> Floats:
    """A jump to where the line rose and fell in the same way."""
    return _apart(brief, STEP) / 2


@JOIN.prefers()
def going_on(brief: Brief) -> Floats:
    """The chord that the player played next."""
    places = brief.places
    return np.diag(np.sign(places.room[:-1]).astype(float), 1)


@JOIN.prefers()
def same_harmony(brief: Brief) -> Floats:
    """A jump to where the same pitch classes were ringing."""
    ringing = brief.places.ringing.astype(np.float32)
    score: Floats = 4 * (ringing @ ringing[brief.places.previous].T)
    return score


@PLACE.prefers()
def room_to_go_on(brief: Brief) -> Floats:
    """A place in mid-phrase, from which the passage can go on for a while."""
    places, to_come = brief.places, brief.to_come[:, None]
    room: Floats = np.minimum(places.room, np.minimum(to_come, _ROOM)) / _ROOM
    opens = (places.before == 0) * (to_come < brief.length - 1)
    room -= opens
    room -= (places.left == 0) * (to_come > 0)
    return room


@PLACE.prefers(10.0)
def players_cadence(brief: Brief) -> Floats:
    """To end on the chords that ended a phrase."""
    to_come = brief.to_come[:, None]
    score: Floats = (brief.places.left == to_come) / (1 + to_come) ** 2
    return score


@INTERVAL.prefers()
def same_interval(brief: Brief, ours: Ints) -> Floats:
    """A chord that is reached by the interval that the player reached it by."""
    steps, where = np.unique(brief.places.steps, return_inverse=True)
    cost = np.minimum(0.5 + np.abs(felt_step(ours) - felt_step(steps)) / 3, 1.5)
    cost[(np.abs(ours - steps) == 1) & (ours * steps > 0)] = _NEAR_MISS  # a major third for a minor
    cost[ours == steps] = 0
    # A single line may be turned round, and a phrase's first stroke had no interval.
    turned = np.minimum(cost, _TURNED_ROUND + cost[::-1])
    opening = np.minimum(np.abs(ours) / 12, 1.5)
    columns = where + len(steps) * (brief.places.features[:, SIZE] == 0)
    columns[brief.places.before == 0] = -1
    score: Floats = -4 * np.hstack((cost, turned, opening)).take(columns, 1)
    return score


@MOVE.prefers()
def as_it_was_played(brief: Brief, shifts: Ints) -> Floats:
    """A chord in its own key and octave."""
    every = np.arange(-len(PITCHES), len(PITCHES))
    return -((every % 12 > 0) + np.abs(every) / 12).take(shifts + len(PITCHES), mode="clip")


@MOVE.prefers(7.0)
def something_new(brief: Brief, shifts: Ints) -> Floats | None:
    """A chord that is not just as it was played, while memory holds only a few."""
    fewness = 1 - len(brief.places) / _FEW_PLACES
    return -fewness * (shifts == 0) if fewness > 0 else None


@RETURN.prefers(14.0)
def figure_returns(brief: Brief, walks: Walks, t: int, likeness: Floats) -> Floats | None:
    """In a single line, the answer's own figure again, as it was or on another pitch."""
    if t not in brief.reprise or brief.traits.thickest > 1:
        return None
    score: Floats = 1.0 * (walks.places_at(t - len(brief.reprise))[:, None] == brief.places.numbers)
    return score


@RETURN.prefers()
def keeps_its_pattern(brief: Brief, walks: Walks, t: int, likeness: Floats) -> Floats | None:
    """A chord like the one a figure ago, as in an accompaniment that goes round."""
    periods = brief.traits.periods[:t][::-1]
    return 2 * periods @ likeness[walks.path[:, t - len(periods) : t, 1]] if t else None


@RETURN.prefers()
def calls_mix(brief: Brief, walks: Walks, t: int, likeness: Floats) -> Floats:
    """A kind of chord that the call had more of than the answer has: as full, long or held."""
    mix, lately = brief.mix, walks.path[:, max(0, t - _LATELY) : t, 1]
    owed = (lately.shape[1] + 1) * mix.wanted - mix.kinds[lately].sum(1)
    score: Floats = (owed + owed**3 / _PRESSING**2) @ mix.kinds.T + mix.premiums
    return score / 2


@RETURN.prefers()
def not_worn_out(brief: Brief, walks: Walks, t: int, likeness: Floats) -> Floats:
    """A chord that this answer has not used yet."""
    assert walks.wear
    return -walks.wear.visits


@RETURN.prefers()
def no_parroting(brief: Brief, walks: Walks, t: int, likeness: Floats) -> Floats:
    """No more than five chords from one stretch of memory, in any key."""
    assert walks.wear
    quoted = walks.wear.quotes[:, brief.to_come[t] :][:, : len(brief.places)]
    return 4 * np.minimum(_FREE_QUOTE - 1 - quoted, 0)
