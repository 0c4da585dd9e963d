"""The values that Pachet (2026) reports."""

from collections import Counter

import numpy as np
import pytest

from risposta_engine import Constraints, CountTable, prepare
from tests import needs
from tests.engine.brute import runs

PREFIX = [60, 64, 67, 72, 76, 67]
ENDS_ON_C = Constraints(32, {-1: range(0, 128, 12)}, 5)
TWELVE = range(-6, 6)


@pytest.fixture(scope="module")
def prelude():
    return needs.read_symbols(needs.data("prelude_pitches.txt"))


def table_of(weighted, **options):
    table = CountTable(**options)
    for phrase, weight in weighted:
        table.add(map(int, phrase), weight)
    return table


def test_integer_example():
    corpus = {"0124": 10, "0135": 10, "0134": 1, "625": 1000, "634": 1000}
    source = prepare(table_of(corpus.items()), Constraints(2, {1: {4}}), 2).source()
    assert source.mass([0, 1]) == pytest.approx(11 / 21)
    assert source.marginals([0, 1])[0] == pytest.approx({2: 10 / 11, 3: 1 / 11})


def test_forbidden_substring_example():
    corpus = {"01220130": 10, "01230103": 5, "01021320": 4, "01322102": 3, "20120312": 2}
    stack = prepare(table_of(corpus.items()), Constraints(4, forbidden=[(2, 2)]), 2)
    assert stack.mass([0, 1]) == pytest.approx(0.684766214178, abs=1e-12)
    assert stack.source().probability([0, 1], [2, 3, 0, 1]) == pytest.approx(0.1872246696)
    assert (stack.sizes().contexts, stack.sizes().context_edges) == (18, 40)


@pytest.mark.parametrize(
    ("shifts", "first", "second"),
    [([0], 6.95492288417e-3, 3.2120549058e-9), (TWELVE, 3.7569527056e-2, 4.9508832714e-6)],
)
def test_prelude_masses(prelude, shifts, first, second):
    masses = prepare(table_of([(prelude, 1)], shifts=shifts), ENDS_ON_C, 6).start_masses(PREFIX)
    expected = {1: first, 2: second, 3: 0, 4: 0, 5: 0, 6: 0}
    assert masses == pytest.approx(expected, rel=1e-10, abs=0)


def test_prelude_order_trace(prelude):
    stack, rng = prepare(table_of([(prelude, 1)]), ENDS_ON_C, 6), np.random.default_rng(0)
    draws = [stack.sample(PREFIX, rng, "longest") for _ in range(100)]
    orders = Counter(order for draw in draws for order in draw.orders)
    assert set(orders) == {2, 3}
    assert orders[2] / 3200 == pytest.approx(0.97, abs=0.01)
    assert not any(runs(d.symbols, 5) & runs(prelude, 5) or d.symbols[-1] % 12 for d in draws)


@pytest.mark.parametrize(
    ("shifts", "maxorder", "policy"),
    [([0], 6, "longest"), *((TWELVE, m, "singleton") for m in (5, 6, 7, 8))],
)
def test_anchored_runs(prelude, shifts, maxorder, policy):
    plan = [60, 62, 64, 65, 67, 69, 71, 72]
    anchors = {
        8 * i: {pitch} if len(shifts) > 1 else set(range(pitch % 12, 128, 12))
        for i, pitch in enumerate(plan)
    }
    stack = prepare(table_of([(prelude, 1)], shifts=shifts), Constraints(64, anchors, maxorder), 4)
    copies = set().union(*(runs([p + shift for p in prelude], maxorder) for shift in shifts))
    assert stack.success_mass(PREFIX, policy) == 1
    assert stack.sizes().stored_symbols == 592
    rng = np.random.default_rng(0)
    for _ in range(20):
        line = stack.sample(PREFIX, rng, policy).symbols
        assert all(line[t] in allowed for t, allowed in anchors.items())
        assert not runs(line, maxorder) & copies
