"""Channels, thru, one synthesizer for both, ghosts and slow playing."""

import pytest

from risposta.conversation.effects import Key, Pass
from risposta.conversation.reports import Heard
from risposta.music.notes import Note, moves
from risposta.session.commands.table import read_message
from tests.stage import TUNE, Stage, heard_tops, line

DRUMS = line([36, 42, 38, 42] * 10, held=0.2)


@pytest.mark.parametrize(("listen", "other"), [(0, 10), (1, 11), (1, 2)])
def test_a_rhythm_or_an_accompaniment_is_not_the_player(listen, other):
    stage = Stage(listen=listen)
    stage.midi(0xAF + other, 64, 127)
    stage.perform((line(TUNE, 0.5), 1), (DRUMS, other))
    assert stage.calls == [TUNE] and len(heard_tops(stage.notes)) == 12
    assert not stage.of(Heard)[0].phrase.pedal()


def test_channel_10_is_heard_when_it_is_asked_for():
    stage = Stage(listen=10)
    stage.perform((line(TUNE), 10))
    assert stage.hear_out()


def test_a_key_that_is_down_when_listen_changes_still_comes_up():
    stage = Stage()
    stage.midi(0x90, 60, 80)
    stage.wait(0.2)
    stage.send("listen", 5)
    stage.midi(0x80, 60, 0)
    assert stage.hear_out()[0].start == pytest.approx(0.8)


def test_one_key_on_two_channels_is_one_note():
    stage = Stage()
    stage.perform((line(TUNE), 1), (line(TUNE, 0.003), 2))
    stage.hear_out()
    assert stage.calls == [TUNE] and len(stage.of(Key)) == 24
    assert moves(line([60]) + line([60], 0.003)) == [(0, 60, 80), (0.203, 60, 0)]


@pytest.mark.parametrize("release", [(0x81, 60, 0), (0xB1, 123, 0)])
def test_a_release_on_one_channel_does_not_end_anothers(release):
    stage = Stage()
    stage.midi(0x91, 60, 80)
    stage.wait(0.3)
    stage.midi(0x92, 60, 80)  # the same pitch on another string
    stage.wait(0.1)
    stage.midi(*release)
    stage.wait(2)
    stage.midi(0x82, 60, 0)
    stage.hear_out()
    assert [note[:2] for note in stage.of(Heard)[0].phrase.notes()] == [(0, 0.3), (0.3, 2.4)]


def passed(stage):
    return [tuple(effect.message) for effect in stage.of(Pass)]


PLAYING = [(0x92, 60, 80), (0xB2, 64, 127), (0xE2, 0, 90), (0xB2, 1, 30), (0xD2, 9), (0xC2, 5)]


@pytest.mark.parametrize("end", ["off", "unplugged", "panic"])
def test_thru_passes_everything_on_and_leaves_nothing_held(end):
    stage = Stage(thru=1)
    for message in PLAYING:
        stage.midi(*message)
    assert passed(stage) == PLAYING
    if end == "unplugged":
        stage.router.gone(0, "keyboard")
    else:
        stage.send(*(("thru", 0) if end == "off" else ("panic",)))
    assert passed(stage)[6:] == [(0x82, 60, 0), (0xB2, 64, 0), (0xE2, 0, 64), (0xB2, 1, 0)]


def test_thru_is_off_by_default_and_takes_the_page_and_osc_on_the_answers_channel():
    stage = Stage(channel=3)
    stage.midi(0x90, 60, 80)
    stage.send("thru", 1)
    stage.midi(0x80, 60, 0)
    stage.send("note", 62, 70)
    assert passed(stage) == [(0x92, 62, 70)]


def test_thru_loses_no_repeated_or_chromatic_note():
    stage, pitches = Stage(thru=1), [60] * 12 + list(range(60, 80))
    stage.perform((line(pitches, step=0.1), 1))
    assert [message[1] for message in passed(stage) if message[2]] == pitches


@pytest.mark.parametrize(("position", "held"), [(0, 1.5), (3, 5)])
def test_our_release_waits_for_a_player_who_has_come_in_on_that_pitch(position, held):
    stage = Stage()
    stage.call(TUNE, step=0.6)
    stage.wait(0.6 + 0.6 * position + 0.28)
    ((_, pitch),) = stage.sounding
    stage.midi(0x90, pitch, 97)
    stage.wait(held)
    assert list(stage.sounding) == [(1, pitch)] and stage.conversation.state == "listening"
    stage.midi(0x80, pitch, 0)
    assert not stage.sounding


@pytest.mark.parametrize("end", ["unplugged", "stuck", "panic", "hang up"])
def test_and_that_note_ends_whatever_becomes_of_the_key(end):
    stage = Stage()
    stage.call(TUNE, step=0.6)
    stage.wait(2.7)
    ((_, pitch),) = stage.sounding
    stage.midi(0x90, pitch, 97)
    stage.send("mute", 1)
    assert stage.sounding
    {
        "unplugged": lambda: stage.router.gone(stage.now, "keyboard"),
        "stuck": lambda: stage.wait(13),
        "panic": lambda: stage.send("panic"),
        "hang up": lambda: stage.conversation.hang_up(stage.now),
    }[end]()
    if end == "unplugged":
        stage.wait(0)
    assert not stage.sounding


def ghosts(start, count, step):
    return [Note(start + i * step, start + i * step + 0.03, 70 + i % 7, 12) for i in range(count)]


@pytest.mark.parametrize(("count", "step"), [(2, 0.2), (6, 0.01), (6, 0.1), (12, 0.25)])
@pytest.mark.parametrize("start", [0.1, 3.0, 3.7])
def test_ghosts_in_the_call_the_gap_or_the_answer_change_nothing(start, count, step):
    stage, clean = Stage(), Stage()
    stage.perform((line(TUNE), 1), (ghosts(start, count, step), 3))
    stage.hear_out()
    clean.exchange(TUNE)
    assert stage.calls == [TUNE] and heard_tops(stage.notes) == heard_tops(clean.notes)
    assert stage.notes[0].start == pytest.approx(clean.notes[0].start, abs=0.03)


def test_a_long_run_of_soft_short_notes_is_playing():
    stage = Stage()
    stage.perform((ghosts(0, 30, 0.07), 1))
    assert stage.hear_out() and stage.calls == [[70 + i % 7 for i in range(30)]]


@pytest.mark.parametrize(
    "chords",
    [[(48, 55, 64), (53, 57, 65), (55, 59, 67)], [60, 62, 64], [(48, 60), (48, 62), (48, 64)]],
)
@pytest.mark.parametrize("seconds", [8, 11])
def test_an_organists_long_chords_are_not_played_over(chords, seconds):
    stage = Stage()
    notes = stage.exchange(chords, step=seconds, held=1)
    assert len(stage.calls) == 1 and notes[0].start == pytest.approx(3 * seconds + 0.6)


@pytest.mark.parametrize(("keys", "by"), [([60], 13), ([60, 64, 67], 31)])
def test_keys_that_are_really_stuck_do_not_block_it_for_ever(keys, by):
    stage = Stage()
    for pitch in keys:
        stage.midi(0x90, pitch, 80)
    assert by - 1 < stage.hear_out()[0].start < by


def test_stuck_keys_are_given_up_even_while_visitors_keep_playing():
    stage = Stage()
    stage.midi(0x90, 30, 80)
    stage.midi(0x90, 31, 80)
    for _ in range(4):
        stage.call(TUNE)
        stage.wait(17)
    assert stage.answers


@pytest.mark.parametrize("pause", [4, 60])
@pytest.mark.parametrize(("step", "calls"), [(0.9, 2), (2, 3)])
def test_a_slow_visitor_after_a_fast_one(pause, step, calls):
    stage = Stage(gap="auto")
    stage.call(TUNE * 2, step=0.14)
    stage.wait(pause)
    stage.exchange(TUNE[:8], step=step, held=0.45)
    assert len(stage.calls) == calls


@pytest.mark.parametrize(
    ("sent", "heard"),
    [
        ([0.4], [51]),
        (["0.5"], [64]),
        ([0.001], [1]),
        ([1.0], [127]),
        ([80.0, 1.0], [80, 1]),
        ([1], [1]),
    ],
)
def test_a_velocity_up_to_1_is_a_tablets(sent, heard):
    stage = Stage()
    for pitch, velocity in enumerate(sent):
        stage.send("note", pitch, velocity)
    assert [key.velocity for key in stage.of(Key)] == heard


@pytest.mark.parametrize("name", ["answer", "again", "stop", "panic", "status", "beat", "downbeat"])
def test_press_fires_a_command_that_takes_no_argument(name):
    assert read_message(name, ["PRESS"]) == (name, ())
