"""What a file that is dropped on the page costs: time, memory, and delay to stopping.

python -m tests.bench.upload
"""

import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from tests.bench.common import sized
from tests.io.files.midi_forms import END, smf
from tests.io.web.test_uploads import many_phrases, upload
from tests.live import Station

# 1.39 million notes, 45 ms apart, in phrases of 100.
PHRASE = b"\x7f\x3c\x50\x04\x3c\x00" + b"".join(
    bytes([5, 48 + i % 29, 80, 4, 48 + i % 29, 0]) for i in range(99)
)
LARGEST = smf(b"\x00\x90\x3c\x00" + PHRASE * (sized(2**23, 2**16) // len(PHRASE) - 1) + END)


@contextmanager
def daemon(keep):
    with tempfile.TemporaryDirectory() as folder, closing(Station(folder)) as station:
        yield station.start("--web", 0, "--memory", f"{folder}/m.db", "--set", f"keep={keep}")


def readers_peak_megabytes(station):
    command = ["pgrep", "-P", str(station.process.pid), "-f", "child_job"]
    for pid in subprocess.run(command, capture_output=True, text=True).stdout.split():
        try:
            return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
        except (OSError, IndexError):
            pass
    return 0


def cost(label, data, keep):
    with daemon(keep) as station, ThreadPoolExecutor() as pool:
        start, peak, reply = time.perf_counter(), 0, pool.submit(upload, station, data)
        ended = []
        reply.add_done_callback(lambda _: ended.append(time.perf_counter()))
        while not ended:
            peak = max(peak, readers_peak_megabytes(station))
            time.sleep(0.05)
        print(f"{label}: {ended[0] - start:.2f} s, {peak:.0f} MB; {reply.result()[1][:40]}")


def stopping():
    with daemon(5000) as station, ThreadPoolExecutor() as pool:
        pool.submit(upload, station, LARGEST)
        time.sleep(1.5)
        start = time.perf_counter()
        station.process.terminate()
        station.process.wait()
        print(f"from SIGTERM to the exit, while reading: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    for count in sized((1600, 16_000), (100,)):
        cost(f"{count:,} phrases", many_phrases(count), 100_000)
    for keep in (5000, 100_000):
        cost(f"8 MiB, keep {keep:,}", LARGEST, keep)
    stopping()
