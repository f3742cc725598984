"""A portfolio's loss curve and its breakdowns, from real workers."""

import polars as pl

from benchmarks.workload import portfolio
from tests.batches.test_event_curve import CURVES
from tests.support.deployment import Deployment


def test_the_curve_is_the_same_whatever_the_order_the_chunks_and_the_workers(api, servers):
    table = portfolio(2500).drop("zone")  # more rows than there are cells
    whole = api.summary(api.run(table.write_csv()))
    with Deployment(servers, worker_processes=1, chunk_rows=900) as other:
        other.start()
        shuffled = table.sample(fraction=1, shuffle=True, seed=1).write_csv()
        in_parts = other.api.summary(other.api.run(shuffled))
    assert 1990 < whole["event_model"]["cells"] <= 2000
    assert [whole[name] for name in CURVES] == [in_parts[name] for name in CURVES]


def test_a_job_is_broken_down_by_a_column_and_fails_on_one_that_it_lacks(api):
    table = portfolio(6).with_columns(ward=pl.Series(["north", "south"] * 3))
    job = api.run(table.write_csv(), group_by="ward")
    wards = api.summary(job)["breakdowns"]["ward"]
    assert {each["name"]: each["rows"] for each in wards} == {"north": 3, "south": 3}
    again = {"from_job": job["id"], "options": {"group_by": ["wart"]}}
    failed = api.ended(api.ok("POST", "/v1/jobs/portfolio", json=again))
    assert failed["status"] == "failed"
    assert "did you mean `ward`" in str(failed["error"])
