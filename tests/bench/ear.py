"""How well, how soon and how cheaply it hears a voice or a horn.

python -m tests.bench.ear notes SOLO.mid...           each solo on eight instruments
python -m tests.bench.ear singer SUNG.wav NOTES.csv...  against rows of seconds and Hz
python -m tests.bench.ear jack|pulse SUNG.wav NOTES.csv  live: the delay, and the load
python -m tests.bench.ear loop                        the band alone, heard in its own microphone
python -m tests.bench.ear hour SUNG.wav               that recording, over and over

A note is right if it begins within 50 ms of a true one and lies within 60 cents.
"""

import asyncio
import contextlib
import resource
import subprocess
import sys
import tempfile
import time
import wave
from pathlib import Path
from statistics import fmean, median

import aiohttp
import numpy as np
import pretty_midi

from risposta.errors import Refusal
from risposta.io.files.recordings import read_recording
from tests import needs
from tests.bench.common import seconds_used, sized
from tests.ear.rig import loop_back, plug_in, sing
from tests.ear.voice import RATE, hum, melody, noise, write
from tests.live import Jack, Pulse, Station, eventually
from tests.stage import TUNE

FONT = "/usr/share/sounds/sf3/FluidR3Mono_GM.sf3"
PROGRAMS = {
    "trumpet": 56, "saxophone": 65, "flute": 73, "guitar": 26, "clarinet": 71, "trombone": 57,
    "violin": 40, "cello": 42,
}  # fmt: skip


def score(truth, found):
    """The F-measure of two lists of starts and pitches."""
    left, right = list(found), 0
    for start, pitch in truth:
        near = [n for n in left if abs(n[0] - start) <= 0.05 and abs(n[1] - pitch) <= 0.6]
        if near:
            left.remove(near[0])
            right += 1
    return 2 * right / (len(truth) + len(found))


def heard_in(path):
    with contextlib.suppress(Refusal):
        return [(n.start, n.pitch) for n in read_recording(path.name, path, "auto").notes]
    return []


def truth_in(path):
    rows = np.loadtxt(path, delimiter=",")
    return [(start, 69 + 12 * np.log2(hertz / 440)) for start, hertz, *_ in rows]


def played_on(program, solo, folder):
    """Its first half minute, with reverberation, hum and hiss; and its true notes."""
    midi, player = pretty_midi.PrettyMIDI(), pretty_midi.Instrument(program)
    source = pretty_midi.PrettyMIDI(solo).instruments[0].notes
    player.notes = [note for note in source if note.end < sized(30, 5)]
    player.control_changes = [pretty_midi.ControlChange(91, 40, 0)]
    midi.instruments = [player]
    midi.write(str(folder / "solo.mid"))
    options = "-qni", "-r", str(RATE), "-F", folder / "dry.wav", FONT, folder / "solo.mid"
    subprocess.run([needs.program("fluidsynth"), *options], check=True, capture_output=True)
    with wave.open(str(folder / "dry.wav")) as file:
        sound = np.frombuffer(file.readframes(-1), "<i2").reshape(-1, 2).mean(1)
    sound *= 0.05 / sound.std()
    sound += noise(len(sound) / RATE, -61) + hum(len(sound) / RATE, -61)
    return write(folder / "solo.wav", sound), [(n.start, n.pitch) for n in player.notes]


def notes(folder, *solos):
    for name, program in list(PROGRAMS.items())[: sized(None, 1)]:
        recordings = (played_on(program, solo, folder) for solo in solos)
        print(f"{name} {fmean(score(truth, heard_in(path)) for path, truth in recordings):.2f}")


def singer(_, sung, *truths):
    found = heard_in(Path(sung))
    print(f"singer {fmean(score(truth_in(path), found) for path in truths):.2f}")


async def keys_while(station, deed):
    """What it returns, and each key that the page is told of meanwhile, with the time."""
    keys = []
    async with aiohttp.ClientSession() as http, http.ws_connect(f"{station.page}ws") as link:
        doing = asyncio.create_task(asyncio.to_thread(deed))
        while not doing.done():
            with contextlib.suppress(TimeoutError):
                reports, now = await link.receive_json(timeout=0.5), time.perf_counter()
                keys += [(now, r) for r in reports if r["type"] == "key"]
    return doing.result(), keys


def live(folder, sung, truth, pulse=None, jack=None):
    with contextlib.closing(Station(folder)) as station:
        flags = "--hear", "--web", 0, "--set", "mute=1", "--set", "gap=manual"
        station.start(*flags, page=True, env=pulse and pulse.env)
        eventually(lambda: "hearing  through" in station.log)
        pids = station.child("risposta.io.audio.hearing"), station.process.pid
        before, since = list(map(seconds_used, pids)), time.perf_counter()
        began, keys = asyncio.run(keys_while(station, lambda: sing(sung, pulse, jack)))
        lasted = time.perf_counter() - since
        loads = [
            (seconds_used(pid) - used) / lasted for pid, used in zip(pids, before, strict=True)
        ]
        station.send("answer")
        rows = eventually(lambda: [x for values in station.reports("heard") for x in values[2:]])
    truth, struck = truth_in(truth), [at - began for at, key in keys if key["velocity"]]
    delays = [
        min((at - start for at in struck if at > start - 0.05), default=9) for start, _ in truth
    ]
    learned = list(zip(rows[::4], rows[2::4], strict=True))
    # The call's times count from its own first note, which may be another than the truth's.
    right = max(
        score(truth, [(at - first + start, pitch) for at, pitch in learned])
        for first, _ in learned[:3]
        for start, _ in truth[:3]
    )
    print(f"{len(truth)} notes: learned {right:.2f}; median {1000 * median(delays):.0f} ms late")
    print(f"load {loads[0]:.1%} of a core, and {loads[1]:.1%} in the daemon with a page open")


def jack(folder, sung, truth):
    with Jack(realtime=True) as server:
        live(folder, sung, truth, jack=server)


def pulse(folder, sung, truth):
    with Pulse(folder) as server:
        plug_in(server)
        live(folder, sung, truth, pulse=server)


def loop(folder):
    with Pulse(folder) as server, contextlib.closing(Station(folder)) as station:
        plug_in(server)
        loop_back(server)
        station.start("--hear", "--sound", "--chart", "C7 | F7 | Dm7 | G7", env=server.env)
        eventually(lambda: "hearing  through" in station.log and "sound through" in station.log)
        sing(write(folder / "call.wav", melody(TUNE[: sized(12, 4)])), server)
        station.answer()
        time.sleep(sized(20, 1))
        print(f"calls {len(station.reports('heard'))}, answers {len(station.reports('answer'))}")
        station.forget_reports()
        station.send("band", "all")
        station.send("start")
        for _ in range(sized(300, 3)):
            time.sleep(1)
            station.reports("band")
        station.send("stop")
        time.sleep(sized(10, 1))
        played = sum(len(values) == 3 and values[2] > 0 for values in station.reports("band"))
        print(f"{played} notes of the band: calls {len(station.reports('heard'))}")


def hour(folder, sung):
    with wave.open(sung) as short, wave.open(str(folder / "long.wav"), "wb") as long:
        long.setparams(short.getparams())
        seconds, data = short.getnframes() / short.getframerate(), short.readframes(-1)
        for _ in range(times := -int(-sized(3600, 10) // seconds)):
            long.writeframes(data)
    began = time.perf_counter()
    command = "memory", "import", folder / "long.wav", "--memory", folder / "memory.db"
    subprocess.run([sys.executable, "-m", "risposta", *command], check=True, capture_output=True)
    speed = times * seconds / (time.perf_counter() - began)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    print(f"{times * seconds:.0f} s: {speed:.0f} times as fast as it plays, in {megabytes:.0f} MB")


if __name__ == "__main__":
    measures = {each.__name__: each for each in (notes, singer, jack, pulse, loop, hour)}
    if not (measure := measures.get("".join(sys.argv[1:2]))):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as place:
        measure(Path(place), *sys.argv[2:])
