"""Calls as they travel between stations."""

import json
from typing import Any

from ...errors import Refusal
from ...music.notes import Note, Pedal
from ...music.phrase import Phrase

MOST_BYTES = 64 * 1024
MOST_NOTES = 1000

_VERSION = 1
_MOST_PEDAL_MOVES = 1000


def encode(station: str, phrase: Phrase) -> str:
    """A long call is shared as far as the limits reach."""
    notes = [[round(s, 4), round(e, 4), p, v] for s, e, p, v in phrase.notes()[:MOST_NOTES]]
    pedal = [[round(time, 4), value] for time, value in phrase.pedal()[:_MOST_PEDAL_MOVES]]
    body = {"version": _VERSION, "station": station, "notes": notes, "pedal": pedal}
    return json.dumps(body, separators=(",", ":"))


def decode(payload: bytes) -> tuple[str, Phrase]:
    try:
        if len(payload) > MOST_BYTES:
            raise ValueError(f"it is over {MOST_BYTES // 1024} KiB")
        body = json.loads(payload)
        if not isinstance(body, dict) or body.get("version") != _VERSION:
            raise ValueError(f"it is not a JSON object of version {_VERSION}")
        notes = [Note(*row) for row in _rows(body.get("notes"), (float, float, int, int))]
        pedal = [Pedal(*row) for row in _rows(body.get("pedal", []), (float, int))]
        return str(body.get("station")), Phrase.checked(notes, pedal)
    except (ValueError, RecursionError) as error:
        raise Refusal(f"a shared call was ignored: {error}") from None


def _rows(rows: object, kinds: tuple[type, ...]) -> list[Any]:
    if not isinstance(rows, list) or len(rows) > MOST_NOTES:
        raise ValueError(f"its notes and pedal must be lists of at most {MOST_NOTES}")
    for row in rows:
        fits = isinstance(row, list) and len(row) == len(kinds)
        if not fits or any(type(v) not in (int, kind) for v, kind in zip(row, kinds, strict=True)):
            raise ValueError("a note is [start, end, pitch, velocity] and a pedal [time, value]")
    return rows
