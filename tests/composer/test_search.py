"""`maxorder` gives way only where no line at all could keep it."""

import itertools
import random

import numpy as np
import pytest

from risposta.composer.line.search import Search
from tests.stage import Stage, phrase_of, runs

EVENLY = {before: dict.fromkeys(range(128), 1.0) for before in range(128)}


@pytest.mark.parametrize("seed", range(10))
def test_the_search_finds_a_line_exactly_when_there_is_one(seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(40):
        memory = [rng.choices(range(3), k=rng.randint(3, 14))]
        choices = [frozenset(rng.sample(range(3), rng.randint(1, 3))) for _ in range(6)]
        joins, banned = rng.choices(range(3), k=rng.randint(0, 2)), (2, 0)
        good = [
            list(line)
            for line in itertools.product(*choices)
            if not runs([*joins, *line], 3) & runs(memory[0], 3)
            and banned not in runs([*joins[-1:], *line], 2)
        ]
        search = Search(choices, None, bytes(memory[0]), 3, [banned])
        found = search.line(joins, 0, 0, EVENLY, np.random.default_rng(seed))
        assert found in good if good else found is None
        outcomes.add(bool(good))
    assert outcomes == {True, False}


@pytest.mark.long
def test_a_long_count_in_a_pattern_does_not_cost_maxorder():
    rng = random.Random(1)
    lines = [rng.choices([60, 62, 64, 65, 67], k=100) for _ in range(49)]
    stage = Stage(scale="C major", range="C4 G4", length=64, pattern=[". x64"])
    stage.conversation.learn(map(phrase_of, lines))
    stage.send("answer")
    (answer,) = stage.answers
    assert len(answer.symbols) == 64 and "maxorder" not in answer.relaxed
    assert not any(runs(answer.symbols, 6) & runs(line, 6) for line in lines)
