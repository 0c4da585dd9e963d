"""What a session starts with: flags beat the preset, which beats the defaults."""

import argparse
import sys
from collections.abc import Iterable, Iterator, Sized
from functools import partial
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from ..control.arguments import Message, words
from ..control.layers import by_hand
from ..control.options import OPTIONS
from ..control.preset import PORTS, only
from ..control.settings import SETTINGS, Settings
from ..errors import Refusal, quoted, shown, unknown
from ..io.files import presets as preset_files
from ..io.files.charts import load_chart
from ..io.files.learning import phrases_in_files, unstored_calls
from ..io.files.midi_reading import read_performance
from ..io.files.presets import load_named
from ..io.files.recordings import is_a_recording, read_recording
from ..music.phrase import Phrase
from ..music.recording import Recording
from ..session.commands.table import COMMANDS, read_line, read_message
from ..session.core import NO_PORTS
from ..session.start import Start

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


def start_from(flags: argparse.Namespace) -> Start:
    start = Start.of(preset_files.load(flags.preset))
    picks_from_the_list = flags.song and flags.chart is None
    if picks_from_the_list:  # first, since another song would take back what the flags set
        start = start.with_message(Message("song", (flags.song,)), load_named)
    for pair in flags.set:
        name, value = _split("--set", pair, "NAME=VALUE, such as maxorder=5")
        if (name := name.lower()) not in SETTINGS:
            raise unknown("setting", name, SETTINGS)
        start = start.with_setting(name, SETTINGS[name].kind.read(name, value))
    for message in filter(None, _messages_in(flags)):
        if COMMANDS.get(message.name) and COMMANDS[message.name].needs_ports and "in" not in flags:
            raise Refusal(f"--do {message.name}: {NO_PORTS}")
        start = start.with_message(message, load_named)
    for action in start.layers.part("map").values():
        if action.message.name == "preset":  # better refused now than on stage
            load_named(*action.message.values)
    given = {
        name: text for name, text in vars(flags).items() if name in OPTIONS and text is not None
    }
    return Start(
        by_hand(start.layers, only(given, PORTS)),
        start.actions,
        {**start.options, **given},
        tuple(flags.learn) or start.learn,
        start.song or flags.song,
    )


def _messages_in(flags: argparse.Namespace) -> Iterator[Message | None]:
    for pair in flags.anchor:
        position, value = _split("--anchor", pair, "POS=VALUE, such as --anchor=-1=C")
        yield read_message("anchor", [position, *words(value)])
    for text in flags.map:
        yield read_message("map", [text])
    if flags.chart is not None:
        yield Message("chart", (load_chart(flags.chart, song=flags.song),))
    yield from map(read_line, flags.do)


def phrases_to_learn(start: Start) -> list[Phrase]:
    return unstored_calls(phrases_to_import(start))


def phrases_to_import(start: Start) -> list[Phrase]:
    return phrases_in_files(
        start.learn, start.settings, say, partial(with_progress, doing="learning")
    )


def read_with_warning(path: Path, settings: Settings) -> Recording:
    if is_a_recording(path):
        return read_recording(shown(path), path, settings.tuning)
    performance = read_performance(path, settings.listen)
    if performance.warning:
        say(f"warning: {performance.warning}")
    return performance


def _split(flag: str, pair: str, form: str) -> tuple[str, str]:
    name, equals, value = pair.partition("=")
    if not equals:
        raise Refusal(f"{flag} cannot be {quoted(pair)}; it takes {form}")
    return name.strip(), value
