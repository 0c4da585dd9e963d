"""Keeps our ports joined to the devices that are wanted, as they come and go, and says so."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ...control.values import is_none
from ...errors import listed, quoted
from ..host import Host
from .choosing import MOST_KEYBOARDS, Choice, Wiring, choose
from .ports import Device, Port
from .system import System

log = logging.getLogger(__name__)

_QUICK_TRIES = 4  # a program that is starting or leaving lists a port that cannot be joined
_RETRY = 1.0


@dataclass(eq=False)
class _Link:
    """A device, and our port that is joined to it."""

    kind: str  # as the log calls it
    source: str  # as the conversation does
    role: str  # and the MIDI system
    device: Device | None = None
    port: Port | None = None
    is_doubled: bool = False  # the user has patched its device to our virtual port as well
    is_leaving: bool = False  # its device has had its last message
    failures: int = 0
    retry_at: float = 0.0

    @property
    def receives(self) -> bool:
        return self.kind in ("keyboard", "clock")


class Patchbay:
    """Raises `MidiFault` if the virtual ports cannot be made."""

    def __init__(self, host: Host, system: System) -> None:
        self._host, self.system = host, system
        self._keyboards = [
            _Link("keyboard", f"keyboard{suffix}", f"listener{suffix}")
            for suffix in ["", *(f" {n + 1}" for n in range(1, MOST_KEYBOARDS))]
        ]
        self._synth = _Link("synthesizer", "synthesizer", "player")
        self._clock = _Link("clock", "clock", "clock")
        self._clock_out = _Link("clock follower", "clock follower", "clock out")
        self._links = [*self._keyboards, self._synth, self._clock, self._clock_out]
        self._virtual: dict[bool, Port] = {}
        if system.has_virtual_ports:
            self._virtual = {True: system.offer("call", True), False: system.offer("answer", False)}
        self._played: list[str] = []  # instruments, the latest first
        self._choice = Choice([], None, None, [], [])
        self._missing: dict[str, str] = {}
        self.is_stale = True  # it has a reason not to wait for the next scan

    @property
    def sources(self) -> list[str]:
        return ["virtual", *(link.source for link in self._links if link.receives)]

    def report(self) -> dict[str, object]:
        joined = {link.device for link in self._keyboards if link.port}
        keyboards = [device.name for device in self._choice.keyboards if device in joined]
        return {
            "api": self.system.api,
            "in": next(iter(keyboards), None),
            "out": self._synth.port and self._synth.device and self._synth.device.name,
            "keyboards": keyboards,
            "inputs": [device.name for device in self._choice.sources],
            "outputs": [device.name for device in self._choice.destinations],
        }

    def poll(self, now: float) -> Iterator[tuple[float, list[int], str]]:
        for link in self._links:
            for stamp, message in link.port.poll(now) if link.port and link.receives else ():
                if not link.is_doubled:
                    yield stamp, message, link.source
        for stamp, message in self._virtual[True].poll(now) if self._virtual else ():
            yield stamp, message, "virtual"

    def note_playing(self, source: str) -> None:
        """The answer goes to the own sound of whichever instrument is being played."""
        device = next((link.device for link in self._keyboards if link.source == source), None)
        if device and self._played[:1] != [device.instrument]:
            self._played = list(dict.fromkeys([device.instrument, *self._played]))[:MOST_KEYBOARDS]
            self.is_stale = True

    def send(self, messages: Sequence[Sequence[int]]) -> bool:
        if not self.system.may_send(len(messages)):
            return False
        synth = self._synth
        if synth.port and not (synth.is_doubled or synth.is_leaving):
            synth.port.send(messages)
        if self._virtual:
            self._virtual[False].has_failed = False  # one bad listener must not end it for all
            self._virtual[False].send(messages)
        return True

    @property
    def follower(self) -> Port | None:
        """Our port to the device that is sent the clock. Windows opens a device only once."""
        is_the_synth = self._choice.clock_out == self._synth.device
        return (self._synth if self._choice.clock_out and is_the_synth else self._clock_out).port

    def send_clock(self, message: bytes) -> None:
        if (port := self.follower) and self.system.may_send(1):
            port.send([message])

    def mend(self, now: float, wiring: Wiring, releases: Callable[[], list[list[int]]]) -> bool:
        """Returns whether a synthesizer has just been joined. One that leaves gets `releases`."""
        joined = [link.device.name for link in self._links if link.device and link.port]
        self._choice = choice = choose(self.system, wiring, joined, self._played)
        self.is_stale, synth = False, self._synth
        failed = synth.port and synth.port.has_failed and not synth.is_leaving and synth.device
        if failed and failed in choice.destinations:
            text = f"sending to {quoted(failed.name)} failed; joining it afresh"
            self._host.problem("midi", text)
        for link, device in zip(self._keyboards, self._seated(choice.keyboards), strict=True):
            # Where a replug between two scans leaves no other sign, its input is dead too.
            replugged = bool(failed and device and failed.instrument == device.instrument)
            self._connect(now, link, device, replugged)
        self._connect(now, self._clock, choice.clock)
        self._connect(
            now, self._clock_out, None if choice.clock_out == choice.synth else choice.clock_out
        )
        self._say_if_missing("keyboard", wiring.keyboard, bool(choice.keyboards), choice.sources)
        self._say_if_missing("synthesizer", wiring.synth, bool(choice.synth), choice.destinations)
        if wiring.clock:
            self._say_if_missing("clock", wiring.clock, bool(choice.clock), choice.sources)
        if wiring.clock_out:
            kind, found = self._clock_out.kind, bool(choice.clock_out)
            self._say_if_missing(kind, wiring.clock_out, found, choice.destinations)
        if synth.port and not synth.is_leaving and self._must_part(synth, choice.synth):
            if self.system.may_send(len(messages := releases())):
                synth.port.send(messages)
            synth.is_leaving = True  # parted now, it would never get them
            return False
        if (
            fresh := self._connect(now, synth, choice.synth, synth.is_leaving)
        ) and not wiring.synth:
            self._say_if_guessed(wiring)
        return fresh

    def _seated(self, keyboards: list[Device]) -> list[Device | None]:
        """Each keyboard keeps its link, and new ones take those that are free."""
        staying = {device.name: device for device in keyboards}
        seats = [link.device and staying.pop(link.device.name, None) for link in self._keyboards]
        newcomers = iter(staying.values())
        return [seat or next(newcomers, None) for seat in seats]

    def _must_part(self, link: _Link, device: Device | None) -> bool:
        if not (link.port and link.device):
            return False
        moved = not device or device.name != link.device.name
        return moved or self.system.is_cut_off(link.port, link.device)

    def _connect(
        self, now: float, link: _Link, device: Device | None, afresh: bool = False
    ) -> bool:
        if link.port and link.device and (afresh or self._must_part(link, device)):
            self.system.part(link.port, link.device)
            link.port, link.is_leaving = None, False
            self._host.source_gone(link.source)
        if device != link.device:
            link.device, link.failures = device, 0
        if not device:
            return False
        virtual = (
            None if link in (self._clock, self._clock_out) else self._virtual.get(link.receives)
        )
        doubled = bool(virtual and self.system.is_patched(virtual, device))
        if doubled != link.is_doubled:
            self._host.source_gone(link.source if doubled or not link.receives else "virtual")
            link.is_doubled = doubled
        if link.port or (link.failures >= _QUICK_TRIES and now < link.retry_at):
            return False
        link.port = self.system.join(link.role, link.receives, device)
        link.failures, link.retry_at = 0 if link.port else link.failures + 1, now + _RETRY
        if link.port:
            log.info("%s connected: %s", link.kind, quoted(device.name))
        elif link.failures == _QUICK_TRIES:
            text = f"cannot open the {link.kind} {quoted(device.name)}"
            self._host.problem("midi", f"{text}; close the program that has it")
        return bool(link.port)

    def _say_if_missing(self, kind: str, asked: str, found: bool, devices: list[Device]) -> None:
        if found or is_none(asked):
            self._missing.pop(kind, None)
        elif self._missing.get(kind) != asked:
            self._missing[kind] = asked
            if asked:
                text = f"no {kind} port matches {quoted(asked)}; waiting for it"
                self._host.problem("midi", f"{text}. Ports now: {listed(d.name for d in devices)}")
            else:
                patch = ", patch the virtual port" if self._virtual else ""
                flag = "--in" if kind == "keyboard" else "--out"
                log.info("no %s connected; plug one in%s or use %s", kind, patch, flag)

    def _say_if_guessed(self, wiring: Wiring) -> None:
        if not wiring.has_own_sound and (advice := own_sound_advice(self._choice)):
            if self._virtual:
                log.info("%s", advice)
            else:  # nothing else can be sounding the answer
                self._host.problem("midi", advice)


def own_sound_advice(choice: Choice) -> str:
    """Many controllers list an output though they make no sound."""
    synth = choice.synth
    if not synth or all(keyboard.instrument != synth.instrument for keyboard in choice.keyboards):
        return ""
    others = [device.name for device in choice.destinations if device != synth and not device.loops]
    return (
        "the answer goes to the keyboard's own sound; if it is silent, start with --sound, or name "
        f"a synthesizer with --out and set thru to 1. Other outputs: {listed(others)}"
    )
