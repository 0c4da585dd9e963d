"""The table, augmentation, plug-in policies, and what the library says when it refuses."""

import itertools
import random
import tracemalloc

import numpy as np
import pytest

from risposta_engine import (
    Constraints,
    CountTable,
    Dfa,
    Infeasible,
    Meter,
    Offer,
    TooLarge,
    prepare,
)
from tests.plain import PlainStack


def table_of(*phrases, **options):
    table = CountTable(**options)
    for phrase in phrases:
        table.add(phrase)
    return table


def draw(table, wanted, prefix=(), policy="singleton"):
    return prepare(table, wanted, 2).sample(prefix, np.random.default_rng(0), policy)


def test_remove_leaves_no_trace_even_of_a_huge_weight():
    table = table_of([1, 2, 3])
    table.add([1, 2, 3], 0.1)
    before = table.continuations([1])
    table.add([1, 2, 3], 1e30)
    table.add([1, 9])
    table.remove([1, 2, 3], 1e30)
    table.remove([1, 9])
    assert table.continuations([1]) == before == {2: 1.1}
    with pytest.raises(ValueError, match="not added"):
        table.remove([1, 9])
    assert len(table) == 2


def test_a_prepared_stack_ignores_later_changes():
    table, allowed = table_of([1, 2, 1, 3]), {2}
    stack = prepare(table, Constraints(1, {0: allowed}), 1)
    table.remove([1, 2, 1, 3])
    allowed.add(3)
    assert stack.mass([1]) == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(40))
def test_virtual_copies_equal_the_written_out_corpus(seed):
    rng = random.Random(seed)
    phrases = [rng.choices(range(1, 7), k=rng.randint(1, 10)) for _ in range(3)]
    swap = dict(zip(range(1, 6), rng.sample(range(1, 7), 5), strict=True))
    moves = [(lambda y, s=s: y + s) for s in (-2, 0, 3)] + [swap.get, lambda y: 7 - y]
    written = [[5, 1, 5]]
    for phrase, move in itertools.product(phrases, moves):
        pieces = itertools.groupby(map(move, phrase), lambda y: y in range(8))
        written += [list(piece) for inside, piece in pieces if inside]
    table = table_of(*phrases, shifts=(-2, 0, 3), maps=[swap, moves[-1]], symbols=range(8))
    table.add([5, 1, 5], augment=False)
    stack = prepare(table, Constraints(6, {-1: {2, 7}}, 3), 3)
    oracle = PlainStack(written, 3, 6, {-1: {2, 7}}, 3)
    expected = {k: oracle.mass(phrases[0], k) for k in (1, 2, 3)}
    assert stack.start_masses(phrases[0]) == pytest.approx(expected, rel=1e-10, abs=0)
    assert table.continuations([2]) == table_of(*written).continuations([2])


def test_shifts_never_go_negative():
    assert table_of([0, 1], shifts=(-1, 0)).continuations() == {0: 2, 1: 1}


def test_huge_symbols_and_deep_orders():
    rng = random.Random(0)
    phrase = rng.choices([2**61 + i for i in range(40)], k=300)
    stack = prepare(table_of(phrase), Constraints(20, maxorder=16), 12)
    oracle = PlainStack([phrase], 12, 20, maxorder=16)
    for order in (2, 3, 12):
        assert stack.mass(phrase[:5], order) == pytest.approx(oracle.mass(phrase[:5], order), abs=0)


def test_a_plug_in_policy_can_refuse():
    def half_hearted(offers):
        yield 0.5, list(offers)[-1]

    stack = prepare(table_of([1, 2, 1, 3, 1]), Constraints(3), 2)
    assert stack.success_mass([1], half_hearted) == pytest.approx(1 / 8)
    assert stack.probability([1], [2, 1, 3], half_hearted) == pytest.approx(1 / 32)
    with pytest.raises(Infeasible, match="policy accepted no order"):
        stack.sample([1], np.random.default_rng(0), half_hearted)


def test_a_plug_in_policy_cannot_break_a_constraint():
    with pytest.raises(ValueError, match="did not offer"):
        draw(table_of([1, 2]), Constraints(1, {0: {1}}), policy=lambda _: [(1, Offer(1, {2: 1}))])


@pytest.mark.parametrize(
    ("wanted", "position", "blamed"),
    [
        (Constraints(8, {5: {9}}), 5, ("anchors",)),
        (Constraints(8, {-2: {9}}, forbidden=[(3, 3)]), 6, ("anchors",)),
        (Constraints(8, maxorder=3), 2, ("maxorder",)),
        (Constraints(8, forbidden=[(2, 3)]), 2, ("forbidden",)),
        (Constraints(4, meter=Meter(lambda y: y, 8)), None, ("meter",)),
        (Constraints(4, dfa=Dfa(0, lambda q, y: q + y, {0})), None, ("dfa",)),
    ],
)
def test_infeasible_names_the_position_and_the_constraint(wanted, position, blamed):
    with pytest.raises(Infeasible, match=blamed[0]) as caught:
        draw(table_of([1, 2, 3, 1, 2, 3, 1]), wanted, [3])
    assert (caught.value.position, caught.value.constraints) == (position, blamed)


@pytest.mark.parametrize("policy", ["singleton", "blend"])
def test_an_empty_table_is_infeasible(policy):
    with pytest.raises(Infeasible, match="empty"):
        draw(CountTable(), Constraints(2, maxorder=2), policy=policy)


def test_length_zero_gives_an_empty_draw():
    assert draw(table_of([1]), Constraints(0)).symbols == ()


@pytest.mark.parametrize(
    "wanted",
    [
        Constraints(10**12),
        Constraints(100_000, maxorder=8),
        Constraints(500, maxorder=5, meter=Meter(lambda y: y % 4, 900)),
    ],
)
def test_oversized_requests_are_refused_before_allocating(wanted):
    table = table_of(random.Random(0).choices(range(30), k=3000))
    tracemalloc.start()
    with pytest.raises(TooLarge, match="memory_limit"):
        prepare(table, wanted, 4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 2**20


def test_the_stated_size_bounds_what_is_used():
    table = table_of(random.Random(0).choices(range(30), k=5000))
    tracemalloc.start()
    stack = prepare(table, Constraints(64, {-1: {0}}, 6), 4)
    stack.start_masses([1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert stack.sizes().bytes / 3 < peak < stack.sizes().bytes


@pytest.mark.parametrize(
    ("attempt", "says"),
    [
        (lambda: CountTable().add([1, -1]), "holds -1"),
        (lambda: CountTable().add([1.5]), "integers"),
        (lambda: CountTable().add([1], float("nan")), "above 0"),
        (lambda: CountTable(symbols=range(4)).add([4]), "outside"),
        (lambda: table_of([1, 2], maps=[lambda y: 0]).continuations(), "invertible"),
        (lambda: Constraints(4, {4: {1}}), "use -4 to 3"),
        (lambda: Constraints(4, {0: 60}), "collection of integers"),
        (lambda: Constraints(4, forbidden=[()]), "empty"),
        (lambda: Constraints(4, weights={0: {1: -1}}), "not negative"),
        (lambda: draw(table_of([1]), Constraints(1, end=True)), "end=True"),
        (lambda: draw(table_of([1]), Constraints(1, overlap=1)), "prefix"),
        (lambda: draw(table_of([1]), Constraints(1), policy="best"), "singleton, longest"),
        (lambda: prepare(table_of([1]), Constraints(1), 2).mass([], 3), "use 1 to 2"),
    ],
)
def test_bad_arguments_say_what_is_accepted(attempt, says):
    with pytest.raises((TypeError, ValueError), match=says):
        attempt()
