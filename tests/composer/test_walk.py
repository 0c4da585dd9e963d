"""An answer is a phrase, made of the player's own, and the settings keep their meaning."""

import itertools
import random
from statistics import fmean

import pytest

from risposta.composer.memory.analysis import Analysis
from risposta.music.notes import moves, tops
from risposta.music.phrase import Phrase
from tests.bench.corpora import cut, generated
from tests.composer.switching import shows
from tests.composer.tunes import NAMES, hovers, tune
from tests.stage import OTHER_TUNE, TUNE, Stage, heard_chords, heard_tops, line, phrase_of, runs

MEMORY = cut(generated(400, 3, 55, 84), 20)


def practised(seed=0, **preset):
    stage = Stage(seed, **preset)
    stage.conversation.learn(map(phrase_of, MEMORY))
    return stage


def first_answer(name, size, seed, **preset):
    stage = Stage(seed, **preset)
    stage.play_moves(moves(tune(name, size)))
    return heard_tops(stage.hear_out())


@pytest.mark.long
def test_a_beginners_first_call_gets_a_small_tune():
    cases = list(itertools.product(NAMES, (3, 4, 6, 9, 12), range(2)))
    calls = [tops(tune(name, size)) for name, size, _ in cases]
    answers = [first_answer(*case) for case in cases]
    assert fmean(map(hovers, answers)) <= 0.03
    assert sum(len(set(a)) for a in answers) >= 0.95 * sum(len(set(c)) for c in calls)
    assert fmean(a[: len(c)] == c or a[1:] == c for a, c in zip(answers, calls, strict=True)) < 0.05


@shows("something_new")
def test_three_notes_get_an_answer_with_several_others():
    answers = (first_answer("major", 3, seed, length=8) for seed in range(16))
    assert fmean(len(set(answer) - {60, 62, 64}) for answer in answers) >= 3


@shows("within_reach")
def test_three_notes_are_carried_on_within_their_scale():
    for answer in (first_answer("major", 3, seed, length=8) for seed in range(6)):
        assert set(answer) - {60, 62, 64} and {p % 12 for p in answer} <= {0, 2, 4, 5, 7, 9, 11}
        assert max(abs(b - a) for a, b in itertools.pairwise(answer)) <= 7


@pytest.mark.parametrize("transpose", ["off", "auto", "always"])
@pytest.mark.parametrize("policy", ["singleton", "longest", "blend"])
@pytest.mark.parametrize("ending", [(72, 72), (71, 72, 71, 72)])
def test_a_call_that_ends_on_pitches_that_lead_nowhere_else_gets_a_tune(ending, policy, transpose):
    stage = Stage(transpose=transpose, policy=policy)
    assert not hovers(heard_tops(stage.exchange([*TUNE, *ending])))


def test_a_short_call_that_ends_on_a_repeated_note_gets_a_tune_after_any_memory():
    for seed in range(5):
        assert len(set(heard_tops(practised(seed).exchange([60, 64, 99, 99])))) > 2


def test_a_fast_line_strikes_no_key_more_often_in_a_row_than_the_player_does():
    longest = []
    for seed in range(12):
        stage, rng = Stage(seed, maxorder=3), random.Random(seed)
        for _ in range(4):
            call = [pitch for pitch in rng.sample(sorted(set(TUNE)), 4) for _ in range(2)]
            answer = heard_tops(stage.exchange(call, step=0.08))
            longest.append(max(len(list(run)) for _, run in itertools.groupby(answer)))
    assert fmean(run > 2 for run in longest) <= 0.05


@shows("no_stammering")
def test_nor_does_a_slow_one():
    for seed in range(16):
        notes = Stage(seed, length=16, transpose="off").exchange(
            [60, 60, 62, 62, 64, 64, 62, 62, 60, 60]
        )
        assert max(len(list(run)) for _, run in itertools.groupby(heard_tops(notes))) <= 2


@shows("no_hovering")
def test_a_fast_line_without_a_trill_is_not_answered_with_one():
    call = [60, 62, 64, 62, 60, 62, 64, 65, 64, 62, 64, 67]
    answers = [heard_tops(Stage(seed).exchange(call, step=0.1)) for seed in range(40)]
    assert fmean(map(hovers, answers)) <= 0.03


@shows("nears_an_anchor")
def test_an_anchor_is_approached_and_not_leapt_to():
    answers = [practised(s, length=12, anchor={"9": 83}).exchange(TUNE) for s in range(12)]
    assert fmean(abs(83 - heard_tops(notes)[8]) for notes in answers) < 4.5


@shows("figure_returns")
def test_a_figure_comes_back_and_also_a_step_away():
    """Three places of it in a row. The memory is too large for that to come by chance."""
    found = []
    for seed in range(20):
        stage, rng = Stage(seed, length=14), random.Random(seed)
        for pitches in MEMORY[:6]:
            starts = itertools.accumulate(rng.choices([0.15, 0.3, 0.45], k=len(pitches)))
            notes = [n for p, at in zip(pitches, starts, strict=True) for n in line([p], at, 0.15)]
            stage.conversation.learn([Phrase.of(notes)])
        stage.exchange([60, 62, 64, 67, 62, 64, 65, 69])
        steps = stage.answers[0].steps
        found += [
            steps[b].top != steps[a].top
            for a, b in itertools.combinations(range(12), 2)
            if all(steps[a + i].place == steps[b + i].place for i in range(3))
        ][:1]
    assert len(found) >= 12 and 3 <= sum(found) <= len(found) - 3


@shows("players_cadence")
def test_it_ends_as_the_player_ends_phrases():
    """Each phrase here closes on a long chord of three notes, and has no other."""
    closed = 0
    for seed in range(10):
        stage = Stage(seed)
        for pitches in (TUNE, OTHER_TUNE, TUNE[3:] + OTHER_TUNE[:4]):
            close = (pitches[-1] - 12, pitches[-1] - 5, pitches[-1])
            ending = line([close], stage.now + 0.25 * len(pitches) - 0.25, step=1)
            stage.play_moves(moves(line(pitches[:-1], stage.now) + ending))
            last = heard_chords(stage.hear_out())[-1]
        closed += len(last) == 3 and last[0].end - last[0].start > 0.5
    assert closed >= 8


def test_an_accompaniment_keeps_its_pulse_and_its_held_bass():
    waltz = []
    for bar, pitches in enumerate(cut(TUNE + OTHER_TUNE + TUNE[2:4], 3)):
        waltz += line([(48, 43, 45)[bar % 3]], bar * 0.9, 0.9, 0.95, 60)
        waltz += line(pitches, bar * 0.9, 0.3)
    for seed in range(5):
        stage = Stage(seed)
        stage.play_moves(moves(waltz))
        chords = heard_chords(stage.hear_out())
        basses = [i for i, chord in enumerate(chords) if len(chord) == 2]
        assert fmean(b - a == 3 for a, b in itertools.pairwise(basses)) > 0.6
        assert fmean(chords[i][-1].end - chords[i][-1].start for i in basses[:-1]) > 0.55


@pytest.mark.parametrize("policy", ["singleton", "longest", "blend"])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_each_order_names_a_context_that_memory_holds(policy, order):
    stage = practised(policy=policy, order=order, length=40)
    heard = TUNE + heard_tops(stage.exchange(TUNE))
    (answer,) = stage.answers
    assert not answer.relaxed and min(order, 2) <= max(answer.orders) <= order
    for t, k in enumerate(answer.orders, len(TUNE)):
        assert any(tuple(heard[t - k : t + 1]) in runs(p, k + 1) for p in [*MEMORY, TUNE])


def test_singleton_avoidance_keeps_contexts_shorter_than_longest_does():
    def mean_order(policy):
        stages = [practised(seed, policy=policy, maxorder=0, length=32) for seed in range(6)]
        return fmean(k for s in stages if s.exchange(TUNE) for k in s.answers[0].orders)

    assert mean_order("singleton") + 1 < mean_order("longest")


def test_an_answer_studies_only_the_new_phrase(monkeypatch):
    stage, studied, make = practised(drafts_ahead=False), [], Analysis.__init__
    stage.exchange(TUNE)
    monkeypatch.setattr(Analysis, "__init__", lambda *a: studied.append(a[1]) or make(*a))
    stage.exchange(OTHER_TUNE)
    assert [tops(phrase.notes()) for phrase in studied] == [OTHER_TUNE]


def test_what_the_composer_keeps_between_calls_changes_no_answer():
    def last_answer(warm):
        stage, rng = practised(keep=300, transpose="always"), random.Random(0)
        for _ in range(6):
            stage.call(rng.choices(TUNE, k=14))
            if not warm:
                stage._corpus.__init__()
            notes = stage.hear_out()
        return notes

    assert last_answer(True) == last_answer(False)


@shows("whim")
def test_one_call_gets_many_different_answers():
    assert len({tuple(heard_tops(Stage(seed).exchange(TUNE))) for seed in range(20)}) >= 16
