"""Rules for rhythm and harmony, the odds, and answers to choose from, in real Chromium."""

from playwright.sync_api import expect

from tests.live import eventually
from tests.stage import TUNE


def submit(page, command, text):
    page.fill(f"form[data-command={command}] input", text)
    page.press(f"form[data-command={command}] input", "Enter")


def with_a_call(serve, visit):
    station = serve("--web", 0)
    page = visit(station)
    station.send("call", *(x for i, pitch in enumerate(TUNE) for x in (i / 4, 0.2, pitch, 80)))
    expect(page.locator("#memory")).to_have_text("12 chords")
    return station, page


def test_rules_are_typed_shown_and_taken_back(serve, visit):
    station, page = with_a_call(serve, visit)
    rules = ["rhythm 1.5 0.5", "cadence F G home", "favour A 10", "favour B 0.5"]
    for rule in rules:
        submit(page, *rule.split(" ", 1))
    expect(page.locator("#rule-list button")).to_have_text([f"{rule} ✕" for rule in rules])
    page.click("text=favour A 10 ✕")
    page.click("text=rhythm 1.5 0.5 ✕")
    eventually(lambda: station.reports("rules")[-1] == ["cadence F G home / favour B 0.5"])
    submit(page, "mix", "nobody 0.5")
    expect(page.locator("#error")).to_contain_text("there is no bank 'nobody'")


def test_answers_are_shown_heard_here_alone_and_chosen(serve, visit):
    station, page = with_a_call(serve, visit)
    submit(page, "seed", "5")
    submit(page, "compose", "3")
    expect(page.locator("#choice-list canvas")).to_have_count(3)
    page.get_by_label("Hear answer 2").click()
    page.wait_for_function("() => tones >= 12")
    assert not station.reports("note")
    second = station.reports("phrase")[1][4::4]
    page.get_by_label("Choose answer 2").click()
    assert station.answer() == second
    submit(page, "fill", "1 2")
    expect(page.locator("#choice-list canvas")).to_have_count(1)


def test_a_panic_from_elsewhere_ends_an_answer_that_is_being_heard(serve, visit):
    station, page = with_a_call(serve, visit)
    submit(page, "compose", "2")
    expect(page.locator("#choice-list canvas")).to_have_count(2)
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    page.get_by_label("Hear answer 1").click()
    page.clock.run_for(700)
    tones = page.evaluate("tones")
    station.send("panic")
    station.send("order", 7)  # which the page is told of after the panic
    expect(page.locator("#set-order")).to_have_value("7")
    page.clock.run_for(2000)
    assert page.evaluate("tones") == tones > 0


def test_the_odds_shade_the_grid_until_a_rule_changes(serve, visit):
    station, page = with_a_call(serve, visit)
    station.send("anchor", -1, "D", "G")
    for taste, kind in (1, "Estimated from"), (0, "Exact"):
        station.send("taste", taste)
        station.ask("taste")
        expect(page.locator("#odds-kind")).to_be_empty()
        expect(page.get_by_label("D at -1")).to_have_attribute("aria-pressed", "true")
        page.click("text=Show the odds")
        expect(page.locator("#odds-kind")).to_contain_text(kind)
        titles = [page.get_by_label(f"{n} at -1", exact=True).get_attribute("title") for n in "DGE"]
        chances = [int(title.removesuffix("%")) for title in titles]
        assert abs(chances[0] + chances[1] - 100) <= 1 and chances[2] == 0
