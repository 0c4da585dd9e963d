"""Processor time for the worker's whole job on one call, beside an earlier release's.

python -m tests.bench.answering [PERFORMANCE.mid [SONGS]]

The job is to learn a phrase, drop the oldest, and answer at default settings. Memory is filled from
the performance, or with generated music. The calls are 24 of its chords, or whole phrases of four
bars if a folder of POP909's songs is given. The release is taken from git, and the two take turns
call by call, since a shared machine's speed swings.
"""

import json
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path
from statistics import median

from risposta.io.files.midi_reading import read_performance
from risposta.music.notes import Note, moves
from risposta.music.phrase import Phrase
from tests.bench import duet
from tests.bench.common import pieces_in, sized
from tests.bench.corpora import generated
from tests.bench.songs import calls_in
from tests.needs import ROOT, environment_for, unpack_release

BASELINES = "295ff69", "1466b97"  # for fragments, and for whole phrases
SIZES, CALLS = sized(((250, 2500, 25_000), 120), ((250,), 3))


# This runs in each commit, so it uses only what the stage of every commit's tests has.
ANSWERER = """
import json, sys, time
from risposta.music.notes import Note
from risposta.music.phrase import Phrase
from tests.stage import Stage

size, phrases = json.loads(input())
stage = Stage(keep=size, gap=10)
stage.conversation.learn([Phrase.of([Note(*note) for note in notes]) for notes in phrases])
for call in map(json.loads, sys.stdin):
    stage.composing, began = False, stage.now
    for at, pitch, value in call:
        stage.run_until(began + at)
        if pitch is None:
            getattr(stage.conversation, "listener", stage.conversation).pedal(stage.now, value)
        else:
            stage.conversation.note(stage.now, pitch, value)
    stage.run_until(stage.now + 11)
    answers, stage.composing, began = len(stage.answers), True, time.process_time()
    stage.run_until(stage.now)
    spent = time.process_time() - began
    stage.run_until(stage.now + 100)
    assert len(stage.answers) == answers + 1
    print(spent * 1000, flush=True)
"""


def phrases_in(paths):
    """Of 24 chords each, from time 0."""
    if paths:
        notes = read_performance(Path(paths[0])).notes
    else:
        pitches = generated(max(SIZES) + 1000)
        notes = [Note(i / 4, i / 4 + 0.2, pitch, 80) for i, pitch in enumerate(pitches)]
    groups = duet.chords(notes)
    return [
        Phrase.of([note for chord in groups[i : i + 24] for note in chord]).notes()
        for i in range(0, len(groups) - 24, 24)
    ]


def main(paths):
    phrases = phrases_in(paths)
    calls = [moves(notes) for notes in phrases[-CALLS:]]
    if paths[1:]:
        whole = (call for path in pieces_in(paths[1]) for call in calls_in(path))
        calls = [moves(call.notes, call.pedal) for call in islice(whole, CALLS)]
    with tempfile.TemporaryDirectory() as folder:
        baseline = BASELINES[len(paths) > 1]
        trees = [unpack_release(folder, baseline), ROOT]
        print(f" chords  {baseline} ms   now ms  ratio")
        for size in SIZES:
            memory = size, phrases[: size // 24]
            with start(trees[0], memory) as old, start(trees[1], memory) as new:
                pairs = [(one_call(old, call), one_call(new, call)) for call in calls][1:]
            then, now = map(median, zip(*pairs, strict=True))
            ratio = median(ours / theirs for theirs, ours in pairs)
            print(f"{size:>7,}{then:12.1f}{now:9.1f}{ratio:7.2f}", flush=True)


def start(tree, memory):
    process = subprocess.Popen(
        [sys.executable, "-c", ANSWERER], cwd=tree, env=environment_for(tree), text=True,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
    )  # fmt: skip
    print(json.dumps(memory), file=process.stdin, flush=True)
    return process


def one_call(process, call):
    print(json.dumps(call), file=process.stdin, flush=True)
    return float(process.stdout.readline())


if __name__ == "__main__":
    main(sys.argv[1:])
