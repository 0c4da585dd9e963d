"""The OSC edge: one UDP socket in, one out."""

import asyncio
import contextlib
import errno
import logging
import socket
import time
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ...control.settings import SETTINGS
from ...conversation.reports import (
    Effect,
    OscMessage,
    Report,
)
from ...errors import Refusal
from ...session.commands.table import COMMANDS, plain_name, read_message
from ..addresses import Address
from ..host import Host
from .packets import address_of, arguments_of, build, messages_in

log = logging.getLogger(__name__)

_PREFIX = "/risposta/"
_OUT = "/risposta/out/"
_RECEIVE_BUFFER = 4 * 2**20
_READING_SECONDS = 0.0004
MOST_SUBSCRIBERS = 8
_LONGEST_TEXT = 999  # bytes, at which Pd cuts one
_PACE = 0.001  # seconds between the messages of a long report
_MOST_WAITING = 64  # such reports

Place = tuple[Any, ...]  # a socket's address
_Values = Sequence[int | float | str]


class OscEdge:
    """Takes commands over OSC, and reports to the patch and to subscribers."""

    def __init__(self, host: Host, listen: Address, reply: Address) -> None:
        self._host = host
        self._unread: Iterator[bytes] = iter(())  # the rest of a long bundle
        self._sender: Place = ()
        self._subscribers: list[Place] = []
        self._resuming = False
        self._outbox: deque[Iterator[OscMessage]] = deque(maxlen=_MOST_WAITING)
        with contextlib.ExitStack() as undo:
            self._out, self._reply = _open("osc-reply", reply)
            undo.callback(self._out.close)
            self._out.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            self._in, place = _open("osc", listen)
            undo.callback(self._in.close)
            try:
                self._in.bind(place)
            except OSError as error:
                raise Refusal(
                    f"cannot listen for OSC on {listen} ({error.strerror}); close the program "
                    "that has the port, or choose another with --osc PORT"
                ) from error
            undo.pop_all()
        with contextlib.suppress(OSError):
            self._in.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        self.address = Address(listen.host, self._in.getsockname()[1])

    def start(self) -> None:
        asyncio.get_running_loop().add_reader(self._in, self._read)

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._in)
        self._in.close()
        self._out.close()

    def tell(self, effect: Effect) -> None:
        if not isinstance(effect, Report):
            return
        for name, values in effect.for_osc():
            for piece in _cut_for_pd(name, values):
                self._send(name, *piece)
        if later := effect.for_osc_later():
            self._send_soon(iter(later))

    def _send(self, name: str, *values: int | float | str) -> None:
        packet = build(_OUT + name, values)
        # A subscriber hears from the port that it wrote to, as a connected socket needs.
        for out, place in [(self._out, self._reply), *((self._in, s) for s in self._subscribers)]:
            try:
                out.sendto(packet, place)
            except OSError as error:  # any other only means that nobody is listening
                if error.errno == errno.EMSGSIZE:
                    log.warning("the OSC report %s is too large to send", name)

    def _send_soon(self, messages: Iterator[OscMessage]) -> None:
        """One at a time, so that no note waits for them and a patch's socket keeps up."""
        if not self._outbox:
            asyncio.get_running_loop().call_soon(self._send_next)
        self._outbox.append(messages)

    def _send_next(self) -> None:
        if message := next(self._outbox[0], None):
            self._send(message[0], *message[1])
        else:
            self._outbox.popleft()
        if self._outbox:
            asyncio.get_running_loop().call_later(_PACE if message else 0, self._send_next)

    def _subscribe(self, sender: Place, port: int | None = None) -> None:
        """Only ever to the sender's own host. The oldest gives way, as tablets come back anew."""
        place = (sender[0], port or sender[1], *sender[2:])
        if place[:2] != self._reply:
            others = [subscriber for subscriber in self._subscribers if subscriber != place]
            self._subscribers = [*others, place][-MOST_SUBSCRIBERS:]
        self._host.command("osc", "subscribe", "status", ())

    def _read(self) -> None:
        """Only sort into the inbox here, fast enough that the kernel drops nothing."""
        until = time.perf_counter() + _READING_SECONDS
        while time.perf_counter() < until:
            try:
                if (message := next(self._unread, None)) is None:
                    packet, self._sender = self._in.recvfrom(65536)
                    self._unread = messages_in(packet)
                else:
                    job = partial(self._handle, message, self._sender)
                    self._host.enqueue(*_name_and_key(message), job)
            except Refusal as refusal:
                self._host.enqueue("", None, partial(self._host.problem, "osc", str(refusal)))
            except OSError:
                return
        # The socket may be empty now while a bundle is still unfinished.
        if not self._resuming:
            self._resuming = True
            asyncio.get_running_loop().call_soon(self._resume)

    def _resume(self) -> None:
        self._resuming = False
        self._read()

    def _handle(self, message: bytes, sender: Place) -> None:
        address = "osc"
        try:
            address = address_of(message)
            if address.lower().startswith(_OUT):
                return  # our own report, sent back: to answer it would start a loop
            if not address.lower().startswith(_PREFIX):
                raise Refusal(f"addresses start with {_PREFIX}, as in {_PREFIX}maxorder")
            arguments = arguments_of(message)
            if address.lower() == f"{_PREFIX}subscribe":
                asked = read_message("subscribe", arguments)
                return self._subscribe(sender, *asked.values) if asked else None
        except Refusal as refusal:
            return self._host.problem(address, str(refusal))
        self._host.command("osc", address, address[len(_PREFIX) :], arguments)


def _cut_for_pd(name: str, values: _Values) -> list[_Values]:
    """A long error comes as several, and any other long text as numbered pieces."""
    match values:
        case [subject, str(text)] if name == "error":
            return [[subject, piece] for piece in _pieces_of(text)]
        case [str(text)] if len(pieces := _pieces_of(text)) > 1:
            return [[piece, number, len(pieces)] for number, piece in enumerate(pieces)]
    return [values]


def _pieces_of(text: str) -> list[str]:
    """Cut after a space where there is one. Joined, they are the text."""
    pieces = []
    while len(data := text.encode(errors="replace")) > _LONGEST_TEXT:
        head = data[:_LONGEST_TEXT].decode(errors="ignore")
        length = head.rfind(" ") + 1 or len(head)
        pieces.append(text[:length])
        text = text[length:]
    return [*pieces, text]


def _name_and_key(message: bytes) -> tuple[str, bytes | None]:
    """The key is all but the last value, so each slider, anchor and key has a place of its own."""
    address = message[: message.find(b"\0")]
    name = address.decode(errors="replace").lower().removeprefix(_PREFIX).strip()
    if name in SETTINGS:
        return name, message[: len(address) // 4 * 4 + 8]
    return (name, message[:-4]) if plain_name(name) in COMMANDS else ("", None)


def _open(option: str, address: Address) -> tuple[socket.socket, tuple[str, int]]:
    try:
        found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)
        family, kind, _, _, place = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        opened = socket.socket(family, kind)
    except (OSError, UnicodeError) as error:
        raise Refusal(f"--{option}: cannot use {address} ({error}); give an IP address") from error
    opened.setblocking(False)
    return opened, (str(place[0]), address.port)
