"""Seeded random problems against enumeration and against the plain method. Zeros are exact."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from risposta_engine import Constraints, CountTable, Infeasible, escapes, policies, prepare
from tests.engine.brute import random_case, runs
from tests.plain import PlainStack


def close(value):
    return pytest.approx(value, rel=1e-10, abs=0)


@pytest.mark.long(quick=1)
@pytest.mark.parametrize("block", range(8))
def test_fixed_sources_match_enumeration(block):
    feasible = 0
    for seed in range(block * 60, block * 60 + 60):
        case = random_case(seed)
        stack = case.prepare()
        for order, blend in {(1, False), (case.order, False), (case.order, True)}:
            source, masses = stack.source(order, blend=blend), case.masses(order, blend)
            total = sum(masses.values())
            assert source.mass(case.prefix) == close(total), seed
            if not total:
                with pytest.raises(Infeasible):
                    source.sample(case.prefix, np.random.default_rng(0))
                continue
            feasible += 1
            found = {x: p for x in case.lines() if (p := source.probability(case.prefix, x))}
            assert found == close({x: mass / total for x, mass in masses.items()}), seed
            for t, marginal in enumerate(source.marginals(case.prefix)):
                expected = Counter()
                for line, mass in masses.items():
                    expected[line[t]] += mass / total
                assert marginal == close(dict(expected)), seed
            assert source.sample(case.prefix, np.random.default_rng(seed)).symbols in masses
    assert feasible > 30


def policy_distribution(offers_after, length, singleton):
    """Every path of the sequential policy, given the offers after each beginning."""
    paths = {(): 1.0}
    for _ in range(length):
        longer = Counter()
        for line, left in paths.items():
            offers, refused = offers_after(line), None
            for i, (k, weights) in enumerate(offers):
                whole = not singleton or i == len(offers) - 1
                rest = {y: w for y, w in weights.items() if whole or y != refused}
                accept = 1 if whole or len(rest) > 1 else len(rest) / (k + 1)
                for y, w in rest.items() if left else ():
                    longer[*line, y] += left * accept * w / sum(rest.values())
                left *= 1 - accept
                refused = next(iter(rest), refused)
        paths = dict(longer)
    return paths


@pytest.mark.long
@pytest.mark.parametrize("policy", ["longest", "singleton"])
def test_policies_match_enumeration_under_every_constraint(policy):
    for seed in range(1000, 1150):
        case = random_case(seed)
        masses = {k: case.masses(k, False) for k in range(case.order, 0, -1)}

        def offers_after(line, masses=masses, case=case):
            # A high order may give the beginning itself no mass, so restart from it.
            found = []
            for k in masses:
                weights = Counter()
                for whole in case.lines():
                    mass = case.factor(whole) if whole[: len(line)] == line else 0
                    history = ("^",) * case.start + case.prefix + line
                    for y in whole[len(line) :] + ("$",) * case.wanted.end if mass else ():
                        mass, history = mass * case.chance(history, y, k, False), (*history, y)
                    if mass:
                        weights[whole[len(line)]] += mass
                found += [(k, weights)] if weights else []
            return found

        stack = case.prepare()
        expected = policy_distribution(offers_after, case.wanted.length, policy == "singleton")
        found = {x: p for x in case.lines() if (p := stack.probability(case.prefix, x, policy))}
        assert found == close(expected), seed
        assert stack.success_mass(case.prefix, policy) == close(sum(expected.values()))
        if expected:
            assert_marginals(stack.marginals(case.prefix, policy), expected)


def assert_marginals(found, chances):
    for t, marginal in enumerate(found):
        expected = Counter()
        for line, chance in chances.items():
            expected[line[t]] += chance
        assert marginal == close(dict(expected))


def oracle_for(case):
    wanted, phrases = case.wanted, [phrase for phrase, _ in case.phrases]
    return PlainStack(
        phrases, case.order, wanted.length, wanted.anchors, wanted.maxorder, wanted.forbidden
    )


@pytest.mark.parametrize("policy", ["longest", "singleton"])
def test_masses_and_policies_match_the_oracle(policy):
    for seed in range(300):
        case = random_case(seed, plain=True)
        stack, oracle = case.prepare(), oracle_for(case)
        orders = range(case.order, 0, -1)

        def offers_after(line, oracle=oracle, case=case, orders=orders):
            q = ()
            for y in line:
                q = oracle.step(q, y)
            rows = [
                oracle.weights(k, len(line), oracle.canon(k, case.prefix + line), q) for k in orders
            ]
            return [(k, row) for k, row in zip(orders, rows, strict=True) if row]

        masses = {k: oracle.mass(case.prefix, k) for k in orders}
        assert stack.start_masses(case.prefix) == close(masses), seed
        found = {x: p for x in case.lines() if (p := stack.probability(case.prefix, x, policy))}
        expected = policy_distribution(offers_after, case.wanted.length, policy == "singleton")
        assert found == close(expected), seed


@pytest.mark.parametrize("policy", ["longest", "singleton"])
def test_draws_and_their_orders_are_distributed_as_the_oracles(policy):
    phrases = [[0, 1, 2, 0, 1, 3, 0, 2, 1, 0], [2, 2, 1, 3, 3, 0, 1, 2]]
    table = CountTable()
    for phrase in phrases:
        table.add(phrase)
    stack = prepare(table, Constraints(3, maxorder=4), 3)
    oracle = PlainStack(phrases, 3, 3, maxorder=4)
    ours, theirs, draws = np.random.default_rng(0), random.Random(0), 8000
    difference = Counter()
    for _ in range(draws):
        draw = stack.sample([3, 0, 1], ours, policy)
        difference[draw.symbols, draw.orders] += 1
        difference[*map(tuple, oracle.sample([3, 0, 1], theirs, policy == "singleton"))] -= 1
    assert sum(map(abs, difference.values())) / 2 / draws < 0.05


@pytest.mark.parametrize("policy", [policies.longest, policies.singleton])
def test_the_short_cut_draws_what_the_policies_definitions_draw(policy):
    table = CountTable()
    table.add(random.Random(0).choices(range(6), k=120))
    stack = prepare(table, Constraints(24, {-1: {0}}, 7), 5)
    for seed in range(100):
        named = stack.sample([1], np.random.default_rng(seed), policy.__name__)
        assert named == stack.sample([1], np.random.default_rng(seed), policy)


def test_blend_draws_follow_its_probabilities():
    table = CountTable()
    table.add([0, 1, 2, 0, 2, 1, 1, 0])
    stack, rng = prepare(table, Constraints(3, {-1: {0, 1}}, 3), 2), np.random.default_rng(0)
    seen = Counter(stack.sample([0], rng, "blend").symbols for _ in range(8000))
    assert sum(abs(n / 8000 - stack.probability([0], x, "blend")) for x, n in seen.items()) < 0.06


@pytest.mark.parametrize("seed", range(12))
def test_subtracting_keeps_precision_and_zeros_on_wide_alphabets(seed, monkeypatch):
    monkeypatch.setattr(escapes, "_WORTH_SUBTRACTING", 0)
    rng = random.Random(seed)
    phrases = [rng.choices(range(14), k=30) for _ in range(6)]
    anchors = {t: set(rng.sample(range(14), rng.randint(1, 3))) for t in rng.sample(range(7), 4)}
    weights = {t: {y: 10.0 ** rng.randint(-25, 0) for y in range(14)} for t in range(7)}
    table = CountTable()
    for phrase in phrases:
        table.add(phrase)
    hard = prepare(table, Constraints(7, anchors, 3), 2)
    soft = prepare(table, Constraints(7, anchors, 3, weights=weights), 2)
    oracle = PlainStack(phrases, 2, 7, anchors, 3)
    for prefix in sorted(runs(phrases[0], 2)):
        for order in (1, 2):
            assert hard.mass(prefix, order) == close(oracle.mass(prefix, order))
        for blend in (False, True):
            messages = soft.source(1, blend=blend)._messages
            node = messages.kernel.problem.locate(prefix)
            assert messages.log_mass(node) == close(messages._product.log_mass(node))


def test_a_horizon_of_2000_does_not_underflow():
    table = CountTable()
    table.add([0, 0, 1, 1, 0])
    stack = prepare(table, Constraints(2000, {t: {0} for t in range(2000)}), 1)
    assert stack.source().log_mass([0]) == close(2000 * math.log(0.5))
    assert stack.sample([0], np.random.default_rng(0)).symbols == (0,) * 2000


def test_a_state_far_less_likely_than_its_neighbours_is_not_lost():
    table = CountTable()
    table.add([0, 0, 1])
    table.add([7, 7])  # keeps mass 1 at every step, so rescaling alone would lose the 0s
    stack = prepare(table, Constraints(2000, forbidden=[(1,)]), 1)
    assert stack.source().log_mass([0]) == close(2000 * math.log(0.5))
    assert stack.sample([0], np.random.default_rng(0)).symbols == (0,) * 2000
    assert stack.source().marginals([0])[1000] == close({0: 1})
