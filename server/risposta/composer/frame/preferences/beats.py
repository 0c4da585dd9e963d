"""Which beat of memory comes next in an outline. Each score has a column for each beat.

Where one beat must stand out from all the rest, its score grows with the logarithm of their
number, so that it is chosen as often from a large memory as from a small one.
"""

from functools import cached_property

import numpy as np

from ....music.request import Request, Timing
from ....music.roles import SOLO
from ...memory.chord_scale import Floats
from ...taste.preference import Stage
from ..beats import Beats
from ..extent import Extent, turn_of

_LEAD_UP = 1.3
_ENDING = 2.2  # for being as near to the end
_HALF_BAR = 0.8  # for the same place in half a bar
_BAR = 2.5  # in the bar
_TURN = 1.0  # in the turn
_FORM = 1.0  # in the form
_UNLIKE_IT = 9.0  # what it costs that a passage is unlike the call
_MODEL = 2.5  # along, for the same beat of the model phrase
_OVERDUE = 30.0  # by the end of an answer that has had nothing of the call
_FREE_QUOTE = 6  # beats from one stretch of memory
_PARROTING = 1.0  # what each one more costs
_STATED = 0.25  # of a turn, in which it has the call's idea
_LEAVING = 0.25  # and in which it then leaves that
_ECHO = 14.0  # what a beat of the call costs from there on
_OPENING = 2  # bars of the player's chorus, with which a solo does not begin
_SONG_LIKE = 0.4  # so often, the rhythm of a song's bar comes again
_A_RIFF = 0.55  # and so often a riff's
_FEW_NOTES = 0.5  # to a beat
_ENOUGH_ELSE = 48  # strokes
_WORN = 0.6  # what a beat costs that the answer has had already
_ANY_FIGURE = 0.15  # for one that comes round all the same
_THEIR_FIGURES = 2.6  # and more, as far as the player's do


class Progress:
    """How far an outline has got."""

    def __init__(self, request: Request, beats: Beats, extent: Extent) -> None:
        self.request, self.beats, self.extent, self.bar = request, beats, extent, request.style.bar
        self.taken: list[int] = []

    @property
    def beat(self) -> int:
        """The one that is being chosen."""
        return self.extent.first + len(self.taken)

    @property
    def until(self) -> int:
        return self.extent.last - self.beat

    @cached_property
    def recurrences(self) -> dict[int, float]:
        """How often the player's figures come back so many beats later."""
        lags = {1, 2, 3, self.bar, 2 * self.bar}
        return {lag: self.beats.recurrence(self.beats.figures, lag) for lag in lags}

    @cached_property
    def regularity(self) -> float:
        """How far the player's bars have one rhythm: little in bebop, and much in a song."""
        return max(self.beats.recurrence(self.beats.rhythms, n * self.bar) for n in (1, 2))

    @cached_property
    def roving(self) -> float:
        """From 0 to 1: how far the player, outside the call, goes on to new rhythms bar by bar."""
        beats = self.beats
        others = beats.counts[~beats.is_called].sum()
        again = max(beats.recurrence(beats.rhythms, n * self.bar, ~beats.is_called) for n in (1, 2))
        return min(max(2 - 2 * again / _SONG_LIKE, 0), 1) * min(others / _ENOUGH_ELSE, 1)

    @cached_property
    def plainness(self) -> float:
        """From 0 to 1: how far the call is one idea, as a riff or a few notes are, and no line."""
        beats = self.beats
        if beats.counts[beats.is_called].sum() <= _FEW_NOTES * self.request.style.beats:
            return 1.0
        lags = 3, self.bar, 2 * self.bar
        again = max(beats.recurrence(beats.rhythms, lag, beats.is_called) for lag in lags)
        return min(max(2 * again / _A_RIFF - 1, 0), 1)

    @property
    def moves_on(self) -> float:
        """From 0 to 1: how far a turn should by now have left the call's idea for others."""
        if self.request.backing.timing is not Timing.TURN:
            return 0.0
        through = len(self.taken) / (len(self.taken) + self.until + 1)
        return self.roving * self.plainness * float(np.clip((through - _STATED) / _LEAVING, 0, 1))


BEAT = Stage[[Progress]]()


@BEAT.prefers(1.45)
def beat_goes_on(now: Progress) -> Floats | None:
    """The beat that the player played next, or one that they reached in much the same way."""
    if not now.taken:
        return None
    beats, last = now.beats, now.taken[-1]
    score: Floats = -_LEAD_UP * np.abs(beats.before - beats.after[last]).sum(1)
    if beats.until[last]:
        score[last + 1] += np.log(len(beats))
    return score


@BEAT.prefers(1.0)
def same_place(now: Progress) -> Floats:
    """A beat from the same place in the bar, the turn or the form, and as near to its end."""
    beats, turn, form = now.beats, turn_of(now.request), now.request.backing.form
    score: Floats = _ENDING * (beats.until == now.until) / (1 + now.until)
    if now.extent.in_form is not None:
        apart = beats.in_form - now.extent.in_form - now.beat
        score += _HALF_BAR * (2 * apart % now.bar == 0)
        score += now.regularity * (_BAR * (apart % now.bar == 0) + _TURN * (apart % turn == 0))
        if form > 2 * turn and now.request.role != SOLO:  # or else it would only be an echo
            score += _FORM * np.log(len(beats)) * (beats.is_counted & (apart % form == 0))
    return score


@BEAT.prefers(1.0)
def takes_up_the_call(now: Progress) -> Floats:
    """A beat from the call, though not the whole call again; along, from its model phrase."""
    beats, done = now.beats, len(now.taken)
    called = (
        now.request.follow * np.log(len(beats) / max(1, beats.is_called.sum())) * beats.is_called
    )
    alike = now.regularity * called - _UNLIKE_IT * beats.merit**2
    score: Floats = (1 - now.moves_on) * alike - now.moves_on * _ECHO * beats.is_called
    if now.request.role.plays_along:
        score += _MODEL * called * (beats.until == now.until)
        return score
    if now.request.role.is_in_phrases:  # the model gives only its length, or a solo were an echo
        score -= now.regularity * called
        if (form := now.request.backing.form) and not now.request.joins:
            score -= _ECHO * (beats.is_counted & (beats.in_form % form < _OPENING * now.bar))
    elif not beats.is_called[now.taken].any():
        score += (
            _OVERDUE * (done / (done + now.until + 1)) ** 2 * now.request.follow * beats.is_called
        )
    # For each beat that could come, how many have been taken from the stretch that leads to it.
    quoted = np.bincount([n + done - i for i, n in enumerate(now.taken)], minlength=len(beats))
    return score - _PARROTING * np.maximum(quoted[: len(beats)] - _FREE_QUOTE, 0)


@BEAT.prefers(1.0)
def comes_round(now: Progress) -> Floats:
    """One of the answer's own beats again, at a distance at which the player's figures recur."""
    beats, score = now.beats, np.zeros(len(now.beats))
    score[now.taken] = -_WORN * (beats.counts[now.taken] > 0)
    for lag, share in now.recurrences.items():
        if lag <= len(now.taken) and beats.counts[earlier := now.taken[-lag]]:
            liking = (_ANY_FIGURE + _THEIR_FIGURES * share) * np.log(len(beats))
            score[earlier] = max(score[earlier], liking)
    return score


@BEAT.prefers(14.0)
def as_busy_as_asked(now: Progress) -> Floats | None:
    """A beat with more notes, or with fewer, as `energy` says."""
    pace = now.request.lean.pace
    return -pace * np.sqrt(np.maximum(now.beats.counts, 1)) if pace else None
