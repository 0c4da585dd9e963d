"""Broker addresses and shared calls."""

import json

import pytest

from risposta.errors import Refusal
from risposta.io.mqtt import sharing
from risposta.io.mqtt.broker import read_broker
from tests.stage import TUNE, phrase_of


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
