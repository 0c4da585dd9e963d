"""MIDI messages, and notes from any other live source, into the conversation."""

import math
from collections.abc import Iterable, Sequence

from ..music.controllers import RELEASING_KEYS, RESET, SUSTAIN
from .conversation import Conversation
from .echo import EchoFilter
from .effects import Effect, Sound

_SONG_POSITION, _CLOCK, _START, _CONTINUE, _STOP = 0xF2, 0xF8, 0xFA, 0xFB, 0xFC
_CLOCK_LOYALTY = 0.5  # two ports' clocks at once would double the tempo


class LiveInput:
    def __init__(
        self, conversation: Conversation, echoing: Iterable[str], clock_port: bool
    ) -> None:
        """`echoing` names the sources that the answer could come back through."""
        self._conversation = conversation
        self._echoes = {source: EchoFilter() for source in echoing}
        self._clock_port = clock_port
        self._clock_source, self._last_tick = "", -math.inf
        self._pedal_source = ""

    def watch(self, effect: Effect, now: float) -> None:
        if isinstance(effect, Sound):
            for echo in self._echoes.values():
                echo.sent(now, effect.pitch, effect.velocity)

    def note(self, time: float, pitch: int, velocity: int, source: str) -> None:
        echo = self._echoes.get(source)
        if not (echo and echo.is_echo(time, pitch, velocity)):
            self._conversation.note(time, pitch, velocity, source)

    def pedal(self, time: float, depth: int, source: str) -> None:
        self._pedal_source = source
        self._conversation.pedal(time, depth)

    def gone(self, time: float, source: str) -> None:
        self._conversation.release_keys(time, source)
        if source == self._pedal_source:
            self._conversation.pedal(time, 0)

    def midi(self, time: float, message: Sequence[int], source: str) -> None:
        """Aftertouch, bends and whatever is malformed are passed over."""
        if not message or any(byte > 127 for byte in message[1:]):
            return
        if message[0] >= _SONG_POSITION:
            return self._transport(time, message, source)
        if len(message) != 3 or source == "clock":
            return
        kind, number, value = message[0] >> 4, message[1], message[2]
        if kind in (0x8, 0x9):
            self.note(time, number, value if kind == 0x9 else 0, source)
        elif kind == 0xB and number in (SUSTAIN, RESET):
            self.pedal(time, value if number == SUSTAIN else 0, source)
        elif kind == 0xB and number in RELEASING_KEYS:
            self._conversation.release_keys(time, source)

    def _transport(self, time: float, message: Sequence[int], source: str) -> None:
        another_leads = source != self._clock_source and time - self._last_tick < _CLOCK_LOYALTY
        if another_leads or (self._clock_port and source != "clock"):
            return
        pulse, status = self._conversation.pulse, message[0]
        if status == _CLOCK:
            self._clock_source, self._last_tick = source, time
            pulse.tick(time)
        elif status == _START:
            pulse.start()
        elif status == _CONTINUE:
            pulse.resume()
        elif status == _STOP:
            pulse.stop()
        elif status == _SONG_POSITION and len(message) == 3:
            pulse.locate(message[1] | message[2] << 7)
