"""Each preference whose weight is set guards against something that a test shows."""

import re
from statistics import fmean

import pytest

from risposta.composer.taste import PREFERENCES
from risposta.composer.taste.fitted import FITTED
from tests.composer.switching import shows
from tests.composer.test_walk import first_answer, practised
from tests.conversation.test_along import F_SHARP, C, along, fits
from tests.needs import ROOT
from tests.stage import TUNE, Stage, phrase_of


def test_each_is_fitted_or_shown_and_has_one_sentence():
    source = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    shown = set(re.findall(r'"(\w+)"', "".join(re.findall(r"^@shows\(.*", source, re.M))))
    assert {name for name, each in PREFERENCES.items() if each.is_fitted} == set(FITTED)
    assert shown >= set(PREFERENCES) - set(FITTED) and len(PREFERENCES) <= 55
    assert all(re.fullmatch(r"[A-Z][^.\n]*\.", each.sentence) for each in PREFERENCES.values())


@shows("stays_in_the_scale")
def test_a_few_white_keys_are_answered_on_white_keys():
    answers = [first_answer("major", 3, seed, length=12, transpose="always") for seed in range(12)]
    assert not {pitch % 12 for answer in answers for pitch in answer} & {1, 3, 6, 8, 10}


def over(chord, seeds=8, **preset):
    stages = [practised(seed, chart=chord, length=16, **preset) for seed in range(seeds)]
    return [stage.answers[0] for stage in stages if stage.exchange(TUNE)]


@pytest.mark.long
@shows("long_context")
def test_over_a_chord_the_policy_still_has_its_say():
    answers = over("C7", seeds=20, policy="longest")
    assert fmean(order for answer in answers for order in answer.orders) > 1.8


@shows("out_of_the_players_way")
def test_an_answer_keeps_above_the_split():
    stage = Stage(split=62, length=24)
    stage.conversation.learn(map(phrase_of, [[p - 5 for p in TUNE], TUNE]))
    assert min(note.pitch for note in stage.exchange([62, 64, 62, 65, 64, 62])) >= 62


@shows("turns_with_the_chord")
def test_along_it_turns_with_the_chord_and_keeps_above_the_player():
    stage, chords = along(), [tuple(p + 12 for p in chord) for chord in (C, F_SHARP)] * 10
    stage.call(chords, step=1.5, held=0.98)
    soon = [note for note in stage.notes if 0.025 < note.start % 1.5 < 0.5]
    assert all(fits(note.pitch, chords[int(note.start / 1.5)]) for note in soon)
    assert fmean(note.pitch > 72 for note in stage.notes) > 0.9
