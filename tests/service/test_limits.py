"""Each limit just past its edge, with the processes' memory capped."""

import gzip
import http.client
import io
import json
import resource
import zipfile

import numpy as np
import polars as pl
import psutil
import pytest

from quakerisk.settings import MIB, Settings
from tests.support import saving
from tests.support.deployment import Deployment, field_of, until
from tests.support.local import CURVE, FRAME, SHOP

LIMITS = Settings()
MEMORY_CAP = 1500 * MIB
PATIENCE = 900  # seconds. Only a hang takes so long: each test waits for its answer
HEAD = b"lat,lon,building_type\n"


def capped(part):
    leader = psutil.Process(part.process.pid)
    for process in (leader, *leader.children(recursive=True)):
        process.rlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


@pytest.fixture(scope="module")
def guarded(servers):
    with Deployment(servers) as deployment:
        deployment.start().api.timeout = PATIENCE
        deployment.api.run(json.dumps([SHOP]))
        capped(deployment.api_part)
        capped(deployment.worker)
        yield deployment
        assert deployment.api.run(json.dumps([SHOP]))


def submit(guarded, content):
    return guarded.api.post("/v1/jobs/portfolio", content=content)


def test_an_upload_that_declares_too_much_is_refused_unread(guarded):
    connection = http.client.HTTPConnection(
        guarded.api_part.url.removeprefix("http://"), timeout=PATIENCE
    )
    connection.request(
        "POST", "/v1/jobs/portfolio", headers={"Content-Length": str(LIMITS.max_upload_bytes + 1)}
    )
    assert connection.getresponse().status == 413
    connection.close()


def test_an_upload_that_declares_nothing_is_counted(guarded):
    def parts():
        yield from [b"x" * MIB] * (LIMITS.max_upload_bytes // MIB)
        yield b"x"

    field_of(submit(guarded, parts()), 413)


@pytest.mark.parametrize(
    ("path", "limit"),
    [("assessments", LIMITS.max_request_bytes), ("fragility-libraries", LIMITS.max_library_bytes)],
)
def test_the_size_of_a_request(guarded, path, limit):
    body = (
        {"building": SHOP}
        if path == "assessments"
        else {"name": "wide", "functions": [FRAME | {"id": "a"}]}
    )
    assert guarded.api.post(f"/v1/{path}", content=json.dumps(body).ljust(limit)).is_success
    field_of(guarded.api.post(f"/v1/{path}", content=json.dumps(body).ljust(limit + 1)), 413)


def test_rows(guarded):
    count = LIMITS.max_rows + 1
    table = pl.select(lat=pl.repeat(47, count), lon=-122)
    for content in (
        HEAD + b"47,-122,W1\n" * count,
        saving.as_parquet(table),
        b"[" + b"{}," * (count - 1) + b"{}]",
    ):
        field_of(submit(guarded, content), 413)


def test_levels(guarded):
    def post(count):
        levels = np.geomspace(0.01, 5, count)
        hazard = CURVE | {"levels": list(levels), "rates": list(1e-4 / levels**2)}
        return guarded.api.post(
            "/v1/risk-integrals", json={"hazard": hazard, "fragility": FRAME, "deaggregate": True}
        )

    assert post(LIMITS.max_curve_levels).is_success
    assert field_of(post(LIMITS.max_curve_levels + 1)) == "hazard.levels"


def test_the_cells_of_a_study(guarded):
    for north, east, step in ((0.02, 16.66666, 1e-5), (0.00002, 16.66666, 1e-5), (89, 179, 1e-5)):
        area = {"south": 0, "west": 0, "north": north, "east": east, "step": step}
        response = guarded.api.post(
            "/v1/jobs/risk-integral", json={"area": area, "fragilities": [FRAME]}
        )
        assert field_of(response) == "area"
        assert north != 0.00002 or "5,000,001" in response.text


def error_of(guarded, response):
    job = response.json()
    until(lambda: guarded.api.ended(job)["finished_at"], PATIENCE)
    return guarded.api.ended(job)["error"]


def test_a_gzip_that_unpacks_too_far(guarded):
    member = gzip.compress(b"\n" * (16 * MIB))
    field_of(
        submit(guarded, member * (LIMITS.max_unpacked_bytes // (16 * MIB)) + gzip.compress(b"\n")),
        413,
    )


def workbook_with(change):
    old = zipfile.ZipFile(io.BytesIO(saving.as_xlsx(pl.DataFrame([SHOP]))))
    with (
        old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        change(old, new)
    return buffer.getvalue()


def test_a_workbook_that_unpacks_too_far(guarded):
    def pad(old, new):
        new.writestr("xl/workbook.xml", b"x")
        with new.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet:
            for _ in range(LIMITS.max_unpacked_bytes // (16 * MIB)):
                sheet.write(bytes(16 * MIB))

    field_of(submit(guarded, workbook_with(pad)), 413)


def test_a_workbook_with_one_cell_far_away(guarded):
    def stray(old, new):
        far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", far))

    assert "stray cells" in error_of(guarded, submit(guarded, workbook_with(stray)))


def test_parquet_that_unpacks_too_far(guarded):
    def table(rows):
        return pl.select(lat=pl.repeat(47, rows), lon=-122, note=pl.lit("x" * (MIB // 2)))

    # As a dictionary the text is stored once, so only decoding shows its size.
    job = submit(guarded, saving.as_parquet(table(LIMITS.max_unpacked_bytes // (MIB // 2) + 1)))
    assert job.status_code == 413 or "unpacks to more" in error_of(guarded, job)


def test_nesting(guarded):
    def nested(depth):
        return json.dumps([SHOP]).replace(
            "}]", ', "note": ' + "[" * (depth - 2) + "]" * (depth - 2) + "}]"
        )

    assert submit(guarded, nested(LIMITS.max_nesting)).is_success
    for depth in (LIMITS.max_nesting + 1, 100_000):
        xml = guarded.api.post(
            "/v1/fragility-libraries?name=deep", content="<a>" * depth + "</a>" * depth
        )
        for response in (
            submit(guarded, nested(depth)),
            guarded.api.post("/v1/assessments", content=nested(depth)),
            xml,
        ):
            field_of(response)
            assert "nested more than 32" in response.text


def test_open_jobs_and_request_rate_are_counted_for_each_key(servers):
    with Deployment(servers, requests_per_minute=20, max_open_jobs=2) as deployment:
        deployment.start(worker=False)
        busy, other = (deployment.client(deployment.new_key(name)) for name in ("busy", "other"))
        jobs = [busy.submit(json.dumps([SHOP])) for _ in range(2)]
        field_of(busy.post("/v1/jobs/portfolio", json={"buildings": [SHOP]}), 429)
        busy.ok("POST", jobs[0]["links"]["cancel"])
        assert busy.submit(json.dumps([SHOP]))
        assert [busy.get("/v1/jobs").status_code for _ in range(15)] == [200] * 15
        refusal = until(lambda: (r := busy.get("/v1/jobs")).is_error and r, PATIENCE, pause=0)
        assert refusal.json()["code"] == "too_many_requests"
        field_of(refusal, 429)
        assert 1 <= int(refusal.headers["retry-after"]) <= 3
        assert other.submit(json.dumps([SHOP]))
