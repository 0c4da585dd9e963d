"""A MIDI file cut into phrases by a process of its own, so that the music never waits for it."""

import asyncio
import contextlib
import gc
import os
import pickle
import secrets
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from ...conversation.hearing.call import MOST_NOTES
from ...conversation.hearing.cutting import cut_into_phrases
from ...conversation.memory import newest
from ...errors import Refusal
from ...music.notes import Move
from ...music.phrase import Phrase
from .midi_reading import Reading

_SILENT_SECONDS = 60  # with no word from it; a slow machine may take much longer in all
_NICENESS = 10
_MOVES_A_REPORT = 20_000
_READING_SHARE = 0.7  # of the work, for a large file

# From the process: the share that is done, until the last, which is its result.
_Word = float | Refusal | tuple[list[Phrase], int, str]


class Learned(NamedTuple):
    """A file's newest phrases, each with a key of its own."""

    phrases: list[Phrase]
    chords: int
    warning: str


async def phrases_in(
    name: str, data: bytes, gap: float | str, keep: int, report: Callable[[float], None]
) -> Learned:
    """The newest `keep` chords' worth; `report` is told what share is done. Raises `Refusal`."""
    try:
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        try:
            await asyncio.to_thread(_tell, process, (name, data, gap, keep))
            while isinstance(word := await _next_word(process), float):
                report(word)
        finally:  # also when it is cancelled, so that the daemon can stop at once
            process.kill()
            await asyncio.to_thread(_reap, process)
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        raise Refusal(f"{name} could not be read to its end; try a smaller file") from error
    if isinstance(word, Refusal):
        raise word
    return Learned(*word)


def _tell(process: subprocess.Popen[bytes], job: object) -> None:
    assert process.stdin
    pickle.dump(job, process.stdin)
    process.stdin.flush()


async def _next_word(process: subprocess.Popen[bytes]) -> _Word:
    assert process.stdout
    async with asyncio.timeout(_SILENT_SECONDS):
        word: _Word = await asyncio.to_thread(pickle.load, process.stdout)
    return word


def _reap(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), process:
        pass  # leaving the block closes the pipes and waits


def _say(word: _Word) -> None:
    """If the daemon has gone, this raises, and so ends the work."""
    pickle.dump(word, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _reported(played: Iterator[Move], count: int) -> Iterator[Move]:
    for done in range(0, count, _MOVES_A_REPORT):
        _say(_READING_SHARE + (1 - _READING_SHARE) * done / count)
        yield from islice(played, _MOVES_A_REPORT)


def _cut(name: str, data: bytes, gap: float | str, keep: int) -> _Word:
    reading = Reading()
    reading.read(name, lambda: data, lambda share: _say(_READING_SHARE * share))
    # Only the end is kept, so only that is cut; the phrase that it breaks into is one too many.
    first = reading.start_of_last(keep + 1, MOST_NOTES)
    phrases = tuple(cut_into_phrases(_reported(*reading.moves_from(first)), gap))
    if not (kept := newest(phrases, keep)):
        raise Refusal(f"{name} holds only brushed keys, too soft and short to learn; use another")
    chords, warnings = sum([phrase.size for phrase in kept]), [reading.warning]
    if first or len(kept) < len(phrases):
        warnings.append(f"only its newest {chords:,} chords are learned; raise keep for more")
    key = secrets.randbits(62)
    keyed = [phrase._replace(key=key + i) for i, phrase in enumerate(kept)]
    return keyed, chords, "; ".join(filter(None, warnings))


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(_NICENESS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()  # it makes many small tuples, and no cycles
    try:
        _say(_cut(*pickle.load(sys.stdin.buffer)))
    except Refusal as refusal:
        _say(refusal)
