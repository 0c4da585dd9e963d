"""A recorded performance cut into phrases, as the conversation would hear it."""

from collections.abc import Iterable

from ..music.notes import Move
from ..music.phrase import Phrase
from .listener import MOST_NOTES, Listener


def cut_into_phrases(performance: Iterable[Move], gap: float | str) -> list[Phrase]:
    listener, phrases, time = Listener(lambda _: None), [], 0.0

    def close(time: float) -> None:
        listener.release_all(time)
        if listener.deliberate_at() is not None:
            phrases.append(listener.phrase(None, time))
        listener.clear()

    for time, pitch, value in performance:
        listener.release_stuck(time)
        if (end := listener.gap_end(gap)) is not None and end <= time:
            close(end)
        if pitch is None:
            listener.move_pedal(time, value)
        elif not value:
            listener.release(time, pitch)
        else:
            if len(listener.notes) >= MOST_NOTES:
                close(time)
            listener.press(time, pitch, value, "")
    close(time)
    return phrases
