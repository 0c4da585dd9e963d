"""systemd: readiness and watchdog datagrams, and a trial of the installed service."""

import asyncio
import contextlib
import os
import socket
import subprocess
import tempfile
from pathlib import Path

from ..errors import Refusal
from .files.keeping import write_for_good

UNIT = "risposta.service"

TRIAL_VARIABLE = "RISPOSTA_TRIAL"  # set where `serve` is only to check its flags
RUNNING = "running"  # its value, if the service itself is

_RUNTIME_UNITS = Path("/run/systemd/system")
# These come after all the service's own files, and so win.
_AS_A_TRIAL = """
[Service]
Type=oneshot
Restart=no
WatchdogSec=0
TimeoutStartSec=300
User={user}
Group={group}
Environment={variable}={state}
StandardOutput=file:{output}
StandardError=inherit
"""


def notify(state: str) -> None:
    if place := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as out:
            out.setblocking(False)
            out.sendto(state.encode(), "\0" + place[1:] if place.startswith("@") else place)


async def feed_watchdog() -> None:
    """From the event loop, so that it stops exactly when the music would."""
    period = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    while ours and period.isdecimal() and int(period):
        notify("WATCHDOG=1")
        await asyncio.sleep(int(period) / 2e6)


def service_is(state: str) -> bool:
    """`active` or `enabled`."""
    return _systemctl(f"is-{state}", UNIT).stdout.strip() == state


def run_a_trial() -> tuple[str, bool]:
    """Have systemd start a copy of the service that only checks. Gives its words, and its success.

    So the flags, the user and the folders that it may write are exactly the service's own.
    """
    if not (text := _systemctl("cat", UNIT).stdout):
        cure = "see docs/guides/installations.md, or leave out --service"
        raise Refusal(f"{UNIT} is not installed; {cure}")
    if not os.access(_RUNTIME_UNITS, os.W_OK):
        raise Refusal("only root may start a copy of the service; run this with sudo")
    # With a user of another name, systemd would hand the memory's folder over to the copy.
    user, group = (
        _systemctl("show", "--value", f"--property={name}", UNIT).stdout.strip()
        for name in ("User", "Group")
    )
    state = RUNNING if service_is("active") else "stopped"
    unit = _RUNTIME_UNITS / f"risposta-trial-{os.getpid()}.service"
    with tempfile.NamedTemporaryFile(dir="/run") as output:
        more = _AS_A_TRIAL.format(
            user=user, group=group, variable=TRIAL_VARIABLE, state=state, output=output.name
        )
        try:
            write_for_good(unit, (text + more).encode(errors="surrogateescape"))
            started = _systemctl("start", unit.name)
        finally:
            _systemctl("reset-failed", unit.name)
            unit.unlink(missing_ok=True)
        said = output.read().decode(errors="replace")
    return said or started.stderr, not started.returncode


def _systemctl(*words: str) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(["systemctl", *words], capture_output=True, errors="surrogateescape")
    except OSError:
        return subprocess.CompletedProcess(words, 1, "", "")
