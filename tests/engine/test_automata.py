"""Random automata on the fast recurrence, against the plain method and against the product."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

from risposta_engine import Constraints, CountTable, Dfa, escapes, prepare, product, recurrence
from tests.engine.brute import Case
from tests.engine.test_exactness import assert_marginals, close, policy_distribution
from tests.plain import PlainStack

LETTERS, LENGTH = range(4), 5
LINES = list(itertools.product(LETTERS, repeat=LENGTH))


class PlainWithDfa(PlainStack):
    """The automaton's state rides along with that of the banned runs."""

    def step(self, q, y):
        (state, stem), dfa = q or (0, ()), self.dfa
        after, stem = dfa.transitions.get((state, y)), super().step(stem, y)
        return None if after is None or stem is None else (after, stem)

    def beta(self, k, t, s, q):
        return float(q[0] in self.dfa.accepting) if t == self.length else super().beta(k, t, s, q)


def random_dfa(rng, letters):
    states = range(rng.randint(1, 6))
    moves = {(q, y): rng.choice(states) for q in states for y in letters if rng.random() < 0.85}
    return Dfa(0, moves, set(rng.choices(states, k=3)))


def random_problem(seed):
    rng = random.Random(seed)
    shifts, order = rng.choice([[0], [0, 1]]), rng.randint(1, 4)
    phrases = [rng.choices(range(5 - len(shifts)), k=rng.randint(4, 20)) for _ in range(2)]
    wanted = Constraints(
        LENGTH,
        {rng.randrange(LENGTH): set(rng.choices(LETTERS, k=3))},
        rng.choice([0, 3, 4, 5]),
        [rng.choices(LETTERS, k=rng.randint(2, 4)) for _ in range(rng.randrange(2))],
        dfa=random_dfa(rng, LETTERS),
    )
    table = CountTable(shifts=shifts)
    for phrase in phrases:
        table.add(phrase)
    copies = [[y + shift for y in phrase] for phrase in phrases for shift in shifts]
    return prepare(table, wanted, order), copies, wanted, order, tuple(rng.choices(LETTERS, k=4))


@pytest.fixture
def without_the_product(monkeypatch):
    monkeypatch.delattr(recurrence, "Product")


@pytest.mark.long
@pytest.mark.parametrize("policy", ["longest", "singleton", "blend"])
def test_probabilities_and_marginals_are_the_plain_methods(policy, without_the_product):
    feasible = 0
    for seed in range(40):
        stack, copies, wanted, order, prefix = random_problem(seed)
        oracle = PlainWithDfa(
            copies, order, LENGTH, wanted.anchors, wanted.maxorder, wanted.forbidden
        )
        oracle.dfa = wanted.dfa

        def offers_after(line, oracle=oracle, prefix=prefix):
            q = ()
            for y in line:
                q = oracle.step(q, y)
            orders = range(oracle.order, 0, -1)
            rows = {
                k: oracle.weights(k, len(line), oracle.canon(k, prefix + line), q) for k in orders
            }
            return [(k, row) for k, row in rows.items() if row]

        if policy == "blend":  # which the plain method lacks, so every line is weighed
            case = Case([(c, 1) for c in copies], False, False, order, prefix, wanted, {})
            masses = case.masses(order, blend=True)
            expected = {line: mass / sum(masses.values()) for line, mass in masses.items()}
        else:
            expected = policy_distribution(offers_after, LENGTH, policy == "singleton")
        found = {x: p for x in LINES if (p := stack.probability(prefix, x, policy))}
        assert found == close(expected), seed
        assert bool(stack.quick_cursor(prefix, policy)) == bool(expected)
        if expected:
            feasible += 1
            assert_marginals(stack.marginals(prefix, policy), expected)
            assert stack.sample(prefix, np.random.default_rng(seed), policy).symbols in expected
    assert feasible > 20


def wide_stack(seed, as_array=False):
    rng, table = random.Random(seed), CountTable()
    for _ in range(8):
        table.add(rng.choices(range(14), k=30))
    dfa = random_dfa(rng, range(14))
    if as_array:
        rows = [[dfa.transitions.get((q, y), -1) for y in range(14)] for q in range(6)]
        dfa = Dfa(0, np.array(rows), dfa.accepting)
    weights = {t: {y: 10.0 ** rng.randint(-12, 0) for y in range(14)} for t in range(0, 9, 2)}
    return prepare(table, Constraints(9, {-1: {0, 1, 2}}, 4, weights=weights, dfa=dfa), 3)


@pytest.mark.parametrize("seed", range(8))
def test_subtraction_and_arrays_give_what_the_product_does(seed, monkeypatch):
    monkeypatch.setattr(escapes, "_WORTH_SUBTRACTING", 0)
    policies = "longest", "singleton", "blend"
    fast = wide_stack(seed, as_array=True)
    ours = [fast.start_masses([1, 2]), *(fast.marginals([1, 2], policy) for policy in policies)]
    monkeypatch.setattr(recurrence.Recurrence, "_extend", lambda self, until: False)
    slow = wide_stack(seed)
    assert ours[0] == close(slow.start_masses([1, 2]))
    assert isinstance(vars(slow.source(1)._messages)["_product"], product.Product)
    for policy, rows in zip(policies, ours[1:], strict=True):
        for row, expected in zip(rows, slow.marginals([1, 2], policy), strict=True):
            assert row == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_the_quick_cursor_offers_what_the_exact_one_does():
    for seed in range(8):
        stack, rng = wide_stack(seed), random.Random(seed)
        exact, quick = stack.cursor([3]), stack.quick_cursor([3])
        for _ in range(9):
            offered = exact.offer(roll := rng.random()).weights
            assert quick.offer(roll).weights.keys() == offered.keys()
            symbol = rng.choice(list(offered))
            exact, quick = exact.after(symbol), quick.after(symbol)


def test_a_symbol_that_the_automaton_refuses_leaves_nothing_on_offer():
    table = CountTable()
    table.add([0, 1, 2, 0, 2, 1, 0])
    no_twos = Dfa(0, lambda _, y: None if y == 2 else 0, {0})
    cursor = prepare(table, Constraints(4, dfa=no_twos), 2).cursor([0])
    assert cursor.after(1).widest_offer().weights
    assert not any(cursor.after(y).after(0).widest_offer().weights for y in (2, 99))


def test_a_rule_about_intervals_costs_no_state_for_the_last_symbol():
    table = CountTable()
    table.add(random.Random(0).choices(range(40), k=3000))
    small_leaps = Dfa(-1, lambda last, y: y if last < 0 or abs(y - last) < 9 else None, bool)
    pairs = prepare(table, Constraints(8, maxorder=5, dfa=small_leaps), 3)._problem.pairs
    assert max(Counter(pairs.node[pairs.node > 0].tolist()).values()) == 1
