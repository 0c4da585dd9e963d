import pytest
from playwright.sync_api import expect, sync_playwright

from tests import needs

COUNT_TONES = """
window.tones = 0;
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function () { window.tones += 1; start.call(this); };
"""
expect.set_options(timeout=20_000)


@pytest.fixture
def visit():
    chromium, faults = needs.program("chromium", "chromium-browser", "google-chrome"), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        def opening(station, is_folded=False, is_touched=True, **device):
            page = browser.new_page(**device)
            page.on("pageerror", faults.append)
            origin = station.page.partition("?")[0]
            page.on("request", lambda r: r.url.startswith(origin) or faults.append(r.url))
            page.add_init_script(COUNT_TONES)
            page.goto(station.page)
            expect(page.locator("#state")).to_have_text("idle")
            if is_touched:
                page.dispatch_event("body", "pointerup")
            page.evaluate(
                f"document.querySelectorAll('details').forEach(d => d.open ||= {not is_folded:d})"
            )
            return page

        yield opening
        browser.close()
    assert not faults
