"""A second voice beside the one that answers."""

from risposta.composer.composer import compose
from risposta.composer.memory.corpus import Corpus
from risposta.conversation.effects import Compose, Sound
from risposta.conversation.voices.lead.draft import Plan
from risposta.conversation.voices.lead.lead import Lead
from risposta.music.queue import RequestQueue
from tests.stage import TUNE, Stage, phrase_of


def with_two_parts(channel, **preset):
    stage = Stage(**preset)
    conversation = stage.conversation
    conversation.learn([phrase_of(TUNE)])
    conversation.parts["second"] = second = Lead("second", lambda: channel, conversation.shared)
    return stage, conversation.lead, second


def test_both_can_wait_for_the_composer_and_the_more_urgent_goes_first():
    stage, lead, second = with_two_parts(2)
    lead.prepare(Plan(time=3))
    second.prepare(Plan(time=5))
    second.prepare(Plan(time=1, beats=4))  # in place of the last
    queue, served = RequestQueue(), []
    for asked in stage.of(Compose):
        queue.put(asked.request, asked.due)
    while request := queue.most_urgent():
        queue.done(request)
        served.append((request.part, request.style.beats))
        stage.conversation.composed(request, compose(Corpus(), request))
    assert served == [("second", 4), ("answer", 0)]
    assert second.draft.answer.in_beats and not lead.draft.answer.in_beats


def test_one_pitch_on_two_channels_is_two_notes_and_each_part_stops_only_its_own():
    stage, lead, second = with_two_parts(2, anchor={"0": 60})
    for part in (lead, second):
        part.prepare(Plan(0))
    stage.wait(0.05)
    assert set(stage.sounding) == {(1, 60), (2, 60)}
    assert {(sound.part, sound.channel) for sound in stage.of(Sound)} == {
        ("answer", 1),
        ("second", 2),
    }
    lead.fall_silent(stage.now)
    assert set(stage.sounding) == {(2, 60)}
    stage.wait(10)
    assert not stage.sounding and len(stage.notes) == 1 + len(TUNE)


def test_on_one_channel_a_note_that_another_part_has_struck_again_is_left_to_it():
    stage, lead, second = with_two_parts(1, anchor={"0": 60})
    for part, time in ((lead, 0), (second, 0.05)):
        part.prepare(Plan(time))
    stage.wait(0.1)
    lead.fall_silent(stage.now)
    assert stage.sounding == {(1, 60): (0.05, 80)}
