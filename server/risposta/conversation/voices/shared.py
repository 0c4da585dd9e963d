"""What every voice and every mode is given."""

from dataclasses import dataclass

from ..effects import Emit
from ..listening.harmony import Harmony
from ..listening.listener import Listener
from ..memory import Memory
from ..setup import Setup
from ..time.timeline import Timeline
from ..time.tracker import Tracker
from .scheduler import Scheduler


@dataclass(frozen=True)
class Shared:
    """Each of these keeps its own state. Others read it, and ask it to change."""

    emit: Emit
    setup: Setup
    memory: Memory
    timeline: Timeline
    tracker: Tracker
    harmony: Harmony
    listener: Listener
    scheduler: Scheduler
    seed: int
    drafts_ahead: bool  # which changes no answer, only when it is ready
