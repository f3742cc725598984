"""What the reports say, in what order, and how their maps are drawn."""

import gzip
import json
import re
from functools import cache
from html import unescape

import numpy as np
import polars as pl
import pytest

from quakerisk.batches import frames
from quakerisk.notes import weight_of
from quakerisk.report import maps
from quakerisk.report.portfolio import portfolio_report
from quakerisk.report.study import study_report
from quakerisk.schemas.portfolio import PortfolioSummary
from quakerisk.schemas.studies import StudySummary
from tests.support import local, shakemaps
from tests.support.files import EXAMPLE, ROOT
from tests.support.shakemaps import EXAMPLE_MAP, FINISHED

MARKUP = "<script>alert(1)</script>"


def reported(content, name=None, **options):
    rows, summary = local.portfolio(content, **options)
    summary = PortfolioSummary.model_validate(summary)
    places = frames.places(rows, "governing_collapse_rate")
    return portfolio_report(summary, places, options, FINISHED, name), summary


def text_of(page):
    return " ".join(unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.S)).split())


@cache
def example():
    return reported(EXAMPLE, "Five cities", group_by="occupancy")


def places(lat, lon, rate=1e-4):
    return pl.DataFrame({"lat": lat, "lon": lon}).with_columns(rate=rate).cast(pl.Float32)


def paths(chart):
    return {shape.style: shape.path for shape in chart.shapes}


@pytest.mark.parametrize("kind", ["portfolio", "earthquake"])
def test_results_come_first_and_each_note_stands_once_by_its_weight(kind):
    if kind == "portfolio":
        page, summary = example()
    else:
        page = shakemaps.report_of(EXAMPLE_MAP, EXAMPLE)
        summary = shakemaps.shake(EXAMPLE_MAP, EXAMPLE)[1]
    shown, folded = (text_of(part) for part in page.split("<h2>For the record</h2>"))
    notes = [n for n in summary.warnings + summary.assumptions if n.code != "partial_totals"]
    assert {weight_of(note.code) for note in notes} == {"act", "record"}
    for note in notes:
        expected = (1, 0) if weight_of(note.code) == "act" else (0, 1)
        assert (shown.count(note.message), folded.count(note.message)) == expected, note.code
        assert note.message not in shown[: shown.index("replacement value")]


def test_a_portfolios_report_shows_its_name_faults_table_contents_and_groups():
    page, summary = example()
    text = text_of(page)
    for words in ("Five cities", "By occupancy", "TVaR", "contents lost a year", "Natural Earth"):
        assert words in text
    assert summary.loss_sources[0].name in text
    assert "designed for" not in text


def test_like_buildings_share_a_line_and_their_count_is_exact():
    table = pl.DataFrame([local.SHOP | {"id": f"s{n}", "count": 1091} for n in range(20)])
    text = text_of(reported(table.with_columns(lat=pl.col("lat") + pl.row_index() / 300))[0])
    assert "21,820 need a detailed evaluation" in text
    assert re.search(r"s\d+, s\d+, s\d+ and 17 more 21,820 1 in ", text)


def test_a_job_with_no_risk_figure_says_that_before_any_figure():
    page, summary = reported("id,building_type,seismicity_region\na,URM,high\n")
    why = next(note.message for note in summary.warnings if note.code == "no_risk_figures")
    text = text_of(page)
    assert text.index(why) < text.index("need a detailed evaluation")
    assert "n/a" not in text
    elsewhere = text_of(shakemaps.report_of(shakemaps.even((1, 2, 3, 4), PGA=9), EXAMPLE))
    assert "No building has a damage figure" in elsewhere


def test_summaries_stored_by_the_first_release_render():
    record = json.loads(gzip.decompress((ROOT / "tests/releases/0.1.0.json.gz").read_bytes()))
    summaries = [answer for path, answer in record["answers"].items() if path.endswith("summary")]
    by_kind = {summary.get("kind"): summary for summary in reversed(summaries)}
    portfolio, study = by_kind["portfolio"], by_kind["risk-integral"]
    here = places([47.6], [-122.3])
    page = portfolio_report(PortfolioSummary.model_validate(portfolio), here, {}, FINISHED)
    assert portfolio["worst_buildings"][0]["id"] in page
    assert "Reached once in" in page
    assert "mean PMFR" in study_report(StudySummary.model_validate(study), here, [], FINISHED)


def test_users_text_stays_text():
    rows = [local.SHOP | {"id": MARKUP, MARKUP: MARKUP}, local.SHOP | {"stories": -1, "id": MARKUP}]
    table = pl.DataFrame([*rows, local.SHOP | {"id": "b", MARKUP: "b"}])
    layers = {"PGA": np.full((2, 2), 30)}
    shakemap = shakemaps.grid_xml(layers, title=MARKUP.replace("<", "&lt;"))
    for page in (
        reported(table, MARKUP, group_by=MARKUP)[0],
        shakemaps.report_of(shakemap, table, MARKUP, group_by=MARKUP),
    ):
        assert "<script" not in page
        assert text_of(page).count(MARKUP) >= 6


def test_an_earthquakes_report_names_the_first_25_and_draws_the_shaking():
    page, summary = (
        shakemaps.report_of(EXAMPLE_MAP, EXAMPLE),
        shakemaps.shake(EXAMPLE_MAP, EXAMPLE)[1],
    )
    assert all(row.id in page for row in summary.first_to_inspect)
    assert "MADE-UP" in page[: page.index("</title>")]
    for style in ("cell shake1", "cell shake4", "dot risk4", "epicentre", "coast", "scale"):
        assert f'<path class="{style}"' in page


def test_a_map_has_outlines_and_a_true_scale_bar():
    ((_, chart),) = maps.portfolio_maps(places([47.0, 49.5], [-123.0, -116.5]))
    drawn = paths(chart)
    assert all(drawn[style] for style in ("coast", "borders", "states"))
    km = float(chart.labels[0][3].removesuffix(" km"))
    length = float(re.search(r"h([\d.]+)", drawn["scale"])[1])
    assert length == pytest.approx(chart.y(47) - chart.y(47 + km / 111.2), rel=0.01)


def test_a_map_across_the_date_line_does_not_span_the_world():
    chart = maps.portfolio_maps(places([-16.8, -16.7], [179.9, -179.9]))[0][1]
    assert chart.x.high - chart.x.low < 1
    assert {label[-1] for _, label in chart.x.ticks} == {"E", "W"}


def test_a_map_of_many_places_stays_small():
    lat, lon = np.random.default_rng(1).uniform((25, -125), (49, -67), (200_000, 2)).T
    rate = pl.Series(10 ** np.random.default_rng(2).uniform(-7, -2, len(lat)))
    charts = [chart for _, chart in maps.portfolio_maps(places(lat, lon, rate))]
    assert sum(len(shape.path) for chart in charts for shape in chart.shapes) < 300_000


@pytest.mark.parametrize(
    ("lat", "lon", "step"),
    [([90.0], [180.0], 90), ([0.0], [0.0], 1e-5), ([-90.0, 90.0], [-180.0, 180.0], 1e-5)],
)
def test_maps_are_drawn_at_the_ends_of_the_earth(lat, lon, step):
    where = places(lat, lon)
    for chart in (maps.area_map(where, step), maps.portfolio_maps(where)[0][1]):
        assert any("risk" in style for style in paths(chart))
        assert not re.search("nan|inf", "".join(paths(chart).values()))
