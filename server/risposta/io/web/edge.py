"""The page's edge: its files and its WebSocket."""

import asyncio
import contextlib
import itertools
import json
import secrets
import time
from collections import defaultdict
from dataclasses import asdict
from functools import partial
from importlib.resources import files
from pathlib import PurePath
from urllib.parse import quote

from aiohttp import WSMsgType, web

from ...control.settings import SETTINGS
from ...conversation.effects import Moved
from ...conversation.reports import Effect, Json, Report
from ...errors import Refusal
from ...session.commands import BUTTONS
from ..addresses import Address
from ..host import Host
from ..rate import Allowance
from ..takes.edge import TakesEdge
from .guard import Guard
from .history import History
from .library import Library
from .takes import TakeRoutes

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_MOST_PAGES = 16
_MOST_WAITING = 2000
_MOST_MESSAGE = 2**17  # room for the longest typed chart
_HEARTBEAT = 12.0  # a pong is awaited for half of this, and a phone on a busy network needs it
_ROLL_CALL = 0.7  # seconds in which a page must answer, if another is waiting for its place
_STATE_EVERY = 0.05
_SAYS_IT_SOUNDS_WITHIN = 1.5  # seconds; a hidden tab has its timers slowed to one a second


class _Page:
    """One open page, and the reports that wait for it."""

    def __init__(self, request: web.Request, socket: web.WebSocketResponse) -> None:
        self._socket = socket
        self.has_answered = asyncio.Event()  # the last ping
        self.waiting: list[Json] = []
        self.news = asyncio.Event()
        self._transport = request.transport

    def post(self, report: Json) -> None:
        if len(self.waiting) >= _MOST_WAITING:
            return self.drop()  # too slow; it will reconnect and start from the present
        self.waiting.append(report)
        self.news.set()

    async def is_reading(self) -> bool:
        self.has_answered.clear()
        with contextlib.suppress(TimeoutError, ConnectionError):
            async with asyncio.timeout(_ROLL_CALL):
                await self._socket.ping()
                return await self.has_answered.wait()
        return False

    def drop(self) -> None:
        if self._transport:
            self._transport.abort()


class WebEdge:
    """Serves the page, and keeps every open one up to date."""

    def __init__(self, host: Host, address: Address, token: str, takes: TakesEdge | None) -> None:
        self._host, self._address = host, address
        self._guard, self._is_token_given = Guard(address, token), bool(token)
        self._pages: dict[str, _Page] = {}
        self._history = History()
        # A knob that is being turned is news at first, to tell its kind, and then now and then.
        self._moves = defaultdict[str, Allowance](lambda: Allowance(burst=12, per_second=4))
        self._run = secrets.token_hex(4)  # by which a page tells a restart from a lost connection
        self._numbers = itertools.count(1)
        self._files = {
            file.name: file.read_bytes()
            for file in files(__package__).joinpath("page").iterdir()
            if PurePath(file.name).suffix in _TYPES
        }
        app = web.Application(middlewares=[self._guard.check])
        app.router.add_get("/ws", self._socket)
        app.add_routes(Library(host).routes())
        app.add_routes(TakeRoutes(takes).routes() if takes else ())
        app.router.add_get("/{name:.*}", self._file)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)

    async def open(self) -> str:
        """Returns the page's address."""
        await self._runner.setup()
        try:
            await web.TCPSite(self._runner, *self._address).start()
        except (OSError, UnicodeError) as error:
            await self._runner.cleanup()
            raise Refusal(
                f"cannot serve the page on {self._address} ({error}); close the program that "
                "has the port, or choose another with --web PORT"
            ) from error
        address = self._address._replace(port=self._runner.addresses[0][1])
        # One that the user gave is a secret of theirs, and this line goes into the journal.
        token = "" if self._is_token_given else self._guard.token
        return f"http://{address}/" + (f"?token={quote(token)}" if token else "")

    async def close(self) -> None:
        for page in self._pages.values():
            page.drop()
        await self._runner.cleanup()

    def tell(self, effect: Effect) -> None:
        if not (isinstance(effect, Report) and (report := effect.for_the_page())):
            return
        self._history.add(report)
        if isinstance(effect, Moved) and not self._moves[effect.control].take(time.monotonic()):
            return
        for page in self._pages.values():
            page.post(report)

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound(text="There is no such file; the page is at /.")
        kind = _TYPES[PurePath(name).suffix]
        return web.Response(body=self._files[name], content_type=kind, charset="utf-8")

    async def _socket(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._pages) >= _MOST_PAGES:
            await self._drop_those_that_do_not_read()
        if len(self._pages) >= _MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{_MOST_PAGES} pages are open; close one.")
        socket = web.WebSocketResponse(
            heartbeat=_HEARTBEAT, max_msg_size=_MOST_MESSAGE, compress=False, timeout=0.2,
            autoping=False,
        )  # fmt: skip
        await socket.prepare(request)
        source = f"page {next(self._numbers)}"
        page = self._pages[source] = _Page(request, socket)
        page.post({"type": "recent", "reports": self._history.recent()})
        sending = asyncio.create_task(self._send(socket, page, source))
        try:
            async for message in socket:
                if message.type is WSMsgType.TEXT:
                    self._enqueue(source, message.data)
                elif message.type is WSMsgType.PONG:
                    page.has_answered.set()
                elif message.type is WSMsgType.PING:
                    await socket.pong(message.data)
                await asyncio.sleep(0)  # buffered messages must not keep the loop to themselves
        finally:
            sending.cancel()
            self._pages.pop(source, None)
            # Behind its own notes, which may still be queued.
            self._host.enqueue("note", source, partial(self._host.source_gone, source))
        return socket

    async def _drop_those_that_do_not_read(self) -> None:
        pages = dict(self._pages)
        answers = await asyncio.gather(*(page.is_reading() for page in pages.values()))
        for source, is_reading in zip(pages, answers, strict=True):
            if not is_reading:
                self._pages.pop(source, pages[source]).drop()

    async def _send(self, socket: web.WebSocketResponse, page: _Page, source: str) -> None:
        table = {
            name: {"meaning": s.meaning, "group": s.group, "modes": s.modes} | asdict(s.kind)
            for name, s in SETTINGS.items()
        }
        hello = {"you": source, "run": self._run, "settings": table, "buttons": BUTTONS}
        page.waiting.insert(0, {"type": "hello", **hello})
        shown: dict[str, Json] = {}
        with contextlib.suppress(ConnectionError):
            while True:
                for kind, report in ("view", self._host.view()), ("state", self._host.snapshot()):
                    if report != shown.get(kind):
                        page.post({"type": kind} | report)
                        shown[kind] = report
                reports, page.waiting = page.waiting, []
                page.news.clear()
                if reports:
                    await socket.send_json(reports)
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_STATE_EVERY):
                        await page.news.wait()

    def _enqueue(self, source: str, text: str) -> None:
        try:
            message = json.loads(text)
        except (ValueError, RecursionError):
            message = None
        name = str(message[0]) if isinstance(message, list) and message else ""
        key = source, name, text.rpartition(",")[0][:40]  # all but its last value
        self._host.enqueue(name, key, partial(self._handle, source, message))

    def _handle(self, source: str, message: object) -> None:
        match message:
            case ["phrase", "hear" | "forget" as verb, str(phrase_id)]:
                try:
                    self._host.librarian.use_phrase(verb, phrase_id)
                except Refusal as refusal:
                    self._host.problem(verb, str(refusal))
            case ["page", "mapping", bool(is_awaited)]:
                self._host.await_a_control(source, is_awaited)
            case ["page", "sounds"]:
                self._host.a_page_sounds(_SAYS_IT_SOUNDS_WITHIN)
            case ["page", "ask"]:  # it is answered in turn, so a daemon that hangs is silent
                if page := self._pages.get(source):
                    page.post({"type": "alive"})
            case [str(name), *arguments]:
                self._host.command(source, name, name, arguments)
            case _:
                self._host.problem("page", 'send a JSON array, such as ["maxorder", 5]')
