"""Owners share the workers: they take turns, and a job that has ended lets go of its process."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import polars as pl
import psutil
import pytest

from benchmarks.workload import portfolio
from quakerisk.store.database import lock
from tests.support.deployment import Deployment, log_lines, until
from tests.support.gate import Gate

ONE_CHUNK, THREE_CHUNKS = portfolio(10).write_csv(), portfolio(30).write_csv()


def large(rows):
    """Return a file of few rows that is too long to count as a small job."""
    remarks = [Random(row).randbytes(10_000).hex() for row in range(rows)]
    return portfolio(rows).with_columns(remark=pl.Series(remarks)).write_csv()


@pytest.fixture(scope="module")
def stack(servers, tmp_path_factory):
    with Deployment(servers, chunk_rows=10, lease_seconds=3000) as deployment:
        keys = [deployment.new_key(owner) for owner in ("busy", "other")]
        deployment.gate = Gate(tmp_path_factory.mktemp("gate"))
        deployment.start(environment=deployment.gate.environment)
        deployment.busy, deployment.other = map(deployment.client, keys)
        yield deployment


def order_of_turns(stack, **submissions):
    """Queue jobs while the one process is held; return a letter for each chunk, as they began.

    A capital letter's jobs belong to one owner, and a small letter's to the other.
    """
    stack.gate.close(0)
    stack.busy.submit(ONE_CHUNK)
    stack.gate.holder(0)
    queued = [
        (letter, api, api.submit(content))
        for letter, contents in submissions.items()
        for api in [stack.busy if letter.isupper() else stack.other]
        for content in contents
    ]
    stack.gate.open()
    letters = {api.finished(job)["id"]: letter for letter, api, job in queued}
    began = stack.sql("SELECT job_id FROM chunks ORDER BY claimed_at")
    return "".join(letters.get(job_id, "") for (job_id,) in began)


def test_a_small_job_does_not_wait_behind_another_owners_twelve(stack):
    order = order_of_turns(stack, A=[ONE_CHUNK] * 12, x=[ONE_CHUNK])
    assert order == "xxx" + "A" * 36


def test_owners_take_turns_and_then_an_owners_jobs(stack):
    order = order_of_turns(stack, A=[large(30)], B=[large(30)], x=[large(30)])
    assert order == "xAxBxAxBxABABAB"


def test_many_small_jobs_are_not_many_owners(stack):
    """A job of one chunk is read, computed and added up in one turn."""
    assert order_of_turns(stack, A=[ONE_CHUNK] * 4, x=[THREE_CHUNKS]) == "xAAA" * 4 + "x"


def test_an_owners_small_job_goes_ahead_of_its_large_new_ones(stack):
    assert order_of_turns(stack, A=[large(10)] * 2, B=[ONE_CHUNK]) == "BBB" + "A" * 6


def test_one_small_job_of_an_owner_passes_each_large_chunk_that_joins_the_line(stack):
    """The first turn would be that of the other owner, who has had none."""
    order = order_of_turns(stack, A=[ONE_CHUNK] * 3, x=[large(30)])
    assert order == "AAAx" * 3 + "xx"


def test_an_owners_slow_submissions_leave_room_for_anothers(stack):
    waiting = "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND NOT granted AND database = "
    waiting += "(SELECT oid FROM pg_database WHERE datname = current_database())"
    with ThreadPoolExecutor(6) as pool, stack.engine.begin() as connection:
        lock(connection, "submit busy")  # as while a huge file of this owner's is being stored
        slow = [pool.submit(stack.busy.submit, ONE_CHUNK) for _ in range(6)]
        until(lambda: len(stack.sql(waiting)) >= 2)
        stack.other.run(ONE_CHUNK)
        assert len(stack.sql(waiting)) == 2
    for each in slow:
        stack.busy.finished(each.result())


def test_an_owner_with_a_process_yields_the_next_one(stack):
    """Even though the other's last turn is the later one."""
    second = stack.start_worker(stack.gate.environment)
    stack.gate.close(0)
    busy = stack.busy.submit(ONE_CHUNK)
    stack.gate.holder(0)
    stack.gate.close(0)
    stack.other.submit(ONE_CHUNK)
    later = stack.gate.holder(0)
    waiting, other = stack.busy.submit(large(10)), stack.other.submit(THREE_CHUNKS)
    stack.gate.open(later)
    assert stack.other.finished(other)["finished_at"] < stack.busy.finished(waiting)["started_at"]
    stack.gate.open()
    stack.busy.finished(busy)
    second.stop(60)


def test_a_chunk_that_notices_the_end_of_its_job_keeps_its_process(stack):
    stack.gate.close(1, "reading")
    job, pid = stack.busy.submit(THREE_CHUNKS), stack.gate.holder(1)
    waiting = stack.other.submit(ONE_CHUNK)
    stack.busy.ok("POST", job["links"]["cancel"])
    stack.other.finished(waiting)
    workers = stack.sql("SELECT DISTINCT worker FROM chunks WHERE job_id = :id", id=waiting["id"])
    assert [name.rpartition(":")[2] for (name,) in workers] == [str(pid)]
    assert not stack.gate.files()
    stack.gate.open()


@pytest.mark.parametrize(("how", "end"), [("native", "cancel"), ("python", "delete")])
def test_a_job_that_is_ended_frees_its_process_from_a_chunk_that_would_never_end(stack, how, end):
    stack.gate.close(1, how)
    job, pid = stack.busy.submit(THREE_CHUNKS), stack.gate.holder(1)
    waiting = stack.other.submit(ONE_CHUNK)
    if end == "cancel":
        assert stack.busy.ok("POST", job["links"]["cancel"])["status"] == "cancelled"
    else:
        stack.busy.ok("DELETE", job["links"]["self"])
        assert not stack.sql("SELECT 1 FROM blobs WHERE job_id = :id", id=job["id"])
    stack.other.finished(waiting)
    assert not psutil.pid_exists(pid)
    until(lambda: not stack.gate.files())
    stack.gate.open()
    assert not [line for line in log_lines(stack.worker) if line["level"] == "error"]
