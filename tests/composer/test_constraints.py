"""Every call is answered, and the constraints hold in what a listener hears."""

import random

import pytest

from risposta.composer.line import budget
from risposta.music.notes import Note, Pedal, moves, tops
from tests.stage import TUNE, Stage, assert_playable, heard_tops, phrase_of, runs


def random_playing(rng, start):
    notes, pedal, centre = [], [], rng.choice([3, 40, 60, 72, 124])
    for _ in range(rng.choice([1, 2, 5, 12, 30])):
        for _ in range(rng.choice([1, 1, 2, 5])):
            at = start + rng.choice([0, 0.01, 0.035])
            pitch = min(127, max(0, centre + rng.randint(-9, 9)))
            notes.append(Note(at, at + rng.choice([0, 0.03, 0.2, 2]), pitch, rng.randint(25, 127)))
        pedal.append(Pedal(start, rng.choice([0, 20, 55, 127])))
        start += rng.choice([0.03, 0.045, 0.12, 0.5])
    return moves(notes, pedal)


@pytest.mark.long(quick=5)
@pytest.mark.parametrize("seed", range(60))
def test_random_playing_under_random_settings(seed):
    rng = random.Random(seed)
    maxorder, (first, last) = rng.choice([4, 4, 4, 2, 3]), rng.choices(range(12), k=2)
    names = ["C", "C#", "D", "D#", "E", "F", "Gb", "G", "G#", "A", "Bb", "B"]
    stage = Stage(
        seed,
        maxorder=maxorder,
        anchor={"1": names[first], "-1": names[last]},
        order=rng.randint(1, 8),
        policy=rng.choice(["singleton", "longest", "blend"]),
        transpose=rng.choice(["off", "auto", "always"]),
        follow=rng.choice([0, 0.4, 1]),
        length=rng.choice([0, 0, 5, 40]),
        beats=rng.choice([0, 0, 3, 8]),
        tempo=rng.choice([20, 100, 300]),
        keep=rng.choice([100, 5000]),
    )
    for turn in range(1, 6):
        stage.play_moves(random_playing(rng, stage.now))
        notes = stage.hear_out()
        heard, answer = heard_tops(notes), stage.answers[-1]
        assert len(stage.answers) == turn
        assert heard == list(answer.tops if answer.harmonies else answer.symbols)
        assert (answer.symbols[1] % 12, answer.symbols[-1] % 12) == (first, last)
        assert heard[-1] % 12 == last
        for phrase in stage.conversation.memory.phrases:
            assert not runs(heard, maxorder) & runs(tops(phrase.notes()), maxorder)
        assert_playable(notes)


@pytest.mark.parametrize(
    ("preset", "relaxed"),
    [
        ({}, ()),
        ({"anchor": {"4": 66}}, ("transposed",)),
        ({"anchor": {"4": 66}, "transpose": "always"}, ()),
        ({"anchor": {"4": 66}, "transpose": "off"}, ("smoothed",)),
        ({"anchor": {"4": 120}}, ("smoothed",)),
    ],
)
def test_style_is_given_up_one_step_at_a_time(preset, relaxed):
    stage = Stage(**preset)
    heard = heard_tops(stage.exchange(TUNE))
    assert stage.answers[0].relaxed == relaxed
    assert all(heard[int(t)] == pitch for t, pitch in preset.get("anchor", {}).items())


@pytest.mark.parametrize("seed", range(5))
def test_anchors_that_spell_a_copy_win_and_nothing_else_is_copied(seed):
    stage = Stage(seed, maxorder=3, length=30, anchor={"4": 60, "5": 62, "6": 64})
    heard = heard_tops(stage.exchange(TUNE))
    assert [t for t in range(28) if tuple(heard[t : t + 3]) in runs(TUNE, 3)] == [4]
    assert stage.answers[0].relaxed == ("smoothed", "maxorder")


def test_anchors_that_spell_a_forbidden_run_win():
    stage = Stage(length=30, anchor={"0": 67, "1": 67}, forbid=[[67, 67], [62]])
    heard = heard_tops(stage.exchange(TUNE))
    assert heard[:2] == [67, 67] and (67, 67) not in runs(heard[1:], 2) and 62 not in heard
    assert stage.answers[0].relaxed == ("smoothed", "forbid")


def test_a_memory_of_one_note_gets_a_tune():
    steps, pitches = [], []
    for seed in range(10):
        stage = Stage(seed, length=12)
        heard = heard_tops(stage.exchange([60]))
        assert stage.answers[0].relaxed == ("smoothed",)
        steps += [abs(b - a) for a, b in runs(heard, 2)]
        pitches += heard
        assert len(set(heard)) > 2
    assert sum(step <= 4 for step in steps) > 0.75 * len(steps)
    assert sum(pitch % 12 in (0, 2, 4, 5, 7, 9, 11) for pitch in pitches) > 0.95 * len(pitches)


def test_a_plan_is_spread_as_in_the_papers_figure():
    heard = heard_tops(Stage(length=64, anchors="C D E F G A B C").exchange(TUNE))
    assert [pitch % 12 for pitch in heard[::8]] == [0, 2, 4, 5, 7, 9, 11, 0]


def test_a_free_length_grows_until_each_anchor_has_its_own_position():
    stage = Stage(anchor={"0": "last", "9": "D4", "-1": "first"})
    heard = heard_tops(stage.exchange([64, 62, 60, 67]))
    assert (len(heard), heard[0], heard[9], heard[10]) == (11, 67, 62, 64)


def test_an_anchor_outside_a_fixed_length_is_reported_and_kept():
    stage = Stage(length=4)
    stage.send("anchor", 7, 71)
    assert "position 7 lies outside an answer of 4" in stage.problems[0]
    assert len(heard_tops(stage.exchange(TUNE))) == 4
    stage.send("length", 8)
    assert heard_tops(stage.exchange(TUNE))[7] == 71


def test_when_two_anchors_share_a_position_the_ending_wins_and_it_is_said():
    stage = Stage(length=4, anchor={"3": "D", "-1": "C"})
    assert heard_tops(stage.exchange(TUNE))[-1] % 12 == 0
    assert "the one set at -1 is used" in stage.problems[0]


def test_bounded_work_says_so_and_keeps_every_constraint(monkeypatch):
    monkeypatch.setattr(budget, "_CELLS", 200_000)
    rng = random.Random(0)
    memory = [rng.choices(range(60, 64), k=50) for _ in range(20)]
    anchor = {"47": 61, "48": 63, "-1": 66}
    stage = Stage(maxorder=16, order=8, length=256, transpose="always", anchor=anchor)
    stage.conversation.learn(map(phrase_of, memory))
    heard = heard_tops(stage.exchange(TUNE))
    assert (len(heard), heard[47], heard[48], heard[-1]) == (256, 61, 63, 66)
    assert not any(runs(heard, 6) & runs(phrase, 6) for phrase in memory)
    for cut in ("stricter maxorder 6", "order 2", "48 chords at a time", "only the newest 200"):
        assert cut in " ".join(stage.problems)
