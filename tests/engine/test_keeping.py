"""The kept trie equals a fresh one, and a cursor offers what `sample` draws from."""

import random

import numpy as np
import pytest

from risposta_engine import Constraints, CountTable, Infeasible, escapes, prepare
from risposta_engine import table as tables
from risposta_engine.source import pick


@pytest.mark.long(quick=10)
@pytest.mark.parametrize("seed", range(30))
def test_a_table_that_grows_and_shrinks_has_the_trie_of_a_fresh_one(seed):
    rng = random.Random(seed)
    options = {
        "shifts": rng.choice([[0], [-1, 0, 2]]),
        "start": seed % 2 == 0,
        "end": seed % 3 == 0,
    }
    table, held = CountTable(**options), []
    for turn in range(40):
        if turn > 8 and rng.random() < 0.45:
            table.remove(*held.pop(rng.randrange(len(held))))
        if not held or rng.random() < 0.8:
            phrase = rng.choices(range(rng.choice([3, 3, 40])), k=rng.randint(1, 9))
            held.append((phrase, rng.choice([1, 1, 2, 0.1 if seed % 5 == 0 else 3])))
            table.add(*held[-1])
        fresh = CountTable(**options)
        for entry in held:
            fresh.add(*entry)
        wanted = Constraints(8, maxorder=4, forbidden=rng.choice([[], [(1, 50, 2, 2, 0, 1)]]))
        kept, built = (prepare(t, wanted, 2)._problem.trie for t in (table, fresh))
        for name in ("alphabet", "parent", "code", "link", "starts"):
            assert np.array_equal(getattr(kept, name), getattr(built, name)), name
        assert kept.count == pytest.approx(built.count, rel=1e-14, abs=0)


def test_only_the_new_phrase_is_indexed(monkeypatch):
    rng, table, sizes, build = random.Random(0), CountTable(), [], tables.Trie.of
    monkeypatch.setattr(tables.Trie, "of", lambda *a: sizes.append(len(a[1])) or build(*a))
    for _ in range(50):
        table.add(rng.choices(range(9), k=20))
    prepare(table, Constraints(8))
    table.add([1, 2, 3])
    prepare(table, Constraints(8))
    prepare(table, Constraints(5, {0: {2}}))
    assert sizes == [50 * 21 + 1, 5]


@pytest.mark.parametrize("policy", ["singleton", "longest", "blend"])
def test_drawing_through_a_cursor_has_the_stacks_distribution(policy):
    table, rng = CountTable(), random.Random(0)
    table.add([0, 1, 2, 0, 1, 1, 2, 2, 0, 2, 1, 0, 0, 1, 2, 1])
    stack, counts = prepare(table, Constraints(3, {-1: {0, 1}}, 3), 3), {}
    for _ in range(4000):
        cursor, line = stack.cursor([0, 1], policy), ()
        for _ in range(3):
            line += (pick(cursor.offer(rng.random()).weights, rng.random()),)
            assert line[-1] in cursor.widest_offer().weights
            cursor = cursor.after(line[-1])
        counts[line] = counts.get(line, 0) + 1
    for line, count in counts.items():
        assert stack.probability([0, 1], line, policy) == pytest.approx(count / 4000, abs=0.025)
        assert stack.probability([0, 1], line, policy) > 0
    with pytest.raises(Infeasible, match="position 1"):
        prepare(table, Constraints(3, {1: {7}})).cursor([0], policy)


@pytest.mark.parametrize("policy", ["singleton", "longest", "blend"])
def test_a_quick_cursor_offers_the_same_symbols(policy):
    finished = 0
    for seed in range(150):
        rng, table = random.Random(seed), CountTable()
        for _ in range(rng.randint(1, 6)):
            table.add(rng.choices(range(5), k=rng.randint(2, 12)))
        anchors = {rng.randrange(30): {rng.randrange(5)} for _ in range(rng.randrange(3))}
        wanted = Constraints(30, anchors, rng.choice([0, 3, 5]), [[1, 1]] * rng.randrange(2))
        stack = prepare(table, wanted, rng.randint(1, 4))
        quick = stack.quick_cursor([0], policy)
        assert bool(quick) == bool(stack.success_mass([0], policy))
        finished += bool(quick)
        full = quick and stack.cursor([0], policy)
        for _ in range(30 * bool(quick)):
            ours, theirs = quick.offer(roll := rng.random()), full.offer(roll)
            assert (ours.order, set(ours.weights)) == (theirs.order, set(theirs.weights))
            symbol = rng.choice(list(ours.weights))
            quick, full = quick.after(symbol), full.after(symbol)
    assert 50 < finished < 150


def test_its_backward_pass_does_not_grow_with_the_length(monkeypatch):
    table, rng, steps, rest = CountTable(), random.Random(0), [], escapes.Escapes.rest
    table.add(rng.choices(range(9), k=500))
    monkeypatch.setattr(escapes.Escapes, "rest", lambda *a: steps.append(a) or rest(*a))
    assert prepare(table, Constraints(200, maxorder=5), 1).quick_cursor([0]) and len(steps) < 12
