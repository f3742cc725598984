"""Choosing a job's columns and rows, in pages and downloads."""

import json

import fastexcel
import polars as pl
import pytest

from benchmarks.workload import portfolio
from tests.support.deployment import Deployment, field_of
from tests.support.local import FRAME, SHOP
from tests.support.releases import FOLDER, KEY, postgres_tool

ROW = pl.int_range(pl.len())
TABLE = portfolio(450).with_columns(
    pl.when(pl.col("stories") != 5).then("lat").otherwise(5).alias("lat"),
    pl.when(ROW % 9 > 0).then(pl.format("Ward {}", ROW % 4)).alias("ward, old <2020>"),
    (ROW * 7 % 120).alias("^age$"),
)
SCORE, SOIL = pl.col("screening_score"), pl.col("site_site_class")


@pytest.fixture(scope="module")
def upgraded(servers):
    """A service that cuts jobs small, on the database that release 0.1.0 left."""
    url = servers.new_database()
    postgres_tool(servers, "pg_restore", "-O", "-d", url, FOLDER / "0.1.0.dump")
    with Deployment(servers, url, chunk_rows=100) as deployment:
        deployment.api = deployment.start().client(KEY)
        yield deployment


@pytest.fixture(scope="module")
def api(upgraded):
    return upgraded.api


@pytest.fixture(scope="module")
def job(api):
    return api.run(TABLE.write_csv())


@pytest.fixture(scope="module")
def whole(api, job):
    table = pl.read_parquet(api.download(job, "parquet"))
    return table.rename({"^age$": "age", "ward, old <2020>": "ward"})


@pytest.mark.parametrize(
    ("where", "meaning"),
    [
        (["screening_score<1"], SCORE < 1),
        (["screening_score >= 1", "screening_score<=2.5"], SCORE.is_between(1, 2.5)),
        (["site_site_class=E", "screening_score>0.5"], (SOIL == "E") & (SCORE > 0.5)),
        (["site_site_class!=E"], SOIL.ne_missing("E")),
        (["screening_score="], SCORE.is_null()),
        (["error!="], pl.col("status") == "rejected"),
        (["screening_detailed_evaluation=false"], ~pl.col("screening_detailed_evaluation")),
        (["row<10"], pl.col("row") < 10),
        (["stories>9"], pl.col("stories").cast(int) > 9),
        (["stories=2.0"], pl.col("stories") == "2"),
        (["^age$<20"], pl.col("age").cast(int) < 20),
        (["ward, old <2020>=Ward 2"], pl.col("ward") == "Ward 2"),
        (["building_type~urm"], pl.col("building_type") == "URM"),
    ],
)
def test_a_filter_gives_the_same_rows_in_pages_and_downloads(api, job, whole, where, meaning):
    wanted = whole.filter(meaning)["row"].to_list()
    assert 0 < len(wanted) < whole.height
    page = api.read(job["links"]["results"], where=where, columns="row", limit=7, cursor="2")
    assert (page["items"], page["total"]) == ([{"row": row} for row in wanted[2:9]], len(wanted))
    assert pl.read_csv(api.download(job, where=where))["row"].to_list() == wanted


def test_rows_are_found_by_one_of_their_warnings(api, job, whole):
    codes = whole["warnings"].str.split(";")
    code = codes.explode().drop_nulls().value_counts().sort("count", "warnings")["warnings"][0]
    wanted = whole.filter(codes.list.contains(code))["row"].to_list()
    assert [row["row"] for row in api.rows(job, where=f"warnings={code}")] == wanted
    assert api.rows(job, where=f"warnings={code[:-1]}") == []


def test_numbers_as_typed_are_compared_by_their_columns_decimal_mark(api):
    lines = ["a;47,6;-122,33;W1;1.250;9,5;1.250", "b;47,6;-122,33;W1;2.000.000;10,5;2.500"]
    job = api.run("\n".join(["id;lat;lon;building_type;replacement_value;depth;doubt", *lines]))
    for where in ("replacement_value<1300", "replacement_value=1250", "depth<10"):
        assert api.rows(job, where=["replacement_value>1000", where], columns="id") == [{"id": "a"}]
    assert field_of(api.get(job["links"]["results"], params={"where": "doubt>2"})) == "where"


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"where": "screening_scor<1"}, "did you mean `screening_score`"),
        ({"columns": "id,loss_anual"}, "did you mean `loss_annual`"),
        ({"sort": "-los_annual"}, "did you mean `loss_annual`"),
        ({"where": "screening_score"}, "and a value"),
        ({"where": "screening_score=<1"}, "and a value"),
        ({"where": "screening_score<"}, "needs a value"),
        ({"where": "screening_score<nan"}, "holds numbers"),
        ({"where": "screening_score<1 or 1+1"}, "holds numbers"),
        ({"where": "stories>few"}, "holds numbers"),
        ({"where": "loss_annual~1"}, "for text"),
        ({"where": "screening_detailed_evaluation=1"}, "true or false"),
        ({"columns": ""}, "no column"),
        ({"limit": 1001}, "a download may have more"),
        ({"sort": ["row", "id"]}, "twice"),
    ],
)
def test_a_choice_that_cannot_work_says_why(api, job, query, words):
    response = api.get(job["links"]["results"], params=query)
    assert [field_of(response)] == [*query]
    assert words in response.json()["detail"]


def test_chosen_columns_in_every_format(api, job, whole):
    names = ["loss_annual", "ward, old <2020>", "^age$", "id"]
    choice = {"columns": [",".join(names[:3]), "id"], "sort": "-loss_annual", "limit": 130}
    wanted = whole.sort("loss_annual", descending=True, nulls_last=True).head(130)
    rows = [
        dict(zip(names, r, strict=True)) for r in wanted["loss_annual", "ward", "age", "id"].rows()
    ]
    assert api.rows(job, **choice) == rows
    assert pl.read_parquet(api.download(job, "parquet", **choice)).to_dicts() == rows
    sheet = fastexcel.read_excel(api.download(job, "xlsx", **choice)).load_sheet(0)
    assert (sheet.height, [c.name for c in sheet.selected_columns]) == (130, names)
    features = json.loads(api.download(job, "geojson", **choice))["features"]
    assert [feature["properties"] for feature in features] == rows
    assert [f["geometry"]["coordinates"][1] for f in features] == wanted["site_lat"].to_list()
    response = api.get(job["links"]["download"], params=choice)
    assert response.text.startswith('loss_annual,"ward, old <2020>",^age$,id\n')
    assert (len(response.text.splitlines()), response.headers["x-total-count"]) == (131, "450")


def test_limits_cursors_and_several_ids(api, job, whole):
    ids = whole["id"].to_list()
    assert pl.read_csv(api.download(job, limit=150, cursor=90))["id"].to_list() == ids[90:240]
    assert pl.read_csv(api.download(job, limit=5000)).height == 450
    assert [row["id"] for row in api.rows(job, id=[ids[400], ids[3]])] == [ids[3], ids[400]]
    for form in ("csv", "parquet", "xlsx", "geojson"):
        assert api.download(job, form, cursor=450, sort="id")


def test_any_column_sorts(api, job, whole):
    for sort, key in (
        ("-site_ss", -pl.col("site_ss")),
        ("collapse_fragility", "collapse_fragility"),
        ("^age$", pl.col("age").cast(int)),
        ("ward, old <2020>", "ward"),
    ):
        wanted = whole.sort(key, "row", nulls_last=True)["row"].to_list()
        assert [row["row"] for row in api.rows(job, sort=sort, columns="row")] == wanted


def test_a_page_of_thousands_of_scattered_reads_is_the_sorted_download(service):
    job = service.api.run(portfolio(60_000).drop("zone").write_csv())
    whole = pl.read_parquet(service.api.download(job, "parquet"))
    wanted = whole.sort("loss_annual", "row")[30_000:31_000].drop("assumptions", "warnings")
    query = "?sort=loss_annual&cursor=30000&limit=1000"
    items = service.api.read(job["links"]["results"] + query)["items"]
    names = [name for name in wanted.columns if name != "screening_reasons"]
    assert [[item[name] for name in names] for item in items] == list(
        map(list, wanted[names].rows())
    )
    service.api.ok("DELETE", job["links"]["self"])


def test_a_page_of_very_long_cells_ends_early(api):
    job = api.run(json.dumps([SHOP | {"note": "x" * 500_000}] * 80))
    page = api.read(job["links"]["results"])
    assert (len(page["items"]), page["next_cursor"], page["total"]) == (40, "40", 80)
    assert len(api.rows(job, columns="loss_annual")) == 80


def released_jobs(api):
    return [job for job in api.read("/v1/jobs")["items"] if job["progress"]["total"] in (41, 2)][
        -2:
    ]


def test_the_jobs_of_the_first_release_are_filtered_too(api):
    job = released_jobs(api)[-1]
    whole = pl.read_parquet(api.download(job, "parquet"))
    wanted = whole.filter(SCORE < 2, pl.col("stories").cast(int) > 1)["id", "status", "loss_annual"]
    choice = {"where": ["screening_score<2", "stories>1"], "columns": "id,status,loss_annual"}
    assert 0 < wanted.height < whole.height == 41
    assert api.rows(job, **choice) == wanted.to_dicts()
    assert pl.read_csv(api.download(job, **choice)).equals(wanted)


def test_a_page_does_not_read_the_summary_again(upgraded, api):
    def spoil(job):
        upgraded.sql(
            "UPDATE blobs SET data = 'x' WHERE name = 'summary' AND job_id = :id", id=job["id"]
        )

    study = {"sites": [{"lat": 47.6, "lon": -122.33}], "fragilities": [FRAME]}
    spoil(new := api.finished(api.ok("POST", "/v1/jobs/risk-integral", json=study)))
    assert api.rows(new)[0]["assumptions"][0]["message"]
    old = released_jobs(api)[0]
    assert old["kind"] == "risk-integral"
    first = api.rows(old)
    spoil(old)
    assert api.rows(old) == first
