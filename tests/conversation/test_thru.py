"""With `thru`, nothing is left down, nothing is lost, and the answer has a clean channel."""

import pytest

from risposta.conversation.effects import Pass, Sound
from risposta.conversation.reports import Heard
from risposta.session.commands.table import read_message
from risposta.session.preset_reading import read_preset
from tests.conversation.test_echoes import Echoing
from tests.conversation.test_rigs import passed
from tests.stage import TUNE, Stage, line

DOWN, UP, CENTRE, BENT = (0xB0, 64, 127), (0xB0, 64, 0), (0xE0, 0, 64), (0xE0, 0, 90)


def is_pedalling(stage):
    """Whether a call played now is learned with the pedal down."""
    stage.exchange(TUNE)
    return bool(stage.of(Heard)[-1].phrase.pedal())


@pytest.mark.parametrize("by_preset", [False, True])
@pytest.mark.parametrize("number", [64, 66, 1])
def test_a_pedal_that_is_mapped_while_it_is_down_comes_up(number, by_preset):
    stage = Stage(thru=1)
    stage.midi(0xB0, number, 127)
    if by_preset:
        stage.switch(read_preset("a", {"map": f"cc{number}=stop"}))
    else:
        stage.send("map", f"cc{number}=stop")
    assert passed(stage) == [(0xB0, number, 127), (0xB0, number, 0)] and not is_pedalling(stage)


@pytest.mark.parametrize("end", ["unplugged", "cc11=", "cc11=order", "channel"])
def test_a_mapped_sustain_comes_up_whatever_becomes_of_its_control(end):
    stage = Stage(thru=1, map="cc11=pedal")
    stage.midi(0xB0, 11, 127)
    stage.send("map", "cc64=stop")
    stage.router.gone(0, "keyboard 2")
    assert passed(stage) == [DOWN]
    if end == "unplugged":
        stage.router.gone(0, "keyboard")
    elif end == "channel":
        stage.send("channel", 5)
        stage.midi(0xB0, 11, 0)
    else:
        stage.send("map", end)
    assert passed(stage) == [DOWN, UP] and not is_pedalling(stage)


@pytest.mark.parametrize("source", ["osc", "page 1"])
def test_a_key_and_a_pedal_come_up_on_the_channel_that_they_went_down_on(source):
    stage = Stage(thru=1, mute=1)
    for name, *values in [
        *(("note", 60, 80), ("pedal", 127), ("channel", 2), ("note", 62, 80)),
        *(("note", 60, 0), ("pedal", 0), ("note", 60, 70)),
    ]:
        stage.take(read_message(name, values), source)
        stage.wait(0.3)
    assert passed(stage) == [
        *((0x90, 60, 80), DOWN, (0x91, 62, 80), (0x90, 60, 0), UP, (0x91, 60, 70))
    ]


@pytest.mark.parametrize("number", [120, 123, 124, 125, 126, 127])
def test_every_message_that_ends_notes_ends_them_here_and_on_the_synthesizer(number):
    stage = Stage(thru=1)
    stage.midi(0x90, 60, 80)
    stage.wait(0.2)
    stage.midi(0xB0, number, 0)
    assert passed(stage) == [(0x90, 60, 80), (0x80, 60, 0), (0xB0, number, 0)]
    assert stage.hear_out()[0].start == pytest.approx(0.8)


RPN = [(0xB0, 101, 0), (0xB0, 100, 0), (0xB0, 6, 12), (0xB0, 101, 127), (0xB0, 100, 127)]


@pytest.mark.parametrize("has_played", [False, True])
@pytest.mark.parametrize(
    "messages",
    [
        [UP, DOWN] * 5 + [UP],
        [CENTRE, BENT, CENTRE, BENT, CENTRE],
        [m for n in range(3, 15) for m in (*RPN[:1], (0xB0, 100, n), *RPN[2:])],
        [(0xB0, 96, 0)] * 6,
    ],
    ids=["bounce", "bend", "RPN", "increments"],
)
def test_a_control_that_is_repeated_at_once_is_passed_on(messages, has_played):
    stage = Stage(thru=1, mute=1)
    stage.perform((line(TUNE * has_played), 1))
    stage.wait(1)
    for message in messages:
        stage.midi(*message)
        stage.wait(0.004)
    assert passed(stage)[24 * has_played :] == messages


def test_also_from_an_instrument_that_echoes_only_its_notes():
    stage = Echoing(0.004, thru=1, mute=1)
    stage.perform((line(TUNE), 1))
    stage.wait(0.1)
    stage.echo = None
    for message, wait in [(DOWN, 1), (UP, 0.008), (DOWN, 0.008), (UP, 1)]:
        stage.midi(*message)
        stage.wait(wait)
    assert passed(stage)[24:] == [DOWN, UP, DOWN, UP]


@pytest.mark.parametrize("delay", [0.003, 0.1, 0.5])
@pytest.mark.parametrize("moves", [[DOWN], [DOWN, UP], [BENT, DOWN, CENTRE]])
def test_a_loop_dies_out_as_the_player_left_it_though_no_note_has_shown_the_echo(moves, delay):
    stage = Echoing(delay, thru=1)
    for message in moves:
        stage.midi(*message)
        stage.wait(0.001)
    stage.wait(10)
    assert passed(stage) == moves * 8


@pytest.mark.parametrize("delay", [0.003, 0.1])
def test_also_behind_a_control_that_did_not_come_back(delay):
    stage = Echoing(delay, thru=1)
    echo, stage.echo = stage.echo, None
    stage.midi(0xB0, 7, 100)
    stage.echo = echo
    for message in [DOWN, BENT, UP, CENTRE]:
        stage.midi(*message)
        stage.wait(0.001)
    stage.wait(2)
    so_far = passed(stage)
    stage.wait(10)
    assert passed(stage) == so_far
    assert [message for message in so_far if message in (DOWN, UP)][-1] == UP
    assert [message for message in so_far if message in (BENT, CENTRE)][-1] == CENTRE


def test_a_pedal_whose_echo_went_round_comes_up_when_its_keyboard_goes():
    stage = Echoing(0.004, thru=1)
    stage.midi(*DOWN, source="keyboard 2")
    stage.wait(1)
    stage.router.gone(stage.now, "keyboard 2")
    stage.wait(1)
    assert passed(stage)[-1] == UP


@pytest.mark.parametrize("channel", [1, 2, 3])
def test_a_unison_with_the_answer_does_not_cost_a_layered_keyboard_its_second_channel(channel):
    stage = Stage(thru=1, channel=channel, length=1)
    stage.perform((line(TUNE), 1), (line(TUNE, 0.002), 2))
    stage.wait(0.61)
    pitches, start = [stage.of(Sound)[0].pitch, *TUNE], stage.now
    stage.effects.clear()
    stage.perform((line(pitches, start, velocity=70), 1), (line(pitches, start + 0.002), 2))
    for status in (0x90, 0x91):
        assert [m[1] for m in passed(stage) if m[0] == status and m[2]][-12:] == TUNE


def test_a_key_that_triggers_twice_does_not_have_a_later_release_taken_for_an_echo():
    stage = Stage(thru=1, mute=1)
    for velocity, wait in [(80, 0.01), (80, 0.2), (0, 0.2), (70, 0.2), (0, 0)]:
        stage.midi(0x90, 60, velocity)
        stage.wait(wait)
    assert passed(stage)[-2:] == [(0x90, 60, 70), (0x90, 60, 0)]


def at_each_note(stage, kind):
    """The synthesizer's bend, breath and expression on channel 1 as each such note starts."""
    state, found = {"bend": 64, 2: 127, 11: 127}, []
    for effect in stage.of(Pass | Sound):
        status, number, value = effect.message
        if status == 0x90 and value and isinstance(effect, kind):
            found.append(tuple(state.values()))
        elif status in (0xB0, 0xE0):
            state[number if status == 0xB0 else "bend"] = value
    return found, tuple(state.values())


def blow_a_phrase(stage):
    """It ends bent, and with no breath."""
    stage.perform((line(TUNE[:-1], stage.now), 1))
    stage.wait(0.05)
    stage.midi(0x90, 60, 80)
    for breath in (70, 96, 40, 0):
        stage.midi(0xB0, 2, breath)
        stage.midi(0xB0, 11, breath)
        stage.wait(0.05)
    stage.midi(*BENT)
    stage.midi(0x80, 60, 0)


@pytest.mark.parametrize("comes_in", [False, True])
def test_the_answer_has_breath_and_is_in_tune_and_the_player_gets_their_own_back(comes_in):
    stage = Stage(thru=1)
    blow_a_phrase(stage)
    stage.wait(1.3)
    stage.midi(0xB0, 2, 3)  # a stray breath in the answer
    stage.midi(0xE0, 0, 80)
    stage.wait(0.7 if comes_in else 5)
    assert set(at_each_note(stage, Sound)[0]) == {(64, 96, 96)}
    if comes_in:
        stage.midi(0x90, 30, 80)
        assert at_each_note(stage, Pass)[0][-1] == (80, 3, 0)
    assert at_each_note(stage, Pass)[1] == (80, 3, 0)


def test_a_wheel_that_springs_back_just_as_the_answer_begins_is_not_bent_again_after_it():
    stage = Echoing(0.004, thru=1)
    stage.perform((line(TUNE), 1))
    stage.midi(*BENT)
    stage.wait(0.1)
    stage.echo = None
    while not stage.of(Sound):
        stage.wait(0.01)
    stage.midi(*CENTRE)  # the very message that has just put the answer in tune
    stage.wait(20)
    assert at_each_note(stage, Pass)[1][0] == 64


@pytest.mark.parametrize("end", ["unplugged", "thru off"])
def test_nor_is_it_left_without_breath_when_the_player_goes(end):
    stage = Stage(thru=1)
    blow_a_phrase(stage)
    stage.router.gone(stage.now, "keyboard") if end == "unplugged" else stage.send("thru", 0)
    stage.wait(5)
    assert set(at_each_note(stage, Sound)[0]) == {(64, 96, 96)}


@pytest.mark.parametrize(("channel", "level"), [(2, 0), (1, 40)])
def test_another_channel_or_an_expression_pedal_is_left_alone(channel, level):
    stage = Stage(thru=1, channel=channel)
    stage.midi(0xB0, 11, level)
    assert stage.exchange(TUNE) and passed(stage) == [(0xB0, 11, level)]


@pytest.mark.parametrize("overlap", [0.05, 0.5])
def test_a_release_that_was_put_off_is_passed_on_if_no_second_comes(overlap):
    stage = Stage(thru=1, mute=1)
    for status in (0x90, 0x90, 0x80, 0x80):  # so it has shown that it releases each strike
        stage.midi(status, 64, 80)
        stage.wait(0.7)
    for status, seconds in ((0x90, 0.7), (0x90, overlap), (0x80, 0)):
        stage.midi(status, 60, 80)
        stage.wait(seconds)
    assert stage.of(Pass)[-1].message[:2] == bytes([0x90, 60])
    stage.wait(13)
    assert stage.of(Pass)[-1].message[:2] == bytes([0x80, 60])


def test_so_is_one_that_was_taken_for_an_echo():
    stage = Stage(thru=1, mute=1)
    for status, seconds in ((0x90, 0.05), (0x90, 0.6), (0x90, 0.06), (0x80, 7)):
        stage.midi(status, 53, 80)
        stage.wait(seconds)
    assert stage.of(Pass)[-1].message[:2] == bytes([0x80, 53])
