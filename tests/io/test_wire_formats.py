"""OSC packets, port names, broker addresses, shared calls, and the inbox that they all pass."""

import asyncio
import json
import random
from functools import partial

import pytest

from risposta.errors import Refusal
from risposta.io.inbox import Inbox
from risposta.io.midi.system import choose, likely_keyboard, likely_synth
from risposta.io.mqtt import sharing
from risposta.io.mqtt.broker import read_broker
from risposta.io.osc.packets import address_of, arguments_of, build, messages_in
from tests.stage import TUNE, phrase_of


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


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Piano:Piano MIDI 1 20:0", "Piano:Piano MIDI 1 24:0"),
        ("Digital Piano 0", "2- Digital Piano 1"),
        ("keyboard:out", "keyboard-01:out"),
    ],
)
def test_a_port_is_found_again_under_a_new_number(before, after):
    assert choose(before, ["other", after]) == after
    assert choose(before, ["other"]) is None


def test_guesses_pass_over_through_ports_and_stay_with_the_keyboard():
    names = ["Midi Through:Midi Through Port-0 14:0", "Synth 128:0", "Piano 20:0"]
    assert likely_keyboard(names[::2]) == likely_synth(names, "Piano 20:0", True) == "Piano 20:0"
    assert likely_synth(names, None, True) is None
    assert likely_synth(names, None, False) == "Synth 128:0"


def test_a_brokers_password_is_never_shown():
    broker = read_broker("mqtts://anna:s%40cret@localhost/room/1")
    assert (broker.password, str(broker)) == ("s@cret", "mqtts://localhost:8883/room/1")
    assert "cret" not in repr(broker)
    for url in ("http://a:secret@h", "mqtt://a:secret@h:x", "mqtt://a:1/secret@h", "a:1#secret@h"):
        with pytest.raises(Refusal, match="mqtt://") as caught:
            read_broker(url)
        assert "secret" not in str(caught.value)


def test_a_shared_call_arrives_as_it_was_sent_and_a_long_one_fits():
    phrase = phrase_of(TUNE, held=0.5)
    assert sharing.decode(sharing.encode("a", phrase).encode()) == ("a", phrase)
    assert sharing.decode(sharing.encode("a", phrase_of(TUNE * 500)).encode())[1].size == 1000


@pytest.mark.parametrize(
    "notes",
    [
        *([], 5, [[0, 1, 60]], [[0, 1, 128, 80]], [[0, 1, 60.0, 80]], [[0, 1, 60, 0]]),
        *([[1, 0, 60, 80]], [[0, float("nan"), 60, 80]], [[0, 10**400, 60, 80]]),
        *([["0", 1, 60, 80]], [[1, 2, 60, 80], [0, 1, 60, 80]], [[0, 1, 60, 80]] * 1001),
    ],
    ids=lambda notes: str(notes)[:30],
)
def test_a_bad_shared_call_is_refused(notes):
    with pytest.raises(Refusal, match="ignored"):
        sharing.decode(json.dumps({"version": 1, "notes": notes}).encode())


def test_in_a_flood_the_inbox_is_bounded_and_the_last_value_wins():
    done, losses = [], []

    async def flood():
        inbox = Inbox(lambda: losses.append(1))
        for i in range(20_000):
            inbox.put(i, lambda: None)
            inbox.put("slider", partial(done.append, i))
        assert len(inbox) <= 1536
        while len(inbox):
            await asyncio.sleep(0)

    asyncio.run(flood())
    assert done == [*range(256), 19_999] and losses == [1]
