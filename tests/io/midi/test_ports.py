"""Messages keep their times, however seldom they are fetched."""

from types import SimpleNamespace

from pytest import approx

from risposta.io.midi import ports


def test_a_slow_poll_parts_no_chord_and_moves_no_note(monkeypatch):
    waiting = []
    client = SimpleNamespace(receive=lambda: waiting.pop(0) if waiting else None)
    monkeypatch.setattr(ports, "Client", lambda *_: client)
    monkeypatch.setattr(ports, "_POLLING_SECONDS", 1e3)
    port = ports.Port("jack", True, "listener")

    def stamps(now, *deltas):
        waiting.extend(([0x90, 60, 80], delta) for delta in deltas)
        return [stamp for stamp, _ in port.poll(now)]

    stamps(9.95)
    first = stamps(10.0, 0.0)
    stamps(10.009)
    assert stamps(10.01, 0.012)[0] - first[0] == approx(0.01)
    stamps(3609.98)
    assert stamps(3610.03, 3599.98, 0.03) == approx([3609.99, 3610.02], abs=1e-6)
