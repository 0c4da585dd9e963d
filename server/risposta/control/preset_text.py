"""A preset as a file that `read_preset` reads back."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomli_w

from ..errors import Refusal
from ..music.arrangement import spelled_out
from ..music.harmony import Chord
from .chords import read_live_chord
from .mapping import spelled
from .preset import PARTS, PORTS, Layer, Preset, only
from .settings import SETTINGS

PLAYLIST_BEGINS = "\nplaylist = "  # in a saved preset, only this and what follows it can be long


def preset_text(preset: Preset) -> str:
    return tomli_w.dumps(preset_table(preset))


def preset_table(preset: Preset) -> dict[str, Any]:
    table = {"description": preset.description, "whole": preset.is_whole}
    table = _given(table | entries_of(preset.values) | dict(preset.options))
    if preset.songs:
        table["song"] = preset.song + 1
    elif (chart := preset.values.get("chart")) and chart.reprise_at:
        table["song"] = chart.reprise_at + 1
    playlist = preset.values.get("playlist", ())
    if playlist or preset.songs:
        table["playlist"] = [list(song) for song in playlist]
    if preset.of_the_list is not None:
        table["list"] = entries_of(preset.of_the_list)
    if preset.songs:
        table["songs"] = [{"title": title, **entries_of(values)} for title, values in preset.songs]
    return table


def entries_of(layer: Layer) -> dict[str, Any]:
    """Its values under the keys of a preset, but for any playlist."""
    parts = {**PARTS, **layer}
    anchors, chart, chord = parts["anchors"], parts["chart"], parts["chord"]
    entries = {
        "anchors": [value for (value,) in anchors.plan],
        "anchor": [f"{t}={','.join(map(str, choice))}" for t, choice in anchors.placed],
        "forbid": [list(run) for run in anchors.forbidden],
        **parts["rules"].spelled(),
        "arrangement": spelled_out(parts["arrangement"]),
        # As typed: with its repeats written out it may be too long. No file's name ends a line.
        "chart": f"{chart.text}\n" if chart else "",
        "chord": _chord_text(chord) if chord else "",
        "map": [f"{control}={action}" for control, action in spelled(parts["map"]).items()],
        **only(layer, PORTS),
    }
    return only(layer, SETTINGS) | _given(entries)


def _given(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value or key in SETTINGS}


def _chord_text(chord: Chord) -> str:
    """Its name; or its pitches, if it was given by those and has no name that reads back."""
    with suppress(Refusal):
        if read_live_chord([chord.name]) == chord:
            return chord.name
    return " ".join(str(pitch) for pitch in range(chord.root, chord.root + 12) if chord.has(pitch))
