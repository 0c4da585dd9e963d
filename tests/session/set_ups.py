"""Runs of commands that change the set-up, and what is in force after them."""

import json
import random
from urllib.parse import quote

STYLES = {"Hill": "Ballad", "Dale": "Bossa Nova", "Brook": "Up Tempo Swing", "Moor": ""}
PLAYLIST = "irealbook://" + quote(
    "=".join(f"{title}=Anon={style}=C=n=T34[C   |F   Z" for title, style in STYLES.items())
)
SET_LIST = """band = "all"
maxorder = 5
[[songs]]
title = "Slow"
chart = "Am | F | C | E7"
tempo = 70
groove = "ballad"
volume = 0.5
[[songs]]
title = "Fast"
chart = "3/4 F | Gm7 C7 | F | C7"
tempo = 200
shift = 3
arrangement = "head x9"
scale = "F blues"
[[songs]]
title = "Free"
chord = "Dm7"
"""
CHANGES = [
    *("tempo 97", "tempo 120", "tempo clock", "shift 2", "shift 0", "bar 3", "bar 4"),
    *("groove pop", "groove auto", "volume 0.25", "bank Anna", "maxorder 3", "band off"),
    *("chart", "chart C | F", "chart 3/4 Am | E7", "chart Tempo: 60\nStyle: bossa\nD | G"),
    *(f"chart {PLAYLIST}", "chord Eb7", "chord", "song dale", "song moor", "song fast"),
    *("skip", "skip", "skip", "skip -1", "preset gig", "preset gig", "preset book"),
    *("preset default", "preset trio", "preset practice", "reset", "anchor -1 C", "anchors"),
    *("forbid 60 60", "scale D dorian", "scale", "range C3 C6", "pattern . up .*", "land 1 C"),
    *("arrangement", "arrangement head hours=tue,10-18 solo tempo+=8 band=bass,drums"),
    *("map cc67=answer", "map cc67=", "hours tue-sun 10-18"),
]
IN_FORCE = (
    "settings", "preset", "chart", "song", "songs", "arrangement", "rules", "anchors", "plan",
    "forbid", "map", "chord",
)  # fmt: skip


def write_presets(folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "gig.toml").write_text(SET_LIST)
    (folder / "book.toml").write_text(f'chart = "{PLAYLIST}"\nsong = "dale"\nshift = -2')


def any_run(seed):
    """A preset to start with, and some commands."""
    rng = random.Random(seed)
    preset = rng.choice(["default", "default", "gig", "gig", "book", "trio"])
    return preset, rng.choices(CHANGES, k=rng.choice([1, 3, 6, 12]))


def in_force(state):
    """As JSON has it."""
    return json.loads(json.dumps({key: state[key] for key in IN_FORCE}))
