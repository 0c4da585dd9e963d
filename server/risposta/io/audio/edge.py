"""The audio edge: keeps the process that makes the sound running, and tells it what to play."""

import asyncio
import contextlib
import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...conversation.effects import Gestured, Key, Panic, Pedalled, Sound
from ...conversation.reports import Effect
from ...conversation.setup_reports import SettingChanged
from ...errors import Fault
from ...music.pedal import Sostenuto
from ...music.roles import PLAYER
from ...sound.voices import PARTS
from ..child import Child
from ..rate import Allowance
from .protocol import (
    ABSENT,
    ALIVE,
    CURE_FOR_GAPS,
    FIRST_BUFFER_MS,
    HUSH,
    NOTE,
    PEDAL,
    PLAYING,
    VOLUME,
    Order,
)

log = logging.getLogger(__name__)

# A planned note sounds this long after its time, so that it is there before its sample is made.
STEADYING = 0.015
_CHECK_EVERY = 0.5  # seconds
_SILENT_CHECKS = 8  # after which a process that was playing has hung
_STARTING_CHECKS = 60  # the same while it starts, which is slow from an SD card
_RETRY = 1.0  # seconds before a new process
_FADING = 0.05  # seconds for the last notes to die away
_PARTING = 1.0  # seconds for it to close its device

_News = tuple[object, ...]


class SoundProcess:
    """One such process. Its pipes have threads, so that neither can hold up a note."""

    def __init__(self, arguments: Sequence[object], hear: Callable[[_News], object]) -> None:
        """`hear` gets all that it says, on another thread, and last an empty tuple."""
        self._child = Child("risposta.io.audio", *arguments)
        self.orders: queue.SimpleQueue[Order | None] = queue.SimpleQueue()
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=(hear,), daemon=True).start()

    def end(self, patience: float) -> None:
        self.orders.put(None)
        self._child.end(patience)

    def _write(self) -> None:
        while order := self.orders.get():
            self._child.send(order)
        self._child.hang_up()

    def _read(self, hear: Callable[[_News], object]) -> None:
        with contextlib.suppress(RuntimeError):  # the daemon's loop may have closed by now
            with contextlib.suppress(EOFError):
                while True:
                    hear(self._child.receive())
            hear(())


class AudioEdge:
    """Whatever befalls the device or the process, it says so once and goes on trying."""

    def __init__(
        self,
        wanted: str,
        buffer_ms: int | None,
        volume: float,
        now: Callable[[], float],
        report: Callable[[str], None],
    ) -> None:
        """With no `buffer_ms`, the buffer grows as it must."""
        self._buffer_ms, self._grows = buffer_ms or FIRST_BUFFER_MS, not buffer_ms
        self._wanted, self._volume, self._report = wanted, volume, report
        self._clock_offset = time.perf_counter() - now()
        self._process: SoundProcess | None = None
        self.device: str | None = None  # that is playing
        self.has_tried = asyncio.Event()
        self._cause = ""  # of there being no sound, once that has been reported
        self._pedal, self._sostenuto, self._gaps = 0, Sostenuto(), 0
        self._warnings = Allowance(burst=1, per_second=1 / 60)

    def faults(self, is_the_only_sound: bool) -> Iterator[Fault]:
        if self._cause and not self.device:
            yield Fault(f"There is no sound: {self._cause}.", is_the_only_sound)

    async def run(self) -> None:
        while True:
            try:
                await self._attend()
            except OSError as error:
                self._lose(f"its process cannot be started ({error.strerror}); free some memory")
            finally:
                await self._dismiss()
            await asyncio.sleep(_RETRY)

    def tell(self, effect: Effect) -> None:
        match effect:
            case Sound(part, due, pitch, velocity):
                self._send(NOTE, part, pitch, velocity, due + self._clock_offset + STEADYING)
            case Key(_, pitch, velocity) if not self._sostenuto.holds_back(pitch, velocity):
                self._send(NOTE, PLAYER, pitch, velocity)
            case Gestured(middle_pedal=int(depth)):
                for pitch in self._sostenuto.move(depth):
                    self._send(NOTE, PLAYER, pitch, 0)
            case Pedalled(_, depth):
                self._pedal = depth
                self._send(PEDAL, value=depth)
            case SettingChanged("volume", float(volume) | int(volume)):
                self._volume = volume
                self._send(VOLUME, value=volume)
            case Panic():
                self._send(HUSH)

    async def _attend(self) -> None:
        """Until the process ends or falls silent. A suspended laptop uses up no patience."""
        loop, said = asyncio.get_running_loop(), asyncio.Queue[_News]()
        self._process = SoundProcess(
            (self._wanted, self._volume, self._buffer_ms, int(self._grows)),
            lambda news: loop.call_soon_threadsafe(said.put_nowait, news),
        )
        self._send(PEDAL, value=self._pedal)
        self._gaps, checks = 0, _STARTING_CHECKS
        while checks := checks - 1:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_CHECK_EVERY):
                    news = await said.get()
                if not news:
                    break
                self._hear(*news)
                checks = _SILENT_CHECKS if self.device else _STARTING_CHECKS
        self._lose("its process stopped; starting a new one")

    def _hear(self, word: object, *about: Any) -> None:
        if word == PLAYING:
            self.device, self._cause = about[0], ""
            self.has_tried.set()
            log.info("sound through %s", self.device)
        elif word == ABSENT:
            self._lose(about[0], ". MIDI plays on, and sound comes when there is a device")
        elif word == ALIVE:
            self._hear_of_gaps(*about)

    def _hear_of_gaps(self, gaps: int, buffer_ms: int) -> None:
        if buffer_ms != self._buffer_ms:
            log.warning("the sound had gaps, so its buffer is now %d ms", buffer_ms)
        elif gaps > self._gaps and self._warnings.take(time.monotonic()):
            log.warning("gaps in the sound so far: %d; %s", gaps, CURE_FOR_GAPS)
        self._gaps, self._buffer_ms = gaps, buffer_ms

    def _lose(self, cause: str, comfort: str = "") -> None:
        self.device = None
        self.has_tried.set()
        if not self._cause:
            self._report(cause + comfort)
        self._cause = cause

    async def _dismiss(self) -> None:
        was_playing = self.device
        if was_playing:
            self._send(HUSH)
            await asyncio.sleep(_FADING)
        process, self._process, self.device = self._process, None, None
        if process:
            await asyncio.to_thread(process.end, _PARTING if was_playing else 0)

    def _send(
        self, kind: int, part: str = PLAYER, pitch: int = 0, value: float = 0, due: float = 0.0
    ) -> None:
        if self._process and (self.device or kind != NOTE):
            self._process.orders.put((kind, PARTS.index(part), pitch, value, due))
