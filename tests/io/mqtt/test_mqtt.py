"""The daemon and a real mosquitto."""

import asyncio
import json
import os
import signal
import socket
import ssl
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from risposta.io.mqtt import edge
from risposta.io.mqtt.broker import read_broker
from risposta.io.mqtt.client import client_for
from tests import needs
from tests.live import AS_LEARNED, QUIET, end, eventually, free_port, risposta
from tests.stage import TUNE


def state(broker, prefix="risposta"):
    return json.loads(eventually(lambda: broker.on(f"{prefix}/state"))[-1])


def test_settings_commands_and_reports(broker, serve):
    station = serve("--mqtt", broker.url)
    broker.await_status("online")
    broker.publish("risposta/set/maxorder", "3")
    broker.publish("risposta/do/anchor", '[-1, "C5"]')
    broker.publish("risposta/do/anchor", "0 64")
    station.send("order", 2)
    eventually(lambda: state(broker)["anchors"] == {"-1": [72], "0": [64]})
    station.play(TUNE, lambda *note: broker.publish("risposta/do/note", json.dumps(note)))
    answer = json.loads(eventually(lambda: broker.on("risposta/answer"))[0])
    assert answer["pitches"] == station.answer() and answer["pitches"][::11] == [64, 72]
    eventually(lambda: state(broker)["latency_ms"] is not None)
    assert (state(broker)["settings"]["order"], state(broker)["memory"]["chords"]) == (2, 12)
    assert station.reports("maxorder") == [[3]]

    bad = [("set/maxorder", "99"), ("set/panic", "1"), ("do/anchor", "[1,"), ("set/gap", b"\xff")]
    bad += [("do/forbid", "60 " * 5000), ("do/anchor", "[" * 4000), ("set/gap", "[[1]]")]
    for topic, payload in bad:
        broker.publish(f"risposta/{topic}", payload)
    eventually(lambda: len(broker.on("risposta/error")) == len(bad))
    addresses = [json.loads(error)["address"] for error in broker.on("risposta/error")]
    assert addresses == [f"risposta/{topic}" for topic, _ in bad]


def test_a_retained_set_applies_and_a_retained_do_is_ignored_even_when_cleared(broker, serve):
    broker.publish("risposta/set/order", "7", retain=True)
    broker.publish("risposta/do/anchors", "D", retain=True)
    station = serve("--mqtt", broker.url, "--anchor=-1=C")
    broker.await_status("online")
    broker.publish("risposta/do/anchors", retain=True)
    broker.publish("risposta/set/order", retain=True)
    broker.publish("risposta/set/channel", "2")
    eventually(lambda: state(broker)["settings"]["channel"] == 2)
    assert (state(broker)["anchors"], state(broker)["settings"]["order"]) == ({"-1": ["C"]}, 7)
    assert not station.reports("error")


@pytest.mark.parametrize("blow", [signal.SIGTERM, signal.SIGKILL])
def test_offline_is_published_however_it_ends(broker, serve, blow):
    station = serve("--mqtt", broker.url)
    broker.await_status("online")
    station.process.send_signal(blow)
    broker.await_status("offline")


def test_the_broker_absent_then_killed_then_frozen(broker, serve):
    broker.stop()
    station = serve("--mqtt", broker.url)
    for order, blow in enumerate([None, signal.SIGKILL, signal.SIGSTOP], 1):
        if blow:
            broker.process.send_signal(blow)
        assert len(station.exchange(TUNE)) == 12
        eventually(lambda: station.log.count("no connection") == order)  # noqa: B023
        if blow == signal.SIGSTOP:
            broker.process.send_signal(signal.SIGCONT)
        else:
            broker.stop()
            broker.start()

        def obeyed(order=order):
            broker.publish("risposta/set/order", str(order))
            return station.ask("order") == order

        eventually(obeyed)
        broker.await_status("online")


def test_a_chart_keeps_its_lines_and_bars_and_chords_are_published(broker, serve):
    station = serve("--mqtt", broker.url, "--set", "tempo=300")
    broker.await_status("online")
    broker.publish("risposta/do/chart", "[A]\nDm7 G7\nCΔ")
    broker.publish("risposta/do/downbeat", "PRESS")
    eventually(
        lambda: '{"bar": 2, "beat": 1, "chord": "C\\u0394"}' in broker.on("risposta/position")
    )
    eventually(lambda: {"Dm7", "G7", "CΔ"} <= set(broker.on("risposta/chord")))
    assert [2, 1] in station.reports("position") and ["G7"] in station.reports("chord")
    assert not station.reports("error")


def test_in_a_flood_the_last_value_wins(broker, serve):
    station = serve("--mqtt", broker.url)
    broker.await_status("online")
    for i in range(900):  # below mosquitto's own limit, past which it drops messages itself
        broker.client.publish("risposta/set/follow", str(i / 2000))
    broker.publish("risposta/set/follow", "0.75")
    eventually(lambda: station.reports("follow")[-1:] == [[0.75]])
    assert len(station.exchange(TUNE)) == 12 and station.ask("follow") == 0.75


def test_password_and_tls(broker, serve, tmp_path):
    key, certificate, passwords = (tmp_path / name for name in ("key", "certificate", "passwords"))
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    for command in (
        [needs.program("openssl"), *request.split(), "-keyout", key, "-out", certificate],
        [needs.program("mosquitto_passwd"), "-b", "-c", passwords, "room", "hush-hush"],
    ):
        subprocess.run(command, check=True, **QUIET)
    broker.stop()
    broker.start(
        f"listener {(port := free_port())} 127.0.0.1\npassword_file {passwords}\n"
        f"certfile {certificate}\nkeyfile {key}\n"
    )
    flags = ("--mqtt", f"mqtts://room@127.0.0.1:{port}", "--mqtt-ca", certificate)
    right, wrong = (os.environ | {"RISPOSTA_MQTT_PASSWORD": p} for p in ("hush-hush", "hush"))
    refused = [serve(*flags, env=wrong), serve(*flags[:2], env=right)]
    eventually(lambda: all("no connection" in station.log for station in refused))
    assert "RISPOSTA_MQTT_PASSWORD" in refused[0].log and "give --mqtt-ca" in refused[1].log
    assert "FAULT MQTT" in risposta("doctor", "--osc", 0, "--web", 0, *flags, env=wrong).stdout
    assert not broker.on("risposta/status")
    station = serve(*flags, env=right)
    state(broker)
    assert "hush" not in str(
        [broker.messages, station.ready, *(s.log for s in [station, *refused])]
    )


def test_stations_share_calls_without_echo(broker, serve):
    here, there, apart = (
        serve("--mqtt", f"{broker.url}/room/{name}", *share, *AS_LEARNED)
        for name, share in [("a", ["--mqtt-share", "x"]), ("b", ["--mqtt-share", "x"]), ("c", [])]
    )
    for name in "abc":
        broker.await_status("online", f"room/{name}")
    here.exchange(TUNE)
    eventually(lambda: "learned  12 chords" in there.log)
    there.send("learn", 0)
    assert set(there.exchange([61, 63, 66])) <= set(TUNE)
    assert len(broker.on("risposta-share/x")) == 1
    assert "learned" not in here.log + apart.log
    broker.publish("risposta-share/x", "x" * 100_000)
    eventually(lambda: "over 64 KiB" in here.log)


def test_a_refused_subscription_is_reported_and_cannot_pass_for_connected(broker, serve, tmp_path):
    plugin = next(Path("/usr/lib").glob("**/mosquitto_dynamic_security.so"))
    access = {"publishClientSend": True, "publishClientReceive": True, "subscribe": False}
    (rules := tmp_path / "rules.json").write_text(json.dumps({"defaultACLAccess": access}))
    broker.stop()
    broker.start(
        f"listener {(port := free_port())} 127.0.0.1\nallow_anonymous true\n"
        f"plugin {plugin}\nplugin_opt_config_file {rules}\n"
    )
    flags = ("--mqtt", f"mqtt://127.0.0.1:{port}")
    station = serve(*flags)
    eventually(lambda: "refused the subscription to 'risposta/set/#'" in station.log)
    assert state(broker) and "MQTT connected" not in station.log
    assert "access list" in risposta("doctor", "--osc", 0, "--web", 0, *flags).stdout


def test_a_refused_login_is_tried_ever_more_slowly(broker, monkeypatch):
    broker.stop()
    broker.start(f"listener {(port := free_port())} 127.0.0.1\nallow_anonymous false\n")
    monkeypatch.setenv("RISPOSTA_MQTT_PASSWORD", "hush")
    pauses, problems = [], []
    host = SimpleNamespace(problem=lambda _, text: problems.append(text), source_gone=print)

    async def pause(seconds):
        pauses.append(seconds)
        if len(pauses) == 8:
            raise InterruptedError

    monkeypatch.setattr(edge, "asyncio", SimpleNamespace(**vars(asyncio) | {"sleep": pause}))
    with pytest.raises(InterruptedError):
        asyncio.run(edge.MqttEdge(host, read_broker(f"127.0.0.1:{port}"), {}).run())
    assert pauses == [1, 2, 4, 8, 16, 32, 60, 60]
    assert len(problems) == 2 and all("without a user name" in text for text in problems)


def test_a_named_authority_is_not_held_to_the_strict_profile(monkeypatch):
    strict = ssl.create_default_context()
    strict.verify_flags |= ssl.VERIFY_X509_STRICT  # as from Python 3.13
    monkeypatch.setattr(ssl, "create_default_context", lambda cafile: strict)
    assert read_broker("mqtts://hall").tls.verify_flags & ssl.VERIFY_X509_STRICT
    assert not read_broker("mqtts://hall", "ours.pem").tls.verify_flags & ssl.VERIFY_X509_STRICT


def test_rules_and_phrases_as_data(broker, serve):
    serve("--mqtt", broker.url, "--set", "length=3")
    broker.await_status("online")
    notes = [[i / 4, 0.2, pitch, 80] for i, pitch in enumerate(TUNE)]
    for name, payload in [
        ("pattern", "[D E] . G4"),
        ("call", json.dumps(notes)),
        ("compose", ""),
        ("odds", ""),
    ]:
        broker.publish(f"risposta/do/{name}", payload)
    heard, phrase, odds = (
        json.loads(eventually(lambda name=name: broker.on(f"risposta/{name}"))[0])
        for name in ("heard", "phrase", "odds")
    )
    assert heard == notes and phrase[2][2] == 67 and odds[2] == {"67": pytest.approx(1)}
    eventually(lambda: state(broker)["rules"]["pattern"] == ["[D E] . G4"])


def test_a_socket_that_closes_just_as_there_is_something_to_send_is_no_error():
    async def lose_it():
        errors, client = [], client_for(read_broker("mqtt://127.0.0.1", "", ""))._client
        asyncio.get_running_loop().set_exception_handler(lambda _, error: errors.append(error))
        with socket.socket() as closing:
            client.on_socket_register_write(client, None, closing)
        await asyncio.sleep(0)
        return errors

    assert asyncio.run(lose_it()) == []


@pytest.mark.parametrize("is_sent_live", [False, True])
def test_a_retained_set_is_applied_once_however_often_it_resumes(
    broker, serve, tmp_path, is_sent_live
):
    flags = "--mqtt", broker.url, "--resume", "--memory", tmp_path / "m.db"

    def connected():
        broker.messages.clear()
        station = serve(*flags)
        broker.await_status("online")
        broker.publish("risposta/set/channel", "2")  # which arrives after all that is retained
        broker.publish("risposta/do/status")
        eventually(lambda: station.reports("state"))
        return station

    station = connected() if is_sent_live else None
    broker.publish("risposta/set/order", "7", retain=True)
    station = station or connected()
    eventually(lambda: station.ask("order") == 7)
    broker.publish("risposta/set/order", "3")  # the staff's change
    eventually(lambda: '"order": "7"' in (tmp_path / "m.db-setup.toml").read_text())
    eventually(lambda: station.ask("order") == 3)
    end(station.process)
    station = connected()
    assert station.ask("order") == 3
    end(station.process)
    broker.publish("risposta/set/order", "5", retain=True)
    assert connected().ask("order") == 5


def test_wishes_and_a_stored_bank_that_is_mixed_in(broker, serve, tmp_path):
    station = serve("--mqtt", broker.url, "--memory", tmp_path / "m.db", "--set", "bank=my teacher")
    broker.await_status("online")
    black = [pitch + 1 for pitch in [60, 62, 65, 67, 69, 65, 62, 67, 60, 69, 67, 62, 65, 60]]
    for bank, call in (("my teacher", black), ("pupil", TUNE)):
        broker.publish("risposta/set/bank", bank)
        rows = [[number / 4, 0.2, pitch, 80] for number, pitch in enumerate(call)]
        broker.publish("risposta/do/call", json.dumps(rows))
        eventually(lambda: state(broker)["memory"]["chords"] == len(call))  # noqa: B023
    eventually(lambda: "my teacher" in json.dumps(state(broker)["banks"]))
    for command in ("mix my teacher 1", "rhythm 2 1", "cadence home", "favor F# 3"):
        name, _, payload = command.partition(" ")
        broker.publish(f"risposta/do/{name}", payload)
    broker.publish("risposta/set/transpose", "off")

    def the_teachers():
        broker.publish("risposta/do/compose", "")
        phrases = map(json.loads, broker.on("risposta/phrase"))
        return next((rows for rows in phrases if {row[2] for row in rows} <= {*black}), None)

    assert [row[0] for row in eventually(the_teachers)[:4]] == [0, 0.5, 0.75, 1.25]
    eventually(lambda: state(broker)["rules"]["favour"] == ["F# 3"])
    assert not broker.on("risposta/error")
    broker.publish("risposta/do/odds", "")
    assert int(eventually(lambda: broker.on("risposta/drafts"))[0]) > 0
    assert "Traceback" not in station.log
