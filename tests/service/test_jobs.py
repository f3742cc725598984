"""Jobs, through the API, Postgres, the broker and a worker."""

import io
import json

import fastexcel
import polars as pl
import pytest

from benchmarks.workload import portfolio
from tests.support import local, published, saving
from tests.support.deployment import Deployment, field_of, until
from tests.support.files import EXAMPLE, SAMPLES, needs_samples
from tests.support.libraries import CSV, NRML
from tests.support.local import FRAME, SHOP

TABLE = portfolio(900).with_columns(lat=pl.when(pl.col("stories") != 5).then("lat").otherwise(5))
SITE = "lon,lat,0.01,0.1,1,3\n-122.33,47.6,0.05,0.004,6e-05,1e-6\n"


@pytest.fixture(scope="module")
def chunked(servers):
    """A service that cuts jobs small, and has no worker until a test starts one."""
    with Deployment(servers, chunk_rows=100) as deployment:
        yield deployment.start(worker=False)


def test_a_job_from_submission_to_deletion(chunked):
    api = chunked.api
    response = api.post(
        "/v1/jobs/portfolio", content=TABLE.write_csv(), headers={"Prefer": "wait=1"}
    )
    job = response.json()
    assert (response.status_code, response.headers["location"]) == (202, job["links"]["self"])
    assert (job["status"], response.headers["retry-after"]) == ("queued", "1")
    for link in ("summary", "results", "report", "columns"):
        field_of(api.get(job["links"][link]), 409)
    assert "no worker" in api.get("/readyz").json()["detail"]
    metrics = api.get("/metrics").text
    assert "quakerisk_queue_depth 1.0" in metrics
    assert float(metrics.rpartition("quakerisk_oldest_waiting_chunk_seconds ")[2].split()[0]) >= 1

    # What a queued job will run on is deleted, and another job is cancelled, before any work.
    api.ok("POST", "/v1/fragility-libraries?name=gone", content=CSV)
    pinned = api.submit(json.dumps([SHOP | {"fragility": "gone/W1"}]))
    api.ok("DELETE", "/v1/fragility-libraries/gone")
    dropped = api.submit(EXAMPLE.read_bytes())
    assert api.ok("POST", dropped["links"]["cancel"])["status"] == "cancelled"

    chunked.start_worker()
    assert api.finished(job)["progress"] == {"done": 900, "total": 900}
    assert api.summary(api.finished(pinned))["provenance"]["library"]["name"] == "gone"
    assert api.ended(dropped)["started_at"] is None
    field_of(api.get(dropped["links"]["results"]), 409)
    field_of(api.post(job["links"]["cancel"]), 409)
    api.ok("DELETE", job["links"]["self"])
    field_of(api.get(job["links"]["self"]), 404)
    assert chunked.sql("SELECT count(*) FROM blobs WHERE job_id = :id", id=job["id"]) == [(0,)]


@pytest.fixture(scope="module")
def done(chunked):
    worker = chunked.start_worker()
    yield chunked.api.run(TABLE.write_csv())
    worker.stop(10)


def pages(api, job, **params):
    page = {"next_cursor": "0"}
    while page["next_cursor"]:
        page = api.read(job["links"]["results"], limit=170, cursor=page["next_cursor"], **params)
        yield from page["items"]


def test_results_are_the_same_whatever_the_chunks_and_workers(api, chunked, done):
    whole = api.run(TABLE.write_csv())
    assert api.download(whole) == chunked.api.download(done)
    stored = pl.read_parquet(chunked.api.download(done, "parquet"))
    assert stored.equals(local.portfolio(TABLE)[0])
    assert api.summary(whole)["totals"] == pytest.approx(
        chunked.api.summary(done)["totals"], rel=1e-12
    )


def test_pages_in_every_order(chunked, done):
    api = chunked.api
    rows = list(pages(api, done))
    assert [row["row"] for row in rows] == list(range(2, 902))
    alone = api.ok(
        "POST",
        "/v1/assessments",
        json={"building": TABLE.filter(lat=rows[1]["site_lat"]).row(0, named=True)},
    )
    assert (rows[1]["assumptions"], rows[1]["loss_annual"]) == (
        alone["assumptions"],
        alone["loss"]["annual"],
    )
    for name in ("screening_score", "governing_collapse_rate", "retrofit_benefit_cost_ratio"):
        values = sorted(row[name] for row in rows if row[name] is not None)
        nulls = [None] * (900 - len(values))
        assert nulls
        assert [row[name] for row in pages(api, done, sort=name)] == values + nulls
        assert [row[name] for row in pages(api, done, sort=f"-{name}")] == values[::-1] + nulls
    tied = [
        (row["screening_score"], row["row"])
        for row in pages(api, done, sort="score", status="assessed")
    ]
    assert tied == sorted(tied)
    assert list(pages(api, done, status="rejected")) == [row for row in rows if row["error"]]
    assert api.rows(done, id="B0000456", sort="score") == [rows[456]]
    assert api.rows(done, id="nobody") == []
    assert field_of(api.get(done["links"]["results"], params={"sort": "colour"})) == "sort"


def test_every_download_holds_every_row(chunked, done):
    api = chunked.api
    losses = [row["loss_annual"] for row in api.rows(done)]
    assert pl.read_csv(api.download(done))["loss_annual"].to_list() == losses
    assert (
        fastexcel.read_excel(api.download(done, "xlsx"))
        .load_sheet(0)
        .to_polars()["loss_annual"]
        .to_list()
        == losses
    )
    assert [
        f["properties"]["loss_annual"]
        for f in json.loads(api.download(done, "geojson"))["features"]
    ] == losses
    worst = pl.read_csv(api.download(done, sort="-loss_annual", status="assessed"))["loss_annual"]
    assert worst.to_list() == sorted(filter(None, losses), reverse=True)
    assert pl.read_csv(api.download(done, id="nobody")).shape[0] == 0


def test_every_way_of_submitting(api):
    table, options = pl.read_csv(EXAMPLE, n_rows=20), {"years": 30}
    requests = [
        {
            "content": saving.as_xlsx(table),
            "params": {"options": json.dumps(options)},
            "headers": {"Content-Type": "text/csv"},
        },
        {
            "files": {"file": ("a.bin", saving.as_parquet(table))},
            "data": {"options": json.dumps(options)},
        },
        {
            "files": {
                "file": table.write_csv().encode(),
                "options": io.BytesIO(json.dumps(options).encode()),
            }
        },
        {"json": {"buildings": table.to_dicts(), "options": options}},
    ]
    wanted = local.portfolio(table, **options)[0]["collapse_probability"].to_list()
    for request in requests:
        job = api.finished(api.ok("POST", "/v1/jobs/portfolio", **request))
        assert [row["collapse_probability"] for row in api.rows(job)] == wanted


def test_a_file_that_cannot_work_is_refused_at_once_or_fails_with_the_reason(api):
    field_of(api.post("/v1/jobs/portfolio", content="name,street\na,b"))
    assert (
        field_of(api.post("/v1/jobs/portfolio?years=30", content=EXAMPLE.read_bytes())) == "years"
    )
    assert field_of(api.post("/v1/jobs/portfolio", files={"upload": b"x"})) == "file"
    job = api.ended(api.submit(saving.as_xlsx(pl.DataFrame({"name": ["a"]}))))
    assert (job["status"], "no column was read as lat" in job["error"]) == ("failed", True)


def test_a_portfolio_of_nothing_but_rejected_rows(api):
    job = api.run("lat,lon,building_type\n5,5,W1\n,,W1")
    summary = api.summary(job)
    assert (summary["rejected"], summary["rejected_value"], summary["totals"]["annual_loss"]) == (
        2,
        None,
        None,
    )
    assert "Rejected rows" in api.get(job["links"]["report"]).text


def test_a_stored_portfolio_runs_again_with_other_options(api):
    text, defaults = "lat;lon;value\n47,6;-122,33;1.000.000\nTotal;;5", {"building_type": "URM"}
    first = api.run(text, defaults=defaults)
    again = api.ok(
        "POST",
        "/v1/jobs/portfolio",
        json={"from_job": first["id"], "options": {"library": "portland"}},
    )
    api.ok("DELETE", first["links"]["self"])
    fresh = api.run(text, defaults=defaults, library="portland")
    assert api.rows(api.finished(again)) == api.rows(fresh)
    assert api.summary(again) == api.summary(fresh)
    field_of(api.post("/v1/jobs/portfolio", json={"from_job": first["id"]}), 404)


def test_running_again_keeps_the_earlier_columns_and_defaults(api):
    text = "lat,lon,Cost,Ground\n47.6,-122.33,1000,E"
    first = api.run(text, columns={"Cost": "replacement_value"}, defaults={"building_type": "URM"})
    options = {"columns": {"Ground": "site_class"}, "defaults": {"occupants": 3}}
    again = api.ok("POST", "/v1/jobs/portfolio", json={"from_job": first["id"], "options": options})
    fresh = api.run(
        text,
        columns={"Cost": "replacement_value", "Ground": "site_class"},
        defaults={"building_type": "URM", "occupants": 3},
    )
    assert api.rows(api.finished(again)) == api.rows(fresh)


def test_running_again_adds_to_each_mapping_of_the_earlier_job(api):
    text = "lat,lon,building_type,replacement_value,occupants\n"
    text += "47.6,-122.33,brick,1,2\n47.6,-122.33,timber,1,2"
    first = api.run(
        text, translate={"building_type": {"brick": "URM"}}, multiply={"replacement_value": 1000}
    )
    options = {"translate": {"building_type": {"timber": "W1"}}, "multiply": {"occupants": 10}}
    again = api.ok("POST", "/v1/jobs/portfolio", json={"from_job": first["id"], "options": options})
    fresh = api.run(
        text,
        translate={"building_type": {"brick": "URM", "timber": "W1"}},
        multiply={"replacement_value": 1000, "occupants": 10},
    )
    assert api.finished(again)["options"] == fresh["options"]
    assert api.rows(again) == api.rows(fresh)


def test_an_idempotency_key_makes_one_job(api):
    def submit(content):
        return api.post(
            "/v1/jobs/portfolio",
            files={"file": content},
            headers={"Idempotency-Key": "k1", "Prefer": "wait=120"},
        )

    first, second = submit(EXAMPLE.read_bytes()), submit(EXAMPLE.read_bytes())
    assert first.json()["status"] == "succeeded"
    assert (second.status_code, second.json()) == (202, first.json())
    assert field_of(submit(TABLE.write_csv().encode())) == "Idempotency-Key"


def test_jobs_are_listed_newest_first(api):
    ids = [api.run(json.dumps([SHOP]))["id"] for _ in range(3)]
    first = api.read("/v1/jobs", limit=2)
    second = api.read("/v1/jobs", limit=1, cursor=first["next_cursor"])
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]


@needs_samples
def test_berkeley_runs_as_it_is(api):
    summary = api.summary(api.run((SAMPLES / "inventories" / "berkeley_r2d.csv").read_bytes()))
    assert (summary["rows"], summary["assessed"], summary["coverage"]["annual_loss"]) == (
        27_014,
    ) * 3


def test_the_thesis_study_is_one_job(api):
    body = {
        "sites": list(published.thesis_sites().values()),
        "fragilities": ["p695/*"],
        "options": {"years": [50, 150]},
    }
    job = api.finished(api.ok("POST", "/v1/jobs/risk-integral", json=body))
    summary = api.summary(job)
    assert (summary["assessed"], summary["outside_hazard_set"]) == (30 * 42, 30 * 2)
    assert {row["id"] for row in api.rows(job, status="rejected")} == {"high-22", "high-23"}
    assert "PMFR over 50 years" in api.get(job["links"]["report"]).text


def test_a_risk_map_downloads_as_geojson(chunked, done):
    area = {"south": 24, "west": -82, "north": 26, "east": -80, "step": 0.1, "site_class": "BC"}
    options = {"hazard_set": "conus-2008"}
    study = {"area": area, "fragilities": [FRAME], "options": options}
    job = chunked.api.finished(chunked.api.ok("POST", "/v1/jobs/risk-integral", json=study))
    features = json.loads(chunked.api.download(job, "geojson"))["features"]
    assert len(features) == 21 * 21
    by_place = {tuple(f["geometry"]["coordinates"]): f["properties"] for f in features}
    assert "outside the hazard set" in by_place[-81, 24.5]["error"]
    alone = local.assess({"lat": 25.8, "lon": -80.2, "site_class": "BC"}, None, FRAME, **options)
    assert by_place[-80.2, 25.8]["annual_rate"] == alone["collapse"]["annual_rate"]


def test_hazard_sets_have_versions_and_outlive_their_deletion_in_provenance(api):
    def imported(text):
        files = [("file", ("PGA.csv", text)), ("file", ("SA1P0.csv", text))]
        return api.ended(
            api.ok(
                "POST",
                "/v1/hazard-sets",
                files=files,
                data={"options": '{"name": "Mine", "vs30": 760}'},
            )
        )

    first, second = (api.summary(imported(text)) for text in (SITE, SITE.replace("0.004", "0.005")))
    assert (first["version"], second["version"], first["hash"] != second["hash"]) == (1, 2, True)
    for name, rate in (("mine@1", 0.004), ("mine", 0.005)):
        curves = api.read(f"/v1/hazard-sets/{name}/curves", lat=47.6, lon=-122.33)["curves"]
        assert [curve["rates"][1] for curve in curves] == pytest.approx([rate] * 2, rel=1e-12)
    assert "the curve rises" in imported(SITE.replace("0.004", "0.06"))["error"]
    job = api.submit(json.dumps([SHOP]), hazard_set="mine")
    api.ok("DELETE", "/v1/hazard-sets/mine")
    assert api.summary(api.finished(job))["provenance"]["hazard_set"]["hash"] == second["hash"]
    field_of(api.get("/v1/hazard-sets/mine@1"), 404)
    assert api.summary(imported(SITE))["version"] == 3
    field_of(api.delete("/v1/hazard-sets/conus-2008"), 409)
    assert field_of(api.post("/v1/hazard-sets?name=conus-2008", content=SITE)) == "name"


def test_a_library_with_slashes_in_its_ids(api):
    info = api.ok(
        "POST", "/v1/fragility-libraries?name=oq&loss_ratios=0.1,1", files={"file": NRML.encode()}
    )
    assert (info["version"], info["functions"]) == (1, ["CR/LFM/H:2", "W"])
    assert api.read("/v1/fragility-libraries/oq/functions/CR/LFM/H:2")["no_damage_limit"] == 0.05
    (row,) = api.rows(
        api.run("lon,lat,taxonomy,structural\n-122.33,47.6,CR/LFM/H:2,100", library="oq")
    )
    assert (row["loss_fragility"], row["loss_annual"] > 0) == ("oq/CR/LFM/H:2", True)
    assert field_of(api.post("/v1/fragility-libraries?name=hazus", content=CSV)) == "name"


def test_old_jobs_expire_only_when_the_operator_says(chunked, done):
    job = chunked.api.run(json.dumps([SHOP]))
    chunked.sql(
        "UPDATE jobs SET finished_at = now() - interval '3 days' WHERE id = :id", id=job["id"]
    )
    assert chunked.api.run(json.dumps([SHOP] * 300))
    assert chunked.api.get(job["links"]["self"]).is_success
    chunked.start_worker(job_expiry_days=2)
    until(lambda: chunked.api.get(job["links"]["self"]).status_code == 404)
    assert chunked.api.get(done["links"]["self"]).is_success


def test_deleted_data_is_purged_in_time(service):
    service.api.ok("POST", "/v1/fragility-libraries?name=brief", content=CSV)
    service.api.ok("DELETE", "/v1/fragility-libraries/brief")
    parts = (
        "SELECT 1 FROM dataset_parts JOIN datasets d ON d.id = dataset_id WHERE d.name = 'brief'"
    )
    assert service.sql(parts)
    service.sql("UPDATE datasets SET deleted_at = now() - interval '1 hour' WHERE name = 'brief'")
    until(lambda: not service.sql(parts))
