"""The MQTT edge. It reconnects for ever, and nothing else waits for it."""

import asyncio
import contextlib
import json
import logging
import secrets
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator
from functools import partial

import aiomqtt

from ...control.arguments import words
from ...control.settings import SETTINGS
from ...conversation.reports import (
    Effect,
    Heard,
    Json,
    MqttMessage,
    Problem,
    Report,
)
from ...errors import Fault, Refusal, unknown
from ...session.commands.table import COMMANDS, plain_name
from ..host import Host
from ..rate import Allowance
from . import sharing
from .broker import Broker
from .client import FAULTS, client_for, explain, is_turned_away, subscribe

log = logging.getLogger(__name__)

_NAMES: dict[str, Collection[str]] = {"set": SETTINGS, "do": COMMANDS}
_WHOLE_TEXTS = ("chart", "song", "bank", "pattern")  # keep their lines, and may begin with [
_MOST_PAYLOAD = 4096
_MOST_WAITING = 128
_GOODBYE = 0.5  # seconds that quitting waits for the broker
_RETRY = 0.5  # seconds
_LONGEST_RETRY = 60.0  # to which that doubles while the broker turns us away
_STATE_EVERY = 0.2


class MqttEdge:
    """Stays connected to the broker, takes commands from it and reports to it."""

    def __init__(self, host: Host, broker: Broker, retained: dict[str, str]) -> None:
        """`retained` is kept up to date with the retained value of each setting, once applied."""
        self._host, self._broker, self._retained = host, broker, retained
        self._station = f"risposta-{secrets.token_hex(6)}"  # equal IDs would throw each other out
        # A long payload is written only as it goes, so that no note waits for that.
        self._outbox: deque[MqttMessage] = deque(maxlen=_MOST_WAITING)
        self._news = asyncio.Event()
        self._heard_live: deque[tuple[str, str]] = deque(maxlen=_MOST_WAITING)  # names and values
        self._may_be_retained = False  # a value has come live since the broker was last asked
        self._retained_commands: set[str] = set()
        self._shared = Allowance(burst=20, per_second=2)
        self._connected: bool | None = None

    async def run(self) -> None:
        if self._broker.warning:
            self._host.problem("mqtt", self._broker.warning)
        pause = _RETRY
        while True:
            try:
                await self._converse()
            except* FAULTS as errors:
                turned_away = is_turned_away(cause := errors.exceptions[0])
                if self._connected is not False or (turned_away and pause == _RETRY):
                    advice = explain(self._broker, cause)
                    self._host.problem("mqtt", f"{advice}. Playing on, and trying again")
                pause = min(2 * pause, _LONGEST_RETRY) if turned_away else _RETRY
                self._connected = False
                if not self._may_be_retained:  # so one that is retained meanwhile is news
                    self._heard_live.clear()
                self._host.source_gone("mqtt")
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError  # an error while closing took its place
            await asyncio.sleep(pause)

    def faults(self) -> Iterator[Fault]:
        if self._connected is False:
            yield Fault("The MQTT broker cannot be reached. Check the network.")

    def tell(self, effect: Effect) -> None:
        if isinstance(effect, Report) and not (
            isinstance(effect, Problem) and effect.subject == "mqtt"
        ):
            self._post(effect)
        # Only what was played here is shared, so that nothing echoes between stations.
        if isinstance(effect, Heard) and effect.learned and self._broker.share_topic:
            self._outbox.append(
                (self._broker.share_topic, sharing.encode(self._station, effect.phrase))
            )

    def _post(self, report: Report) -> None:
        for topic, payload in report.for_mqtt():
            self._outbox.append((f"{self._broker.prefix}/{topic}", payload))
            self._news.set()

    async def _converse(self) -> None:
        broker, status, receive = self._broker, f"{self._broker.prefix}/status", self._receive

        class StraightThrough(asyncio.Queue[aiomqtt.Message]):
            """A full aiomqtt queue drops the newest message; the inbox keeps that one."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                receive(item.topic.value, item.payload, item.retain)

        will = aiomqtt.Will(status, "offline", qos=1, retain=True)
        async with client_for(
            broker, identifier=self._station, will=will, queue_type=StraightThrough
        ) as client:
            refusal = await subscribe(client, broker)
            await client.publish(status, "online", qos=1, retain=True)
            if self._connected is False:
                self._outbox.clear()  # old news
            self._connected = True
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._publish(client))
                    tasks.create_task(self._insist(client, refusal))
                    await anext(client.messages)  # nothing comes this way but the disconnection
            except asyncio.CancelledError:
                client.timeout = _GOODBYE
                with contextlib.suppress(aiomqtt.MqttError):  # a clean exit sends no will
                    await client.publish(status, "offline", qos=1, retain=True)
                raise

    async def _insist(self, client: aiomqtt.Client, refusal: str) -> None:
        """Reports still go out while a subscription is refused, and it is asked for again."""
        if refusal:
            self._host.problem("mqtt", refusal)
            self._post(Problem("mqtt", refusal))
        while refusal:
            await asyncio.sleep(_LONGEST_RETRY)
            refusal = await subscribe(client, self._broker)
        log.info("MQTT connected: %s", self._broker)

    async def _publish(self, client: aiomqtt.Client) -> None:
        published = None
        while True:
            self._news.clear()
            while self._outbox:
                topic, payload = self._outbox.popleft()
                await client.publish(topic, await _text_of(payload))
            if self._may_be_retained:
                # A live message does not say whether it is retained. Subscribing again does.
                self._may_be_retained = False
                await client.subscribe(f"{self._broker.prefix}/set/#")
            if (state := self._host.snapshot()) != published:
                await client.publish(f"{self._broker.prefix}/state", json.dumps(state), retain=True)
                published = state
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_STATE_EVERY):
                    await self._news.wait()

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic == self._broker.share_topic:
            if not retained and payload and self._shared.take(time.monotonic()):
                job = partial(self._learn, topic, payload[: sharing.MOST_BYTES + 1])
                self._host.enqueue("", object(), job)
            return
        verb, _, name = topic[len(self._broker.prefix) + 1 :].lower().partition("/")
        name = plain_name(name)
        payload, known = payload[: _MOST_PAYLOAD + 1], name in _NAMES.get(verb, ())
        if known and self._is_leftover(verb, name, payload, retained):
            return
        if known or (payload and not (retained and verb == "do")):
            key = (name, *payload.split()[:-1][:1]) if known else "unknown topic"
            job = partial(self._handle, topic[:200], verb, name[:200], payload)
            self._host.enqueue(name if known else "", key, job)

    def _is_leftover(self, verb: str, name: str, payload: bytes, retained: bool) -> bool:
        """Retained messages come again with each subscription, and empty when they are cleared."""
        if verb == "set":
            return (
                self._is_applied_already(name, payload.decode("latin-1"), retained) or not payload
            )
        if retained:
            self._retained_commands.add(name)
        elif name in self._retained_commands and not payload:
            self._retained_commands.remove(name)
            return True
        return retained

    def _is_applied_already(self, name: str, value: str, retained: bool) -> bool:
        """To apply a retained value twice would undo whatever the staff have set since."""
        if not retained:
            self._heard_live.append((name, value))
            self._may_be_retained = True
            if not value:  # it has been cleared
                self._retained.pop(name, None)
            return False
        is_known = self._retained.get(name) == value or (name, value) in self._heard_live
        self._retained[name] = value
        return is_known

    def _handle(self, topic: str, verb: str, name: str, payload: bytes) -> None:
        try:
            if name not in (names := _NAMES.get(verb, ())):
                raise unknown("setting" if verb == "set" else "command", name, names)
            arguments = _arguments(payload, name)
        except Refusal as refusal:
            return self._host.problem(topic, str(refusal))
        self._host.command("mqtt", topic, name, arguments)

    def _learn(self, topic: str, payload: bytes) -> None:
        try:
            station, phrase = sharing.decode(payload)
        except Refusal as refusal:
            return self._host.problem(topic, str(refusal))
        if station != self._station:
            self._host.learn_shared(phrase)


async def _text_of(payload: str | Json | Callable[[], object]) -> str:
    if callable(payload):
        return await asyncio.to_thread(lambda: json.dumps(payload()))
    return payload if isinstance(payload, str) else json.dumps(payload)


def _arguments(payload: bytes, name: str) -> list[object]:
    if len(payload) > _MOST_PAYLOAD:
        raise Refusal(f"the payload is over {_MOST_PAYLOAD} bytes; send the values alone")
    try:
        text = payload.decode("utf-8-sig").strip()
        if name in _WHOLE_TEXTS and not text.startswith('["'):
            return [json.loads(text) if text.startswith('"') else text]
        if not text.startswith(("[", '"')):
            return list(text.split())
        rows = words(json.loads(text))
        if name != "call":  # which may come as it is reported, with a row for each note
            return list(rows)
        return [value for row in rows for value in (row if isinstance(row, list) else [row])]
    except (ValueError, RecursionError):
        raise Refusal(
            "the payload is not readable; send UTF-8 text with spaces, or a JSON array"
        ) from None
