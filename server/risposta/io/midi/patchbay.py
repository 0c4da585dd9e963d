"""Keeps a session's ports joined to the devices that are wanted, and says what changes."""

import logging
from collections import Counter

from ...errors import listed, quoted
from ..host import Host
from .ports import releases
from .session import Link, Session, Wiring

log = logging.getLogger(__name__)

_QUICK_TRIES = 4  # a program that is starting or leaving lists a port that cannot be joined
_RETRY = 1.0


class Patchbay:
    def __init__(self, host: Host, session: Session) -> None:
        self._host, self._session = host, session
        self._failures: Counter[str] = Counter()
        self._retry_at: dict[str, float] = {}
        self._said: dict[str, object] = {}

    def mend(self, now: float, wiring: Wiring, channel: int) -> bool:
        """Returns whether a synthesizer has just been connected."""
        session, synth = self._session, self._session.synth
        session.scan()
        joined = []
        for link in session.wanted_links(wiring):
            is_leaving = link.port is synth and synth.is_leaving
            if is_leaving or self._is_stale(link):
                if link.port is synth and not is_leaving:
                    synth.send(releases(channel))
                    synth.is_leaving = True
                    continue  # parted now, it would never get them
                self._part(link)
            if self._join(now, link):
                joined.append(link.port)
            if not 0 < self._failures[link.role] < _QUICK_TRIES:
                self._say(link)
        return synth in joined

    def _is_stale(self, link: Link) -> bool:
        device = link.port.connected
        return bool(device) and (device != link.device or self._session.is_cut_off(link.port))

    def _part(self, link: Link) -> None:
        self._session.connect(link.port, None)
        if link.port is self._session.synth:
            self._session.synth.is_leaving = False
        self._said.pop(link.role, None)
        self._host.source_gone(link.role)

    def _join(self, now: float, link: Link) -> bool:
        role, port, _, device, _ = link
        if port.connected or not device:
            self._failures[role] = 0
            return False
        if self._failures[role] >= _QUICK_TRIES and now < self._retry_at[role]:
            return False
        self._session.connect(port, device)
        self._failures[role] = 0 if port.connected else self._failures[role] + 1
        self._retry_at[role] = now + _RETRY
        return bool(port.connected)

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
