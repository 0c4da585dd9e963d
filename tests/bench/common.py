"""What several benchmarks need."""

import os
from pathlib import Path

import numpy as np

# The tests set this, to see in a few seconds that each benchmark still runs.
IS_SMALLEST = bool(os.environ.get("RISPOSTA_BENCH_SMALLEST"))
KEPT_OUT = set(Path(__file__).with_name("kept_out.txt").read_text().split())


def sized(full, smallest):
    return smallest if IS_SMALLEST else full


def pieces_in(folder):
    return sorted(Path(folder).glob("*.mid"))


def thirds(paths):
    """The numbers of the pieces in each group. A third was kept out of all tuning, by name."""
    groups = {
        "all": list(range(len(paths))),
        "tuned on": [i for i, path in enumerate(paths) if path.stem not in KEPT_OUT],
        "kept out": [i for i, path in enumerate(paths) if path.stem in KEPT_OUT],
    }
    return {name: numbers for name, numbers in groups.items() if numbers}


def print_pairs(paths, pairs):
    """Each piece has Risposta's figures and the human's."""
    for group, numbers in thirds(paths).items():
        means = {n: np.mean([[r[n] for r in pairs[i]] for i in numbers], 0) for n in pairs[0][0]}
        print(f"{group}:", *(f"{n} {a:.2f}/{b:.2f}" for n, (a, b) in means.items()), sep="  ")


def seconds_used(*pids):
    """Of processor time."""
    stats = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids]
    return sum(int(stat[11]) + int(stat[12]) for stat in stats) / os.sysconf("SC_CLK_TCK")


def stolen_seconds():
    """Time for which a virtual machine's host kept it from running."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
