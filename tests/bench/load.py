"""Processor load on JACK with nobody playing, beside a client that only holds its ports open.

python -m tests.bench.load [SERVE FLAGS...]

Then a call is played into the silence, and must be heard whole.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import closing

from tests.bench.common import seconds_used, sized
from tests.live import ON_JACK, Jack, Station
from tests.stage import TUNE

SECONDS = sized(30, 1)
BARE = """
import sys
from risposta.io.midi import binding
ports = [binding.Client("jack", hears, "bare") for hears in (True, False)]
for number, port in enumerate(ports):
    port.offer(str(number))
sys.stdin.read()
for port in ports:
    port.delete()
"""


def main(flags):
    with (
        tempfile.TemporaryDirectory() as folder,
        Jack() as jack,
        closing(Station(folder)) as station,
    ):
        station.start(*ON_JACK, "--web", 0, "--memory", f"{folder}/memory.db", *flags, page=True)
        with subprocess.Popen([sys.executable, "-c", BARE], stdin=subprocess.PIPE) as bare:
            time.sleep(sized(6, 1))
            both = {"Risposta": (station.process.pid, station.worker()), "bare client": (bare.pid,)}
            before = {name: seconds_used(*pids) for name, pids in both.items()}
            time.sleep(SECONDS)
            for name, pids in both.items():
                print(f"{name}: {(seconds_used(*pids) - before[name]) / SECONDS:.1%} of a core")
            answer = station.exchange(TUNE, jack.key)
        print(f"a call of {len(TUNE)} chords was answered with {len(answer)}")


if __name__ == "__main__":
    main(sys.argv[1:])
