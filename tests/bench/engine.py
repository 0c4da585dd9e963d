"""The engine beside a plain Python rendering of the paper, in one run.

python -m tests.bench.engine [SMALL LARGE]

Each corpus is a MIDI file or a .txt file of integers. SMALL is one phrase; LARGE is cut into
phrases of 24 and should hold 24,000 chords. Without them, both are generated.
"""

import itertools
import random
import sys
import time
import tracemalloc
from statistics import median

import numpy as np

from risposta.control.preset import Preset
from risposta.conversation.controls import Controls
from risposta.music.composer import compose
from risposta.music.corpus import Corpus
from risposta.music.request import Request
from risposta_engine import Constraints, CountTable, prepare
from tests.bench.corpora import cut, generated, symbols_in
from tests.plain import PlainStack
from tests.stage import phrase_of

ENDING = {-1: set(range(0, 128, 12))}
ROUNDS = 5


def timed(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return (time.perf_counter() - began) * 1000


def compare(name, phrases, shifts, order):
    """From phrases to the first sample. The two take turns, so a noisy machine slows both."""
    prefix, rng = phrases[0][:6], np.random.default_rng(0)

    def engine(policy):
        table = CountTable(shifts=shifts)
        for phrase in phrases:
            table.add(phrase)
        stack = prepare(table, Constraints(32, ENDING, 5), order)
        stack.sample(prefix, rng, policy)
        return stack

    def plain(policy):
        copies = [[y + shift for y in phrase] for phrase in phrases for shift in shifts]
        stack = PlainStack(copies, order, 32, ENDING, 5)
        assert stack.sample(prefix, random.Random(0), policy == "singleton")

    for policy in ("longest", "singleton"):
        theirs, ours, further = [], [], []
        for _ in range(ROUNDS):
            theirs.append(timed(plain, policy))
            ours += [timed(engine, policy) for _ in range(20)]
            stack = engine(policy)
            further += [timed(stack.sample, prefix, rng, policy) for _ in range(100)]
        slow, fast = median(theirs), median(ours)
        print(
            f"{name:<26}{policy:<10}{slow:9.0f}{fast:9.2f}{slow / fast:8.0f}"
            f"{median(further):10.3f}",
            flush=True,
        )


def learn_and_answer(phrases, chords):
    """The worker's whole job for one call, at default settings."""
    memory = [phrase_of(phrase, key=i) for i, phrase in enumerate(phrases[: chords // 24])]
    style, turns = Controls(lambda _: None, Preset()).style(120), itertools.count()

    def answer(corpus):
        turn = next(turns)
        call = phrase_of(phrases[(len(memory) + turn) % len(phrases)], key=-1 - turn)
        compose(corpus, Request((*memory[1:], call), call, style, (turn,)))

    tracemalloc.start()
    corpus = Corpus()
    for _ in range(5):
        answer(corpus)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    times = [timed(answer, corpus) for _ in range(40)]
    print(f"{24 * len(memory):>7,}{median(times):11.1f}{max(times):10.1f}{peak / 1e6:9.1f}")


def main(paths):
    if len(paths) not in (0, 2):
        sys.exit(__doc__)
    small, large = (
        map(symbols_in, paths) if paths else (generated(592, 1, 55, 79), generated(24_000))
    )
    print(f"{'n = 32, M = 5, ends on C':<36} plain ms engine ms  times  further ms")
    compare(f"small ({len(small)}), K = 6", [small], [0], 6)
    compare("small in 12 keys, K = 6", [small], range(-6, 6), 6)
    compare(f"large ({len(large[:2400]):,}), K = 4", cut(large[:2400]), [0], 4)
    print("\nlearn one phrase, then answer\n chords  median ms  worst ms  peak MB")
    for chords in (240, 2400, 24_000):
        learn_and_answer(cut(large), chords)


if __name__ == "__main__":
    main(sys.argv[1:])
