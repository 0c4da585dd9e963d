"""A MIDI file cut into phrases by a process of its own, so that the music never waits for it."""

from collections.abc import Iterator
from functools import partial
from hashlib import sha256
from itertools import islice
from typing import NamedTuple

from ...conversation.listening.cutting import cut_into_phrases
from ...conversation.listening.phrases import MOST_NOTES
from ...conversation.memory import newest
from ...errors import Refusal
from ...music.notes import Move
from ...music.phrase import Phrase
from ..child_job import Progress, run_apart
from .midi_reading import Reading

_MOVES_A_REPORT = 20_000
_READING_SHARE = 0.7  # of the work, for a large file


class Learned(NamedTuple):
    """A file's newest phrases, each with a key of its own."""

    phrases: list[Phrase]
    chords: int
    warning: str


async def phrases_in(
    name: str, data: bytes, gap: float | str, keep: int, report: Progress
) -> Learned:
    """The newest `keep` chords' worth; `report` is told what share is done. Raises `Refusal`."""
    failure = f"{name} could not be read to its end; try a smaller file"
    return await run_apart(partial(_cut, name, data, gap, keep), failure, report)


def _reported(played: Iterator[Move], count: int, tell_progress: Progress) -> Iterator[Move]:
    for done in range(0, count, _MOVES_A_REPORT):
        tell_progress(_READING_SHARE + (1 - _READING_SHARE) * done / count)
        yield from islice(played, _MOVES_A_REPORT)


def _cut(name: str, data: bytes, gap: float | str, keep: int, tell_progress: Progress) -> Learned:
    reading = Reading()
    reading.read(name, lambda: data, lambda share: tell_progress(_READING_SHARE * share))
    # Only the end is kept, so only that is cut; the phrase that it breaks into is one too many.
    first = reading.start_of_last(keep + 1, MOST_NOTES)
    phrases = tuple(cut_into_phrases(_reported(*reading.moves_from(first), tell_progress), gap))
    if not (kept := newest(phrases, keep)):
        raise Refusal(f"{name} holds only brushed keys, too soft and short to learn; use another")
    chords, warnings = sum([phrase.size for phrase in kept]), [reading.warning]
    if first or len(kept) < len(phrases):
        warnings.append(f"only its newest {chords:,} chords are learned; raise keep for more")
    # The same file gets the same keys, counted from its end, so it is never held twice.
    last_key = int.from_bytes(sha256(data).digest()[:8]) >> 2
    keyed = [p._replace(key=last_key + at) for at, p in enumerate(kept, 1 - len(kept))]
    return Learned(keyed, chords, "; ".join(filter(None, warnings)))
