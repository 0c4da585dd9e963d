"""Whether a call is a whole phrase, and which of its stretches the answer keeps the bars of."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ....music.request import Course, Hearing, Lean, Request
from ...memory.analysis import Passage
from ...memory.corpus import Corpus
from ...memory.parts import Parts, Stretch
from ..course import bearing, between
from ..frame import LONGEST_ANSWER, Dice

_FEWEST_STRETCHES = 3  # with fewer, or in less time, a call is a fragment
_SHORTEST = 3.5  # seconds
_FEWEST_IN_THE_TUNE = 4  # notes
_FEW_STROKES = 24  # among so few, the changes of harmony that are heard may be only chance
_RUBATO = 0.25  # in log₂, by which a stretch may miss being half a bar, one, or two
_CARRIED_ON = 8.0  # seconds of one that carries on, since the course moves between answers
_MOST_IN_THE_TUNE = 200  # notes
_FLORID = 1.6  # times as many notes as the call had in a bar, beyond which there are more bars


def is_whole(parts: Parts) -> bool:
    """A short call must show that it has bars, by their even length or with the pedal."""
    if len(parts.harmonies) < _FEWEST_STRETCHES or parts.edges[-1] < _SHORTEST:
        return False
    if _notes_in(_last_stretches(parts, LONGEST_ANSWER)) < _FEWEST_IN_THE_TUNE:
        return False
    is_long = len(parts.analysis.line) > _FEW_STROKES
    return is_long or len(parts.analysis.phrase.pedal()) >= _FEWEST_STRETCHES or _is_even(parts)


def _is_even(parts: Parts) -> bool:
    lengths = np.sort(np.diff(parts.edges)[:-1])  # that of the last is only a guess
    in_bars = np.log2(lengths / lengths[len(lengths) // 2])
    misses = np.abs(in_bars[:, None] - (-1, 0, 1)).min(1)
    return len(lengths) >= _FEWEST_STRETCHES and bool(misses.max() < _RUBATO)


class Example(NamedTuple):
    """What a whole phrase takes after."""

    stretches: list[Stretch]  # whose bars it keeps
    in_key: list[Stretch]  # whose key it has
    lean: Lean  # how it is to differ from the first
    course: Course | None = None


def model_for(corpus: Corpus, call: Parts, request: Request, dice: Dice) -> Example | None:
    """The call's last bars, or else the course's. None if that leads, and has no such bars."""
    seconds = _CARRIED_ON if request.joins else LONGEST_ANSWER
    called = model = _last_stretches(call, seconds)
    if request.gap or (request.follow == 1 and not request.joins):
        return Example(model, called, request.lean)
    rng, is_followed = np.random.default_rng(dice.steering), request.follow >= 1 / 2
    traits, _, course, passage = bearing(corpus, call.analysis, request, rng)
    if passage and (request.joins or not is_followed):
        theirs = _leading_up_to(corpus, passage, min(seconds, call.edges[-1]))
        if theirs and (not is_followed or _has_the_same_bar(theirs, called)):
            model = theirs
        elif not is_followed:
            return None
    cut = slice(model[0].harmony.first, model[-1].harmony.stop)
    lean = between(model[0].parts.analysis.averages(cut), traits.averages) + request.lean
    return Example(model, called if is_followed else model, lean, course)


def _leading_up_to(corpus: Corpus, passage: Passage, seconds: float) -> list[Stretch]:
    """The stretches that end with it, if they are a whole phrase."""
    analysis, cut = passage
    if not is_whole(parts := corpus.parts(analysis)):
        return []
    stop = bisect_right([harmony.first for harmony in parts.harmonies], cut.stop - 1)
    found = _last_stretches(parts, seconds, max(stop, _FEWEST_STRETCHES))
    return found if _notes_in(found) >= _FEWEST_IN_THE_TUNE else []


def _has_the_same_bar(these: Sequence[Stretch], those: Sequence[Stretch]) -> bool:
    ours, theirs = (median_low(each.length for each in side) for side in (these, those))
    in_bars = math.log2(ours / theirs)
    return abs(in_bars - round(in_bars)) < _RUBATO


def for_so_many_notes(model: list[Stretch], count: int, is_exact: bool) -> list[Stretch]:
    """A much longer tune goes round the call's bars again, and a much shorter takes only some."""
    natural = max(_notes_in(model), 1)
    if count > _FLORID * natural:
        return model * round(count / natural)
    if is_exact and count * _FLORID < natural:
        share = round(len(model) * count * _FLORID / natural)
        return model[: max(share, min(count, _FEWEST_STRETCHES + 1), 2)]
    return model


def hearing_of(parts: Parts) -> Hearing:
    model, last = _last_stretches(parts, LONGEST_ANSWER), float(parts.analysis.keys.starts[-1])
    notes = slice(model[0].tune_notes.start, None)
    times = (parts.analysis.onsets[parts.tune_strokes[notes]] - last).tolist()
    return Hearing(
        tuple(zip(times, parts.tune.line[notes], strict=True)),
        tuple((stretch.start - last, stretch.chord) for stretch in model),
    )


def _last_stretches(parts: Parts, seconds: float, stop: int | None = None) -> list[Stretch]:
    stop = stop or len(parts.harmonies)
    first = int(parts.edges.searchsorted(parts.edges[stop] - seconds * 1.05))
    found = [Stretch(parts, number) for number in range(max(0, min(first, stop - 2)), stop)]
    while _notes_in(found) > _MOST_IN_THE_TUNE and len(found) > 2:
        del found[0]
    return found


def _notes_in(model: Sequence[Stretch]) -> int:
    return model[-1].tune_notes.stop - model[0].tune_notes.start if model else 0
