"""Plays a .wav file to a sound server, and prints when its first sample was taken.

python -m tests.ear.player FILE DEVICE

It begins when a line comes in, so that it can first be connected.
"""

import io
import os
import sys
import threading
import time

import miniaudio

from risposta.io.audio.devices import open_output
from risposta.sound.room import RATE


def main(path, device):
    sound = io.BytesIO(miniaudio.decode_file(path, nchannels=2, sample_rate=RATE).samples.tobytes())
    has_begun, is_over, origins = threading.Event(), threading.Event(), []

    def fill(count):
        if not has_begun.is_set():
            return bytes(4 * count)
        origins.append(time.perf_counter() - sound.tell() / 4 / RATE)
        if len(block := sound.read(4 * count)) < 4 * count:
            is_over.set()
        return block.ljust(4 * count, b"\0")

    playing, _ = open_output(device, fill, 30 if device != "jack" else 3)
    print("ready", flush=True)
    sys.stdin.readline()
    has_begun.set()
    is_over.wait()
    print(min(origins), flush=True)
    playing.close()
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
