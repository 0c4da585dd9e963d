"""Effects as JSON, the same for MQTT and for the page."""

from ..conversation.effects import Answering, Problem
from ..music.anchors import Anchors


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
