"""Which chords are likely to come: the engine, on progressions, weighted by the tune."""

import math
from functools import lru_cache
from itertools import cycle, islice, zip_longest

from risposta_engine import Constraints, CountTable, Infeasible, prepare

from ..music.harmony import Chord
from ..music.key import tonic_of
from ..music.progressions import ChordStep, Clue, Forecast, Outlook, common_loops, misfit

_ORDER = 12  # cells: a heard form is followed far
_COMMON_ORDER = 4  # and a common loop is not
_HEARD = 6.0  # the weight of what the player comped, where a common loop has 1
_ELSEWHERE = 1.0  # of the same, moved to the tune's key
_OLDER = 0.5  # the share that is left for each newer progression
_OUT_OF_TURN = 1e-6
_MISHEARD = 1e-3  # the chance that a comped chord was another
# What a beat of the tune costs a chord that lacks it.
_PLAYED = 3.0
_SOLOED = 1.6  # once the player has given the chords: a solo may stray

_Heard = tuple[tuple[ChordStep, ...], ...]


def forecast(outlook: Outlook) -> Forecast:
    """Exact marginals of the blended source, given how well each chord suited each played cell."""
    table, known = _counted(outlook.heard, outlook.tonic, _one_bar(outlook.begin_bars))
    order = _ORDER if outlook.heard else _COMMON_ORDER
    steps = list(dict.fromkeys([*known, *outlook.before]))
    symbols = {step: symbol for symbol, step in enumerate(steps)}
    strictness, weights = _PLAYED if outlook.place is None else _SOLOED, {}
    for t, (begins_a_bar, clue) in enumerate(zip_longest(outlook.begin_bars, outlook.clues)):
        rivals = _rivals(outlook, t)
        weights[t] = {
            symbol: _fit(chord, clue, strictness) * (_OUT_OF_TURN if chord in rivals else 1)
            for (chord, begins), symbol in symbols.items()
            if begins == begins_a_bar
        }
    try:
        # The anchors keep each symbol to its own half of the bar.
        wanted = Constraints(len(weights), anchors=weights, weights=weights)
        source = prepare(table, wanted, order).source(blend=True)
        chances = source.marginals([symbols[step] for step in outlook.before])
    except Infeasible:
        return Forecast(())
    return Forecast(tuple({steps[s].chord: p for s, p in cell.items()} for cell in chances))


def _fit(chord: Chord, clue: Clue | None, strictness: float) -> float:
    if not clue:
        return 1.0
    if clue.comped:
        return 1.0 if chord == clue.comped else _MISHEARD
    return math.exp(-strictness * misfit(chord, clue.tune))


@lru_cache(maxsize=4)  # the same few serve one cell after another
def _counted(
    heard: _Heard, tonic: int, bar: tuple[bool, ...]
) -> tuple[CountTable, list[ChordStep]]:
    """The counts, and the step that each of their symbols stands for."""
    loops = _loops(heard, tonic, bar)
    steps = list(dict.fromkeys(step for loop, _ in loops for step in loop))
    symbols = {step: symbol for symbol, step in enumerate(steps)}
    table = CountTable(start=True)
    for loop, weight in loops:
        table.add(islice(cycle([symbols[step] for step in loop]), len(loop) + _ORDER), weight)
    return table, steps


def _loops(heard: _Heard, tonic: int, bar: tuple[bool, ...]) -> list[tuple[list[ChordStep], float]]:
    """What it learns from, each with its weight."""
    loops = []
    for loop in common_loops(tonic):
        loops.append(([ChordStep(chord, begins) for chord in loop for begins in bar], 1.0))
        if len(bar) > 1:  # and twice as fast
            loops.append((list(map(ChordStep, loop, cycle((True, False)))), 1.0))
    for age, steps in enumerate(reversed(heard)):
        loops.append((list(steps), _HEARD * _OLDER**age))
        if shift := tonic - _tonic_of(steps):
            moved = [step._replace(chord=step.chord.moved(shift)) for step in steps]
            loops.append((moved, _ELSEWHERE * _OLDER**age))
    return loops


def _rivals(outlook: Outlook, t: int) -> set[Chord]:
    """What follows the same bars elsewhere in the form. In AABA, only counting tells A from B."""
    if outlook.place is None or not outlook.heard:
        return set()
    form = outlook.heard[-1]
    laps, at = form * (_ORDER // len(form) + 2), (outlook.place + t - _ORDER) % len(form)
    alike = (i for i in range(len(form)) if laps[i : i + _ORDER] == laps[at : at + _ORDER])
    return {laps[i + _ORDER].chord for i in alike} - {laps[at + _ORDER].chord}


def _one_bar(begin_bars: tuple[bool, ...]) -> tuple[bool, ...]:
    starts = [t for t, begins in enumerate(begin_bars) if begins]
    return begin_bars[starts[-2] : starts[-1]] if len(starts) > 1 else (True, False)


def _tonic_of(steps: tuple[ChordStep, ...]) -> int:
    return tonic_of([sum(step.chord.has(c) for step in steps) for c in range(12)])
