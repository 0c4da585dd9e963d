"""What was heard and what was answered, a line each, for a musician to read."""

from collections.abc import Iterable
from itertools import groupby

from ..music.anchors import Anchors
from ..music.harmony import Chord
from ..music.names import spell
from ..music.notes import tops
from ..music.request import Answer
from .reports import Answering, Composed, Effect, Heard, Problem


def narrate(effect: Effect) -> str | None:
    match effect:
        case Heard(phrase, learned):
            remark = "" if learned else " (not learned)"
            return f"heard    {_chords(phrase.size)}: {spell(tops(phrase.notes()))}{remark}"
        case Answering(answer, late, invitation):
            remarks = [*answer.relaxed, *([f"{late * 1000:.0f} ms late"] if late >= 0.01 else [])]
            remark = f" ({', '.join(remarks)})" if remarks else ""
            verb = "invited " if invitation else "answered"
            return f"{verb} {_described(answer)}{remark}"
        case Composed(answer):
            return f"composed {_described(answer)}"
        case Problem(subject, text):
            return text if text.startswith(f"{subject} ") else f"{subject}: {text}"
    return None


def describe_anchors(anchors: Anchors) -> str:
    parts = [f"{t}={','.join(map(str, choice))}" for t, choice in anchors.placed]
    if anchors.plan:
        parts.append("plan " + " ".join(str(value) for (value,) in anchors.plan))
    parts += [f"never {spell(run)}" for run in anchors.forbidden]
    return "; ".join(parts) or "none"


def over(harmonies: Iterable[tuple[float, Chord]]) -> str:
    """Their names, each once for as long as it lasts."""
    return " ".join(name for name, _ in groupby(chord.name for _, chord in harmonies))


def _described(answer: Answer) -> str:
    if answer.harmonies:
        return f"a tune over {over(answer.harmonies)}: {spell(answer.symbols)}"
    return f"{_chords(len(answer.symbols))}: {spell(answer.symbols)}"


def _chords(count: int) -> str:
    return f"{count} chord{'s' * (count != 1)}"
