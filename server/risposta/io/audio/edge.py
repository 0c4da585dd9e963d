"""The audio edge: keeps the process that makes the sound running, and tells it what to play."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from typing import Any

from ...conversation.effects import Gestured, Key, Panic, Pedalled, Sound
from ...conversation.reports import Effect
from ...conversation.setup_reports import SettingChanged
from ...errors import Fault
from ...music.pedal import Sostenuto
from ...music.roles import PLAYER
from ...music.sung import MICROPHONE
from ...sound.voices import PARTS
from ..rate import Allowance
from .keeper import DeviceKeeper, DeviceProcess
from .protocol import (
    ALIVE,
    CURE_FOR_GAPS,
    FIRST_BUFFER_MS,
    HUSH,
    NOTE,
    OPEN,
    PEDAL,
    VOLUME,
)

log = logging.getLogger(__name__)

# A planned note sounds this long after its time, so that it is there before its sample is made.
STEADYING = 0.015
_FADING = 0.05  # seconds for the last notes to die away


class AudioEdge(DeviceKeeper):
    """The daemon's side of the built-in sound."""

    _comfort = ". MIDI plays on, and sound comes when there is a device"

    def __init__(
        self,
        wanted: str,
        buffer_ms: int | None,
        volume: float,
        now: Callable[[], float],
        report: Callable[[str], None],
    ) -> None:
        """With no `buffer_ms`, the buffer grows as it must."""
        super().__init__(report)
        self._buffer_ms, self._grows = buffer_ms or FIRST_BUFFER_MS, not buffer_ms
        self._wanted, self._volume = wanted, volume
        self._clock_offset = time.perf_counter() - now()
        self._pedal, self._sostenuto, self._gaps = 0, Sostenuto(), 0
        self._warnings = Allowance(burst=1, per_second=1 / 60)

    def faults(self, is_the_only_sound: bool) -> Iterator[Fault]:
        if self._cause and not self.device:
            yield Fault(f"There is no sound: {self._cause}.", is_the_only_sound)

    def tell(self, effect: Effect) -> None:
        match effect:
            case Sound(part, due, pitch, velocity):
                self._send(NOTE, part, pitch, velocity, due + self._clock_offset + STEADYING)
            case Key(source=source) if source == MICROPHONE:
                pass  # which has sounded already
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

    def _start(self, hear: Callable[[tuple[object, ...]], object]) -> DeviceProcess:
        arguments = self._wanted, self._volume, self._buffer_ms, int(self._grows)
        self._process, self._gaps = DeviceProcess("risposta.io.audio", arguments, hear), 0
        self._send(PEDAL, value=self._pedal)
        return self._process

    def _hear(self, word: object, *about: Any) -> None:
        super()._hear(word, *about)
        if word == OPEN:
            log.info("sound through %s", self.device)
        elif word == ALIVE:
            self._hear_of_gaps(*about)

    def _hear_of_gaps(self, gaps: int, buffer_ms: int) -> None:
        if buffer_ms != self._buffer_ms:
            log.warning("the sound had gaps, so its buffer is now %d ms", buffer_ms)
        elif gaps > self._gaps and self._warnings.take(time.monotonic()):
            log.warning("gaps in the sound so far: %d; %s", gaps, CURE_FOR_GAPS)
        self._gaps, self._buffer_ms = gaps, buffer_ms

    async def _dismiss(self) -> None:
        if self.device:
            self._send(HUSH)
            await asyncio.sleep(_FADING)
        await super()._dismiss()

    def _send(
        self, kind: int, part: str = PLAYER, pitch: int = 0, value: float = 0, due: float = 0.0
    ) -> None:
        if self._process and (self.device or kind != NOTE):
            self._process.orders.put((kind, PARTS.index(part), pitch, value, due))
