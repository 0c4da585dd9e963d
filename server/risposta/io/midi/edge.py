"""The MIDI edge: keeps a session alive and connected, polls it, and plays into it."""

import asyncio
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

from ...conversation.effects import Changed, Effect, Panic, Sound
from ..host import Host
from .jack_watch import server_is_frozen, waits_cut_short
from .patchbay import Patchbay
from .ports import releases
from .session import Session, Wiring
from .system import apis_to_try, rtmidi, signs_of_systems

log = logging.getLogger(__name__)

_BUSY_POLL, _QUIET_POLL, _QUIET_AFTER = 0.001, 0.004, 5.0
_SCAN = 0.15
_RETRY_SYSTEM, _RETRY_UNPROMPTED = 0.3, 3600.0
_TRIES_PER_SIGN = 8
_SETTLING = 0.03  # for a new connection to carry messages
_SWEEP_EVERY = 0.1


@dataclass(frozen=True)
class Ears:
    """Where input goes, and the clock that times it."""

    now: Callable[[], float]
    hear: Callable[[float, list[int], str], None]
    heard_all: Callable[[], None]
    note_is_near: Callable[[], bool]


class MidiEdge:
    def __init__(self, host: Host, ears: Ears, api: str, wiring: Wiring, channel: int) -> None:
        self.wiring = wiring
        self._host, self._ears, self._api, self._channel = host, ears, api, channel
        self._session: Session | None = None
        self._patchbay: Patchbay | None = None
        self._responding = True
        self._last_input = self._last_sweep = -math.inf
        self._sweep_at: float | None = None  # when every note is next released
        self._sweep_all_channels = False

    def open(self) -> None:
        if self._api == "none":
            log.info("MIDI is off; taking notes over OSC and from the page")
        elif not self._open_session():
            kind = "no MIDI system" if self._api == "auto" else f"no {self._api} MIDI system"
            log.warning("%s found; taking notes over OSC and from the page until one starts", kind)

    async def run(self) -> None:
        while self._api != "none":
            if not (session := self._session):
                await self._await_system()
                continue
            await self._serve(session)
            self._responding = False
            self._host.problem("midi", "the JACK server has stopped; waiting for it to return")
            for name in session.inputs:
                self._host.source_gone(name)
            while await server_is_frozen() and not self._alive(session):
                pass
            if not self._alive(session):
                self._session = None
                with waits_cut_short():
                    session.close(at_once=True)
                self._open_session()
            else:
                log.info("the JACK server is back")
            self._responding = True
            self._sweep_soon(_SETTLING)

    def close(self) -> None:
        session, self._session = self._session, None
        if session and self._responding:
            session.close()

    def ports(self) -> dict[str, object]:
        session = self._session if self._responding else None
        return {
            "api": session and session.api,
            "in": session and session.keyboard.connected,
            "out": session and session.synth.connected,
            "inputs": session.sources if session else [],
            "outputs": session.destinations if session else [],
        }

    def poll(self) -> bool:
        now, heard = self._ears.now(), False
        for name, port in self._session.inputs.items() if self._session else ():
            for stamp, message in port.poll(now):
                self._ears.hear(stamp, message, name)
                self._last_input, heard = now, True
        return heard

    def tell(self, effect: Effect) -> None:
        match effect:
            case Sound(_, pitch, velocity, channel):
                self._send([[(0x90 if velocity else 0x80) + channel - 1, pitch, velocity]])
            case Changed("channel", int(channel)):
                self._channel = channel
            case Panic():
                self._sweep_all_channels = True
                self._sweep_soon(0)

    async def _await_system(self) -> None:
        """Each failed try leaks some 16 kB inside the MIDI libraries, so tries need a reason."""
        signs, tries, tried_at = signs_of_systems(), _TRIES_PER_SIGN, self._ears.now()
        while not self._session:
            await asyncio.sleep(_RETRY_SYSTEM)
            before, signs = signs, signs_of_systems()
            tries = _TRIES_PER_SIGN if signs - before else tries
            if tries or self._ears.now() - tried_at > _RETRY_UNPROMPTED:
                tries, tried_at = max(0, tries - 1), self._ears.now()
                self._open_session()

    def _open_session(self) -> bool:
        for api in apis_to_try(self._api):
            try:
                self._session = session = Session(api, bool(self.wiring.clock))
            except rtmidi().RtMidiError as error:
                log.debug("%s could not be opened: %s", api, error)
                continue
            offered = ", with virtual ports to patch" if session.has_virtual_ports else ""
            log.info("MIDI through %s%s", api, offered)
            self._patchbay = Patchbay(self._host, session)
            self._connect()
            self._sweep_soon(_SETTLING)  # a run that was killed may have left notes on
            return True
        return False

    def _alive(self, session: Session) -> bool:
        return not session.watch or session.watch.alive(self._ears.now())

    async def _serve(self, session: Session) -> None:
        """Until the system stops."""
        next_scan = 0.0
        while True:
            if self.poll():
                self._ears.heard_all()
            if not self._alive(session):
                return
            # A scan takes a millisecond or two, so it lets a note that is due go first.
            if (now := self._ears.now()) >= next_scan and not self._ears.note_is_near():
                next_scan = now + _SCAN
                self._connect()
            self._sweep_if_due()
            await asyncio.sleep(
                _BUSY_POLL if now - self._last_input < _QUIET_AFTER else _QUIET_POLL
            )

    def _connect(self) -> None:
        if self._patchbay and self._patchbay.mend(self._ears.now(), self.wiring, self._channel):
            self._sweep_soon(_SETTLING)

    def _send(self, messages: list[list[int]]) -> None:
        if self._session and not (self._responding and self._session.send(messages)):
            self._sweep_at = self._ears.now() + _SWEEP_EVERY  # a release may be among the lost

    def _sweep_soon(self, delay: float) -> None:
        self._sweep_at = max(self._ears.now() + delay, self._last_sweep + _SWEEP_EVERY)
        self._sweep_if_due()

    def _sweep_if_due(self) -> None:
        if self._sweep_at is not None and self._sweep_at <= (now := self._ears.now()):
            everywhere, self._sweep_all_channels = self._sweep_all_channels, False
            self._sweep_at, self._last_sweep = None, now
            self._send(releases(self._channel, everywhere))
