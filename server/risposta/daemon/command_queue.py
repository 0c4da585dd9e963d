"""Keeps commands in the order sent, while a long chart or a pattern is read away from the music."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..control.charts import choose_song, find_song, read_chart
from ..control.commands import Message, read_message
from ..control.mapping import read_mapping
from ..control.set_lists import tune_after
from ..control.settings import SETTINGS
from ..conversation.setup import Setup
from ..errors import Refusal
from ..io.child_job import run_apart
from ..io.files import presets as preset_files
from ..io.files.charts import chart_in, length_of, load_chart
from ..music.harmony import Chart, Song

QUICK = 600  # characters of a chart, which take a millisecond or two to read
_QUICK_PRESET = 8000  # bytes, likewise
_PLAYING = ("note", "pedal", "beat", "downbeat")  # which mean nothing unless they act on time
_STOPPING = ("stop", "panic")
_MOST_WAITING = 1024
_MOST_CHARTS = 8  # of those, since each may be megabytes long
_UNREAD = "it could not be read; risposta chart FILE may say why"


class Order(NamedTuple):
    """A command, and where it came from. A `chart` may still be text, or a file's bytes."""

    message: Message
    source: str
    subject: str  # under which a refusal is reported
    outcome: asyncio.Future[None] | None = None  # for a sender who waits to hear


class _Reading(NamedTuple):
    """The slow work that gives a command its value."""

    name: str
    job: Callable[[], object]
    is_brief: bool = False  # so a thread does it, sooner than a process could start


class _TooLong(Exception):
    """A preset's chart is not to be read on the event loop."""


class CommandQueue:
    """Commands wait behind a chart that is being read. `stop` and `panic` cancel those."""

    def __init__(
        self,
        setup: Setup,
        carry_out: Callable[[Message, str], None],
        report: Callable[[str, str], None],
        advance: Callable[[], None],
    ) -> None:
        """`carry_out` is given a chart or a preset that has been read, and the source."""
        self._setup, self._carry_out, self._report = setup, carry_out, report
        self._advance = advance
        self._waiting: deque[Order] = deque()
        self._work: asyncio.Task[None] | None = None

    def take(self, order: Order) -> None:
        """Raises `Refusal` if it can tell at once."""
        name = order.message.name
        if name in _STOPPING:
            self._cancel_waiting(name)
        if name in _STOPPING or name in _PLAYING:
            self._carry_out(order.message, order.source)
        elif self._work:
            if self._waiting and _replaces(order.message, self._waiting[-1].message):
                self._waiting.pop()
            self._check_room(order)
            self._waiting.append(order)
        elif isinstance(task := self._prepared(order.message), Message):
            self._carry_out(task, order.source)
        else:
            self._work = asyncio.create_task(self._work_through(order))

    async def take_file(self, data: bytes) -> None:
        """Returns once the chart is in use. Raises `Refusal`."""
        outcome = asyncio.get_running_loop().create_future()
        self.take(Order(Message("chart", (data,)), "page", "chart", outcome))
        await outcome

    def close(self) -> None:
        self._cancel_waiting("quitting")
        if self._work:
            self._work.cancel()

    def _check_room(self, order: Order) -> None:
        charts = sum(other.message.name == "chart" for other in self._waiting)
        has_no_room = order.message.name == "chart" and charts >= _MOST_CHARTS
        if has_no_room or len(self._waiting) >= _MOST_WAITING:
            raise Refusal("a chart is still being read; send it again in a moment")

    def _cancel_waiting(self, cause: str) -> None:
        if names := ", ".join(dict.fromkeys(order.message.name for order in self._waiting)):
            self._report("chart", f"{cause} cancelled what was waiting for a long chart: {names}")
        while self._waiting:
            _conclude(self._waiting.popleft(), Refusal(f"{cause} cancelled it; send it again"))

    def _prepared(self, message: Message) -> Message | _Reading:
        songs = self._setup.songs_to_choose_from
        match message:
            case Message("chart", (str(text),)):
                return _Reading("chart", partial(read_chart, text))
            case Message("chart", (bytes(data),)):
                return _Reading("chart", partial(chart_in, data))
            case Message("song" | "skip") if self._setup.set_list:
                return message
            case Message("skip", (int(count),)) if self._setup.songs:
                if count not in (-1, 1) or _has_a_long_song_near(songs, self._setup.title):
                    return _Reading("skip", partial(tune_after, songs, self._setup.title, count))
            case Message("song", (title,)) if songs and len(find_song(songs, title).text) > QUICK:
                return _Reading("chart", partial(choose_song, songs, title))
            case Message("pattern", (str(text),)):
                return _Reading("pattern", partial(read_message, "pattern", [text]), is_brief=True)
            case Message("map", (text,)) if "pattern" in text.lower():
                return _Reading("map", partial(_checked_mapping, text), is_brief=True)
            case Message("preset", (name,)):
                if _is_quick(path := preset_files.path_of(name)):
                    with suppress(_TooLong):
                        return Message("preset", (preset_files.load_file(path, _short_chart),))
                return _Reading("preset", partial(preset_files.load_file, path))
        return message

    async def _work_through(self, first: Order) -> None:
        try:
            await self._follow(first)
            while self._waiting:
                await self._follow(self._waiting.popleft())
                await asyncio.sleep(0)  # a note may be due
        finally:
            self._work = None
            self._cancel_waiting("an error")

    async def _follow(self, order: Order) -> None:
        refusal: Refusal | None = Refusal("Risposta is stopping; send it again later")
        try:
            if isinstance(task := self._prepared(order.message), _Reading):
                value = await (
                    asyncio.to_thread(task.job) if task.is_brief else run_apart(task.job, _UNREAD)
                )
                task = value if isinstance(value, Message) else Message(task.name, (value,))
            self._carry_out(task, order.source)
            self._advance()
            refusal = None
        except Refusal as error:
            refusal = error
            self._report(order.subject, str(error))
        finally:
            _conclude(order, refusal)


def _replaces(message: Message, earlier: Message) -> bool:
    """A slider's next value, so that a flood of them leaves room for what follows."""
    return message.name == earlier.name and message.name in SETTINGS and bool(message.values)


def _conclude(order: Order, refusal: Refusal | None) -> None:
    if order.outcome and not order.outcome.done():
        if refusal:
            order.outcome.set_exception(refusal)
        else:
            order.outcome.set_result(None)


def _checked_mapping(text: str) -> str:
    """Its pattern is then at hand when the mapping is made."""
    read_mapping(text)
    return text


def _has_a_long_song_near(songs: tuple[Song, ...], title: str) -> bool:
    at = next((at for at, song in enumerate(songs) if song.title == title), 0)
    return any(len(song.text) > QUICK for song in songs[max(0, at - 1) : at + 2])


def _is_quick(preset: Path) -> bool:
    with suppress(OSError):  # which loading it will report
        return (
            length_of(str(preset), Path()) <= _QUICK_PRESET
            and b"pattern" not in preset.read_bytes()
        )
    return True


def _short_chart(text: str, folder: Path, song: str) -> Chart | None:
    if length_of(text, folder) > QUICK:
        raise _TooLong
    return load_chart(text, folder, song)
