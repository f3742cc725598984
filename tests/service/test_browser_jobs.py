"""A job's results on the page: its map, its table and its rows, in real headless Chromium."""

import json
import re
from math import expm1

import pytest
from playwright.sync_api import expect

from tests.support import browser as fixtures
from tests.support.browser import (
    drop,
    forgive,
    lists,
    looks_sound,
    percent,
    report_of,
    settled,
    sheets,
    shown_job,
    shows_its_own_chances,
    tab_to,
    visit,
)
from tests.support.files import EXAMPLE
from tests.support.releases import KEY, restored
from tests.support.shakemaps import EXAMPLE_MAP

browser, page, pytestmark = fixtures.browser, fixtures.page, fixtures.needs_browser


@pytest.fixture(scope="module")
def town(api):
    return api.run(EXAMPLE.read_bytes())


def test_the_table_sorts_filters_and_leads_to_a_building_by_keyboard(page, service, api, town):
    visit(page, service, town)
    lists(page, api.rows(town, sort="-governing_collapse_rate"))
    tab_to(page, page.locator(".filters select").first)
    page.keyboard.press("ArrowDown")  # those that need an evaluation
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")  # the chance of collapse, at least
    tab_to(page, page.get_by_role("searchbox", name="Value"))
    page.keyboard.type("1.5%\n")
    tab_to(page, page.get_by_role("button", name="Loss a year"))
    page.keyboard.press("Enter")
    rows = [
        row
        for row in api.rows(town, sort="-loss_annual")
        if row["screening_detailed_evaluation"]
        and -expm1(-50 * row["governing_collapse_rate"]) >= 0.015
    ]
    lists(page, rows)
    expect(page.locator(".readout")).to_contain_text(f"of {len(rows)} rows with a place")
    tab_to(page, page.get_by_role("button", name="Next"))
    page.keyboard.press("Enter")
    expect(page.locator(".pager")).to_contain_text(f"21 to 40 of {len(rows)} rows")

    link = page.locator("#rows tbody a").last
    tab_to(page, link, "Shift+Tab")
    page.keyboard.press("Enter")
    shows_its_own_chances(page, rows[39])
    expect(page.locator("#row-view .multiple")).to_contain_text("the risk of a new, regular")
    assert looks_sound(page)
    assert sheets(page) == 1
    page.go_back()
    expect(link).to_be_focused()
    lists(page, rows[20:])


def test_the_map_moves_by_keyboard_mouse_and_touch(page, service, api, town):
    def view_after(action):
        with page.expect_request(re.compile(r"/map\?west")) as asked:
            action()
        settled(page)
        west, east = map(float, re.search(r"west=(.+?)&east=(.+?)&", asked.value.url).groups())
        return pytest.approx((west + east) / 2, abs=1e-3), pytest.approx(east - west, rel=1e-3)

    def touch(kind, *lefts):
        points = [{"x": x + left, "y": y, "id": i} for i, left in enumerate(lefts)]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    visit(page, service, town)
    canvas, press = page.locator("canvas"), page.keyboard.press
    expect(page.locator(".readout")).to_have_text("In view: 300 of 300 rows with a place")
    expect(page.locator("#map figcaption")).to_contain_text("Natural Earth")
    expect(page.locator(".scale")).to_have_text("1,000 km")
    colours = "c => new Set(new Uint32Array(c.getContext('2d').getImageData(0, 0, 300, 400).data"
    drawn = canvas.evaluate(f"c => [...({colours}.buffer)))(c)]")
    assert {0xFFF5EEE3, 0xFFF2F6F7, 0xFF1F0067} <= set(drawn)  # the sea, the land, the worst dots
    tab_to(page, canvas)
    middle, span = (each.expected for each in view_after(lambda: press("Home")))
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    x, y, pixel = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, span / box["width"]
    assert view_after(lambda: press("ArrowRight")) == (middle + 40 * pixel, span)
    page.mouse.move(x, y)
    page.mouse.down()
    assert view_after(lambda: page.mouse.move(x + 40, y)) == (middle, span)
    page.mouse.up()
    assert view_after(lambda: press("+")) == (middle, span / 2)
    assert view_after(lambda: page.mouse.wheel(0, 200))[1] == span
    screen = page.context.new_cdp_session(page)
    touch("touchStart", -30, 30)
    assert view_after(lambda: touch("touchMove", -30, 90))[1] == span / 2
    touch("touchEnd")

    page.get_by_label("List only the rows in the map's view").check()
    in_view = int(page.inner_text(".readout").split()[2])
    assert 0 < in_view < 300
    expect(page.locator(".pager")).to_contain_text(f"of {in_view} rows")
    view_after(lambda: canvas.press("Home"))
    worst = api.rows(town, sort="-governing_collapse_rate")[0]
    press("n")
    expect(page.locator(".readout")).to_contain_text(f"here is line {worst['row']}:")
    press("Enter")
    shows_its_own_chances(page, worst)
    page.go_back()
    expect(canvas).to_be_focused()
    page.get_by_role("searchbox", name="Value").fill("made-up-00")  # all in Seattle
    view_after(lambda: press("Enter"))
    view_after(lambda: page.get_by_role("button", name="Show all").click())
    view_after(lambda: [canvas.press("-") for _ in range(7)])
    settled(page)
    scale = page.inner_text(".scale")
    view_after(canvas.click)  # a dot of several rows comes closer, and opens none
    expect(page.locator(".scale")).not_to_have_text(scale)
    expect(canvas).to_be_visible()


def test_a_row_is_compared_only_where_its_reading_can_be_repeated(page, service, api):
    text = "id,lat,lon,building_type,year_built,fragility,vertical_irregularity\n"
    text += "plain,47.6,-122.33,C1H,1980,,severe\ncoded,47.6,-122.33,C1H,1980,,bad\n"
    text += "own,47.6,-122.33,C1,1980,p695/1011,none\n"
    translate = {"vertical_irregularity": {"bad": "severe"}}
    job = api.run(text, translate=translate, hazard_set="conus-2008", score_anchor="site")
    multiples = []
    for row, regular in zip(api.rows(job), (1, 0, 0), strict=True):
        page.goto(f"{service.api_part.url}/#job/{job['id']}/{row['row']}")
        shows_its_own_chances(page, row)
        multiples.append(page.locator(".multiple").all_inner_texts())
        expect(page.get_by_text("removing the irregularity")).to_have_count(regular)
    assert multiples[0] == multiples[1] != multiples[2] == []
    expect(page.get_by_text("It is not compared")).to_be_visible()


def test_a_shakemap_is_dropped_on_a_portfolio(page, service, api, town):
    visit(page, service, town)
    drop(page, "#shakemap", EXAMPLE)
    expect(page.locator("#shakemap ~ .problem")).to_contain_text("grid.xml")
    forgive(page, 422)
    tab_to(page, page.locator("#shakemap input"))
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files(EXAMPLE_MAP)
    expect(page.locator("#job-view .verdict")).to_contain_text("among 70 buildings")
    expect(page.get_by_text("Off the map: 230")).to_be_visible()
    expect(page.get_by_text("is a scenario")).to_have_count(1)
    expect(page.locator(".readout")).to_have_text("In view: 70 of 300 rows with a place")
    rows = api.rows(shown_job(page, api), sort="-collapse_probability")
    lists(page, rows)
    assert looks_sound(page)
    page.locator(".ranking a").first.click()
    expect(page.locator("#row-view .verdict")).to_have_text(
        f"Chance of collapse in this earthquake: {percent(rows[0]['collapse_probability'])}"
    )
    assert looks_sound(page)


def test_a_job_of_the_first_release_opens_behind_a_key(page, servers):
    stored, record = restored(servers, "0.1.0")
    with stored as locked:
        # The dump leaves the grid out. Its copy takes the version that the job's summary names.
        locked.sql("DELETE FROM datasets WHERE hash = 'left out'")
        locked.sql("UPDATE datasets SET version = 1 WHERE name = 'conus-2008'")
        api, job = locked.start().client(KEY), record["portfolio"]
        page.goto(f"{locked.api_part.url}/#portfolio")
        page.fill("#key", "wrong")
        page.keyboard.press("Enter")
        expect(page.locator("#key-problem")).to_contain_text("not accepted")
        page.fill("#key", KEY)
        page.keyboard.press("Enter")
        page.get_by_role("link", name=f"Job {job['id'][:8]}").click()
        forgive(page, 401)
        expect(page.get_by_text("40 of 41 rows assessed")).to_be_visible()
        expect(page.locator(".readout")).to_contain_text("In view: 40 of")
        rows = api.rows(job, sort="-governing_collapse_rate")
        lists(page, rows)
        assert looks_sound(page)
        styled = "getComputedStyle(document.querySelector('.figures')).display"
        with report_of(page) as report:
            assert report.evaluate(styled) == "grid"
        with page.expect_download() as download:
            page.get_by_role("button", name="GeoJSON", exact=True).click()
        assert len(json.loads(download.value.path().read_text())["features"]) == 41
        page.locator(".ranking a").first.click()
        shows_its_own_chances(page, rows[0])
        expect(page.locator(".multiple")).to_be_visible()
        assert looks_sound(page)
        page.go_back()
        drop(page, "#shakemap", EXAMPLE_MAP)
        expect(page.locator("#job-view .verdict")).to_contain_text("Collapses expected")
        assert shown_job(page, api)["options"]["library"] == "hazus-spectrum"
