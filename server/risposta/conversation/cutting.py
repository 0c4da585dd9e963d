"""A recorded performance cut into phrases, as the conversation would hear it."""

from collections.abc import Iterable

from ..music.notes import Move
from ..music.phrase import Phrase
from .listener import Listener


def cut_into_phrases(performance: Iterable[Move], gap: float | str) -> list[Phrase]:
    listener, phrases, time = Listener(lambda _: None), [], 0.0

    def close(time: float) -> None:
        listener.release_all(time)
        if listener.deliberate_at() is not None:
            phrases.append(listener.phrase(None, time))
        listener.clear()

    for time, pitch, value in performance:
        listener.release_stuck(time)
        if pitch is None:
            listener.move_pedal(time, value)
        elif not value:
            listener.release(time, pitch)
        else:
            if (end := listener.end_before_key(time, gap)) is not None:
                close(end)
            listener.press(time, pitch, value, "")
    close(listener.end_before_key(time, gap) or time)
    return phrases
