"""The page for one building, in real headless Chromium."""

import json
import subprocess
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.support import browser as fixtures
from tests.support.browser import IMAGE, forgive, looks_sound, percent, sheets, tab_to

browser, page, pytestmark = fixtures.browser, fixtures.page, fixtures.needs_browser
SEATTLE, ST_LOUIS = {"lat": 47.6, "lon": -122.33}, {"lat": 38.63, "lon": -90.2}
SHOP = {"building_type": "URM", "stories": 2, "year_built": 1925, "site_class": "D"}
THIS_YEAR = datetime.now(UTC).year


@pytest.fixture
def form(page, service):
    page.goto(service.api_part.url)
    expect(page.locator("[name=building_type] option")).to_have_count(18)
    return page


def assess(page, **fields):
    for name, value in fields.items():
        control = page.locator(f"[name={name}]")
        is_list = control.evaluate("node => node.tagName") == "SELECT"
        (control.select_option if is_list else control.fill)(str(value))
    page.press("[name=lat]", "Enter")
    return page.locator("#building-answer")


def blocks(api, building):
    answer = api.ok("POST", "/v1/assessments", json={"building": building})
    return answer["screening"], answer["collapse"]


def chances(api, building):
    low, high = sorted(block["probability"] for block in blocks(api, building))
    return f"{percent(low)} to {percent(high)}"


def multiples(api, building, new_type):
    new = blocks(api, building | {"building_type": new_type, "year_built": THIS_YEAR})
    names = ("annual_collapse_rate", "annual_rate")
    pairs = zip(blocks(api, building), new, names, strict=True)
    return sorted(float(f"{old[name] / fresh[name]:.2g}") for old, fresh, name in pairs)


def test_one_building_by_keyboard(form, api):
    page, answer = form, form.locator("#building-answer")
    tab_to(page, page.get_by_role("checkbox", name="Pounding"))
    page.keyboard.press("Space")
    page.keyboard.press("Enter")
    expect(answer.locator(".verdict")).to_have_text(
        f"Chance of collapse in 50 years: {chances(api, SEATTLE | SHOP)}"
    )
    expect(answer).to_be_focused()
    expect(answer.get_by_text("may pound against its neighbour")).to_have_count(1)
    expect(answer).not_to_contain_text("aim for")
    expect(page.locator("svg[role=img]")).to_have_count(4)
    assert "NaN" not in page.content()
    assert looks_sound(page)

    curl = subprocess.run(
        page.locator("#curl").text_content(), shell=True, capture_output=True, check=True
    )
    given = json.loads(curl.stdout)
    ratio = given["retrofit"]["benefit_cost_ratio"]
    expect(answer).to_contain_text(f"It returns ${ratio:.2f} for each $1")
    weights = {note["code"]: note["weight"] for note in api.read("/v1/notes")["items"]}
    notes = [weights[note["code"]] for note in given["warnings"] + given["assumptions"]]
    expect(answer.locator(".notice li:visible")).to_have_count(notes.count("act"))
    expect(answer.locator(".notes li:visible")).to_have_count(0)
    tab_to(page, answer.locator(".notes summary"))
    page.keyboard.press("Enter")
    expect(answer.locator(".notes li:visible")).to_have_count(notes.count("record"))


def test_each_type_is_held_against_what_would_be_built_today(form, api):
    for old, new in (("URM", "RM1"), ("C3", "C2"), ("S5", "S4"), ("C1", "C1")):
        low, high = multiples(api, ST_LOUIS | SHOP | {"building_type": old}, new)
        sentence = assess(form, **ST_LOUIS, building_type=old).locator(".multiple")
        expect(sentence).to_contain_text(f"That is {low:g} to {high:g} times the risk of a new")
        expect(sentence).to_contain_text(f"({new}) of the same height on this site")
        assert low > 5 or old == new
    expect(assess(form, year_built=THIS_YEAR).locator(".multiple")).to_contain_text("the same as")
    # No other type lacks the form's credit for a modern code.
    for kind in api.read("/v1/building-types")["items"]:
        name = kind["building_type"]
        screening, _ = blocks(api, ST_LOUIS | {"building_type": name, "year_built": THIS_YEAR})
        assert ("post_benchmark" in screening["modifiers"]) == (name not in ("URM", "C3", "S5"))


def test_a_long_answer_prints_on_one_sheet(form, api):
    for box in form.get_by_role("checkbox").all():
        box.check()
    answer = assess(
        form,
        **{"id": f"{IMAGE} " * 6, "building_type": "C3", "vertical_irregularity": "severe"},
        **{"plan_irregularity": "true", "site_class": "F", "stories": "", "year_built": ""},
        **{"occupancy": "", "occupants": ""},
    )
    regular = chances(api, SEATTLE | {"building_type": "C3", "site_class": "F"})
    expect(answer.get_by_role("row", name="Collapse in 50 years")).to_contain_text(regular)
    assert answer.locator(".notice li, .notes li").count() >= 12
    assert looks_sound(form)
    assert sheets(form) == sheets(form, "A4") == 1
    form.emulate_media(media="print")
    expect(form.get_by_role("heading", name=f"Screening record: {IMAGE}")).to_be_visible()
    expect(form.locator(".record div", has_text="Geologic hazard")).to_contain_text("Yes")
    expect(form.locator("#building-form")).to_be_hidden()


def test_the_phone_gives_its_location_or_says_why_not(form):
    form.context.grant_permissions([])
    tab_to(form, form.get_by_role("button", name="Use my location"))
    form.keyboard.press("Enter")
    expect(form.locator("#located")).to_contain_text("not allowed")
    form.context.grant_permissions(["geolocation"])
    form.context.set_geolocation({"latitude": 38.63, "longitude": -90.2, "accuracy": 12})
    form.keyboard.press("Enter")
    expect(form.locator("#located")).to_contain_text("about 12 m")
    expect(form.locator("[name=lat]")).to_have_value("38.63000")
    expect(form.locator("[name=lon]")).to_have_value("-90.20000")


def test_a_mistake_is_shown_at_its_field(form):
    assess(form, lon="122.33")
    expect(form.locator("#building-problem")).to_contain_text("lon seems to lack its sign")
    forgive(form, 422)
    answer = assess(form, lon="-122.33", building_type="unknown")
    expect(answer.locator(".verdict")).to_have_text("The chance of collapse cannot be computed")
    expect(answer.get_by_text("type is not known")).to_have_count(1)
    assert looks_sound(form)


def test_a_browser_keeps_no_module_of_an_earlier_release(api):
    for path in ("/", "/web/page.js"):
        assert api.get(path).headers["Cache-Control"] == "no-cache"


def test_the_api_docs_draw(page, service):
    page.goto(f"{service.api_part.url}/docs")
    expect(page.get_by_text("Assess one building")).to_be_visible()
