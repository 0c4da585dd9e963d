"""What is forgotten can be brought back, and what was pushed out returns when there is room."""

import pytest

from risposta.errors import Refusal
from tests.stage import OTHER_TUNE, TUNE, Stage, phrase_of


def test_each_undo_takes_back_one_forgetting_and_keeps_what_was_played_since():
    stage = Stage(mute=1)
    memory = stage.conversation.memory
    for tune in (TUNE, OTHER_TUNE, TUNE[:5]):
        stage.exchange(tune)
    stage.send("mark", "tune")
    before = memory.phrases
    stage.conversation.forget_phrase(stage.now, str(before[1].key))
    stage.send("forget", "all")
    stage.exchange(TUNE[:7])
    stage.send("undo")
    assert [phrase.size for phrase in memory.phrases] == [12, 5, 7] and list(memory.themes) == [
        "tune"
    ]
    stage.send("undo")
    assert memory.phrases[:3] == before
    with pytest.raises(Refusal, match="nothing has been forgotten"):
        stage.send("undo")


def test_an_undo_puts_nothing_into_another_bank():
    stage = Stage(mute=1)
    stage.exchange(TUNE)
    stage.send("forget", "last")
    stage.send("bank", "Anna")
    with pytest.raises(Refusal):
        stage.send("undo")


@pytest.mark.parametrize("making_room", [("forget", "last"), ("keep", 200)])
def test_phrases_that_a_file_pushed_out_come_back_with_no_store(making_room):
    stage = Stage(mute=1, keep=100)
    memory = stage.conversation.memory
    stage.exchange(TUNE)
    assert memory.add_as_newest([phrase_of(TUNE * 8, key=1000)], 100) == 1
    stage.send(*making_room)
    assert memory.phrases[0].size == len(TUNE)


@pytest.mark.parametrize("leaving", [("bank", "Bob"), ("forget", "all")])
def test_a_recalled_theme_goes_when_its_bank_does(leaving):
    stage = Stage()
    stage.exchange([90, 94, 91, 95, 92, 96, 93, 97])
    for command in (("mark",), ("recall",), leaving):
        stage.send(*command)
    assert max(note.pitch for note in stage.exchange([40, 42, 43, 45, 43, 42, 40, 42])) < 70
