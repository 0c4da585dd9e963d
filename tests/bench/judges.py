"""Two more judges for the line-up, which take no part in the fitting.

python -m tests.bench.judges FOLDER

One is the line-up's classifier on other traits. The other is a small network that reads the notes
themselves; it needs PyTorch. Each says how often it picks the human, where 50% is a guess.
"""

import sys
import zlib
from collections import Counter

import numpy as np

from tests.bench import duet, lineup
from tests.bench.common import pieces_in, sized

LONGEST, FOLDS, NETWORKS, EPOCHS = 24, 6, 2, 25
VIEWS = {"all": slice(None), "pitch": slice(0, 19), "touch": slice(19, 22), "rhythm": slice(22, 25)}


def entropy(values):
    shares = np.array(list(Counter(values).values())) / len(values)
    return -(shares * np.log2(shares)).sum()


def longest_run(flags):
    return max(map(len, "".join("x" if flag else " " for flag in flags).split(" ")))


def other_traits(phrase):
    times, tops = np.array([chord[0].start for chord in phrase]), np.array(duet.tops(phrase))
    notes, spans, steps = [n for chord in phrase for n in chord], np.diff(times), np.diff(tops)
    pitches, lengths = (
        np.array([n.pitch for n in notes]),
        np.array([n.end - n.start for n in notes]),
    )
    touch = np.array([np.mean([n.velocity for n in chord]) for chord in phrase])
    sounding = [{n.pitch for n in notes if n.start <= at + 0.04 < n.end} for at in times]
    leaps = np.flatnonzero(abs(steps[:-1]) > 4)
    fifths = np.exp(2j * np.pi * (pitches * 7 % 12) / 12)
    return {
        "interval_entropy": entropy(steps.tolist()),
        "class_entropy": entropy((pitches % 12).tolist()),
        "span_entropy": entropy(np.round(np.log2(spans / np.median(spans)) * 3).tolist()),
        "pairs_repeat": len(set(duet.grams(tops.tolist(), 2))) / len(steps),
        "shapes_repeat": len(set(duet.shapes(tops.tolist()))) / (len(steps) - 1),
        "chords_repeat": len({frozenset(n.pitch for n in c) for c in phrase}) / len(phrase),
        "compressible": len(zlib.compress(bytes((np.sign(steps) + 1).tolist()))),
        "longest_scale": longest_run(np.isin(abs(steps), (1, 2))),
        "longest_rise": max(longest_run(steps > 0), longest_run(steps < 0)),
        "leaps_turn": np.mean(steps[leaps] * steps[leaps + 1] < 0) if len(leaps) else 0.7,
        "widest_leap": abs(steps).max(),
        "climax": abs(tops.argmax() / len(steps) - 0.5),
        "compass": np.ptp(pitches),
        "key_focus": abs(fifths.mean()),
        "voices": np.mean([len(held) for held in sounding]),
        "clashes": np.mean(
            [any(p + 1 in held or p + 13 in held for p in held) for held in sounding]
        ),
        "span_contrast": np.mean(abs(np.diff(spans)) / (spans[1:] + spans[:-1])),
        "longest_span": np.log2(spans.max() / np.median(spans)),
        "tempo_drift": abs(lineup.correlation(np.arange(len(spans)), np.log2(spans))),
        "length_spread": np.log2(np.maximum(lengths, 0.02)).std(),
        "swell": abs(lineup.correlation(np.arange(len(touch)), touch)),
        "biggest_accent": abs(np.diff(touch)).max(),
        "loud_when_long": lineup.correlation(touch[:-1], np.log2(spans)),
        "loud_when_thick": lineup.correlation(touch, np.array([len(c) for c in phrase])),
    }


def as_rows(phrase):
    """A row for each chord, of pitch, touch and rhythm; a column of ones marks the real rows."""
    times, tops = np.array([chord[0].start for chord in phrase]), np.array(duet.tops(phrase))
    lows = np.array([min(n.pitch for n in chord) for chord in phrase])
    loud = np.array([max(n.velocity for n in chord) for chord in phrase]) / 10
    spans = np.log2(np.diff(times, append=2 * times[-1] - times[-2]))
    held = np.log2(np.maximum([max(n.end for n in c) for c in phrase] - times, 0.02))
    befores = [tops[0], *tops[:-1]]
    classes = [
        np.bincount([(n.pitch - before) % 12 for n in chord], minlength=12) > 0
        for chord, before in zip(phrase, befores, strict=True)
    ]
    steps = np.diff(tops, prepend=tops[0])
    pitch = [(tops - tops.mean()) / 8, (lows - tops.mean()) / 12, np.tanh(steps / 3), steps / 12]
    pitch += [np.diff(lows, prepend=lows[0]) / 12, steps == 0, [len(c) / 2 for c in phrase]]
    touch = [loud - loud.mean(), np.diff(loud, prepend=loud[0]), (held - spans) / 2]
    rhythm = [spans - np.median(spans), np.diff(spans, prepend=spans[0]), spans / 3]
    rows = np.column_stack([classes, *pitch, *touch, *rhythm, np.ones(len(phrase))])
    return np.pad(rows, ((0, LONGEST - len(rows)), (0, 0)))


def network_picks(pieces, view):
    """For each pair, whether networks that were trained on other pieces picked the human."""
    import torch
    from torch import nn

    pairs = [
        (piece, as_rows(call[:n]), as_rows(replies[slot][:n]))
        for piece, (calls, replies) in enumerate(pieces)
        for slot, call in calls.items()
        if (n := min(len(call), len(replies.get(slot, ())), LONGEST)) >= lineup.SHORTEST
    ]
    piece = torch.tensor([pair[0] for pair in pairs])
    both = torch.tensor(np.array([pair[1:] for pair in pairs]), dtype=torch.float32).mT
    real, both = both[:, :, -1:], both[:, :, :-1][:, :, view]
    torch.manual_seed(0)
    torch.set_num_threads(1)

    def margins(network, rows):
        scores = network(both[rows].flatten(0, 1)).unflatten(0, (-1, 2)) * real[rows]
        human, reply = (scores.sum((2, 3)) / real[rows].sum((2, 3))).T
        return human - reply

    verdicts = torch.zeros(len(pairs))
    for fold in list(range(FOLDS)) * NETWORKS:
        layers = nn.Conv1d(both.shape[2], 24, 3, padding=1), nn.Conv1d(24, 24, 5, padding=2)
        network = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), nn.Conv1d(24, 1, 1))
        optimiser = torch.optim.AdamW(network.parameters(), 3e-3, weight_decay=0.3)
        training = (piece % FOLDS != fold).nonzero()[:, 0]
        for _ in range(EPOCHS):
            for rows in training[torch.randperm(len(training))].split(128):
                optimiser.zero_grad()
                nn.functional.softplus(-margins(network, rows)).mean().backward()
                optimiser.step()
        verdicts[piece % FOLDS == fold] += margins(network, piece % FOLDS == fold).detach()
    return (verdicts > 0).numpy()


def report(pieces, views=tuple(VIEWS)):
    verdict = lineup.pick(pieces, other_traits)
    print(f"other traits: human picked {verdict.picked:.1%}", *verdict.tells[:6], sep="\n    ")
    for name in views:
        print(f"network, {name}: {network_picks(pieces, VIEWS[name]).mean():.1%}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    report(lineup.converse(pieces_in(sys.argv[1]), *sys.argv[2:]), sized(tuple(VIEWS), ()))
