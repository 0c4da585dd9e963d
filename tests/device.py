"""A keyboard or synthesizer on JACK. It plays the hex lines it reads, or prints those it hears.

It is a program of its own because libjack can crash whoever closes a port.
"""

import select
import sys
import time

import rtmidi


def keyboard(port):
    for line in sys.stdin:
        port.send_message(bytes.fromhex(line))


def synth(port):
    while not select.select([sys.stdin], [], [], 0.0003)[0]:
        while event := port.get_message():
            print(time.perf_counter(), bytes(event[0]).hex(), flush=True)


def main(name):
    kind, run = (rtmidi.MidiIn, synth) if name.startswith("synth") else (rtmidi.MidiOut, keyboard)
    port = kind(rtmidi.API_UNIX_JACK, name=name)
    port.open_virtual_port("port")
    print("ready", flush=True)
    run(port)
    time.sleep(0.02)  # for the last messages to leave
    port.delete()


if __name__ == "__main__":
    main(sys.argv[1])
