"""The real ALSA sequencer, USB keyboards and systemd, in an emulated machine with no network."""

import os
import pwd
import re
import subprocess
import sys

import pytest

from tests import needs

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]


def boot(*words):
    for name in ("qemu-system-x86_64", "mke2fs", "apt-get", "systemctl", "pd"):
        needs.program(name)
    cache = f"{pwd.getpwuid(os.getuid()).pw_dir}/.cache/alsa-guest"  # HOME is the test's own
    env = os.environ | {"VIRTUAL_ENV": sys.prefix, "GUEST_CACHE": cache, "GUEST_SECONDS": "1500"}
    command = [needs.ROOT / "tests" / "guest" / "boot", *words]
    said = subprocess.run(command, cwd=needs.ROOT, env=env, capture_output=True, errors="replace")
    print(said.stdout, said.stderr)
    assert "PASS" in said.stdout and not re.search(r"^FAIL|Traceback", said.stdout, re.M)
    return said


def test_on_the_alsa_sequencer():
    assert boot("python", "-m", "tests.guest.alsa").returncode == 0


def test_the_service_through_a_watchdog_restart_a_restore_and_a_power_cut(tmp_path):
    service = ("--systemd", "--disk", tmp_path / "disk", "python", "-m", "tests.guest.service")
    calls = re.search(r"power cut with (\d+) calls", boot(*service, "install").stdout)[1]
    after = boot(*service, "restart")
    assert after.returncode == 0 and f"back with {calls} calls" in after.stdout
