"""Earthquake jobs, through the API, Postgres, the broker and a worker."""

import io
import json

import fastexcel
import numpy as np
import polars as pl
import pytest

from tests.support import shakemaps
from tests.support.deployment import field_of
from tests.support.files import EXAMPLE
from tests.support.shakemaps import EXAMPLE_MAP

MAP, BUILDINGS = EXAMPLE_MAP.read_bytes(), EXAMPLE.read_bytes()


def post(api, shakemap=MAP, file=BUILDINGS, headers=None, **fields):
    parts = {"shakemap": ("grid.xml", shakemap), "file": ("list.csv", file)}
    files = {name: part for name, part in parts.items() if part[1] is not None}
    data = {k: json.dumps(v) if isinstance(v, dict) else v for k, v in fields.items()}
    return api.post("/v1/jobs/earthquake", files=files, data=data, headers=headers)


def run(api, **arguments):
    response = post(api, **arguments)
    assert response.status_code == 202, response.text
    return api.finished(response.json())


@pytest.fixture(scope="module")
def job(api):
    return run(api, name="The drill", options={"group_by": "occupancy"})


def test_a_job_gives_what_the_code_gives_in_process(api, job):
    rows, summary = shakemaps.shake(MAP, BUILDINGS, group_by="occupancy")
    assert (job["kind"], job["name"]) == ("earthquake", "The drill")
    assert job["files"] == ["list.csv", "grid.xml"]
    stored, expected = api.summary(job), summary.model_dump(mode="json")
    assert stored | {"provenance": None} == expected | {"provenance": None}
    assert [row["deaths"] for row in api.rows(job)] == rows["deaths"].to_list()
    assert "<h1>The drill</h1>" in api.get(job["links"]["report"]).text
    assert api.read(job["links"]["columns"])["items"][0]["field"] == "id"


@pytest.mark.parametrize(
    "order",
    [
        "collapse_probability",
        "loss_ratio",
        "loss_mean",
        "deaths",
        "major_injuries",
        "minor_injuries",
    ],
)
def test_rows_sort_worst_first_with_the_unknown_last(api, job, order):
    values = [row[order] for row in api.rows(job, sort=f"-{order}")]
    assert values == sorted(values[:70], reverse=True) + [None] * 230


def test_rows_download_in_every_format(api, job):
    loss = pytest.approx(api.summary(job)["totals"]["loss"])
    assert pl.read_csv(api.download(job))["loss_mean"].sum() == loss
    assert pl.read_parquet(io.BytesIO(api.download(job, "parquet")))["loss_mean"].sum() == loss
    sheet = fastexcel.read_excel(api.download(job, "xlsx")).load_sheet(0).to_polars()
    assert sheet["loss_mean"].sum() == loss
    features = json.loads(api.download(job, "geojson"))["features"]
    assert all(feature["geometry"] for feature in features)
    assert sum(feature["properties"]["loss_mean"] or 0 for feature in features) == loss


def test_buildings_pass_both_ways_between_portfolio_and_earthquake_jobs(api, job):
    body = {"from_job": job["id"], "options": {"retrofit": {"budget": 1e6}}}
    portfolio = api.finished(api.ok("POST", "/v1/jobs/portfolio", json=body))
    assert api.summary(portfolio)["assessed"] == 300
    again = run(api, file=None, from_job=portfolio["id"])
    assert api.rows(again) == api.rows(job)
    assert "occupancy" in api.summary(again)["breakdowns"]

    old = run(
        api, file=None, from_job=again["id"], options={"library": "hazus", "score_anchor": "site"}
    )
    assert old["files"] == ["list.csv", "grid.xml"]
    assert "pga_curves_harsh" in {note["code"] for note in api.summary(old)["warnings"]}


def test_a_raster_of_several_stored_parts_is_read_back_whole(api):
    layers = shakemaps.fading(shakemaps.SEATTLE, (600, 500), 47.6, -122.3, 10)
    raster = shakemaps.zipped(shakemaps.raster_files({"pga": np.log(layers["PGA"] / 100)}))
    job = run(api, shakemap=raster)
    expected = shakemaps.shake(raster, BUILDINGS)[0]["shaking_pga"].to_list()
    assert [row["shaking_pga"] for row in api.rows(job)] == expected
    assert api.summary(job)["event"] is None
    assert "names no event" in api.get(job["links"]["report"]).text


def test_a_key_gives_the_same_job_only_for_the_same_map(api):
    key = {"Idempotency-Key": "one earthquake"}
    assert post(api, headers=key).json()["id"] == post(api, headers=key).json()["id"]
    assert post(api, shakemap=MAP + b"\n", headers=key).is_client_error


@pytest.mark.parametrize(
    ("arguments", "status", "field"),
    [
        ({"shakemap": None}, 422, "shakemap"),
        ({"shakemap": BUILDINGS, "file": MAP}, 422, "shakemap"),
        ({"shakemap": MAP.replace(b'nlon="34"', b'nlon="999999"')}, 413, "shakemap"),
        ({"file": None}, 422, "file"),
        ({"from_job": "both"}, 422, "file"),
        ({"options": {"libary": "hazus"}}, 422, "options.libary"),
        ({"file": None, "from_job": "x", "options": {"years": -1}}, 422, "options.years"),
    ],
)
def test_a_wrong_submission_is_refused_at_once(api, arguments, status, field):
    assert field_of(post(api, **arguments), status) == field


def test_an_unknown_earlier_job_is_not_found(api):
    assert post(api, file=None, from_job="no such job").status_code == 404
