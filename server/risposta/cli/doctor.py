"""`risposta doctor`: tries what `serve` would do with the same flags, and changes nothing."""

import argparse
import asyncio
import os
import shutil
import socket
import sqlite3
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import aiomqtt

from ..control.preset import Preset
from ..conversation.controls import Controls
from ..daemon.loop import new_loop
from ..daemon.options import Options, read_options
from ..errors import Refusal, listed, quoted, shown
from ..io.addresses import Address
from ..io.log import native_stderr_hushed
from ..io.midi.system import NO_SYSTEM, choose, find_api, likely_keyboard, list_ports
from ..io.mqtt.broker import PASSWORD_VARIABLE, Broker
from ..io.mqtt.edge import client_for
from ..io.store.memory_file import MemoryFile, lock
from ..music.notes import Note
from ..music.phrase import Phrase
from ..music.request import Request
from ..worker.process import WorkerFault, WorkerProcess
from .setup import phrases_to_learn, preset_from

_LEAST_FREE_BYTES = 20e6


class _Advice(Refusal):
    """Worth knowing, but the daemon would run as asked."""


def run(flags: argparse.Namespace) -> int:
    preset = preset_from(flags)
    options = read_options(preset.options)
    checks: dict[str, Callable[[], str]] = {
        "composer": partial(_composer, preset),
        "MIDI": partial(_midi, options),
        "OSC": partial(_port, "--osc", options.osc, socket.SOCK_DGRAM),
    }
    if options.web:
        checks["page"] = partial(_port, "--web", options.web, socket.SOCK_STREAM)
    if options.memory:
        checks["memory"] = partial(_memory, options.memory.resolve())
    if options.broker:
        checks["MQTT"] = partial(_broker, options.broker)
    if preset.learn:
        checks["learn"] = lambda: f"{len(phrases_to_learn(preset))} phrases"
    faults = 0
    for name, check in checks.items():
        try:
            verdict, text = "ok", check()
        except Refusal as refusal:
            verdict, text = "note" if isinstance(refusal, _Advice) else "FAULT", str(refusal)
        faults += verdict == "FAULT"
        print(f"{verdict:<6}{name:<10}{text}", flush=True)
    return int(faults > 0)


def _composer(preset: Preset) -> str:
    call = Phrase.of([Note(i / 4, i / 4 + 0.2, p, 80) for i, p in enumerate((60, 62, 64, 62, 67))])
    request = Request((call,), call, Controls(lambda _: None, preset).style(120.0), (0,))

    async def ask() -> int:
        worker = WorkerProcess()
        try:
            answer = await worker.work(request.memory, request, 60)
            return len(answer.symbols) if answer else 0
        finally:
            worker.end()

    try:
        return f"answered a trial call with {asyncio.run(ask())} chords"
    except (WorkerFault, OSError) as fault:
        raise Refusal(f"it does not run ({fault}); install Risposta again") from fault


def _midi(options: Options) -> str:
    wiring = options.wiring
    if options.midi_api == "none":
        return "switched off"
    with native_stderr_hushed():
        if not (api := find_api(options.midi_api)):
            asked = options.midi_api != "auto" or wiring.keyboard or wiring.synth
            raise (Refusal if asked else _Advice)(NO_SYSTEM)
        sources, destinations = list_ports(api)
    found = [api]
    for flag, wanted, names in (
        ("--in", wiring.keyboard, sources),
        ("--out", wiring.synth, destinations),
        ("--clock-in", wiring.clock, sources),
    ):
        if wanted and wanted.lower() != "none":
            if not (name := choose(wanted, names)):
                raise Refusal(
                    f"no port matches {flag} {quoted(wanted)}; plug it in, or use: {listed(names)}"
                )
            found.append(f"{flag} {quoted(name)}")
    if not wiring.keyboard and not likely_keyboard(sources):
        raise _Advice(f"{api} works, but there is no keyboard; plug one in")
    return ", ".join(found)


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


def _memory(path: Path) -> str:
    folder = next(parent for parent in path.parents if parent.exists())
    places = [folder, path] if path.exists() else [folder]
    if path.is_dir() or not folder.is_dir() or not all(os.access(p, os.W_OK) for p in places):
        raise Refusal(f"{shown(path)} cannot be written; choose another file with --memory")
    if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
        raise Refusal(f"the disk of {shown(path)} is nearly full; free some space")
    if not path.exists():
        return f"{shown(path)} will be created"
    faults: list[Exception] = []
    try:
        with closing(MemoryFile(path, writable=False)) as file:
            calls = sum(1 for _ in file.phrases(faults.append))
        if Path(f"{path}-lock").exists():
            lock(path).close()
    except sqlite3.Error as error:
        faults.append(error)
    if faults:
        raise Refusal(
            f"{shown(path)} is damaged ({faults[0]}); restore a backup, or let the daemon "
            "set it aside and start a new one"
        )
    return f"{shown(path)} holds {calls} calls"


def _broker(broker: Broker) -> str:
    async def visit() -> None:
        async with client_for(broker):
            pass

    try:
        with asyncio.Runner(loop_factory=new_loop) as runner:
            runner.run(visit())
    except (aiomqtt.MqttError, OSError, ValueError) as error:
        raise Refusal(
            f"no connection to {broker} ({error}); start the broker, and check the user name, "
            f"{PASSWORD_VARIABLE} and --mqtt-ca"
        ) from error
    return f"{broker} lets us in"
