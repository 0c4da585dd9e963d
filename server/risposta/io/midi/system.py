"""What every MIDI system does, with the behaviour that most of them share."""

import contextlib
import re
import time
from collections import Counter

from .binding import CLIENT, Client, MidiFault
from .ports import Device, Port

LOOPING = re.compile(r"through|thru|loopmidi|loopbe|loopback|virmidi|virtual raw midi", re.I)
# For the last messages to leave, and for JACK to finish with the port closed before.
_BEFORE_DELETING = 0.02


class System:
    """Its constructor and `offer` raise `MidiFault` if the system is absent, or goes meanwhile."""

    api: str
    has_virtual_ports = True
    has_two_way_ports = True  # and a program's may well send back whatever it gets
    is_exclusive = False  # a port that we hold is closed to other programs

    def __init__(self) -> None:
        self._ports: list[Port] = []
        self._scanners: dict[bool, Client] = {}
        with contextlib.ExitStack() as undo:
            undo.callback(self.close)
            self._start()
            undo.pop_all()

    def devices(self, receives: bool) -> list[Device]:
        """Other programs' ports that we could listen to, or else play."""
        return [device for device in self._numbered(self._scanners[receives], receives) if device]

    def instrument(self, name: str) -> str:
        """A name as it was once listed, without whatever changes at a replug."""
        return name.casefold()

    def offer(self, role: str, receives: bool) -> Port:
        """A virtual port, for users to patch."""
        self._ports.append(port := Port(self.api, receives, role))
        port.client.offer(port.own_name)
        return port

    def join(self, role: str, receives: bool, device: Device) -> Port | None:
        """None if the device has gone meanwhile, or is busy."""
        port = None
        try:
            self._ports.append(port := Port(self.api, receives, role))
            names = [d and d.name for d in self._numbered(port.client, receives)]
            port.client.open(names.index(device.name), port.own_name)
        except (MidiFault, ValueError):
            if port:
                self.part(port, device)
            return None
        return port

    def part(self, port: Port, device: Device) -> None:
        self._ports.remove(port)
        self._delete(port)

    def is_cut_off(self, port: Port, device: Device) -> bool:
        return port.has_failed

    def is_patched(self, virtual: Port, device: Device) -> bool:
        """Whether the user has joined the device to this virtual port."""
        return False

    def is_alive(self, now: float) -> bool:
        return True

    async def returns(self) -> bool:
        """After it has stopped: whether it goes on again. If not, it has been closed."""
        return True

    def grain(self) -> float:
        """Seconds within which two messages may be delivered at the same instant."""
        return 0.0

    def may_send(self, messages: int) -> bool:
        return True

    def close(self, at_once: bool = False) -> None:
        while self._ports:
            time.sleep(0 if at_once else _BEFORE_DELETING)
            self._delete(self._ports.pop())
        while self._scanners:
            self._scanners.popitem()[1].delete()

    def _start(self) -> None:
        for receives in (True, False):
            self._scanners[receives] = Client(self.api, receives, "list")

    def _delete(self, port: Port) -> None:
        port.client.delete()

    def _describe(self, name: str, receives: bool) -> Device | None:
        """None for a port of Risposta's own."""
        return Device(name, self.instrument(name), loops=bool(LOOPING.search(name)))

    def _numbered(self, client: Client, receives: bool) -> list[Device | None]:
        try:
            names = client.names()
        except MidiFault:
            return []
        found = [
            self._describe(name, receives) if name and not name.startswith(CLIENT) else None
            for name in names
        ]
        # When one of two twins leaves, the other's name changes too, and so it is joined afresh.
        twins, seen = Counter(device.name for device in found if device), Counter[str]()
        for i, device in enumerate(found):
            if device and twins[device.name] > 1:
                seen[device.name] += 1
                name = f"{device.name} ({seen[device.name]} of {twins[device.name]})"
                found[i] = device._replace(name=name)
        return found
