"""The page in real Chromium, and its guards."""

import asyncio
import contextlib
import http.client
import json
import os
import random
import socket
import time
from urllib.parse import urlsplit

import aiohttp
import mido
import numpy as np
import pytest
from playwright.sync_api import expect

from risposta.control.settings import SETTINGS
from risposta.io.addresses import Address
from risposta.io.files.duet import read_duet
from risposta.io.files.presets import load_file
from risposta.io.web.guard import Guard
from tests.composer.pianist import WALTZ, four_bars
from tests.control.test_chart_exports import SONGS, chord, measures, zipped
from tests.io.files.midi_forms import CLEAN
from tests.io.web.test_uploads import many_phrases
from tests.listener import Listener
from tests.live import KEYS_NEVER_STICK, ON_JACK, end, eventually, free_port, patched
from tests.sound.test_sound import sound_of
from tests.stage import OTHER_TUNE, TUNE

ANSWER_PIXELS = """() => {
  const roll = document.getElementById("roll");
  const data = roll.getContext("2d").getImageData(0, 0, roll.width, roll.height).data;
  return data.filter((red, i) => i % 4 === 0 && red > 200 && data[i + 2] < 120).length;
}"""
BASS_PIXELS = ANSWER_PIXELS.replace(
    "red > 200 && data[i + 2] < 120", "data[i + 1] > data[i + 2] + 30"
)
PAGES_SAMPLES = """async ([part, pitch]) => {
  const { voices } = await (await fetch("voices.json")).json();
  const [partials, , , noise] = voices[part][pitch];
  return [...(await import("./sound.js")).samples(partials, 90, noise).slice(0, 600)];
}"""
DROPPED = """([name, bytes]) => {
  const transfer = new DataTransfer();
  transfer.items.add(new File([new Uint8Array(bytes)], name));
  return transfer;
}"""
COUNT_MOVES = """() => {
  window.moves = 0;
  const parse = JSON.parse;
  JSON.parse = (text) => { window.moves += text.split('"moved"').length - 1; return parse(text); };
}"""
COUNT_RELEASES = """() => {
  window.releases = 0;
  AudioBufferSourceNode.prototype.stop = () => { window.releases += 1; };
}"""
NOTE_PROGRESS = """() => {
  window.said = [];
  const note = (changes) => said.push(...changes.map((change) => change.addedNodes[1].textContent));
  new MutationObserver(note).observe(document.getElementById("news"), { childList: true });
}"""
WATCH_THE_ROLL = """() => {
  const pen = CanvasRenderingContext2D.prototype, { fillText, fillRect, scale } = pen;
  const afresh = () => { window.drawn = { names: [], tuneLines: 0 }; };
  afresh();
  pen.scale = function (...by) { afresh(); scale.apply(this, by); };
  pen.fillRect = function (...box) { drawn.tuneLines += box[3] === 2; fillRect.apply(this, box); };
  pen.fillText = function (text, left, foot) {
    if (foot === 12) drawn.names.push(text);
    fillText.call(this, text, left, foot);
  };
}"""
HOLD_WHAT_IS_SENT = """() => {
  const { send } = WebSocket.prototype, held = [];
  WebSocket.prototype.send = function (text) { held.push([this, text]); };
  window.letGo = () => {
    WebSocket.prototype.send = send;
    held.forEach(([socket, text]) => socket.send(text));
  };
}"""
HOLD_THE_UPLOADS_REPLY = """() => {
  Object.defineProperty(XMLHttpRequest.prototype, "onloadend", { set(take) {
    const reply = new Promise((resolve) => this.addEventListener("loadend", resolve));
    window.letGo = () => reply.then(take);
  } });
}"""
SHORT_TAKES = patched("from risposta.io.takes import stretches; stretches.SILENCE = 2")
SUSTAIN_LIFTED = [[0xB0, 64, 127], [0xB0, 64, 0]]


def await_what_the_page_has_sent(page, station):
    """By a setting that follows it down the same link. An OSC message could overtake it."""
    keep = station.ask("keep") + 1
    page.fill("#set-keep", str(keep))
    page.keyboard.press("Enter")
    eventually(lambda: station.ask("keep") == keep)


def test_rules_are_picked_typed_and_taken_back(serve, visit):
    station = serve("--web", 0)
    page, chips = (page := visit(station)), page.locator("#rule-list button")
    page.select_option("#patterns", label="An arch")
    for field, text in (("D dorian", "C major"), (". up+ down+", ".* G"), (". up+ down+", "<b>")):
        page.get_by_placeholder(field).fill(text)
        page.get_by_placeholder(field).press("Enter")
    expect(page.locator("#error")).to_contain_text("cannot be read at character 1, '<b>'")
    expect(chips).to_have_text(["scale C D E F G A B ✕", "pattern . up+ down+ ✕", "pattern .* G ✕"])
    chips.nth(1).click()
    expect(chips).to_have_text(["scale C D E F G A B ✕", "pattern .* G ✕"])
    assert station.exchange(TUNE)[-1] % 12 == 7


def test_a_duet_from_the_computers_keys(serve, visit, tmp_path):
    station = serve("--web", 0, "--set", "gap=3")
    page = visit(station)
    page.get_by_label("F# at -1").click()
    expect(page.get_by_label("F# at -1")).to_have_attribute("aria-pressed", "true")
    for key in "asdfgdsa":
        page.keyboard.press(key, delay=200)
    answer = station.answer()
    assert len(answer) == 8 and answer[-1] % 12 == 6
    expect(page.locator("#caption")).to_contain_text("Answer (transposed)")
    expect(page.locator("#memory")).to_have_text("8 chords")
    expect(page.locator("#latency")).to_contain_text("ms")
    eventually(lambda: page.evaluate(ANSWER_PIXELS) > 200 and page.evaluate("tones") >= 15)
    with page.expect_download() as download:
        page.click("#download")
    tracks = mido.MidiFile(download.value.path()).tracks
    pitches = {t.name: [m.note for m in t if m.type == "note_on"] for t in tracks[1:]}
    assert pitches == {"player": [60, 62, 64, 65, 67, 64, 62, 60], "answer": answer}
    page.get_by_text("Forget all", exact=True).click()
    page.get_by_text("Yes, forget all").click()
    expect(page.locator("#memory")).to_have_text("0 chords")


def test_the_roll_shows_the_tunes_and_the_harmonies_of_whole_phrases(serve, visit):
    station, call = serve("--web", 0), four_bars(WALTZ._replace(bar=1.1), 0)
    page = visit(station, viewport={"width": 1900, "height": 1000})
    page.evaluate(WATCH_THE_ROLL)
    began = time.monotonic()
    for at, pitch, velocity in call._replace(pedal=[]).moves(0):
        time.sleep(max(0, began + at - time.monotonic()))
        station.key(pitch, velocity)
    lines = len(call.tune) + len(station.answer())
    page.wait_for_function(f"() => drawn.tuneLines == {lines} && drawn.names.length == 8")
    names = page.evaluate("drawn.names")[::-1]
    assert names[:4] == call.names and f"a tune over {' '.join(names[4:])}:" in station.log


def test_settings_keep_step_and_text_stays_text(serve, visit):
    station = serve("--web", 0)
    page = visit(station)
    assert all(page.locator(f"#set-{name}").count() == 1 for name in SETTINGS)
    station.send("maxorder", 9)
    expect(page.locator("#set-maxorder")).to_have_value("9")
    page.select_option("#preset", "restless")
    expect(page.locator("#set-policy")).to_have_value("blend")
    page.get_by_label("order slider", exact=True).fill("7")
    eventually(lambda: station.ask("order") == 7)
    page.fill("#set-gap", "<img src=x>")
    page.keyboard.press("Enter")
    expect(page.locator("#error")).to_contain_text("<img src=x>")
    expect(page.locator("#set-gap")).to_have_value("0.6")
    assert page.locator("img").count() == 0


def test_the_band_has_a_switch_and_a_colour_for_each_part(serve, visit):
    station = serve("--web", 0, "--set", "mode=accompany", "--chart", "Eb | Cm")
    page = visit(station)
    switches = page.get_by_role("group", name="band", exact=True)
    for part, value in [("drums", "drums"), ("bass", "bass,drums"), ("chords", "all")]:
        switches.get_by_text(part).click()
        eventually(lambda: station.ask("band") == value)  # noqa: B023
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#next")).to_have_text("→ Cm")
    eventually(lambda: page.evaluate(BASS_PIXELS) > 100 and page.evaluate("tones"))
    station.send("band", "chords")
    expect(switches.get_by_text("bass")).to_have_attribute("aria-pressed", "false")


def tap_on_a_slow_link(page, station, first, second):
    page.clock.install()
    page.clock.pause_at(time.time() + 60)
    page.evaluate(HOLD_WHAT_IS_SENT)
    first.click()
    station.send("order", 7)  # so a state comes that knows nothing of the first tap
    expect(page.locator("#set-order")).to_have_value("7")
    second.click()
    page.evaluate("letGo()")


def test_on_a_slow_link_a_tap_on_the_band_does_not_undo_the_one_before(serve, visit):
    page = visit(station := serve("--web", 0))
    switches = page.get_by_role("group", name="band", exact=True)
    tap_on_a_slow_link(page, station, switches.get_by_text("drums"), switches.get_by_text("bass"))
    eventually(lambda: "bass" in station.ask("band"))
    assert station.ask("band") == "bass,drums"


def test_nor_does_a_tap_on_the_grid_of_anchors(serve, visit):
    page = visit(station := serve("--web", 0))
    first, second = page.get_by_label("D at -1"), page.get_by_label("G at -1")
    tap_on_a_slow_link(page, station, first, second)
    expect(second).to_have_attribute("aria-pressed", "true")
    assert page.locator("#anchor-list").inner_text() == "-1: D G ✕"


def test_a_playlist_is_pasted_a_song_picked_and_a_file_dropped(serve, visit):
    page = visit(serve("--web", 0))
    page.fill("#chart", SONGS)
    page.get_by_text("Use the chart").click()
    expect(page.locator("#songs option")).to_have_count(5)
    expect(page.locator("#bars li")).to_have_count(28)
    expect(page.locator("#set-tempo")).to_have_value("132")
    page.select_option("#songs", "Été <b>& 100%")
    expect(page.locator("#bars")).to_have_text("Eb")
    text = "Title: Été <b>& 100%\nKey: C\nStyle: Ballad\n| 12/8 Eb |"
    expect(page.locator("#chart")).to_have_value(text)
    page.get_by_label("shift slider").fill("-3")
    expect(page.locator("#bars")).to_have_text("C")
    for data, where, shows in [
        (zipped(**{"a.xml": measures(chord("F"))}), "#bars", "D"),
        (b"{t: <iframe src=x>}\n[G]la", "#title", "<iframe src=x>"),
        (b"C | Y", "#error", "'Y' is not a chord"),
    ]:
        transfer = page.evaluate_handle(DROPPED, ["tune", list(data)])
        page.dispatch_event("body", "drop", {"dataTransfer": transfer})
        expect(page.locator(where)).to_contain_text(shows)
    expect(page.locator("#doubts")).to_contain_text("each chord gets one bar")
    assert page.locator("iframe, b").count() == 0


@pytest.mark.parametrize("width", [390, 1280])
def test_no_panel_runs_off_the_edge(serve, visit, width):
    station = serve("--web", 0, "--preset", "trio", "--set", "mode=answer")
    page = visit(station, is_folded=True, viewport={"width": width, "height": 800})
    assert page.locator("details[open]").count() == 0
    page.evaluate("document.querySelectorAll('details').forEach((d) => { d.open = true; })")
    edges = """(all) => all.filter((e) => e.offsetWidth).map((e) =>
      e.getBoundingClientRect().right
      - e.closest("details, section").getBoundingClientRect().right)"""
    assert max(page.locator(".setting *").evaluate_all(edges)) <= 0


def test_the_page_has_the_daemons_voices_and_does_not_double_them(jack, serve, visit):
    page = visit(serve("--web", 0, "--sound"))
    expect(page.locator("#sound")).not_to_be_checked()
    for part, pitch in [("answer", 64), ("drums", 38)]:
        theirs = page.evaluate(PAGES_SAMPLES, [part, pitch])
        ours = sound_of((0, part, pitch, 90), seconds=0.0125, volume=1)  # before the room answers
        assert np.allclose(np.sign(ours[0]) * np.sqrt((ours**2).mean(0)), theirs, atol=2e-4)


def test_on_a_phone_it_fits_and_plays_by_touch(serve, visit):
    station = serve("--web", 0)
    page = visit(station, viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.tap('[data-pitch="61"]')
    station.answer()
    assert "heard    1 chord: C#4" in station.log


def test_a_closed_page_leaves_no_key_down_and_an_open_one_reconnects(serve, visit):
    flags = ("--web", free_port())
    station = serve(*flags, program=KEYS_NEVER_STICK)
    staying, leaving = visit(station), visit(station)
    leaving.hover('[data-pitch="60"]', position={"x": 10, "y": 70})
    leaving.mouse.down()
    expect(staying.locator("#state")).to_have_text("listening")
    leaving.close()
    eventually(lambda: station.reports("answer"))
    end(station.process)
    expect(staying.locator("#state")).to_have_text("out of reach")
    serve(*flags, "--set", "order=8")
    expect(staying.locator("#set-order")).to_have_value("8")


def test_choosing_a_port(jack, serve, visit):
    station = serve(*ON_JACK, "--in", "none", "--web", 0)
    visit(station).select_option("#port-in", "keyboard:port")
    eventually(lambda: "keyboard connected: " in station.log)
    jack.await_joined("Risposta listener:in")
    assert len(station.exchange(TUNE, jack.key)) == 12


def test_the_settings_are_one_step_away_and_what_does_not_apply_is_folded_away(serve, visit):
    station = serve("--web", 0)
    page = visit(
        station,
        is_folded=True,
        viewport={"width": 360, "height": 640},
        has_touch=True,
        is_mobile=True,
    )
    page.tap("#more")
    for first in ("#set-mode", "#set-maxorder", "#anchor-last", "#stop"):
        expect(page.locator(first)).to_be_in_viewport(ratio=1)
    groups = {setting.group for setting in SETTINGS.values()} - {"Play", "Chords"}
    assert groups < set(page.locator("summary").all_inner_texts())
    expect(page.locator("#set-gap")).to_be_hidden()
    page.get_by_text("Turns", exact=True).tap()
    expect(page.locator("#set-gap")).to_be_visible()
    page.get_by_role("button", name="trade").tap()
    expect(page.locator("#set-gap")).to_be_hidden()
    page.select_option("#anchor-last", "Eb")
    expect(page.get_by_label("Eb at -1")).to_have_attribute("aria-pressed", "true")
    assert station.ask("mode") == "trade"


def test_by_keyboard_alone(serve, visit):
    station = serve("--web", 0)
    page = visit(station)
    page.focus("#more")
    for key in ("Enter", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    eventually(lambda: station.ask("mode") == "continuous")
    page.get_by_label("C at -1").focus()
    for key in ("ArrowUp", "ArrowUp", "ArrowLeft", "Space"):
        page.keyboard.press(key)
    expect(page.locator("#anchor-list")).to_have_text("10: D ✕")


def test_the_chart_is_edited_and_its_bar_marked_and_the_click_sounds(serve, visit):
    station = serve("--web", 0, "--preset", "blues", "--set", "tempo=300")
    page = visit(station)
    expect(page.locator("#bars li")).to_have_count(12)
    page.fill("#chart", "")
    page.locator("#chart").press_sequentially("Dm7 G7\nAdd")
    page.get_by_text("Use the chart").click()
    expect(page.locator("#error")).to_contain_text("bar 2")
    expect(page.locator("#bars li")).to_have_count(12)
    page.fill("#chart", "Dm7 G7\nCΔ")
    page.get_by_text("Use the chart").click()
    page.click("#start")
    for bar in ("CΔ", "Dm7 G7"):
        expect(page.locator("#bars [aria-current]")).to_have_text(bar)
    assert page.evaluate("tones") > 0 and "heard" not in station.log


def test_it_shows_the_steps_the_section_and_a_cue_with_its_place(serve, visit):
    page = visit(serve("--web", 0, "--preset", "setlist", "--song", "tram", "--set", "tempo=240"))
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#steps [aria-current]")).to_have_text("head")
    page.get_by_role("button", name="vamp").click()
    expect(page.locator("#caption")).to_contain_text("vamp after bar")
    page.get_by_role("button", name="bridge").click()
    expect(page.locator("#section")).to_have_text("bridge")
    page.get_by_role("button", name="Previous song").click()
    expect(page.locator("#songs")).to_have_value("Lamps Along the Quay")


def test_it_shows_the_count_and_says_when_it_is_unsure_of_the_beat(serve, visit):
    station = serve("--web", 0, "--chart", "C | F", "--set", "rubato=1", "--set", "mute=1")
    page = visit(station)
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#turn")).to_have_text("Count 3")
    expect(page.locator("#position")).to_have_text("bar 1.2")
    rng = random.Random(0)
    while ["unsure"] not in station.reports("pulse"):
        for velocity in (80, 0):
            station.send("note", 60, velocity)
        time.sleep(rng.uniform(0.06, 0.3))
    expect(page.locator("#flags")).to_contain_text("Beat unsure")


def test_a_page_that_joins_late_sees_the_duet_and_whose_turn_it_is(serve, visit):
    station = serve("--web", 0)
    station.exchange(TUNE)
    page = visit(station)
    eventually(lambda: page.evaluate(ANSWER_PIXELS) > 200)
    expect(page.locator("#caption")).to_contain_text("Answer")
    expect(page.locator("#turn")).to_have_text("Waiting")
    assert page.evaluate("tones") == 0
    station.send("again")
    expect(page.locator("#turn")).to_have_text("Risposta")


def test_phrases_are_listed_heard_forgotten_and_dropped(serve, visit, tmp_path):
    memory = ("--memory", tmp_path / "m.db")
    station = serve("--web", 0, *memory)
    station.exchange(TUNE)
    station.exchange(OTHER_TUNE)
    page = visit(station)
    expect(page.locator("#phrases small")).to_have_text(["10 chords", "12 chords"])
    station.forget_reports()
    page.get_by_label("Hear the phrase of 12").click()
    eventually(lambda: [pitch for pitch, velocity in station.reports("note") if velocity] == TUNE)
    page.get_by_label("Forget the phrase of 12").click()
    for name, data, says in [
        ("<b>.mid", b"text", "<b>.mid: it is not"),
        ("a.mid", CLEAN, "Learned 8"),
    ]:
        dropped = page.evaluate_handle(DROPPED, [name, list(data)])
        page.dispatch_event("#roll", "drop", {"dataTransfer": dropped})
        expect(page.locator("#messages")).to_contain_text(says)
    expect(page.locator("#phrases small")).to_have_text(["8 chords", "10 chords"])
    end(station.process)
    restarted = serve(*memory)
    eventually(lambda: "2 phrases, 18 chords" in restarted.log)


def test_a_take_is_heard_downloaded_kept_and_deleted(serve, visit, tmp_path):
    station = serve("--web", 0, "--takes", tmp_path / "takes", program=SHORT_TAKES)
    page = visit(station)
    station.exchange(TUNE)
    take = page.locator("#take-list li").last
    take.get_by_text("Hear").click()
    eventually(lambda: page.evaluate("tones") >= len(TUNE))
    with page.expect_download() as download:
        take.get_by_text("Download").click()
    assert [note.pitch for note in read_duet(download.value.path())[0].notes] == TUNE
    take.get_by_text("Keep").click()
    expect(take).to_contain_text("Kept")
    (kept,) = (tmp_path / "takes" / "kept").iterdir()
    take.get_by_text("Delete").dblclick()
    station.ask("mode")
    assert kept.exists()
    page.reload()
    page.get_by_text("Takes", exact=True).click()
    take.get_by_text("Delete").click()
    take.get_by_text("Delete for good").click()
    eventually(lambda: not kept.exists())


def test_a_file_past_the_limit_is_refused_before_it_is_sent(serve):
    connection = http.client.HTTPConnection(urlsplit(serve("--web", 0).page).netloc, timeout=20)
    connection.request("POST", "/learn?name=big.mid", headers={"Content-Length": str(2**23 + 1)})
    reply = connection.getresponse()
    assert reply.status == 413 and b"big.mid is over the limit of 8 MiB" in reply.read()
    connection.close()


def test_a_knob_is_mapped_by_moving_it_and_saved_as_a_preset(jack, serve, visit):
    station = serve(
        *ON_JACK, "--web", 0, "--chart", "C | F#ø", "--anchor=-1=C,G4", "--set", "bank=Zoë"
    )
    page = visit(station)
    page.fill("#map-action", "order")
    page.click("#map-learn")
    jack.send([0xB0, 21, 5])
    expect(page.locator("#map-list")).to_have_text("cc21: order ✕")
    jack.send([0xB0, 21, 127])
    expect(page.locator("#set-order")).to_have_value("8")
    with page.expect_download() as download:
        page.click("#save-preset")
    preset = load_file(download.value.path())
    values = dict(preset.values)
    chart, anchors, mappings = (values.pop(name) for name in ("chart", "anchors", "map"))
    assert values == {"gap": 0.4, "order": 8, "bank": "Zoë"}
    assert (str(chart), anchors.placed) == ("C | F#ø", ((-1, ("C", 67)),))
    assert [(str(control), a.text) for control, a in mappings.items()] == [("cc21", "order")]
    assert preset.options == {"in": "KEYBOARD", "out": "synth"}


def test_mapping_by_moving_tells_the_kind_of_control(jack, serve, visit):
    station = serve(*ON_JACK, "--web", 0, "--set", "thru=1")
    page = visit(station)
    page.clock.install()
    page.clock.pause_at(time.time() + 60)
    page.evaluate(COUNT_MOVES)

    def mapped(action, number, *moves):
        """Each move is a value, and the milliseconds that then pass on the page."""
        page.fill("#map-action", action)
        page.click("#map-learn")
        for value, wait in moves:
            seen = page.evaluate("moves")
            jack.send([0xB0, number, value])
            eventually(lambda seen=seen: page.evaluate("moves") > seen)
            page.clock.run_for(wait)
        page.clock.run_for(150)  # in which a key might have followed
        return page.locator("#map-list button").last

    for action, number, moves, form in [
        ("tempo", 20, [(1, 100), (1, 0)], ":relative"),
        ("order", 21, [(63, 1200)], ":relative"),
        ("follow", 22, [(1, 20), (2, 20), (5, 20), (9, 0)], ""),
        ("stop", 23, [(127, 200), (0, 0)], ""),
        ("stop", 24, [(127, 900), (127, 0)], ""),
        ("stop", 25, [(127, 900), (0, 0)], ":latching"),
        ("stop", 26, [(0, 900), (127, 900)], ":latching"),
        ("stop", 27, [(127, 900), (0, 500), (127, 100), (0, 0)], ""),
        ("stop", 28, [(30, 50), (66, 900), (0, 0)], ""),
        ("stop", 64, [(127, 0)], ""),
    ]:
        expect(mapped(action, number, *moves)).to_have_text(f"cc{number}{form}: {action} ✕")
    assert station.ask("tempo") == 120
    eventually(lambda: [m for _, m in jack.heard if m[:2] == [0xB0, 64]][-2:] == SUSTAIN_LIFTED)


def test_mapping_by_moving_passes_over_what_only_comes_before_a_key_or_a_program(
    jack, serve, visit
):
    station = serve(*ON_JACK, "--web", 0)
    page = visit(station)
    for action, control, messages in [
        ("stop", "note48", [[0xB0, 88, 37], [0x90, 48, 80], [0x80, 48, 0]]),
        ("again", "program5", [[0xB0, 0, 121], [0xB0, 32, 3], [0xC0, 5]]),
        ("order", "cc88", [[0xB0, 88, 30], [0xB0, 88, 40]]),
        ("answer", "cc67", [[0xB0, 67, 127], [0xB0, 67, 0]]),
    ]:
        page.fill("#map-action", action)
        page.click("#map-learn")
        await_what_the_page_has_sent(page, station)
        for message in messages:
            jack.send(message)
        expect(page.locator("#map-list button").last).to_have_text(f"{control}: {action} ✕")
    assert page.locator("#map-list button").count() == 4 and not station.reports("heard")
    jack.send([0xB0, 88, 127])
    expect(page.locator("#set-order")).to_have_value("8")


def test_the_middle_pedal_holds_a_note_on_the_page_and_in_the_built_in_sound(jack, serve, visit):
    station = serve(*ON_JACK, "--web", 0, "--sound", "--set", "mute=1")
    eventually(lambda: "sound through JACK" in station.log)
    page = visit(station)
    page.check("#sound")
    page.evaluate(COUNT_RELEASES)
    with Listener(jack) as listener:
        for message in (
            [0x90, 48, 100],
            [0xB0, 66, 127],
            [0x80, 48, 0],
            [0x90, 96, 1],
            [0x80, 96, 0],
        ):
            jack.send(message)
        eventually(lambda: page.evaluate("[tones, releases]") == [2, 1])
        eventually(lambda: np.count_nonzero(listener.samples()) > 2 * 48000)  # past the room's ring
        assert np.abs(listener.samples()[-4800:]).max() > 0.01
        jack.send([0xB0, 66, 0])
        eventually(lambda: page.evaluate("releases") == 2)


def test_a_large_file_shows_its_progress(serve, visit, tmp_path):
    page = visit(serve("--web", 0))
    page.evaluate(NOTE_PROGRESS)
    page.evaluate(HOLD_THE_UPLOADS_REPLY)  # or it may overtake the last reports
    (tmp_path / "a.mid").write_bytes(many_phrases(16_000))
    page.set_input_files("#file", tmp_path / "a.mid")

    def shares():
        return [int(text.split()[-1][:-1]) for text in page.evaluate("said") if "Reading" in text]

    eventually(lambda: len(set(shares())) > 3)
    page.evaluate("letGo()")
    expect(page.locator("#messages")).to_contain_text("Learned")
    assert shares() == sorted(shares())


def status(station, path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(station.page).netloc)
    connection.request("GET", path, headers=headers)
    code = connection.getresponse().status
    connection.close()
    return code


def test_another_site_cannot_drive_it(serve):
    station = serve("--web", 0)
    assert status(station) == status(station, Host="localhost:1") == 200
    for path in ("/", "/ws", "/duet.mid", "/phrases", "/preset.toml", "/learn"):
        for headers in ({"Host": "other.example"}, {"Origin": "http://other.example"}):
            assert status(station, path, **headers) == 403
        assert status(station, path, Origin="null") == 403
    assert status(station, "/../errors.py") == 404


def test_beyond_loopback_there_is_always_a_token_and_it_is_required(serve, visit):
    assert len(Guard(Address("0.0.0.0", 8765), "").token) >= 16
    station = serve("--web", 0, env=os.environ | {"RISPOSTA_WEB_TOKEN": "sesame"})
    assert [status(station, p) for p in ("/", "/ws", "/duet.mid", "/?token=%C3%A9")] == [401] * 4
    assert "sesame" not in station.ready
    station.ready = station.ready.replace(station.page, f"{station.page}?token=sesame")
    visit(station)


def test_a_page_that_stops_reading_is_dropped_and_its_key_released(serve):
    station = serve("--web", 0, program=KEYS_NEVER_STICK)

    async def hang():
        async with aiohttp.ClientSession() as http, http.ws_connect(f"{station.page}ws") as link:
            for junk in ("{", "5", "[[]]", json.dumps(["note", 60, 80])):
                await link.send_str(junk)
            eventually(lambda: station.reports("answer"))  # blocks, so no ping is answered

    asyncio.run(hang())
    assert len(station.reports("error")) == 3


def test_a_phone_may_take_five_seconds_over_its_pong(serve):
    async def dawdle():
        async with (
            aiohttp.ClientSession() as http,
            http.ws_connect(f"{serve('--web', 0).page}ws", autoping=False) as link,
        ):
            while (ping := await link.receive()).type is not aiohttp.WSMsgType.PING:
                pass
            await asyncio.sleep(3)
            await link.pong(ping.data)
            await link.send_json(["order", 7])
            return await link.receive_json()

    assert asyncio.run(dawdle())[-1]["settings"]["order"] == 7


def test_a_busy_web_port_that_was_asked_for_is_refused(serve):
    with (
        socket.create_server(("127.0.0.1", 0)) as squatter,
        pytest.raises(AssertionError, match="--web"),
    ):
        serve("--web", squatter.getsockname()[1])


def test_a_busy_default_web_port_is_only_a_warning(serve):
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):  # busy already serves as well
            held.enter_context(socket.create_server(("127.0.0.1", 8765)))
        station = serve(page=True)
        eventually(lambda: "Going on without the page" in station.log)
    assert len(station.exchange(TUNE)) == 12


def test_the_silent_switch_of_an_iphone_does_not_mute_it(serve, visit):
    page = visit(serve("--web", 0), is_touched=False)
    page.evaluate("navigator.audioSession = { type: 'auto' }")  # which only Safari has
    page.keyboard.press("a")
    assert page.evaluate("navigator.audioSession.type") == "playback"
