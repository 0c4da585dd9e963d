"""boot --systemd --disk IMAGE python -m tests.guest.service CASE: the manual, followed."""

import os
import re
import socket
import sys
import time
from pathlib import Path

from risposta.io.files.duet import read_duet
from risposta.io.osc.packets import build
from tests.guest.devices import Usb, check, main, sh, until

ROOT = Path(__file__).parents[2]
MEMORY = "/var/lib/risposta/memory.db"
MANUAL = (ROOT / "docs" / "guides" / "installations.md").read_text()


def follow(heading):
    """Run the commands under a heading of the manual; give what they print."""
    block = re.search(rf"# {heading}\n.*?```console\n(.*?)```", MANUAL, re.S)[1]
    lines = [line.replace("sudo ", "") for line in block.splitlines() if "journalctl" not in line]
    if "PIP_FIND_LINKS" not in os.environ:  # with no wheels at hand, `link_install` stands in
        lines = [line for line in lines if "pip install" not in line]
    return "".join(sh(line, True) for line in lines)


def link_install():
    """The checkout may lie where the service cannot look, such as under /tmp."""
    Path("/opt/risposta").symlink_to(sys.prefix)
    Path("/etc/systemd/system/risposta.service.d").mkdir()
    Path("/etc/systemd/system/risposta.service.d/checkout.conf").write_text(
        f"[Service]\nBindReadOnlyPaths={ROOT} {sys.prefix}\n"
    )
    Path("/etc/tmpfiles.d").mkdir(exist_ok=True)
    Path("/etc/tmpfiles.d/checkout.conf").write_text(f"z {ROOT} 0755\n")
    ROOT.chmod(0o755)


def count(text):
    return sh("journalctl -b -u risposta -o cat").count(text)


def answers(piano):
    piano.got.clear()
    piano.play()
    return until(piano.struck, 60) and until(lambda: not piano.sounding(), 30)


def case_install():
    if "PIP_FIND_LINKS" not in os.environ:
        link_install()
    piano = Usb("Keystation")
    piano.plug()
    follow("Install the service")
    assert count("ready: ") == 1, sh("journalctl -b -u risposta -o cat | tail -n 30", True)
    check("the service starts and answers", answers(piano))
    said = follow("Check it")
    check("doctor checks its memory", "risposta/memory.db holds" in said and "FAULT" not in said)

    drop_in = Path("/etc/systemd/system/risposta.service.d/flags.conf")
    drop_in.parent.mkdir(exist_ok=True)
    drop_in.write_text('[Service]\nEnvironment="RISPOSTA_FLAGS=--takes /srv/takes"\n')
    sh("mkdir -p /srv/takes; chmod 777 /srv/takes; systemctl daemon-reload")
    check("doctor takes a drop-in's flags", "/srv/takes cannot be written" in follow("Check it"))
    Path("/etc/risposta.env").write_text("RISPOSTA_FLAGS=--seed 1\n")
    check("unless the environment file overrides them", "FAULT" not in follow("Check it"))
    sh(f"rm {drop_in} /etc/risposta.env; systemctl daemon-reload")

    sh("systemctl kill --kill-whom=main --signal=STOP risposta")
    restarted = until(lambda: time.sleep(2) or count("ready: ") == 2, 200)
    check("the watchdog restarts it", restarted and count("Watchdog timeout") and answers(piano))

    follow("Back up")
    sh(f"systemctl stop risposta; rm {MEMORY}; cp /root/risposta-backup.db {MEMORY}")
    sh("systemctl start risposta")
    check("it plays on over a backup that is root's", answers(piano))
    advice = re.search(r"run sudo (chown .*) and restart", sh("journalctl -b -u risposta -o cat"))
    check("doctor gives the same cure", advice and "run sudo chown" in follow("Check it"))
    sh(f"systemctl stop risposta; {advice[1]}")
    check("and that cures it", "FAULT" not in sh("/opt/risposta/bin/risposta doctor --service"))
    follow("Restore")
    sh("sync")  # the installation itself; what follows must be safe without it
    before = calls()
    check("a restored memory is written to", answers(piano) and calls() > before > 0)
    check("no traceback", not count("Traceback"))
    check("systemd says that all is well", "All is well" in follow("Is it well"))
    print(f"power cut with {calls()} calls", flush=True)
    with socket.socket(type=socket.SOCK_DGRAM) as patch:
        for name, value in (("volume", 0.25), ("bank", "Anna")):
            patch.sendto(build(f"/risposta/{name}", [value]), ("127.0.0.1", 9000))
    check("it answers in another bank", until(lambda: count("bank Anna"), 60) and answers(piano))
    time.sleep(5)
    Path("/proc/sysrq-trigger").write_text("o")
    time.sleep(60)


def calls():
    return int(re.search(r"memory: +(\d+) calls", sh(f"risposta memory info --memory {MEMORY}"))[1])


def case_restart():
    piano = Usb("Keystation")
    print(f"back with {calls()} calls")
    piano.plug()
    until(lambda: time.sleep(1) or count("synthesizer connected:"), 60)
    check("it starts by itself and answers", count("ready: ") and answers(piano))
    check("the volume and the bank are resumed", count("bank Anna, volume 0.25"))
    check("that bank has its call", count("memory: 1 phrases"))
    *_, last = sorted(Path(f"{MEMORY}-takes").glob("*.mid"), key=lambda path: path.stat().st_mtime)
    player, (answer,) = read_duet(last)
    check("the take that was open has both players", player.notes and answer.notes)


if __name__ == "__main__":
    main(globals())
