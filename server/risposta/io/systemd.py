"""systemd: readiness and watchdog datagrams, and how the installed service is started."""

import asyncio
import contextlib
import os
import re
import shlex
import socket
import subprocess
from pathlib import Path

from ..errors import Refusal, quoted

UNIT = "risposta.service"

_IN_QUOTES = r'(?:[^"\\]|\\.)*'
_ASSIGNMENT = re.compile(
    rf"""^[ \t]*(\w+)[ \t]*=((?:[ \t]*(?:'[^']*'|"{_IN_QUOTES}"))*(?:[^\\\n]|\\.)*)""", re.M | re.S
)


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
    return _systemctl(f"is-{state}").strip() == state


def service_command() -> tuple[list[str], dict[str, str]]:
    """The service's words after `risposta`, and its environment."""
    words: list[str] = []
    variables: dict[str, str] = {}
    for line in _systemctl("cat").replace("\\\n", " ").splitlines():
        key, _, value = line.strip().partition("=")
        if key == "ExecStart":
            words = _words(value)[1:]
        elif key == "Environment":
            variables |= dict(pair.partition("=")[::2] for pair in _words(value))
        elif key == "EnvironmentFile" and (path := Path(value.lstrip("-"))).exists():
            variables |= _read_variables(path)
    if not words:
        cure = "see docs/guides/installations.md, or leave out --service"
        raise Refusal(f"{UNIT} is not installed; {cure}")
    return [
        word
        for raw in words
        for word in (_words(variables.get(raw[1:], "")) if raw.startswith("$") else [raw])
    ], variables


def _words(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise Refusal(
            f"the service's flags cannot be read ({error}): {quoted(text)}; mend its quotes"
        ) from None


def _read_variables(path: Path) -> dict[str, str]:
    """As systemd does: a value may go on after a backslash, or over lines inside quotes."""
    try:
        text = path.read_text("utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise Refusal(f"{path} cannot be read ({error}); run this with sudo") from error
    return {name: _unquoted(value) for name, value in _ASSIGNMENT.findall(text)}


def _unquoted(value: str) -> str:
    def unescaped(match: re.Match[str]) -> str:
        return match[1].strip("\n")

    def part(match: re.Match[str]) -> str:
        single, double, bare = match.groups()
        if double:
            return re.sub(r'\\([\n"\\$`])', unescaped, double)
        return single or re.sub(r"\\(.)", unescaped, (bare or "").strip(), flags=re.S)

    return re.sub(rf"\s*(?:'([^']*)'|\"({_IN_QUOTES})\"|(.+))", part, value, flags=re.S)


def _systemctl(verb: str) -> str:
    try:
        return subprocess.run(["systemctl", verb, UNIT], capture_output=True, text=True).stdout
    except OSError:
        return ""
