"""One exchange: keys come in, a call forms, an answer is prepared and played.

`ways` says when each of these happens, and `floor` holds what they share.
"""

import math
from collections.abc import Iterable

from ..control.commands import Message
from ..control.preset import Preset
from ..control.settings import SETTINGS, Settings
from ..errors import Refusal
from ..music.phrase import Context, Phrase
from ..music.request import Answer, Request
from .controls import Controls
from .effects import Changed, Emit, Key, Panic, Problem
from .floor import Floor
from .keys import Holder
from .listener import MOST_NOTES
from .memory import same_bank
from .metronome import Metronome
from .playback import as_played
from .turn import Turn
from .ways import WAYS

_ANTICIPATION = 1 / 8  # of a beat: a note this early is played over the chord that is coming


class Conversation:
    """The host calls `advance` after any event, and again at `deadline`."""

    def __init__(self, emit: Emit, preset: Preset, seed: int, first_key: int = 0) -> None:
        self._emit, self.controls = emit, Controls(emit, preset)
        self.floor = floor = Floor(emit, self.controls, seed, first_key)
        self.memory = floor.memory
        self.metronome = Metronome(emit, self.controls, floor.pulse, floor.harmony)
        self._way = WAYS[self.settings.mode](floor, 0.0)
        self.state = "idle"
        self._said_of_clock = ""

    @property
    def settings(self) -> Settings:
        return self.controls.settings

    def note(
        self, time: float, pitch: int, velocity: int, holder: Holder = ("", 0), doubt: bool = False
    ) -> None:
        """With `doubt`, it may be the first note of an echo."""
        floor = self.floor
        if not velocity:
            if floor.keys.release(time, pitch, holder):
                floor.hands.release(time, pitch)
                floor.voice.key_up(time, pitch)
                self._emit(Key(time, pitch, 0, holder[0]))
        elif floor.keys.press(time, pitch, holder):
            self._way.hear(time, pitch, velocity)
            self._take_in(time, pitch, velocity)
            if doubt:
                floor.voice.doubt(time, pitch)
            self._emit(Key(time, pitch, velocity, holder[0]))

    def pedal(self, time: float, depth: int) -> None:
        self.floor.listener.move_pedal(time, depth)
        self.floor.harmony.ear.pedal(depth)
        self.floor.keys.pedal(time, depth)

    def release_keys(self, time: float, source: str | None = None, channel: int = 0) -> None:
        """A keyboard or a page has gone, or has said that all its notes are off."""
        for pitch, holder in self.floor.keys.holdings():
            if source in (None, holder[0]) and channel in (0, holder[1]):
                self.note(time, pitch, 0, holder)

    def learn(self, phrases: Iterable[Phrase], older: bool = False) -> None:
        """Add phrases that were not played here and now."""
        self.memory.extend(phrases, self.settings.keep, older)

    def hang_up(self, now: float) -> None:
        """Fall silent, and learn the call that is still open."""
        self.floor.closing = True
        self.floor.thru.let_go()
        self.release_keys(now)
        self._way.stop(now)
        self.floor.finish_call(now)
        self.metronome.advance(now, counting=False, running=False)

    def switch(self, now: float, preset: Preset) -> None:
        before = self.settings
        self._leave_bank(now, str(preset.settings.get("bank", before.bank)))
        self.controls.switch(preset)
        self._settle(now, before)

    def command(self, now: float, message: Message) -> None:
        """Raises `Refusal`, with nothing changed."""
        before, floor = self.settings, self.floor
        match message:
            case Message(name, ()) if name in SETTINGS:
                return self.controls.report(name)
            case Message("status"):
                self.controls.report_all()
                self.memory.report()
                self._emit(Changed("chord", self.metronome.chord))
                return self._emit(Changed("state", self.state))
            case Message("beat"):
                floor.pulse.mark(now)
            case Message("downbeat"):
                floor.pulse.downbeat(now)
            case Message("answer"):
                self._way.answer_now(now)
            case Message("again"):
                self._way.again(now)
            case Message("stop"):
                self._way.stop(now)
            case Message("panic"):
                self.release_keys(now)
                self.pedal(now, 0)
                self._way.stop(now)
                self._emit(Panic())
            case Message("forget", (what,)):
                self._forget(now, what)
            case Message("subscribe"):
                raise Refusal("subscribe is for OSC; MQTT and the page get every report as it is")
            case Message("bank", (name,)):
                self._leave_bank(now, name)
                self.controls.change(message)
            case _:
                self.controls.change(message)
        self._settle(now, before)

    def play_back(self, now: float, phrase_id: str) -> None:
        """Raises `Refusal`."""
        phrase = self.memory.phrases[self.memory.find(phrase_id)]
        self._way.stop(now)
        self.floor.finish_call(now)
        self.floor.cue(Turn(phrase, (0, 0), now, invitation=True), as_played(phrase), now)

    def forget_phrase(self, phrase_id: str) -> None:
        """Raises `Refusal`."""
        self.memory.forget(self.memory.find(phrase_id))
        self.floor.last_call = None
        self.floor.redraft()

    def composed(self, request: Request, answer: Answer) -> None:
        self.floor.composed(request, answer)

    def deadline(self) -> float | None:
        """When `advance` next has something to do, if no event comes first."""
        floor, stuck = self.floor, self.floor.keys.next_stuck(self.settings.split)
        time = min(
            stuck[0] if stuck else math.inf,
            math.inf if floor.pulse.lost_at is None else floor.pulse.lost_at,
            floor.harmony.ear.deadline,
            floor.hands.deadline(),
            self._way.deadline(),
            self._invitation_time(),
            floor.performer.deadline(),
            floor.voice.deadline(),
            floor.thru.deadline(),
            self.metronome.deadline(),
        )
        return None if time == math.inf else time

    def advance(self, now: float) -> None:
        floor = self.floor
        self._give_up_on_stuck_keys(now)
        floor.hands.advance(now)
        self._watch_the_clock(now)
        self._listen_for_harmony(now)
        if self._invitation_time() <= now:
            floor.prepare(self.memory.phrases[-1], now, invitation=True)
        for _ in range(2):  # the end of one answer may bring the next at once
            self._way.advance(now)
            floor.advance(now)
        floor.voice.advance(now)
        floor.thru.advance(now)
        self.metronome.advance(now, self._way.is_counting, floor.is_ours or not floor.closing)
        self._enter_state()

    def _take_in(self, time: float, pitch: int, velocity: int) -> None:
        """A key is part of the harmony, or of the call, or when playing along of both."""
        floor, settings = self.floor, self.settings
        floor.last_sound = time
        if settings.mode == "along" and not settings.split:
            floor.harmony.ear.press(time, pitch)
        if len(floor.listener.notes) >= MOST_NOTES and pitch >= settings.split:
            floor.finish_call(time)
        beat, placed = floor.pulse.beat_at(time), self._way.knows_the_beat
        chord = floor.harmony.at(beat + _ANTICIPATION)
        in_bar = beat - floor.pulse.origin if placed else math.nan
        context = Context(in_bar, chord.mask if chord else 0) if chord or placed else None
        floor.hands.press(time, pitch, velocity, context, settings.split)

    def _give_up_on_stuck_keys(self, now: float) -> None:
        keys = self.floor.keys
        while (stuck := keys.next_stuck(self.settings.split)) and stuck[0] <= now:
            for pitch, holder in keys.holdings():
                if pitch == stuck[1]:
                    self.note(stuck[0], pitch, 0, holder)

    def _listen_for_harmony(self, now: float) -> None:
        ear, before = self.floor.harmony.ear, self.floor.harmony.ear.chord
        ear.advance(now)
        if ear.chord and ear.chord != before and self.floor.harmony.is_by_ear:
            self.floor.listener.hear_chord(now, ear.chord.mask)

    def _watch_the_clock(self, now: float) -> None:
        floor, pulse, settings = self.floor, self.floor.pulse, self.settings
        keeping = f"keeping {pulse.tempo:.0f} beats a minute"
        if pulse.lost_at is not None and pulse.lost_at <= now:
            pulse.lose_clock(now)
            self._said_of_clock = ""
            return self._say_of_clock(f"the clock has stopped; {keeping}")
        in_bars = settings.mode in ("trade", "along") or settings.click or self.controls.chart
        in_beats = floor.is_ours and (settings.beats or settings.mode == "trade")
        if pulse.is_adrift and (in_bars or in_beats):
            self._say_of_clock(
                "the clock was running already, and without a Start it does not say where the "
                "beat is; stop and start the sequencer, or send downbeat"
            )
        elif in_beats and pulse.following and pulse.lost_at is None and not self._said_of_clock:
            self._say_of_clock(f"no clock is arriving; {keeping}")

    def _say_of_clock(self, text: str) -> None:
        if text != self._said_of_clock:
            self._said_of_clock = text
            self._emit(Problem("tempo", text))

    def _invitation_time(self) -> float:
        floor, settings = self.floor, self.settings
        busy = floor.keys or floor.listener.notes or floor.is_ours or self._way.is_counting
        if busy or not (settings.idle and self.memory.phrases) or settings.mute or floor.closing:
            return math.inf
        return max(floor.last_sound, floor.keys.last_move) + settings.idle

    def _forget(self, now: float, what: str) -> None:
        floor = self.floor
        if what == "all":
            self.memory.forget_all()
        elif floor.listener.notes:  # the last call is the one still open
            floor.drop_call(now)
        else:
            self.memory.forget_last()
        floor.last_call = None
        if floor.turn and floor.turn.heard is None:
            floor.turn = None  # it would answer what has been forgotten

    def _leave_bank(self, now: float, name: str) -> None:
        """A call belongs to the bank that it was played in, and is answered from there."""
        if same_bank(name) != same_bank(self.settings.bank):
            self._way.close_call(now)
            self.floor.last_call = None

    def _settle(self, now: float, before: Settings) -> None:
        """Make a change of settings, anchors or memory take effect."""
        floor, settings = self.floor, self.settings
        if settings.mode != before.mode:
            self._way.leave(now)
            self._way = WAYS[settings.mode](floor, now)
        if same_bank(settings.bank) != same_bank(before.bank):
            self.memory.switch(before.bank, settings.bank)
        if settings.tempo != before.tempo:
            floor.pulse.set_tempo(now, settings.tempo)
            self._said_of_clock = ""
        if settings.keep < before.keep:
            self.memory.extend((), settings.keep)
        if settings.mute and not before.mute:
            floor.fall_silent(now)
        if settings.idle != before.idle:
            floor.last_sound = max(floor.last_sound, now)
        floor.redraft()

    def _enter_state(self) -> None:
        floor = self.floor
        performance, turn = floor.performer.current, floor.turn
        upcoming = floor.playing or turn
        joined = self.state == "answering" and self.settings.mode == "continuous"
        if (performance and performance.played) or (joined and upcoming and upcoming.joins):
            state = "answering"
        elif floor.listener.notes or floor.is_ours or self._way.is_counting:
            state = "listening"
        else:
            state = "idle"
        if state != self.state:
            self.state = state
            self._emit(Changed("state", state))
