"""A recorded performance cut into phrases, as the listener would hear it."""

import math
from collections.abc import Iterable

from ...music.notes import Move, Pedal, is_in_the_stroke
from ...music.phrase import Phrase
from .note import HeardNote
from .phrases import MOST_NOTES, Call, timed_gap


def cut_into_phrases(performance: Iterable[Move], gap: float | str) -> list[Phrase]:
    pedalling, down, phrases = [Pedal(-math.inf, 0)], dict[int, HeardNote](), []
    call = Call(pedalling)

    def close_before(time: float) -> None:
        end = time if len(call.notes) >= MOST_NOTES else call.gap_end(timed_gap(gap))
        if call.notes and end <= time:
            call.cut_off(end)
            phrases.append(call.phrase(None, end))
            call.clear()

    time, stroke = 0.0, -math.inf
    for time, pitch, value in performance:
        if pitch is None:
            close_before(time)
            if value != pedalling[-1].value:
                pedalling.append(Pedal(time, value))
            continue
        if value:
            close_before(time)
        if (note := down.pop(pitch, None)) and note in call.held:
            note.end = time
            call.let_go(note)
        if value:
            stroke = stroke if is_in_the_stroke(stroke, time) else time
            call.add(down.setdefault(pitch, HeardNote(time, pitch, value, stroke=stroke)))
    call.cut_off(time)
    close_before(math.inf)
    return phrases
