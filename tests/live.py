"""The real parts, all on loopback: the daemon as a process, jackd with devices, and mosquitto."""

import contextlib
import getpass
import io
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import paho.mqtt.client as paho
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import build_msg

from tests import needs

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
ON_JACK = ("--midi-api", "jack", "--in", "KEYBOARD", "--out", "synth")


def eventually(condition, patience=30):
    """The patience is for slow machines; it measures nothing."""
    until = time.monotonic() + patience
    while not (result := condition()):
        if time.monotonic() > until:
            raise TimeoutError("the awaited condition never held")
        time.sleep(0.005)
    return result


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def end(process):
    process.send_signal(signal.SIGCONT)
    process.terminate()
    try:
        process.wait(15)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def risposta(*arguments, **options):
    command = [sys.executable, "-m", "risposta", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)


def patched(code):
    """The daemon's command line, with `code` run first."""
    return sys.executable, "-c", f"{code}\nfrom risposta.cli.main import main\nmain()"


# With these, a release can only come from the cause under test, however long it takes.
KEYS_NEVER_STICK = patched(
    "from risposta.conversation.listening import stuck_keys as keys; keys.STUCK_AFTER = 1e4"
)
NOTES_NEVER_END = patched("""
from risposta.conversation.voices.lead.performance import Performance
deadline = Performance.deadline
Performance.deadline = lambda self: 1e9 if self.held else deadline(self)
""")


def is_running(pid):
    stat = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return stat.stdout.strip()[:1] not in ("", "Z")


# Answers then hold the memory's own pitches alone, so a test can tell which memory gave them.
AS_LEARNED = ("--set", "transpose=off", "--set", "taste=0")


class Station:
    """A daemon, and the OSC patch that talks to it."""

    def __init__(self, folder):
        self.patch = socket.socket(type=socket.SOCK_DGRAM)
        self.patch.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        self.patch.bind(("127.0.0.1", 0))
        self.port, self.reply_port = free_port(socket.SOCK_DGRAM), self.patch.getsockname()[1]
        self._log = Path(folder) / f"daemon-{self.port}.log"
        self._reports, self.process = [], None

    def start(self, *arguments, page=False, program=(sys.executable, "-m", "risposta"), **options):
        wiring = f"--midi-api none --memory none --osc {self.port} --set gap=0.4"
        wiring += "" if page else " --web none"
        command = [*program, *wiring.split(), "--osc-reply", self.reply_port, *arguments]
        with self._log.open("a") as log:
            options = {"stdout": subprocess.PIPE, "stderr": log, "text": True} | options
            self.process = subprocess.Popen(list(map(str, command)), **options)
        assert select.select([self.process.stdout], [], [], 60)[0], self.log
        self.ready = self.process.stdout.readline()
        assert self.ready.startswith("ready"), self.log
        return self

    def close(self):
        if self.process:
            end(self.process)
            self.process.stdout.close()
        self.patch.close()

    @property
    def log(self):
        return self._log.read_text()

    @property
    def page(self):
        return self.ready.partition("page at ")[2].split(";")[0].strip()

    def worker(self):
        return self.child("risposta.worker")

    def child(self, module):
        command = ["pgrep", "-P", str(self.process.pid), "-f", module]
        found = subprocess.run(command, capture_output=True)
        return next((int(pid) for pid in found.stdout.split() if is_running(int(pid))), None)

    def send_raw(self, packet):
        self.patch.sendto(packet, ("127.0.0.1", self.port))

    def send(self, name, *values):
        self.send_raw(build_msg(f"/risposta/{name}", list(values)).dgram)

    def reports(self, name):
        while select.select([self.patch], [], [], 0)[0]:
            message = OscMessage(self.patch.recv(65536))
            self._reports.append((message.address.removeprefix("/risposta/out/"), message.params))
        return [values for address, values in self._reports if address == name]

    def forget_reports(self):
        self.reports("")
        self._reports.clear()

    def ask(self, name):
        """A setting's value, after all that has been sent so far."""
        before = len(self.reports(name))
        self.send(name)
        return eventually(lambda: self.reports(name)[before:])[-1][0]

    def key(self, pitch, velocity):
        self.send("note", pitch, velocity)
        if velocity:
            self.ask("channel")  # or a daemon that stalls would hear two notes as a chord

    def play(self, pitches, key=None, step=0.12):
        """Legato, so that a stall of the test's own cannot end the call."""
        key, held = key or self.key, None
        for pitch in pitches:
            key(pitch, 80)
            if held not in (None, pitch):
                key(held, 0)
            held = pitch
            time.sleep(step)
        key(held, 0)

    def answer(self):
        """The answer's pitches as reported, once it has been played out."""
        eventually(self._has_played_its_answer)
        return self.reports("answer")[-1]

    def _has_played_its_answer(self):
        """`answer` comes just before its `state`, so an `idle` counts only if it comes later."""
        self.reports("")
        told = [report for report in self._reports if report[0] in ("answer", "state")]
        return "answer" in dict(told) and told[-1] == ("state", ["idle"])

    def exchange(self, pitches, key=None):
        self.forget_reports()
        self.play(pitches, key)
        return self.answer()


class Device:
    """The program in device.py; `hear` gets the time and bytes of each message it receives."""

    def __init__(self, name, hear):
        command = [sys.executable, "-P", Path(__file__).with_name("device.py"), name]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **pipes)
        lines = io.TextIOWrapper(io.BufferedReader(self.process.stdout))
        assert lines.readline() == "ready\n"
        self._listener = threading.Thread(target=self._listen, args=(lines, hear), daemon=True)
        self._listener.start()

    def send(self, message):
        self.process.stdin.write(f"{bytes(message).hex()}\n".encode())

    def close(self, patience):
        """Asked first: a client that is killed stalls a synchronous server for 5 s."""
        self.process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        self.process.kill()
        self.process.wait()
        self._listener.join()

    def _listen(self, lines, hear):
        with lines:
            for at, message in (line.split() for line in lines if line.endswith("\n")):
                hear(float(at), list(bytes.fromhex(message)))


class Jack(contextlib.ExitStack):
    """A private JACK server with a `keyboard` and a `synth` on it."""

    NAME = os.environ.get("RISPOSTA_TEST_JACK", "risposta-test")  # another, for a second run

    def __init__(self, realtime=False):
        super().__init__()
        self._priority = "--realtime" if realtime else "--no-realtime"
        self.heard, self.thru, self._devices = [], False, {}
        self._jackd, self._wait = needs.program("jackd"), needs.program("jack_wait")
        os.environ.update(JACK_DEFAULT_SERVER=self.NAME, JACK_NO_AUDIO_RESERVATION="1")
        os.environ.update(JACK_NO_START_SERVER="1")
        with contextlib.ExitStack() as undo:
            undo.callback(self.stop)
            self.start()
            self.push(undo.pop_all())

    def start(self):
        options = f"{self._priority} --sync -n {self.NAME} -d dummy -r 48000 -p 128"
        self.process = subprocess.Popen([self._jackd, *options.split()], **QUIET)
        subprocess.run([self._wait, "-w", "-t", "20", "-s", self.NAME], check=True, **QUIET)
        self.plug("keyboard")
        self.plug("synth")

    def stop(self):
        self.thru = False
        self.process.send_signal(signal.SIGCONT)
        for name in reversed(list(self._devices)):
            self.unplug(name)
        end(self.process)

    def plug(self, name, hear=None):
        self._devices[name] = Device(name, hear or self._hear)

    def unplug(self, name):
        self._devices.pop(name).close(patience=15 if self.process.poll() is None else 0)

    def connections(self):
        """Each port's name, with the set of those joined to it."""
        listing, found = subprocess.check_output([needs.program("jack_lsp"), "-c"], text=True), {}
        for line in listing.splitlines():
            if line.startswith(" "):
                next(reversed(found.values())).add(line.strip())
            else:
                found[line] = set()
        return found

    def await_joined(self, *ports):
        """JACK joins ports at its next cycle, and tells no one."""
        eventually(lambda: all(map(self.connections().get, ports)))

    def send(self, message, device="keyboard"):
        next(d for name, d in self._devices.items() if name.startswith(device)).send(message)

    def key(self, pitch, velocity):
        self.send([0x90, pitch, velocity])

    def onsets(self):
        return [(at, m[1]) for at, m in list(self.heard) if m[0] >> 4 == 9 and m[2]]

    def sounding(self):
        last = {m[1]: m[0] >> 4 == 9 and m[2] for _, m in list(self.heard) if m[0] >> 4 in (8, 9)}
        return {pitch for pitch, down in last.items() if down}

    def _hear(self, at, message):
        self.heard.append((at, message))
        if self.thru:
            self.send(message)


class Broker(contextlib.ExitStack):
    """mosquitto, and a client that hears everything on it."""

    def __init__(self, folder):
        super().__init__()
        self.port, self.messages = free_port(), []
        self.url, self._config = f"mqtt://127.0.0.1:{self.port}", Path(folder) / "mosquitto.conf"
        self._mosquitto = needs.program("mosquitto")
        self.start()
        self.callback(self.stop)

    def start(self, more=""):
        self._config.write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{more}"
        )
        self.process = subprocess.Popen([self._mosquitto, "-c", self._config], **QUIET)
        self.messages.clear()
        subscribed = threading.Event()
        self.client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe([("+/+", 0), ("+/+/status", 0)])
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, m: self.messages.append((m.topic, m.payload.decode()))
        client.reconnect_delay_set(0.05, 0.05)
        client.connect_async("127.0.0.1", self.port)
        client.loop_start()
        assert subscribed.wait(20)

    def stop(self):
        self.process.send_signal(signal.SIGCONT)
        self.client.disconnect()
        self.client.loop_stop()
        end(self.process)

    def publish(self, topic, payload="", retain=False):
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(20)

    def on(self, topic):
        return [payload for name, payload in list(self.messages) if name == topic]

    def await_status(self, status, prefix="risposta"):
        eventually(lambda: self.on(f"{prefix}/status")[-1:] == [status])


class Pulse(contextlib.ExitStack):
    """A private PulseAudio with a null sink. Programs reach it if they are given `env`."""

    def __init__(self, folder):
        super().__init__()
        self._folder, self._parec = Path(folder), needs.program("parec")
        place = {"XDG_RUNTIME_DIR": str(folder), "PULSE_SERVER": f"unix:{folder}/pulse.socket"}
        self.env = os.environ | place | {"JACK_DEFAULT_SERVER": "none", "JACK_NO_START_SERVER": "1"}
        modules = (
            f"module-native-protocol-unix auth-anonymous=1 socket={folder}/pulse.socket",
            "module-null-sink sink_name=speakers rate=48000",
        )
        command = [needs.program("pulseaudio"), "-n", "--exit-idle-time=-1", "--use-pid-file=no"]
        command += [f"--load={module}" for module in modules]
        self.process = subprocess.Popen(command, env=self.env, **QUIET)
        self.callback(end, self.process)
        info = [needs.program("pactl"), "get-sink-volume", "speakers"]
        eventually(lambda: not subprocess.run(info, env=self.env, **QUIET).returncode)

    def record(self):
        """A file that fills with what is played, as 16-bit stereo. The sink stays idle."""
        path = self._folder / "heard.raw"
        command = [self._parec, "-d", "speakers.monitor", "--rate=48000", "--format=s16le"]
        with path.open("wb") as file:
            self.callback(end, subprocess.Popen(command, env=self.env, stdout=file))
        return path
