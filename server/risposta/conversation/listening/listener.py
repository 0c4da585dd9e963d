"""The one record of what the player does. Everything else reads it."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from ...music.meter import HAIR
from ...music.midi import PEDAL_DOWN
from ...music.notes import Pedal, is_in_the_stroke
from ...music.phrase import Context, Phrase
from ...music.roles import CHORDS
from ..effects import Emit, Key, Pedalled, TakenBack
from ..memory import Memory
from ..reports import Heard
from ..setup import Setup
from ..time.timeline import Timeline
from .chord_finder import PEDAL_RINGS
from .hands import REACH, RECENT, ROLLED, Hands
from .harmony import Harmony
from .note import HeardNote, Holder
from .phrases import MOST_NOTES, Accompaniment, Call
from .stuck_keys import next_stuck

_KEPT = 96  # notes, besides older ones whose keys are down
_HISTORY = 2048  # notes
_MOST_PEDAL_MOVES = 100_000  # of which the older half is then forgotten
_PEDAL_CATCHES = 0.25  # seconds after the keys have come up
_FILED_AFTER = 1  # beats into the next bar, when it is known how a bar's notes were held
_HANDS_APART = 0.1  # seconds by which a chord may follow the note that it goes with


class Listener:
    """Keeps the player's notes, labels them, and gathers them into phrases to be learned."""

    def __init__(self, emit: Emit, setup: Setup, memory: Memory, timeline: Timeline) -> None:
        self._emit, self._setup, self._memory, self._timeline = emit, setup, memory, timeline
        self.notes: list[HeardNote] = []  # the recent ones, oldest first
        self.history: deque[HeardNote] = deque(maxlen=_HISTORY)  # for `capture`
        self.down: dict[int, HeardNote] = {}  # by pitch
        self.stuck: dict[int, HeardNote] = {}  # keys that were given up on, and have not come up
        self.count = 0  # of all the notes so far
        self.last_move = -math.inf  # of a key
        self.channels: set[int] = set()  # that the player has been heard on
        self.has_finished = False  # the input has ended: answer what is open, and start no more
        self._news: list[HeardNote] = []  # that have gone down or come up since `advance`
        self._pedalling = [Pedal(-math.inf, 0)]
        self.changes = 0  # how often it has heard something, or changed its mind about a note
        self._set_up_seen = 0
        self._oldest_unfiled: HeardNote | None = None
        self._rings = False  # some notes sound on under the pedal
        self._stuck_for: object = None  # the keys and the split for which this is next:
        self._stuck_next = math.inf, 0
        self._pedal_until = -math.inf  # when the pedal lets go of what it has caught

        self.call = Call(self._pedalling)
        self.accompaniment = Accompaniment(self._pedalling, setup, memory)
        self.hands = Hands(self.notes, self.call, self.accompaniment)
        self.harmony = Harmony(setup, timeline)
        self.last_call: Phrase | None = None
        self.calls_heard = 0
        self.last_active = 0.0
        self.on_call_end: Callable[[bool], None] = lambda is_heard_out: None
        self._call_from = 0  # the number of the first note that the open call may hold
        self._last_call_from = 0  # and that of the first note of the last one that was played

    @property
    def is_pedalling(self) -> bool:
        return self._pedalling[-1].value >= PEDAL_DOWN

    @property
    def sounding_until(self) -> float:
        """When the last of the player's notes ends, by its key or by the pedal."""
        if self.down:
            return math.inf
        return max(self.last_move, min(self._pedal_until, self.last_move + PEDAL_RINGS))

    @property
    def _tells_the_hands_apart(self) -> bool:
        return bool(self._setup.band) or self.call.is_of_the_right_hand

    def take_calls_from(self, is_the_right_hand: bool) -> None:
        self.call.is_of_the_right_hand = is_the_right_hand

    def has_begun_a_call_since(self, number: int) -> bool:
        """Whether the player began one after the note with this number. It may have ended too."""
        return self._newest_call_from() > number

    def since(self, number: int) -> list[HeardNote]:
        """The recent notes that came after the one with this number."""
        return [] if number >= self.count else [n for n in self.notes if n.number > number]

    def tune(self, first: float, last: float = math.inf) -> list[HeardNote]:
        """The notes of the tune that are held between these beats."""
        return [n for n in self.notes if n.end_beat > first and n.beat < last and not n.is_left]

    def press(self, time: float, pitch: int, velocity: int, holder: Holder) -> HeardNote | None:
        """The new note, which is then to be given to `label`; None if it only doubles one."""
        held = self.down.get(pitch)
        self.stuck.pop(pitch, None)
        if held and is_in_the_stroke(held.start, time):
            held.holders.add(holder)
            return None
        time = max(time, self.notes[-1].start) if self.notes else time  # two sources may cross
        self.count += 1
        note = HeardNote(time, pitch, velocity, holders={holder}, number=self.count)
        last_stroke = self.notes[-1].stroke if self.notes else -math.inf
        note.stroke = last_stroke if is_in_the_stroke(last_stroke, time) else time
        note.silence = time - self.sounding_until
        if held:  # its note-off was lost, or this is another keyboard
            note.holders |= held.holders
            self._end(held, time)
        self._damp([old for old in self.notes if old.pitch == pitch], time)
        self.notes[:] = [
            *(n for n in self.notes[: 1 - _KEPT] if n.is_down),
            *self.notes[1 - _KEPT :],
        ]
        self.notes.append(note)
        self.history.append(note)
        self._news.append(note)
        self.down[pitch], self.last_move, self.last_active = note, time, time
        self.channels.add(holder[1])
        if self.is_pedalling:
            self._pedal_until = math.inf
        return note

    def label(self, note: HeardNote, holder: Holder, knows_the_beat: bool) -> None:
        """Once the conductor has heard it, since a first note says where the bars are."""
        self._emit(Key(note.start, note.pitch, note.velocity, *holder))
        split = note.split = self._setup.settings.split
        note.beat = self._timeline.beat_at(note.start)
        note.bar = self._timeline.bar_at(note.beat + HAIR).start
        note.context = self._context_of(note, knows_the_beat)
        note.is_filed = not self._tells_the_hands_apart
        if note.pitch < split:
            note.part = CHORDS
            self.accompaniment.make_room(note.start)
            return self.accompaniment.add(note)
        # A voicing's top key may come a moment before the rest, and must not stop an answer.
        is_in_reach = split and note.pitch < split + REACH
        may_be_left = is_in_reach and any(other.is_left for other in self.notes[-RECENT:])
        note.sure_at = note.start + (ROLLED if may_be_left else 0)
        if len(self.call.notes) >= MOST_NOTES:
            self.finish_call(note.start)
        self.call.add(note)

    def release(self, time: float, pitch: int, holder: Holder) -> None:
        self.stuck.pop(pitch, None)
        if (note := self.down.get(pitch)) and holder in note.holders:
            note.holders.remove(holder)
            if not note.holders:
                self._end(note, time)
                self._emit(Key(time, pitch, 0, *holder))

    def take_back(self, pitch: int, holder: Holder) -> None:
        """A key that is down was misheard. Unless another holds it too, it was never played."""
        if not (note := self.down.get(pitch)) or note.holders != {holder}:
            return self.release(note.start if note else 0.0, pitch, holder)
        del self.down[pitch]
        note.end = note.damped = note.start
        self.call.remove(note)
        self.accompaniment.remove(note)
        for kept in (self.notes, self.history, self._news):
            if note in kept:
                kept.remove(note)
        self.changes += 1
        self._emit(TakenBack(note.start, pitch, 0, *holder))

    def hold_on(self, time: float, pitch: int) -> None:
        """It turns out that the key was down until now. Only an open call can still be mended."""
        for note in self.call.notes[: -_KEPT - 1 : -1]:
            if note.pitch == pitch:
                self.call.lengthen(note, time)
                return

    def release_keys(self, time: float, source: str | None = None, channel: int = 0) -> None:
        """A keyboard or a page has gone, or has said that all its notes are off."""
        for note in [*self.down.values(), *self.stuck.values()]:
            for holder in list(note.holders):
                if source in (None, holder[0]) and channel in (0, holder[1]):
                    self.release(time, note.pitch, holder)

    def pedal(self, time: float, depth: int) -> None:
        self.changes += 1
        if depth < PEDAL_DOWN:
            self._pedal_until = min(self._pedal_until, time)
            self._damp(self.notes, time)
        elif not self.is_pedalling:
            ended = self.sounding_until
            self._pedal_until = math.inf if time <= ended + _PEDAL_CATCHES else ended
        if depth != (last := self._pedalling[-1]).value:
            self._pedalling.append(Pedal(max(time, last.time), depth))
        if len(self._pedalling) > _MOST_PEDAL_MOVES:
            del self._pedalling[: _MOST_PEDAL_MOVES // 2]
        self._emit(Pedalled(time, depth))

    def deadline(self) -> float:
        return min(
            self._next_stuck()[0],
            self.hands.deadline(),
            self.harmony.heard.deadline,
            self.accompaniment.deadline(),
            self._dying_time(),
            self._filing_time(),
        )

    def advance(self, now: float) -> None:
        if not (self._news or self._setup.changes != self._set_up_seen or self.deadline() <= now):
            return
        self.changes, self._set_up_seen = self.changes + 1, self._setup.changes
        while (stuck := self._next_stuck())[0] <= now:
            as_held = replace(note := self.down[stuck[1]], holders=set(note.holders))
            for holder in as_held.holders:
                self.release(*stuck, holder)
            self.stuck[note.pitch] = as_held
        if self._dying_time() <= now:
            self._damp(self.notes, now)
        news, self._news = self._news, []
        self.hands.sort_by_the_split(now, news, self._call_from)
        if self.accompaniment.deadline() <= now:
            self.accompaniment.finish(now)
        if self._tells_the_hands_apart:
            for bar in sorted({note.bar for note in news}):
                self.hands.judge(bar)
        if self._filing_time() <= now:
            self.hands.file(self._timeline.bar_at(self._timeline.beat_at(now) - _FILED_AFTER).start)
            self._oldest_unfiled = None
        if chord := self.harmony.listen(now, self.notes, news):
            for note in self.notes:
                if note.start >= now - _HANDS_APART:
                    note.put_over(chord if note.is_left else self.harmony.chosen or chord)

    def finish_call(self, time: float) -> None:
        """Learn the open call."""
        self.call.cut_off(time)
        if self.call.notes:
            self.take_call(time, self.call.phrase(None, time))

    def take_call(self, time: float, phrase: Phrase) -> None:
        """Learn a whole phrase: the open call, or one that a patch has sent."""
        self.last_call = call = phrase._replace(key=self._memory.next_key)
        self.calls_heard, self.last_active = self.calls_heard + 1, time
        is_learned = bool(self._setup.settings.learn)
        self._end_call(call if is_learned else None, is_heard_out=True)
        self.accompaniment.save(time)
        self._emit(Heard(call, is_learned))

    def drop_call(self, time: float) -> None:
        self.call.cut_off(time)
        self._end_call(None, is_heard_out=False)

    def finish_accompaniment(self, time: float) -> None:
        self.hands.file()
        self.accompaniment.finish(time)

    def _end(self, note: HeardNote, time: float) -> None:
        del self.down[note.pitch]
        note.end = max(time, note.start)
        note.end_beat = self._timeline.beat_at(note.end)
        self.last_move = max(self.last_move, time)
        self._news.append(note)
        if self.is_pedalling:
            self._rings = True
        else:
            self._damp([note], note.end)
        for phrase in (self.call, self.accompaniment):
            if note in phrase.held:
                phrase.let_go(note)

    def _damp(self, notes: list[HeardNote], time: float) -> None:
        self._rings &= notes is not self.notes
        for note in notes:
            if note.end < note.damped == math.inf:
                note.damped, note.damped_beat = time, self._timeline.beat_at(time)

    def _next_stuck(self) -> tuple[float, int]:
        split = self._setup.settings.split
        if (keys := (self.count, len(self.down), split)) != self._stuck_for:
            time, pitch = next_stuck(self.down.values(), self.notes, split)
            self._stuck_for, self._stuck_next = keys, (max(time, self.last_move), pitch)
        return self._stuck_next

    def _dying_time(self) -> float:
        """When the notes that the pedal holds have died away."""
        return self.sounding_until if self._rings else math.inf

    def _filing_time(self) -> float:
        """When it is known how the notes of the oldest bar that has not been filed were held."""
        if not self.notes or self.notes[-1].is_filed:
            return math.inf
        if self._oldest_unfiled is None or self._oldest_unfiled.is_filed:
            self._oldest_unfiled = next(note for note in self.notes if not note.is_filed)
        return self._timeline.time_of(
            self._timeline.bars_after(self._oldest_unfiled.bar, 1) + _FILED_AFTER
        )

    def _context_of(self, note: HeardNote, knows_the_beat: bool) -> Context | None:
        timeline, setup, context = self._timeline, self._setup, Context()
        if knows_the_beat:
            context = context._replace(beat=note.beat - timeline.origin)
        if knows_the_beat or timeline.transport.is_placed or setup.settings.click or setup.chart:
            # An anticipation comes out just under 0, in the bar of its chord.
            context = context._replace(in_bar=note.beat - note.bar)
        context = context.over(self.harmony.at(note.beat + HAIR))
        return None if context == Context() else context

    def _newest_call_from(self) -> int:
        return min((note.number for note in self.call.notes), default=self._last_call_from)

    def _end_call(self, learned: Phrase | None, is_heard_out: bool) -> None:
        self._last_call_from = self._newest_call_from()
        self.call.clear()
        self._call_from = self.count + 1
        self._memory.finish(learned, self._setup.settings.keep)
        self.on_call_end(is_heard_out)
