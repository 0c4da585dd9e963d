"""A microphone on a real sound server, and somebody to sing into it."""

import subprocess
import sys

from tests import needs
from tests.live import end, eventually


def pactl(pulse, *words):
    command = [needs.program("pactl"), *words]
    return subprocess.check_output(command, env=pulse.env, text=True).strip()


def plug_in(pulse):
    """What is played to the sink `mouth` comes in at `mic`. Gives the module to unload."""
    if "mouth" not in pactl(pulse, "list", "short", "sinks"):
        pactl(pulse, "load-module", "module-null-sink", "sink_name=mouth", "rate=48000",
              "norewinds=1", "sink_properties=device.description=mouth")  # fmt: skip
    module = pactl(pulse, "load-module", "module-remap-source", "source_name=mic",
                   "master=mouth.monitor", "source_properties=device.description=mic")  # fmt: skip
    pactl(pulse, "set-default-source", "mic")
    pactl(pulse, "set-default-sink", "speakers")
    return module


def loop_back(pulse):
    """The loudspeakers reach the microphone at -12 dB, and about 30 ms late."""
    pactl(pulse, "load-module", "module-loopback", "source=speakers.monitor", "sink=mouth",
          "latency_msec=30")  # fmt: skip
    stream = eventually(lambda: pactl(pulse, "list", "short", "sink-inputs")).split()[0]
    pactl(pulse, "set-sink-input-volume", stream, "0.251")


def sing(path, pulse=None, jack=None):
    """Plays the file into the input. Gives the time at which it began, by `perf_counter`."""
    command = [sys.executable, "-m", "tests.ear.player", path, "jack" if jack else "mouth"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    player = subprocess.Popen(command, cwd=needs.ROOT, env=pulse and pulse.env, text=True, **pipes)
    try:
        assert player.stdout.readline() == "ready\n"
        if jack:
            outs, ins = (
                [port for port in jack.connections() if port.startswith(f"Risposta {name}")]
                for name in ("sound", "hearing")
            )
            for pair in zip(outs[-2:], ins, strict=True):
                subprocess.run([needs.program("jack_connect"), *pair], check=True)
        return float(player.communicate("\n")[0])
    finally:
        end(player)
