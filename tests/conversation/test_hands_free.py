"""Mapped controls, `gap manual` and `again`."""

import pytest

from risposta.composer.composer import compose
from risposta.composer.memory.corpus import Corpus
from risposta.conversation.effects import Compose, Pass
from risposta.conversation.reports import Changed, Heard
from risposta.errors import Refusal
from risposta.music.notes import moves
from risposta.session.commands.mapping import read_mapping
from risposta.session.preset_reading import read_preset
from tests.stage import OTHER_TUNE, TUNE, Stage, heard_tops, line, runs


def test_the_pedal_hands_over_the_turn_and_a_rest_is_part_of_the_phrase():
    stage = Stage(gap="manual", map=["cc67=answer"])
    stage.call(TUNE)
    stage.wait(30)
    stage.call(OTHER_TUNE)
    stage.wait(0.3)
    stage.composing, asked = False, stage.now  # its answer is ready by now
    for depth in (20, 63, 64, 90, 127, 70):
        stage.midi(0xB0, 67, depth)
    assert stage.hear_out()[0].start == asked
    assert stage.calls == [TUNE + OTHER_TUNE] and len(stage.answers) == 1


def test_the_answer_is_ready_though_the_last_key_is_still_down():
    stage = Stage(gap="manual", maxorder=3, anchor={"0": "last"})
    stage.play_moves(moves(line(TUNE))[:-1])
    stage.wait(0.1)
    stage.composing, asked = False, stage.now
    stage.send("answer")
    stage.conversation.note(stage.now, TUNE[-1], 0)
    notes = stage.hear_out()
    assert (notes[0].start, notes[0].pitch) == (asked, TUNE[-1])
    assert not runs(heard_tops(notes), 3) & runs(TUNE, 3)


def test_a_draft_that_the_last_note_has_made_wrong_is_not_played():
    stage = Stage(gap="manual", anchor={"0": "last"})
    stage.call(TUNE)
    stage.wait(0.1)
    stage.composing = False
    stage.call([71])
    stage.send("answer")
    assert not stage.answers
    request = stage.of(Compose)[-1].request
    stage.conversation.composed(request, compose(Corpus(), request))
    stage.wait(0)
    assert stage.hear_out()[0].pitch == 71


def test_a_mapped_key_or_pedal_is_neither_learned_nor_passed_on():
    stage = Stage(thru=1, map={"noteA0": "stop", "cc64": "learn 1"})
    stage.midi(0xB0, 64, 127)
    stage.perform((line(TUNE), 1))
    stage.wait(1)
    stage.perform((line([21], stage.now), 1))
    stage.wait(5)
    assert stage.calls == [TUNE] and len(stage.notes) == 2
    assert len(stage.of(Pass)) == 24 and not stage.of(Heard)[0].phrase.pedal()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("maxorder", [0, 2, 9, 16]),
        ("order", [1, 1, 5, 8]),
        ("follow", [0, 1 / 127, 64 / 127, 1]),
        ("tempo", [20, 22.2047, 161.102, 300]),
        ("mute", [0, 0, 1, 1]),
        ("mode", ["answer", "answer", "trade", "accompany"]),
    ],
)
def test_a_knob_spans_the_range(name, values):
    stage, found = Stage(map=f"cc1={name}"), []
    for value in (0, 1, 64, 127):
        stage.midi(0xB3, 1, value)
        found.append(getattr(stage.conversation.settings, name))
    assert found == [v if isinstance(v, str) else pytest.approx(v, rel=1e-5) for v in values]


def test_a_key_or_a_program_steps_through_the_choices_once_though_it_is_layered():
    stage = Stage(map=["note21=mute", "program2=policy", "note36@10=order 7"])
    for _ in range(2):
        stage.perform((line([21], stage.now), 1), (line([21], stage.now), 2))
        stage.midi(0xC0, 2)
        stage.midi(0xC1, 2)
        stage.wait(1)
    stage.midi(0x99, 21, 80)  # a drum, and not the player's key
    stage.midi(0x99, 36, 80)
    changes = [e.values[0] for e in stage.of(Changed) if e.name != "state"]
    assert changes == [1, "longest", 0, "blend", 7]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("cc67", "no ="),
        ("pedal=answer", "not cc, note or program"),
        ("cc128=answer", "0 to 127"),
        ("cc1@17=answer", "1 to 16"),
        ("cc1=anser", "did you mean answer"),
        ("cc1=maxorder 99", "2 to 16"),
        ("note21=maxorder", "give the value"),
        ("cc1=map cc2=stop", "cannot be mapped"),
        ("cc1=forget", "last or all"),
    ],
)
def test_a_bad_mapping_is_refused_with_the_accepted_forms(text, says):
    with pytest.raises(Refusal, match=f"{says}.*It takes cc67=answer, note21=stop"):
        read_mapping(text)


def test_mappings_outlast_a_preset_and_can_be_freed():
    stage = Stage(map='program1="preset a"')
    stage.switch(read_preset("b", {"map": ["cc67=answer"]}))
    stage.send("map", "cc2=order")
    stage.send("map", "cc67=")
    assert list(map(str, stage.conversation.setup.mappings)) == ["program1", "cc2"]


@pytest.mark.parametrize("beats", [0, 4])
def test_again_plays_the_last_answer_unchanged(beats):
    stage = Stage(beats=beats)
    stage.send("again")
    assert "nothing has been answered yet" in stage.problems[0]
    first = stage.exchange(TUNE)
    stage.send("anchor", 0, 90)
    stage.wait(1.1)
    stage.send("again")
    second = stage.hear_out()
    later = second[0].start - first[0].start
    assert [(n.start - later, n.end - later, *n[2:]) for n in second] == [
        pytest.approx(n) for n in first
    ]
    assert not beats or second[0].start % 0.5 == 0
