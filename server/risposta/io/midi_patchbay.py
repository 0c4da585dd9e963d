"""Keeps a session's ports joined to the devices that are wanted, and says what changes."""

import logging
import math

from ..errors import listed, quoted
from .host import Host
from .midi_ports import STILLNESS, releases
from .midi_session import Link, Session, Wiring

log = logging.getLogger(__name__)

_RETRY = 1.0


class Patchbay:
    def __init__(self, host: Host, session: Session) -> None:
        self._host, self._session = host, session
        self._changed_at = -math.inf
        self._retry_at: dict[str, float] = {}
        self._said: dict[str, object] = {}

    def mend(self, now: float, wiring: Wiring, channel: int) -> bool:
        """Returns whether a synthesizer has just been connected."""
        session, fresh = self._session, []
        if session.scan():
            self._changed_at = now
        for link in session.wanted_links(wiring):
            role, port, _, device, _ = link
            if port.connected and self._is_stale(link, now):
                if port is session.synth:
                    session.synth.send(releases(channel))
                port.connected, self._changed_at = None, now
                self._said.pop(role, None)
                self._host.source_gone(role)
            if port.is_open and not port.connected:
                if not self._is_still(now):
                    continue
                port.connect(None)
                self._changed_at = now
            if device and not port.is_open and now >= self._retry_at.get(role, 0):
                session.connect(port, device)
                self._changed_at = now
                self._retry_at[role] = now + (0 if port.connected else _RETRY)
                fresh += [port] if port.connected else []
            self._say(link)
        return session.synth in fresh

    def _is_still(self, now: float) -> bool:
        return now - self._changed_at >= 3 * STILLNESS

    def _is_stale(self, link: Link, now: float) -> bool:
        if link.port.connected != link.device:
            return True
        return self._is_still(now) and self._session.is_cut_off(link.port)

    def _say(self, link: Link) -> None:
        role, port, asked, device, names = link
        if (news := (asked, device, port.connected)) == self._said.get(role):
            return
        self._said[role] = news
        if port.connected:
            log.info("%s connected: %s", role, quoted(port.connected))
        elif device:
            text = f"cannot open the {role} {quoted(device)}; close the program that has it"
            self._host.problem("midi", text)
        elif not asked:
            flag = "--in" if role == "keyboard" else "--out"
            log.info("no %s connected; plug one in, patch the virtual port or use %s", role, flag)
        elif asked.lower() != "none":
            text = f"no {role} port matches {quoted(asked)}; waiting for it"
            self._host.problem("midi", f"{text}. Ports now: {listed(names)}")
