"""Footswitches, half pedals and endless knobs, as real ones behave."""

import pytest

from risposta.control.mapping import spelled
from risposta.conversation.effects import Moved
from risposta.conversation.reports import Changed
from risposta.errors import Refusal
from risposta.session.commands.mapping import read_mapping
from tests.stage import Stage


def presses(mapping, moves):
    """How often the control fires. Each move is a value and the seconds until the next."""
    stage = Stage(map=f"{mapping}=status")
    for value, wait in moves:
        stage.midi(0xB0, 67, value)
        stage.wait(wait)
    return sum(effect.name == "preset" for effect in stage.of(Changed))


def slowly(*values):
    return [(value, 0.06) for value in values[:-1]] + [(values[-1], 0.5)]


@pytest.mark.parametrize(
    "press",
    [
        slowly(127, 0),
        slowly(127),
        slowly(100),
        slowly(127, 127, 127, 0),
        slowly(40, 66, 61, 67, 58, 70, 127, 90, 63, 65, 50, 25),
        [(90, 0.2), (127, 0.2), (127, 0.2), (0, 0.5)],
        [(127, 0.003), (0, 0.003), (127, 0.3), (0, 0.008), (127, 0.008), (0, 0.5)],
        [(127, 0.004), (127, 0.5)],
        [(100, 0.3), (50, 2)],
    ],
    ids=[
        *("plain", "only 127", "only 100", "resends", "wavers", "resends at its end"),
        *("bounces", "only 127 and bounces", "never comes right up"),
    ],
)
def test_each_press_counts_once_with_no_flag(press):
    assert presses("cc67", press * 3) == 3


def test_a_switch_that_was_reset_to_0_once_and_then_sends_only_127():
    assert presses("cc67", slowly(0) + slowly(127) * 3) == 3


@pytest.mark.parametrize(("first", "second"), [(127, 0), (0, 127)])
def test_every_change_of_a_latching_switch_is_a_press_but_no_bounce_is(first, second):
    bouncing = [(second, 0.004), (first, 0.004), (second, 0.5)]
    assert presses("cc67:latching", slowly(first) + bouncing + slowly(second) + slowly(first)) == 3


@pytest.mark.parametrize(("form", "values"), [("", [127] * 4), (":latching", [127, 0] * 2)])
def test_both_kinds_flip_a_setting(form, values):
    stage, found = Stage(map=f"cc67{form}=mute"), []
    for value in values:
        stage.midi(0xB0, 67, value)
        stage.wait(0.5)
        found.append(stage.conversation.settings.mute)
    assert found == [1, 0, 1, 0]


def test_a_pedal_that_is_mapped_on_its_way_down_has_not_been_pressed_again():
    stage = Stage()
    stage.midi(0xB0, 67, 70)
    stage.send("map", "cc67=mute 1")
    for value in (90, 127, 0):
        stage.wait(0.1)
        stage.midi(0xB0, 67, value)
    assert not stage.conversation.settings.mute
    assert [moved.value for moved in stage.of(Moved)] == [70, 90, 127, 0]


@pytest.mark.parametrize(
    ("name", "start", "sent", "values"),
    [
        ("tempo", 120, [1, 1, 127, 5, 124, 0], [121, 122, 121, 126, 122, 122]),
        ("tempo", 120, [65, 65, 63, 67, 64], [121, 122, 121, 124, 124]),
        ("tempo", 299, [1, 1, 127], [300, 300, 299]),
        ("maxorder", 3, [127, 127, 127, 1], [2, 0, 0, 2]),
        ("gap", 0.2, [127, 127, 1, 1], [0.1, 0.1, 0.2, 0.3]),
        ("follow", 1, [1, 127], [1, 0.95]),
        ("policy", "singleton", [127, 1, 1, 1], ["singleton", "longest", "blend", "blend"]),
    ],
)
def test_an_endless_knob_steps_and_stops_at_the_ends(name, start, sent, values):
    stage, found = Stage(map=f"cc20:relative={name}", **{name: start}), []
    for value in sent:
        stage.midi(0xB0, 20, value)
        stage.midi(0xB1, 20, value)  # a layered sound's second channel
        stage.wait(0.05)
        found.append(getattr(stage.conversation.settings, name))
    assert found == values


def test_it_says_why_it_cannot_step_from_a_word():
    stage = Stage(map="cc20:relative=tempo", tempo="clock")
    stage.midi(0xB0, 20, 1)
    assert stage.conversation.settings.tempo == "clock" and "set a number" in stage.problems[0]


@pytest.mark.parametrize("text", ["cc20@2:relative", "CC 20 : Relative@2"])
def test_a_form_goes_with_a_channel(text):
    assert spelled(dict([read_mapping(f"{text}=order")])) == {"cc20@2:relative": "order"}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("cc1:toggle=stop", "latching or relative"),
        ("note21:latching=stop", "only a cc"),
        ("cc1:relative=stop", "turns a setting"),
        ("cc1:relative=order 2", "with no value"),
        ("cc1:latching=tempo", "give the value"),
    ],
)
def test_a_form_that_does_not_suit_is_refused(text, says):
    with pytest.raises(Refusal, match=says):
        read_mapping(text)
