"""The daemon's log: the duet, changes once they have settled, and errors at a bounded rate."""

import asyncio
import logging
import time
from dataclasses import asdict

from ..conversation.effects import AnchorsChanged, Changed, Effect, Problem
from ..conversation.narration import describe_anchors, narrate
from ..conversation.setup import Setup
from ..io.rate import Allowance
from ..music.anchors import Anchors
from ..music.arrangement import spelled_out

log = logging.getLogger(__name__)

_SETTLING = 1.0
# The machine's own troubles have their own allowance, so that bad input cannot drown them.
PARTS = ("midi", "mqtt", "memory", "worker", "sound", "tempo", "answer", "internal")


class Journal:
    """Turns effects into lines of the log."""

    def __init__(self, setup: Setup) -> None:
        self._changes: dict[str, object] = {}
        self._logged = asdict(setup.settings)
        self._logged |= {"preset": setup.preset.name, "anchors": setup.anchors}
        self._logged["chart"] = str(setup.chart or "none")
        self._logged["rules"] = str(setup.rules)
        self._logged["arrangement"] = spelled_out(setup.arrangement) or "none"
        self._logged |= {"step": "none 0 0", "cue": "none 0"}
        self._allowances = {part: Allowance(10, 0.2) for part in PARTS}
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
            if effect.name not in ("state", "chord", "next", "pulse", "turn", "section", "resting"):
                self._changes[effect.name] = (
                    " ".join(map(str, (effect.value, *effect.more)))
                    if effect.more
                    else effect.value
                )
        elif isinstance(effect, AnchorsChanged):
            self._changes["anchors"] = effect.anchors
        elif isinstance(effect, Problem):
            if self._allowances.get(effect.subject, self._others).take(time.monotonic()):
                log.warning("%s", narrate(effect))
            else:
                self._skipped += 1
        elif line := narrate(effect):
            self._catch_up()
            log.info("%s", line)

    def _catch_up(self) -> None:
        news = [
            f"{name} {describe_anchors(value) if isinstance(value, Anchors) else value}"
            for name, value in self._changes.items()
            if self._logged.get(name) != value
        ]
        self._logged |= self._changes
        self._changes.clear()
        if news:
            log.info("set      %s", ", ".join(news))
