"""boot python -m tests.guest.alsa [CASE...]: the daemon on ALSA, as a user meets it."""

import signal
import subprocess
import time

from tests.guest.devices import Daemon, Soft, Usb, check, main, sh, until

piano, pads, two = Usb("Keystation"), Usb("Pads"), Usb("Launchkey", ports=2)


def case_hotplug() -> None:
    with Daemon() as d:
        check("Midi Through is not taken for a keyboard", d.says("no keyboard"))
        piano.plug()
        check("plugged later", d.says("synthesizer connected.*Keyst") and d.answers(piano))
        before = piano.client()
        piano.play((60, 62))
        piano.send(0xB0, 64, 127, 0x90, 67, 80)
        time.sleep(0.2)
        d.lines.clear()
        piano.unplug()
        # The call must close with the held key in it. A stalled emulator can merge the others.
        check("unplugged with key and pedal down", d.says("heard .*G4", 4))
        sh("modprobe snd-dummy")  # takes the card number
        piano.plug()
        good = d.says("synthesizer connected:") and d.answers(piano)
        check("replugged under a new number", good and piano.client() != before, piano.client())
        piano.play(hold=0.5)
        until(piano.sounding)
        d.lines.clear()
        piano.unplug()
        piano.plug()
        check("unplugged in mid-answer", d.says("synthesizer connected:") and d.answers(piano))
        pads.plug()
        time.sleep(1)
        check("a second keyboard does not displace the first", d.answers(piano))
        piano.unplug()
        time.sleep(2)
        check("falls back to the second", d.answers(pads))
        piano.plug()
        time.sleep(2)
        check("the first keyboard is heard after its replug", d.hears(piano))
        pads.unplug()
        piano.unplug()
        time.sleep(1)
        two.plug()
        check("a device with two ports", d.answers(two))
    sh("rmmod snd-dummy")


def case_cut() -> None:
    piano.plug()
    with Daemon() as d:
        check("present at start", d.answers(piano))
        d.lines.clear()
        sh("aconnect -x", True)
        check("hears again after aconnect -x", d.says("keyboard connected:") and d.hears(piano))
        d.osc("in", "keystation")
        time.sleep(1)
        check("... or after /risposta/in keystation", d.hears(piano))
        d.lines.clear()
        piano.unplug()
        time.sleep(1)
        piano.plug()
        check("... or after a replug", d.says("synthesizer connected:") and d.answers(piano))
        d.lines.clear()
        sh("aconnect -d 'Risposta player':0 Keystation:0", True)
        good = d.says("synthesizer connected:") and d.answers(piano)
        check("sounds again after its output is cut", good)


def case_pd_first() -> None:
    pd = subprocess.Popen(["pd", "-nogui", "-nosound", "-nrt", "-alsamidi", "-mididev", "1"])
    until(lambda: "Midi-Out" in sh("aconnect -l"), 30)
    with Daemon() as d:
        piano.plug()
        check("keyboard plugged while Pd runs", d.says("keyboard conn.*Keyst") and d.hears(piano))
    said = sh("risposta doctor | grep MIDI", True)
    check("doctor names it, and not Pd", "--in 'Keystation" in said.partition("Pure")[0])
    pd.terminate()
    pd.wait()


def case_virtual() -> None:
    keys, synth = Soft("Keys", "output"), Soft("Synth", "input", synth=True)
    with Daemon("--in", "none") as d:
        sh("aconnect Keys 'Risposta call'; aconnect 'Risposta answer' Synth", True)
        check("virtual ports", d.answers(keys, synth))
        d.osc("in")
        d.says("keyboard connected:")
        d.lines.clear()
        keys.play()
        check("patched and guessed at once: heard once", d.says("heard +6 chords", 4))
        d.osc("out", "synth")
        d.osc("stop")
        time.sleep(2)
        synth.got.clear()
        d.osc("length", 4)
        d.osc("answer")
        time.sleep(5)
        check(
            "patched and named at once: each note is sent once", synth.struck() == 4, synth.struck()
        )
    keys.close()
    synth.close()


def case_stop() -> None:
    piano.plug()
    for how in (signal.SIGTERM, signal.SIGKILL):
        with Daemon() as d:
            piano.play((60, 64, 67), hold=1.2)
            assert until(piano.sounding)
            status = d.stop(how)
            time.sleep(1)
            if how == signal.SIGTERM:
                check("SIGTERM releases", status == 0 and not piano.sounding())
            check(f"{how.name} leaves no client", "Risposta" not in sh("aconnect -l"))
    left = piano.sounding()
    with Daemon():
        check("next start releases", left and until(lambda: not piano.sounding()), left)


def case_supriya() -> None:
    """The binding that Python 3.13 gets, and a name with an accent."""
    keys, synth = Soft("Clavier numérique", "sortie"), Soft("Synth", "input", synth=True)
    with Daemon("--in", "NUMÉRIQUE", "--out", "synth", without="rtmidi") as d:
        check(
            "supriya-midi answers",
            d.says("connected: 'Clavier numérique") and d.answers(keys, synth),
        )
        d.lines.clear()
        sh("aconnect -x", True)
        check("and mends a cut", d.says("synthesizer connected:") and d.answers(keys, synth))
        check("and stops cleanly", d.stop() == 0)
    keys.close()
    synth.close()


main(globals())
