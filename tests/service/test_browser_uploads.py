"""Sending a portfolio from the page, and mending its columns, in real headless Chromium."""

import re
from io import StringIO

import polars as pl
import pytest
from playwright.sync_api import expect

from quakerisk.schemas.building import Building
from quakerisk.schemas.reading import HELPER_FIELDS
from tests.support import browser as fixtures
from tests.support import gis
from tests.support.browser import (
    IMAGE,
    SCRIPT,
    drop,
    forgive,
    looks_sound,
    report_of,
    settled,
    shown_job,
    shows_its_own_chances,
    tab_to,
    upload,
)
from tests.support.files import EXAMPLE
from tests.support.saving import as_xlsx

browser, page, pytestmark = fixtures.browser, fixtures.page, fixtures.needs_browser
HOSTILE = (
    f"id,lat,lon,building_type,replacement_value,floor_area,zone,{IMAGE}\n"
    f"{SCRIPT},47.6,-122.33,URM,1e6,900,{IMAGE},{SCRIPT}\n"
    f"{IMAGE},147.6,-122.33,{SCRIPT},,,,2\n"
)
ODD = "Thing,Up,Along,building_type\nshop,47.6,-122.33,URM\nflats,47.61,-122.31,C1\n"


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
    with report_of(page) as report:
        assert looks_sound(report)
    assert looks_sound(page)

    page.goto(f"{service.api_part.url}/#portfolio")
    page.reload()
    tab_to(page, page.get_by_label("Find by name"))
    page.keyboard.type("harbour")
    expect(page.locator("#jobs a")).to_have_text(["Quiet Harbour 2"])
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#job-view .title")).to_contain_text("Quiet Harbour 2")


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


def test_an_upload_is_cancelled(page, service):
    held = []
    page.route("**/v1/jobs/portfolio", lambda route: held.append(route))
    page.goto(service.api_part.url)
    upload(page, ODD)
    page.get_by_role("button", name="Cancel").press("Enter")
    expect(page.locator("#portfolio-problem")).to_have_text("The upload was cancelled.")
    expect(page.locator("#progress")).to_be_hidden()


def test_gis_files_are_taken(page, service):
    table = gis.split(pl.read_csv(EXAMPLE).select("id", "lat", "lon", "building_type").head(3))
    page.goto(service.api_part.url)
    for name, write in (("town.gpkg", gis.as_geopackage), ("town.zip", gis.as_shapefile)):
        upload(page, write(*table), name)
        expect(page.locator("#job-view .title")).to_contain_text(name)
        expect(page.locator(".readout")).to_have_text("In view: 3 of 3 rows with a place")


def test_markup_in_names_headings_and_cells_stays_text(page, service):
    page.goto(f"{service.api_part.url}/#portfolio")
    page.fill("#job-name", SCRIPT)
    upload(page, HOSTILE, f"{IMAGE}.csv")
    expect(page.locator("#job-view .title b")).to_have_text(SCRIPT)
    page.get_by_label("Also show").select_option(label=IMAGE)
    expect(page.locator("#rows").get_by_role("cell", name=SCRIPT, exact=True)).to_be_visible()
    assert looks_sound(page)
    with report_of(page) as report:
        expect(report.locator("body")).to_contain_text(IMAGE)
        assert looks_sound(report)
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
