"""Can a classifier tell which of a call and its answer the human played?

python -m tests.bench.lineup FOLDER [RESPOND ARGUMENTS...]

Cuts each performance into calls, has `risposta respond` answer them, and learns on five sixths of
the pieces to pick the human in the rest. 50% is a guess. The pianist's own next phrase is the
control. A parrot would score 50% too, so `likeness` and `echo` say how much was merely copied.
A third of the pieces was kept out of the tuning of the weights, and is reported apart too.
It is a proxy, and does not replace listening.
"""

import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.bench import duet
from tests.bench.common import pieces_in, thirds
from tests.bench.duet import Chords
from tests.live import risposta

SHORTEST = 8
LAGS = (2, 3, 4)
SHAPES = ((0, 4, 7), (0, 3, 7), (0, 3, 6), (0, 4, 7, 10), (0, 3, 7, 10))
HARMONIES = np.array(
    [[((c - r) % 12 in s) / len(s) ** 0.5 for c in range(12)] for r in range(12) for s in SHAPES]
)

Phrases = dict[int, Chords]
Describe = Callable[[Chords], dict[str, float]]


class Verdict(NamedTuple):
    picked: float  # how often the human was found
    early: float  # the same, in each piece's first five calls
    tells: list[str]  # what gave the replies away: reply/call (effect size)
    pairs: int


def correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.corrcoef(a, b)[0, 1]) if a.std() > 1e-9 and b.std() > 1e-9 else 0.0


def unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True)


def describe(phrase: Chords) -> dict[str, float]:
    """Traits of one phrase by itself. Lower `*_pattern` means that a figure recurs."""
    n, times = len(phrase), np.array([chord[0].start for chord in phrase])
    spans = np.diff(times)
    rhythm, top = np.log2(spans), np.array(duet.tops(phrase))
    low = np.array([min(note.pitch for note in chord) for chord in phrase])
    size = np.array([len(chord) for chord in phrase])
    loud = np.array([max(note.velocity for note in chord) for chord in phrase])
    held = np.array([max(x.end for x in chord) for chord in phrase]) - times
    legato = np.log2(np.maximum(held[:-1], 0.02) / spans)
    classes = np.array([np.bincount([x.pitch % 12 for x in c], minlength=12) for c in phrase])
    windows = np.array([classes[i : i + 4].sum(0) for i in range(n - 3)])
    steps, bass, typical = np.diff(top), times[low < low.min() + 8], np.median(spans)
    lags = (times[:, None] - times)[np.tril_indices(n, -1)]
    periods = np.geomspace(max(0.07, typical / 2.2), typical * 2.2, 160)
    found = {
        "pulse": np.cos(2 * np.pi * lags[lags <= 6 * typical, None] / periods).mean(0).max(),
        "even_spans": (abs(np.diff(rhythm)) < 0.15).mean(),
        "legato": legato.mean(),
        "legato_spread": legato.std(),
        "chordness": (unit(windows) @ HARMONIES.T).max(1).mean(),
        "classes_nearby": (windows > 0).sum(1).mean(),
        "classes": (classes.sum(0) > 0).sum(),
        "harmony_moves": 1 - unit(classes[: n // 2].sum(0)) @ unit(classes[n // 2 :].sum(0)),
        "distinct": len(set(top)) / n,
        "range": np.ptp(top),
        "stepwise": np.isin(abs(steps), (1, 2)).mean(),
        "repeats": (steps == 0).mean(),
        "turns": (steps[1:] * steps[:-1] < 0).mean(),
        "rocking": ((top[2:] == top[:-2]) & (steps[1:] != 0)).mean(),
        "direction": abs(correlation(np.arange(n), top)),
        "figure": max((np.sign(steps[k:]) == np.sign(steps[:-k])).mean() for k in LAGS),
        "bass_share": len(bass) / n,
        "bass_uneven": np.log2(np.diff(bass)).std() if len(bass) > 2 else 0,
        "loud_smooth": correlation(loud[1:], loud[:-1]),
        "loud_by_pitch": correlation(loud, top),
    }
    for name, line in {"span": rhythm, "top": top, "low": low, "size": size, "loud": loud}.items():
        found[f"{name}_jump"], found[f"{name}_spread"] = abs(np.diff(line)).mean(), line.std()
        found[f"{name}_pattern"] = min(abs(line[k:] - line[:-k]).mean() for k in LAGS)
    return found


def _fit(rows: np.ndarray) -> np.ndarray:
    """Logistic regression without a constant, by Newton's method; every row is a positive."""
    weights, ridge = np.zeros(rows.shape[1]), 2.0
    for _ in range(25):
        wrong = 1 / (1 + np.exp(rows @ weights))
        curve = (rows.T * wrong * (1 - wrong)) @ rows + ridge * np.eye(len(weights))
        weights += np.linalg.solve(curve, rows.T @ wrong - ridge * weights)
    return weights


def pick(pieces: Sequence[tuple[Phrases, Phrases]], traits: Describe = describe) -> Verdict:
    found = [
        (i, slot, traits(call[:n]), traits(replies[slot][:n]))
        for i, (calls, replies) in enumerate(pieces)
        for slot, call in calls.items()
        if (n := min(len(call), len(replies.get(slot, ())))) >= SHORTEST
    ]
    return judge(found)


def judge(found: Sequence[tuple[int, int, dict[str, float], dict[str, float]]]) -> Verdict:
    """Each row is a piece, a place in it, the human's traits and the reply's."""
    piece, slot = np.array([row[:2] for row in found]).T
    human, reply = (np.array([list(row[k].values()) for row in found], float) for k in (2, 3))
    rows = (reply - human) / (np.sqrt(((reply - human) ** 2).mean(0)) + 1e-9)
    right = np.zeros(len(rows))
    for fold in range(6):
        tested = piece % 6 == fold
        right[tested] = (1 + np.sign(rows[tested] @ _fit(rows[~tested]))) / 2
    effects, names = rows.mean(0) / (rows.std(0) + 1e-9), list(found[0][2])
    tells = [
        f"{names[k]} {reply[:, k].mean():.2f}/{human[:, k].mean():.2f} ({effects[k]:+.2f})"
        for k in np.argsort(-abs(effects))[:8]
    ]
    return Verdict(right.mean(), right[slot < 5].mean(), tells, len(rows))


def copying(pieces: Sequence[tuple[Phrases, Phrases]]) -> dict[str, float]:
    """`likeness`: the share of a reply's notes that one stretch of memory holds, in any key.
    `echo`: the share of replies that have their call's rhythm throughout."""
    likeness, echo = [], []
    for calls, replies in pieces:
        memory = np.zeros((0, 128))
        for slot, call in calls.items():
            memory = np.concatenate((memory, duet.roll_of(call)))
            if len(reply := replies.get(slot, ())) < SHORTEST:
                continue
            roll, shape = duet.roll_of(reply), (-(-(len(memory) + len(reply)) // 64) * 64, 256)
            spectrum = np.fft.rfft2(memory, shape) * np.fft.rfft2(roll, shape).conj()
            likeness.append(np.fft.irfft2(spectrum, shape).max() / roll.sum())
            n = min(len(call), len(reply))
            ours, theirs = (np.log2(np.diff([c[0].start for c in p[:n]])) for p in (reply, call))
            echo.append(abs(ours - theirs - np.median(ours - theirs)).max() < 0.1)
    return {"likeness": float(np.mean(likeness)), "echo": float(np.mean(echo))}


def converse(paths: Iterable[str | Path], *arguments: str) -> list[tuple[Phrases, Phrases]]:
    pieces = []
    with tempfile.TemporaryDirectory() as folder:
        calls, answers = f"{folder}/calls.mid", f"{folder}/duet.mid"
        for path in paths:
            duet.write(calls, {"player": duet.cut(duet.read(str(path)), 30)})
            Path(answers).unlink(missing_ok=True)
            risposta("respond", calls, "-o", answers, "--seed", 7, *arguments, check=True)
            pieces.append((duet.slots(duet.read(calls)), duet.slots(duet.read(answers, "answer"))))
    return pieces


def pianist(pieces: Sequence[tuple[Phrases, Phrases]]) -> list[tuple[Phrases, Phrases]]:
    return [(calls, {slot - 1: call for slot, call in calls.items()}) for calls, _ in pieces]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    duets = converse(paths := pieces_in(sys.argv[1]), *sys.argv[2:])
    for part, numbers in thirds(paths).items():
        pieces = [duets[i] for i in numbers]
        for who, replied in (("answers", pieces), ("pianist", pianist(pieces))):
            verdict = pick(replied)
            print(
                f"{part}, {who}: human picked {verdict.picked:.1%} of {verdict.pairs}",
                f"first five calls {verdict.early:.1%}",
                *(f"{name} {value:.2f}" for name, value in copying(replied).items()),
                *(f"\n    {tell}" for tell in verdict.tells[: 4 * (who == "answers")]),
                sep="  ",
            )
