"""A MIDI file or a recording as phrases to learn. The daemon has a process of its own do that."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from hashlib import sha256
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...control.settings import Settings
from ...conversation.listening.cutting import cut_into_phrases
from ...conversation.listening.phrases import MOST_NOTES
from ...conversation.memory import newest
from ...errors import Refusal, shown
from ...music.notes import Move, moves
from ...music.phrase import IMPORTED, Phrase
from ...music.recording import Recording
from ..child_job import Progress, run_apart
from .exports import exported_phrases
from .midi_reading import SUFFIXES, Reading, read_to_learn
from .recordings import FORMATS, is_a_recording, read_recording

_MOVES_A_REPORT = 20_000
_READING_SHARE = 0.7  # of the work, for a large file


class Learned(NamedTuple):
    """A file's newest phrases, each with a key of its own."""

    phrases: list[Phrase]
    chords: int
    warning: str


def all_phrases_in(
    path: Path, gap: float | str, listen: int = 0, tuning: float | str = Settings.tuning
) -> Learned:
    """With any themes and accompaniment, if it is a bank's export. Raises `Refusal`."""
    if is_a_recording(path):
        phrases = _phrases_of(read_recording(shown(path), path, tuning), gap)
        return Learned(phrases, sum([phrase.size for phrase in phrases]), "")
    try:
        data = read_to_learn(path)
    except Refusal as refusal:
        raise Refusal(f"{shown(path)}: {refusal}") from None
    reading = Reading(listen)
    reading.read(shown(path), lambda: data)
    played = reading.performance()
    phrases = exported_phrases(played) or _keyed(
        cut_into_phrases(moves(played.notes, played.pedal), gap), data, reading.listen
    )
    return Learned(phrases, sum([phrase.size for phrase in phrases]), reading.warning)


def files_in(places: Iterable[str]) -> list[tuple[Path, list[Path]]]:
    """Each place that was named, with the file that it is or the files that it holds."""
    paths = (Path(text).expanduser() for text in places)
    return [(path, _music_in(path) if os.path.isdir(path) else [path]) for path in paths]


def _music_in(folder: Path) -> list[Path]:
    """Hidden files are left out: macOS puts a `._` twin beside each one on a stick."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in (*SUFFIXES, *FORMATS)
        and not path.name.startswith(".")
        and os.path.isfile(path)
    )


def phrases_in_files(
    places: Iterable[str],
    settings: Settings,
    say: Callable[[str], None],
    with_progress: Callable[[list[tuple[Path, bool]]], Iterable[tuple[Path, bool]]] = iter,
) -> list[Phrase]:
    """A bad file in a folder is skipped, with a word. One that was named raises `Refusal`."""
    phrases, found = [], []
    for place, files in files_in(places):
        if not files:
            say(f"{shown(place)} holds no MIDI files (.mid) or recordings; nothing is learned")
        found += [(path, path == place) for path in files]
    for path, is_named in with_progress(found):
        try:
            learned = all_phrases_in(path, settings.gap, settings.listen, settings.tuning)
        except Refusal as refusal:
            if is_named:
                raise
            say(f"skipped {refusal}")
        else:
            phrases += learned.phrases
            if learned.warning:
                say(f"warning: {learned.warning}")
    return phrases


def unstored_calls(phrases: Iterable[Phrase]) -> list[Phrase]:
    """With no keys, since they are only played from."""
    return [phrase._replace(key=None) for phrase in phrases if phrase.is_a_call]


async def phrases_in(name: str, data: bytes, settings: Settings, report: Progress) -> Learned:
    """The newest `keep` chords' worth; `report` is told what share is done. Raises `Refusal`."""
    failure = f"{name} could not be read to its end; try a smaller file"
    return await run_apart(partial(_cut, name, data, settings), failure, report)


def _reported(played: Iterator[Move], count: int, tell_progress: Progress) -> Iterator[Move]:
    for done in range(0, count, _MOVES_A_REPORT):
        tell_progress(_READING_SHARE + (1 - _READING_SHARE) * done / count)
        yield from islice(played, _MOVES_A_REPORT)


def _cut(name: str, data: bytes, settings: Settings, tell_progress: Progress) -> Learned:
    if is_a_recording(name):
        heard = read_recording(name, data, settings.tuning, tell_progress)
        return _newest_of(name, _phrases_of(heard, settings.gap), settings.keep)
    reading, gap, keep = Reading(settings.listen), settings.gap, settings.keep
    reading.read(name, lambda: data, lambda share: tell_progress(_READING_SHARE * share))
    exported = exported_phrases(reading.performance()) if reading.has_labels else []
    first, phrases = 0, tuple(phrase for phrase in exported if phrase.is_a_call)
    if not phrases:
        # Only the end is kept, so only that is cut; the phrase that it breaks into is one too many.
        first = reading.start_of_last(keep + 1, MOST_NOTES)
        played = _reported(*reading.moves_from(first), tell_progress)
        phrases = tuple(_keyed(cut_into_phrases(played, gap), data, reading.listen))
    return _newest_of(name, phrases, keep, reading.warning, is_cut=bool(first))


def _newest_of(
    name: str, phrases: Sequence[Phrase], keep: int, warning: str = "", is_cut: bool = False
) -> Learned:
    if not (kept := newest(tuple(phrases), keep)):
        raise Refusal(f"{name} holds only brushed keys, too soft and short to learn; use another")
    chords, warnings = sum([phrase.size for phrase in kept]), [warning]
    if is_cut or len(kept) < len(phrases):
        warnings.append(f"only its newest {chords:,} chords are learned; raise keep for more")
    return Learned(list(kept), chords, "; ".join(filter(None, warnings)))


def _phrases_of(heard: Recording, gap: float | str) -> list[Phrase]:
    return _keyed(cut_into_phrases(moves(heard.notes), gap), repr(heard.notes).encode(), 0)


def _keyed(phrases: Sequence[Phrase], data: bytes, listen: int) -> list[Phrase]:
    """The same channels of a file get the same keys, counted from its end, and are held once."""
    if listen:
        data += bytes([listen])
    last_key = int.from_bytes(sha256(data).digest()[:8]) >> 2 | IMPORTED
    return [p._replace(key=last_key + at) for at, p in enumerate(phrases, 1 - len(phrases))]
