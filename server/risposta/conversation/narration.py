"""What was heard and what was answered, a line each, for a musician to read."""

from ..music.anchors import Anchors
from ..music.names import spell
from ..music.notes import tops
from .effects import Answering, Composed, Effect, Heard, Problem


def narrate(effect: Effect) -> str | None:
    match effect:
        case Heard(phrase, learned):
            remark = "" if learned else " (not learned)"
            return f"heard    {_chords(phrase.size)}: {spell(tops(phrase.notes()))}{remark}"
        case Answering(answer, late, invitation):
            remarks = [*answer.relaxed, *([f"{late * 1000:.0f} ms late"] if late >= 0.01 else [])]
            remark = f" ({', '.join(remarks)})" if remarks else ""
            verb = "invited " if invitation else "answered"
            return f"{verb} {_chords(len(answer.symbols))}: {spell(answer.symbols)}{remark}"
        case Composed(answer):
            return f"composed {_chords(len(answer.symbols))}: {spell(answer.symbols)}"
        case Problem(subject, text):
            return text if text.startswith(f"{subject} ") else f"{subject}: {text}"
    return None


def describe_anchors(anchors: Anchors) -> str:
    parts = [f"{t}={','.join(map(str, choice))}" for t, choice in anchors.placed]
    if anchors.plan:
        parts.append("plan " + " ".join(str(value) for (value,) in anchors.plan))
    parts += [f"never {spell(run)}" for run in anchors.forbidden]
    return "; ".join(parts) or "none"


def _chords(count: int) -> str:
    return f"{count} chord{'s' * (count != 1)}"
