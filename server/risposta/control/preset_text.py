"""A preset as a file that `read_preset` reads back."""

import json
from contextlib import suppress

from ..errors import Refusal
from ..music.arrangement import spelled_out
from ..music.harmony import Chord
from .chords import read_live_chord
from .mapping import spelled
from .preset import Preset

PLAYLIST_BEGINS = "\nplaylist = "  # in a saved preset, only this and what follows it can be long


def preset_text(preset: Preset) -> str:
    lines = _lines({**_entries(preset), "song": preset.song + 1 if preset.songs else ""})
    if preset.playlist or preset.songs:
        lines += f"{PLAYLIST_BEGINS[1:]}{_toml([list(song) for song in preset.playlist])}\n"
    if preset.of_the_list:
        lines += f"\n[list]\n{_lines(_entries(preset.of_the_list))}"
    for song in preset.songs:
        lines += f"\n[[songs]]\n{_lines({'title': song.name, **_entries(song), 'description': ''})}"
    return lines


def _entries(preset: Preset) -> dict[str, object]:
    anchors = preset.anchors
    return {
        "description": preset.description,
        "whole": preset.is_whole or "",
        **preset.settings,
        "anchors": [value for (value,) in anchors.plan],
        "anchor": [f"{t}={','.join(map(str, choice))}" for t, choice in anchors.placed],
        "forbid": [list(run) for run in anchors.forbidden],
        **preset.rules.spelled(),
        "arrangement": spelled_out(preset.arrangement),
        # As typed: with its repeats written out it may be too long. No file's name ends a line.
        "chart": f"{preset.chart.text}\n" if preset.chart else "",
        "chord": _chord_text(preset.chord) if preset.chord else "",
        "map": [f"{control}={action}" for control, action in spelled(preset.mappings).items()],
        **preset.options,
    }


def _lines(entries: dict[str, object]) -> str:
    return "".join(f"{key} = {_toml(v)}\n" for key, v in entries.items() if v not in ("", []))


def _toml(value: object) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isascii() and text.isprintable() else "".join(map(_escaped, text))


def _escaped(character: str) -> str:
    if character.isprintable() and character != "\ufffd":  # which marks a wrong encoding
        return character
    return "?" if "\ud800" <= character <= "\udfff" else f"\\U{ord(character):08x}"


def _chord_text(chord: Chord) -> str:
    """Its name; or its pitches, if it was given by those and has no name that reads back."""
    with suppress(Refusal):
        if read_live_chord([chord.name]) == chord:
            return chord.name
    return " ".join(str(pitch) for pitch in range(chord.root, chord.root + 12) if chord.has(pitch))
