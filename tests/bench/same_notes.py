"""Do two commits play the same notes? For a change that is meant to move code and no music.

python -m tests.bench.same_notes OLD [NEW] [--shows N]

Without NEW it takes the working tree. Both are given every preset, and N seeded random shows, on
the virtual clock. It prints the first note that differs in each, and fails if there is any.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import zip_longest
from pathlib import Path

from risposta.music.notes import moves
from tests.bench.corpora import two_hands
from tests.needs import ROOT, environment_for, unpack_release

CHARTS = ["", "", "Dm7 G7 | Cmaj7 | Bm7b5 E7 | Am", "3/4 F | Bb/D | C7 | F", "6/8 G | Em"]
SETTINGS = {
    "mode": ["answer", "continuous", "trade", "along", "accompany"],
    "band": ["off", "all", "all", "bass,drums"],
    "split": [0, 0, 60],
    "click": [0, 0, 1],
    "rubato": [0, 0, 0, 1],
    "beats": [0, 0, 0, 8],
    "gap": [0.6, 0.6, "auto"],
    "tempo": [96, 120, 120, 150],
    "idle": [0, 0, 5],
    "ahead": [0, 0, 0, 0.05],
}
COMMANDS = ["start", "stop", "answer", "again", "panic", "beat", "downbeat"]

# This runs in each commit, so it uses only what the stage of every commit's tests has.
PERFORMER = """
import json, sys, tomllib
from risposta.conversation.effects import Sound
from tests.stage import Stage

class Recording(Stage):
    def _record(self, effect):
        super()._record(effect)
        if isinstance(effect, Sound):
            heard.append([round(self.now, 4), effect.part, effect.channel, *effect.message[1:]])

for seed, (preset, cues) in enumerate(json.load(sys.stdin)):
    heard = []
    with open(f"presets/{preset}.toml", "rb") as file:
        stage = Recording(seed, **tomllib.load(file))
    for time, kind, arguments in cues:
        stage.run_until(time)
        getattr(stage, kind)(*arguments)
    stage.wait(20)
    print(json.dumps(sorted(heard)))
"""


def playing(rng, tempo):
    """Stretches of a few bars, with either hand or both, and rests between them."""
    cues, start, bar = [], 1.0, 240 / tempo
    for _ in range(4):
        bars = rng.randint(2, 5)
        notes, pedal = two_hands(rng, start, bars, bar / 4, rng.choice(["both", "left", "right"]))
        for time, pitch, value in moves(notes, pedal):
            cues.append(
                (time, "midi", [0xB0, 64, value] if pitch is None else [0x90, pitch, value])
            )
        start += bar * (bars + rng.choice([0, 1, 2, 2, 11]))
    return cues


def random_show(seed):
    rng = random.Random(seed)
    settings = {name: rng.choice(values) for name, values in SETTINGS.items()}
    cues = playing(rng, settings["tempo"])
    length = cues[-1][0]
    cues += [(0, "send", setting) for setting in [*settings.items(), ("chart", rng.choice(CHARTS))]]
    for _ in range(rng.choice([0, 1, 4])):
        name = rng.choice([*COMMANDS, *SETTINGS])
        values = [rng.choice(SETTINGS[name])] if name in SETTINGS else []
        cues.append((rng.uniform(0, length), "send", [name, *values]))
    about = " ".join(f"{name}={value}" for name, value in settings.items() if value)
    return f"show {seed} ({about})", ("default", sorted(cues, key=lambda cue: cue[0]))


def perform(tree, shows):
    run = subprocess.run(
        [sys.executable, "-c", PERFORMER], input=json.dumps(shows), stdout=subprocess.PIPE,
        text=True, cwd=tree, env=environment_for(tree), check=True,
    )  # fmt: skip
    return [json.loads(line) for line in run.stdout.splitlines()]


def spoken(note):
    if not note:
        return "nothing"
    time, part, channel, pitch, velocity = note
    return f"at {time} s, {part} {pitch} {f'at {velocity}' if velocity else 'ends'} on {channel}"


def first_difference(old, new):
    return next(((a, b) for a, b in zip_longest(old, new) if a != b), None)


def main(old, new, shows):
    presets = sorted(path.stem for path in (ROOT / "presets").glob("*.toml"))
    named = {f"preset {name}": (name, playing(random.Random(name), 120)) for name in presets}
    named |= dict(map(random_show, range(shows)))
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        trees = []
        for side, commit in enumerate((old, new)):
            Path(folder, str(side)).mkdir()
            trees.append(unpack_release(Path(folder, str(side)), commit) if commit else ROOT)
        before, after = pool.map(perform, trees, [list(named.values())] * 2)
    differing = 0
    for name, theirs, ours in zip(named, before, after, strict=True):
        if pair := first_difference(theirs, ours):
            differing += 1
            print(f"{name}\n    was {spoken(pair[0])}\n    now {spoken(pair[1])}")
    print(f"{differing} of {len(named)} differ; {sum(map(len, after)) // 2:,} notes")
    return bool(differing)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("old")
    parser.add_argument("new", nargs="?")
    parser.add_argument("--shows", type=int, default=60)
    sys.exit(main(**vars(parser.parse_args())))
