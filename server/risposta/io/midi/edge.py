"""The MIDI edge: keeps a system open and its devices joined, polls them, and plays into them."""

import asyncio
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ...control.values import is_none
from ...conversation.effects import Key, Panic, Pass, Program, Sound, Sync
from ...conversation.reports import Effect
from ...conversation.setup_reports import PortsWanted, SettingChanged
from ...errors import Fault, quoted
from ...music.midi import NOTE_ON, channel_of, kind_of
from ...music.roles import PITCHED_BAND
from ..host import Host
from .binding import MidiFault
from .choosing import Wiring
from .patchbay import Patchbay
from .ports import Port, releases
from .systems import open_system, signs_of_systems

log = logging.getLogger(__name__)

# Messages wait in RtMidi's queue with their times, so a slow poll loses none.
_BUSY_POLL = 0.001  # seconds, while the player plays and a sound hangs on each key
_QUIET_POLL = 0.004  # otherwise
_RESTING_POLL = 0.05  # when nothing else is going on either
_QUIET_AFTER = 5.0  # seconds
_POLL_TO_SOUND = 0.014  # at rest, when the first key must be heard at once
_SCAN = 0.15  # seconds between looks at the ports
_RESTING_SCAN = 0.6  # while it rests
_RETRY_SYSTEM = 0.3  # seconds between looks for a MIDI system that has gone
_RETRY_UNPROMPTED = 3600.0  # and between tries with no sign of it
_TRIES_PER_SIGN = 8
_SETTLING = 0.03  # for a new connection to carry messages
_SWEEP_EVERY = 0.1
_NO_PORTS = {"api": None, "in": None, "out": None, "keyboards": (), "inputs": (), "outputs": ()}


@dataclass(frozen=True)
class InputHooks:
    """Where input goes, and the clock that times it."""

    now: Callable[[], float]
    hear: Callable[[float, list[int], str], None]
    heard_all: Callable[[], None]
    note_is_near: Callable[[], bool]
    is_resting: Callable[[], bool]  # nothing hangs on hearing the next key at once
    # Told when a device comes or goes, with the MIDI system's `grain`.
    clock_is_followed: Callable[[bool, float], None] = lambda *_: None
    is_open: Callable[[], bool] = lambda: True  # it is within the opening hours
    is_in_a_hurry: Callable[[], bool] = lambda: True  # a key or a pedal may start a note at once


class MidiEdge:
    """Between the daemon and whichever MIDI system is running."""

    def __init__(
        self, host: Host, hooks: InputHooks, api: str, wiring: Wiring, channel: int
    ) -> None:
        self.wiring = wiring
        self._host, self._hooks, self._api, self._channel = host, hooks, api, channel
        self._patchbay: Patchbay | None = None
        self._passed: set[int] = set()  # channels that the player has been passed through on
        self.band_channels: set[int] = set()  # on which it has held notes, or a killed run may have
        self._programs: dict[int, Program] = {}  # the band's, by channel
        self._is_new_synth = False  # so it has not had them
        self._responding = True
        self._is_patched_by_hand = False  # keys have come through the virtual port
        self._follower: Port | None = None
        self._is_followed = False
        self._last_input = self._last_sweep = -math.inf
        self._sweep_at: float | None = None  # when every note is next released
        self._sweep_all_channels = False

    def open(self) -> None:
        if self._api == "none":
            log.info("MIDI is off; taking notes over OSC and from the page")
        elif not self._open_system():
            kind = "no MIDI system" if self._api == "auto" else f"no {self._api} MIDI system"
            log.warning(
                "%s found; taking notes over OSC and from the page until one starts. "
                "risposta doctor says why",
                kind,
            )

    async def run(self) -> None:
        while self._api != "none":
            if not (patchbay := self._patchbay):
                await self._await_system()
                continue
            await self._serve(patchbay)
            self._responding = False
            self._host.problem("midi", "the JACK server has stopped; waiting for it to return")
            for source in patchbay.sources:
                self._host.source_gone(source)
            if await patchbay.system.returns():
                log.info("the JACK server is back")
            else:
                self._patchbay = None
                self._open_system()
            self._responding = self._is_new_synth = True
            self._sweep_soon(_SETTLING)

    def close(self) -> None:
        patchbay, self._patchbay = self._patchbay, None
        if patchbay and self._responding:
            patchbay.system.close()

    def ports(self) -> dict[str, object]:
        return self._patchbay.report() if self._patchbay and self._responding else dict(_NO_PORTS)

    def faults(self) -> Iterator[Fault]:
        if self._api == "none":
            return
        ports, wiring = self.ports(), self.wiring
        cure = "Check its cable and its power." if ports["api"] else "No MIDI system is running."
        is_needed = wiring.keyboard or not wiring.has_a_microphone
        if is_needed and not (ports["in"] or is_none(wiring.keyboard) or self._is_patched_by_hand):
            text = f"No keyboard{_called(wiring.keyboard)} is connected. {cure}"
            yield Fault(text, not wiring.has_a_microphone)
        is_needed = wiring.synth or not (wiring.has_own_sound or self._is_patched_by_hand)
        if is_needed and not (ports["out"] or is_none(wiring.synth)):
            text = f"No synthesizer{_called(wiring.synth)} is connected to make the sound. {cure}"
            yield Fault(text, not wiring.has_own_sound)

    def poll(self) -> bool:
        now, heard = self._hooks.now(), False
        for stamp, message, source in self._patchbay.poll(now) if self._patchbay else ():
            self._hooks.hear(stamp, message, source)
            self._last_input, heard = now, True
        return heard

    def tell(self, effect: Effect) -> None:
        match effect:
            case Sound():
                self._send([effect.message])
                if effect.part in PITCHED_BAND:
                    self.band_channels.add(effect.channel)
            case Program():
                self._programs[effect.channel] = effect
                self._send(effect.messages)
            case Pass(message):
                self._send([message])
                if kind_of(message) == NOTE_ON:
                    self._passed.add(channel_of(message))
            case Sync(message) if self._patchbay and self._responding:
                self._patchbay.send_clock(message)
            case Key(_, _, velocity, source) if velocity and self._patchbay:
                self._patchbay.note_playing(source)
                self._is_patched_by_hand |= source == "virtual"
            case PortsWanted(keyboard, synth):
                self.wiring.keyboard, self.wiring.synth = keyboard, synth
            case SettingChanged("channel", int(channel)):
                self._channel = channel
            case Panic():
                self._sweep_all_channels = True
                self._sweep_soon(0)

    async def _await_system(self) -> None:
        """Each failed try leaks some 16 kB inside the MIDI libraries, so tries need a reason."""
        signs, tries, tried_at = signs_of_systems(), _TRIES_PER_SIGN, self._hooks.now()
        while not self._patchbay:
            await asyncio.sleep(_RETRY_SYSTEM)
            before, signs = signs, signs_of_systems()
            tries = _TRIES_PER_SIGN if signs - before else tries
            if tries or self._hooks.now() - tried_at > _RETRY_UNPROMPTED:
                tries, tried_at = max(0, tries - 1), self._hooks.now()
                self._open_system()

    def _open_system(self) -> bool:
        if not (system := open_system(self._api)):
            return False
        try:
            self._patchbay = patchbay = Patchbay(self._host, system)
        except MidiFault:
            system.close()
            return False
        offered = ", with virtual ports to patch" if system.has_virtual_ports else ""
        log.info("MIDI through %s%s", system.api, offered)
        self._mend(patchbay)
        self._is_new_synth = True
        self._sweep_soon(_SETTLING)  # a run that was killed may have left notes on
        return True

    async def _serve(self, patchbay: Patchbay) -> None:
        """Until the system stops."""
        hooks, scanned = self._hooks, -math.inf
        while True:
            if self.poll():
                hooks.heard_all()
            if not patchbay.system.is_alive(now := hooks.now()):
                return
            quiet = now - self._last_input > _QUIET_AFTER
            resting = quiet and hooks.is_resting()
            due = patchbay.is_stale or now - scanned > (_RESTING_SCAN if resting else _SCAN)
            # A scan can take a millisecond or two, so it lets a note that is due go first.
            if due and not hooks.note_is_near():
                scanned = now
                self._mend(patchbay)
            self._sweep_if_due()
            is_awaited = self.wiring.has_own_sound and hooks.is_open()
            rest = _POLL_TO_SOUND if is_awaited else _RESTING_POLL
            is_busy = not quiet and hooks.is_in_a_hurry()
            await asyncio.sleep(rest if resting else _BUSY_POLL if is_busy else _QUIET_POLL)

    def _mend(self, patchbay: Patchbay) -> None:
        if patchbay.mend(self._hooks.now(), self.wiring, self._parting_releases):
            self._is_new_synth = True
            self._sweep_soon(_SETTLING)
        # A new connection carries nothing at first, so the device is told a scan later.
        follower, joined = patchbay.follower, self._follower
        if (is_followed := bool(follower) and follower is joined) != self._is_followed:
            self._is_followed = is_followed
            self._hooks.clock_is_followed(is_followed, patchbay.system.grain())
        self._follower = follower

    def _parting_releases(self) -> list[list[int]]:
        channels = {self._channel, *self._passed, *self.band_channels}
        return [message for channel in channels for message in releases(channel)]

    def _send(self, messages: Sequence[Sequence[int]]) -> None:
        if self._patchbay and not (self._responding and self._patchbay.send(messages)):
            self._sweep_at = self._hooks.now() + _SWEEP_EVERY  # a release may be among the lost

    def _sweep_soon(self, delay: float) -> None:
        self._sweep_at = max(self._hooks.now() + delay, self._last_sweep + _SWEEP_EVERY)
        self._sweep_if_due()

    def _sweep_if_due(self) -> None:
        if self._sweep_at is not None and self._sweep_at <= (now := self._hooks.now()):
            everywhere, self._sweep_all_channels = self._sweep_all_channels, False
            self._sweep_at, self._last_sweep = None, now
            self._send(releases(self._channel, everywhere))
            for channel in self.band_channels - {self._channel}:
                self._send(releases(channel))
            if self._is_new_synth:
                self._is_new_synth = False
                self._send([m for program in self._programs.values() for m in program.messages])


def _called(wanted: str) -> str:
    return f" called {quoted(wanted)}" if wanted else ""
