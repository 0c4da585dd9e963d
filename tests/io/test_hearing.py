"""`--hear` on real JACK and PulseAudio servers, and with no device."""

import os
import signal

import pytest

from tests.daemon.test_hall import health
from tests.ear.rig import loop_back, pactl, plug_in, sing
from tests.ear.voice import melody, write
from tests.live import Pulse, end, eventually, is_running, risposta
from tests.stage import TUNE

pytestmark = pytest.mark.slow

HEARING = "risposta.io.audio.hearing"
CALL = [60, 64, 67, 72, 71, 67]
DOCTOR = "doctor", "--midi-api=none", "--memory=none", "--web=none", "--osc=0", "--hear"


@pytest.fixture
def pulse(tmp_path_factory):
    with Pulse(tmp_path_factory.mktemp("pulse")) as server:
        yield server


@pytest.fixture
def sung(tmp_path):
    return write(tmp_path / "sung.wav", melody(CALL, 0.4))


def heard(station):
    """A machine that stalls may cut a note in two."""
    pitches = [pitch for values in station.reports("heard") for pitch in values[4::4]]
    return [pitch for at, pitch in enumerate(pitches) if pitch not in pitches[max(at - 1, 0) : at]]


def test_over_jack_a_singer_is_answered_and_nothing_is_left_running(jack, serve, sung):
    station = serve("--hear", "--set", "gap=1")
    eventually(lambda: "hearing  through JACK" in station.log)
    sing(sung, jack=jack)
    assert station.answer() and heard(station) == CALL
    station.send("tuning", 415)
    station.forget_reports()
    sing(sung, jack=jack)
    assert station.answer() and heard(station) == [pitch + 1 for pitch in CALL]
    pid = station.child(HEARING)
    end(station.process)
    assert station.process.returncode == 0 and not is_running(pid)
    assert not serve().child(HEARING)


def test_through_pulseaudio_in_a_loop_it_does_not_answer_itself(pulse, serve, sung):
    plug_in(pulse)
    loop_back(pulse)
    station = serve("--hear", "--sound", "--set", "gap=1", "--set", "idle=5", env=pulse.env)
    eventually(lambda: "hearing  through" in station.log and "sound through" in station.log)
    sing(sung, pulse)
    # An invitation comes only after five seconds in which it has heard nothing.
    eventually(lambda: len(station.reports("answer")) == 2)
    assert heard(station) == CALL and station.log.count("answered") == 1


@pytest.mark.parametrize("fault", ["unplugged", "killed"])
def test_it_says_once_that_it_cannot_hear_and_comes_back(pulse, serve, sung, fault):
    module = plug_in(pulse)
    station = serve("--hear", "--web", 0, "--set", "gap=1", env=pulse.env)
    eventually(lambda: "hearing  through" in station.log)
    if fault == "killed":
        os.kill(station.child(HEARING), signal.SIGKILL)
    else:
        pactl(pulse, "unload-module", module)  # which leaves only the copies of the outputs
        eventually(lambda: "It cannot hear" in str(health(station)))
        assert len(station.exchange(TUNE)) == len(TUNE)
        plug_in(pulse)
    eventually(lambda: station.log.count("hearing  through") == 2)
    station.forget_reports()
    sing(sung, pulse)
    assert station.answer() and heard(station) == CALL and station.log.count(" hear: ") == 1
    assert "cannot hear" not in str(health(station))


def test_ports_lists_the_input_and_doctor_tries_it(pulse):
    plug_in(pulse)
    listed = risposta("ports", env=pulse.env).stdout.partition("audio inputs for --hear:")[2]
    assert "PulseAudio: mic" in listed
    assert (
        "note  hear      PulseAudio: mic gives only"
        in risposta(*DOCTOR, "mic", env=pulse.env).stdout
    )
    assert (
        "FAULT hear      no audio input matches" in risposta(*DOCTOR, "usb", env=pulse.env).stdout
    )
