"""A folder that this user may not enter or write to gets one line, and never a traceback."""

import os
import shutil
import subprocess

import pytest

from tests import needs
from tests.live import patched
from tests.stage import TUNE

# root may enter any folder, unless it gives up that right.
AS_A_USER = [shutil.which("setpriv"), "--bounding-set=-all"] * (os.geteuid() == 0)
PROGRAM = (*AS_A_USER, *patched(""))


@pytest.fixture(params=[0o000, 0o500])
def closed(request, tmp_path):
    if AS_A_USER:
        needs.program("setpriv")
    (folder := tmp_path / "closed").mkdir()
    (folder / "songs").mkdir()
    shutil.copy(needs.ROOT / "tests" / "fixtures" / "memory-v1.db", folder / "m.db")
    (folder / "m.db").chmod(request.param)
    folder.chmod(request.param)
    yield folder
    folder.chmod(0o700)


def test_the_daemon_plays_on_without_storing(serve, closed):
    home = {"XDG_CONFIG_HOME": str(closed)}
    station = serve("--memory", closed / "m.db", program=PROGRAM, env=os.environ | home)
    assert len(station.exchange(TUNE)) == 12
    assert station.log.count("let this user read and write it") == 1


@pytest.mark.long(quick=1)
@pytest.mark.parametrize(
    "words",
    [
        "doctor --midi-api none --osc 0 --web 0 --memory {}/m.db",
        "doctor --midi-api none --osc 0 --web 0 --memory {}/new/m.db",
        "memory export {}/all.mid --memory {}/m.db",
        "demo -o {}/demo.mid",
        "presets --copy {}/mine",
        "demo --preset {}/mine.toml",
    ],
)
def test_other_commands_name_the_path_and_a_cure(closed, words):
    done = subprocess.run(
        [*PROGRAM, *words.replace("{}", str(closed)).split()], capture_output=True, text=True
    )
    (line,) = (line for line in (done.stdout + done.stderr).splitlines() if str(closed) in line)
    assert "Traceback" not in done.stderr and line.startswith(("FAULT", "risposta: "))
    assert any(cure in line for cure in ("this user", "choose another", "check the path"))
