"""Guesses under ALSA's and JACK's names."""

import pytest

from risposta.io.midi.alsa import Alsa
from risposta.io.midi.choosing import Wiring, choose
from risposta.io.midi.jack import Jack
from risposta.io.midi.ports import Device


def rig(kind, sources, destinations, programs=()):
    system = object.__new__(kind)

    def device(name):
        program = name.partition(":")[0]
        return Device(name, system.instrument(name), program not in programs, False, (), program)

    system.devices = lambda receives: list(map(device, sources if receives else destinations))
    return system


def names(choice):
    return [device.name for device in choice.keyboards], choice.synth and choice.synth.name


@pytest.mark.parametrize(
    ("kind", "before", "after"),
    [
        (Alsa, "Piano:Piano MIDI 1 20:0", "Piano:Piano MIDI 1 24:0"),
        (Jack, "keyboard:out", "keyboard-01:out"),
        (Jack, "a2j:Piano [20] (capture): MIDI 1", "a2j:Piano [24] (capture): MIDI 1"),
    ],
)
def test_a_port_is_found_again_under_a_new_number(kind, before, after):
    assert names(choose(rig(kind, ["other", after], []), Wiring(before))) == ([after], None)
    assert names(choose(rig(kind, ["other"], []), Wiring(before))) == ([], None)


@pytest.mark.parametrize(
    ("keys", "sound"),
    [
        ("a2j:Piano [20] (capture): Piano MIDI 1", "a2j:Piano [20] (playback): Piano MIDI 1"),
        ("alsa_pcm:Piano/midi_playback_1", "alsa_pcm:Piano/midi_capture_1"),
        ("alsa_pcm:in-hw-1-0-0-Piano", "alsa_pcm:out-hw-1-0-0-Piano"),
        ("Midi-Bridge:Piano 3:(capture_0) MIDI 1", "Midi-Bridge:Piano 3:(playback_0) MIDI 1"),
    ],
)
def test_an_input_is_paired_with_its_own_output(keys, sound):
    other = sound.replace("Piano", "Organ")
    assert names(choose(rig(Jack, [keys], [other, sound]), Wiring())) == ([keys], sound)


def test_a_name_that_fits_several_ports_hears_all_that_have_keys():
    ports = ["Key:Key DAW 20:0", "Key:Key MIDI 20:1", "Key:Key DIN 20:2"]
    assert names(choose(rig(Alsa, ports, ports), Wiring("key"))) == (ports[1:], ports[1])
    assert names(choose(rig(Alsa, ports, []), Wiring("daw"))) == (ports[:1], None)


def test_no_guess_makes_a_loop_through_a_program():
    relay = ["Relay:port 128:0"]
    assert names(choose(rig(Alsa, relay, relay, ["Relay"]), Wiring())) == (relay, None)
    assert names(choose(rig(Alsa, relay, relay, ["Relay"]), Wiring("", "relay"))) == ([], *relay)


def test_hardware_comes_before_programs_and_the_clocks_port_is_no_keyboard():
    ports = ["Pd:out 128:1", "Drums:MIDI 1 20:0", "Piano:MIDI 1 24:0"]
    assert names(choose(rig(Alsa, ports, [], ["Pd"]), Wiring(clock="drums")))[0] == ports[2:]
