"""Opening hours and health, on a clock that the test moves; and the same from outside."""

import asyncio
import json
import logging
import os
import signal
import socket
import time
import urllib.error
import urllib.request
from datetime import UTC, datetime
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import aiohttp

from risposta.conversation.effects import Compose
from risposta.conversation.reports import Answering, Heard
from risposta.daemon.service import wall_clock
from risposta.io.log import daemon_log
from tests.daemon.test_faults import Stopped, in_a_loop
from tests.live import ON_JACK, eventually
from tests.stage import TUNE, Stage, phrase_of


def in_rome(text):
    moment = datetime.fromisoformat(text).replace(tzinfo=UTC)
    return moment.astimezone(ZoneInfo("Europe/Rome")).timetuple()


def test_hours_follow_summer_time_and_a_clock_that_jumps():
    def invites_at(*walls):
        daemon = Stopped("--set=idle=5", "--set=hours=tue-sun 10:00-18:00")
        daemon.conversation.learn([phrase_of(TUNE)])
        for wall in walls:
            daemon.look_around(in_rome(wall))
            daemon.advance()
            daemon.wait(60)
        return bool(daemon.of(Compose))

    def test():
        assert not invites_at("2026-03-28 08:30") and invites_at("2026-03-29 08:30")
        assert not invites_at("1970-01-01 00:00", "2026-03-30 12:00")
        assert invites_at("1970-01-01 00:00", "2026-03-31 12:00")

    in_a_loop(test)


def test_outside_its_hours_it_still_answers():
    stage = Stage(hours="never", idle=5)
    stage.conversation.minute_of_the_week = 0
    assert stage.exchange(TUNE)
    stage.wait(600)
    assert len(stage.of(Answering)) == 1


def test_a_stuck_key_is_named_after_ten_minutes_and_holds_up_no_call():
    def test():
        daemon = Stopped()
        daemon.send("note", 36, 80)
        daemon.wait(590)
        assert daemon.health_now() == ({"ok": True, "faults": [], "visits": 1}, True)
        daemon.play(TUNE)
        daemon.wait(1)
        assert daemon.of(Heard)[-1].phrase.size == len(TUNE)
        daemon.wait(10)
        report, can_play = daemon.health_now()
        assert "key C2 has been down" in report["faults"][0] and can_play and report["visits"] == 2
        daemon.send("note", 36, 0)
        assert daemon.health_now()[0]["ok"]

    in_a_loop(test)


def test_the_log_has_a_limited_rate_and_one_part_cannot_drown_another(capfd):
    with daemon_log():
        for _ in range(900):
            logging.getLogger("risposta.test").info("again")
        logging.getLogger("risposta.other").info("unplugged")
    said = capfd.readouterr().err
    assert 400 < said.count("again") < 600 and "unplugged" in said


def fetch(station, route, **options):
    url = urlsplit(station.page)._replace(path=route).geturl()
    try:
        with urllib.request.urlopen(urllib.request.Request(url, **options)) as reply:
            return reply.status, reply.read()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read()


def health(station):
    status, body = fetch(station, "/health")
    return status, " ".join(json.loads(body)["faults"])


def test_every_route_says_that_the_keyboard_has_gone_and_that_it_is_back(serve, jack, broker):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0risposta-test-{os.getpid()}")
        systemd.settimeout(30)
        env = os.environ | {"NOTIFY_SOCKET": f"@risposta-test-{os.getpid()}"}
        station = serve(*ON_JACK, "--web", "0", "--mqtt", broker.url, page=True, env=env)
        eventually(lambda: health(station) == (200, ""))
        jack.unplug("keyboard")
        eventually(lambda: health(station)[0] == 503 and "No keyboard" in health(station)[1])
        eventually(lambda: b"STATUS=No keyboard" in systemd.recv(999))
        eventually(lambda: "No keyboard" in "".join(broker.on("risposta/state")[-1:]))
        jack.plug("keyboard")
        eventually(lambda: health(station) == (200, ""))
        eventually(lambda: systemd.recv(999) == b"STATUS=All is well. Visits: 0.")


def test_health_names_a_dying_worker_and_a_disk_that_fails(serve, tmp_path):
    (tmp_path / "file").touch()
    station = serve("--web", "0", "--memory", tmp_path / "file" / "memory.db", page=True)
    station.exchange(TUNE)
    for count in range(1, 4):
        os.kill(eventually(station.worker), signal.SIGKILL)
        eventually(lambda count=count: station.log.count("composer failed") >= count)
    for words in ("keeps stopping", "cannot be stored", "No takes"):
        eventually(lambda words=words: words in health(station)[1])
    assert station.exchange(TUNE)


def test_health_and_takes_follow_the_pages_rules_of_access(serve, tmp_path):
    env = os.environ | {"RISPOSTA_WEB_TOKEN": "staff"}
    station = serve("--web", "0", "--takes", tmp_path / "takes", page=True, env=env)
    assert "staff" not in station.ready + station.log
    station.ready = station.ready.replace(station.page, f"{station.page}?token=staff")
    assert fetch(station, "/health")[0] == fetch(station, "/takes")[0] == 200
    assert fetch(station, "/health", headers={"Host": "example.org"})[0] == 403
    assert fetch(station, "/takes/..%2Fhome/delete", method="POST")[0] == 404
    station.ready = station.ready.replace("?token=staff", "")
    assert fetch(station, "/health")[0] == fetch(station, "/takes")[0] == 401


def test_a_take_outlasts_a_kill_and_is_listed_kept_and_deleted(serve, tmp_path):
    flags = "--web", "0", "--memory", tmp_path / "memory.db"
    (station := serve(*flags, page=True)).exchange(TUNE)
    folder = tmp_path / "memory.db-takes"
    eventually(lambda: any('"answer"' in path.read_text() for path in folder.glob(".*.rows")))
    station.process.kill()
    station = serve(*flags, page=True)
    (take,) = json.loads(fetch(station, "/takes")[1])
    assert take["name"].startswith(time.strftime("take-%Y-")) and not take["kept"]
    route = f"/takes/{take['name']}"
    notes = json.loads(fetch(station, f"{route}/notes")[1])
    assert [pitch for _, part, pitch, level in notes if part == "player" and level] == list(TUNE)
    assert fetch(station, f"{route}/keep", method="POST")[0] == 200
    assert fetch(station, route)[1] == (folder / "kept" / take["name"]).read_bytes()
    fetch(station, f"{route}/delete", method="POST")
    assert not list(folder.rglob("*.mid"))


def test_pages_that_have_stopped_reading_make_way_for_a_new_one(serve):
    async def visit(url):
        async with aiohttp.ClientSession() as session:
            reader, *_ = pages = [await session.ws_connect(url) for _ in range(16)]
            reading = asyncio.create_task(read_on(reader))
            pages.append(await session.ws_connect(url))
            assert (await pages[-1].receive_json())[0]["type"] == "hello" and not reading.done()
            reading.cancel()

    async def read_on(page):
        async for _ in page:
            pass

    asyncio.run(visit(serve("--web", "0", page=True).page + "ws"))


def test_a_change_of_time_zone_is_seen_without_a_restart(monkeypatch):
    try:
        for zone, offset in (("UTC0", 0), ("JST-9", 9 * 3600)):
            monkeypatch.setenv("TZ", zone)
            assert wall_clock().tm_gmtoff == offset
    finally:
        monkeypatch.undo()
        time.tzset()
