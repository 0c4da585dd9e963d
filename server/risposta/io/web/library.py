"""The page's routes to files: the duet, phrases and banks, presets, and charts."""

import asyncio
import json
from functools import cache

from aiohttp import web

from ...conversation.memory import phrase_id
from ...errors import Refusal, quoted, shown
from ...music.phrase import Phrase
from ...sound.voices import described
from ..files.presets import preset_paths, save_as, user_folder
from ..host import Host
from .uploads import Uploads

_PHRASES_AT_ONCE = 24  # in one reply
_NOTES_SHOWN = 150  # of each


class Library:
    """Serves what can be downloaded, and routes uploads."""

    def __init__(self, host: Host) -> None:
        self._host = host

    def routes(self) -> list[web.RouteDef]:
        uploads = Uploads(self._host)
        return [
            web.get("/health", self._health),
            web.get("/duet.mid", self._duet),
            web.get("/preset.toml", self._preset),
            web.get("/presets", self._presets),
            web.post("/presets", self._save_preset),
            web.post("/banks/{verb:rename|delete|restore}", self._change_bank),
            web.get("/phrases", self._phrases),
            web.post("/learn", uploads.learn),
            web.post("/chart", uploads.chart),
            web.get("/songs", self._songs),
            web.get("/voices.json", self._voices),
        ]

    async def _health(self, _: web.Request) -> web.Response:
        report, can_play = self._host.health_now()
        return web.json_response(report, status=200 if can_play else 503)

    async def _voices(self, _: web.Request) -> web.Response:
        return web.Response(
            text=await asyncio.to_thread(_voices_text), content_type="application/json"
        )

    async def _songs(self, _: web.Request) -> web.Response:
        return web.json_response(self._host.song_titles())

    async def _duet(self, _: web.Request) -> web.Response:
        return download(await self._host.duet(), "duet.mid", "audio/midi")

    async def _preset(self, _: web.Request) -> web.Response:
        try:
            return download(
                (await self._host.preset_text()).encode(), "mine.toml", "application/toml"
            )
        except Refusal as refusal:
            self._host.problem("preset", str(refusal))  # a browser shows no text for a download
            return web.Response(status=409, text=str(refusal))

    async def _presets(self, _: web.Request) -> web.Response:
        names = list(await asyncio.to_thread(preset_paths))
        return web.json_response({"names": names, "folder": shown(user_folder())})

    async def _save_preset(self, request: web.Request) -> web.Response:
        name, may_replace = request.query.get("name", ""), "replace" in request.query
        try:
            text = await self._host.preset_text()
            path = await asyncio.to_thread(save_as, name, text, may_replace)
        except Refusal as refusal:
            return web.Response(status=400, text=str(refusal))
        if not path:
            return web.Response(status=409, text=f"there is a preset {quoted(name)} already")
        return web.Response(text=f"Saved as {shown(path)}")

    async def _change_bank(self, request: web.Request) -> web.Response:
        librarian, name = self._host.librarian, request.query.get("name", "")
        try:
            if request.match_info["verb"] == "delete":
                return web.Response(text=await librarian.delete_bank(name))
            if request.match_info["verb"] == "restore":
                return web.Response(text=await librarian.restore_bank(name))
            return web.Response(text=await librarian.rename_bank(name, request.query.get("to", "")))
        except Refusal as refusal:
            return web.Response(status=400, text=str(refusal))

    async def _phrases(self, request: web.Request) -> web.Response:
        """Newest first, after the first `skip`."""
        skip = request.query.get("skip", "0")
        if not (skip.isascii() and skip.isdecimal() and len(skip) < 9):
            raise web.HTTPBadRequest(text="skip takes a whole number.")
        phrases = self._host.librarian.phrases()[::-1]
        rows = []
        for phrase in phrases[int(skip) :][:_PHRASES_AT_ONCE]:
            rows.append(json.dumps(_sketch(phrase)))
            await asyncio.sleep(0)  # a note that is due goes first
        body = f'{{"total": {len(phrases)}, "phrases": [{", ".join(rows)}]}}'
        return web.Response(text=body, content_type="application/json")


@cache
def _voices_text() -> str:
    return "".join(json.JSONEncoder().iterencode(described()))  # in pieces, between which notes go


def _sketch(phrase: Phrase) -> dict[str, object]:
    notes = [(round(s, 2), round(e, 2), pitch) for s, e, pitch, _ in phrase.notes(_NOTES_SHOWN)]
    return {"id": phrase_id(phrase), "chords": phrase.size, "notes": notes}


def download(body: bytes, name: str, kind: str) -> web.Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return web.Response(body=body, content_type=kind, headers=headers)
