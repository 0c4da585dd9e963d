"""What the page shows of a singer, in real Chromium."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from playwright.sync_api import expect

from tests.ear.rig import plug_in, sing
from tests.ear.voice import melody, rest, tone, write
from tests.io.web.test_new_user import drop
from tests.live import Pulse
from tests.stage import TUNE


def test_it_shows_the_level_and_the_note_and_does_not_double_it(serve, visit, tmp_path_factory):
    with Pulse(folder := tmp_path_factory.mktemp("pulse")) as pulse, ThreadPoolExecutor() as pool:
        plug_in(pulse)
        page = visit(serve("--web", 0, "--hear", "--set", "gap=manual", env=pulse.env))
        expect(page.locator("#microphone")).to_be_visible()
        sound = np.concatenate((rest(0.5), tone(69, 4, vibrato=0.3), rest(0.5)))
        singing = pool.submit(sing, write(folder / "a.wav", sound), pulse)
        expect(page.locator("#sung")).to_have_text("A4")
        page.wait_for_function("() => Math.abs(document.getElementById('level').value + 20) < 5")
        singing.result()
        assert page.evaluate("tones") == 0
        page.click("[data-command=answer]")
        expect(page.locator("#sung")).to_have_text("waits")


def test_a_dropped_recording_is_learned_and_there_is_no_meter_unasked(serve, visit, tmp_path):
    page = visit(serve("--web", 0))
    drop(page, "sung.wav", write(tmp_path / "a.wav", melody(TUNE[:5])).read_bytes())
    expect(page.locator("#news")).to_contain_text("Learned 5 chords from sung.wav")
    drop(page, "silent.wav", write(tmp_path / "a.wav", rest(0.5)).read_bytes())
    expect(page.locator("#error")).to_contain_text("silent.wav: it is silent")
    expect(page.locator("#microphone")).to_be_hidden()
