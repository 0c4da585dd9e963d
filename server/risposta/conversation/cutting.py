"""A recorded performance cut into phrases, as the conversation would hear it."""

import math
from collections.abc import Iterable

from ..music.notes import Move
from ..music.phrase import Phrase
from .listener import MOST_NOTES, Listener, timed_gap


def cut_into_phrases(performance: Iterable[Move], gap: float | str) -> list[Phrase]:
    listener, phrases = Listener(), []

    def close_before(time: float) -> None:
        end = time if len(listener.notes) >= MOST_NOTES else listener.gap_end(timed_gap(gap))
        if end is not None and end <= time:
            listener.release_all(end)
            phrases.append(listener.phrase(None, end))
            listener.clear()

    time = 0.0
    for time, pitch, value in performance:
        if pitch is None:
            listener.move_pedal(time, value)
        elif not value:
            listener.release(time, pitch)
        else:
            close_before(time)
            listener.press(time, pitch, value)
    listener.release_all(time)
    close_before(math.inf)
    return phrases
