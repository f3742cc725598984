"""The Python client, against a real service."""

import io
import pickle
import subprocess
import sys
from uuid import uuid4

import numpy as np
import polars as pl
import pytest

from quakerisk.client import ApiError, Client, JobError, ServiceAwayError
from quakerisk.errors import InputError
from quakerisk.schemas.assessment import Assessment
from quakerisk.schemas.building import Building
from tests.support.deployment import free_port
from tests.support.files import EXAMPLE, ROOT
from tests.support.libraries import CSV
from tests.support.local import CURVE, FRAME, SHOP
from tests.support.proxy import failing_proxy


@pytest.fixture(scope="module")
def client(service):
    with Client(service.api_part.url) as made:
        yield made


@pytest.fixture(scope="module")
def job(client):
    return client.portfolio(EXAMPLE, "The example", years=30).wait()


def test_importing_it_loads_nothing_heavy():
    program = "import sys, quakerisk.client; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert "httpx" in loaded.split()
    assert not {"numpy", "polars", "pydantic", "scipy", "sqlalchemy"} & set(loaded.split())


def test_one_building(client, api):
    answer = client.assess(SHOP, years=30)
    direct = api.ok("POST", "/v1/assessments", json={"building": SHOP, "options": {"years": 30}})
    assert isinstance(answer, Assessment)
    assert answer.model_dump() == direct
    assert client.assess(Building(**SHOP), years=np.int64(30)) == answer
    assert client.assess(SHOP | {"vs30": np.nan}, years=30) == answer
    inline = client.assess({}, hazard={"curves": [CURVE]}, fragility=FRAME)
    assert inline.provenance.hazard_set.name == inline.provenance.library.name == "inline"
    weak, strong = client.scenarios(SHOP, np.array([0.1, 0.5])).scenarios
    assert 0 < weak.mean < strong.mean


def test_a_refusal_has_the_problems_fields(client):
    with pytest.raises(ApiError, match=r"options\.yeras: unknown field") as caught:
        client.assess(SHOP, yeras=30)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.status, error.code, error.field) == (422, "invalid_input", "options.yeras")
        assert "`years`" in error.errors[0].message
        assert error.request_id


def test_a_portfolio_to_its_rows_and_report(job, client, tmp_path):
    assert (job.name, job.status, job.record["files"]) == (
        "The example",
        "succeeded",
        [EXAMPLE.name],
    )
    summary, rows = job.summary(), job.results()
    assert rows.height == summary.assessed == 300
    assert rows["loss_annual"].sum() == pytest.approx(summary.totals.annual_loss)
    wanted = ["id", "loss_annual"]
    chosen = job.results(wanted, ["screening_score<1"], sort="-loss_annual", limit=5)
    worst = rows.filter(pl.col("screening_score") < 1).sort("loss_annual", descending=True)
    assert chosen.equals(worst.select(wanted).head(5))
    assert pl.read_csv(job.download(tmp_path / "rows.csv"))["id"].equals(rows["id"])
    assert "<h1>" in job.report(tmp_path / "report.html").read_text()
    assert client.job(job.id).record == job.record
    assert job.id in [each.id for each in client.jobs(name="The example", limit="1")]


def test_every_kind_of_table_gives_the_same_figures(job, client):
    table = pl.read_csv(EXAMPLE, infer_schema_length=None).head(20)
    sources = (table, table.to_dicts(), io.BytesIO(table.write_csv().encode()), job)
    for started in [client.portfolio(source) for source in sources]:
        assert started.results("loss_annual", limit=20).equals(job.results("loss_annual", limit=20))
    with pytest.raises(InputError, match="a list of buildings"):
        client.portfolio(SHOP)


def test_a_pandas_frame_keeps_its_named_index(client):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame([SHOP | {"id": "a"}, SHOP | {"id": "b", "stories": None}])
    rows = client.portfolio(frame.set_index("id")).results(["id", "status"])
    assert rows.rows() == [("a", "assessed"), ("b", "assessed")]


def test_waiting_tells_the_progress(client, capsys):
    told = []
    job = client.portfolio([SHOP] * 3).wait(lambda *counts: told.append(counts))
    assert told[-1] == (3, 3)
    job.wait(progress=True)
    assert "3 of 3 rows" in capsys.readouterr().err


def test_a_failed_job_raises_its_reason(client, tmp_path):
    (tmp_path / "PGA.csv").write_text("lon,lat,0.01,0.1,1\n29,41,1e-5,1e-3,1e-2\n")
    job = client.import_hazard(tmp_path / "PGA.csv", "rising")
    with pytest.raises(JobError, match="stronger shaking must be rarer") as caught:
        job.summary()
    assert (caught.value.job_id, job.status) == (job.id, "failed")
    job.delete()
    with pytest.raises(ApiError) as caught:
        job.refresh()
    assert caught.value.status == 404


def test_studies_and_data_of_ones_own(client, tmp_path):
    (tmp_path / "PGA.csv").write_text("lon,lat,0.01,0.1,1,3\n29,41,0.05,0.004,6e-5,1e-6\n")
    (tmp_path / "library.csv").write_text(CSV)
    assert client.import_hazard([tmp_path / "PGA.csv"], "by-client").summary().sites == 1
    assert client.upload_library(tmp_path / "library.csv", "by-client").name == "by-client"
    study = client.study(
        [{"lat": 41, "lon": 29}], ["by-client/W1"], "A study", hazard_set="by-client"
    )
    assert (study.name, study.summary().assessed) == ("A study", 1)


def test_an_earthquake_on_a_file_and_on_an_earlier_job(client, job):
    shakemap = ROOT / "examples" / "made_up_shakemap.xml"
    first, second = (client.earthquake(source, shakemap) for source in (EXAMPLE, job))
    assert first.summary().assessed > 0
    assert first.results("collapse_probability").equals(second.results("collapse_probability"))


def test_a_submission_whose_answer_is_lost_makes_one_job(client):
    name = str(uuid4())
    with failing_proxy(client.url, [503, "lost", "cut"]) as (url, seen):
        job = Client(url).portfolio(EXAMPLE, name)
    assert len(seen) == 4
    assert [each.id for each in client.jobs(name=name)] == [job.id]


def test_a_download_that_breaks_off_is_whole_or_absent(client, job, tmp_path):
    with failing_proxy(client.url, [None, "cut", None, None, "cut"]) as (url, _):
        assert Client(url).job(job.id).results().equals(job.results())
        with pytest.raises(ServiceAwayError):
            Client(url, retries=0).job(job.id).download(tmp_path / "rows.csv")
    assert not list(tmp_path.iterdir())


def test_what_may_have_been_stored_is_not_sent_again(client, tmp_path):
    (tmp_path / "library.csv").write_text(CSV)
    with failing_proxy(client.url, [429, "lost"]) as (url, seen), pytest.raises(ServiceAwayError):
        Client(url).upload_library(tmp_path / "library.csv", "sent-once")
    assert len(seen) == 2
    assert client.json("GET", "/v1/fragility-libraries/sent-once")["version"] == 1


def test_an_address_that_is_no_service(client):
    with pytest.raises(ServiceAwayError, match="no answer from") as caught:
        Client(f"http://me:secret@127.0.0.1:{free_port()}", retries=0).assess(SHOP)
    assert "secret" not in str(caught.value)
    with failing_proxy(client.url, [200, 404]) as (url, _):
        for _ in range(2):
            with pytest.raises(ApiError, match="is that a quakerisk service"):
                Client(url).assess(SHOP)
    with pytest.raises(InputError, match="must be like"):
        Client("localhost:8000")
