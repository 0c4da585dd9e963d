"""Rules in every mode, and phrases as data."""

import random
import tomllib
from collections import Counter
from itertools import pairwise

import pytest

from risposta.composer.line import melody
from risposta.control.layers import as_preset
from risposta.control.preset_text import preset_text
from risposta.conversation.effects import Sound
from risposta.conversation.reports import Composed, Foreseen, Heard
from risposta.errors import Refusal
from risposta.music.notes import moves
from risposta.session.commands.table import read_line
from risposta.session.preset_reading import read_preset
from risposta_engine import TooLarge
from tests.bench.corpora import cut, generated
from tests.composer.switching import shows
from tests.stage import (
    TUNE,
    Stage,
    assert_playable,
    heard_chords,
    heard_tops,
    line,
    phrase_of,
    runs,
)

PENTATONIC = {0, 3, 5, 7, 10}
MEMORY = cut(generated(400, 3, 55, 84))
TRIADS = [(pitch - 17, pitch - 8, pitch) for pitch in TUNE]


def ruled(*rules, seed=0, memory=MEMORY, **settings):
    stage = Stage(seed, **settings)
    stage.conversation.learn(map(phrase_of, memory))
    for rule in rules:
        stage.take(read_line(rule))
    return stage


def is_an_arch(tops):
    signs = [(b > a) - (b < a) for a, b in pairwise(tops)]
    return signs == sorted(signs, reverse=True) and set(signs) == {1, -1}


def widest(tops):
    return max(abs(b - a) for a, b in pairwise(tops))


@pytest.mark.long(quick=4)
@pytest.mark.parametrize("taste", [0, 1])
@pytest.mark.parametrize("chart", ["", "Cm7 | F7"])
@pytest.mark.parametrize("mode", ["answer", "continuous", "trade", "along"])
def test_they_hold_together_in_every_mode(mode, chart, taste):
    rules = (
        "scale C minor pentatonic",
        "range C4 C7",
        "leap 5",
        "pattern . up+ down+",
        "anchor -1 C",
    )
    stage = ruled(*rules, "maxorder 4", mode=mode, chart=chart, taste=taste)
    stage.play_moves(moves(line(TRIADS * (3 if mode == "along" else 1))))
    stage.wait(8)
    assert stage.answers and stage.notes
    for answer in stage.answers:
        tops = answer.symbols
        assert is_an_arch(tops) and widest(tops) <= 5 and tops[-1] % 12 == 0
        assert not any(runs(tops, 4) & runs(phrase, 4) for phrase in MEMORY)
    assert all(note.pitch % 12 in PENTATONIC and 60 <= note.pitch <= 96 for note in stage.notes)


@pytest.mark.parametrize("rule", ["scale F# major pentatonic", "range C5 C7", "range C2 C4"])
def test_chords_stay_chords_and_the_line_still_moves(rule):
    stage = ruled(rule, memory=[])
    notes = stage.exchange(TRIADS)
    assert_playable(notes)
    assert len(notes) >= 2.8 * len(TUNE) and len(set(heard_tops(notes))) >= 4
    assert {note.pitch for note in notes} <= stage.conversation.setup.rules.allowed


def test_a_range_moves_the_answer_by_octaves_and_keeps_its_key():
    stage = ruled("range C6 C8", memory=[])
    tops = heard_tops(stage.exchange(TUNE))
    assert set(tops) <= {pitch + 24 for pitch in TUNE} and len(set(tops)) > 3


@shows("room_for_the_chord")
def test_the_tune_leaves_room_for_its_chords_above_the_foot_of_the_range():
    low = [(pitch - 9, pitch - 5, pitch) for pitch in generated(24, 1, 58, 80)]
    answers = [ruled("range C4 E6", seed=seed).exchange(low) for seed in range(4)]
    assert sum(top < 66 for notes in answers for top in heard_tops(notes)) < 3


def test_an_inner_note_with_no_room_is_left_out_and_makes_no_cluster():
    chords = heard_chords(ruled("range C4 A4", memory=[]).exchange(TRIADS))
    assert all(b - a > 1 for c in chords for a, b in pairwise(sorted(note.pitch for note in c)))


def test_the_leap_holds_from_one_answer_into_the_next():
    stage = ruled("leap 2", mode="continuous", length=4)
    stage.call([60, 72, 55, 79, 62, 75])
    stage.wait(12)
    assert len(stage.answers) > 6 and widest(heard_tops(stage.notes)) <= 2


def test_a_rule_that_comes_during_the_gap_applies():
    stage = ruled()
    stage.call(TUNE)
    stage.wait(0.5)
    stage.send("pattern", "last .* Bb A C B .* first")
    tops = heard_tops(stage.hear_out())
    assert (tops[0], tops[-1]) == (TUNE[-1], TUNE[0])
    assert (10, 9, 0, 11) in runs([top % 12 for top in tops], 4)


@pytest.mark.parametrize("beats", [0, 8])
@pytest.mark.parametrize(("pattern", "length"), [("C . . G", 4), (". x19 F#", 20)])
def test_the_answer_takes_the_length_that_its_pattern_needs(pattern, length, beats):
    stage = ruled(f"pattern {pattern}", "land 3 D E G", beats=beats)
    assert_playable(notes := stage.exchange(TUNE))
    assert len(heard_tops(notes)) == length and "pattern" not in stage.answers[0].relaxed


@pytest.mark.parametrize("mode", ["answer", "trade"])
def test_it_lands_on_beats_that_the_player_left_empty(mode):
    stage = ruled("land 2.5 F#", "land 7 Bb4", mode=mode, beats=8)
    stage.call([60, 64, 67, 72], step=1.0)
    stage.wait(8)
    tops = dict(zip(stage.answers[0].onsets, stage.answers[0].symbols, strict=False))
    assert (tops[1.5] % 12, tops[6]) == (6, 70)
    assert_playable(stage.notes)


@pytest.mark.parametrize(
    ("rules", "aside", "holds"),
    [
        (["scale C major", "pattern .* F# .*"], "pattern", lambda t: 6 not in {p % 12 for p in t}),
        (["pattern . up+", "pattern . down+"], "pattern", lambda t: list(t) == sorted(set(t))),
        (["length 5", "pattern . x8"], "pattern", lambda t: len(t) == 5),
        (["leap 1", "anchor 0 C3", "anchor 1 C6"], "leap", lambda t: t[:2] == (48, 84)),
        (["range C4 E4", "scale G A"], "scale", lambda t: set(t) <= set(range(60, 65))),
        (
            ["scale C E G", "anchor 2 F#"],
            "scale",
            lambda t: sum(p % 12 not in (0, 4, 7) for p in t) == 1,
        ),
        (["range C4 C5", "anchor 0 C6"], "range", lambda t: t[0] == 84 and max(t[1:]) <= 72),
        (["beats 4", "land 1 D", "anchor 0 E"], "land", lambda t: t[0] % 12 == 4),
        (["beats 4", "land 9 D"], "land", len),
        (["pattern (. x7)+", "pattern (. x19)+"], "pattern", lambda t: len(t) % 7 == 0),
    ],
)
def test_of_two_that_disagree_it_says_which_it_set_aside(rules, aside, holds):
    stage = ruled(*rules)
    stage.exchange(TUNE)
    (answer,), (problem,) = stage.answers, stage.problems
    assert answer.relaxed[-1] == aside and "set aside" in problem and holds(answer.symbols)


def test_memory_that_cannot_keep_a_rule_is_given_up_by_the_usual_steps():
    found = {}
    for rule in (". .*", ".* C# Eb F .*", ".* up11 up1 down6 .*", "C4 D4 E4 F4 G4 E4 D4"):
        stage = ruled(f"pattern {rule}", memory=[])
        stage.exchange(TUNE)
        found[rule] = stage.answers[0].relaxed
    assert list(found.values()) == [(), ("transposed",), ("smoothed",), ("smoothed", "maxorder")]


def test_rules_that_are_too_large_for_memory_are_still_kept(monkeypatch):
    def prepare(table, *more, real=melody.prepare, **named):
        if len(table):
            raise TooLarge
        return real(table, *more, **named)

    monkeypatch.setattr(melody, "prepare", prepare)
    assert is_an_arch(heard_tops(ruled("pattern . up+ down+").exchange(TUNE)))


def test_a_fifth_pattern_is_refused_and_the_four_stay():
    stage = ruled(*(f"pattern .* {note} .*" for note in "CDEF"))
    with pytest.raises(Refusal, match="4 patterns"):
        stage.send("pattern", ".* G .*")
    assert {0, 2, 4, 5} <= {top % 12 for top in heard_tops(stage.exchange(TUNE))}


def test_a_download_and_a_pedal_keep_them():
    stage = ruled("scale D4 F A", "range C3 C6", "land 1.5 F# 60", "map cc67=pattern . [up same]+")
    stage.midi(0xB0, 67, 127)
    setup = stage.conversation.setup
    assert [pattern.text for pattern in setup.rules.patterns] == [". [up same]+"]
    assert (
        read_preset("saved", tomllib.loads(preset_text(as_preset(setup.layers)))).values["rules"]
        == setup.rules
    )


def send_a_call(stage):
    notes = [(i / 4, 0.2, pitch, 80) for i, pitch in enumerate(TUNE)]
    random.Random(0).shuffle(notes)
    stage.send("call", *(value for note in notes for value in note))


def test_a_phrase_goes_in_and_comes_out_in_silence_and_again_plays_it():
    stage = ruled("anchor -1 G", beats=4, tempo=60)
    send_a_call(stage)
    stage.wait(5)
    assert stage.calls == [TUNE] and stage.of(Heard)[0].learned
    for _ in range(4):
        stage.send("compose")
    stage.wait(5)
    *earlier, other = (effect.answer for effect in stage.of(Composed))
    assert other not in earlier and other.symbols[-1] % 12 == 7 and not stage.of(Sound)
    stage.send("again")
    stage.wait(6)
    played = [(n.start - stage.notes[0].start, n.pitch) for n in sorted(stage.notes)]
    assert played == [(pytest.approx(note.start), note.pitch) for note in other.notes()]


@pytest.mark.parametrize("policy", ["singleton", "blend"])
def test_with_no_taste_answers_come_with_the_odds(policy):
    stage = ruled("pattern . up .*", "scale C major", memory=[], length=3, taste=0, policy=policy)
    send_a_call(stage)
    stage.send("odds")
    (rows,) = (odds.chances for odds in stage.of(Foreseen))
    for _ in range(150):
        stage.send("compose")
    for position, row in enumerate(rows):
        seen = Counter(effect.answer.symbols[position] for effect in stage.of(Composed))
        assert seen.keys() <= row.keys() and sum(row.values()) == pytest.approx(1)
        assert all(abs(seen[pitch] / 150 - chance) < 0.12 for pitch, chance in row.items())


def test_data_does_not_disturb_the_answer_that_is_coming():
    plain, asked = ruled(), ruled()
    for stage in (plain, asked):
        stage.call(TUNE)
        stage.wait(0.3)
    asked.send("odds")
    asked.send("compose")
    assert asked.hear_out() == plain.hear_out() and len(asked.of(Foreseen)[0].chances) == len(TUNE)
