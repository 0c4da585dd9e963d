"""What a conversation starts with: flags beat the preset, which beats the defaults."""

import argparse
import os
import secrets
import sys
from collections.abc import Iterable, Sized
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from ..control.charts import choose_song
from ..control.commands import Message, read_line, read_message
from ..control.options import OPTIONS
from ..control.preset import Preset, song_called, with_message, words
from ..control.set_lists import at_song, opened
from ..control.settings import SETTINGS
from ..errors import Refusal, quoted, shown, unknown
from ..io.files import presets as preset_files
from ..io.files.charts import load_chart
from ..io.files.learning import all_phrases_in
from ..io.files.midi_reading import Recording, midi_files_in, read_performance
from ..music.harmony import Chart, Song
from ..music.phrase import Phrase

_T = TypeVar("_T")
_PATIENCE_SECONDS = 1.0


def say(line: str) -> None:
    """On stderr, without breaking a progress bar."""
    tqdm.write(line, sys.stderr)


def with_progress(items: Iterable[_T], doing: str) -> Iterable[_T]:
    """A bar appears only when the work turns out to be long."""
    return tqdm(
        items,
        doing,
        delay=_PATIENCE_SECONDS,
        mininterval=0.1 if sys.stderr.isatty() else 5,
        leave=False,
        bar_format="{l_bar}{bar}| {remaining} left" if isinstance(items, Sized) else "{desc}: {n}",
    )


def preset_from(flags: argparse.Namespace) -> Preset:
    preset = preset_files.load(flags.preset)
    if picks_from_the_list := preset.songs and flags.song and flags.chart is None:
        preset = at_song(preset, song_called(preset.songs, flags.song))
    preset = opened(preset)
    for pair in flags.set:
        name, value = _split("--set", pair, "NAME=VALUE, such as maxorder=5")
        if (name := name.lower()) not in SETTINGS:
            raise unknown("setting", name, SETTINGS)
        preset = with_message(preset, Message(name, (SETTINGS[name].kind.read(name, value),)))
    pairs = (_split("--anchor", pair, "POS=VALUE, such as --anchor=-1=C") for pair in flags.anchor)
    messages = [read_message("anchor", [position, *words(value)]) for position, value in pairs]
    messages += [Message("map", (text,)) for text in flags.map]
    if not picks_from_the_list:
        preset = replace(preset, chart=_chart_from(flags, preset))
    preset = reduce(with_message, filter(None, [*messages, *map(read_line, flags.do)]), preset)
    for message in (*preset.commands, *(action.message for action in preset.mappings.values())):
        if message.name == "preset":  # better refused now than on stage
            preset_files.load_named(*message.values)
    given = {
        name: text for name, text in vars(flags).items() if name in OPTIONS and text is not None
    }
    options = {**preset.options, **given}
    return replace(preset, options=options, learn=tuple(flags.learn) or preset.learn)


def _chart_from(flags: argparse.Namespace, preset: Preset) -> Chart | None:
    chart = preset.chart
    if flags.chart is not None:
        return load_chart(flags.chart, song=flags.song)
    if not flags.song:
        return chart
    songs = (chart and chart.songs) or preset.playlist
    return choose_song(songs or ((Song("", chart.text),) if chart else ()), flags.song)


def seed_from(preset: Preset) -> int:
    text = preset.options.get("seed", str(secrets.randbits(32))).strip()
    if not (text.isascii() and text.isdecimal() and len(text) < 40):
        raise Refusal(f"--seed cannot be {quoted(text)}; it takes a whole number from 0")
    return int(text)


def files_to_learn(preset: Preset) -> list[tuple[Path, list[Path]]]:
    """Each place that was named, with the file that it is or the files that it holds."""
    places = (Path(text).expanduser() for text in preset.learn)
    return [(place, midi_files_in(place) if os.path.isdir(place) else [place]) for place in places]


def phrases_to_learn(preset: Preset) -> list[Phrase]:
    """With no keys, since they are not stored."""
    return [phrase._replace(key=None) for phrase in phrases_to_import(preset) if phrase.is_a_call]


def phrases_to_import(preset: Preset) -> list[Phrase]:
    gap, phrases, found = preset.settings.get("gap", SETTINGS["gap"].default), [], []
    for place, files in files_to_learn(preset):
        if not files:
            say(f"{shown(place)} holds no MIDI files (.mid) that can be read; nothing is learned")
        found += [(path, path == place) for path in files]
    for path, named in with_progress(found, "learning"):
        try:
            learned = all_phrases_in(path, gap)
        except Refusal as refusal:
            if named:
                raise
            say(f"skipped {refusal}")
        else:
            phrases += learned.phrases
            if learned.warning:
                say(f"warning: {learned.warning}")
    return phrases


def read_with_warning(path: Path, listen: int = 0) -> Recording:
    performance = read_performance(path, listen)
    if performance.warning:
        say(f"warning: {performance.warning}")
    return performance


def _split(flag: str, pair: str, form: str) -> tuple[str, str]:
    name, equals, value = pair.partition("=")
    if not equals:
        raise Refusal(f"{flag} cannot be {quoted(pair)}; it takes {form}")
    return name.strip(), value
