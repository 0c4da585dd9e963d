"""The service's flags, as `doctor --service` reads them from its environment file."""

import pytest

from risposta.errors import Refusal
from risposta.io import systemd


@pytest.fixture
def flags_in(tmp_path, monkeypatch):
    unit = f"EnvironmentFile=-{tmp_path}/env\nExecStart=/opt/risposta serve $FLAGS"
    monkeypatch.setattr(systemd, "_systemctl", lambda verb: unit)

    def read(text):
        (tmp_path / "env").write_bytes(text.encode())
        return systemd.service_command()[0][1:]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "FLAGS=--in 'my keys' --seed 1",
        "FLAGS=--in 'my keys' \\\n  --seed 1\n",
        "FLAGS=\"--in 'my keys' \\\n--seed 1\"\nOTHER=2",
        "FLAGS=\"--in 'my keys'\n--seed 1\"",
        'FLAGS="--in \\"my keys\\" --seed 1"  ',
        "\ufeff# it's FLAGS=--web 1\r\n FLAGS = '--in \"my keys\" --seed 1'\r\n;FLAGS=2\r\n",
        "FLAGS=--in 'my keys' --seed 1\\",
    ],
)
def test_continued_lines_and_quotes(flags_in, text):
    assert flags_in(text) == ["--in", "my keys", "--seed", "1"]


def test_a_quote_that_is_left_open_is_refused_with_the_cure(flags_in):
    with pytest.raises(Refusal, match="mend its quotes"):
        flags_in("FLAGS=--in 'my keys")
