"""The page for portfolios and earthquakes, and their reports, in real headless Chromium."""

import json
import re
from io import StringIO
from math import expm1

import polars as pl
import pytest
from playwright.sync_api import expect

from quakerisk.schemas.building import Building
from quakerisk.schemas.reading import HELPER_FIELDS
from tests.support import browser as fixtures
from tests.support import gis
from tests.support.browser import IMAGE, SCRIPT, forgive, looks_sound, percent, sheets, tab_to
from tests.support.files import EXAMPLE
from tests.support.releases import KEY, restored
from tests.support.saving import as_xlsx
from tests.support.shakemaps import EXAMPLE_MAP

browser, page, pytestmark = fixtures.browser, fixtures.page, fixtures.needs_browser
HOSTILE = (
    f"id,lat,lon,building_type,replacement_value,floor_area,zone,{IMAGE}\n"
    f"{SCRIPT},47.6,-122.33,URM,1e6,900,{IMAGE},{SCRIPT}\n"
    f"{IMAGE},147.6,-122.33,{SCRIPT},,,,2\n"
)
ODD = "Thing,Up,Along,building_type\nshop,47.6,-122.33,URM\nflats,47.61,-122.31,C1\n"


@pytest.fixture(scope="module")
def town(api):
    return api.run(EXAMPLE.read_bytes())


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


def open_report(page):
    with page.expect_popup() as opened:
        page.get_by_role("button", name="Open the report").click()
    expect(opened.value.locator("h1")).to_be_visible()
    return opened.value


def lists(page, rows):
    expect(page.locator("#rows tbody th")).to_have_text([row["id"] for row in rows[:20]])


def shows_its_own_chances(page, row):
    expect(page.locator("#row-view .title b")).to_have_text(row["id"])
    rates = sorted([row["screening_annual_collapse_rate"], row["collapse_annual_rate"]])
    both = " to ".join(dict.fromkeys(percent(-expm1(-50 * rate)) for rate in rates))
    expect(page.locator("#row-view .verdict")).to_have_text(
        f"Chance of collapse in 50 years: {both}"
    )


def test_a_dropped_portfolio_is_found_again_by_its_name(page, service, api):
    page.goto(f"{service.api_part.url}/#portfolio")
    page.get_by_label("A name to find it by").fill("Quiet Harbour 2")
    drop(page, "#drop", EXAMPLE)
    expect(page.get_by_text("300 of 300 rows assessed")).to_be_visible()
    summary = api.summary(shown_job(page, api))
    needed = summary["totals"]["detailed_evaluations"]
    expect(page.locator("#job-view .verdict")).to_contain_text(f"{needed:.0f} of 300 buildings")
    counts = [re.compile(rf"^{g['rows']} {g['building_type']} ") for g in summary["worst_groups"]]
    expect(page.locator(".ranking tr")).to_have_text(counts[:6])
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV", exact=True).click()
    assert len(download.value.path().read_text().splitlines()) == 301
    assert looks_sound(open_report(page))
    assert looks_sound(page)

    page.goto(f"{service.api_part.url}/#portfolio")
    page.reload()
    tab_to(page, page.get_by_label("Find by name"))
    page.keyboard.type("harbour")
    expect(page.locator("#jobs a")).to_have_text(["Quiet Harbour 2"])
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#job-view .title")).to_contain_text("Quiet Harbour 2")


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


def test_a_job_with_no_risk_figure_says_so_and_is_mended_from_lists(page, service, api):
    page.goto(service.api_part.url)
    upload(page, "Thing,lat,lon,year_built,Worth\nshop,47.6,-122.33,1925,1000000\n")
    expect(page.locator("#job-view h2").first).to_have_text("No building has a risk figure")
    first = shown_job(page, api)
    choices = page.get_by_label("Read Thing as").locator("option")
    offered = choices.evaluate_all("all => all.map(each => each.value)")
    assert set(offered) == {"", *Building.model_fields, *HELPER_FIELDS}
    for control, typed in (("Read Thing as", "Name"), ("Read year_built as", "Not read")):
        tab_to(page, page.get_by_label(control))
        page.keyboard.type(typed)
    page.get_by_label("Type, where a row has none").select_option("URM")
    page.get_by_label("Budget for retrofits").fill("$1,000,000")
    page.keyboard.press("Enter")
    expect(page.locator("#job-view .verdict")).to_contain_text("1 of 1 building needs")
    again = shown_job(page, api)
    assert again["id"] != first["id"]
    assert again["options"] == {
        "columns": {"Thing": "id", "year_built": None},
        "defaults": {"building_type": "URM"},
        "retrofit": {"budget": 1_000_000},
    }
    settled(page)
    page.locator("canvas").click()  # its one dot is in the middle
    shows_its_own_chances(page, api.rows(again)[0])


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_file_that_is_refused_for_its_place_is_mended_from_lists(page, service, api, form):
    """A workbook is not refused at once: its job fails."""
    page.goto(service.api_part.url)
    upload(page, ODD if form == "csv" else as_xlsx(pl.read_csv(StringIO(ODD))), f"odd.{form}")
    expect(page.locator("#mend")).to_be_focused()
    if form == "csv":
        forgive(page, 422)
    assert looks_sound(page)
    page.get_by_label("Read Thing as").select_option("lat")
    page.get_by_label("Read Up as").select_option("lat")
    expect(page.get_by_label("Read Thing as")).to_have_value("")
    page.get_by_role("button", name="Run again").click()
    expect(page.locator("#mend .problem")).to_contain_text("one for the longitude")
    page.get_by_label("Read Along as").select_option("lon")
    page.get_by_role("button", name="Run again").press("Enter")
    expect(page.get_by_text("2 of 2 rows assessed")).to_be_visible()
    assert shown_job(page, api)["options"] == {"columns": {"Up": "lat", "Along": "lon"}}
    assert api.read("/v1/jobs", name="Reading the headings")["items"] == []


def test_one_of_two_columns_that_mean_the_same_is_chosen(page, service, api):
    page.goto(service.api_part.url)
    upload(page, "lat,latitude,lon,building_type\n40,47.6,-122.33,URM\n")
    page.get_by_label("Read latitude as").select_option("lat")
    forgive(page, 422)
    page.get_by_role("button", name="Run again").click()
    expect(page.get_by_text("1 of 1 row assessed")).to_be_visible()
    assert api.rows(shown_job(page, api))[0]["site_lat"] == 47.6


def test_gis_files_are_taken(page, service):
    table = gis.split(pl.read_csv(EXAMPLE).select("id", "lat", "lon", "building_type").head(3))
    page.goto(service.api_part.url)
    for name, write in (("town.gpkg", gis.as_geopackage), ("town.zip", gis.as_shapefile)):
        upload(page, write(*table), name)
        expect(page.locator("#job-view .title")).to_contain_text(name)
        expect(page.locator(".readout")).to_have_text("In view: 3 of 3 rows with a place")


def test_a_row_is_compared_only_where_its_reading_can_be_repeated(page, service, api):
    text = "id,lat,lon,building_type,year_built,vertical_irregularity\n"
    text += "plain,47.6,-122.33,C1H,1980,severe\ncoded,47.6,-122.33,C1H,1980,bad\n"
    translate = {"vertical_irregularity": {"bad": "severe"}}
    job = api.run(text, translate=translate, hazard_set="conus-2008", score_anchor="site")
    for row, compared in zip(api.rows(job), (1, 0), strict=True):
        page.goto(f"{service.api_part.url}/#job/{job['id']}/{row['row']}")
        shows_its_own_chances(page, row)
        expect(page.locator(".multiple")).to_have_count(compared)
        expect(page.get_by_text("removing the irregularity")).to_have_count(compared)
        expect(page.get_by_text("It is not compared")).to_have_count(1 - compared)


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


def test_markup_in_names_headings_and_cells_stays_text(page, service):
    page.goto(f"{service.api_part.url}/#portfolio")
    page.fill("#job-name", SCRIPT)
    upload(page, HOSTILE, f"{IMAGE}.csv")
    expect(page.locator("#job-view .title b")).to_have_text(SCRIPT)
    page.get_by_label("Also show").select_option(label=IMAGE)
    expect(page.locator("#rows").get_by_role("cell", name=SCRIPT, exact=True)).to_be_visible()
    for tab in (page, open_report(page)):
        expect(tab.locator("body")).to_contain_text(IMAGE)
        assert looks_sound(tab)
    for name, verdict in ((SCRIPT, "Chance of collapse"), (IMAGE, "no risk figure")):
        page.locator("#rows").get_by_role("link", name=name).click()
        expect(page.locator("#row-view .verdict")).to_contain_text(verdict)
        expect(page.locator("#row-view")).to_contain_text(IMAGE)
        assert looks_sound(page)
        page.get_by_role("link", name="Back to every building").click()
    upload(page, HOSTILE, f"{IMAGE}.csv")
    expect(page.locator("#job-view .title b")).to_have_text(f"{IMAGE}.csv")
    page.get_by_role("link", name="A portfolio").click()
    expect(page.locator("#jobs")).to_contain_text(f"{IMAGE}.csv")
    expect(page.locator("#jobs")).to_contain_text(SCRIPT)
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
        assert open_report(page).evaluate(styled) == "grid"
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
