"""With `taste` 0 the top line is the paper's own distribution."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from risposta.composer.composer import compose
from risposta.composer.memory.corpus import Corpus
from risposta.conversation.effects import Compose, Sound
from risposta.conversation.reports import Foreseen, Revised
from risposta_engine import Constraints, CountTable, prepare
from tests.stage import TUNE, Stage, heard_tops

CALL = random.Random(1).choices([60, 62, 64], [3, 2, 1], k=40)
DRAWS = 700


def surprise(policy, **preset):
    """Of the answers to one call, if they were the stack's: chi-square, in its deviations."""
    stage = Stage(policy=policy, order=2, maxorder=5, length=5, anchor={"-1": [60, 62]}, **preset)
    stage.exchange(CALL)
    request, corpus = stage.of(Compose)[-1].request, Corpus()
    seen = Counter(compose(corpus, replace(request, seed=(i,))).symbols for i in range(DRAWS))
    table = CountTable()
    table.add(CALL)
    stack = prepare(table, Constraints(5, {-1: {60, 62}}, 5), 2)
    lines = itertools.product(sorted(set(CALL)), repeat=5)
    expected = {x: DRAWS * p for x in lines if (p := stack.probability(CALL, x, policy))}
    return misfit(seen, expected)


def misfit(seen, expected):
    if not seen.keys() <= expected.keys():
        return math.inf
    cells = [(seen[line], count) for line, count in expected.items() if count >= 5]
    if (rare := DRAWS - sum(count for _, count in cells)) > 1:
        cells.append((DRAWS - sum(found for found, _ in cells), rare))
    assert len(cells) > 8
    square = sum((found - count) ** 2 / count for found, count in cells)
    return (square - len(cells) + 1) / math.sqrt(2 * len(cells) - 2)


@pytest.mark.long
@pytest.mark.parametrize(
    ("policy", "chord"), [("singleton", ""), ("longest", ""), ("blend", ""), ("singleton", "F#7")]
)
def test_the_answers_have_the_order_stacks_distribution_over_any_chord(policy, chord):
    assert surprise(policy, taste=0, chart=chord) < 3.5


@pytest.mark.long
def test_and_with_taste_they_do_not():
    assert surprise("singleton") > 20


def test_a_line_with_no_forks_is_played_as_the_stack_gives_it():
    stage = Stage(taste=0, maxorder=0)
    assert heard_tops(stage.exchange([60, 62, 60, 62])) == [60, 62, 60, 62]


def test_a_change_of_chord_leaves_the_line_alone():
    stage = Stage(taste=0, length=24)
    stage.send("chord", "C")
    stage.call(TUNE)
    for name, composing in (("F#", True), ("Db", False), ("B", True)):
        stage.wait(1.1)
        stage.composing = composing
        stage.send("chord", name)
    stage.hear_out()
    played = tuple(sound.pitch for sound in stage.of(Sound) if sound.position is not None)
    assert played == stage.answers[0].symbols and stage.of(Revised)


# In this one each pitch says much about the next, so what follows a gap matters.
WALK = [int(digit) + 60 for digit in "0002240002224400224420002402240022244000"]


def by_enumeration(before, length, after=(), weights=None):
    """Each line's chance under the call's counts of pairs, given what stands on either side."""
    pairs, found = Counter(itertools.pairwise(WALK)), {}
    for line in itertools.product(sorted(set(WALK)), repeat=length):
        steps = itertools.pairwise([before, *line, *after])
        chance = math.prod(pairs[a, b] / WALK[:-1].count(a) for a, b in steps)
        found[line] = chance * math.prod((weights or {}).get(pitch, 1) for pitch in line)
    return {line: chance / sum(found.values()) for line, chance in found.items() if chance}


def drawn(stage, *command):
    stage.send(*command)
    request, corpus = stage.of(Compose)[-1].request, Corpus()
    return [compose(corpus, replace(request, seed=(i,))).symbols for i in range(DRAWS)]


def with_the_call(**preset):
    stage = Stage(taste=0, order=1, maxorder=0, mute=1, **preset)
    stage.call(WALK)
    stage.wait(1)
    return stage


def test_the_odds_of_a_favoured_note_are_those_of_enumeration():
    stage = with_the_call(length=4, favour=["E 5", "60 0.5"])
    stage.send("odds")
    chances = by_enumeration(WALK[-1], 4, weights={64: 5, 60: 0.5})
    for position, row in enumerate(stage.of(Foreseen)[0].chances):
        wanted = {p: sum(c for line, c in chances.items() if line[position] == p) for p in row}
        assert row == pytest.approx(wanted) and sum(wanted.values()) == pytest.approx(1)


@pytest.mark.long
def test_favoured_answers_come_as_enumeration_says():
    seen = Counter(drawn(with_the_call(length=3, favour="E 5"), "compose"))
    for weight, is_right in (5, True), (1, False):
        chances = by_enumeration(WALK[-1], 3, weights={64: weight})
        assert (misfit(seen, {x: DRAWS * p for x, p in chances.items()}) < 3.5) == is_right


@pytest.mark.long
def test_a_filled_middle_comes_as_enumeration_says_given_both_ends():
    stop = WALK.index(64, 8)
    lines = drawn(with_the_call(), "fill", (stop - 4.5) / 4, (stop - 0.5) / 4)
    seen = Counter(line[stop - 4 : stop] for line in lines)
    for after, is_right in ([64], True), ([], False):  # the second is a model with no look ahead
        chances = by_enumeration(WALK[stop - 5], 4, after)
        assert (misfit(seen, {x: DRAWS * p for x, p in chances.items()}) < 3.5) == is_right
