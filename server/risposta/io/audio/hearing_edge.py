"""The edge for `--hear`: keeps the process that listens running, and passes its notes on."""

import logging
import time
from collections.abc import Callable, Iterator
from typing import Any

from ...conversation.microphone import Microphone
from ...conversation.reports import Json
from ...errors import Fault
from ...music.sung import SungNote
from .keeper import DeviceKeeper, DeviceProcess
from .protocol import LEVEL, OPEN, SUNG

log = logging.getLogger(__name__)

_DEAD = -99.0  # dB, which no real microphone is as quiet as
_DEAD_FOR = 600.0  # seconds
_METER_STEP = 3  # dB


class HearingEdge(DeviceKeeper):
    """Only notes and a level come from that process. The sound itself never leaves it."""

    _comfort = ". It hears MIDI meanwhile, and listens again when there is a device"

    def __init__(
        self,
        wanted: str,
        microphone: Microphone,
        now: Callable[[], float],
        act: Callable[[Callable[[], None]], None],
        report: Callable[[str], None],
    ) -> None:
        """`act` does something to the conversation."""
        super().__init__(report)
        self._wanted, self.microphone = wanted, microphone
        self._now, self._act = now, act
        self._clock_offset = time.perf_counter() - now()
        self._level, self._alive_at = _DEAD, now()
        self._has_had_a_microphone = False  # and not only the copy of an output

    def faults(self, is_the_only_input: bool) -> Iterator[Fault]:
        if self._cause and not self.device:
            yield Fault(f"It cannot hear: {self._cause}.", is_the_only_input)
        elif self.device and self._now() - self._alive_at > _DEAD_FOR:
            yield Fault("The microphone gives only silence. See if it is muted, or not allowed.")

    def view(self) -> Json | None:
        """For the page's meter."""
        if not self.device:
            return None
        level = _METER_STEP * round(self._level / _METER_STEP)
        is_deaf = self.microphone.is_deaf(self._now())
        return {"level": level, "pitch": self.microphone.key, "is_deaf": is_deaf}

    def _start(self, hear: Callable[[tuple[object, ...]], object]) -> DeviceProcess:
        arguments = self._wanted, int(self._has_had_a_microphone)
        return DeviceProcess("risposta.io.audio.hearing", arguments, hear)

    def _hear(self, word: object, *about: Any) -> None:
        super()._hear(word, *about)
        if word == OPEN:
            self._has_had_a_microphone, self._alive_at = about[1], self._now()
            log.info("hearing  through %s", self.device)
        elif word == LEVEL:
            self._level = about[0]
            self._alive_at = self._now() if self._level > _DEAD else self._alive_at
            self.microphone.own_sound.hear_the_level(self._now(), self._level)
        elif word == SUNG:
            sung = SungNote.later(about[0], -self._clock_offset)
            self._act(lambda: self.microphone.hear(self._now(), sung))

    def _lose(self, cause: str, comfort: str = "") -> None:
        super()._lose(cause, comfort)
        self._act(lambda: self.microphone.fall_silent(self._now()))
