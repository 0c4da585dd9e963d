"""Readiness and watchdog datagrams for systemd; nothing happens under any other parent."""

import asyncio
import contextlib
import os
import socket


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
