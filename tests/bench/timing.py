"""How close to plan the notes inside an answer are sent, over JACK, while the worker is busy.

python -m tests.bench.timing [SERVE FLAGS...]

In continuous mode each change of a setting makes the worker compose the next answer again.
"""

import json
import os
import random
import socket
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from risposta.io.files.midi_writing import Track, as_messages, midi_bytes
from risposta.io.osc.packets import build
from risposta.music.notes import moves
from tests.bench.common import seconds_used, sized, stolen_seconds
from tests.bench.corpora import generated
from tests.live import ON_JACK, Jack, Station
from tests.stage import TUNE, line

SECONDS = sized(180, 3)


def measure(folder, jack, flags, per_second):
    report, station = Path(folder) / "lateness.json", Station(folder)
    program = (sys.executable, "-m", "tests.bench.probe", report)
    station.start(
        *ON_JACK, "--set", "keep=25000", "--set", "mode=continuous", *flags, program=program
    )
    packets = [build("/risposta/follow", [random.uniform(0.9, 1)]) for _ in range(100)]
    try:
        station.play(TUNE * 2, jack.key)
        worker, began, sent = station.worker(), time.monotonic(), 0
        before, stolen = seconds_used(worker), stolen_seconds()
        with socket.socket(type=socket.SOCK_DGRAM) as slider:
            while (elapsed := time.monotonic() - began) < SECONDS:
                while sent < elapsed * per_second:
                    slider.sendto(packets[sent % 100], ("127.0.0.1", station.port))
                    sent += 1
                time.sleep(0.01)
        busy = (seconds_used(worker) - before) / SECONDS
        stolen = (stolen_seconds() - stolen) / SECONDS / os.cpu_count()
    finally:
        station.close()
    late = np.array(json.loads(report.read_text()))
    print(
        f"{per_second:>6} changes a second, worker {busy:.0%} busy: {len(late)} notes, "
        f"{(late <= 2).mean():.1%} within 2 ms; median {np.median(late):.2f}, "
        f"99th percentile {np.percentile(late, 99):.2f}, worst {late.max():.2f} ms; "
        f"{stolen:.1%} of processor time stolen by the host"
    )


def main(flags):
    with tempfile.TemporaryDirectory() as folder, Jack() as jack:
        if not flags:
            notes = [
                n for i in range(sized(24, 1)) for n in line(generated(1000, i), start=300 * i)
            ]
            Path(folder, "memory.mid").write_bytes(
                midi_bytes([Track("player", as_messages(moves(notes), 1))])
            )
            flags = ["--learn", f"{folder}/memory.mid"]
        for per_second in (50, 20_000):
            measure(folder, jack, flags, per_second)


if __name__ == "__main__":
    main(sys.argv[1:])
