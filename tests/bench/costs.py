"""Processor time for all that `respond` does, beside an earlier release's.

python -m tests.bench.costs exchange [PERFORMANCE.mid]   one plain call and its answer
python -m tests.bench.costs band                         five minutes of `trio`, and of `band`

Each figure is the time for a long file less that for a short one, so that starting and learning
count for nothing. The two releases take turns, since a shared machine's speed swings.
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from risposta.music.notes import Note
from tests.bench import duet
from tests.bench.answering import phrases_in
from tests.bench.common import sized
from tests.bench.corpora import two_hands
from tests.needs import ROOT, environment_for, unpack_release

SIZES, CALLS, ROUNDS = sized(((2500, 25_000), 60, 5), ((250,), 3, 1))
BARS = sized(150, 8)  # which are five minutes
FEW = 2  # calls or bars, in the short file

RESPONDER = """
import contextlib, io, json, sys, time
from risposta.cli.main import main

for words in map(json.loads, sys.stdin):
    began = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert main(words) == 0
    print(time.process_time() - began, flush=True)
"""


def one_after_another(phrases, every):
    return [
        Note(start + every * number, end + every * number, pitch, velocity)
        for number, notes in enumerate(phrases)
        for start, end, pitch, velocity in notes
    ]


def compare(folder, baseline, short, long, flags):
    """The median seconds of the release and of this tree, and the median of their ratios."""
    for name, notes in ("short", short), ("long", long):
        duet.write(folder / f"{name}.mid", {"player": notes})
    if not (old := folder / baseline).exists():
        old.mkdir()
        unpack_release(old, baseline)

    def seconds(process, name):
        words = ["respond", f"{folder}/{name}.mid", "-o", f"{folder}/out.mid", "--seed=1", *flags]
        print(json.dumps(words), file=process.stdin, flush=True)
        return float(process.stdout.readline())

    def start(tree):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen(
            [sys.executable, "-c", RESPONDER], env=environment_for(tree), **pipes
        )

    with start(old) as theirs, start(ROOT) as ours:
        for process in theirs, ours:
            seconds(process, "short")  # which loads all that it needs
        pairs = [
            [seconds(process, "long") - seconds(process, "short") for process in (theirs, ours)]
            for _ in range(ROUNDS)
        ]
    return *map(median, zip(*pairs, strict=True)), median(now / then for then, now in pairs)


def exchange(folder, paths):
    phrases = phrases_in(paths)
    calls = [notes for notes in phrases if notes[-1].end < 12][-CALLS - FEW :]
    print(" chords  295ff69 ms   now ms  ratio")
    for size in SIZES:
        duet.write(folder / "memory.mid", {"player": one_after_another(phrases[: size // 24], 60)})
        flags = "--learn", f"{folder}/memory.mid", f"--set=keep={size}"
        short, long = one_after_another(calls[:FEW], 40), one_after_another(calls, 40)
        then, now, ratio = compare(folder, "295ff69", short, long, flags)
        print(f"{size:>7,}{1000 * then / CALLS:12.1f}{1000 * now / CALLS:9.1f}{ratio:7.2f}")


def band(folder, _):
    print("preset  1466b97 s    now s  ratio")
    for preset, hands in ("trio", "right"), ("band", "right"):
        notes, _ = two_hands(random.Random(0), 0, BARS + FEW, 0.5, hands)
        if preset == "trio":  # the player leaves it its turns
            notes = [note for note in notes if note.start // 8 % 2 == 0]
        short = [note for note in notes if note.start < 2 * FEW]
        then, now, ratio = compare(folder, "1466b97", short, notes, ["--preset", preset])
        print(f"{preset:6}{then:11.2f}{now:9.2f}{ratio:7.2f}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["exchange" | "band" as name, *paths]:
            with tempfile.TemporaryDirectory() as folder:
                {"exchange": exchange, "band": band}[name](Path(folder), paths)
        case _:
            sys.exit(__doc__)
