"""Choosing and keeping devices, against the stand-in."""

import ctypes
import logging
import sys
from unittest.mock import Mock

import pytest

from risposta.io.midi import binding, system
from risposta.io.midi.windows import millisecond_timers
from tests.io.midi.stand_in import MACOS, WINDOWS, Machine

SYNTH = "Microsoft GS Wavetable Synth"


@pytest.fixture(params=[MACOS, WINDOWS], ids=["macOS", "Windows"])
def machine(request, monkeypatch):
    machine = Machine(request.param)
    monkeypatch.setattr(binding, "_library", lambda: (machine, None))
    monkeypatch.setattr(system, "_BEFORE_DELETING", 0)
    yield machine
    machine.patchbay.system.close()
    assert not machine.crashes
    assert all(client._half_closed for client in machine.clients)


on_macos = pytest.mark.parametrize("machine", [MACOS], indirect=True)
on_windows = pytest.mark.parametrize("machine", [WINDOWS], indirect=True)


@on_macos
@pytest.mark.parametrize("bus", ["IAC Driver", "IAC-Treiber", "Gestionnaire IAC", "IACドライバ"])
def test_neither_our_own_port_nor_a_bus_is_taken_for_a_keyboard(machine, bus):
    machine.plug(f"{bus} Bus 1")
    machine.start()
    assert {endpoint.name for endpoint in machine.endpoints} == {"in", "out", f"{bus} Bus 1"}
    assert (machine.hears("out"), machine.hears(f"{bus} Bus 1"), machine.sounding()) == (0, 0, [])
    assert machine.patchbay.report()["inputs"] == [f"{bus} Bus 1"]


@pytest.mark.parametrize("asked", ["Bus 2", "Loop Bus 2"])
def test_a_final_number_that_is_part_of_the_name_must_match(machine, asked):
    machine.plug("Loop Bus 1")
    machine.plug("Loop Bus 21")
    machine.start(asked, asked)
    assert machine.patchbay.report()["in"] is machine.patchbay.report()["out"] is None
    machine.plug("Loop Bus 2")
    machine.scan()
    assert (machine.hears("Loop Bus 2"), machine.sounding()) == (1, ["Loop Bus 2"])


@on_macos
def test_names_are_listed_only_when_something_has_changed(machine, monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 0)
    machine.plug("Piano")
    machine.start()
    before = machine.names_listed
    machine.scan(500)
    assert machine.names_listed == before
    machine.plug("Organ")
    machine.scan()
    assert machine.hears("Organ")


@pytest.mark.parametrize("name", ["Clavier Numérique", "Clavier Nume\u0301rique"])
def test_accents_are_shown_and_matched(machine, name):
    machine.plug("Other")
    machine.plug(name)
    machine.start("NUMÉRIQUE")
    assert machine.patchbay.report()["keyboards"] == [name]


def test_the_answer_goes_to_the_instrument_that_is_played(machine):
    for name in ("Audio Interface", "Launchkey DAW", "Piano"):
        machine.plug(name)
    machine.start()
    assert (machine.hears("Launchkey DAW"), machine.hears("Piano")) == (0, 1)
    assert [0xB0, 123, 0] in machine.find("Audio Interface", False).got
    assert machine.sounding() == ["Piano"]
    machine.unplug("Piano")
    machine.scan()
    assert machine.gone and machine.hears("Audio Interface")
    machine.plug("Piano")
    machine.scan()
    assert machine.hears("Piano") and machine.sounding() == ["Piano"]


@on_windows
def test_once_a_keyboard_is_played_the_silent_ones_are_left_to_other_programs(machine):
    machine.plug("Pads")
    machine.plug("Piano")
    machine.start()
    assert machine.hears("Piano") and not machine.find("Pads", True).clients


@on_windows
@pytest.mark.parametrize("asked", ["", "piano", "Piano 1"])
def test_a_shifted_index_switches_nothing(machine, asked):
    for name in ("Pads", "Piano", "Organ"):
        machine.plug(name)
    machine.start(asked, asked)
    machine.hears("Piano")
    joined = list(machine.find("Piano", True).clients)
    machine.unplug("Pads")
    machine.scan()
    assert machine.find("Piano", True).clients == joined and machine.sounding() == ["Piano"]


@on_windows
def test_a_name_saved_with_its_old_numbers_is_found(machine):
    machine.plug("2- Digital Piano")
    machine.start("Digital Piano 3")
    assert machine.hears("2- Digital Piano")


def test_one_of_two_twins_leaves(machine):
    machine.plug("USB MIDI")
    machine.plug("USB MIDI")
    machine.start()
    del machine.endpoints[:2]
    machine.scan()
    assert (machine.hears("USB MIDI"), machine.sounding()) == (1, ["USB MIDI"])


@on_windows
def test_a_failed_send_is_reported_and_a_replug_between_two_scans_is_mended(machine):
    machine.plug("Piano")
    machine.start("piano", "piano")
    machine.unplug("Piano")
    machine.plug("Piano")
    assert machine.sounding() == []
    machine.scan()
    assert machine.problems == ["sending to 'Piano' failed; joining it afresh"]
    assert (machine.hears("Piano"), machine.sounding()) == (1, ["Piano"])


@on_windows
def test_a_busy_keyboard_is_reported_once_and_taken_when_it_is_free(machine):
    machine.plug("Piano", sound=False)
    machine.find("Piano", True).is_busy = True
    machine.start()
    machine.scan(50)
    assert machine.problems == ["cannot open the keyboard 'Piano'; close the program that has it"]
    machine.find("Piano", True).is_busy = False
    machine.scan(10)
    assert machine.hears("Piano")


def test_a_controller_that_may_be_silent_is_pointed_out(machine, caplog):
    caplog.set_level(logging.INFO)
    machine.plug(SYNTH, keys=False)
    machine.plug("Keystation")
    machine.start()
    assert f"name a synthesizer with --out and set thru to 1. Other outputs: '{SYNTH}'" in (
        caplog.text + "".join(machine.problems)
    )


@on_windows
def test_with_no_output_of_its_own_the_built_in_synthesizer_answers_and_no_loop(machine):
    machine.plug("loopMIDI Port")
    machine.plug(SYNTH, keys=False)
    machine.plug("Keystation", sound=False)
    machine.start()
    assert (machine.hears("loopMIDI Port"), machine.sounding()) == (0, [SYNTH])


def test_windows_is_asked_for_fine_timers_even_while_hidden(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "windll", windll := Mock(), raising=False)
    with millisecond_timers():
        windll.winmm.timeBeginPeriod.assert_called_once_with(1)
        _, kind, state, size = windll.kernel32.SetProcessInformation.call_args.args
    assert (kind, list(state), size) == (4, [1, 5, 0], 12)
