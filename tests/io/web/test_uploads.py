"""A MIDI file that is sent to the page's server."""

import http.client
import json
import resource
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest

from risposta.conversation.listening.cutting import cut_into_phrases
from risposta.conversation.memory import newest
from risposta.io.files.midi_reading import read_performance
from risposta.music.notes import moves
from tests.io.files.midi_forms import CLEAN, END, smf
from tests.io.store.test_store import stored
from tests.live import eventually, is_running, patched
from tests.stage import TUNE


def many_phrases(count):
    """Of six notes each, the last of them pedalled for longer than a call waits for that."""

    def phrase(number):
        notes = b"".join(bytes([5, p, 80, 20, p, 0]) for p in TUNE[number % 7 :][:6])
        return b"\x84\x00\xb0\x40\x00\x00\x90" + notes[1:] + b"\x00\xb0\x40\x7f"

    return smf(b"".join(map(phrase, range(count))) + END)


def connect(station):
    return closing(http.client.HTTPConnection(urlsplit(station.page).netloc, timeout=120))


def upload(station, body):
    with connect(station) as connection:
        connection.request("POST", "/learn?name=a.mid", body)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def in_memory(station):
    with connect(station) as connection:
        connection.request("GET", "/phrases")
        return json.load(connection.getresponse())["total"]


def test_what_it_says_is_learned_survives_a_kill(serve, tmp_path):
    station = serve("--web", 0, "--memory", tmp_path / "m.db", "--set", "keep=100000")
    assert upload(station, many_phrases(8000)) == (200, "Learned 48,000 chords from a.mid")
    station.process.kill()
    station.process.wait()
    assert len(stored(tmp_path / "m.db")) == 8000


def test_of_a_long_file_it_learns_the_same_last_phrases_as_the_command_line(serve, tmp_path):
    (path := tmp_path / "a.mid").write_bytes(many_phrases(5000))
    station = serve("--web", 0, "--memory", tmp_path / "m.db", "--set", "keep=100")
    assert "only its newest 96 chords" in upload(station, path.read_bytes())[1]
    whole = read_performance(path)
    expected = newest(tuple(cut_into_phrases(moves(whole.notes, whole.pedal), 0.4)), 100)
    assert tuple(phrase._replace(key=None) for phrase in stored(tmp_path / "m.db")) == expected


@pytest.mark.parametrize("fault", ["Free some space", "--memory-limit"])
def test_when_the_disk_refuses_it_says_so_and_keeps_what_was_there(serve, tmp_path, fault):
    limit = ("--memory-limit", 1 if fault == "--memory-limit" else 200)
    station = serve("--web", 0, "--memory", tmp_path / "m.db", "--set", "keep=100000", *limit)
    assert upload(station, CLEAN)[0] == 200
    if fault == "Free some space":
        resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (200_000, 200_000))
    status, text = upload(station, many_phrases(8000))
    assert status == 507 and "a.mid was not learned" in text and fault in text
    assert len(stored(tmp_path / "m.db")) == in_memory(station) == 1
    assert upload(station, CLEAN)[0] == 200


def test_a_chunked_one_is_read_up_to_the_limit(serve):
    station = serve("--web", 0)
    status, text = upload(station, iter([CLEAN[:9], CLEAN[9:]]))
    assert status == 200 and "Learned 8 chords" in text and "--memory none" in text
    assert upload(station, iter([bytes(2**23), b"!"]))[0] == 413


def stall(station, held):
    connection = held.enter_context(connect(station))
    connection.request("POST", "/learn", CLEAN[:9], {"Content-Length": "5000"})
    return connection


def test_stalled_uploads_lock_nobody_out(serve):
    never_gives_up = patched("from risposta.io.web import uploads; uploads.STALLED_SECONDS = 1e4")
    station = serve("--web", 0, program=never_gives_up)
    with ExitStack() as held, ThreadPoolExecutor() as pool:
        stalled = [stall(station, held) for _ in range(12)]
        replies = pool.map(upload, [station] * 3, map(many_phrases, (1, 2, 3)))
        assert [status for status, _ in replies] == [200] * 3
        assert stalled[0].getresponse().status == 408
    assert in_memory(station) == 6


def test_a_stalled_upload_is_given_up(serve):
    hasty = patched("from risposta.io.web import uploads; uploads.STALLED_SECONDS = 0.1")
    with ExitStack() as held:
        assert (
            b"send it again" in stall(serve("--web", 0, program=hasty), held).getresponse().read()
        )


def test_stopping_does_not_wait_for_a_file_that_is_being_read(serve):
    station = serve("--web", 0)

    def reader():
        command = ["pgrep", "-P", str(station.process.pid), "-f", "child"]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    with connect(station) as connection:
        connection.request("POST", "/learn", many_phrases(16_000))
        subprocess.run(["kill", "-STOP", pid := eventually(reader)], check=True)  # it never ends
        station.process.terminate()
        assert station.process.wait(30) == 0 and not is_running(pid)
