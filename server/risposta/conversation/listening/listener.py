"""What the player is doing, and the calls that come of it."""

from collections.abc import Callable

from ...music.meter import HAIR
from ...music.phrase import Context, Phrase
from ..effects import Emit, Heard, Pedalled
from ..memory import Memory
from ..setup import Setup
from ..time.timeline import Timeline
from .accompaniment import Accompaniment
from .call import MOST_NOTES, OpenCall
from .hands import Hands
from .harmony import Harmony
from .keys import Keys


class Listener:
    """The keys that are down, the call that is under way, and the last one that ended."""

    def __init__(
        self, emit: Emit, setup: Setup, memory: Memory, timeline: Timeline, harmony: Harmony
    ) -> None:
        self._emit, self._setup, self._memory = emit, setup, memory
        self._timeline, self._harmony = timeline, harmony
        self.keys, self.call = Keys(), OpenCall()
        self.accompaniment = Accompaniment(setup, memory)
        self.hands = Hands(self.call, self.accompaniment.stretch, harmony.heard)
        self.last_call: Phrase | None = None
        self.calls_heard = 0
        self.last_active = 0.0
        self.has_left = False  # the input has ended: answer what is open, and start nothing more
        self._watchers: list[Callable[[bool], None]] = []

    def when_a_call_ends(self, watcher: Callable[[bool], None]) -> None:
        """It is told whether the call was heard out, or dropped."""
        self._watchers.append(watcher)

    def press(self, time: float, pitch: int, velocity: int, knows_the_beat: bool) -> None:
        """A key is part of the harmony, or of the call, or when playing along of both."""
        harmony, split, self.last_active = self._harmony, self._setup.settings.split, time
        if harmony.is_in_every_key and not split:
            harmony.heard.press(time, pitch)
        if len(self.call.notes) >= MOST_NOTES and pitch >= split:
            self.finish_call(time)
        if pitch < split:
            self.accompaniment.make_room(time)
        self.hands.press(time, pitch, velocity, self.context(time, knows_the_beat), split)

    def pedal(self, time: float, depth: int) -> None:
        self.call.move_pedal(time, depth)
        self.accompaniment.stretch.move_pedal(time, depth)
        self._harmony.heard.pedal(depth)
        self.keys.pedal(time, depth)
        self._emit(Pedalled(time, depth))

    def deadline(self) -> float:
        return min(
            self._harmony.heard.deadline, self.hands.deadline(), self.accompaniment.deadline()
        )

    def advance(self, now: float) -> None:
        self.hands.advance(now)
        self.accompaniment.advance(now)
        heard, before = self._harmony.heard, self._harmony.heard.chord
        heard.advance(now)
        self._harmony.notice_a_change()
        if heard.chord and heard.chord != before and self._harmony.is_by_ear:
            self.call.hear_chord(now, self._harmony.chosen or heard.chord)
            self.accompaniment.stretch.hear_chord(now, heard.chord)

    def finish_call(self, time: float) -> None:
        """Learn the open call."""
        settings = self._setup.settings
        self.call.release_all(time)
        if not self.call.notes:
            return
        self.last_call = call = self.call.phrase(self._memory.next_key, time)
        self.calls_heard, self.last_active = self.calls_heard + 1, time
        self._end_call(call if settings.learn else None, is_heard_out=True)
        self.accompaniment.save(time)
        self._emit(Heard(call, bool(settings.learn)))

    def drop_call(self, time: float) -> None:
        self.call.release_all(time)
        self._end_call(None, is_heard_out=False)

    def forget_last_call(self) -> None:
        self.last_call = None

    def leave(self) -> None:
        self.has_left = True

    def context(self, time: float, knows_the_beat: bool) -> Context | None:
        timeline, setup, context = self._timeline, self._setup, Context()
        beat = timeline.beat_at(time)
        if knows_the_beat:
            context = context._replace(beat=beat - timeline.origin)
        if knows_the_beat or timeline.is_placed or setup.settings.click or setup.chart:
            # An anticipation comes out just under 0, in the bar of its chord.
            context = context._replace(in_bar=beat - timeline.bar_at(beat + HAIR).start)
        context = context.over(self._harmony.at(beat + HAIR))
        return None if context == Context() else context

    def _end_call(self, learned: Phrase | None, is_heard_out: bool) -> None:
        self.call.clear()
        self._memory.finish(learned, self._setup.settings.keep)
        for watcher in self._watchers:
            watcher(is_heard_out)
