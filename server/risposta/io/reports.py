"""Effects as plain values, the same for OSC, MQTT and the page."""

from collections.abc import Iterable

from ..conversation.effects import Answering, Problem
from ..music.anchors import Anchors
from ..music.notes import Note


def answer_report(effect: Answering) -> dict[str, object]:
    answer = effect.answer
    return {
        "pitches": answer.symbols,
        "orders": answer.orders,
        "anchored": answer.anchored,
        "relaxed": answer.relaxed,
        "invitation": effect.invitation,
        "latency_ms": round(effect.late * 1000, 1),
    }


def problem_report(effect: Problem) -> dict[str, object]:
    return {"address": effect.subject, "error": effect.text}


def anchors_report(anchors: Anchors) -> dict[str, object]:
    return {
        "anchors": {str(position): choice for position, choice in anchors.placed},
        "plan": [value for (value,) in anchors.plan],
        "forbid": anchors.forbidden,
    }


def note_rows(notes: Iterable[Note]) -> list[tuple[float, float, int, int]]:
    """Start, length, pitch and velocity, as `call` takes them."""
    return [
        (round(at, 4) + 0.0, round(end - at, 4) + 0.0, pitch, level)
        for at, end, pitch, level in notes
    ]
