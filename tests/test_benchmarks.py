"""Each benchmark, at its smallest size, ends and prints its figures. Its speed is not judged."""

import os
import random
import re
import subprocess
import sys

import pytest

from tests import needs
from tests.bench import duet
from tests.bench.common import KEPT_OUT, thirds
from tests.bench.corpora import two_hands
from tests.ear.voice import melody, write
from tests.stage import TUNE, line

# The command, and something that it prints last. Each # is a number.
OFFLINE = {
    "answering": "250 # # #",
    "answering SONGS/0.mid SONGS": "1466b97 ms now ms ratio 250 # # #",
    "band loop SONGS": "tuned on: on_chord #/#",
    "changes chart SONGS": "tuned on: in_chord #/#",
    "changes along SONGS": "tuned on: in_chord #/#",
    "choruses SONGS": "tuned on: human picked #%",
    "costs exchange": "250 # # #",
    "costs band": "band # # #",
    "drummers judge SONGS/drums": "swing strokes #",
    "ear notes SONGS/solo/0.mid": "trumpet #",
    "ear singer SONGS/solo/0.wav SONGS/solo/0.csv": "singer #",
    "ear hour SONGS/solo/0.wav": "# times as fast as it plays, in # MB",
    "endings SONGS": "1 songs ended; 1 of 1",
    "engine": "leap # arch #",
    "fit SONGS/0.mid": "pianist silent #",
    "fitting ablate SONGS whim": "whim distance #",
    "fitting fit SONGS": "on the other half, trusted #: distance #",
    "growth": "stop # ms",
    "hall month 2": "# answers; 0 calls got none",
    "hall kills 2": "2 kills: # calls",
    "hearing fit SONGS": "fitted to # phrases",
    "hearing judge SONGS": "as written tune # top of each stroke #",
    "judges SONGS": "other traits: human picked #%",
    "kit": "ride magnitudes #/#",
    "lineup SONGS": "tuned on, pianist: human picked #%",
    "phrases SONGS": "pianist: human picked #%",
    "rubato piano SONGS": "tuned on: beats # downbeats #",
    "same_notes HEAD HEAD --shows 1": "0 of # differ",
    "solos trade SONGS": "tuned on: human picked #%",
    "upload": "while reading: # s",
}
ON_JACK = {
    "clock 0.2": "answers off their bar; # s",
    "ear jack SONGS/solo/0.wav SONGS/solo/0.csv": "load #% of a core",
    "ear pulse SONGS/solo/0.wav SONGS/solo/0.csv": "load #% of a core",
    "ear loop": "# notes of the band: calls #",
    "following 4": "searching for a pulse, # notes: median # ms",
    "hall rest": "sending the clock: #% of a core, and then an answer of # notes",
    "hall flood": "# of # drum strokes",
    "latency gap": "gap, 2 times: median # ms",
    "latency pedal": "pedal, 2 times: median # ms",
    "latency bank": "bank, 2 times: median # ms",
    "latency thru": "thru, 3 times: median # ms",
    "soak 0.02": "1 # # # #",
    "sound keys": "after a rest: median # ms",
    "sound cost": "with sound: ready in # s",
    "sound trio": "the longest wait: # ms",
    "timing": "20000 changes a second, worker #% busy",
    "wishes": "odds from # drafts or more, 2 times: median # ms",
    "together trade": "downbeat; median # ms",
    "together along": "load #% of a core",
    "together band": "load #% of a core",
    "together charts": "opened # times",
}
HELPERS = {"__init__", "common", "corpora", "duet", "pauses", "probe", "songs"}


@pytest.fixture(scope="module")
def songs(tmp_path_factory):
    """Two, in the form of POP909's."""
    folder = tmp_path_factory.mktemp("songs")
    (folder / "drums").mkdir()
    ride = [duet.Note(beat / 2, beat / 2 + 0.1, 51, 60 + beat % 7) for beat in range(48)]
    for take in range(3):
        duet.write(folder / "drums" / f"swing_beat_4-4_120_{take}.mid", {"drums": ride})
    (folder / "chart.txt").write_text("Key: F\n| F | Dm | Gm | C7 | F | Bb | F | C7 |")
    for name in range(2):
        notes, _ = two_hands(random.Random(name), 0, 50, 0.5, "both")
        parts = {"MELODY": [n for n in notes if n.velocity >= 76]}
        parts["PIANO"] = [note for note in notes if note.velocity < 76]
        duet.write(folder / f"{name}.mid", parts)
        beats = (f"{beat / 2} 0 {int(beat % 4 == 0)}\n" for beat in range(200))
        (folder / f"{name}.beats").write_text("".join(beats))
        chords = (f"{2 * bar} {2 * bar + 2} {'CFG'[bar % 3]}:maj\n" for bar in range(50))
        (folder / f"{name}.chords").write_text("".join(chords))
    (folder / "solo").mkdir()
    duet.write(folder / "solo" / "0.mid", {"solo": line(TUNE)})
    write(folder / "solo" / "0.wav", melody([57, 69, 57, 69]))
    (folder / "solo" / "0.csv").write_text("0.5,220\n0.8,440\n1.1,220\n1.4,440\n")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("command", OFFLINE | ON_JACK)
def test_a_benchmark_ends_and_prints_its_figures(command, songs):
    needs.program("fluidsynth" if command.startswith(("kit", "ear notes")) else "git")
    for program in ("jackd", "mosquitto") if command in ON_JACK else ():
        needs.program(program)
    name, *arguments = (word.replace("SONGS", str(songs)) for word in command.split())
    run = subprocess.run(
        [sys.executable, "-m", f"tests.bench.{name}", *arguments], cwd=needs.ROOT, text=True,
        capture_output=True, env=os.environ | {"RISPOSTA_BENCH_SMALLEST": "1"},
    )  # fmt: skip
    assert run.returncode == 0, run.stdout + run.stderr
    wanted = (OFFLINE | ON_JACK)[command].replace("#", r"-?[\d.,]+")
    assert re.search(wanted, " ".join(run.stdout.split())), run.stdout


def test_every_benchmark_is_run():
    names = {path.stem for path in (needs.ROOT / "tests" / "bench").glob("*.py")}
    assert names - HELPERS == {command.split()[0] for command in OFFLINE | ON_JACK}


def test_removing_a_piece_moves_no_other_into_the_fit():
    paths = [needs.ROOT / f"{name}.mid" for name in ("a", min(KEPT_OUT), "b", "c")]
    assert thirds(paths)["kept out"] == [1] and thirds(paths[1:])["kept out"] == [0]
