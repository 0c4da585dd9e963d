from collections import Counter

import pytest

from tests.live import Broker, Jack, Station


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keeps real programs, and all but the first cases of a long test, out of the quick run."""
    cases = Counter()
    for item in items:
        if {"serve", "jack", "broker"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        if long := item.get_closest_marker("long"):
            cases[item.function] += 1
            if cases[item.function] > long.kwargs.get("quick", 0):
                item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test reads or writes the user's memory or presets, or meets their JACK server."""
    for name in ("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setenv("JACK_DEFAULT_SERVER", Jack.NAME)
    monkeypatch.delenv("RISPOSTA_MQTT_PASSWORD", raising=False)
    monkeypatch.delenv("RISPOSTA_WEB_TOKEN", raising=False)


@pytest.fixture
def serve(tmp_path):
    """Starts daemons, ends them afterwards, and fails the test if one showed a traceback."""
    stations = []

    def start(*arguments, **options):
        stations.append(station := Station(tmp_path))
        return station.start(*arguments, **options)

    yield start
    for station in stations:
        station.close()
    for station in stations:
        assert "Traceback" not in station.log


@pytest.fixture
def jack():
    # Without priority a busy machine stalls JACK. Where it is denied, jackd runs all the same.
    with Jack(realtime=True) as server:
        yield server


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as server:
        yield server
