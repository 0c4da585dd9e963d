"""`--sound` on real JACK and PulseAudio servers, on ALSA's plugins, and with no device."""

import os
import re
import shlex
import signal
import subprocess
import sys
import time
import wave

import numpy as np
import pytest

from risposta.io.audio.gaps import Gaps
from tests import needs
from tests.daemon.test_hall import health
from tests.listener import Listener
from tests.live import ON_JACK, Pulse, end, eventually, is_running, risposta
from tests.stage import TUNE


def sound_process(station):
    command = ["pgrep", "-P", str(station.process.pid), "-f", "risposta.io.audio"]
    found = subprocess.run(command, capture_output=True).stdout.split()
    return next((int(pid) for pid in found if is_running(int(pid))), None)


def strongest(listener):
    samples = listener.samples()
    return np.abs(np.fft.rfft(samples)).argmax() * 48000 / len(samples)


def test_the_player_the_answer_and_the_band_are_heard_and_it_leaves_nothing_running(jack, serve):
    station = serve(*ON_JACK, "--sound", "--set", "gap=manual")
    eventually(lambda: "sound through JACK" in station.log)
    with Listener(jack) as listener:
        jack.key(69, 100)
        eventually(lambda: np.count_nonzero(listener.samples()) > 24000)
        assert strongest(listener) == pytest.approx(440, abs=3)
        jack.key(69, 0)
        for commands in ([("answer",)], [("band", "drums"), ("start",)]):
            eventually(listener.is_quiet)
            listener.blocks.clear()
            for command in commands:
                station.send(*command)
            eventually(listener.first_sound)
        assert jack.onsets()
        station.send("volume", 0.0)
        eventually(listener.is_quiet)
        pid = sound_process(station)
        end(station.process)
    assert station.process.returncode == 0 and not is_running(pid)


@pytest.mark.parametrize("fault", ["killed", "server"])
def test_it_says_once_that_the_sound_has_gone_and_gets_it_back(jack, serve, fault):
    station = serve("--sound", "jack")
    eventually(lambda: "sound through" in station.log)
    if fault == "killed":
        os.kill(sound_process(station), signal.SIGKILL)
    else:
        jack.stop()
        eventually(lambda: station.reports("error"))
        assert len(station.exchange(TUNE)) == len(TUNE)
        jack.start()
    eventually(lambda: station.log.count("sound through") == 2, patience=60)
    assert station.log.count(" sound: ") == 1
    with Listener(jack) as listener:
        station.key(60, 90)
        eventually(listener.first_sound)
        end(station.process)


def test_with_no_such_device_one_line_says_so_and_the_music_goes_on(serve):
    station = serve("--sound", "no such card")
    assert len(station.exchange(TUNE)) == len(TUNE)
    assert station.log.count("sound: ") == 1 and "MIDI plays on" in station.log
    assert not sound_process(serve())


def test_ports_lists_the_device_doctor_tries_it_and_the_demo_plays_on_it(jack, tmp_path):
    assert "audio devices for --sound:\n  JACK: default" in risposta("ports").stdout
    doctor = "doctor", "--midi-api=none", "--memory=none", "--web=none", "--osc=0", "--sound"
    assert "ok    sound     JACK: default plays" in risposta(*doctor).stdout
    assert "FAULT sound     no audio device matches 'usb'" in risposta(*doctor, "usb").stdout
    # At a period of 3 ms the server itself has gaps whenever a shared machine stalls.
    subprocess.run([needs.program("jack_bufsize"), "4096"], check=True, capture_output=True)
    demo = risposta("demo", "--preset=band", "--set=tempo=300", "--sound", cwd=tmp_path)
    assert "playing through JACK: default" in demo.stdout and not demo.stderr


@pytest.mark.parametrize(("block", "gap"), [(0.005, 0.003), (0.015, 0.005), (0.2, 0.25)])
@pytest.mark.parametrize("stalls", [0, 1, 3])
def test_a_gap_is_a_lasting_delay_and_neither_a_late_request_nor_a_slow_clock(block, gap, stalls):
    gaps, rng, lost = Gaps(), np.random.default_rng(0), 0.0
    for number in range(count := round(20 / block)):
        lost += 2 * (number == 1)  # an idle sink wakes
        lost += gap * (number in (count // 4, count // 2, 3 * count // 4)[:stalls])
        late = rng.uniform(0, block) * (number % 3 > 0)
        gaps.take(1.001 * number * block + lost + late, round(block * 48000))
    assert gaps.count == stalls


def test_a_server_whose_period_is_not_the_block_has_no_gaps():
    gaps, taken = Gaps(), 0
    for period in range(1, 400):
        while taken < 4096 * period:  # so it asks once in some periods, and twice in others
            gaps.take(4096 * period / 48000, 3168)
            taken += 3168
    assert gaps.played > 30 and not gaps.count


@pytest.mark.slow
def test_a_dead_alsa_device_hides_neither_the_others_nor_the_default(tmp_path):
    device = 'pcm.{} {{ type file; slave.pcm {{ {} }}; file "/dev/null"; hint {{ show on; description "{}" }} }}\n'  # noqa: E501
    dead = device.format("hdmi", "type hw; card 31", "HDMI")
    alone = {"ALSA_CONFIG_PATH": f"{tmp_path}/alsa", "PULSE_SERVER": f"unix:{tmp_path}/none"}
    env = os.environ | alone | {"JACK_NO_START_SERVER": "1"}
    doctor = "doctor", "--midi-api=none", "--memory=none", "--web=none", "--osc=0", "--sound"
    needs.program("pulseaudio")  # which brings ALSA's library
    (tmp_path / "alsa").write_text(dead + device.format("!default", "type null", "USB card"))
    said = risposta("ports", env=env).stdout
    assert "ALSA: USB card" in said and "HDMI" not in said
    assert "'ALSA: HDMI' cannot be opened" in risposta(*doctor, "hdmi", env=env).stdout
    (tmp_path / "alsa").write_text(dead + "pcm.!default { type null; hint.show off }")
    assert "ALSA: default plays" in risposta(*doctor, env=env).stdout


@pytest.fixture
def pulse(tmp_path_factory):
    with Pulse(tmp_path_factory.mktemp("pulse")) as server:
        yield server


def first_command():
    line = re.search(
        r"^python3 .*/risposta (demo .*)", (needs.ROOT / "README.md").read_text(), re.M
    )
    return shlex.split(line[1])


@pytest.mark.slow
def test_the_readmes_first_command_plays_its_whole_duet_on_an_idle_pulseaudio(pulse, tmp_path):
    heard, command = pulse.record(), [*first_command(), "--seed=1"]
    risposta(*[word for word in command if word != "--sound"], "-o", "duet.wav", cwd=tmp_path)
    with wave.open(str(tmp_path / "duet.wav")) as file:
        meant = file.readframes(10**8)
    demo = risposta(*command, cwd=tmp_path, env=pulse.env)
    assert "playing through PulseAudio" in demo.stdout and not (demo.stderr or demo.returncode)
    eventually(lambda: meant[2 * 4 * 48000 :] in heard.read_bytes())  # sample for sample


@pytest.mark.slow
@pytest.mark.parametrize("is_frozen", [False, True])
def test_ctrl_c_ends_the_demo_even_if_the_server_hangs(pulse, tmp_path, is_frozen):
    # A suite that was started in the background would hand on its deafness to Ctrl-C.
    command = ["env", "--default-signal=INT", sys.executable, "-m", "risposta", *first_command()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=pulse.env, **pipes) as demo:
        assert any(line.startswith("playing through") for line in demo.stdout)
        if is_frozen:
            pulse.process.send_signal(signal.SIGSTOP)
        demo.send_signal(signal.SIGINT)
        try:
            assert demo.wait(20) == 130 and not demo.stderr.read()
        finally:
            demo.kill()


@pytest.mark.parametrize(
    ("flags", "says"),
    [((), "its buffer is now 30 ms"), (("--sound-buffer", 20), "gaps in the sound")],
)
def test_gaps_make_the_buffer_grow_unless_its_size_is_given(pulse, serve, flags, says):
    heard, station = pulse.record(), serve("--sound", *flags, env=pulse.env)
    eventually(lambda: "sound through PulseAudio" in station.log)

    def stall():
        os.kill(pid := sound_process(station), signal.SIGSTOP)
        time.sleep(0.1)
        os.kill(pid, signal.SIGCONT)
        time.sleep(1.2)

    eventually(lambda: stall() or says in station.log)
    assert ("buffer is now" in station.log) == (not flags)
    station.key(69, 100)
    eventually(lambda: any(heard.read_bytes()[-9600:]))
    assert not station.reports("error")


def test_the_health_says_when_pulseaudio_has_only_its_dummy(pulse, serve):
    def pactl(*words):
        subprocess.run(["pactl", *words], env=pulse.env, check=True, capture_output=True)

    pactl("load-module", "module-always-sink")
    station = serve("--sound", "--web", 0, page=True, env=pulse.env)
    eventually(lambda: "sound through PulseAudio" in station.log)
    pactl("unload-module", "module-null-sink")
    eventually(lambda: "its dummy" in health(station)[1])
    pactl("load-module", "module-null-sink", "sink_name=speakers")
    eventually(lambda: "no sound" not in health(station)[1])
