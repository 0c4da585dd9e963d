"""Processor time for the worker's whole job on one call, beside an earlier release's.

python -m tests.bench.answering [PERFORMANCE.mid [SONGS]]

The job is to learn a phrase, drop the oldest, and answer at default settings. Memory is filled from
the performance, or with generated music. The calls are 24 of its chords, or whole phrases of four
bars if a folder of POP909's songs is given. The release is taken from git, and the two take turns
call by call, since a shared machine's speed swings.
"""

import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path
from statistics import median

from tests.bench import duet
from tests.bench.common import pieces_in, sized
from tests.bench.corpora import generated
from tests.needs import ROOT, environment_for, unpack_release

BASELINES = "295ff69", "1466b97"  # for fragments, and for whole phrases
SIZES, CALLS = sized(((250, 2500, 25_000), 120), ((250,), 3))


def milliseconds(size, paths):
    """Runs in a process of its own, with either tree on its path."""
    from risposta.control.preset import Preset
    from risposta.conversation.effects import Compose
    from risposta.conversation.virtual import VirtualStage
    from risposta.io.files.midi_reading import read_performance
    from risposta.music.notes import Note, moves
    from risposta.music.phrase import Phrase

    if paths:
        notes = read_performance(Path(paths[0])).notes
    else:
        pitches = generated(max(SIZES) + 1000)
        notes = [Note(i / 4, i / 4 + 0.2, pitch, 80) for i, pitch in enumerate(pitches)]
    groups = duet.chords(notes)
    phrases = [
        Phrase.of([note for chord in groups[i : i + 24] for note in chord])
        for i in range(0, len(groups) - 24, 24)
    ]
    asked = []
    stage = VirtualStage(asked.append, Preset(settings={"keep": size, "gap": 10.0}), 0)
    stage.conversation.learn(phrases[: size // 24])
    calls = [moves(phrase.notes()) for phrase in phrases[-CALLS:]]
    if paths[1:]:
        from tests.bench.songs import calls_in

        whole = (call for path in pieces_in(paths[1]) for call in calls_in(path))
        calls = [moves(call.notes, call.pedal) for call in islice(whole, CALLS)]
    for call in calls:
        input()
        stage.composing = False
        stage.play([move._replace(time=move.time + stage.now) for move in call])
        stage.run_until(stage.now + 11)
        assert any(isinstance(effect, Compose) for effect in asked)
        asked.clear()
        stage.composing, began = True, time.process_time()
        stage.run_until(stage.now)
        spent = time.process_time() - began
        stage.run_until(stage.now + 100)
        print(spent * 1000, flush=True)


def main(paths):
    with tempfile.TemporaryDirectory() as folder:
        baseline = BASELINES[len(paths) > 1]
        trees = [unpack_release(folder, baseline), ROOT]
        print(f" chords  {baseline} ms   now ms  ratio")
        for size in SIZES:
            with start(trees[0], size, paths) as old, start(trees[1], size, paths) as new:
                pairs = [(one_call(old), one_call(new)) for _ in range(CALLS)][1:]
            then, now = map(median, zip(*pairs, strict=True))
            ratio = median(ours / theirs for theirs, ours in pairs)
            print(f"{size:>7,}{then:12.1f}{now:9.1f}{ratio:7.2f}", flush=True)


def start(tree, size, paths):
    code = f"from tests.bench.answering import *; milliseconds{size, paths}"
    env = environment_for(tree)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    return subprocess.Popen([sys.executable, "-c", code], env=env, **pipes)


def one_call(process):
    process.stdin.write(b"\n")
    return float(process.stdout.readline())


if __name__ == "__main__":
    main(sys.argv[1:])
