"""The page and the reports, in real headless Chromium."""

import json
import os
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.deployment import Deployment
from tests.support.files import EXAMPLE

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(
    BROWSER is None and not os.environ.get("CI"), reason="Chromium is not installed"
)
expect.set_options(timeout=30_000)
SCRIPT = "<script>alert(1)</script>"
IMAGE = "<img src=x onerror=alert(2)>"
HOSTILE = (
    f"id,lat,lon,building_type,replacement_value,floor_area,zone,{IMAGE}\n"
    f"{SCRIPT},47.6,-122.33,URM,1e6,900,{IMAGE},1\n"
    f"{IMAGE},47.6,-122.33,{SCRIPT},,,,2\n"
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def page(browser):
    """A phone-sized page. Every complaint of any tab, and every foreign request, fails the test."""
    context, faults = browser.new_context(viewport={"width": 375, "height": 740}), []
    context.on("console", lambda note: note.type == "error" and faults.append(note.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    context.on(
        "request",
        lambda r: "127.0.0.1" in r.url or r.url.startswith("data:") or faults.append(r.url),
    )
    page = context.new_page()
    page.faults = faults
    yield page
    context.close()
    assert faults == []


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def forgive(page, status):
    """Chromium itself logs each refused request, also where the refusal is what is tested."""
    assert page.faults
    page.faults[:] = [fault for fault in page.faults if f"status of {status}" not in fault]


def upload(page, content):
    page.get_by_role("link", name="A portfolio").click()
    page.set_input_files("#file", {"name": "list.csv", "mimeType": "text/csv", "buffer": content})


def open_report(page):
    with page.expect_popup() as opened:
        page.get_by_role("button", name="Open the report").click()
    expect(opened.value.locator("h1")).to_contain_text("Earthquake risk of")
    return opened.value


def test_one_building_by_keyboard(page, service):
    page.goto(service.api_part.url)
    expect(page.locator("[name=building_type] option")).to_have_count(18)
    for _ in range(4):
        page.keyboard.press("Tab")
    expect(page.locator("[name=lat]")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".verdict")).to_have_text("About 1 chance in 25 of collapse in 50 years")
    expect(page.get_by_text("3.9 times the 1% that new buildings aim for")).to_be_visible()
    expect(page.locator("svg[role=img]")).to_have_count(4)
    assert "NaN" not in page.content()
    assert fits_the_screen(page)
    curl = subprocess.run(
        page.locator("#curl").text_content(), shell=True, capture_output=True, check=True
    )
    assert json.loads(curl.stdout)["screening"]["score"] == 1


def test_a_mistake_is_shown_at_its_field(page, service):
    page.goto(service.api_part.url)
    page.fill("[name=lon]", "122.33")
    page.keyboard.press("Enter")
    expect(page.locator("#building-problem")).to_contain_text("lon seems to lack its sign")
    forgive(page, 422)
    page.fill("[name=lon]", "-122.33")
    page.select_option("[name=building_type]", "unknown")
    page.keyboard.press("Enter")
    expect(page.locator("#building-answer")).to_contain_text("type is not known")


def test_a_dropped_portfolio(page, service):
    page.goto(f"{service.api_part.url}/#portfolio")
    make = "text => { const d = new DataTransfer(); "
    make += "d.items.add(new File([text], 'a.csv')); return d; }"
    page.dispatch_event(
        "#drop", "drop", {"dataTransfer": page.evaluate_handle(make, EXAMPLE.read_text())}
    )
    expect(page.get_by_text("300 of 300 rows assessed")).to_be_visible()
    expect(page.locator("#columns tbody tr")).to_have_count(17)
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV", exact=True).click()
    assert len(download.value.path().read_text().splitlines()) == 301
    report = open_report(page)
    expect(report.locator("svg")).to_have_count(9)
    assert fits_the_screen(page)
    assert fits_the_screen(report)


def test_markup_in_a_file_stays_text(page, service):
    page.goto(service.api_part.url)
    upload(page, HOSTILE.encode())
    for tab in (page, open_report(page)):
        expect(tab.get_by_role("cell", name=SCRIPT, exact=True).first).to_be_visible()
        expect(tab.locator("body")).to_contain_text(IMAGE)
        assert tab.locator("body script, body img").count() == 0


def test_the_page_asks_for_a_key_when_one_is_needed(page, servers):
    with Deployment(servers) as locked:
        key = locked.start().new_key("city")
        page.goto(locked.api_part.url)
        for tried in ("wrong", key):
            page.fill("#key", tried)
            page.keyboard.press("Enter")
            expect(page.locator("#key-problem")).to_contain_text("not accepted")
        upload(page, locked.api.get("/web/template.csv").content)
        report = open_report(page)
        assert (
            report.evaluate("getComputedStyle(document.querySelector('.figures')).display")
            == "grid"
        )
        with page.expect_download() as download:
            page.get_by_role("button", name="GeoJSON", exact=True).click()
        assert len(json.loads(download.value.path().read_text())["features"]) == 4
        forgive(page, 401)


def test_the_api_docs_draw(page, service):
    page.goto(f"{service.api_part.url}/docs")
    expect(page.get_by_text("Assess one building")).to_be_visible()
