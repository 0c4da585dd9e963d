"""Network addresses as users write them."""

import ipaddress
import re
from typing import NamedTuple

from ..errors import Refusal, quoted

LOOPBACK = "127.0.0.1"

_ADDRESS = re.compile(r"(?:(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9._-]*)):)?([0-9]{1,5})")


class Address(NamedTuple):
    """A host and a port."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False


def read_address(option: str, text: str) -> Address:
    match = _ADDRESS.fullmatch(text.strip())
    if not match or int(match[3]) > 65535:
        raise Refusal(
            f"--{option} cannot be {quoted(text)}; it takes PORT or HOST:PORT, "
            "with a port up to 65535, such as 9000 or 127.0.0.1:9000"
        )
    host = match[1] or match[2] or LOOPBACK
    return Address(LOOPBACK if host.lower() == "localhost" else host, int(match[3]))
