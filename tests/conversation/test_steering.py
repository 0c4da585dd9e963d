"""A change that comes in mid-answer acts on the rest of that answer."""

from itertools import pairwise
from statistics import fmean

import pytest

from risposta.conversation.reports import Revised
from risposta.session.commands.table import read_line
from tests.composer.pianist import BALLAD, DEEP, MARCH, four_bars
from tests.conversation.test_rules import MEMORY, is_an_arch, ruled, widest
from tests.stage import TUNE, assert_playable, heard_tops, runs

REACH = 0.15


def steered(*commands, after=1.3, rules=(), way=None, seed=0, **settings):
    """The notes that it would have played, those that it did, and the time of the change."""
    found = []
    for changes in ((), commands):
        stage = ruled(*rules, seed=seed, **settings)
        stage.play_moves(four_bars(way, seed).moves(0)) if way else stage.call(TUNE * 2)
        while not stage.answers:
            stage.wait(0.01)
        stage.wait(after)
        for command in changes:
            stage.take(read_line(command))
        at = stage.now
        stage.hear_out()
        found.append(sorted(stage.notes))
    plain, notes = found
    assert_playable(notes)
    assert len(stage.answers) == 1

    def early(notes):
        return [(note.start, note.pitch) for note in notes if note.start < at + REACH]

    assert early(notes) == early(plain)
    return plain, notes, at + REACH


def since(notes, time):
    return [note for note in notes if note.start >= time]


@pytest.mark.long(quick=5)
@pytest.mark.parametrize("taste", [0, 1])
@pytest.mark.parametrize("beats", [0, 12])
@pytest.mark.parametrize(
    ("command", "holds"),
    [
        ("anchor -1 F#", lambda rest: rest[-1] % 12 == 6),
        ("scale F# major pentatonic", lambda rest: {p % 12 for p in rest} <= {6, 8, 10, 1, 3}),
        ("range C6 C7", lambda rest: min(rest) >= 84),
        ("leap 1", lambda rest: widest(rest) <= 1),
        ("maxorder 2", lambda rest: not any(runs(rest, 2) & runs(m, 2) for m in [*MEMORY, TUNE])),
    ],
)
def test_a_rule_holds_from_the_next_note_with_no_gap(command, holds, beats, taste):
    plain, notes, at = steered(command, beats=beats, taste=taste)
    assert holds(heard_tops(since(notes, at))) and not holds(heard_tops(since(plain, at)))
    assert since(notes, at)[0].start == pytest.approx(since(plain, at)[0].start)
    assert beats or len(notes) == len(plain)


@pytest.mark.long
def test_the_knobs_are_felt_at_once():
    rises = []
    for seed in range(4):
        plain, notes, at = steered("register 12", seed=seed)
        heights = [fmean(n.pitch for n in since(each, at)[:6]) for each in (plain, notes)]
        assert heights[1] == pytest.approx(fmean(TUNE) + 12, abs=4)
        rises.append(heights[1] - heights[0])
        plain, notes, at = steered("energy 1", seed=seed)
        assert since(notes, at)[0].velocity > since(plain, at)[0].velocity + 8
    assert fmean(rises) > 5


@pytest.mark.parametrize("seed", range(4))
def test_what_has_sounded_counts_toward_the_rules(seed):
    rules = "pattern . up+ down+", "maxorder 3", "leap 5"
    _, notes, _ = steered("anchor -1 Bb", "favour D 5", rules=rules, seed=seed, length=12)
    tops = heard_tops(notes)
    assert is_an_arch(tops) and widest(tops) <= 5 and (len(tops), tops[-1] % 12) == (12, 10)
    assert not any(runs(tops, 3) & runs(phrase, 3) for phrase in [*MEMORY, TUNE])


def test_a_rhythm_begins_at_the_next_note():
    _, notes, at = steered("rhythm 1.5 0.5")
    spans = [b.start - a.start for a, b in pairwise(since(notes, at))]
    assert {round(span, 3) for span in spans} == {0.375, 0.125}
    assert all(abs(a - b) > 0.2 for a, b in pairwise(spans))


@pytest.mark.parametrize("way", [BALLAD, MARCH])
def test_a_whole_phrase_keeps_its_bars_and_both_hands(way):
    _, notes, at = steered("cadence Eb F Bb", "anchor -1 D", after=0.8 * way.bar, way=way)
    basses = [note for note in since(notes, at) if note.pitch < DEEP + 2]
    assert basses[-1].pitch % 12 == 10 and heard_tops(notes)[-1] % 12 == 2
    assert basses[-1].start - notes[0].start == pytest.approx(3 * way.bar, rel=0.1)
    assert max(b.start - a.start for a, b in pairwise(notes)) < 0.6 * way.bar


def test_a_slider_is_followed_to_its_last_value():
    stage = ruled(length=40)
    stage.call(TUNE)
    stage.wait(1.5)
    for pitch in range(60, 80):
        stage.composing = pitch % 3 == 1
        stage.send("anchor", -1, pitch + 0.4)
        stage.wait(0.07)
    stage.hear_out()
    assert_playable(notes := sorted(stage.notes))
    assert (len(heard_tops(notes)), notes[-1].pitch) == (40, 79)


def test_a_late_composer_costs_no_note_and_the_change_still_comes():
    stage = ruled(length=24)
    stage.call(TUNE)
    stage.wait(1.5)
    stage.composing = False
    stage.send("range", "C6", "C7")
    stage.wait(1)
    stage.composing = True
    stage.hear_out()
    notes = sorted(stage.notes)
    assert len(notes) == 24 and min(note.pitch for note in notes[-10:]) >= 84
    assert max(b.start - a.start for a, b in pairwise(notes)) < 0.6


def test_a_change_that_is_no_steering_leaves_the_answer_alone():
    plain, notes, _ = steered("volume 0.2", "order 1", "length 4")
    assert notes == plain


def test_the_steered_answer_is_reported_and_again_repeats_it():
    stage = ruled(length=16)
    stage.call(TUNE)
    stage.wait(1.5)
    stage.send("anchor", -1, "F#")
    stage.hear_out()
    tops = heard_tops(stage.notes)
    assert ("steered", tuple(tops)) in stage.of(Revised)[-1].for_osc()
    stage.send("again")
    assert heard_tops(stage.hear_out()) == tops


@pytest.mark.parametrize(
    "settings", [{"mode": "continuous"}, {"mode": "trade", "bars": 4}, {"arrangement": "lead x4"}]
)
def test_it_acts_in_the_other_modes_too(settings):
    stage = ruled(**settings, chart="C7 | F7 | C7 | G7" if "mode" not in settings else "")
    stage.call(TUNE) if "mode" in settings else stage.send("start")
    while len(stage.notes) < 3:
        stage.wait(0.05)
    stage.send("range", "C6", "C7")
    at = stage.now + REACH
    stage.wait(10)
    rest = [note.pitch for note in since(stage.notes, at)]
    assert len(rest) > 5 and min(rest) >= 84


@pytest.mark.parametrize("after", [1.21, 1.3, 1.39])
def test_a_chord_that_comes_before_the_change_is_heard_keeps_the_change(after):
    stage = ruled(length=24, chart="C")
    stage.call(TUNE)
    stage.wait(after)
    stage.send("anchor", -1, "F#")
    stage.send("chord", "D")
    stage.hear_out()
    tops = heard_tops(stage.notes)
    assert (len(tops), tops[-1] % 12) == (24, 6)
