"""Phrases, banks and presets from the page, in real Chromium. Nothing goes by one slip."""

from playwright.sync_api import expect

from risposta.io.files.presets import load_named, user_folder
from tests.io.files.midi_forms import CLEAN
from tests.io.web.test_page import DROPPED, await_what_the_page_has_sent
from tests.io.web.test_uploads import many_phrases
from tests.live import NOTES_NEVER_END, ON_JACK, end, eventually
from tests.stage import OTHER_TUNE, TUNE


def hand_over(station, *tunes):
    for tune in tunes:
        notes = ((at / 4, 0.2, pitch, 80) for at, pitch in enumerate(tune))
        station.send("call", *(value for note in notes for value in note))


def drop(page, name, data):
    transfer = page.evaluate_handle(DROPPED, [name, list(data)])
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})


def test_two_clicks_forget_one_phrase_and_forgetting_is_undone(serve, visit, tmp_path):
    memory = ("--memory", tmp_path / "m.db")
    station = serve("--web", 0, *memory)
    hand_over(station, TUNE, OTHER_TUNE, TUNE[:5])
    page, sizes = (page := visit(station)), page.locator("#phrases small")
    expect(sizes).to_have_count(3)
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    page.get_by_label("Forget the phrase of 5").click()
    page.clock.run_for(300)
    page.get_by_label("Forget the phrase of 10").click()
    page.clock.resume()
    expect(page.locator("#memory")).to_have_text("22 chords")
    page.get_by_role("button", name="Undo", exact=True).click()
    expect(sizes).to_have_text(["5 chords", "10 chords", "12 chords"])

    page.clock.run_for(1000)
    page.get_by_text("Forget all", exact=True).dblclick()
    await_what_the_page_has_sent(page, station)
    expect(page.locator("#undo")).to_be_disabled()
    page.get_by_text("Forget all", exact=True).click()
    page.get_by_text("Yes, forget all").click()
    expect(sizes).to_have_count(0)
    page.click("#undo")
    expect(sizes).to_have_count(3)
    end(station.process)
    restarted = serve(*memory)
    eventually(lambda: "3 phrases, 27 chords" in restarted.log)


def test_what_was_forgotten_before_a_restart_is_restored(serve, visit, tmp_path):
    flags = "--web", 0, "--memory", tmp_path / "m.db"
    hand_over(station := serve(*flags), TUNE, OTHER_TUNE)
    station.send("forget", "all")
    station.ask("mode")
    end(station.process)
    page = visit(serve(*flags))
    expect(page.locator("#memory")).to_have_text("0 chords")
    page.get_by_label("Restore the archive of default").click()
    expect(page.locator("#memory")).to_have_text("22 chords")
    expect(page.locator("#messages")).to_contain_text("2 calls are back")


def test_a_phrase_that_is_forgotten_falls_silent(serve, visit):
    station = serve("--web", 0, program=NOTES_NEVER_END)
    hand_over(station, TUNE)
    page = visit(station)
    page.get_by_label("Hear the phrase").click()
    expect(page.locator("#state")).to_have_text("answering")
    page.get_by_label("Forget the phrase").click()
    expect(page.locator("#state")).to_have_text("idle")


def test_a_bank_is_renamed_and_deleted_even_while_it_is_in_use(serve, visit, tmp_path):
    station = serve("--web", 0, "--memory", tmp_path / "m.db", "--set", "bank=Annaghjk")
    hand_over(station, TUNE)
    page, folder = visit(station), tmp_path / "m.db-banks"
    for old, new, says in [
        ("Annaghjk", "default", "there is a bank 'default' already"),
        ("Annaghjk", "anna", "is now called 'anna'"),
        ("anna", "Anna", "is now called 'Anna'"),
    ]:
        page.get_by_label(f"Rename {old}", exact=True).click()  # and not the name before
        page.get_by_label("A new name").fill(new)
        page.keyboard.press("Enter")
        expect(page.locator("#messages")).to_contain_text(says)
    hand_over(station, OTHER_TUNE)
    expect(page.locator("#memory")).to_have_text("22 chords")
    assert station.ask("bank") == "Anna" and [f.name for f in folder.glob("*.db")] == [
        "bank-Anna.db"
    ]
    page.locator("#bank-list").get_by_text("Delete").click()
    page.get_by_text("Delete for good").click()
    expect(page.locator("#bank-list li")).to_have_count(1)
    assert station.ask("bank") == "default" and not list(folder.iterdir())


def test_it_says_what_a_file_pushed_out_and_that_it_was_learned_before(serve, visit, tmp_path):
    station = serve("--web", 0, "--memory", tmp_path / "m.db", "--set", "keep=100")
    page = visit(station, is_folded=True)
    for says in ("Learned 8 chords from a.mid", "it was learned before"):
        drop(page, "a.mid", CLEAN)
        expect(page.locator("#news")).to_contain_text(says)
        expect(page.locator("#news")).to_be_in_viewport()
        expect(page.locator("#memory")).to_have_text("8 chords")
    hand_over(station, TUNE)
    drop(page, "big.mid", many_phrases(200))
    expect(page.locator("#news")).to_contain_text("pushed 2 older phrases out of working memory")
    page.get_by_text("Phrases in memory").click()
    for _ in range(16):  # the file's phrases, of which so many fit
        station.send("forget", "last")
    expect(page.get_by_label("Hear the phrase of 12")).to_be_visible()


def test_a_preset_is_saved_by_name_and_one_in_the_folder_appears(serve, visit):
    page = visit(serve("--web", 0, "--set", "order=7"))
    expect(page.locator("#preset-folder")).to_have_text(str(user_folder()))
    for name, says in [
        ("../x", "cannot be called"),
        ("Friday", "Saved as"),
        ("friday", "Not saved"),
    ]:
        page.fill("#preset-name", name)
        page.keyboard.press("Enter")
        expect(page.locator("#messages")).to_contain_text(says)
    page.get_by_text("Replace it").click()
    expect(page.locator("#news")).to_contain_text("Saved as")
    assert load_named("friday").values["order"] == 7
    (user_folder() / "by hand.toml").write_text("order = 2")
    page.select_option("#preset", "by hand")
    expect(page.locator("#set-order")).to_have_value("2")


def test_the_key_that_is_tapped_for_a_mapping_is_not_music(jack, serve, visit):
    station = serve(*ON_JACK, "--web", 0)
    page = visit(station)
    page.click("#map-learn")
    await_what_the_page_has_sent(page, station)
    station.play([21], jack.key)
    expect(page.locator("#map-list")).to_contain_text(": answer")
    assert ["listening"] not in station.reports("state")
    assert len(station.exchange(TUNE, jack.key)) == 12
