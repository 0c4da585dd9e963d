"""A keyboard or synthesizer on JACK. It plays the hex lines it reads, or prints those it hears.

It is a program of its own because libjack can crash whoever closes a port.
"""

import select
import sys
import time

from risposta.io.midi import binding


def keyboard(port):
    for line in sys.stdin:
        port.send([bytes.fromhex(line)])


def synth(port):
    while not select.select([sys.stdin], [], [], 0.0003)[0]:
        while event := port.receive():
            print(time.perf_counter(), bytes(event[0]).hex(), flush=True)


def main(name):
    run = synth if name.startswith("synth") else keyboard
    binding.CLIENT, _, role = name.partition(" ")
    port = binding.Client("jack", run is synth, role)
    port.offer("port")
    print("ready", flush=True)
    run(port)
    time.sleep(0.02)  # for the last messages to leave
    port.delete()


if __name__ == "__main__":
    main(sys.argv[1])
