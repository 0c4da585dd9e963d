"""A recorded performance cut into phrases, as the conversation would hear it."""

import math
from collections.abc import Iterable

from ...music.notes import Move
from ...music.phrase import Phrase
from .call import MOST_NOTES, OpenCall, timed_gap


def cut_into_phrases(performance: Iterable[Move], gap: float | str) -> list[Phrase]:
    call, phrases = OpenCall(), []

    def close_before(time: float) -> None:
        end = time if len(call.notes) >= MOST_NOTES else call.gap_end(timed_gap(gap))
        if call.notes and end <= time:
            call.release_all(end)
            phrases.append(call.phrase(None, end))
            call.clear()

    time = 0.0
    for time, pitch, value in performance:
        if pitch is None:
            call.move_pedal(time, value)
        elif not value:
            call.release(time, pitch)
        else:
            close_before(time)
            call.press(time, pitch, value)
    call.release_all(time)
    close_before(math.inf)
    return phrases
