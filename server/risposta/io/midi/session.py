"""Our ports on one running MIDI system, and their connections to devices that come and go."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from .jack_graph import JackGraph
from .jack_watch import JackWatch
from .ports import Input, Output, Port
from .system import choose, foreign_ports, likely_keyboard, likely_synth

_P = TypeVar("_P", bound=Port)


@dataclass
class Wiring:
    """Parts of port names. Empty picks one by itself, and "none" connects nothing."""

    keyboard: str = ""
    synth: str = ""
    clock: str = ""


class Link(NamedTuple):
    role: str
    port: Port
    asked: str
    device: str | None  # that the port should be joined to
    names: list[str]  # that it could be joined to


class Session:
    """Raises `RtMidiError`, with nothing left open, if the system is absent or goes meanwhile."""

    def __init__(self, api: str, wants_clock: bool) -> None:
        self.api = api
        self.has_virtual_ports = api != "winmm"
        self.sources: list[str] = []
        self.destinations: list[str] = []
        self._ports: list[Port] = []
        self._graph: JackGraph | None = None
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
                self._graph = graph = JackGraph()
                graph.adopt(self.synth, self.keyboard)
                graph.adopt(self.keyboard, self.synth)
                if wants_clock:
                    graph.adopt(self.inputs["clock"], self.synth)
                self.watch = JackWatch(
                    graph, self._own(Output(api, "pulse")), self._own(Input(api, "watch"))
                )
            undo.pop_all()

    def scan(self) -> None:
        self.sources = list(foreign_ports(self.keyboard.client))
        self.destinations = list(foreign_ports(self.synth.client))

    def wanted_links(self, wiring: Wiring) -> list[Link]:
        sources, destinations = self.sources, self.destinations
        links = [
            _link("keyboard", self.keyboard, wiring.keyboard, sources, likely_keyboard(sources))
        ]
        guess = likely_synth(destinations, links[0].device, self.has_virtual_ports)
        links.append(_link("synthesizer", self.synth, wiring.synth, destinations, guess))
        if clock := self.inputs.get("clock"):
            links.append(_link("clock", clock, wiring.clock, sources, None))
        return links

    def connect(self, port: Port, device: str | None) -> None:
        if self._graph:
            self._graph.connect(port, device)
        else:
            port.connect(device)

    def is_cut_off(self, port: Port) -> bool:
        return bool(self._graph and self._graph.is_cut_off(port))

    def send(self, messages: Sequence[Sequence[int]]) -> bool:
        if self.watch and not self.watch.may_send(len(messages)):
            return False
        for output in self.outputs:
            output.send(messages)
        return True

    def close(self, at_once: bool = False) -> None:
        """All of them: with one left from a dead server, making a new client crashes."""
        while self._ports:
            self._ports.pop().delete(at_once)
        if self._graph:
            self._graph.close()

    def _own(self, port: _P) -> _P:
        self._ports.append(port)
        return port


def _link(role: str, port: Port, asked: str, names: list[str], guess: str | None) -> Link:
    """A port stays with its device for as long as that one fits."""
    staying = [port.connected] if port.connected and port.connected in names else []
    if asked.lower() == "none":
        device = None
    elif not asked:
        device = next(iter(staying), guess)
    else:
        device = asked if asked in names else choose(asked, staying) or choose(asked, names)
    return Link(role, port, asked, device, names)
