"""How one daemon is wired, from flags over a preset over the defaults."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..control.values import Kind
from ..io.addresses import LOOPBACK, Address, read_address
from ..io.midi.session import Wiring
from ..io.midi.system import read_api
from ..io.mqtt.broker import Broker, read_broker
from ..io.store.memory_file import default_path
from ..io.web.guard import TOKEN_VARIABLE

_DEFAULT_WEB = Address(LOOPBACK, 8765)
_DEFAULT_MEMORY_MEGABYTES = 200


@dataclass(frozen=True)
class Options:
    midi_api: str
    wiring: Wiring
    osc: Address
    osc_reply: Address
    memory: Path | None
    memory_bytes: int
    broker: Broker | None
    web: Address | None
    web_is_required: bool
    web_token: str = field(repr=False)


def read_options(given: Mapping[str, str]) -> Options:
    def is_none(name: str) -> bool:
        return given.get(name, "").strip().lower() == "none"

    megabytes = given.get("memory-limit", _DEFAULT_MEMORY_MEGABYTES)
    broker = None
    if given.get("mqtt") and not is_none("mqtt"):
        broker = read_broker(given["mqtt"], given.get("mqtt-ca", ""), given.get("mqtt-share", ""))
    return Options(
        read_api(given.get("midi-api")),
        Wiring(given.get("in", ""), given.get("out", ""), given.get("clock-in", "")),
        read_address("osc", given.get("osc", "9000")),
        read_address("osc-reply", given.get("osc-reply", "9001")),
        None if is_none("memory") else Path(given.get("memory") or default_path()).expanduser(),
        round(float(Kind(1, 100_000, unit="MB").read("--memory-limit", megabytes)) * 1e6),
        broker,
        None if is_none("web") else read_address("web", given.get("web", str(_DEFAULT_WEB))),
        "web" in given,
        os.environ.get(TOKEN_VARIABLE, ""),
    )
