"""The daemon between a keyboard and a synthesizer on a real JACK server."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests import needs
from tests.live import (
    KEYS_NEVER_STICK,
    NOTES_NEVER_END,
    ON_JACK,
    end,
    eventually,
    patched,
    risposta,
)
from tests.stage import TUNE, runs

COUNTING_TRIES = patched("""
from risposta.io.midi import edge as midi
opening = midi.open_system
midi.open_system = lambda api: midi.log.info("trying") or opening(api)
""")
TELLING_OF_CLOSING = patched("""
import rtmidi
from risposta.io.midi import edge as midi

def telling(kind):
    def told(name):
        return lambda self: midi.log.info("closing a port") or getattr(kind, name)(self)
    return type("Telling", (kind,), {name: told(name) for name in ("close_port", "delete")})

rtmidi.MidiIn, rtmidi.MidiOut = telling(rtmidi.MidiIn), telling(rtmidi.MidiOut)
""")


def exchange(station, jack, pitches=TUNE):
    """The pitches that reached the synthesizer; they must be the ones reported."""
    jack.heard.clear()
    answer = station.exchange(pitches, jack.key)
    eventually(lambda: len(jack.onsets()) >= len(answer) and not jack.sounding())
    assert [pitch for _, pitch in jack.onsets()] == answer
    return answer


def await_connections(station, jack, keyboards, synths):
    eventually(lambda: station.log.count("keyboard connected: ") >= keyboards)
    eventually(lambda: station.log.count("synthesizer connected: ") >= synths)
    jack.await_joined("Risposta listener:in", "Risposta player:out")


def test_a_call_gets_a_constrained_answer_on_the_chosen_channel(jack, serve):
    station = serve(*ON_JACK, "--set", "channel=3")
    station.send("maxorder", 3.0)
    station.send("anchor", 3.0, 66.0)
    answer = exchange(station, jack)
    assert (len(answer), answer[3]) == (12, 66) and not runs(answer, 3) & runs(TUNE, 3)
    assert {message[0] & 15 for _, message in jack.heard} == {2}


def test_with_no_wiring_it_finds_the_keyboard_and_offers_ports(jack, serve):
    station = serve("--midi-api", "jack")
    assert len(station.exchange(TUNE, jack.key)) == 12
    assert {"Risposta answer:out", "Risposta call:in"} <= set(jack.connections())
    listing = risposta("ports", "--midi-api", "jack").stdout
    assert "keyboard:port" in listing and "synth:port" in listing


@pytest.mark.parametrize("cause", ["player", "stop", "panic", signal.SIGINT, signal.SIGTERM])
def test_no_note_is_left_sounding(jack, serve, cause):
    station = serve(*ON_JACK, program=NOTES_NEVER_END)
    station.play([60], jack.key)
    eventually(jack.sounding)
    if cause == "player":
        jack.key(30, 90)
    elif isinstance(cause, str):
        station.send(cause)
    else:
        station.process.send_signal(cause)
        assert station.process.wait(20) == 0
    eventually(lambda: not jack.sounding())
    if cause == "panic":
        eventually(lambda: all([0xB0 + c, 123, 0] in [m for _, m in jack.heard] for c in range(16)))


def test_notes_left_by_a_killed_run_are_released_at_start(jack, serve):
    jack.heard.append((0, [0x90, 61, 80]))
    serve(*ON_JACK)
    eventually(lambda: not jack.sounding())


def test_thru_and_a_mapped_program_and_nothing_is_left_on_at_the_end(jack, serve):
    station = serve(
        *ON_JACK, "--set", "thru=1", "--map", 'program2="preset pedal"', program=KEYS_NEVER_STICK
    )
    for message in ([0xC0, 2], [0x94, 61, 80], [0xB4, 64, 127]):
        jack.send(message)
    eventually(lambda: [0xB4, 64, 127] in [message for _, message in jack.heard])
    assert jack.sounding() == {61} and station.ask("gap") == "manual"
    end(station.process)
    eventually(lambda: not jack.sounding() and jack.heard[-1][1] == [0xB4, 64, 0])
    assert [0xC0, 2] not in [message for _, message in jack.heard]


def test_midi_thru_does_not_feed_back(jack, serve):
    station = serve(*ON_JACK)
    jack.thru = True
    assert len(exchange(station, jack)) == len(exchange(station, jack)) == 12
    assert station.log.count("heard") == 2


def test_devices_absent_unplugged_in_mid_note_and_replugged(jack, serve):
    jack.unplug("keyboard")
    jack.unplug("synth")
    station = serve(*ON_JACK, program=KEYS_NEVER_STICK)
    eventually(lambda: "no keyboard port matches 'KEYBOARD'" in station.log)
    jack.plug("keyboard")
    jack.plug("synth")
    await_connections(station, jack, 1, 1)
    jack.key(60, 80)
    eventually(lambda: station.reports("state"))
    jack.unplug("keyboard")
    eventually(jack.onsets)
    jack.unplug("synth")
    station.answer()
    jack.plug("keyboard-01")
    jack.plug("synth-01")
    await_connections(station, jack, 2, 2)
    assert len(exchange(station, jack)) == 12


@pytest.mark.parametrize("device", ["keyboard", "synth"])
def test_a_device_that_restarts_at_once_under_the_same_name(jack, serve, device):
    station = serve(*ON_JACK)
    own = {"keyboard": "Risposta listener:in", "synth": "Risposta player:out"}[device]
    # All that a scan may see of so quick a restart is that the connection has gone.
    subprocess.run([needs.program("jack_disconnect"), f"{device}:port", own], check=True)
    await_connections(station, jack, 1 + (device == "keyboard"), 1 + (device == "synth"))
    assert len(exchange(station, jack)) == 12


def test_no_port_is_closed_while_the_daemon_and_the_server_run(jack, serve):
    """Closing one races with libjack's own thread, and now and then crashes."""
    station = serve(*ON_JACK, program=TELLING_OF_CLOSING)
    for name in ("keyboard", "synth"):
        jack.unplug(name)
        jack.plug(f"{name}-01")
    await_connections(station, jack, 2, 2)
    assert "closing a port" not in station.log
    for port, others in jack.connections().items():  # a patchbay's "disconnect all"
        for other in others if port.startswith("Risposta") and port.endswith(":in") else ():
            subprocess.run([needs.program("jack_disconnect"), other, port], check=True)
    await_connections(station, jack, 3, 2)
    assert len(exchange(station, jack)) == 12
    assert "closing a port" not in station.log
    station.process.terminate()
    eventually(lambda: "closing a port" in station.log)


def test_choosing_another_synthesizer_releases_the_notes_of_the_first(jack, serve):
    second = []
    jack.plug("synth 2", hear=lambda _, message: second.append(message))
    station = serve(*ON_JACK, "--out", "synth:port", program=NOTES_NEVER_END)
    station.play([60], jack.key)
    eventually(jack.sounding)
    station.send("out", "synth 2")
    await_connections(station, jack, 1, 2)
    eventually(lambda: second and not jack.sounding())
    eventually(lambda: jack.connections()["Risposta player:out"] == {"synth 2:port"})


def test_two_daemons_on_one_server_each_join_their_own_ports(jack, serve):
    jack.plug("sequencer")
    serve(*ON_JACK)
    serve("--midi-api", "jack", "--in", "sequencer", "--out", "none")
    eventually(lambda: jack.connections()["Risposta listener-01:in"] == {"sequencer:port"})
    assert jack.connections()["Risposta listener:in"] == {"keyboard:port"}


def test_jackd_dies_under_heavy_sending_and_returns(jack, serve):
    station = serve(*ON_JACK)
    station.send("mode", "continuous")
    # Clusters, to fill rtmidi's buffer within seconds. As keys, some would still be on their way.
    notes = [(0.07 * step, 0.035, step + pitch, 80) for step in range(8) for pitch in range(100)]
    station.send("call", *(value for note in notes for value in note))
    station.send("answer")
    eventually(jack.onsets)
    jack.process.kill()
    jack.process.wait()
    station.forget_reports()
    eventually(lambda: len(station.reports("note")) > 4000)
    station.send("mode", "answer")
    station.send("forget", "all")
    station.send("stop")
    jack.stop()
    jack.start()
    await_connections(station, jack, 2, 2)
    assert len(exchange(station, jack)) == 12
    assert "JACK server has stopped" in station.log


def test_a_wait_inside_a_c_library_is_cut_short():
    code = """
import ctypes
from risposta.io.midi.jack_watch import waits_cut_short
with waits_cut_short():
    print(ctypes.PyDLL(None).pause())
"""
    assert subprocess.check_output([sys.executable, "-c", code], timeout=60) == b"-1\n"


def test_it_stops_trying_an_absent_jackd_and_still_notices_it_start(jack, serve):
    jack.stop()
    station = serve(*ON_JACK, program=COUNTING_TRIES)
    eventually(lambda: station.log.count("trying") == 9)
    station.exchange(TUNE)
    assert station.log.count("trying") == 9  # each try leaks, and it may wait for months
    jack.start()
    await_connections(station, jack, 1, 1)
    assert len(exchange(station, jack)) == 12


def test_a_frozen_jackd_does_not_freeze_the_daemon(jack, serve):
    station = serve(*ON_JACK)
    jack.process.send_signal(signal.SIGSTOP)
    eventually(lambda: "JACK server has stopped" in station.log)
    assert len(station.exchange(TUNE)) == 12
    jack.process.send_signal(signal.SIGCONT)
    eventually(lambda: "is back" in station.log or station.log.count("MIDI through") == 2)
    await_connections(station, jack, 1, 1)
    assert len(exchange(station, jack)) == 12


def test_a_flood_of_controllers_loses_no_call(jack, serve):
    station = serve(*ON_JACK)

    def noisy_key(pitch, velocity):
        for value in range(300):
            jack.send([0xB0, 1, value % 128])
        jack.key(pitch, velocity)

    assert len(station.exchange(TUNE, noisy_key)) == 12


def test_clock_comes_from_another_port(jack, serve):
    jack.plug("sequencer")
    station = serve(*ON_JACK, "--clock-in", "SEQ", "--set", "tempo=clock")
    jack.await_joined("Risposta clock:in")
    for _ in range(72):
        jack.send([0xF8], "sequencer")
        time.sleep(1 / 36)
    eventually(lambda: any("clock has stopped" in text for _, text in station.reports("error")))
    assert not station.reports("state")


def test_a_device_that_is_both_patched_and_named_counts_once(jack, serve):
    station = serve(*ON_JACK)
    for ends in (("keyboard:port", "Risposta call:in"), ("Risposta answer:out", "synth:port")):
        subprocess.run([needs.program("jack_connect"), *ends], check=True)
    jack.plug("keyboard 2")  # once it is joined, a scan has seen the patches too
    await_connections(station, jack, 2, 1)
    assert len(exchange(station, jack)) == 12 and "heard    12 chords" in station.log


def test_the_keyboard_is_heard_behind_an_empty_socket_and_by_its_alias(jack, serve):
    jack.plug("piano")
    alias = "alsa_pcm:Clavier-Numérique/midi_playback_1"
    subprocess.run([needs.program("jack_alias"), "piano:port", alias], check=True)
    for flags, listeners in (((), 2), (("--in", "numérique"), 1)):
        station = serve("--midi-api", "jack", *flags)
        eventually(lambda: station.log.count("keyboard connected: ") == listeners)  # noqa: B023
        jack.await_joined("piano:port")
        assert len(station.exchange(TUNE, lambda *key: jack.send([0x90, *key], "piano"))) == 12
        end(station.process)


@pytest.mark.parametrize("package", ["rtmidi", "supriya_midi"])
def test_each_real_binding_with_no_server_then_a_duet_then_a_restart(jack, serve, package):
    needs.module(package)
    only = patched("import sys; sys.modules['rtmidi'] = None" * (package != "rtmidi"))
    jack.stop()
    station = serve(*ON_JACK, program=only)
    assert "no jack MIDI system found" in station.log
    for count in (1, 2):
        jack.start()
        await_connections(station, jack, count, count)
        assert len(exchange(station, jack)) == 12
        jack.process.kill()
        jack.process.wait()
        jack.stop()
    jack.start()
    assert package in Path(f"/proc/{station.process.pid}/maps").read_text()


def test_doctor_says_when_this_build_cannot_reach_a_running_server(jack):
    needs.module("supriya_midi")
    with_its_own_libjack = patched(
        "import sys; sys.modules['rtmidi'] = None\n"
        "from risposta.io.midi import binding, jack; binding.SYSTEM_LIBJACK = 'absent'"
    )
    command = [*with_its_own_libjack, "doctor", "--midi-api", "jack", "--osc", "0", "--web", "0"]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    assert "FAULT MIDI      JACK is running, but this build of supriya-midi" in said
    assert "--no-binary python-rtmidi" in said


@pytest.mark.parametrize("device", ["synth drums", "synth"])
def test_clock_goes_to_the_named_port_with_start_and_stop(jack, serve, device):
    heard = jack.heard if device == "synth" else []
    if device != "synth":
        jack.plug(device, lambda at, message: heard.append((at, message)))
    station = serve(
        *ON_JACK[:-1], "synth:port", "--clock-out", f"{device}:port", "--set", "tempo=300"
    )

    def said():
        return [message[0] for _, message in list(heard) if message[0] >= 0xF0]

    eventually(lambda: said().count(0xF8) > 24)
    station.send("start")
    eventually(lambda: 0xFA in said())
    end(station.process)
    eventually(lambda: said()[-1] == 0xFC)
    assert [status for status in said() if status != 0xF8] == [0xFA, 0xFC]
    assert device == "synth" or all(message[0] < 0xF0 for _, message in jack.heard)
