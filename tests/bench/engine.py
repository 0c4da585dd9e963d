"""The engine beside a plain Python rendering of the paper, in one run.

python -m tests.bench.engine [SMALL LARGE]

Each corpus is a MIDI file or a .txt file of integers. SMALL is one phrase; LARGE is cut into
phrases of 24. Without them, both are generated.
"""

import random
import sys
import time
from statistics import median

import numpy as np

from risposta_engine import Constraints, CountTable, Dfa, prepare
from tests.bench.common import sized
from tests.bench.corpora import cut, generated, symbols_in
from tests.plain import PlainStack

ENDING = {-1: set(range(0, 128, 12))}
ROUNDS = sized(5, 1)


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


def arch(state, pitch):
    is_falling, last = state
    if pitch < last:
        return True, pitch
    return (False, pitch) if pitch > last and not is_falling else None


def motif(found, pitch):
    if found == 3 or pitch % 12 == (0, 4, 7)[found]:
        return min(found + 1, 3)
    return int(pitch % 12 == 0)


AUTOMATA = {
    "motif": Dfa(0, motif, {3}),
    "leap": Dfa(-1, lambda last, y: y if last < 0 or abs(y - last) <= 5 else None, lambda _: True),
    "arch": Dfa((False, -1), arch, lambda state: state[0]),
}


def compare_automata(symbols, shifts):
    """As multiples of the same request without one."""
    length = sized(24, 8)  # a small memory holds no long arch

    def request(dfa):
        table = CountTable(shifts=shifts, symbols=range(128))
        for phrase in cut(symbols):
            table.add(phrase)
        stack = prepare(table, Constraints(length, ENDING, 6, dfa=dfa), 4)
        stack.sample(symbols[:4], np.random.default_rng(0))

    plain, *others = (
        min(timed(request, d) for _ in range(ROUNDS)) for d in (None, *AUTOMATA.values())
    )
    costs = (f"{name} {cost / plain:.1f}" for name, cost in zip(AUTOMATA, others, strict=True))
    print(f"{len(symbols):,} in {len(shifts)} keys: plain {plain:.1f} ms;", *costs)


def main(paths):
    if len(paths) not in (0, 2):
        sys.exit(__doc__)
    small, large = (
        map(symbols_in, paths)
        if paths
        else (generated(sized(592, 200), 1, 55, 79), generated(sized(2400, 300)))
    )
    print(f"{'n = 32, M = 5, ends on C':<36} plain ms engine ms  times  further ms")
    compare(f"small ({len(small)}), K = 6", [small], [0], 6)
    compare("small in 12 keys, K = 6", [small], range(-6, 6), 6)
    compare(f"large ({len(large[:2400]):,}), K = 4", cut(large[:2400]), [0], 4)
    for size, shifts in ((600, [0]), (5000, [0]), (5000, range(-6, 6)), (24_000, [0])):
        compare_automata(large[:size], shifts)


if __name__ == "__main__":
    main(sys.argv[1:])
