"""`rhythm`, `cadence`, `favour`, `mix`, `fill`, and answers to choose from."""

import itertools
import tomllib

import pytest

from risposta import Session
from risposta.control.layers import as_preset
from risposta.control.preset_text import preset_text
from risposta.conversation.effects import Sound
from risposta.conversation.reports import Composed, Foreseen
from risposta.errors import Refusal
from risposta.session.commands.table import read_line
from risposta.session.preset_reading import read_preset
from tests.bench.corpora import cut, generated
from tests.composer.pianist import BALLAD, DEEP, MARCH, WALTZ, converse, four_bars
from tests.conversation.test_rules import ruled, send_a_call
from tests.stage import TUNE, Stage, assert_playable, heard_tops, line, phrase_of, runs

BLACK = [61, 63, 66, 68, 70, 68, 63, 66, 61, 70, 66, 63, 68, 61, 63, 70, 68, 66, 70, 61]


def composed(stage, *command):
    before = len(stage.of(Composed))
    stage.send(*command)
    return [report.answer for report in stage.of(Composed)[before:]]


@pytest.mark.parametrize("taste", [0, 1])
@pytest.mark.parametrize(("beats", "beat"), [(0, 0.25), (8, 0.5)])
def test_the_line_has_the_rhythm_and_its_rests_are_silent(beats, beat, taste):
    notes = ruled("rhythm 1.5 .5 1 -1", "anchor -1 C", beats=beats, taste=taste).exchange(TUNE)
    starts = [(note.start - notes[0].start) / beat for note in notes]
    assert starts[:6] == pytest.approx([0, 1.5, 2, 4, 5.5, 6], abs=0.01)
    lengths = [(note.end - note.start) / beat for note in notes]
    assert lengths[:3] == pytest.approx([1.5, 0.5, 1], abs=0.06) and notes[-1].pitch % 12 == 0


@pytest.mark.parametrize("mode", ["continuous", "trade", "along"])
def test_the_rhythm_holds_in_every_mode(mode):
    stage = ruled("rhythm 2/3 1/3", mode=mode, chart="C7 | F7")
    stage.call(TUNE * 2)
    stage.wait(8)
    assert stage.answers
    for answer in stage.answers:
        spans = [b - a for a, b in itertools.pairwise(answer.onsets[:-1])]
        beat = 1 if answer.in_beats else 0.25  # the call's pulse
        assert spans == pytest.approx(([2 / 3 * beat, beat / 3] * 64)[: len(spans)], abs=0.001)


def test_a_rhythm_too_quick_for_the_tempo_is_named():
    stage = ruled("rhythm 1/16", beats=4, tempo=200)
    assert_playable(stage.exchange(TUNE))
    assert "rhythm" in stage.answers[0].relaxed and "set aside the rhythm" in stage.problems[0]


@pytest.mark.long(quick=3)
@pytest.mark.parametrize("way", [BALLAD, WALTZ, MARCH])
@pytest.mark.parametrize(
    ("cadence", "roots"), [("Eb F Bb", [3, 5, 10]), ("C D home", [0, 2, 7]), ("D/F# G", [6, 7])]
)
def test_the_left_hand_plays_the_cadence(way, cadence, roots):
    stage = Stage(cadence=cadence)
    ((_, notes),) = converse(stage, way, 1)
    (answer,) = stage.answers
    basses = []
    for (start, chord), (end, _) in itertools.pairwise([*answer.harmonies, (99, None)]):
        struck = [n.pitch for n in notes if start - 0.05 <= n.start - notes[0].start < end - 0.05]
        basses.append(min(struck) % 12)
        if chord.name in cadence.split():  # the tune has no wrong third or root over it
            assert not {(pitch - chord.root) % 12 for pitch in struck} & {1, 3, 8}
    assert [bass for bass, _ in itertools.groupby(basses)][-len(roots) :] == roots


def test_a_cadence_gives_way_where_there_can_be_no_accompaniment():
    stage = Stage(cadence="F G C", taste=0)
    converse(stage, WALTZ, 1)
    assert "cadence" in stage.answers[0].relaxed


@pytest.mark.long(quick=1)
@pytest.mark.parametrize("taste", [0, 1])
def test_a_favoured_note_comes_more_often_and_a_shunned_one_less(taste):
    def share(weight):
        stage = ruled(f"favour E {weight}", taste=taste, length=16)
        send_a_call(stage)
        pitches = [pitch for each in composed(stage, "compose", 10) for pitch in each.symbols]
        return sum(pitch % 12 == 4 for pitch in pitches) / len(pitches)

    plain = share(1)
    assert share(0.05) < plain / 2 and 1.5 * plain < share(10) < 0.75


def with_a_teacher(share, **settings):
    stage = Stage(bank="teacher", maxorder=4, length=12, **settings)
    stage.conversation.learn([phrase_of(BLACK)])
    stage.send("bank", "pupil")
    send_a_call(stage)
    stage.send("mix", "teacher", share)
    return stage


@pytest.mark.parametrize("share", [0, 0.25, 0.75, 1])
def test_a_share_of_the_answers_is_the_other_banks_and_neither_is_copied(share):
    stage = with_a_teacher(share, transpose="off")
    lines = [composed(stage, "compose")[0].symbols for _ in range(20)]
    theirs = sum(sum(pitch in BLACK for pitch in each) > 6 for each in lines)
    assert abs(theirs - 20 * share) <= 1
    assert not any(runs(each, 4) & (runs(BLACK, 4) | runs(TUNE, 4)) for each in lines)
    stage.exchange(TUNE)
    stage.send("bank", "teacher")
    assert [heard_tops(each.notes()) for each in stage.conversation.memory.phrases] == [BLACK]


def test_the_exact_odds_count_both_banks():
    stage = with_a_teacher(0.25, taste=0, transpose="off")
    stage.send("odds")
    chances = stage.of(Foreseen)[0].chances[5]
    assert sum(chances.get(pitch, 0) for pitch in {*BLACK}) == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize("taste", [0, 1])
@pytest.mark.parametrize(("start", "end"), [(0.9, 2.1), (0, 1.1), (1.9, 3)])
def test_fill_keeps_both_ends_and_the_rules_hold_across_the_joins(start, end, taste):
    stage = ruled("leap 4", "maxorder 3", taste=taste)
    send_a_call(stage)
    (filled,) = composed(stage, "fill", start, end)
    notes, kept = filled.notes(), [n for n in line(TUNE) if not start <= n.start < end]
    outside = [note for note in notes if not start <= note.start < end]
    assert outside == [pytest.approx(note, abs=0.001) for note in kept] and not stage.of(Sound)
    tops, new = heard_tops(notes), [i for i, note in enumerate(notes) if note not in outside]
    around = tops[max(new[0] - 2, 0) : new[-1] + 3]
    assert not runs(around, 3) & runs(TUNE, 3)
    joined = tops[max(new[0] - 1, 0) : new[-1] + 2]
    assert max(abs(a - b) for a, b in itertools.pairwise(joined)) <= 4
    stage.send("again")
    assert heard_tops(stage.hear_out()) == tops


def test_the_middle_leads_into_what_follows():
    """The same opening, before a low ending and before a high one."""

    def last_new_notes(ending):
        stage = ruled()
        notes = line([66, 67, 69, 67, 66, 67, 69, 67, 66, 67, *ending])
        stage.send("call", *(x for n in notes for x in (n.start, 0.2, n.pitch, 80)))
        return [composed(stage, "fill", 0.9, 2.4)[0].symbols[9] for _ in range(8)]

    assert max(last_new_notes([57, 55, 57])) < min(last_new_notes([79, 81, 79]))


@pytest.mark.parametrize("way", [BALLAD, WALTZ])
def test_the_middle_of_a_whole_phrase_has_both_hands(way):
    stage = Stage(mute=1)
    stage.play_moves((call := four_bars(way, 0, rubato=0)).moves(0))
    stage.wait(4)
    start, end = way.bar - 0.05, 3 * way.bar - 0.05
    notes = composed(stage, "fill", start, end)[0].notes()

    def pitches(notes, is_inside):
        return sorted(note.pitch for note in notes if (start <= note.start < end) == is_inside)

    played = call.tune + call.left
    assert pitches(notes, False) == pitches(played, False)
    assert pitches(notes, True) != pitches(played, True)
    assert sum(pitch < DEEP + 2 for pitch in pitches(notes, True)) >= 2


def test_the_answers_differ_and_the_chosen_one_is_played():
    stage = ruled()
    send_a_call(stage)
    lines = [answer.symbols for answer in composed(stage, "compose", 16)]
    assert len(set(lines)) == 16 and not stage.of(Sound)
    for number in (3, 16, 3):
        stage.send("choose", number)
        assert tuple(heard_tops(stage.hear_out())) == lines[number - 1]
    assert len(composed(stage, "compose", 127)) == 1  # a button's press


def test_those_to_a_first_whole_phrase_differ_in_most_of_their_notes():
    stage = Stage()
    converse(stage, MARCH, 1)
    for one, other in itertools.combinations(composed(stage, "compose", 4), 2):
        same = sum(a == b for a, b in zip(one.symbols, other.symbols, strict=False))
        assert same <= max(len(one.symbols), len(other.symbols)) / 2


@pytest.mark.long(quick=1)
@pytest.mark.parametrize("seed", range(3))
def test_none_leaves_the_key_only_to_be_different(seed):
    stage = ruled(memory=[], seed=seed, follow=0)
    send_a_call(stage)
    pitches = {pitch for each in composed(stage, "compose", 12) for pitch in each.symbols}
    assert {pitch % 12 for pitch in pitches} <= {0, 2, 4, 5, 7, 9, 11}


def test_it_says_so_when_the_rules_allow_too_few():
    stage = ruled("length 2", "anchor 0 C4", "anchor 1 D4 E4")
    send_a_call(stage)
    assert len(composed(stage, "compose", 5)) <= 2 and "of 5 different" in stage.problems[-1]


def test_a_seed_gives_the_same_answers_again_whatever_came_between():
    stage, found = ruled(learn=0), []
    for seed in (5, 6, 5):
        stage.send("seed", seed)
        found.append([heard_tops(stage.exchange(TUNE)) for _ in range(2)])
    assert found[0] == found[2] != found[1] and found[0][0] != found[0][1]


@pytest.mark.long
def test_by_default_the_odds_are_those_of_real_answers_and_say_that_they_are_estimated():
    stage = ruled("anchor -1 F#", memory=cut(generated(60, 3, 60, 72)), length=6)
    send_a_call(stage)
    stage.send("odds")
    (odds,) = stage.of(Foreseen)
    lines = [composed(stage, "compose")[0].symbols for _ in range(odds.drafts)]
    assert ("drafts", [odds.drafts]) in odds.for_osc()
    for position, chances in enumerate(odds.chances):
        seen = [each[position] for each in lines]
        assert chances == {pitch: seen.count(pitch) / len(seen) for pitch in seen}


@pytest.mark.parametrize(
    ("command", "cure"),
    [
        ("rhythm 1 0", "from 1/16 to 64"), ("rhythm 1 quick", "such as 1.5"),
        ("rhythm -1 -2", "a length over 0"), ("rhythm nan", "from 1/16"),
        ("cadence F Q", "home, or chords"), ("cadence N.C.", "home, or chords"),
        ("cadence C D E F G A B C D", "up to 8"), ("favour A", "such as A 10"),
        ("favour A 0", "0.01 to 100"), ("favour X 2", "note"), ("mix 0.5", "a bank and a share"),
        ("mix nobody 0.5", "play some calls into it"), ("mix default 0.5", "another one"),
        ("mix teacher 2", "0 to 1"), ("fill 2 1", "FROM before TO"), ("fill 50 60", "ends at 2.95"),
        ("fill 1", "FROM TO"), ("choose 1", "compose some"), ("choose 0", "1 to 16"),
        ("seed -1", "whole number"), ("seed 1.5", "whole number"),
    ],
)  # fmt: skip
def test_a_bad_value_is_refused_with_the_cure_and_changes_nothing(command, cure):
    session = Session(rhythm="2 1", cadence="home", favour="A 3")
    session.learn(line(TUNE))
    rules = session.conversation.setup.rules
    with pytest.raises(Refusal, match=cure):
        session.send(command)
    assert session.conversation.setup.rules == rules


@pytest.mark.parametrize(
    "written",
    [
        {"rhythm": "1.5 1/3 -1", "cadence": "Dm7 G7 home", "favour": "A 10",
         "mix": "my teacher 0.5"},
        {
            "rhythm": [1.5, 0.333, -1], "cadence": ["Dm7", "G7", "Home"], "favor": {"A": 10},
            "mix": ["my teacher", 0.5],
        },
    ],
)  # fmt: skip
def test_a_preset_holds_them_and_a_saved_one_gives_them_back(written):
    setup = Stage(**written).conversation.setup
    wanted = "rhythm 1.5 0.333333 -1 / cadence Dm7 G7 home / favour A 10 / mix my teacher 0.5"
    saved = read_preset("saved", tomllib.loads(preset_text(as_preset(setup.layers))))
    assert str(setup.rules) == wanted and saved.values["rules"] == setup.rules


def test_each_is_cleared_as_the_other_rules_are():
    stage = Stage(rhythm="1 2", cadence="home", favour=["A 10", "B 2"], mix="teacher 1")
    for command in ("rhythm", "cadence", "favor A 1", "mix"):
        stage.take(read_line(command))
    assert str(stage.conversation.setup.rules) == "favour B 2"
