"""A preset: some values under a name, as a file holds them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..music.anchors import Anchors
from ..music.rules import Rules
from .settings import SETTINGS

# The values that one source gives, by the name of a setting or by a key of `PARTS`.
Layer = Mapping[str, Any]

# What a set-up has besides its settings, and what each is where no layer gives it.
PARTS: Layer = {
    "anchors": Anchors(),
    "rules": Rules(),
    "chart": None,
    "chord": None,  # one that is held
    "playlist": (),
    "arrangement": (),
    "map": {},
    "in": "",
    "out": "",
}
PORTS = ("in", "out")
OF_A_TUNE = ("tempo", "groove", "shift", "bar")
# These belong to the rig and the room, so another song leaves them as they are.
OF_THE_SHOW = (
    *(name for name, setting in SETTINGS.items() if setting.stays and name not in OF_A_TUNE),
    "map",
    *PORTS,
)


class ListedSong(NamedTuple):
    """A song of a set list, with only the values that it names."""

    title: str
    values: Layer


@dataclass(frozen=True)
class Preset:
    """It has only what it names."""

    name: str = "default"
    description: str = ""
    values: Layer = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)  # flags, such as ports and files
    learn: tuple[str, ...] = ()  # files and folders
    is_whole: bool = False  # so switching to it keeps nothing of the set-up before
    songs: tuple[ListedSong, ...] = ()  # of its set list
    song: int = 0  # the one of those that is chosen
    # If it was saved in the middle of a list, `values` are those of that moment, and these are
    # what each song starts from.
    of_the_list: Layer | None = None


def only(layer: Layer, keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in layer.items() if key in keys}


def without(layer: Layer, keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in layer.items() if key not in keys}
