"""A free line does not get stuck: on one figure, on big chords, or on one harmony."""

import random
from statistics import fmean

from tests.composer.switching import shows
from tests.stage import OTHER_TUNE, TUNE, Stage, heard_chords, heard_tops, phrase_of


def circling(tops):
    """The greatest share of its notes that come again after one fixed count."""
    return max(
        fmean(a == b for a, b in zip(tops, tops[lag:], strict=False)) for lag in range(2, 13)
    )


@shows("no_circling")
def test_a_figure_in_memory_does_not_make_a_tune_go_round_in_circles():
    for seed in range(6):
        stage, figures = (
            Stage(seed, length=32),
            [[60, 64, 67, 72, 71, 67] * 6, [62, 65, 69, 67] * 8],
        )
        stage.conversation.learn(map(phrase_of, [*figures, OTHER_TUNE]))
        assert circling(heard_tops(stage.exchange(TUNE))) < 0.36


def test_nor_does_a_memory_whose_few_steps_lead_only_round():
    for seed in range(4):
        assert circling(heard_tops(Stage(seed, length=32).exchange(TUNE[:8]))) < 0.46


@shows("calls_mix")
def test_big_chords_are_at_most_twice_as_common_as_in_the_call_though_memory_is_full_of_them():
    shares = []
    for seed in range(6):
        rng, stage = random.Random(seed), Stage(seed, length=36)
        tops = [pitch + 12 for pitch in rng.choices(TUNE, k=24)]
        climax = [(48, 55, 60, 64, top) for top in tops]
        stage.conversation.learn([phrase_of(climax * 2, step=0.13)])
        notes = stage.exchange([*tops[:18], *climax[18:]], step=0.13)
        shares.append(fmean(len(chord) > 2 for chord in heard_chords(notes)))
    assert all(0.1 < share <= 0.5 for share in shares), shares


def longest_on_one_harmony(notes):
    longest = 0
    for first, note in enumerate(notes):
        classes = set()
        for later in notes[first:]:
            classes.add(later.pitch % 12)
            if len(classes) > 4:
                break
            longest = max(longest, later.start - note.start)
    return longest


@shows("moves_on")
def test_one_harmony_is_not_hammered_for_long():
    rng, seconds = random.Random(0), []
    shapes = [(60, 64, 67), (64, 67, 72), (67, 72, 76), (55, 60, 64), (72, 76, 79)]
    for seed in range(4):
        stage = Stage(seed, length=48)
        stage.conversation.learn([phrase_of(rng.choices(shapes, k=60))])
        call = [*rng.choices(shapes, k=10), (62, 65, 69), (62, 67, 71), shapes[1]]
        seconds.append(longest_on_one_harmony(stage.exchange(call)))
    assert max(seconds) < 5.5
