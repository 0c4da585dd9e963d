"""The page's routes to the takes."""

import asyncio
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from aiohttp import web

from ...errors import Refusal
from ...music.notes import moves
from ...music.roles import PLAYER
from ..child_job import run_apart
from ..files.duet import read_duet
from ..takes.edge import TakesEdge
from .library import download

_T = TypeVar("_T")


class TakeRoutes:
    """To list, download, hear, keep and delete them."""

    def __init__(self, takes: TakesEdge) -> None:
        self._takes, self._folder, self._reading = takes, takes.folder, asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/takes", self._list),
            web.get("/takes/{name}", self._file),
            web.get("/takes/{name}/notes", self._notes),
            web.post("/takes/{name}/{verb:keep|release|delete}", self._change),
        ]

    async def _list(self, _: web.Request) -> web.Response:
        def newest_first() -> str:
            takes = reversed(self._folder.takes())
            return json.dumps([{"name": t.name, "bytes": t.size, "kept": t.is_kept} for t in takes])

        return web.json_response(text=await self._ask(newest_first))

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        data = await self._ask(lambda: self._folder.find(name).path.read_bytes())
        return download(data, name, "audio/midi")

    async def _notes(self, request: web.Request) -> web.Response:
        take = await self._ask(partial(self._folder.find, request.match_info["name"]))
        try:
            async with self._reading:
                text = await run_apart(partial(_moves_in, take.path), "it could not be read")
        except Refusal as refusal:
            raise web.HTTPConflict(text=str(refusal)) from None
        return web.json_response(text=text)

    async def _change(self, request: web.Request) -> web.Response:
        name, verb = request.match_info["name"], request.match_info["verb"]
        keep = partial(self._folder.keep, is_kept=verb == "keep")
        await self._ask(partial(self._folder.delete if verb == "delete" else keep, name))
        self._takes.changes += 1
        return web.Response()

    async def _ask(self, job: Callable[[], _T]) -> _T:
        try:
            return await self._takes.ask(job)
        except Refusal as refusal:
            raise web.HTTPNotFound(text=str(refusal)) from None
        except OSError as error:
            text = f"the takes cannot be reached ({error.strerror}); check the disk"
            raise web.HTTPInsufficientStorage(text=text) from None


def _moves_in(path: Path) -> str:
    """Rows of time, part, pitch and velocity. The pedal has no pitch."""
    player, parts = read_duet(path)
    played = [
        (PLAYER, list(player.sounding_moves())),
        *((p.part, moves(p.notes)) for p in parts),
    ]
    rows = [(round(at, 3), part, pitch, value) for part, own in played for at, pitch, value in own]
    return json.dumps(sorted(rows, key=lambda row: row[0]))
