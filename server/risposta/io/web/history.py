"""The recent reports, for a page that joins late."""

import math
import time
from collections import deque

from ...conversation.reports import Json

_KEPT = 1600
_MARKS_OUTLAST_NOTES = 4.0  # seconds; a click that runs on in silence must not push the duet out


class History:
    """The last reports that the roll draws."""

    def __init__(self) -> None:
        self._reports: deque[tuple[float, Json]] = deque(maxlen=_KEPT)
        self._last_note = -math.inf

    def add(self, report: Json) -> None:
        now = time.perf_counter()
        if report["type"] in ("key", "sound", "band", "answer", "revised"):
            self._last_note = now
        elif (
            report["type"] not in ("position", "chord")
            or now - self._last_note > _MARKS_OUTLAST_NOTES
        ):
            return
        self._reports.append((now, report))

    def recent(self) -> list[tuple[float, Json]]:
        """Each with how many seconds ago it was."""
        now = time.perf_counter()
        return [(round(now - at, 3), report) for at, report in self._reports]
