"""OSC packets."""

import random

import pytest

from risposta.errors import Refusal
from risposta.io.osc.packets import address_of, arguments_of, build, messages_in


def bundle(*elements, size=None):
    sized = ((len(e) if size is None else size).to_bytes(4, signed=True) + e for e in elements)
    return b"#bundle\0" + b"\xff" * 8 + b"".join(sized)


def read(packet):
    return [(address_of(message), arguments_of(message)) for message in messages_in(packet)]


def test_every_numeric_type_and_nested_bundles():
    typed = b"/a\0\0,SdhTN\0\0xy\0\0" + bytes.fromhex("4014000000000000 0000000000000007")
    packet = bundle(build("/b", [1, 0.5, "C"]), bundle(typed, b"/c\0\0"))
    assert read(packet) == [("/b", [1, 0.5, "C"]), ("/a", ["xy", 5.0, 7, 1]), ("/c", [])]


@pytest.mark.parametrize(
    "packet",
    [b"", b"maxorder 5;\n", b"/a\0\0,f\0\0", b"/a\0\0,s\0\0abc", b"/a\0\0,b\0\0", b"#bundle\0"]
    + [bundle(b"/a\0\0", size=size) for size in (-4, 0, 99)],
)
def test_malformed_packets_are_refused(packet):
    with pytest.raises(Refusal, match="; send"):
        read(packet)


def test_mangled_packets_never_crash():
    rng, refused = random.Random(0), 0
    for _ in range(3000):
        data = bytearray(bundle(build("/a", [1, "two"]), bundle(build("/b", [0.5]))))
        data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            read(bytes(data[: rng.choice([None, rng.randrange(len(data))])]))
        except Refusal:
            refused += 1
    assert 0 < refused < 3000
