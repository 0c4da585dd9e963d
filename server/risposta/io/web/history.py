"""Effects as the page is told them, and the recent ones for a page that joins late."""

import math
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import asdict
from itertools import groupby

from ...conversation.effects import (
    Answering,
    Changed,
    Effect,
    Key,
    Learning,
    Moved,
    Pedalled,
    Position,
    Problem,
    Remembering,
    Revised,
    Sound,
)
from ...music.harmony import Chord
from ...music.request import Answer
from ...music.roles import BAND, CLICK
from ..reports import answer_report, problem_report

Report = dict[str, object]

_KEPT = 1600
_MARKS_OUTLAST_NOTES = 4.0  # seconds; a click that runs on in silence must not push the duet out


def report_of(effect: Effect) -> Report | None:
    match effect:
        case Key(_, pitch, velocity, source):
            return {"type": "key", "pitch": pitch, "velocity": velocity, "source": source}
        case Sound(part, _, pitch, velocity) if part == CLICK:
            return {"type": "click", "pitch": pitch, "velocity": velocity} if velocity else None
        case Sound(part, _, pitch, velocity) if part in BAND:
            return {"type": "band", "part": part, "pitch": pitch, "velocity": velocity}
        case Sound(_, _, pitch, velocity, _, chord):
            return {"type": "sound", "pitch": pitch, "velocity": velocity, "chord": chord}
        case Pedalled(_, depth):
            return {"type": "pedal", "depth": depth}
        case Answering(answer):
            return {"type": "answer"} | answer_report(effect) | _both_hands(answer)
        case Revised(answer):
            line = {"type": "revised", "pitches": answer.symbols, "orders": answer.orders}
            return line | _both_hands(answer)
        case Position():
            return {"type": "position"} | asdict(effect)
        case Changed("chord", name):
            return {"type": "chord", "name": name}
        case Moved():
            return {"type": "moved"} | asdict(effect)
        case Remembering():
            return {"type": "memory"}
        case Learning():
            return {"type": "learning"} | asdict(effect)
        case Problem():
            return {"type": "remark" if effect.is_a_remark else "error"} | problem_report(effect)
    return None


def _both_hands(answer: Answer) -> Report:
    """Of a whole phrase: its harmonies, and the tune and the harmonies heard in its call."""
    if not answer.hearing:
        return {}
    tune, harmonies = answer.hearing
    heard = {"tune": [(round(at, 3), pitch) for at, pitch in tune], "harmonies": _named(harmonies)}
    return {"harmonies": _named(answer.harmonies), "heard": heard}


def _named(harmonies: Iterable[tuple[float, Chord]]) -> list[tuple[float, str]]:
    changes = groupby(harmonies, key=lambda harmony: harmony[1].name)
    return [(round(next(same)[0], 3), name) for name, same in changes]


class History:
    """The last reports that the roll draws."""

    def __init__(self) -> None:
        self._reports: deque[tuple[float, Report]] = deque(maxlen=_KEPT)
        self._last_note = -math.inf

    def add(self, report: Report) -> None:
        now = time.perf_counter()
        if report["type"] in ("key", "sound", "band", "answer", "revised"):
            self._last_note = now
        elif (
            report["type"] not in ("position", "chord")
            or now - self._last_note > _MARKS_OUTLAST_NOTES
        ):
            return
        self._reports.append((now, report))

    def recent(self) -> list[tuple[float, Report]]:
        """Each with how many seconds ago it was."""
        now = time.perf_counter()
        return [(round(now - at, 3), report) for at, report in self._reports]
