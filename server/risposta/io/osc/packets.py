"""OSC datagrams to and from plain values.

python-osc builds them. Its parser loops on a bad bundle, invents missing floats and misreads
after an `S` tag, so reading is done here, where every length is checked.
"""

import struct
from collections.abc import Iterable, Iterator

from pythonosc.osc_message_builder import build_msg

from ...errors import Refusal, quoted

_BUNDLE = b"#bundle\0"
_NUMBERS = {"i": ">i", "f": ">f", "h": ">q", "d": ">d"}
_CONSTANTS = {"T": 1, "F": 0}
_BANGS = "NI"
_DEEPEST_BUNDLE = 8
_MOST_ARGUMENTS = 4096  # Pd sends a chart a word at a time


def build(address: str, values: Iterable[int | float | str]) -> bytes:
    # Only i, f and s: Pd and Max misread the rest.
    # A name that came from a file's may hold bytes that are no UTF-8.
    sendable = [v.encode(errors="replace").decode() if isinstance(v, str) else v for v in values]
    return build_msg(address, sendable).dgram


def messages_in(packet: bytes, depth: int = 0) -> Iterator[bytes]:
    """Each message of a packet. Time tags are ignored: a performer's change is meant for now."""
    if not packet.startswith(_BUNDLE):
        yield packet
        return
    at = 16
    while at != len(packet):
        size = int.from_bytes(packet[at : at + 4])
        if depth > _DEEPEST_BUNDLE or at + 4 + size > len(packet):
            raise Refusal("a bundle is cut short or nested too deep; send OSC 1.0 over UDP")
        yield from messages_in(packet[at + 4 : at + 4 + size], depth + 1)
        at += 4 + size


def address_of(message: bytes) -> str:
    if not message.startswith(b"/") or b"\0" not in message:
        raise Refusal(
            f"the packet {quoted(message[:40])} is not OSC; send an address such as "
            "/risposta/maxorder (in Pd, through oscformat)"
        )
    return _string(message, 0)[0]


def arguments_of(message: bytes) -> list[object]:
    at = _string(message, 0)[1]
    if at >= len(message):
        return []
    tags, at = _string(message, at)
    if not tags.startswith(",") or len(tags) > _MOST_ARGUMENTS:
        raise Refusal(f"its type tags are missing or over {_MOST_ARGUMENTS}; send OSC 1.0")
    values: list[object] = []
    for tag in tags[1:]:
        if layout := _NUMBERS.get(tag):
            if at + struct.calcsize(layout) > len(message):
                raise Refusal("the message is cut short; send a value for each type tag")
            values += struct.unpack_from(layout, message, at)
            at += struct.calcsize(layout)
        elif tag in "sS":
            text, at = _string(message, at)
            values.append(text)
        elif tag in _CONSTANTS:
            values.append(_CONSTANTS[tag])
        elif tag not in _BANGS + "[]":
            raise Refusal(f"the OSC type {quoted(tag)} is not accepted; send numbers or text")
    return values


def _string(message: bytes, at: int) -> tuple[str, int]:
    if (end := message.find(b"\0", at)) < 0:
        raise Refusal("the message is cut short; send a value for each type tag")
    return message[at:end].decode(errors="replace"), end // 4 * 4 + 4
