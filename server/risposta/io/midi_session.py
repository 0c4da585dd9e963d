"""Our ports on one running MIDI system, and their connections to devices that come and go."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from .jack_graph import JackGraph
from .jack_watch import JackWatch
from .midi_ports import Input, Output, Port
from .midi_system import CLIENT, choose, foreign_ports, likely_keyboard, likely_synth

_P = TypeVar("_P", bound=Port)


@dataclass
class Wiring:
    """Parts of port names. Empty picks one by itself, and "none" connects nothing."""

    keyboard: str = ""
    synth: str = ""
    clock: str = ""


class Session:
    """Raises `RtMidiError`, with nothing left open, if the system goes while it is being made."""

    def __init__(self, api: str, wants_clock: bool) -> None:
        self.api = api
        self.has_virtual_ports = api != "winmm"
        self.sources: list[str] = []
        self.destinations: list[str] = []
        self._ports: list[Port] = []
        self._graph: JackGraph | None = None
        self._full_names: dict[Port, str] = {}
        with contextlib.ExitStack() as undo:
            undo.callback(self.close)
            self.keyboard = self._own(Input(api, "listener"))
            self.synth = self._own(Output(api, "player"))
            self.inputs, self.outputs = {"keyboard": self.keyboard}, [self.synth]
            if wants_clock:
                self.inputs["clock"] = self._own(Input(api, "clock"))
            if self.has_virtual_ports:
                self.inputs["virtual"] = self._own(Input(api, "call"))
                self.outputs.append(self._own(Output(api, "answer")))
                self.inputs["virtual"].offer()
                self.outputs[-1].offer()
            self.watch = None
            if api == "jack":
                self.watch = JackWatch(
                    self._own(Output(api, "pulse")), self._own(Input(api, "watch"))
                )
                self._graph = JackGraph()
            undo.pop_all()

    def scan(self) -> bool:
        """Whether the lists of ports have changed."""
        before = self.sources, self.destinations
        self.sources = list(foreign_ports(self.keyboard.client))
        self.destinations = list(foreign_ports(self.synth.client))
        return before != (self.sources, self.destinations)

    def wanted_connections(self, wiring: Wiring) -> list[tuple[str, Port, str, str | None]]:
        """Each port with its role, what was asked for, and the device that it should have."""
        keyboard = _pick(
            self.keyboard, wiring.keyboard, self.sources, likely_keyboard(self.sources)
        )
        guess = likely_synth(self.destinations, keyboard, self.has_virtual_ports)
        synth = _pick(self.synth, wiring.synth, self.destinations, guess)
        found: list[tuple[str, Port, str, str | None]] = [
            ("keyboard", self.keyboard, wiring.keyboard, keyboard),
            ("synthesizer", self.synth, wiring.synth, synth),
        ]
        if clock := self.inputs.get("clock"):
            found.append(
                ("clock", clock, wiring.clock, _pick(clock, wiring.clock, self.sources, None))
            )
        return found

    def connect(self, port: Port, device: str) -> None:
        # JACK renames a client whose name is taken, so ours is found as the one that is new.
        onlooker = (self.keyboard if port is self.synth else self.synth).client
        before = set(onlooker.get_ports()) if self._graph else set()
        port.connect(device)
        if self._graph:
            new = (name for name in onlooker.get_ports() if name not in before)
            self._full_names[port] = next((name for name in new if name.startswith(CLIENT)), "")

    def is_cut_off(self, port: Port) -> bool:
        return bool(self._graph and self._graph.is_cut_off(self._full_names[port]))

    def send(self, messages: Sequence[Sequence[int]]) -> bool:
        if self.watch and not self.watch.may_send(len(messages)):
            return False
        for output in self.outputs:
            output.send(messages)
        return True

    def close(self) -> None:
        """All of them: with one left from a dead server, making a new client crashes."""
        while self._ports:
            self._ports.pop().delete()
        if self._graph:
            self._graph.close()

    def _own(self, port: _P) -> _P:
        self._ports.append(port)
        return port


def _pick(port: Port, wanted: str, names: list[str], guess: str | None) -> str | None:
    if wanted.lower() == "none":
        return None
    staying = [port.connected] if port.connected and port.connected in names else []
    if not wanted:
        return next(iter(staying), guess)
    return wanted if wanted in names else choose(wanted, staying) or choose(wanted, names)
