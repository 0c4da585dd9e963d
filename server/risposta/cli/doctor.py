"""`risposta doctor`: tries what `serve` would do with the same flags, and changes nothing."""

import argparse
import asyncio
import math
import os
import shutil
import socket
import sqlite3
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from ..control.values import is_none
from ..conversation.setup import Setup
from ..daemon.loop import new_loop
from ..daemon.options import Options, read_options
from ..errors import Refusal, listed, quoted, shown
from ..io import systemd
from ..io.addresses import Address
from ..io.audio.devices import open_input, open_output
from ..io.audio.protocol import FIRST_BUFFER_MS
from ..io.files.keeping import lock_of
from ..io.log import native_stderr_hushed
from ..io.midi.choosing import choose
from ..io.midi.patchbay import own_sound_advice
from ..io.mqtt.broker import Broker
from ..io.mqtt.client import FAULTS, client_for, explain, subscribe
from ..io.store.banks import bank_path
from ..io.store.memory_file import (
    MemoryFile,
    Shelf,
    check_that_it_is_a_memory,
    cure_for_access,
    is_damage,
    lock,
)
from ..music.notes import Note
from ..music.phrase import Phrase
from ..music.request import Answer, Request
from ..session.start import Start
from ..worker.process import WorkerFault, WorkerProcess
from .ports import midi_system
from .setup import phrases_to_learn, start_from

_LEAST_FREE_BYTES = 20e6
_DEVICE_PATIENCE = 3  # seconds
_BLOCKS_HEARD, _TRIAL_RATE = 100, 24_000  # which is about a second


class _Advice(Refusal):
    """Worth knowing, but the daemon would run as asked."""


def run(flags: argparse.Namespace) -> int:
    if not flags.service:
        return check(flags)
    said, is_well = systemd.run_a_trial()
    print(said, end="")
    return int(not is_well)


def check(flags: argparse.Namespace) -> int:
    trial = os.environ.get(systemd.TRIAL_VARIABLE)
    running = trial == systemd.RUNNING
    start = start_from(flags)
    options = read_options(start.options)
    checks: dict[str, Callable[[], str]] = {
        "composer": partial(_composer, start),
        "MIDI": partial(_midi, options),
    }
    if options.sound is not None and not running:  # which holds its device
        checks["sound"] = partial(_sound, options.sound)
    if options.hear is not None and not running:
        checks["hear"] = partial(_hearing, options.hear)
    if running:  # and so it holds its ports
        checks["service"] = lambda: "running"
    else:
        checks["OSC"] = partial(_port, "--osc", options.osc, socket.SOCK_DGRAM)
        if options.web:
            checks["page"] = partial(_port, "--web", options.web, socket.SOCK_STREAM)
    if not trial and systemd.service_is("enabled"):
        checks["service"] = _other_service
    if options.memory:
        bank = start.settings.bank
        checks["memory"] = partial(_memory, bank_path(options.memory.resolve(), bank), running)
    if options.takes:
        checks["takes"] = partial(_folder, options.takes, "--takes")
    if options.resume:
        checks["set-up"] = partial(_folder, options.resume.parent, "--memory")
    if options.broker:
        checks["MQTT"] = partial(_broker, options.broker)
    if start.learn:
        checks["learn"] = lambda: f"{len(phrases_to_learn(start))} phrases"
    faults: list[str] = []
    for name, look in checks.items():
        if name == "takes" and "memory" in faults and _takes_lie_with_the_memory(options):
            continue  # one cure mends both
        try:
            verdict, text = "ok", look()
        except Refusal as refusal:
            verdict, text = "note" if isinstance(refusal, _Advice) else "FAULT", str(refusal)
        faults += [name] * (verdict == "FAULT")
        print(f"{verdict:<6}{name:<10}{text}", flush=True)
    return int(bool(faults))


def _takes_lie_with_the_memory(options: Options) -> bool:
    takes, memory = options.takes, options.memory
    return bool(takes and memory and takes.parent == memory.parent)


def _composer(start: Start) -> str:
    call = Phrase.of([Note(i / 4, i / 4 + 0.2, p, 80) for i, p in enumerate((60, 62, 64, 62, 67))])
    request = Request((call,), call, Setup(lambda _: None, start.layers).style(120.0), (0,))

    async def ask() -> int:
        worker = WorkerProcess(niceness=0)
        try:
            answer = await worker.work((request.memory, ()), request, 60)
            return len(answer.symbols) if isinstance(answer, Answer) else 0
        finally:
            worker.end()

    try:
        return f"answered a trial call with {asyncio.run(ask())} chords"
    except (WorkerFault, OSError) as fault:
        raise Refusal(f"it does not run ({fault}); install Risposta again") from fault


def _sound(wanted: str) -> str:
    has_asked = threading.Event()

    def fill(count: int) -> bytes:
        has_asked.set()
        return bytes(4 * count)

    with native_stderr_hushed():
        device, (name, *_) = open_output(wanted, fill, FIRST_BUFFER_MS)
        with device:
            if not has_asked.wait(_DEVICE_PATIENCE):
                raise Refusal(f"{quoted(name)} opens but does not play; name another with --sound")
    return f"{shown(name)} plays"


def _hearing(wanted: str) -> str:
    peaks: list[float] = []
    has_enough = threading.Event()

    def take(samples: Sequence[float]) -> None:
        peaks.append(max(map(abs, samples), default=0))
        if len(peaks) >= _BLOCKS_HEARD:
            has_enough.set()

    with native_stderr_hushed():
        device, (name, *_) = open_input(wanted, take, _TRIAL_RATE)
        with device:
            has_enough.wait(2 * _DEVICE_PATIENCE)
    if not peaks:
        raise Refusal(f"{quoted(name)} opens but gives no sound; name another with --hear")
    if not max(peaks):
        raise _Advice(
            f"{shown(name)} gives only silence; unmute it, let this program use the microphone, "
            "or name another with --hear"
        )
    return f"{shown(name)} hears, at up to {20 * math.log10(max(peaks)):.0f} dB"


def _other_service() -> str:
    raise _Advice("it has flags and a memory of its own; check those with sudo and --service")


def _midi(options: Options) -> str:
    wiring = options.wiring
    if options.midi_api == "none":
        return "switched off"
    try:
        with midi_system(options.midi_api) as system:
            choice = choose(system, wiring)
    except Refusal as refusal:
        asked = options.midi_api != "auto" or wiring.keyboard or wiring.synth
        raise (Refusal if asked else _Advice)(str(refusal)) from None
    found = [system.api]
    for flag, wanted, chosen, devices in (
        ("--in", wiring.keyboard, choice.keyboards, choice.sources),
        ("--out", wiring.synth, [choice.synth], choice.destinations),
        ("--clock-in", wiring.clock, [choice.clock], choice.sources),
        ("--clock-out", wiring.clock_out, [choice.clock_out], choice.destinations),
    ):
        if names := [device.name for device in chosen if device]:
            found.append(f"{flag} {listed(names)}")
        elif wanted and not is_none(wanted):
            ports = listed(device.name for device in devices)
            raise Refusal(f"no port matches {flag} {quoted(wanted)}; plug it in, or use: {ports}")
    if wiring.has_a_microphone and not (wiring.keyboard or choice.keyboards):
        found.append("no keyboard, and --hear needs none")
    elif not wiring.keyboard and not choice.keyboards:
        raise _Advice(f"{system.api} works, but there is no keyboard; plug one in")
    elif not wiring.keyboard and not choice.keyboards[0].is_hardware:
        raise _Advice(f"{'; '.join(found)}; a program, heard until a keyboard is plugged in")
    return "; ".join(
        filter(
            None, [*found, "" if wiring.synth or wiring.has_own_sound else own_sound_advice(choice)]
        )
    )


def _port(flag: str, address: Address, kind: int) -> str:
    with socket.socket(socket.AF_INET6 if ":" in address.host else socket.AF_INET, kind) as trial:
        if kind == socket.SOCK_STREAM and os.name == "posix":
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            trial.bind(address)
        except (OSError, UnicodeError, TypeError) as error:
            raise Refusal(
                f"{address} cannot be used ({error}); if that is not a running Risposta, "
                f"close the program or choose another port with {flag}"
            ) from error
    return f"{address} is free"


def _folder(path: Path, flag: str) -> str:
    nearest = next(filter(os.path.exists, (path.absolute(), *path.absolute().parents)))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        is_the_service = systemd.TRIAL_VARIABLE in os.environ
        cure = "name it in the service's ReadWritePaths and " * is_the_service
        raise Refusal(
            f"{shown(path)} cannot be written; {cure}let its user write there, or change {flag}"
        )
    return f"{shown(path)} can be written"


def _memory(path: Path, running: bool) -> str:
    path = Path(os.path.realpath(path))
    folder, exists = next(filter(os.path.exists, path.parents)), os.path.exists(path)
    usable = os.access(folder, os.W_OK | os.X_OK) and folder.is_dir() and not path.is_dir()
    if not usable or (exists and not os.access(path, os.R_OK | os.W_OK)):
        raise Refusal(f"{shown(path)} cannot be read and written. {cure_for_access(path)}")
    if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
        raise Refusal(f"the disk of {shown(path)} is nearly full; free some space")
    if not exists:
        return f"{shown(path)} will be created"
    check_that_it_is_a_memory(path)
    bad_calls: list[Exception] = []
    try:
        with closing(MemoryFile(path, writable=False)) as file:
            calls = sum(1 for _ in file.phrases(bad_calls.append, Shelf()))
        if not running and lock_of(path).exists():
            lock(path).close()
    except sqlite3.Error as error:
        if not is_damage(error):
            cure = cure_for_access(path)
            raise Refusal(f"{shown(path)} cannot be used ({error}). {cure}") from error
        raise Refusal(
            f"{shown(path)} is damaged ({error}); restore a backup, or let the daemon set it "
            "aside, and then bring back what is sound with risposta memory merge"
        ) from error
    if bad_calls:
        raise _Advice(
            f"{shown(path)} holds {calls} calls; {len(bad_calls)} more cannot be read, and are "
            "passed over"
        )
    return f"{shown(path)} holds {calls} calls"


def _broker(broker: Broker) -> str:
    async def visit() -> str:
        async with client_for(broker) as client:
            return await subscribe(client, broker)

    try:
        with asyncio.Runner(loop_factory=new_loop) as runner:
            refusal = runner.run(visit())
    except FAULTS as error:
        refusal = explain(broker, error)
    if refusal:
        raise Refusal(refusal)
    if broker.warning:
        raise _Advice(broker.warning)
    return f"{broker} lets us in"
