"""Fits the preferences' weights, so that answers have the statistics of the calls.

python -m tests.bench.fitting fit FOLDER...       from 1 for every weight; writes taste/fitted.py
python -m tests.bench.fitting ablate FOLDER...    what is lost when each is switched off

The folders hold performances, which are cut into calls as the line-up cuts them. Those named in
kept_out.txt are left out. Each answer is composed with all the weights shaken at random, so one
regression tells how each weight moves each statistic, and a Gauss-Newton step follows. Each half
of the pieces is fitted by itself, and the other half says how far to trust it. No judge takes part.
"""

import itertools
import os
import sys
from multiprocessing import Pool
from pathlib import Path

from risposta.control.layers import Layers
from tests.bench.common import KEPT_OUT, pieces_in, sized

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from risposta.composer.composer import compose
from risposta.composer.memory.corpus import Corpus
from risposta.composer.taste import PREFERENCES, fitted
from risposta.conversation.setup import Setup
from risposta.music.notes import Note
from risposta.music.phrase import Phrase
from risposta.music.request import Request
from tests.bench import duet

NAMES = [name for name, preference in PREFERENCES.items() if preference.is_fitted]
STYLE = Setup(lambda _: None, Layers()).style(120)
ROUNDS, AVERAGED, ANSWERS_A_CALL = sized(24, 1), 16, 3
BATCH = 15  # pieces in a round
TRUSTS = sized((0.5, 0.75, 1.0, 1.25), (1.0,))  # powers to which a half's weights are raised
TESTED = 36  # pieces of the other half
SHAKE, LONGEST_STEP = 0.45, 0.5  # in the weights' logarithms
REMEMBERED = 0.6  # of the earlier rounds' regression
SHRINKAGE, DAMPING, TOWARD_ONE = 0.6, 0.05, 0.01  # without the last, noise drives weak weights far
LAGS, INTERVALS = (1, 2, 3, 4, 6), (0, 1, 3, 5, 8, 12, 13, 128)
# A parrot would match every statistic, so these have a ceiling; and what passing it costs.
LIMITS = {"likeness": (0.48, 20), "echo": (0.06, 3), "key": (0.15, 8), "register": (3.4, 0.4)}


def calls_in(path):
    return list(duet.slots(duet.cut(duet.read(str(path)), 30)).values())


def columns(phrase):
    """For each chord: top, bass, size, span, touch, and its length in seconds and in spans."""
    onsets = np.array([chord[0].start for chord in phrase])
    rows = [
        (max(pitches), min(pitches), len(pitches), max(touches), max(ends) - starts[0])
        for chord in phrase
        for starts, ends, pitches, touches in [zip(*chord, strict=True)]
    ]
    top, bass, size, touch, held = np.array(rows).T
    spans = np.diff(onsets, append=onsets[-1] + np.median(np.diff(onsets)))
    lengths = np.log2([spans, np.maximum(held, 0.02)])
    return np.array(
        [
            top / 6,
            bass / 8,
            np.log2(size),
            lengths[0],
            touch / 8,
            lengths[1],
            lengths[1] - lengths[0],
        ]
    )


def statistics(phrase):
    """The same few plain measures of every column, and of the intervals between notes."""
    lines = columns(phrase)
    centred, moves = lines - lines.mean(1, keepdims=True), np.diff(lines)
    scaled = centred / (centred.std(1, keepdims=True) + 0.05)
    turns = np.tanh(3 * moves)
    found = [lines.mean(1), centred.std(1), (scaled**3).mean(1)]
    found += [abs(scaled @ np.linspace(-1, 1, len(phrase))) / len(phrase)]
    for lag in LAGS:
        apart = abs(lines[:, lag:] - lines[:, :-lag])
        found += [np.sqrt(apart).mean(1), np.exp(-6 * apart).mean(1)]
        found += [(turns[:, lag:] * turns[:, :-lag]).mean(1)]
    found += [(turns @ turns.T)[np.triu_indices(len(lines), 1)] / len(phrase)]
    found += [
        np.histogram(abs(m), np.array(INTERVALS) - 0.5)[0] / len(m) for m in moves[:2] * [[6], [8]]
    ]
    roll = duet.roll_of(phrase)
    classes = np.minimum(np.pad(roll, ((0, 0), (0, 4))).reshape(len(roll), -1, 12).sum(1), 1)
    spectra = np.fft.rfft(classes)
    for lag in (0, 1, 2, 4):  # how often each interval class lies between chords so far apart
        between = np.fft.irfft((spectra[lag:] * spectra[: len(roll) - lag].conj()).real.mean(0))
        found += [between[:7] / between.sum()]
    found += [
        [roll.any(0).sum() / roll.sum(), classes.any(0).sum(), len(set(lines[0])) / len(roll)]
    ]
    for size in (1, 3, 6):  # what kinds of harmony so many chords in a row make
        windows = abs(sum(spectra[i : len(roll) - size + 1 + i] for i in range(size)))
        found += [(windows[:, 1:] / windows[:, :1]).mean(0)]
    for parts in (2, 3, 4):  # how far the harmony moves from one part of the phrase to the next
        sums = np.array([part.sum(0) for part in np.array_split(classes, parts)], float)
        sums /= np.linalg.norm(sums, axis=1, keepdims=True) + 1e-9
        found += [[(sums[1:] * sums[:-1]).sum(1).mean(), sums[0] @ sums[-1]]]
    onsets = np.cumsum(2 ** lines[3]) / 2 ** np.median(lines[3])
    for lag in LAGS:  # how nearly chords so far apart keep to one pulse
        found += [np.cos(2 * np.pi * np.outer([1, 2], onsets[lag:] - onsets[:-lag])).mean(1)]
    found += [[len({row.tobytes() for row in roll}) / len(roll)]]
    return np.concatenate([np.ravel(each) for each in found])


def limited(call, answer, memory):
    """The measures in LIMITS. `memory` has the time and the pitch of each note so far."""
    offsets = (memory[:, :, None] - np.array(duet.roll_of(answer).nonzero())[:, None]) + [
        [[64]],
        [[128]],
    ]
    likeness = np.bincount((offsets[0] * 256 + offsets[1]).ravel()).max() / offsets.shape[2]
    spans = np.log2([np.diff([chord[0].start for chord in each]) for each in (call, answer)])
    echo = abs(spans[1] - spans[0] - np.median(spans[1] - spans[0])).max() < 0.1
    distances = duet.distances(call, answer)
    return [likeness, echo, distances["key"], distances["register"]]


def answer_piece(job):
    """A row for each answer: how its weights were shaken, its limited measures, and its errors."""
    calls, weights, shake, seed, count = job
    corpus, phrases, rows, rng = Corpus(), (), [], np.random.default_rng(seed)
    for number, call in enumerate(calls):
        phrases += (Phrase.of([Note(*note) for chord in call for note in chord]),)
        memory = np.array(duet.roll_of(list(itertools.chain(*calls[: number + 1]))).nonzero())
        theirs = statistics(call)
        for each in range(count):
            shaken = shake * rng.standard_normal(len(NAMES))
            tried = weights | {
                n: weights[n] * np.exp(by) for n, by in zip(NAMES, shaken, strict=True)
            }
            request = Request(phrases, phrases[-1], STYLE, (*seed, number, each))
            answer = compose(corpus, request, weights={n: float(w) for n, w in tried.items()})
            if answer.harmonies:  # a whole phrase, which these weights have little say in
                break
            ours = answer.strokes
            rows.append([*shaken, *limited(call, ours, memory), *(statistics(ours) - theirs)])
    return rows


def measure(pool, pieces, weights, seed, shake=0.0, count=ANSWERS_A_CALL):
    jobs = [(calls, weights, shake, (seed, i), count) for i, calls in enumerate(pieces)]
    rows = np.array([row for rows in pool.map(answer_piece, jobs, 1) for row in rows])
    return rows[:, : len(NAMES)], rows[:, len(NAMES) :]


def metric(rows):
    """A matrix that makes the mean row's length how far the answers can be told from the calls."""
    errors = rows[:, len(LIMITS) :]
    scale = 1 / (errors.std(0) + 1e-9)
    spread = (1 - SHRINKAGE) * np.cov((errors * scale).T) + SHRINKAGE * np.eye(len(scale))
    return np.linalg.inv(np.linalg.cholesky(spread)) * scale


def within_calls(rows):
    """Answers to one call are compared only with each other, which takes out half the noise."""
    groups = rows.reshape(-1, ANSWERS_A_CALL, rows.shape[1])
    return (groups - groups.mean(1, keepdims=True)).reshape(rows.shape)


def drawn(folders, count, seed):
    """Pieces from each folder alike, so that a large one does not drown the others."""
    rng, each = np.random.default_rng(seed), -(-count // len(folders))
    return [pieces[i] for pieces in folders for i in rng.permutation(len(pieces))[:each]]


def named(logs):
    return dict(zip(NAMES, np.exp(logs).tolist(), strict=True))


def cross_validated(pool, folders):
    halves = [[pieces[half::2] or pieces for pieces in folders] for half in (0, 1)]
    fits, distances = [fit(pool, half) for half in halves], np.zeros(len(TRUSTS))
    for logs, others in zip(fits, reversed(halves), strict=True):
        print("one half gives", {name: round(weight, 2) for name, weight in named(logs).items()})
        unseen = drawn(others, TESTED, 0)
        tried = [measure(pool, unseen, named(trust * logs), 0, count=1)[1] for trust in TRUSTS]
        whiten = metric(np.concatenate(tried))
        distances += [np.linalg.norm(errors_in(rows, whiten)) for rows in tried]
        for trust, rows in zip(TRUSTS, tried, strict=True):
            print(f"on the other half, trusted {trust}: {summary(rows, whiten)}", flush=True)
    return named(TRUSTS[distances.argmin()] * np.mean(fits, 0))


def errors_in(rows, whiten):
    """How far each ceiling is passed, and then how far each statistic is from the calls'."""
    mean, (ceilings, costs) = rows.mean(0), np.array(list(LIMITS.values())).T
    excess = np.maximum(mean[: len(LIMITS)] - ceilings, 0) * costs
    return np.concatenate((excess, whiten @ mean[len(LIMITS) :]))


def fit(pool, folders):
    """The weights' logarithms."""
    logs, slopes, trail = np.zeros(len(NAMES)), 0, []
    costs = np.array([cost for _, cost in LIMITS.values()])
    for turn in range(ROUNDS):
        shaken, rows = measure(pool, drawn(folders, BATCH, turn), named(logs), turn, SHAKE)
        whiten = metric(rows)
        found = np.linalg.lstsq(within_calls(shaken), within_calls(rows), rcond=None)[0].T
        slopes = found + min(REMEMBERED, turn / (turn + 1)) * (slopes - found)
        errors = errors_in(rows, whiten)
        limiting = slopes[: len(LIMITS)] * (costs * (errors[: len(LIMITS)] > 0))[:, None]
        jacobian = np.concatenate((limiting, whiten @ slopes[len(LIMITS) :]))
        curve = jacobian.T @ jacobian + (DAMPING + TOWARD_ONE) * np.eye(len(NAMES))
        step = -np.linalg.solve(curve, jacobian.T @ errors + TOWARD_ONE * logs)
        trail.append(logs := logs + np.clip(step, -LONGEST_STEP, LONGEST_STEP))
        print(f"round {turn}: {summary(rows, whiten)}", flush=True)
    return np.mean(trail[-AVERAGED:], 0)


def summary(rows, whiten):
    mean = rows.mean(0)
    limits = "  ".join(f"{name} {value:.3f}" for name, value in zip(LIMITS, mean, strict=False))
    return f"distance {np.linalg.norm(whiten @ mean[len(LIMITS) :]):.2f}  {limits}"


def write(weights):
    rows = "".join(f'    "{name}": {float(f"{weight:.2g}")},\n' for name, weight in weights.items())
    text = f'"""{fitted.__doc__}"""\n\nFITTED: dict[str, float] = {{\n{rows}}}\n'
    sized(Path(fitted.__file__).write_text, print)(text)


def ablate(pool, pieces, names):
    weights = {name: preference.weight for name, preference in PREFERENCES.items()}
    whiten = metric(rows := measure(pool, pieces, weights, 0, count=2)[1])
    print(f"{'all on':<26}{summary(rows, whiten)}")
    for name in names or NAMES:
        rows = measure(pool, pieces, weights | {name: 0}, 0, count=2)[1]
        print(f"{name:<26}{summary(rows, whiten)}", flush=True)


def usable_in(folder):
    # The jazz may come from a set that is not for commercial use, so it is only measured on.
    paths = [path for path in pieces_in(folder) if not path.stem.startswith("jazz_")]
    return [path for path in paths if path.stem not in KEPT_OUT]


if __name__ == "__main__":
    if sys.argv[1:2] not in (["fit"], ["ablate"]) or len(sys.argv) < 3:
        sys.exit(__doc__)
    names = [word for word in sys.argv[2:] if word in PREFERENCES]
    with Pool() as pool:
        folders = [
            pool.map(calls_in, usable_in(word)) for word in sys.argv[2:] if word not in names
        ]
        print("on", sum(map(len, folders)), "pieces")
        if sys.argv[1] == "fit":
            write(cross_validated(pool, folders))
        else:
            ablate(pool, drawn(folders, TESTED, 0), names)
