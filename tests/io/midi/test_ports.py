"""Messages keep their times, however seldom they are fetched."""

from types import SimpleNamespace

from pytest import approx, fixture

from risposta.io.midi import ports
from risposta.music.notes import STROKE_WINDOW


@fixture
def stamps(monkeypatch):
    """Polls a port at a time, with a message waiting for each delta."""
    waiting = []
    client = SimpleNamespace(receive=lambda: waiting.pop(0) if waiting else None)
    monkeypatch.setattr(ports, "Client", lambda *_: client)
    monkeypatch.setattr(ports, "_POLLING_SECONDS", 1e3)
    port = ports.Port("jack", True, "listener")

    def poll(now, *deltas):
        waiting.extend(([0x90, 60, 80], delta) for delta in deltas)
        return [stamp for stamp, _ in port.poll(now)]

    return poll


def test_a_slow_poll_parts_no_chord_and_moves_no_note(stamps):
    stamps(9.95)
    first = stamps(10.0, 0.0)
    stamps(10.009)
    assert stamps(10.01, 0.012)[0] - first[0] < STROKE_WINDOW
    stamps(3609.98)
    assert stamps(3610.03, 3599.98, 0.03) == approx([3609.989, 3610.019], abs=1e-6)


def test_nor_does_it_join_the_very_first_note_to_the_next(stamps):
    stamps(9.95)
    first = stamps(10.0, 0.0)  # it came at 9.951
    stamps(10.03)
    assert stamps(10.031, 0.08)[0] - first[0] > STROKE_WINDOW
