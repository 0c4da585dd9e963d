"""The daemon's log: the duet, changes once they have settled, and errors at a bounded rate."""

import asyncio
import logging
import time
from collections.abc import Iterable

from ..conversation.narration import narrate
from ..conversation.reports import Changed, Effect, Problem
from ..io.rate import Allowance

log = logging.getLogger(__name__)

_SETTLING = 1.0
# The machine's own troubles have their own allowance, so that bad input cannot drown them.
MACHINE_PARTS = ("midi", "mqtt", "memory", "worker", "sound", "hear", "tempo", "answer", "internal")


class Journal:
    """Turns effects into lines of the log."""

    def __init__(self, standing: Iterable[Changed]) -> None:
        self._changes: dict[str, Changed] = {}
        self._logged = {report.name: str(report) for report in standing if report.is_logged}
        self._allowances = {part: Allowance(10, 0.2) for part in MACHINE_PARTS}
        self._others = Allowance(30, 1)
        self._skipped = 0

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_SETTLING)
            self._catch_up()
            if self._skipped:
                log.warning("%d more errors were not shown", self._skipped)
                self._skipped = 0

    def tell(self, effect: Effect) -> None:
        if isinstance(effect, Changed):
            if effect.is_logged:
                self._changes[effect.name] = effect
        elif isinstance(effect, Problem):
            if self._allowances.get(effect.subject, self._others).take(time.monotonic()):
                log.warning("%s", narrate(effect))
            else:
                self._skipped += 1
        elif line := narrate(effect):
            self._catch_up()
            log.info("%s", line)

    def _catch_up(self) -> None:
        texts = {name: str(report) for name, report in self._changes.items()}
        news = [
            f"{name} {text}" for name, text in texts.items() if text and self._logged[name] != text
        ]
        self._logged |= texts
        self._changes.clear()
        if news:
            log.info("set      %s", ", ".join(news))
