"""The daemon as a process, over OSC."""

import contextlib
import os
import re
import select
import signal
import socket
import subprocess
import time

import mido
import pytest

from risposta.control.settings import SETTINGS
from risposta.io.files.presets import user_folder
from risposta.io.osc.packets import build
from tests.control.test_chart_exports import playlist
from tests.io.osc.test_packets import bundle
from tests.live import AS_LEARNED, end, eventually, is_running, patched, risposta
from tests.stage import OTHER_TUNE, TUNE, runs


def test_with_no_midi_system_it_says_so_once_and_answers_osc_notes(serve):
    station = serve("--midi-api", "jack")
    station.send("maxorder", 3.0)
    station.send("anchor", -1.0, "F#")
    answer = station.exchange(TUNE)
    assert len(answer) == len(station.reports("orders")[0]) == 12
    assert answer[-1] % 12 == 6 and not runs(answer, 3) & runs(TUNE, 3)
    assert [pitch for pitch, velocity in station.reports("note") if velocity] == answer
    assert station.reports("state") == [["listening"], ["answering"], ["idle"]]
    assert station.reports("relaxed") == [["transposed"]]
    assert len(re.findall("MIDI", station.log)) == 1
    assert "heard    12 chords: C4 D4 E4 F4 G4" in station.log
    assert re.search(r"answered 12 chords: .*F#\d \(transposed", station.log)


def test_bad_input_is_named_the_old_value_stays_and_it_plays_on(serve):
    station = serve("--set", "maxorder=5")
    for packet, says in [
        (build("/risposta/maxorder", [99]), "2 to 16"),
        (build("/risposta/maxorder", [float("nan")]), "2 to 16"),
        (build("/risposta/maxorder", ["five\nheard"]), "2 to 16"),
        (build("/risposta/maxodrer", [4]), "did you mean maxorder"),
        (build("/risposta/p*", []), "unknown"),
        (build("/maxorder", [4]), "start with /risposta/"),
        (build("/risposta/preset", ["../default"]), "unknown preset"),
        (b"/risposta/maxorder\0\0,f\0\0", "cut short"),
        (b"", "not OSC"),
        (b"\xff" * 9000, "not OSC"),
        (bundle(b"/a\0\0", size=-4), "bundle"),
    ]:
        station.forget_reports()
        station.send_raw(packet)
        ((_, text),) = eventually(lambda: station.reports("error"))
        assert says in text
    assert station.ask("maxorder") == 5
    station.send_raw(bundle(build("/RISPOSTA/maxorder", [3])))  # time-tagged for the year 2036
    assert station.ask("maxorder") == 3
    assert len(station.exchange(TUNE)) == 12


def test_status_and_presets_report_settings(serve):
    station = serve()
    station.send("status")
    eventually(lambda: station.reports("state"))
    assert all(len(station.reports(name)) == 1 for name in SETTINGS)
    station.send("preset", "Restless")
    eventually(lambda: station.reports("policy")[-1] == ["blend"])


def test_a_flood_ends_on_the_sliders_last_value_with_a_short_log(serve):
    station = serve()
    for i in range(150):
        junk = [build(f"/junk/{i}/{j}", []) for j in range(100)]
        station.send_raw(bundle(*junk, *(build("/risposta/follow", [j / 200]) for j in range(100))))
        station.reports("")
        if i % 5 == 0:  # a kernel's default buffer holds only some twenty of these
            station.ask("order")
    station.send("follow", 0.75)
    eventually(lambda: station.reports("follow")[-1] == [0.75])
    assert len(station.exchange(TUNE)) == 12
    assert station.ask("follow") == 0.75 and len(station.log.splitlines()) < 150


def test_a_log_that_nobody_reads_does_not_stop_the_music(serve):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with pytest.raises(BlockingIOError):
        while True:
            os.write(writing, b"x" * 4096)
    os.set_blocking(writing, True)
    station = serve(stderr=writing)
    assert len(station.exchange(TUNE)) == 12
    end(station.process)
    assert station.process.returncode == 0
    os.close(reading)
    os.close(writing)


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM])
def test_an_impatient_user_gets_no_traceback(serve, blow):
    station = serve()
    while station.process.poll() is None:
        station.process.send_signal(blow)
        time.sleep(0.0002)
    assert "Traceback" not in station.log


def test_a_busy_port_is_refused_in_one_line(serve):
    result = risposta("--osc", serve().port, "--memory", "none")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "--osc PORT" in result.stderr


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_dead_or_hung_worker_is_replaced_and_refilled(serve, blow):
    station = serve(*AS_LEARNED)
    station.exchange(TUNE)
    station.send("learn", 0)
    station.forget_reports()
    os.kill(worker := station.worker(), signal.SIGSTOP)  # so that the answer is still owed
    station.play([61, 63, 66, 68])
    os.kill(worker, blow)
    assert set(station.answer()) <= set(TUNE)
    assert not is_running(worker) and "starting a new one" in station.log


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGTERM])
def test_no_worker_outlives_the_daemon(serve, blow):
    station = serve()
    os.kill(worker := station.worker(), signal.SIGSTOP)
    station.process.send_signal(blow)
    eventually(lambda: not is_running(worker))


def test_every_answered_call_survives_kill_9_and_can_be_read_beside_the_daemon(serve, tmp_path):
    memory = ("--memory", tmp_path / "new folder" / "show.db")
    station = serve(*memory)
    station.exchange(OTHER_TUNE)
    station.send("forget", "all")
    station.forget_reports()
    station.send("pedal", 100)
    station.play(TUNE)
    eventually(lambda: station.reports("answer"))
    station.process.kill()
    station.process.wait()

    station = serve(*memory, *AS_LEARNED)
    station.send("answer")
    assert set(station.answer()) <= set(TUNE)
    second = risposta(*memory, "--osc", 0, "--web", "none", "--midi-api", "none")
    assert second.returncode == 2 and "in use by another Risposta" in second.stderr
    info = risposta("memory", "info", *memory).stdout
    assert "memory:  1 calls, 12 chords" in info and "archive: 1 calls, 10 chords" in info
    assert risposta("memory", "export", memory[1], *memory).returncode == 2
    risposta("memory", "export", tmp_path / "all.mid", *memory)
    messages = list(mido.MidiFile(tmp_path / "all.mid"))
    assert [m.note for m in messages if m.type == "note_on"] == OTHER_TUNE + TUNE
    assert [m.value for m in messages if m.is_cc(64)] == [100, 0]


def test_raising_keep_brings_stored_calls_back(serve, tmp_path):
    station = serve("--memory", tmp_path / "m.db", "--set", "keep=100", "--set", "length=1")
    for low in (30, 60):
        station.forget_reports()
        station.play(range(low, low + 52), step=0.05)
        station.answer()
    station.send("keep", 200)
    station.send("anchor", 0, 31)
    station.forget_reports()
    station.send("forget", "last")
    station.send("answer")
    assert station.answer() == [31]


def test_a_memory_that_cannot_be_written_is_reported_and_the_music_goes_on(serve, tmp_path):
    (tmp_path / "file").touch()
    station = serve("--memory", tmp_path / "file" / "m.db")
    assert len(station.exchange(TUNE)) == 12
    assert "cannot store calls" in station.log


def test_replies_can_go_to_a_broadcast_address(serve):
    with socket.socket(type=socket.SOCK_DGRAM) as tablet:
        tablet.bind(("127.255.255.255", 0))  # the loopback network's own
        tablet.settimeout(20)
        serve("--osc-reply", f"127.255.255.255:{tablet.getsockname()[1]}").send("order", 3)
        assert tablet.recv(99) == build("/risposta/out/order", [3])


def unread(tablet):
    packets = []
    while select.select([tablet], [], [], 0)[0]:
        packets.append(tablet.recv(99))
    return packets


def test_subscribers_hear_the_reports_too_and_the_oldest_gives_way(serve):
    station, report = serve(), build("/risposta/out/order", [7])
    with contextlib.ExitStack() as held:
        asker, *tablets = (
            held.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(10)
        )
        for tablet in tablets:
            tablet.bind(("127.0.0.1", 0))
            tablet.settimeout(20)
            port = [float(tablet.getsockname()[1])] * (tablet is tablets[-1])
            (asker if port else tablet).sendto(
                build("/risposta/subscribe", port), ("127.0.0.1", station.port)
            )
            assert tablet.recv(99).startswith(b"/risposta/out/")
        station.ask("order")
        for tablet in tablets:  # every newcomer's status went to all, which fills a socket
            unread(tablet)
        station.send("order", 7)
        assert station.ask("order") == 7
        counts = [unread(tablet).count(report) for tablet in tablets]
    assert counts[0] == 0 and all(count in (1, 2) for count in counts[1:])


def test_systemd_hears_ready_watchdog_and_stopping(serve, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0risposta-{os.getpid()}")
        systemd.settimeout(20)
        variables = {"NOTIFY_SOCKET": f"@risposta-{os.getpid()}", "WATCHDOG_USEC": "2000000"}
        station = serve(env=os.environ | variables, stdin=subprocess.DEVNULL)
        heard = iter(lambda: systemd.recv(99), None)
        assert b"READY=1" in heard and b"WATCHDOG=1" in heard
        station.process.terminate()
        assert b"STOPPING=1" in heard


def test_what_follows_a_long_chart_waits_for_it(serve):
    station = serve("--set", "band=bass")
    songs = playlist(*((f"Tune {n}", "[T34" + "Eb   |" * 120 + "F   Z") for n in range(20)))
    station.send("chart", songs)
    station.send("song", "tune 12")
    station.send("start")
    eventually(lambda: station.reports("band"))
    assert [values[0] for values in station.reports("song")] == ["Tune 0", "Tune 12"]
    assert station.reports("band")[0][1] % 12 == 3 and station.ask("bar") == 3
    station.send("chart", "C | " * 200 + "Y")
    eventually(lambda: "'Y' is not a chord" in station.reports("error")[-1][1])


def test_a_preset_with_a_playlist_is_switched_to_and_its_song_follows(serve):
    (folder := user_folder()).mkdir(parents=True)
    (folder / "songs.txt").write_text(playlist(*((f"Tune {n}", "[C Z") for n in range(50))))
    (folder / "gig.toml").write_text('chart = "songs.txt"\nsong = "Tune 7"\nmaxorder = 3')
    station = serve()
    station.send("preset", "gig")
    eventually(lambda: [values[0] for values in station.reports("song")] == ["Tune 7"])
    assert station.ask("maxorder") == 3


LONG_CHART = "C7 | F7 | Dm7 G7 | Cmaj7 |" * 32
# A chart's process then never answers, so the test need not be quicker than it.
CHARTS_NEVER_OPEN = patched("""
import functools, time
from risposta.daemon.command_queue import CommandQueue
real, hang = CommandQueue._begin, functools.partial(time.sleep, 50)
CommandQueue._begin = lambda self, order: real(
    self, order._replace(message=hang) if order.name == "chart" else order
)
""")
NO_PATIENCE = patched("from risposta.daemon import command_queue; command_queue._PATIENCE = 0")


def send_at_once(station, *commands):
    packets = (build(f"/risposta/{name}", values) for name, *values in commands)
    station.send_raw(bundle(*packets))


@pytest.mark.parametrize("stop", ["stop", "panic"])
def test_stopping_cancels_what_waits_for_a_long_chart(serve, stop):
    station = serve("--preset", "band", program=NO_PATIENCE)
    send_at_once(station, ("chart", LONG_CHART), ("start",), ("order", 2), (stop,), ("maxorder", 3))
    assert station.ask("order") == 2  # which makes no sound
    assert station.ask("maxorder") == 3 and station.reports("chart")[-1][0].startswith("C7 | F7")
    assert station.reports("error") == [
        ["chart", f"{stop} cancelled what was waiting for a long chart or a bank: start"]
    ]
    assert not station.reports("band") and [0, 1] not in station.reports("position")  # no count


def test_a_long_chart_does_not_override_a_preset_that_was_chosen_later(serve):
    station = serve()
    send_at_once(station, ("chart", "3/4 " + LONG_CHART), ("preset", "blues"), ("bar", 5))
    eventually(lambda: [5] in station.reports("bar"))
    assert [chart.count("|") + 1 for (chart,) in station.reports("chart")] == [128, 12]


def test_keys_are_heard_and_it_quits_while_a_chart_is_read(serve):
    station = serve(program=CHARTS_NEVER_OPEN)
    send_at_once(station, ("chart", LONG_CHART), ("maxorder", 3), ("note", 60, 80))
    eventually(lambda: station.reports("state") == [["listening"]])
    children = subprocess.check_output(["pgrep", "-P", str(station.process.pid)]).split()
    station.process.terminate()
    assert station.process.wait(25) == 0 and not station.reports("maxorder")
    assert len(children) == 2 and not any(is_running(int(pid)) for pid in children)


def test_rules_and_phrases_as_data(serve):
    station = serve("--do", "pattern . up .*", "--do=length 70", "--do", "status")
    assert eventually(lambda: station.reports("rules")) == [["pattern . up .*"]]
    station.send("pattern", ".*", 66.0, "up)")
    station.send("pattern", ".*", 66.0)
    station.send("call", *(v for i in range(130) for v in (i / 8, 0.1, TUNE[i % 12], 80)))
    station.send("compose")
    station.send("odds")
    eventually(lambda: len(station.reports("odds")) == 70 and len(station.reports("phrase")) == 2)
    heard, phrase = station.reports("heard"), station.reports("phrase")
    assert [(*piece[:2], len(piece)) for piece in heard] == [
        (0, 130, 254),
        (63, 130, 254),
        (126, 130, 18),
    ]
    assert heard[2][10:] == [
        16,
        pytest.approx(0.1),
        TUNE[8],
        80,
        16.125,
        pytest.approx(0.1),
        TUNE[9],
        80,
    ]
    tops = [pitch for piece in phrase for pitch in piece[4::4]]
    assert len(tops) == 70 and tops[0] < tops[1] and tops[-1] == 66 and not station.reports("note")
    assert station.reports("odds")[-1] == [69, 66, 1]
    ((_, refusal),) = station.reports("error")
    assert "character 9" in refusal


def test_long_reports_fit_pd_max_and_macos(serve):
    station, chart = serve(), " | ".join(["Ebmaj7 F#m7b5", "Bb7 Dm7"] * 120)
    station.send("chart", chart)
    station.send("call", *(value for at in range(70) for value in (at / 8, 0.1, 60 + at % 7, 80)))
    eventually(lambda: len(station.reports("heard")) == 2)
    texts, numbers, counts = zip(*station.reports("chart"), strict=True)
    assert "".join(texts) == chart and max(map(len, texts)) <= 999
    assert (numbers, counts) == ((0, 1, 2, 3), (4,) * 4)
    assert [len(values) for values in station.reports("heard")] == [254, 30]


def test_words_from_a_latin_1_script_are_read_as_typed(serve):
    chart, bank = os.fsdecode(b"[Entr\xe9e]\nC | F"), os.fsdecode(b"bank=Zo\xeb")
    station = serve("--chart", chart, "--set", bank, "--set", "band=all")
    station.send("start")
    eventually(lambda: ["entr\u00e9e"] in station.reports("section"))
    assert station.ask("bank") == "Zo\u00eb" and not station.reports("error")


def test_odds_that_take_too_long_are_refused_once(serve):
    station = serve(
        program=patched("import risposta.worker.supervisor as s; s._COMPOSING_SECONDS = 0")
    )
    station.send("call", 0, 0.2, 60, 80, 0.3, 0.2, 62, 80)
    station.send("odds")
    eventually(lambda: station.reports("error"))
    station.ask("order")
    assert [subject for subject, _ in station.reports("error")] == ["odds"]
