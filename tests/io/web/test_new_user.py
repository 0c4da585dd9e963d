"""The page in real Chromium, as somebody uses it who has not read the manual."""

import re

import pytest
from playwright.sync_api import expect

from tests.io.test_takes import Recorded
from tests.io.web.test_page import DROPPED
from tests.live import eventually
from tests.stage import TUNE

LIST = "irealbook://" + "=".join(
    f"{title}=Anon=Medium Swing=C=n=T44[{chord}   |F   Z"
    for title, chord in [("Let's Get Lost", "C"), ("Lost", "D"), ("Hill", "E"), ("Lost", "D")]
)
LONG_CHART = " | ".join(
    f"{root}{kind}" for kind in ("", "m", "7", "m7", "6") for root in "CDEFGABC"
)
WATCH_THE_NEXT_BAR = """() => {
  const strip = document.getElementById("bars"), bars = [...strip.children];
  window.seen = {};
  const isShown = (bar) => {
    const { left, right, top, bottom } = bar.getBoundingClientRect();
    const found = document.elementFromPoint((left + right) / 2, (top + bottom) / 2 + 4);
    return bar.contains(found);
  };
  new MutationObserver(() => {
    const at = bars.findIndex((bar) => bar.ariaCurrent);
    if (at >= 0) seen[at + 1] = isShown(bars[at]) && isShown(bars[(at + 1) % bars.length]);
  }).observe(strip, { subtree: true, attributeFilter: ["aria-current"] });
}"""


def drop(page, name, data):
    transfer = page.evaluate_handle(DROPPED, [name, list(data)])
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})


def test_playing_works_no_control(serve, visit):
    station = serve("--web", 0, "--preset", "trio", "--set", "order=7", "--set", "tempo=300")
    page = visit(station, is_folded=True)
    page.focus("#preset")  # as it is once its menu has been opened and closed
    page.keyboard.type("bafc")
    eventually(lambda: ["listening"] in station.reports("state"))
    page.click("#stop")
    page.click("#start")
    expect(page.locator("#position")).to_contain_text("bar 2")
    page.keyboard.press("Space")
    page.keyboard.press("Enter")
    expect(page.locator("#position")).to_contain_text("bar 4")
    bars = [bar for bar, _ in station.reports("position")]
    assert 0 not in bars[bars.index(2, bars.index(0)) :] and page.evaluate("scrollY") == 0
    assert station.ask("order") == 7
    page.keyboard.press("Tab")
    page.focus("#stop")
    page.keyboard.press("Space")  # on what was reached with Tab, it is meant
    expect(page.locator("#turn")).to_have_text("Stopped")


@pytest.mark.parametrize("name", ["mine.toml", "mine.txt"])
def test_a_dropped_preset_is_loaded(serve, visit, name):
    station = serve("--web", 0, "--set", "order=7", "--chart", "Dm7 | G7")
    page = visit(station)
    with page.expect_download() as download:
        page.click("#save-preset")
    station.send("order", 2)
    station.send("chart", "E | A")
    expect(page.locator("#bars li")).to_have_text(["E", "A"])
    drop(page, name, download.value.path().read_bytes())
    expect(page.locator("#set-order")).to_have_value("7")
    expect(page.locator("#bars li")).to_have_text(["Dm7", "G7"])
    drop(page, "other.toml", b'order = 3\nchart = "/etc/tune.txt"')
    expect(page.locator("#error")).to_contain_text("its chart is in another file")


def test_stop_and_panic_end_a_take_that_is_being_heard(serve, visit, tmp_path):
    folder = tmp_path / "takes"
    stage = Recorded(folder, mute=1)
    stage.call(TUNE * 4, step=2)
    stage.write()
    station = serve("--web", 0, "--takes", folder)
    page = visit(station)
    button = page.locator("#take-list button").first
    # Stop acts at once, and again when the daemon reports it, so nothing may be begun after it.
    for stop in lambda: station.send("panic"), lambda: page.click("#stop"):
        tones = page.evaluate("tones")
        button.click()
        eventually(lambda tones=tones: page.evaluate("tones") > tones)
        stop()
        expect(button).to_have_text("Hear", timeout=10_000)


def test_it_says_that_it_is_silent_until_it_is_touched_and_that_there_is_no_duet(serve, visit):
    station = serve("--web", 0)
    page = visit(station, is_touched=False)
    expect(page.locator("#flags")).to_have_text("Touch for sound")
    page.click("#download")
    expect(page.locator("#news")).to_contain_text("no duet to download yet")
    expect(page.locator("#flags")).to_have_text("")


def test_the_banner_names_the_next_step_and_the_cue_counts_bars_as_the_banner_does(serve, visit):
    station = serve("--web", 0, "--set", "tempo=300", "--do", "arrangement solo x2 head")
    page = visit(station)
    expect(page.locator("#flags")).to_have_text("Band off")
    page.click("#start")
    expect(page.locator("#chorus")).to_have_text("solo 2 of 2 → head")
    page.get_by_role("button", name="next", exact=True).click()
    expect(page.locator("#caption")).to_contain_text("Cue: next after bar 16.")
    expect(page.locator("#left")).to_have_text(re.compile(r"head in \d bars"))


def test_after_stop_it_does_not_say_just_play_while_that_does_nothing(serve, visit):
    station = serve("--web", 0, "--preset", "band", "--chart", "C | F", "--set", "tempo=300")
    page = visit(station)
    page.keyboard.down("a")
    expect(page.locator("#position")).to_contain_text("bar 2")
    station.send("stop")
    expect(page.locator("#left")).to_have_text("Start, or rest first")
    page.keyboard.up("a")
    expect(page.locator("#left")).to_have_text("Start, or just play")


def test_the_rules_are_on_the_first_screen_and_the_boxes_follow_what_is_in_force(serve, visit):
    station = serve("--web", 0, "--do", "arrangement head solo")
    first = visit(station)
    for placeholder, text in ("D dorian", "Ab minor"), ("C E G C", "C E G C"):
        first.get_by_placeholder(placeholder).fill(text)
        first.keyboard.press("Enter")
    first.fill("#chart", "C | F\n")
    first.get_by_text("Use the chart").click()
    expect(first.locator("#bars li")).to_have_count(2)
    first.get_by_placeholder("C3 C6").fill("C2 and I am still typ")
    for command in ("chart", "E | A"), ("arrangement", "fours"), ("range", "C4", "C5"):
        station.send(*command)
    for page in first, visit(station):
        expect(page.locator("#caption")).to_contain_text("scale Ab Bb Cb Db Eb Fb Gb · range C4 C5")
        expect(page.get_by_placeholder("D dorian")).to_have_value("Ab Bb Cb Db Eb Fb Gb")
        expect(page.get_by_placeholder("intro head fours head")).to_have_value("fours")
        expect(page.locator("#chart")).to_have_value("E | A")
    expect(first.get_by_placeholder("C3 C6")).to_have_value("C2 and I am still typ")


def test_the_plan_ends_on_its_last_note_and_a_refusal_names_nothing_that_the_page_lacks(
    serve, visit
):
    station = serve("--web", 0, "--set", "length=12", "--chart", "C | F", "--set", "maxorder=0")
    page = visit(station)
    page.get_by_role("button", name="out", exact=True).click()
    expect(page.locator("#error")).to_contain_text("start it or begin to play")
    page.get_by_placeholder("C E G C").fill("C E G F#")
    page.keyboard.press("Enter")
    expect(page.locator("#anchor-list")).to_contain_text("plan")
    station.send("chart")
    assert station.exchange(TUNE)[-1] % 12 == 6


def test_a_whole_title_is_found_first_and_a_list_can_be_closed(serve, visit):
    page = visit(serve("--web", 0, "--chart", LIST))
    page.get_by_label("Find a song").fill("lost")
    page.keyboard.press("Enter")
    expect(page.locator("#bars li").first).to_have_text("D")
    page.select_option("#songs", "Lost (time 2)")
    page.get_by_label("Previous song").click()
    expect(page.locator("#songs")).to_have_value("Hill")
    page.get_by_label("Close the list").click()
    expect(page.locator("#songs")).to_be_hidden()
    expect(page.locator("#title")).to_have_text("Hill")


def test_on_small_screens_the_keys_the_status_and_the_next_bar_are_in_view(serve, visit):
    flags = "--set", "tempo=300", "--set", "bar=2", "--set", "band=drums"
    station = serve("--web", 0, "--chart", LONG_CHART, *flags)
    sizes = (390, 720), (844, 390), (1366, 650)
    pages = [visit(station, True, viewport={"width": w, "height": h}) for w, h in sizes]
    for page in pages:
        expect(page.locator("#keyboard")).to_be_in_viewport(ratio=0.99)
        assert page.locator("#status small").bounding_box()["width"] > 250
        page.evaluate(WATCH_THE_NEXT_BAR)
    station.send("start")
    for page in pages:
        eventually(lambda page=page: "40" in page.evaluate("seen"), patience=60)
        assert [bar for bar, is_shown in page.evaluate("seen").items() if not is_shown] == []


def test_the_video_that_keeps_a_tablet_awake_is_not_muted(serve, visit):
    page = visit(serve("--web", 0, "--preset", "trio"))
    page.evaluate("delete Navigator.prototype.wakeLock")  # as over http from another machine
    page.click("#start")
    film = "({ paused, muted, srcObject }) => [paused, muted, srcObject.getAudioTracks().length]"
    eventually(lambda: page.locator("#awake").evaluate(film) == [False, False, 1])
