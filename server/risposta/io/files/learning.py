"""A MIDI file cut into phrases by a process of its own, so that the music never waits for it."""

import asyncio
import os
import pickle
import subprocess
import sys

from ...conversation.cutting import cut_into_phrases
from ...conversation.memory import newest
from ...errors import Refusal
from ...music.notes import moves
from ...music.phrase import Phrase
from .midi_reading import performance_in

_MOST_SECONDS = 120
_NICENESS = 10


async def phrases_in(
    name: str, data: bytes, gap: float | str, keep: int
) -> tuple[list[Phrase], str]:
    """The newest `keep` chords' worth, and any warning. Raises `Refusal`."""
    try:
        done = await asyncio.to_thread(
            subprocess.run,
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((name, data, gap, keep)),
            capture_output=True,
            timeout=_MOST_SECONDS,
            check=True,
        )
    except (OSError, subprocess.SubprocessError) as error:
        raise Refusal(f"{name} could not be read in time; try a smaller file") from error
    result: tuple[list[Phrase], str] | Refusal = pickle.loads(done.stdout)
    if isinstance(result, Refusal):
        raise result
    return result


def _cut(name: str, data: bytes, gap: float | str, keep: int) -> tuple[list[Phrase], str] | Refusal:
    try:
        performance = performance_in(name, lambda: data)
    except Refusal as refusal:
        return refusal
    phrases = tuple(cut_into_phrases(moves(performance.notes, performance.pedal), gap))
    kept = newest(phrases, keep)
    too_many = f"only its newest {keep:,} chords are learned; raise keep for more" * (
        kept != phrases
    )
    return list(kept), "; ".join(filter(None, (performance.warning, too_many)))


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(_NICENESS)
    pickle.dump(_cut(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
