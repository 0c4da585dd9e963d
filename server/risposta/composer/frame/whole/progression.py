"""An answer's harmonies: a new progression in the player's habits, which the engine draws."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby

import numpy as np

from risposta_engine import Constraints, CountTable, Infeasible, prepare

from ....music.harmony import Chord
from ....music.progressions import common_loops
from ....music.request import Request
from ...memory.chord_scale import SCALES, Floats
from ...memory.hearing.harmonies import CHORDS, KINDS, NUMBERS, ROOTS, TONES
from ...memory.parts import Parts, Stretch
from .key import Tonality

_ORDER = 2
_MOST_REMEMBERED = 160  # of the newest harmonies
_FADING = 0.85  # what a phrase counts for, beside the one after it
_COMMON = 0.03  # and a common progression, so that there is always a way home
_LONGEST_HELD = 5.0  # seconds of one harmony, however long the call stayed on one
_FOREIGN = 0.12  # the factor for each note of a chord that is neither in the key nor in the call
_BARRED = 0.003  # and for one that the rules bar
_AS_BEFORE = 0.2  # the factor for the root that the call, or the last answer, had at that point
_NO_CHANGE = 0.01  # and for opening on the root that the last answer ended on
_AGAINST_AN_ANCHOR = 0.02
# How well a chord leads home, by the semitones from home up to its root.
_LEADS_HOME = {7: 1.0, 5: 0.35, 10: 0.35, 11: 0.35}
_LEADS_ELSEWHERE = 0.06
_DRAFTS = 6


def progression(
    model: Sequence[Stretch],
    remembered: Sequence[Parts],
    key: Tonality,
    anchors: Mapping[int, frozenset[int]],
    given: Mapping[int, Chord],
    request: Request,
    rng: np.random.Generator,
) -> list[Chord]:
    """A chord for each stretch of the model, which changes where the model's does.

    `anchors` has, by stretch, the pitches that the tune must have there. `given` has the
    chords that are settled already; one past the last stretch is what the answer leads into.
    """
    changes = _changes_in(model, given)
    shift = key.shift_from(model[-1].harmony.around)
    theirs = [_moved(NUMBERS[model[first].chord], shift) for first, *_ in changes]
    usual = _weights(theirs, key, request)
    weights = np.tile(usual, (len(changes), 1))
    before = [NUMBERS[chord] for chord, _ in groupby(request.carried.chords) if chord in NUMBERS]
    heard = [theirs, before[-len(theirs) :]] if len(before) >= len(theirs) else [theirs]
    for position, stretches in enumerate(changes):
        for each in heard:
            weights[position, ROOTS[each[position]] == ROOTS] *= _AS_BEFORE
        for pitches in filter(None, map(anchors.get, stretches)):
            weights[position] *= np.where(_holding(pitches), 1, _AGAINST_AN_ANCHOR)
    if before:
        weights[0, ROOTS[before[-1]] == ROOTS] *= _NO_CHANGE
    if not (request.goes_on or len(model) - 1 in given):
        last = _last_chord(key, usual, anchors.get(len(model) - 1))
        weights[-1] = np.arange(len(CHORDS)) == last
        leads = [_LEADS_HOME.get(step, _LEADS_ELSEWHERE) for step in (ROOTS - ROOTS[last]) % 12]
        weights[-2:-1] *= np.array(leads) * (ROOTS[last] != ROOTS)
    firsts = [first for first, *_ in changes] + [len(model)] * (len(model) in given)
    weights = np.vstack((weights, usual))[: len(firsts)]
    for position, first in enumerate(firsts):
        if chord := given.get(first):
            weights[position] = np.arange(len(CHORDS)) == _most_like(chord)
            if position and firsts[position - 1] not in given:
                weights[position - 1, chord.root == ROOTS] *= _NO_CHANGE
    drawn = _drawn(_habits(remembered, key), weights, before or theirs[-_ORDER:], rng)
    drafts = [draft[: len(changes)] for draft in drawn]
    best = min(drafts, key=lambda draft: sum(_unlikeness(draft, each) for each in heard))
    return [
        given.get(held[0], CHORDS[symbol])
        for symbol, held in zip(best, changes, strict=True)
        for _ in held
    ]


def with_a_cadence(
    model: Sequence[Stretch], cadence: Sequence[Chord], given: Mapping[int, Chord]
) -> dict[int, Chord]:
    """On its last harmonies, or on its last stretches if too few of those are left."""
    free = [held for held in _changes_in(model, given) if held[0] not in given]
    if len(free) < len(cadence):
        free = [[number] for number in range(len(model))]
    pairs = zip(reversed(free), reversed(cadence), strict=False)
    return {number: chord for held, chord in pairs for number in held} | dict(given)


def _most_like(chord: Chord) -> int:
    """Of those that the engine knows, with the same root."""
    apart = [
        (other.mask ^ chord.mask).bit_count() + 12 * (other.root != chord.root) for other in CHORDS
    ]
    return apart.index(min(apart))


def _changes_in(model: Sequence[Stretch], given: Mapping[int, Chord]) -> list[list[int]]:
    """The stretches that each harmony lasts for."""
    changes, held = [[0]], model[0].length
    for number, stretch in enumerate(model[1:], 1):
        held += stretch.length
        is_as_before = given.get(number) == given.get(number - 1)
        if stretch.goes_on_from(model[number - 1]) and held <= _LONGEST_HELD and is_as_before:
            changes[-1].append(number)
        else:
            changes.append([number])
            held = stretch.length
    return changes


def _moved(symbol: int, semitones: int) -> int:
    return (symbol + KINDS * semitones) % len(CHORDS)


def _holding(pitches: frozenset[int]) -> np.ndarray:
    """For each chord, whether it has any of them."""
    return np.asarray(TONES[:, sorted({pitch % 12 for pitch in pitches})].any(1))


def _weights(theirs: list[int], key: Tonality, request: Request) -> Floats:
    is_known = SCALES[key.tonic] + TONES[theirs].sum(0) > 0
    is_allowed = np.isin(range(12), [pitch % 12 for pitch in request.style.rules.allowed])
    found: Floats = _FOREIGN ** (TONES @ ~is_known) * _BARRED ** (TONES @ ~is_allowed)
    return found


def _last_chord(key: Tonality, weights: Floats, anchored: frozenset[int] | None) -> int:
    """Home, unless the tune must end on a note that it lacks, or the rules bar its own."""
    is_a_triad = np.arange(len(CHORDS)) % KINDS < 2
    restful = np.where(is_a_triad, 1 + TONES @ TONES[NUMBERS[key.home]], 0)
    restful[NUMBERS[key.home]] /= _FOREIGN
    return int((weights * restful * (_holding(anchored) if anchored else 1)).argmax())


def _habits(remembered: Sequence[Parts], key: Tonality) -> CountTable:
    """The player's progressions in this key, the newest counting most."""
    table, room = CountTable(), _MOST_REMEMBERED
    for age, parts in enumerate(reversed(remembered)):
        harmonies = parts.harmonies[-room:]
        shift = key.shift_from(harmonies[len(harmonies) // 2].around)
        changes = groupby(harmonies, lambda harmony: harmony.chord.root)
        table.add([_moved(NUMBERS[next(same).chord], shift) for _, same in changes], _FADING**age)
        if (room := room - len(harmonies)) <= 0:
            break
    for loop in _common(key.tonic):
        table.add(loop, _COMMON)
    return table


@cache
def _common(tonic: int) -> list[list[int]]:
    loops = [[NUMBERS[chord] for chord in loop] for loop in common_loops(tonic)]
    return [[*loop, loop[0]] if loop[0] != loop[-1] else loop for loop in loops]


def _drawn(
    habits: CountTable, weights: Floats, before: list[int], rng: np.random.Generator
) -> list[tuple[int, ...]]:
    rows = {position: dict(enumerate(row)) for position, row in enumerate(weights.tolist())}
    wanted = Constraints(len(rows), weights=rows)
    try:
        source = prepare(habits, wanted, _ORDER).source(blend=True)
        return [source.sample(before, rng).symbols for _ in range(_DRAFTS)]
    except Infeasible:  # the rules want a chord that nobody has played, so any may follow any
        anything = {a: dict.fromkeys(NUMBERS.values(), 1e-3) for a in NUMBERS.values()}
        source = prepare(habits, wanted, 1, prior=anything).source(blend=True)
        return [source.sample(before, rng).symbols for _ in range(_DRAFTS)]


def _unlikeness(draft: Sequence[int], theirs: Sequence[int]) -> float:
    """It should visit as many chords as the call did, keep moving, and not be the call again."""
    roots, their_roots = ROOTS[list(draft)], ROOTS[list(theirs)]
    variety = abs(len(set(roots.tolist())) - len(set(their_roots.tolist())))
    return float(variety + 2 * (roots[1:] == roots[:-1]).sum() + 2 * (roots == their_roots).mean())
