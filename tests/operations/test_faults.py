"""kill -9 each part in the middle of a job. It ends as if nothing had happened."""

import http.client
import json
import os
import shutil
import signal
from pathlib import Path

import pytest

from benchmarks.workload import portfolio
from quakerisk.broker import Broker
from quakerisk.settings import Settings
from tests.support.deployment import Deployment, Servers, field_of, kill, log_lines, until
from tests.support.local import SHOP

CONTENT, CHUNKS = portfolio(10_000).write_csv(), 20


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    own = Servers(tmp_path_factory.mktemp("faults"))
    with Deployment(own, chunk_rows=500, lease_seconds=2) as deployment:
        deployment.start()
        job = deployment.api.run(CONTENT)
        deployment.undisturbed = deployment.api.download(job), deployment.api.summary(job)
        yield deployment
    own.stop()


def under_way(stack):
    """Submit a job, and return it with the process that holds one of its middle chunks."""
    until(stack.api.is_ready)
    job = stack.api.submit(CONTENT)
    running = "SELECT worker FROM chunks WHERE job_id = :id AND state = 'running' "
    running += "AND index BETWEEN 2 AND 12"
    (worker,), *_ = until(lambda: stack.sql(running, id=job["id"]), pause=0.005)
    return job, int(worker.rpartition(":")[2])


def ends_the_same(stack, job):
    until(lambda: stack.api.answers(job["links"]["self"]))
    job = stack.api.finished(job, 60)
    assert (stack.api.download(job), stack.api.summary(job)) == stack.undisturbed


def attempts(stack, job):
    return stack.sql("SELECT max(attempts) FROM chunks WHERE job_id = :id", id=job["id"])[0][0]


def frozen_mid_chunk(stack):
    """Return a job, and a stopped process that is sure to hold one of its chunks."""
    job, pid = under_way(stack)
    while True:
        os.kill(pid, signal.SIGSTOP)
        # Only while it computes: between chunks it may hold a lock that others wait for.
        if stack.sql(
            "SELECT 1 FROM pg_stat_activity WHERE application_name LIKE :id "
            "AND backend_xid IS NULL",
            id=f"{job['id']} %",
        ):
            return job, pid
        os.kill(pid, signal.SIGCONT)
        assert stack.api.read(job["links"]["self"])["status"] == "running"


def test_a_pool_child(stack):
    job, pid = frozen_mid_chunk(stack)
    os.kill(pid, signal.SIGKILL)
    ends_the_same(stack, job)
    assert attempts(stack, job) == 2


def test_the_whole_worker(stack):
    job, _ = frozen_mid_chunk(stack)
    kill(stack.worker)
    stack.worker.start()
    ends_the_same(stack, job)
    assert attempts(stack, job) == 2


def test_the_api(stack):
    job, _ = under_way(stack)
    kill(stack.api_part)
    stack.api_part.start()
    ends_the_same(stack, job)


def test_postgres(stack):
    job, _ = under_way(stack)
    kill(stack.servers.postgres)
    for path in (job["links"]["self"], "/readyz"):
        response = stack.api.get(path)
        field_of(response, 503)
        assert response.headers["retry-after"]
    assert stack.api.answers("/healthz")
    stack.servers.postgres.start()
    ends_the_same(stack, job)


def test_the_broker_with_its_data_wiped(stack):
    job, _ = under_way(stack)
    kill(stack.servers.valkey)
    shutil.rmtree(stack.servers.folder.path / "valkey" / "appendonlydir")
    assert "broker" in stack.api.get("/readyz").json()["detail"]
    unannounced = stack.api.submit(CONTENT)
    assert stack.api.read(job["links"]["self"])["status"] == "running"
    stack.servers.valkey.start()
    ends_the_same(stack, job)
    ends_the_same(stack, unannounced)


def test_a_worker_that_wakes_after_losing_its_chunk_changes_nothing(stack):
    other = stack.start_worker()
    job, pid = frozen_mid_chunk(stack)
    ends_the_same(stack, job)
    os.kill(pid, signal.SIGCONT)

    def gave_up():
        lines = (line for part in (stack.worker, other) for line in log_lines(part))
        own = [
            line["message"]
            for line in lines
            if (line["pid"], line.get("job_id")) == (pid, job["id"])
        ]
        return own[-1:] not in ([], ["chunk done"])

    until(gave_up)
    ends_the_same(stack, job)
    other.stop(10)


def test_two_workers_and_two_apis_with_every_message_twice(stack):
    second_api, second_worker = stack.start_api(), stack.start_worker()
    other, broker = stack.client(part=second_api), Broker(Settings(**stack.settings))
    until(lambda: other.is_ready())
    until(
        lambda: stack.api.run(json.dumps([SHOP])) and "chunk done" in second_worker.log.read_text()
    )
    job, repeated = other.submit(CONTENT), set()
    while len(repeated) < CHUNKS + 2:
        announced = stack.sql(
            "SELECT job_id, index FROM chunks WHERE job_id = :id AND state <> 'waiting'",
            id=job["id"],
        )
        broker.wake(fresh := set(map(tuple, announced)) - repeated)
        repeated |= fresh
    ends_the_same(stack, job)
    assert attempts(stack, job) == 1
    for part in (stack.worker, second_worker):
        assert any(
            line.get("job_id") == job["id"] and line.get("stage") == "compute"
            for line in log_lines(part)
        )
    for part in (second_api, second_worker):
        part.stop(10)


def test_cancelling_and_deleting_in_the_middle(stack):
    cancelled, _ = under_way(stack)
    assert stack.api.ok("POST", cancelled["links"]["cancel"])["progress"]["done"] < 10_000
    deleted, _ = under_way(stack)
    stack.api.ok("DELETE", deleted["links"]["self"])
    ends_the_same(stack, stack.api.submit(CONTENT))
    assert stack.api.ended(cancelled)["status"] == "cancelled"
    assert not stack.sql("SELECT 1 FROM blobs WHERE job_id = :id", id=deleted["id"])
    assert "the chunk crashed" not in stack.worker.log.read_text()


def test_sigterm_lets_chunks_and_requests_finish(stack):
    job, _ = under_way(stack)
    stack.worker.process.terminate()
    assert stack.worker.process.wait(30) == 0
    waiting = http.client.HTTPConnection(stack.api_part.url.removeprefix("http://"), timeout=20)
    waiting.request("GET", job["links"]["self"], headers={"Prefer": "wait=100"})
    assert stack.api.answers(job["links"]["self"])  # by now the waiting poll has been taken up
    stack.api_part.process.terminate()
    assert json.load(waiting.getresponse())["status"] == "running"
    waiting.close()
    stack.api_part.process.wait(10)
    for part in (stack.api_part, stack.worker):
        part.start()
    ends_the_same(stack, job)
    assert attempts(stack, job) == 1


def test_a_chunk_that_always_crashes_fails_its_job_and_others_go_on(stack):
    stack.worker.stop(10)
    spoilt = stack.start_worker(
        {"PYTHONPATH": str(Path(__file__).with_name("saboteur"))}, worker_processes=2
    )
    small = portfolio(1100).write_csv()
    killed, raised, sound = (
        stack.api.submit(small, cutoff=13),
        stack.api.submit(small, cutoff=14),
        stack.api.submit(CONTENT),
    )
    ends_the_same(stack, sound)
    assert "chunk 1 crashed in each of 3 tries: the worker died" in stack.api.ended(killed)["error"]
    assert "ZeroDivisionError" in stack.api.ended(raised)["error"]
    spoilt.stop(10)
    stack.worker.start()
