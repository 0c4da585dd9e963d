"""Which place carries a pitch best: the passage's next chord, or one after music much alike."""

from collections.abc import Sequence

import numpy as np

from ..music.notes import LOWEST_KEY, PITCHES
from . import weights
from .places import Places, from_top
from .shape import Shape
from .study import LEGATO, LOOKING_BACK, SPAN, STEP, Floats, Ints, felt_step, unit
from .trails import Trails
from .traits import Traits

_FREE_QUOTE = 5
_FEW_PLACES = 10
_BOLDEST = 2.5
_ROOM = 4
_INTERVALS = np.arange(-127, 128)
_TOP_NOTE = np.eye(12)[0]
_BLEND_BY_INTERVAL = [0.5, -1, -0.3, 0.4, 0.4, 0.4, -0.3, 0.4, 0.4, 0.4, -0.3, -1]
_BLEND = np.array([np.roll(_BLEND_BY_INTERVAL, c) for c in range(12)])


class Joins:
    def __init__(
        self, places: Places, traits: Traits, shape: Shape, follow: float, spans: Sequence[float]
    ) -> None:
        """With `spans`, the rhythm is settled already, and places are chosen to suit it."""
        self._places, self._traits, self._shape, self._follow = places, traits, shape, follow
        self._spans = np.log2(spans)
        likeness = [
            weights.SAME_RHYTHM, weights.SAME_THICKNESS, weights.SAME_SPACING,
            weights.SAME_TOUCH, weights.SAME_LEGATO, weights.SAME_CONTOUR,
        ]  # fmt: skip
        ages = [weights.LIKE_WHAT_WAS_COMING, *weights.FADING ** np.arange(LOOKING_BACK)]
        prices = np.outer(ages, likeness)
        prices[0, STEP] = 0  # that is the pitch on offer
        unknown = np.isnan(places.feels[:, :, 0])
        self._feels = np.nan_to_num(places.feels)
        # With places along the last axis, in single precision, comparing is several times as fast.
        self._pasts, self._prices = (
            np.ascontiguousarray(table.reshape(len(places), -1).T, np.float32)
            for table in (self._feels, ~unknown[:, :, None] * prices)
        )
        self._merit = self._boldness() - places.unlike - weights.STARTING_AFRESH * unknown.sum(1)
        shares = places.classes / places.classes.sum(1, keepdims=True)
        self._harmonies = np.hstack(
            (places.ringing, places.keys, shares, places.classes > 0, places.played_over)
        )
        self._by_pitch, self._by_interval = self._moving_costs(), self._interval_costs()

    def feel(self, chosen: Ints, t: int) -> Floats:
        feel: Floats = self._feels[chosen, 0]
        if len(self._spans):
            feel[:, SPAN] = self._spans[t]
        return feel

    def best(
        self, trails: Trails, walks: Ints, tops: Ints, t: int, rng: np.random.Generator
    ) -> tuple[Floats, Ints, Ints]:
        """For each of `tops`, offered to one of `walks`: a score, its place and its shift."""
        places = self._places
        going = (trails.place >= 0) & (places.room[trails.place] > 0)
        onward = (trails.place + 1) * going
        context = self._context(trails, going, onward, t)
        context += places.whim * rng.gumbel(size=len(places))
        wishes = self._harmonic_wishes(trails, t)[walks]

        scores = _from_tops(wishes, tops) @ self._harmonies.T
        scores += context[walks]
        scores -= self._by_pitch[tops]
        scores -= self._by_interval[tops - trails.tops[walks, 0] + 127]
        chosen = scores.argmax(1)
        best = scores[np.arange(len(tops)), chosen]

        # Or the passage goes on in its key whatever the offer, with only its top note changed.
        onward, shift = onward[walks], trails.shift[walks]
        usual = (places.tops[onward] + shift) % len(PITCHES)
        staying = context[walks, onward] - self._by_pitch[usual, onward]
        staying += (_from_tops(wishes, usual) * self._harmonies[onward]).sum(1)
        staying -= weights.ANOTHER_TOP_NOTE * np.sqrt(np.abs(tops - usual) / 2)
        under = places.classes[onward] - _TOP_NOTE
        blend = (under * (_BLEND[(tops - usual) % 12] - _BLEND[0])).sum(1)
        staying += weights.TOP_NOTE_BLENDS * blend / np.maximum(under.sum(1), 1)
        stays = going[walks] & (tops > places.seconds[onward] + shift) & (staying >= best)
        return (
            np.where(stays, staying, best),
            np.where(stays, onward, chosen),
            np.where(stays, shift, tops - places.tops[chosen]),
        )

    def _context(self, trails: Trails, going: np.ndarray, onward: Ints, t: int) -> Floats:
        """By walk and place: how well the place follows on, in any transposition."""
        places, shape, rows = self._places, self._shape, np.arange(len(going))
        coming = np.where(going[:, None], self._feels[onward, 0], trails.feels[:, 1])
        if len(self._spans):
            coming[:, SPAN] = self._spans[t]
        feels = np.concatenate((coming[:, None], trails.feels), 1, dtype=np.float32)
        apart = np.abs(feels.reshape(len(rows), -1, 1) - self._pasts)
        apart *= self._prices

        left = shape.length - 1 - t
        merit = self._merit + weights.ROOM_TO_GO_ON * np.minimum(places.room, min(left, _ROOM))
        if left < 3:
            merit += weights.PLAYERS_CADENCE / (1 + left) ** 2 * (places.left == left)
        if left:
            merit -= weights.STOPPING_SHORT * (places.left == 0)
        scores: Floats = merit - apart.sum(1) - weights.WORN_OUT * trails.visits
        scores[rows, onward] += weights.GOING_ON * going
        quoted = trails.quotes[:, left : left + len(places)]
        scores -= weights.PARROTING * np.maximum(quoted - (_FREE_QUOTE - 1), 0)
        if t in shape.reprise:
            stated = trails.path[:, t - shape.figure, 1]
            scores[rows, stated] += weights.FIGURE_RETURNS + weights.WORN_OUT
            scores[rows, stated] += weights.FIGURE_SETS_OUT * (t == shape.reprise.start)
        return scores

    def _harmonic_wishes(self, trails: Trails, t: int) -> Floats:
        """By walk: what each pitch class is worth in each of the five parts of `_harmonies`."""
        traits, follow = self._traits, self._follow
        ringing, used, changes = unit(trails.ringing), trails.classes > 0, self._shape.changes
        surplus = np.clip(used.sum(1) + 1 - max(traits.palette, 5), 0, 2)
        wishes = np.zeros((len(used), 5, 12))
        if changes and changes.is_known[t]:
            wishes[:, 2] = weights.CHORD_FITS * changes.tones[t]
            wishes[:, 4] = weights.PLAYED_OVER_A_LIKE_CHORD * unit(changes.tones[t])
            return wishes
        wishes[:, 0] = weights.SAME_HARMONY * ringing
        wishes[:, 1] = follow * weights.CALLS_KEY * traits.key
        wishes[:, 2] = weights.BLENDING * ringing @ _BLEND
        wishes[:, 2] -= weights.MOVING_ON * (unit(trails.classes) - ringing)
        wishes[:, 2] -= follow * weights.FOREIGN_NOTE * traits.foreign
        wishes[:, 3] = -follow * weights.CALLS_PALETTE * ~used * surplus[:, None]
        return wishes

    def _boldness(self) -> Floats:
        """The safest join is into something ordinary, so left alone a walk would iron out the long
        notes, the big chords and the accents."""
        feel = self._feels[:, 0, :STEP]
        prices = [
            weights.BOLD_RHYTHM, weights.BOLD_THICKNESS, weights.BOLD_SPACING,
            weights.BOLD_TOUCH, weights.BOLD_LEGATO,
        ]  # fmt: skip
        standing_out = np.minimum(np.abs(feel - np.median(feel, 0)), _BOLDEST) @ prices
        held: Floats = weights.HELD_NOTES * np.clip(feel[:, LEGATO], 0, _BOLDEST)
        held += standing_out * (self._places.left > 0)
        return held

    def _moving_costs(self) -> Floats:
        """By top pitch and place: what it costs to transpose the place there."""
        places = self._places
        costs = weights.ANOTHER_KEY * (_INTERVALS % 12 > 0)
        costs += weights.ANOTHER_OCTAVE * np.abs(_INTERVALS) / 12
        costs *= not self._shape.changes  # over chords, any key is as good as the one played
        costs[127] = weights.NOTHING_NEW * max(0, 1 - len(places) / _FEW_PLACES)
        shifts = np.array(PITCHES)[:, None] - places.tops
        too_low = shifts < np.minimum(LOWEST_KEY - places.lows, 0)
        moving: Floats = costs[shifts + 127] + weights.ANOTHER_INTERVAL * too_low
        return moving

    def _interval_costs(self) -> Floats:
        """By interval and place: what it costs to reach the place by that, not as it was played."""
        places, ours = self._places, _INTERVALS[:, None]
        steps, where = np.unique(places.steps, return_inverse=True)
        apart = np.abs(felt_step(ours) - felt_step(steps))
        straight = weights.ANOTHER_INTERVAL * np.minimum(0.5 + apart / 3, 1.5)
        straight[(np.abs(ours - steps) == 1) & (ours * steps > 0)] = weights.MAJOR_FOR_MINOR
        straight[ours == steps] = 0
        turned = np.minimum(straight, weights.TURNED_ROUND + straight[::-1])
        opening = weights.ANOTHER_INTERVAL * np.minimum(np.abs(ours) / 12, 1.5)
        columns = where + len(steps) * (places.seconds < 0)
        columns[places.before == 0] = -1
        return np.hstack((straight, turned, opening)).take(columns, 1)


def _from_tops(wishes: Floats, tops: Ints) -> Floats:
    rows = from_top(wishes.reshape(-1, 12), tops.repeat(wishes.shape[1]))
    return rows.reshape(len(tops), -1)
