"""The routes that take a file. Files arrive side by side, and are read one at a time."""

import asyncio
from collections.abc import Awaitable, Callable

from aiohttp import web
from aiohttp.http import HttpProcessingError

from ...errors import DiskRefusal, Refusal, shown
from ..files.midi_reading import MOST_BYTES
from ..files.recordings import MOST_UPLOADED_BYTES, is_a_recording
from ..host import Host

_LONGEST_NAME = 80
_MOST_AT_ONCE = 8  # arriving, and as many again that wait their turn
STALLED_SECONDS = 20


class Uploads:
    """No upload can hold up another while it is still arriving."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._arriving: list[asyncio.Timeout] = []  # the one that has been silent longest first
        self._turn, self._waiting = asyncio.Lock(), 0

    async def learn(self, request: web.Request) -> web.Response:
        return await self._take(request, self._host.librarian.learn_file)

    async def chart(self, request: web.Request) -> web.Response:
        async def opened(name: str, data: bytes) -> str:
            await self._host.open_file(name, data)
            return f"Opened {name}"

        return await self._take(request, opened)

    async def _take(
        self, request: web.Request, use: Callable[[str, bytes], Awaitable[str]]
    ) -> web.Response:
        name = shown(request.query.get("name", "the file")[-_LONGEST_NAME:])  # with its suffix
        most_bytes = MOST_UPLOADED_BYTES if is_a_recording(name) else MOST_BYTES
        try:
            data = await self._receive(request, most_bytes)
        except (OSError, HttpProcessingError, web.RequestPayloadError):
            return web.Response(status=408, text=f"{name} stopped arriving; send it again")
        if data is None:
            text = f"{name} is over the limit of {most_bytes / 2**20:g} MiB; use a smaller file"
            return web.Response(status=413, text=text)
        if self._waiting >= _MOST_AT_ONCE:
            return web.Response(status=503, text="other files are being learned; wait for those")
        self._waiting += 1
        try:
            async with self._turn:
                return web.Response(text=await use(name, data))
        except Refusal as refusal:
            status = 507 if isinstance(refusal, DiskRefusal) else 400
            return web.Response(status=status, text=str(refusal))
        finally:
            self._waiting -= 1

    async def _receive(self, request: web.Request, most_bytes: int) -> bytes | None:
        """None if it is too large. A chunked one does not say its size beforehand."""
        if (request.content_length or 0) > most_bytes:
            return None
        if (
            len(self._arriving) >= _MOST_AT_ONCE
            and not (stalest := self._arriving.pop(0)).expired()
        ):
            stalest.reschedule(0)
        data = bytearray()
        while len(data) <= most_bytes:
            async with asyncio.timeout(STALLED_SECONDS) as patience:
                self._arriving.append(patience)
                try:
                    more = await request.content.readany()
                finally:
                    self._arriving = [other for other in self._arriving if other is not patience]
            if not more:
                return bytes(data)
            data += more
        return None
