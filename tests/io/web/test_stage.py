"""The first screen in real Chromium: what it holds, and that it tells the truth."""

import re
import signal

import pytest
from playwright.sync_api import expect

from tests.control.test_chart_exports import SONGS
from tests.live import end, eventually, free_port
from tests.stage import TUNE

SIZES = [{"width": 1280, "height": 800}, {"width": 390, "height": 720}]
WATCH_THE_TURN = """() => {
  const turn = document.getElementById("turn");
  window.turns = [];
  new MutationObserver(() => turns.push(turn.textContent)).observe(turn, { childList: true });
}"""
OVERHANG = """(all) => all.map((element) => {
  const range = document.createRange();
  range.selectNodeContents(element);
  const [text, box] = [range, element.parentNode].map((each) => each.getBoundingClientRect());
  return Math.max(text.right - box.right, box.left - text.left, range.getClientRects().length - 1);
})"""
WATCH_THE_LABELS = """() => {
  window.overlaps = window.labels = 0;
  let boxes = [];
  const pen = CanvasRenderingContext2D.prototype, { fillText, scale } = pen;
  pen.scale = function (...by) { boxes = []; scale.apply(this, by); };
  pen.fillText = function (text, left, foot) {
    const right = left + this.measureText(text).width;
    overlaps += boxes.some(([a, b, at]) => left < b && a < right && Math.abs(at - foot) < 10);
    labels += boxes.push([left, right, foot]) > 0;
    fillText.call(this, text, left, foot);
  };
}"""
CLICK_THE_ANSWER = """() => {
  const roll = document.getElementById("roll"), pen = roll.getContext("2d");
  const { data } = pen.getImageData(0, 0, roll.width, roll.height);
  const at = data.findLastIndex((red, i) => i % 4 === 0 && red > 180 && data[i + 2] < 120) / 4;
  if (at < 0) return false;
  window.marks = "";
  pen.fillText = (text) => { marks += text; };
  roll.onclick({ offsetX: at % roll.width, offsetY: at / roll.width });
  return true;
}"""
WATCH_THE_LOCK = """() => {
  window.locks = [];
  navigator.wakeLock.request = async (kind) => ({ kind: locks.push(kind), release() {} });
}"""


@pytest.mark.parametrize("size", SIZES, ids=lambda size: str(size["width"]))
def test_the_first_screen_holds_the_stage_and_the_chart_follows_the_music(serve, visit, size):
    station = serve("--web", 0, "--preset", "setlist", "--song", "quay", "--set", "tempo=300")
    page = visit(station, is_folded=True, viewport=size)
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#chorus")).to_have_text("intro → head")
    expect(page.locator("#bars [aria-current]")).to_have_text("Gb7")  # bar 30
    expect(page.locator("#bars [aria-current]")).to_be_in_viewport(ratio=0.9)
    station.send("maxorder", "many")
    for part in ("#turn", "#chord", "#tempo", "#stop", "#preset", "#songs", "#keyboard", "#error"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    for cue in page.locator("#cues button").all():
        expect(cue).to_be_in_viewport(ratio=0.99)
    error, keys = (page.locator(part).bounding_box() for part in ("#error", "#keyboard"))
    assert error["y"] + error["height"] < keys["y"] and page.evaluate("scrollY") == 0
    assert page.evaluate("document.documentElement.scrollWidth") == size["width"]


@pytest.mark.parametrize("size", SIZES, ids=lambda size: str(size["width"]))
def test_no_chord_is_cut_into_another(serve, visit, size):
    chart = "F#maj7#11/C# | Ebmaj7 | Bbm7b5 Eb7b9 Abmmaj7 Dbm6 | Am7b5"
    page = visit(serve("--web", 0, "--chart", chart), viewport=size)
    expect(page.locator("#chord")).to_have_text("F#maj7#11/C#")
    expect(page.locator("#next")).to_have_text("→ Ebmaj7")
    assert max(page.locator("#chord, #next, #bars span").evaluate_all(OVERHANG)) <= 0.5


def test_the_last_bars_show_the_chord_that_is_played_in_place_of_the_turnaround(serve, visit):
    flags = "--preset", "band", "--set", "tempo=160", "--do", "arrangement head"
    page = visit(serve("--web", 0, "--chart", "Dm7 | G7 | C | Em7 A7", *flags))
    last = page.locator("#bars li").last
    expect(last).to_have_text("Em7 A7")
    page.click("#start")
    expect(last).to_have_text("C", timeout=15_000)
    expect(last).to_have_text("Em7 A7", timeout=30_000)


def test_the_banner_follows_the_conductor_through_a_trade(serve, visit):
    station = serve("--web", 0, "--preset", "trio", "--set", "tempo=240", "--set", "bars=2")
    page = visit(station)
    expect(page.locator("#turn")).to_have_text("Waiting")
    expect(page.locator("#position")).to_have_text("")
    whose = page.locator("#bars li").evaluate_all("(all) => all.map((bar) => bar.dataset.whose)")
    assert whose == ["you", "you", "Risposta", "Risposta"] * 3
    page.evaluate(WATCH_THE_TURN)
    page.click("#start")
    expect(page.locator("#left")).to_have_text("2 bars left")
    station.play(TUNE[:4])
    eventually(lambda: page.evaluate("turns").count("Your turn") == 2)
    page.click("#stop")
    expect(page.locator("#turn")).to_have_text("Stopped")
    turns = [text for text in page.evaluate("turns") if not text.startswith("Count")]
    assert turns[:3] == ["Your turn", "Risposta", "Your turn"] and "Count 3" in page.evaluate(
        "turns"
    )
    expect(page.locator("#position")).to_have_text("")


def test_it_says_that_it_is_muted_or_waiting_for_answer(serve, visit):
    station = serve("--web", 0, "--set", "gap=manual")
    page = visit(station)
    station.play(TUNE[:4])
    expect(page.locator("#flags")).to_have_text("Waiting for Answer")
    station.send("answer")
    station.send("mute", 1)
    expect(page.locator("#flags")).to_have_text("Muted")


def test_the_screen_is_kept_awake_with_a_lock_or_without_one(serve, visit):
    station = serve("--web", 0, "--preset", "trio")
    with_a_lock, without = visit(station), visit(station)
    with_a_lock.evaluate(WATCH_THE_LOCK)
    without.evaluate("delete Navigator.prototype.wakeLock")  # as over http from another machine
    assert with_a_lock.evaluate("locks") == []
    station.send("start")
    eventually(lambda: with_a_lock.evaluate("locks") == ["screen"])
    eventually(lambda: without.evaluate("document.getElementById('awake')?.paused === false"))


def test_a_control_shows_what_is_in_force(serve, visit):
    station = serve("--web", 0, "--preset", "trio")
    page, preset = (page := visit(station)), page.locator("#preset option:checked")
    page.fill("#set-bank", "x" * 60)
    page.keyboard.press("Enter")
    expect(page.locator("#error p")).to_have_text(re.compile("^bank cannot be"))
    expect(page.locator("#set-bank")).to_have_value("default")
    station.send("bank", "Anna")
    expect(page.locator("#error")).to_be_hidden()  # it is cured

    page.focus("#set-order")
    page.keyboard.press("1")
    page.keyboard.press("Backspace")
    page.focus("#stop")
    station.send("order", 7)
    expect(page.locator("#set-order")).to_have_value("7")
    expect(preset).to_have_text("trio, changed")
    page.select_option("#preset", "trio")
    expect(page.locator("#set-order")).to_have_value("4")
    expect(preset).to_have_text("trio")


def test_a_song_that_is_refused_does_not_stay_on_show(serve, visit, tmp_path):
    songs = "irealbook://Good=Me=Bossa=C=n=[T44C |G7 Z=Bad=Me=Bossa=C=n=[T44C |??? Z"
    page = visit(serve("--web", 0, "--chart", songs))
    page.select_option("#songs", "Bad")
    expect(page.locator("#error")).to_be_visible()
    expect(page.locator("#songs")).to_have_value("Good")


def test_it_says_when_the_daemon_hangs_is_gone_or_was_restarted(serve, visit):
    flags = ("--web", free_port())
    station = serve(*flags)
    page = visit(station)
    station.send("tempo", 90)
    expect(page.locator("#set-tempo")).to_have_value("90")
    station.process.send_signal(signal.SIGSTOP)
    expect(page.locator("#turn")).to_have_text("Not responding")
    station.process.send_signal(signal.SIGCONT)
    expect(page.locator("#turn")).to_have_text("Waiting")
    end(station.process)
    expect(page.locator("#turn")).to_have_text("No connection")
    page.get_by_text("Use the chart").click()
    expect(page.locator("#error")).to_contain_text("no connection")
    page.select_option("#anchor-last", "C")
    expect(page.locator("#anchor-last")).to_have_value("")
    serve(*flags)
    expect(page.locator("#error")).to_contain_text("restarted, and these were reset: tempo.")


def test_anchors_are_neither_set_nor_removed_in_silence(serve, visit):
    station = serve("--web", 0, "--set", "length=1", "--anchor=-1=C")
    page = visit(station)
    page.get_by_placeholder("C E G C").fill("E G")
    page.keyboard.press("Enter")
    expect(page.locator("#news")).to_contain_text("took the place of your other anchors: end on C")
    station.send("anchors")
    station.exchange(TUNE)
    page.evaluate("scrollTo(0, 0)")
    eventually(lambda: page.evaluate(CLICK_THE_ANSWER))
    expect(page.locator("#caption")).to_contain_text("Anchors: end on")
    eventually(lambda: page.evaluate("marks").count("▼"))


def test_a_remark_is_no_error_and_no_labels_overlap(serve, visit):
    station = serve("--web", 0, "--set", "tempo=300", "--set", "band=all")
    page = visit(station, viewport=SIZES[1])
    page.evaluate(WATCH_THE_LABELS)
    station.send("chart", "[G]la [C]la")
    expect(page.locator("#news")).to_contain_text("each chord gets one bar")
    expect(page.locator("#error")).to_be_hidden()
    station.send("chart", "Ebmaj7 Abmaj7 Dbmaj7 Gbmaj7")
    station.play(TUNE * 2, step=0.07)
    eventually(lambda: station.reports("answer") and page.evaluate("labels") > 2000)
    assert page.evaluate("overlaps") == 0


def test_typing_and_playing_do_not_mix(serve, visit):
    station = serve("--web", 0, "--chart", SONGS)
    page = visit(station)
    page.get_by_label("Find a song").press_sequentially("ete 100")
    expect(page.locator("#songs option")).to_have_text(["Été <b>& 100%"])
    page.keyboard.press("Enter")
    expect(page.locator("#bars")).to_have_text("Eb")
    assert ["listening"] not in station.reports("state")

    page.fill("#set-length", "8")
    page.keyboard.press("Enter")
    expect(page.locator("#set-length")).not_to_be_focused()
    page.keyboard.type("asdfg", delay=100)
    assert len(station.answer()) == 8
    expect(page.locator("#set-length")).to_have_value("8")


def test_number_boxes_ask_for_a_number_pad_and_take_a_comma(serve, visit):
    station = serve("--web", 0)
    page = visit(station)
    for name, typed, value in (("follow", "0,5", 0.5), ("keep", "2,500", 2500)):
        page.fill(f"#set-{name}", typed)
        page.keyboard.press("Enter")
        eventually(lambda: station.ask(name) == value)  # noqa: B023
        expect(page.locator(f"#set-{name}")).to_have_attribute("inputmode", "decimal")


def test_sound_here_is_remembered(serve, visit):
    page = visit(serve("--web", 0))
    page.uncheck("#sound")
    page.reload()
    expect(page.locator("#state")).to_have_text("idle")
    expect(page.locator("#sound")).not_to_be_checked()


def test_tab_reaches_every_control(serve, visit):
    page = visit(serve("--web", 0, "--preset", "setlist"))
    page.evaluate("addEventListener('focusin', ({ target }) => { target.dataset.reached = 1; })")
    controls = "button:enabled, select:enabled, input, textarea, a, summary"
    for _ in range(page.locator(f":is({controls}):visible:not([tabindex='-1'])").count() + 5):
        page.keyboard.press("Tab")
    missed = f":is({controls}):visible:not([data-reached], #anchor-grid *)"  # which has its arrows
    assert page.locator(missed).count() == 0
