"""Which devices to join, from what the user named and what has been played."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...control.values import folded, is_none
from .ports import Device
from .system import System

MOST_KEYBOARDS = 8

_NO_KEYS = re.compile(r"\b(daw|mcu|hui|mackie|incontrol|alv)\b|^system:(timer|announce)", re.I)


@dataclass
class Wiring:
    """Parts of port names. Empty chooses by itself, and "none" joins nothing."""

    keyboard: str = ""
    synth: str = ""
    clock: str = ""
    clock_out: str = ""
    has_own_sound: bool = False  # so a synthesizer is not needed
    has_a_microphone: bool = False  # so a keyboard is not


class Choice(NamedTuple):
    """The devices to join, and those that there were to choose from."""

    keyboards: list[Device]  # the one being played comes first
    synth: Device | None
    clock: Device | None
    sources: list[Device]
    destinations: list[Device]
    clock_out: Device | None = None


def choose(
    system: System, wiring: Wiring, joined: Collection[str] = (), played: Sequence[str] = ()
) -> Choice:
    """`joined` names the devices in use. `played` are instruments, the latest first."""
    sources, destinations = system.devices(True), system.devices(False)

    def named(wanted: str, devices: list[Device]) -> list[Device]:
        found = _preferring(matching(wanted, devices, system, joined), _may_have_keys)
        return sorted(found, key=lambda device: device.name not in joined)

    clock = next(iter(named(wiring.clock, sources)), None)
    synth = next(iter(named(wiring.synth, destinations)), None)
    clock_out = next(iter(named(wiring.clock_out, destinations)), None)
    if wiring.keyboard:
        keyboards = named(wiring.keyboard, sources)
    else:
        # A program that gets the answer may well send it back.
        relays = synth.program if synth and not synth.is_hardware else None
        keyboards = [d for d in sources if _may_have_keys(d) and d.program != relays]
        keyboards = _preferring(keyboards, lambda device: device.is_hardware)
        keyboards = _preferring(keyboards, lambda device: device != clock)
    if system.is_exclusive:
        keyboards = _preferring(keyboards, lambda device: device.instrument in played)
    ranks = {instrument: rank for rank, instrument in enumerate(played)}
    keyboards.sort(key=lambda d: (ranks.get(d.instrument, len(ranks)), d.name not in joined))
    if not wiring.synth:
        synth = _guess_synth(keyboards[:1], destinations, system, wiring.has_own_sound)
    return Choice(keyboards[:MOST_KEYBOARDS], synth, clock, sources, destinations, clock_out)


def matching(
    wanted: str, devices: list[Device], system: System, joined: Collection[str] = ()
) -> list[Device]:
    """Those that fit `wanted` best, in any letter case and under any number."""
    if not wanted or is_none(wanted):
        return []
    text = folded(wanted)
    holds = re.compile(re.escape(text) + r"(?!\d)" * text[-1].isdigit()).search  # Bus 1, not 12
    again = [d for d in devices if folded(d.instrument) == folded(system.instrument(wanted))]
    return (
        [d for d in devices if folded(d.name) == text]
        or [d for d in devices if holds(folded(d.name))]
        or [d for d in again if d.name in joined]
        or [d for d in devices if any(holds(folded(alias)) for alias in d.aliases)]
        or again
    )


def _guess_synth(
    played: list[Device], destinations: list[Device], system: System, has_own_sound: bool
) -> Device | None:
    """The keyboard's own sound; or any, where there is no other way to be heard."""
    safe = [d for d in destinations if d.is_hardware or not system.has_two_way_ports]
    safe = list(filter(_may_have_keys, safe))
    own = [d for d in safe for keyboard in played if d.instrument == keyboard.instrument]
    own = _preferring(own, lambda device: device.name == played[0].name)
    return next(iter(own or ([] if system.has_virtual_ports or has_own_sound else safe)), None)


def _may_have_keys(device: Device) -> bool:
    return not device.loops and not any(map(_NO_KEYS.search, (device.name, *device.aliases)))


def _preferring(devices: list[Device], test: Callable[[Device], bool]) -> list[Device]:
    return list(filter(test, devices)) or devices
