"""Four bars with both hands get four bars with both hands, and the rules reach their tune."""

import contextlib
import itertools
import os
import random
from statistics import fmean

import numpy as np
import pytest

from risposta.conversation.effects import Sound
from risposta.conversation.reports import Revised
from risposta.errors import Refusal
from risposta.music.notes import moves, tops
from risposta.music.request import Backing
from tests.composer.pianist import (
    BALLAD,
    HANDS,
    MARCH,
    SINGING,
    WALTZ,
    basses_of,
    converse,
    four_bars,
    tune_of,
)
from tests.stage import Stage, assert_playable, heard_chords, heard_tops, runs

WAYS = pytest.mark.parametrize("way", [BALLAD, WALTZ, MARCH], ids=["ballad", "waltz", "march"])


def assert_in_bars(notes, way, bars=4):
    starts = [bass.start for bass in basses_of(notes)]
    assert len(starts) == bars and np.diff(starts) == pytest.approx(way.bar, rel=0.15)
    for start, end in itertools.pairwise(starts):
        bar = [note for note in notes if start - 0.05 < note.start < end - 0.05]
        left = heard_chords([note for note in bar if note.velocity < SINGING])
        assert len(left) >= 0.7 * len(way.figure) and tune_of(bar)


def assert_no_copy(notes, calls, size):
    for call in calls:
        assert not runs(tune_of(notes), size) & runs([note.pitch for note in call.tune], size)
        assert not runs(heard_tops(notes), size) & runs(tops(call.phrase().notes()), size)


@WAYS
def test_it_keeps_the_bar_and_the_figure_under_a_tune_that_stands_out(way):
    for _, notes in converse(Stage(), way):
        assert_in_bars(notes, way)
        assert_playable(notes)
        hands = ([n.velocity for n in notes if (n.pitch > 67) == is_up] for is_up in (0, 1))
        assert 15 < -fmean(next(hands)) + fmean(next(hands)) < 40


def test_its_harmonies_are_new_and_come_to_a_close():
    pairs = converse(stage := Stage(), BALLAD, 6)
    for (call, notes), answer in zip(pairs, stage.answers, strict=True):
        chords, basses = [chord for _, chord in answer.harmonies], basses_of(notes)
        assert [chord.name for chord in chords] != call.names and chords[-1].name in ("G", "Em")
        assert [bass.pitch % 12 for bass in basses] == [chord.root for chord in chords]
        ringing = [note.pitch for note in notes if note.end > notes[-1].start + 0.5]
        assert len(ringing) > 2 and all(map(chords[-1].has, ringing))


def test_the_tune_lies_on_its_harmonies_as_the_players_does():
    converse(stage := Stage(), BALLAD, 6)
    fits = [
        chord.has(pitch)
        for answer in stage.answers
        for start, chord in answer.harmonies
        for onset, pitch in zip(answer.onsets, answer.symbols, strict=False)
        if abs(onset - start) < 0.1
    ]
    assert len(fits) > 20 and fmean(fits) > 0.9


def test_the_tune_supplies_the_third_that_an_open_figure_leaves_out():
    stage, thirds = Stage(), []
    for number in range(6):
        call = four_bars(BALLAD, number)
        roots = [HANDS[name][0] for name in call.names for _ in BALLAD.figure]
        open_fifths = zip(call.left, roots, itertools.cycle((0, 7, 12, 19, 12, 19, 12, 7)))
        call.left[:] = [note._replace(pitch=root + up) for note, root, up in open_fifths]
        stage.play_moves(call.moves(stage.now))
        stage.hear_out()
        answer, chords = stage.answers[-1], Backing(changes=stage.answers[-1].harmonies)
        for (start, end), pitch in zip(
            itertools.pairwise(answer.onsets), answer.symbols, strict=True
        ):
            is_the_third = (pitch - chords.chord_at(start + 0.1).root) % 12 in (3, 4)
            thirds.append((is_the_third, end - start))
    assert fmean(*zip(*thirds, strict=True)) > 0.38, "of the time; it is 0.32 by chance"


def test_a_bass_rings_for_its_bar_and_no_longer():
    for _, notes in converse(Stage(), BALLAD):
        for old, new in itertools.pairwise(basses_of(notes)):
            assert old.end == pytest.approx(new.start, abs=0.15)


@WAYS
@pytest.mark.parametrize("maxorder", [3, 6])
def test_maxorder_holds_for_the_tune_and_for_the_tops_of_all_strokes(way, maxorder):
    pairs = converse(stage := Stage(maxorder=maxorder), way)
    assert all(answer.harmonies for answer in stage.answers)
    for count, (_, notes) in enumerate(pairs, 1):
        assert_no_copy(notes, [call for call, _ in pairs[:count]], maxorder)


def test_a_forbidden_run_is_in_neither_line():
    _, notes = converse(Stage(), BALLAD, 1)[0]
    left = next(run for run in itertools.pairwise(heard_tops(notes)) if max(run) < 65)
    barred, stage = {left, tuple(tune_of(notes)[:2])}, Stage()
    for run in barred:
        stage.send("forbid", *run)
    _, notes = converse(stage, BALLAD, 1)[0]
    assert stage.answers[0].harmonies
    assert not barred & (runs(heard_tops(notes), 2) | runs(tune_of(notes), 2))


@pytest.mark.parametrize(
    ("preset", "holds"),
    [
        ({"anchor": {"-1": "D"}}, lambda tune: tune[-1] % 12 == 2),
        ({"anchor": {"2": 81}}, lambda tune: tune[2] == 81),
        ({"length": 9}, lambda tune: len(tune) == 9),
        ({"length": 15}, lambda tune: len(tune) == 15),
        ({"leap": 2}, lambda tune: max(abs(np.diff(tune))) <= 2),
    ],
    ids=["last anchor", "anchor", "short", "long", "leap"],
)
def test_a_rule_reaches_the_tune_and_leaves_both_hands_playing(preset, holds):
    pairs = converse(stage := Stage(**preset), BALLAD, 3)
    for (_, notes), answer in zip(pairs, stage.answers, strict=True):
        assert holds(tune_of(notes)) and tune_of(notes) == list(answer.symbols)
        assert_in_bars(notes, BALLAD)


def test_a_scale_and_a_range_hold_in_both_hands():
    stage = Stage()
    stage.send("scale", "F", "major")
    stage.send("range", 41, 88)
    pitches = {note.pitch for _, notes in converse(stage, BALLAD, 2) for note in notes}
    assert {pitch % 12 for pitch in pitches} <= {5, 7, 9, 10, 0, 2, 4}
    assert 41 <= min(pitches) < 53 and 69 < max(pitches) <= 88


def test_only_the_tune_has_positions():
    converse(stage := Stage(), BALLAD, 1)
    placed = [
        (s.position, s.pitch) for s in stage.of(Sound) if s.velocity and s.position is not None
    ]
    assert placed == list(enumerate(stage.answers[0].symbols))


@pytest.mark.parametrize("preset", [{"taste": 0}, {"beats": 8}, {"chart": "C"}], ids=str)
def test_it_adds_no_accompaniment_of_its_own_with(preset):
    converse(stage := Stage(**preset), BALLAD, 1)
    assert not stage.answers[0].harmonies


def test_a_fragment_gets_no_accompaniment_forced_on_it():
    stage, call = Stage(), four_bars(BALLAD, 0)
    stage.play_moves(moves(sorted(note for note in call.tune + call.left if note.start < 3.2)))
    assert stage.hear_out() and not stage.answers[0].harmonies


def carrying_on(seconds, **preset):
    stage, call = Stage(mode="continuous", **preset), four_bars(BALLAD, 0)
    stage.play_moves(call.moves(0))
    stage.wait(seconds)
    return stage, call


def test_continuous_carries_the_bar_and_the_harmony_on():
    stage, call = carrying_on(40, maxorder=4)
    notes = sorted(note for note in stage.notes if note.start < stage.now - 3)
    assert_in_bars(notes, BALLAD, len(basses_of(notes)))
    assert_no_copy(notes, [call], 4)
    names = [[chord.name for _, chord in answer.harmonies] for answer in stage.answers]
    assert len(names) > 3 and all(before != after for before, after in itertools.pairwise(names))
    assert all(before[-1] != after[0] for before, after in itertools.pairwise(names))


def test_a_line_that_goes_on_passes_through_the_players_earlier_ways_in_the_same_bar():
    stage = Stage(mode="continuous")
    earlier = [four_bars(MARCH._replace(bar=BALLAD.bar), number).phrase() for number in range(12)]
    stage.conversation.learn(earlier)
    stage.play_moves(four_bars(BALLAD, 0).moves(0))
    stage.wait(40)
    notes = sorted(stage.notes)
    assert np.diff([bass.start for bass in basses_of(notes)]) == pytest.approx(BALLAD.bar, rel=0.15)
    left = [heard_chords([n for n in a.notes() if n.velocity < SINGING]) for a in stage.answers]
    has_chords = [max(map(len, strokes)) > 1 for strokes in left]
    assert not has_chords[0] and sum(has_chords) > len(has_chords) / 2


def test_a_knob_moves_a_line_that_goes_on_and_keeps_its_bars():
    (plain, _), (stage, _) = carrying_on(1.5), carrying_on(1.5)
    stage.send("register", 7)
    heights = []
    for each in (plain, stage):
        each.wait(12)
        sung = [note.pitch for note in each.notes if note.velocity >= SINGING]
        heights.append(sum(sung[2:8]) / 6)
    assert heights[1] - heights[0] > 3 and stage.answers[1].harmonies
    starts = [sound.due for sound in stage.of(Sound) if sound.velocity and sound.position == 0]
    assert (starts[1] - starts[0]) / BALLAD.bar == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_a_chord_that_is_sent_meanwhile_takes_over_in_both_hands(seed):
    stage, call = Stage(seed, maxorder=3), four_bars(BALLAD, seed)
    stage.play_moves(call.moves(0))
    stage.wait(3.5)
    stage.send("chord", "Eb")
    sent = stage.now
    stage.hear_out()
    notes = sorted(stage.notes)
    late = [
        note.pitch % 12 for note in notes if note.start > sent + 1.5 and note.velocity < SINGING
    ]
    assert stage.of(Revised) and len(late) > 8 and set(late) <= {3, 7, 10}
    assert_playable(notes)
    assert not runs(heard_tops(notes), 3) & runs(tops(call.phrase().notes()), 3)


COMMANDS = [
    ("anchor", -1, "Eb"), ("anchor", 0, 100), ("anchor", 30, "C"), ("anchor", 1, 30), ("length", 1),
    ("length", 2), ("length", 60), ("length", 0), ("leap", 1), ("leap", 0), ("maxorder", 2),
    ("maxorder", 0), ("scale", "C", "F#"), ("scale", "D", "dorian"), ("scale",), ("range", 60, 64),
    ("range", 100, 127), ("range",), ("register", -24), ("register", 24), ("energy", 1),
    ("energy", -1), ("follow", 0), ("follow", 0.5), ("pattern", ". up+ down+"), ("pattern",),
    ("forbid", 55), ("chord", "F#7"), ("chord",), ("mode", "continuous"), ("mode", "answer"),
    ("learn", 0), ("split", 40), ("transpose", "always"), ("transpose", "off"), ("policy", "blend"),
    ("again",), ("answer",), ("compose",), ("odds",), ("mark",), ("recall",), ("keep", 100),
]  # fmt: skip


@pytest.mark.long(quick=3)
@pytest.mark.parametrize("seed", range(int(os.environ.get("RISPOSTA_TEST_SEEDS", 40))))
def test_whatever_is_sent_before_or_during_a_whole_phrase_it_is_answered(seed):
    rng, stage = random.Random(seed), Stage(seed)

    def send_any():
        with contextlib.suppress(Refusal):
            stage.send(*rng.choice(COMMANDS))

    for number in range(4):
        way = rng.choice([BALLAD, WALTZ, MARCH])._replace(bar=rng.uniform(0.9, 4))
        call, count = four_bars(way, number, spread=rng.choice([0, 0.07])), len(stage.answers)
        send_any()
        stage.play_moves(call.moves(stage.now))
        stage.wait(2.1)
        assert len(stage.answers) > count or not stage.conversation.memory.phrases
        for _ in range(3):
            send_any()
            stage.wait(rng.uniform(0, 5))
    stage.send("stop")
    assert not stage.sounding
    for answer in stage.answers:
        assert_playable(answer.notes())
        steps = enumerate(answer.strokes)
        line = [
            n.pitch
            for i, notes in steps
            for n in notes
            if answer.is_of_the_line(i, n.start, n.pitch)
        ]
        assert line == list(answer.symbols)
