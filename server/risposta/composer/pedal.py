"""How long the sustain pedal lets a note ring after its key comes up."""

from collections.abc import Sequence

import numpy as np

from ..music.notes import Note, Pedal

# Seconds that a released note lasts, by the pedal's depth. Half-pedals damp slowly, and many
# never return to 0.
_DEPTHS = (0, 30, 48, 64, 84)
_RING_SECONDS = (0.001, 0.001, 0.1, 0.8, 3.0)


def ringing_ends(notes: Sequence[Note], pedal: Sequence[Pedal]) -> list[float]:
    """When each note dies away: damping adds up from its release until it reaches 1."""
    ends = [note.end for note in notes]
    if not any(value > _DEPTHS[1] for _, value in pedal):
        return ends
    times = np.array([0.0, *(time for time, _ in pedal), max(*ends, pedal[-1].time) + 10])
    seconds = np.interp([0, *(value for _, value in pedal)], _DEPTHS, _RING_SECONDS)
    damping = np.concatenate(([0.0], np.cumsum(np.diff(times) / seconds)))
    rung: list[float] = np.interp(np.interp(ends, times, damping) + 1, damping, times).tolist()
    return rung
