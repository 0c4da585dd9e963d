"""The session on the real clock: events in from the edges, effects out to them."""

import asyncio
import logging
import math
import secrets
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from ..control.arguments import Message
from ..control.hours import minute_of_the_week
from ..control.layers import Layers, as_preset
from ..control.preset import PORTS, only
from ..control.songs import titles_of
from ..conversation.conversation import Standstill
from ..conversation.effects import Erase, Unarchive, Unerase
from ..conversation.reports import Answering, Effect, Problem
from ..conversation.setup_reports import RulesChanged, SettingChanged
from ..errors import Refusal, shown
from ..io.audio.edge import AudioEdge
from ..io.audio.hearing_edge import HearingEdge
from ..io.files import presets as preset_files
from ..io.files.duet import recorded_duet
from ..io.inbox import Inbox, Job
from ..io.midi.edge import InputHooks, MidiEdge
from ..io.rate import Allowance
from ..io.store.store import MemoryStore
from ..io.takes.edge import TakesEdge
from ..music.phrase import Phrase
from ..music.queue import Question, Reply
from ..music.request import Purpose, Request
from ..session.commands.table import COMMANDS, plain_name, read_message
from ..session.core import SessionCore, Venue
from ..session.start import Start
from ..worker.process import Banks
from ..worker.supervisor import Supervisor
from .command_queue import CommandQueue, Order
from .faults import Faults, Recovery
from .health import Health
from .journal import MACHINE_PARTS
from .librarian import Librarian
from .options import Options
from .recall import Recall
from .standstill import StepWatch

log = logging.getLogger(__name__)

_RECORDED_NOTES = 10_000
_DISK_PATIENCE = 0.25  # an answer waits this long at most for its call to be stored
_NICEST = 19
_LONGEST_SUBJECT = 80
_SAVED_OPTIONS = ("clock-in", "clock-out", "sound", "sound-buffer", "hear")  # in a preset
_LEAD = 0.003  # a sleeping core can wake milliseconds late, so wake early and stay awake
_SHORT_LEAD = 0.0003  # for a release, and for a tick of the clock, which its follower evens out


class Daemon:
    """The `Host` of every edge."""

    def __init__(
        self, options: Options, start: Start, seed: int, resumed: Layers | None = None
    ) -> None:
        self._loop, self._origin = asyncio.get_running_loop(), time.perf_counter()
        venue = Venue(
            self.now, self._compose, self._act_for_a_control,
            stored_banks=lambda: self.store.banks if self.store else None,
            has_ports=True, has_a_clock_port=bool(options.wiring.clock),
            # Keys need only differ from those of earlier runs, and a clock may be wrong at boot.
            first_key=secrets.randbits(62), most_recorded=_RECORDED_NOTES,
        )  # fmt: skip
        self.session, self._start = SessionCore(start, seed, venue, resumed), start
        self.conversation = self.session.conversation
        self.faults = Faults(self.now, partial(self.problem, "internal"))
        self._recovery = Recovery(self.conversation, self.faults)
        self._steps = StepWatch()
        options.wiring.keyboard, options.wiring.synth = map(self.session.layers.part, PORTS)
        hooks = InputHooks(
            self.now, self._hear, self.advance, self._is_deadline_near, self._is_resting,
            self._send_clock, lambda: self.conversation.is_open, self._is_in_a_hurry,
        )  # fmt: skip
        channel = self.conversation.settings.channel
        self.midi = MidiEdge(self, hooks, options.midi_api, options.wiring, channel)
        self.midi.band_channels |= self.conversation.band.channels.held_on
        report = partial(self.problem, "worker")
        self.worker = Supervisor(self._banks, self._deliver, report)
        # Odds take a second or two, so they have a worker of their own once they are asked for.
        self.odds_worker = Supervisor(self._banks, self._deliver, report, _NICEST)
        self.store: MemoryStore | None = None
        self._recall: Recall | None = None
        if options.memory:
            report = partial(self.problem, "memory")
            self.store = MemoryStore(
                options.memory, options.memory_bytes, report, self.conversation.settings.bank
            )
            self.conversation.memory.is_stored = True
            self._recall = Recall(self.conversation, self.store, self._play_on, self.problem)
        self.commands = CommandQueue(
            self.session, self._recall, self._carry_out, self.problem, self.advance,
            self._seconds_to_spare,
        )  # fmt: skip
        self.librarian = Librarian(
            self.conversation, self.store, self.session.emit, self.now, self._memory_has_changed
        )
        self.listeners: list[Callable[[Effect], None]] = [self.midi.tell]
        self.audio: AudioEdge | None = None
        if options.sound is not None:
            volume = self.conversation.settings.volume
            self.audio = AudioEdge(
                options.sound,
                options.sound_buffer,
                volume,
                self.now,
                partial(self.problem, "sound"),
            )
            self.listeners.append(self.audio.tell)
        self.health = Health(self.conversation, has_own_sound=bool(self.audio))
        self.health.parts += [self.midi.faults, self.worker.faults, self.faults.faults]
        self.listeners.append(self.health.tell)
        if audio := self.audio:
            self.health.parts.append(lambda: audio.faults(not self.midi.ports()["out"]))
        self.hearing: HearingEdge | None = None
        if options.hear is not None:
            self.hearing = hearing = HearingEdge(
                options.hear, self.session.plug_in_a_microphone(), self.now, self._act,
                partial(self.problem, "hear"),
            )  # fmt: skip
            self.health.parts.append(lambda: hearing.faults(not self.midi.ports()["keyboards"]))
        if self.store:
            self.health.parts.append(self.store.faults)
        self.takes: TakesEdge | None = None
        if options.takes:
            beat_of = self.conversation.timeline.beat_of
            self.takes = TakesEdge(options.takes, options.takes_bytes, self.now, beat_of)
            self.listeners.append(self.takes.tell)
            self.health.parts.append(self.takes.faults)
        self._inbox = Inbox(lambda: self.problem("input", "too many messages; some were dropped"))
        self._errors = Allowance(burst=200, per_second=20)
        self._exporting = asyncio.Lock()
        self._timer: asyncio.Handle | None = None
        self._deadline: float | None = None
        self._latency: float | None = None
        self._closed = False
        self._has_failed = False  # since it last advanced, so nothing that it planned holds
        self.session.listeners.append(self._tell)

    def now(self) -> float:
        return time.perf_counter() - self._origin

    def advance(self, is_woken: bool = False) -> None:
        """After any event; or with `is_woken`, because the deadline has come."""
        if self._timer:
            self._timer.cancel()
        if self._closed:
            return
        deadline: float | None = self.now()  # after an error, what is left goes on at once
        self._has_failed = False
        with self._surviving():
            step = self.conversation.wake if is_woken else self.conversation.advance
            step(self.now())
            deadline = self.conversation.deadline()
        if deadline is not None:
            deadline = max(deadline, self._recovery.paused_until)
        self._deadline = deadline
        if deadline is not None:
            is_an_onset = self.conversation.next_onset() <= deadline + _LEAD
            early = deadline - (_LEAD if is_an_onset else _SHORT_LEAD)
            self._timer = self._loop.call_later(early - self.now(), self._wake, deadline)

    def look_around(self, wall: time.struct_time) -> None:
        """Every second or so. The wall clock is read afresh, since it may jump."""
        was_open = self.conversation.is_open
        minute = minute_of_the_week(wall.tm_wday, wall.tm_hour, wall.tm_min)
        self.conversation.minute_of_the_week = minute
        if self.conversation.is_open != was_open:
            log.info("it is now %s its hours", "outside" if was_open else "within")
            self.advance()
        self.health.check(self.now())

    def carry_out_at_the_start(self) -> None:
        self.session.say_what_is_amiss()
        if self._recall:
            self._recall.start()
        for message in self._start.actions:
            try:
                self.commands.take(Order(message.name, message, "flag", message.name))
            except Refusal as refusal:
                self.problem(message.name, str(refusal))
        self.advance()

    def hang_up(self) -> None:
        with self._surviving():
            self.conversation.hang_up(self.now())
        self._closed = self.librarian.is_closed = True
        self.commands.close()
        self._steps.close()

    def enqueue(self, name: str, key: Hashable, job: Job) -> None:
        self._inbox.put(plain_name(name), key, job)

    def command(self, source: str, subject: str, name: str, arguments: Sequence[object]) -> None:
        try:
            arguments = [_encodable(raw) for raw in arguments]
            key, read = plain_name(name), partial(read_message, name, arguments)
            if message := read if key in COMMANDS and COMMANDS[key].is_slow_to_read else read():
                self.commands.take(Order(key, message, source, subject))
        except Refusal as refusal:
            return self.problem(subject, str(refusal))
        except Exception as error:
            if name.strip().lower() in ("note", "pedal") or isinstance(error, Standstill):
                self._survive(error)
            else:  # the command is the cause, and is dropped
                self.faults.count(error)
        self.advance()

    def problem(self, subject: str, text: str) -> None:
        self.session.emit(Problem(shown(subject[:_LONGEST_SUBJECT]), shown(text)))

    def source_gone(self, source: str) -> None:
        with self._surviving():
            self.session.router.gone(self.now(), source)
        self.advance()

    def learn_shared(self, phrase: Phrase) -> None:
        if self.conversation.settings.learn:
            self.conversation.learn([phrase])
            log.info("learned  %d chords from another station", phrase.size)
            self.advance()

    def snapshot(self) -> dict[str, object]:
        return {
            **self.session.state(),
            "ports": self.midi.ports(),
            "sound": self.audio and self.audio.device,
            "hear": self.hearing and self.hearing.device,
            "banks": self.store.banks if self.store else [],
            "takes": self.takes and self.takes.changes,
            "latency_ms": self._latency,
            **self.health.report,
        }

    def health_now(self) -> tuple[dict[str, object], bool]:
        self.health.check(self.now())
        return self.health.report, self.health.can_play

    async def duet(self) -> bytes:
        async with self._exporting:
            now = self.now()
            beat, channel = (
                self.conversation.timeline.beat_of(now),
                self.conversation.settings.channel,
            )
            return await asyncio.to_thread(recorded_duet(self.session.recorder, beat, now, channel))

    async def preset_text(self) -> str:
        preset = as_preset(self.session.layers)
        options = {**preset.options, **only(self._start.options, _SAVED_OPTIONS)}
        preset = replace(preset, description="Saved from the page.", options=options)
        return await asyncio.to_thread(preset_files.checked_text, preset)  # a playlist may be long

    def song_titles(self) -> list[str]:
        return titles_of(self.session.layers)

    async def open_file(self, name: str, data: bytes) -> None:
        await self.commands.take_file(name, data)

    def view(self) -> dict[str, object]:
        microphone = self.hearing and self.hearing.view()
        return self.conversation.view(self.now())._asdict() | {"microphone": microphone}

    def a_page_sounds(self, seconds: float) -> None:
        if self.hearing:
            self.hearing.microphone.own_sound.lasts_until(self.now() + seconds)

    def await_a_control(self, source: str, is_awaited: bool) -> None:
        self.session.router.await_a_control(source, is_awaited)

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            with self._steps.watching():
                yield
        except Exception as error:
            self._survive(error)

    def _survive(self, error: Exception) -> None:
        self._has_failed = True
        with self._steps.watching():
            self._recovery.survive(self.now(), error)

    def _hear(self, time: float, message: list[int], source: str) -> None:
        with self._surviving():
            self.session.router.midi(time, message, source)

    def _act(self, deed: Callable[[], None]) -> None:
        if not self._closed:
            with self._surviving():
                deed()
            self.advance()

    def _act_for_a_control(self, message: Message) -> None:
        self.commands.take(Order(message.name, message, "map", message.name))

    def _carry_out(self, message: Message, source: str) -> None:
        with self._steps.watching():
            self.session.carry_out(message, source)

    def _memory_has_changed(self) -> None:
        if self._recall:
            self._recall.start()
        self.advance()
        self.worker.refill()

    def _play_on(self) -> None:
        """With what has been read from the store."""
        with self._surviving():
            self.conversation.lead.redraft()
        self.advance()
        self.worker.refill()

    def _banks(self) -> Banks:
        mix, memory = self.conversation.setup.rules.mix, self.conversation.memory
        return memory.phrases, memory.guests(mix.bank) if mix else ()

    def _seconds_to_spare(self) -> float:
        return math.inf if self._deadline is None else self._deadline - self.now() - _LEAD

    def _is_deadline_near(self) -> bool:
        return self._deadline is not None and self._deadline - self.now() < 2 * _LEAD

    def _is_in_a_hurry(self) -> bool:
        settings, setup = self.conversation.settings, self.conversation.setup
        is_by_ear = setup.has_pitched_band and not setup.chart
        follows = settings.rubato or settings.tempo == "clock" or self.conversation.mode.plays_along
        return bool(settings.thru or self.audio or setup.mappings or is_by_ear or follows)

    def _is_resting(self) -> bool:
        conversation = self.conversation
        is_awaited = conversation.settings.thru or conversation.clock_out.is_on
        return conversation.state == "idle" and not (is_awaited or conversation.band.is_playing)

    def _send_clock(self, is_wanted: bool, grain: float) -> None:
        self.conversation.clock_out.grain = grain
        self.conversation.clock_out.switch(is_wanted)
        self._loop.call_soon(self.advance)

    def _wake(self, deadline: float) -> None:
        if self.now() < deadline:
            self._timer = self._loop.call_soon(self._wake, deadline)
            return
        has_heard = self.midi.poll()  # a key pressed just before the deadline comes first
        self.advance(is_woken=not (has_heard or self._has_failed))

    async def _deliver(self, request: Question, answer: Reply) -> None:
        if self.store and isinstance(request, Request) and not request.revising:
            await self.store.written(_DISK_PATIENCE)
        with self._surviving():
            self.conversation.composed(request, answer)
        self.advance()

    def _compose(self, request: Question, due: float) -> None:
        is_for_odds = isinstance(request, Request) and request.purpose is Purpose.ODDS
        (self.odds_worker if is_for_odds else self.worker).ask(request, due)

    def _tell(self, effect: Effect) -> None:
        match effect:
            case Problem(subject) if subject not in MACHINE_PARTS and not self._errors.take(
                self.now()
            ):
                return
            case Answering():
                self._latency = round(effect.late * 1000, 1)
            case (
                SettingChanged("keep" | "bank") | RulesChanged() | Erase() | Unerase() | Unarchive()
            ):
                if self._recall:
                    self._recall.start()
        for listener in self.listeners:
            listener(effect)


def _encodable(raw: object) -> object:
    """JSON can spell half a character, which no report or file could then hold."""
    return raw.encode(errors="replace").decode() if isinstance(raw, str) else raw
