"""Real headless Chromium, for the tests of the page. Import the fixtures where they are used."""

import os
import re
import shutil
from contextlib import contextmanager
from math import expm1

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
needs_browser = pytest.mark.skipif(
    BROWSER is None and not os.environ.get("CI"), reason="Chromium is not installed"
)
expect.set_options(timeout=30_000)
SCRIPT = "<script>alert(1)</script>"
IMAGE = "<img src=x onerror=alert(2)>"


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


def looks_sound(page):
    """It fits the screen, and no figure has gone astray."""
    assert not re.findall(r"\b(?:NaN|undefined|Infinity)\b|\[object", page.inner_text("body"))
    assert page.locator("body script, body img").count() == 0
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def forgive(page, status):
    """Chromium itself logs each refused request, also where the refusal is what is tested."""
    assert page.faults
    page.faults[:] = [fault for fault in page.faults if f"status of {status}" not in fault]


def tab_to(page, target, key="Tab"):
    """Reach an element with the keyboard alone."""
    element = target.element_handle()
    for _ in range(120):
        if element.evaluate("node => node === document.activeElement"):
            return
        page.keyboard.press(key)
    raise AssertionError(f"{key} never reaches {target}")


def sheets(page, paper="Letter"):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def percent(share):
    return f"{float(f'{100 * share:.2g}'):g}%"


def visit(page, service, job):
    page.goto(f"{service.api_part.url}/#job/{job['id']}")
    settled(page)


def settled(page):
    expect(page.locator(".readout")).to_contain_text("place")
    expect(page.locator("[aria-busy]")).to_have_count(0)


def upload(page, content, name="list.csv"):
    page.get_by_role("link", name="A portfolio").click()
    data = content.encode() if isinstance(content, str) else content
    page.set_input_files("#file", {"name": name, "mimeType": "text/csv", "buffer": data})


def drop(page, target, path):
    make = "([text, name]) => { const d = new DataTransfer(); "
    make += "d.items.add(new File([text], name)); return d; }"
    carried = page.evaluate_handle(make, [path.read_text(), path.name])
    page.dispatch_event(target, "drop", {"dataTransfer": carried})


def shown_job(page, api):
    return api.read(f"/v1/jobs/{page.url.split('#job/')[1].split('/')[0]}")


@contextmanager
def report_of(page):
    with page.expect_popup() as opened:
        page.get_by_role("button", name="Open the report").click()
    expect(opened.value.locator("h1")).to_be_visible()
    yield opened.value
    opened.value.close()  # or the page stays in the background, where it is slow


def lists(page, rows):
    expect(page.locator("#rows tbody th")).to_have_text([row["id"] for row in rows[:20]])


def shows_its_own_chances(page, row):
    expect(page.locator("#row-view .title b")).to_have_text(row["id"])
    rates = sorted([row["screening_annual_collapse_rate"], row["collapse_annual_rate"]])
    both = " to ".join(dict.fromkeys(percent(-expm1(-50 * rate)) for rate in rates))
    expect(page.locator("#row-view .verdict")).to_have_text(
        f"Chance of collapse in 50 years: {both}"
    )
