"""The daemon's life: open every edge, say that it is ready, and close them all on a signal."""

import asyncio
import contextlib
import gc
import logging
import signal
import sys
import time
from collections.abc import Callable, Coroutine, Sequence
from functools import partial
from typing import Any

from ..errors import Refusal, shown
from ..io import systemd
from ..io.log import daemon_log, native_stderr_hushed
from ..io.midi.windows import millisecond_timers
from ..io.mqtt.edge import MqttEdge
from ..io.osc.edge import OscEdge
from ..io.web.edge import WebEdge
from ..music.phrase import Phrase
from ..session.start import Start
from .daemon import Daemon
from .faults import Faults
from .journal import Journal
from .loop import new_loop
from .options import Options
from .resuming import Resuming

log = logging.getLogger(__name__)

_THREAD_TURN = 0.0003  # no helper thread holds the GIL longer while a note is due
_RESTART_SECONDS = 1.0  # before an edge that failed is run again
_SOUND_PATIENCE = 0.9  # seconds that the ready line waits for the sound
_LOOK_EVERY = 1.0  # seconds between looks at the wall clock and the health
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")

Duty = Callable[[], Coroutine[None, None, None]]


def serve(options: Options, start: Start, seed: int, learned: Sequence[Phrase]) -> None:
    sys.setswitchinterval(_THREAD_TURN)
    with (
        native_stderr_hushed(),
        daemon_log(),
        millisecond_timers(),
        asyncio.Runner(loop_factory=new_loop) as runner,
    ):
        runner.run(_live(options, start, seed, learned))


async def _live(options: Options, start: Start, seed: int, learned: Sequence[Phrase]) -> None:
    stopping = _stop_on_signals()
    resuming = Resuming(options.resume, start) if options.resume else None
    daemon = Daemon(options, start, seed, resuming.layers if resuming else None)
    if resuming and resuming.has_changed_the_music:
        daemon.conversation.setup.count_as_changed()
    asyncio.get_running_loop().set_exception_handler(partial(_count_stray_error, daemon.faults))
    journal = Journal(daemon.session.standing.values())
    daemon.listeners.append(journal.tell)
    async with contextlib.AsyncExitStack() as undo:

        def keep_doing(duty: Duty) -> None:
            undo.push_async_callback(_cancel, asyncio.create_task(_persist(duty, daemon.faults)))

        undo.callback(daemon.midi.close)  # last of all, since libjack can crash as a port closes
        osc = OscEdge(daemon, options.osc, options.osc_reply)
        undo.callback(osc.close)
        daemon.listeners.insert(1, osc.tell)
        places = [f"OSC on {osc.address}, replies to {options.osc_reply}"]
        if options.web:
            try:
                page = WebEdge(daemon, options.web, options.web_token, daemon.takes)
                places.append(f"page at {await page.open()}")
                undo.push_async_callback(page.close)
                daemon.listeners.append(page.tell)
            except Refusal as refusal:
                if options.web_is_required:
                    raise
                log.warning("%s. Going on without the page", refusal)
        if store := daemon.store:
            undo.push_async_callback(store.close)
            daemon.conversation.learn(await store.recall(daemon.conversation.settings.keep))
            daemon.listeners.append(store.tell)
            keep_doing(store.run)
        daemon.conversation.learn(learned)
        _describe_memory(daemon, learned)
        if daemon.takes:  # only now, since another daemon with this memory would have its take open
            log.info("takes    go to %s", shown(daemon.takes.folder.path))
            keep_doing(daemon.takes.run)
        if resuming:
            daemon.health.parts.append(resuming.faults)
            keep_doing(partial(resuming.run, lambda: daemon.session.layers, daemon.now))
        for duty in (
            daemon.worker.run,
            daemon.odds_worker.run_once_asked,
            journal.run,
            systemd.feed_watchdog,
            partial(_keep_watch, daemon),
        ):
            keep_doing(duty)
        if options.broker:
            mqtt = MqttEdge(daemon, options.broker, resuming.retained if resuming else {})
            daemon.listeners.append(mqtt.tell)
            daemon.health.parts.append(mqtt.faults)
            keep_doing(mqtt.run)
            places.append(f"MQTT at {options.broker}")
        for keeper in filter(None, (daemon.audio, daemon.hearing)):
            keep_doing(keeper.run)
        daemon.midi.open()
        keep_doing(daemon.midi.run)
        undo.callback(daemon.hang_up)

        ready: asyncio.Future[bool] = asyncio.create_task(_until_ready(daemon))
        await asyncio.wait([ready, stopping], return_when=asyncio.FIRST_COMPLETED)
        if ready.done():
            gc.collect()
            gc.freeze()  # so that no collection pauses an answer to walk the imported modules
            osc.start()
            daemon.carry_out_at_the_start()
            with contextlib.suppress(OSError):
                print(f"ready: {'; '.join(places)}", flush=True)
            systemd.notify("READY=1")
            await stopping
        systemd.notify("STOPPING=1")


async def _keep_watch(daemon: Daemon) -> None:
    said = ""
    while True:
        daemon.look_around(wall_clock())
        if daemon.health.line != said:
            systemd.notify(f"STATUS={(said := daemon.health.line)}")
        await asyncio.sleep(_LOOK_EVERY)


def wall_clock() -> time.struct_time:
    if sys.platform != "win32":
        time.tzset()  # or it would keep the time zone that it started in
    return time.localtime()


async def _until_ready(daemon: Daemon) -> bool:
    """An audio device that is slow to open holds up nothing else for long."""
    await daemon.commands.get_ready()
    await daemon.worker.ready.wait()
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_SOUND_PATIENCE):
            for keeper in filter(None, (daemon.audio, daemon.hearing)):
                await keeper.has_tried.wait()
    return True


def _describe_memory(daemon: Daemon, learned: Sequence[Phrase]) -> None:
    memory, keep = daemon.conversation.memory, daemon.conversation.settings.keep
    place = f"go to {shown(daemon.store.path)}" if daemon.store else "are not stored"
    log.info("memory: %d phrases, %d chords; calls %s", len(memory.phrases), memory.chords, place)
    if (offered := sum(phrase.size for phrase in learned)) > keep:
        log.warning(
            "--learn gave %d chords and keep is %d; raise keep to use them all", offered, keep
        )


def _stop_on_signals() -> asyncio.Future[bool]:
    loop = asyncio.get_running_loop()
    stopping = loop.create_future()

    def stop() -> None:
        if not stopping.done():
            stopping.set_result(True)

    # Not the loop's own handlers: Windows lacks them, and a second signal trips them as it closes.
    def on_signal(*_: object) -> None:
        if not stopping.done() and not loop.is_closed():
            loop.call_soon_threadsafe(stop)

    for number in filter(None, (getattr(signal, name, None) for name in _STOP_SIGNALS)):
        if number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN:
            continue  # under nohup
        signal.signal(number, on_signal)
    return stopping


async def _persist(duty: Duty, faults: Faults) -> None:
    while True:
        try:
            return await duty()
        except Exception as error:
            faults.count(error)
            await asyncio.sleep(_RESTART_SECONDS)


def _count_stray_error(
    faults: Faults, loop: asyncio.AbstractEventLoop, context: dict[str, Any]
) -> None:
    if error := context.get("exception"):
        faults.count(error)
    else:
        loop.default_exception_handler(context)


async def _cancel(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])
