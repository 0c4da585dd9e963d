"""Where the MQTT broker is, and how to be let in."""

import os
import re
import ssl
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from ...errors import Refusal, quoted, shown
from ..addresses import Address

PASSWORD_VARIABLE = "RISPOSTA_MQTT_PASSWORD"

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_TOPIC = re.compile(r"[^/+#$\x00-\x1f]{1,64}(/[^/+#\x00-\x1f]{1,64}){0,7}")


@dataclass(frozen=True)
class Broker:
    """Where the broker is, and how to log in to it."""

    address: Address
    prefix: str
    tls: ssl.SSLContext | None
    user: str | None
    password: str | None = field(repr=False)
    share_topic: str | None

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.address}/{self.prefix}"

    @property
    def topics(self) -> list[str]:
        """Those that the daemon listens to."""
        return [f"{self.prefix}/set/#", f"{self.prefix}/do/#", *filter(None, [self.share_topic])]

    @property
    def warning(self) -> str:
        if self.password and not self.user:
            return (
                "the password is not sent, since MQTT takes none without a user name; "
                "put one before the host, as in mqtt://USER@HOST"
            )
        return ""


def read_broker(url: str, ca_file: str = "", ensemble: str = "") -> Broker:
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        port = parts.port or _PORTS[parts.scheme]
        prefix = unquote(parts.path).strip("/") or "risposta"
        # An unescaped / ? or # in a password would put its tail in the prefix, and so in the log.
        stray = parts.query or parts.fragment or "@" in prefix
        if (
            parts.scheme not in _PORTS
            or not parts.hostname
            or stray
            or not _TOPIC.fullmatch(prefix)
        ):
            raise ValueError
    except (KeyError, ValueError):
        raise Refusal(
            "--mqtt takes mqtt://[USER@]HOST[:PORT][/PREFIX], or mqtts:// for TLS; put a password "
            f"in {PASSWORD_VARIABLE}, and no + or # in the prefix"
        ) from None
    if ensemble and not _TOPIC.fullmatch(ensemble):
        raise Refusal(f"--mqtt-share cannot be {quoted(ensemble)}; it takes a name without + or #")
    if ca_file and parts.scheme != "mqtts":
        raise Refusal("--mqtt-ca needs TLS; start the --mqtt address with mqtts://")
    try:
        tls = (
            ssl.create_default_context(cafile=ca_file or None) if parts.scheme == "mqtts" else None
        )
    except OSError as error:
        raise Refusal(
            f"--mqtt-ca: cannot use {shown(ca_file)} ({error}); name a PEM file"
        ) from None
    if tls and ca_file:
        # From Python 3.13 this refuses most home-made authorities, though the user has named one.
        tls.verify_flags &= ~ssl.VERIFY_X509_STRICT
    password = unquote(parts.password) if parts.password else os.environ.get(PASSWORD_VARIABLE)
    return Broker(
        Address(parts.hostname, port),
        prefix,
        tls,
        unquote(parts.username) if parts.username else None,
        password,
        f"risposta-share/{ensemble}" if ensemble else None,
    )
