"""Keeps commands in the order sent, while one of them is read or waits for its bank."""

import asyncio
import concurrent.futures
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ..control.arguments import Message
from ..control.settings import SETTINGS
from ..errors import Refusal
from ..io.files.dropped import message_for
from ..io.files.presets import load_named
from ..session.commands import COMMANDS, Urgency, changes_the_set_up, looked_up
from ..session.core import SessionCore
from .reader import Reader
from .recall import Recall

# Most reading takes a millisecond or two. To wait for it keeps even notes in their order.
_PATIENCE = 0.02  # seconds, if no note is due sooner
_MOST_WAITING = 1024
_MOST_CHARTS = 8  # of those, since each may be megabytes long


class Order(NamedTuple):
    """A command, and where it came from."""

    name: str
    message: Message | Callable[[], Message | None]  # or the slow work that gives it
    source: str
    subject: str  # under which a refusal is reported
    outcome: asyncio.Future[None] | None = None  # for a sender who waits to hear
    notes_heard: int | None = None  # when it began to wait, if it had to


class CommandQueue:
    """Commands wait behind one that cannot be done yet, unless their `Urgency` says otherwise."""

    def __init__(
        self,
        session: SessionCore,
        recall: Recall | None,
        carry_out: Callable[[Message, str], None],
        report: Callable[[str, str], None],
        advance: Callable[[], None],
        seconds_to_spare: Callable[[], float],
    ) -> None:
        self._session, self._carry_out, self._report = session, carry_out, report
        self._advance, self._seconds_to_spare = advance, seconds_to_spare
        self._recall, self._reader = recall, Reader()
        self._waiting: deque[Order] = deque()
        self._work: asyncio.Task[None] | None = None

    async def get_ready(self) -> None:
        """Start the reader, and have it load what it needs."""
        with suppress(Refusal):  # the first real job will say so
            await asyncio.wrap_future(self._reader.read(partial(message_for, "", b"C")))

    def take(self, order: Order) -> None:
        """Raises `Refusal` if it can tell at once."""
        urgency = COMMANDS[order.name].urgency if order.name in COMMANDS else Urgency.WAITS
        if urgency is Urgency.CANCELS:
            self._cancel(order.name, [each for each in self._waiting if not _is_set_up(each)])
        if self._work and urgency is Urgency.WAITS:
            return self._put_in_line(order)
        if self._lacks_its_bank(order):
            self._put_in_line(order)
            self._work = asyncio.create_task(self._work_through())
            return None
        if isinstance(found := self._begin(order), Message):
            return self._carry_out(found, order.source)
        concurrent.futures.wait([found], min(_PATIENCE, self._seconds_to_spare()))
        if not found.done() or order.outcome:
            self._work = asyncio.create_task(self._work_through((order, found)))
        elif message := found.result():
            self._carry_out(message, order.source)

    async def take_file(self, name: str, data: bytes) -> None:
        """Returns once the chart or the preset is in use. Raises `Refusal`."""
        outcome = asyncio.get_running_loop().create_future()
        self.take(Order("chart", partial(message_for, name, data), "page", "chart", outcome))
        await outcome

    def close(self) -> None:
        self._cancel("quitting", list(self._waiting))
        if self._work:
            self._work.cancel()
        self._reader.close()

    def _lacks_its_bank(self, order: Order) -> bool:
        is_needed = order.name in COMMANDS and COMMANDS[order.name].reads_the_memory
        return bool(is_needed and self._recall and self._recall.is_awaited())

    def _put_in_line(self, order: Order) -> None:
        last = self._waiting[-1] if self._waiting else None
        if last and last.name == order.name and order.name in SETTINGS and _is_set_up(order):
            self._waiting.pop()  # so that a slider leaves room for what follows
        charts = sum(other.name == "chart" for other in self._waiting)
        has_no_room = order.name == "chart" and charts >= _MOST_CHARTS
        if has_no_room or len(self._waiting) >= _MOST_WAITING:
            raise Refusal("a chart or a bank is still being read; send it again in a moment")
        self._waiting.append(order._replace(notes_heard=self._session.conversation.listener.count))

    def _would_fall_on_a_newer_call(self, order: Order) -> bool:
        """`forget` and `mark` mean the call that was the last when they were sent."""
        command = COMMANDS.get(order.name)
        means_the_last_call = command and command.needs_its_bank and command.reads_the_memory
        if not means_the_last_call or order.notes_heard is None:
            return False
        return self._session.conversation.listener.has_begun_a_call_since(order.notes_heard)

    def _cancel(self, cause: str, orders: list[Order]) -> None:
        if names := ", ".join(dict.fromkeys(order.name for order in orders)):
            text = f"{cause} cancelled what was waiting for a long chart or a bank: {names}"
            self._report("chart", text)
        for order in orders:
            self._waiting.remove(order)
            _conclude(order, Refusal(f"{cause} cancelled it; send it again"))

    def _begin(self, order: Order) -> Message | concurrent.futures.Future[Message | None]:
        work = order.message
        if isinstance(work, Message):
            work = looked_up(work, self._session.layers, load_named)
        return work if isinstance(work, Message) else self._reader.read(work)

    async def _work_through(
        self, begun: tuple[Order, concurrent.futures.Future[Message | None]] | None = None
    ) -> None:
        try:
            if begun:
                await self._follow(*begun)
            while self._waiting:
                if self._recall and self._lacks_its_bank(self._waiting[0]):
                    await self._recall.arrival()  # it stays in line, where `stop` can cancel it
                    continue
                await self._follow(self._waiting.popleft())
                await asyncio.sleep(0)  # a note may be due
        finally:
            self._work = None
            self._cancel("an error", list(self._waiting))

    async def _follow(
        self, order: Order, reading: concurrent.futures.Future[Message | None] | None = None
    ) -> None:
        refusal: Refusal | None = Refusal("Risposta is stopping; send it again later")
        try:
            if self._would_fall_on_a_newer_call(order):
                raise Refusal(
                    f"you began a new call while {order.name} was waiting, so it was not carried "
                    "out; send it again"
                )
            found = reading or self._begin(order)
            message = found if isinstance(found, Message) else await asyncio.wrap_future(found)
            if message:
                self._carry_out(message, order.source)
            self._advance()
            refusal = None
        except Refusal as error:
            refusal = error
            self._report(order.subject, str(error))
        finally:
            _conclude(order, refusal)


def _is_set_up(order: Order) -> bool:
    """All that is slow to read is."""
    return not isinstance(order.message, Message) or changes_the_set_up(order.message)


def _conclude(order: Order, refusal: Refusal | None) -> None:
    if order.outcome and not order.outcome.done():
        if refusal:
            order.outcome.set_exception(refusal)
        else:
            order.outcome.set_result(None)
