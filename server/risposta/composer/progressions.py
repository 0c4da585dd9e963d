"""Which chords are likely to come: the engine, on progressions, weighted by the tune."""

from itertools import cycle, islice

from risposta_engine import Constraints, CountTable, Infeasible, prepare

from ..music.key import tonic_of
from ..music.progressions import (
    KINDS,
    PLAIN_CHORDS,
    ChordStep,
    Forecast,
    Outlook,
    common_loops,
    moved_kind,
)

_ORDER = 12  # cells: a heard form is followed far
_COMMON_ORDER = 4  # and a common loop is not
_HEARD = 6.0  # the weight of what the player comped, where a common loop has 1
_ELSEWHERE = 1.0  # of the same, moved to the tune's key
_OLDER = 0.5  # the share that is left for each newer progression
_OUT_OF_TURN = 1e-6


def forecast(outlook: Outlook) -> Forecast:
    """Exact marginals of the blended source, given how well each chord suited each played cell."""
    table, order = _table(outlook), _ORDER if outlook.heard else _COMMON_ORDER
    weights = {}
    for t, begins_a_bar in enumerate(outlook.begin_bars):
        fits = outlook.fits[t] if t < len(outlook.fits) else [1.0] * len(KINDS)
        weights[t] = {_symbol(ChordStep(kind, begins_a_bar)): fits[kind] for kind in KINDS}
        for rival in _rivals(outlook, t):
            weights[t][_symbol(rival._replace(begins_a_bar=begins_a_bar))] *= _OUT_OF_TURN
    # The anchors keep each symbol to its own half of the bar.
    wanted = Constraints(len(weights), anchors=weights, weights=weights)
    source = prepare(table, wanted, order).source(blend=True)
    try:
        chances = source.marginals([_symbol(step) for step in outlook.before])
    except Infeasible:
        return Forecast(())
    return Forecast(tuple({s // 2: chance for s, chance in cell.items()} for cell in chances))


def _table(outlook: Outlook) -> CountTable:
    table, bar = CountTable(start=True), _one_bar(outlook.begin_bars)

    def add_loop(steps: list[ChordStep], weight: float) -> None:
        table.add(map(_symbol, islice(cycle(steps), len(steps) + _ORDER)), weight)

    for loop in common_loops(outlook.tonic):
        add_loop([ChordStep(kind, begins) for kind in loop for begins in bar], 1.0)
        if len(bar) > 1:  # and twice as fast
            add_loop([ChordStep(k, begins) for k, begins in zip(loop, cycle((True, False)))], 1.0)
    for age, steps in enumerate(reversed(outlook.heard)):
        add_loop(list(steps), _HEARD * _OLDER**age)
        if shift := outlook.tonic - _tonic_of(steps):
            moved = [step._replace(kind=moved_kind(step.kind, shift)) for step in steps]
            add_loop(moved, _ELSEWHERE * _OLDER**age)
    return table


def _rivals(outlook: Outlook, t: int) -> set[ChordStep]:
    """What follows the same bars elsewhere in the form. In AABA, only counting tells A from B."""
    if outlook.place is None or not outlook.heard:
        return set()
    form = outlook.heard[-1]
    laps, at = form * (_ORDER // len(form) + 2), (outlook.place + t - _ORDER) % len(form)
    alike = (i for i in range(len(form)) if laps[i : i + _ORDER] == laps[at : at + _ORDER])
    return {laps[i + _ORDER] for i in alike} - {laps[at + _ORDER]}


def _symbol(step: ChordStep) -> int:
    return 2 * step.kind + step.begins_a_bar


def _one_bar(begin_bars: tuple[bool, ...]) -> tuple[bool, ...]:
    starts = [t for t, begins in enumerate(begin_bars) if begins]
    return begin_bars[starts[-2] : starts[-1]] if len(starts) > 1 else (True, False)


def _tonic_of(steps: tuple[ChordStep, ...]) -> int:
    return tonic_of([sum(PLAIN_CHORDS[step.kind].has(c) for step in steps) for c in range(12)])
