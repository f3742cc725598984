"""kill -9 each part in the middle of a job. It ends as if nothing had happened.

Leases are long here, and the tests run them out, so a busy machine never loses one by chance.
"""

import http.client
import json
import os
import shutil
import signal

import psutil
import pytest

from benchmarks.workload import portfolio
from quakerisk.broker import Broker
from quakerisk.settings import Settings
from tests.support.deployment import Deployment, Servers, field_of, kill, log_lines, until
from tests.support.gate import Gate

CONTENT, CHUNKS, MIDDLE = portfolio(3000).drop("zone").write_csv(), 6, 2


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    own = Servers(tmp_path_factory.mktemp("faults"))
    try:
        with Deployment(own, chunk_rows=500, lease_seconds=3000) as deployment:
            deployment.gate = Gate(tmp_path_factory.mktemp("gate"))
            deployment.start(environment=deployment.gate.environment)
            job = deployment.api.run(CONTENT)
            deployment.undisturbed = deployment.api.download(job), deployment.api.summary(job)
            assert deployment.undisturbed[1]["loss_curve_model"] == "events"
            yield deployment
    finally:
        own.stop()


@pytest.fixture
def stack(shared):
    until(shared.api.is_ready)
    yield shared
    shared.gate.open()


def under_way(stack):
    """Submit a job, and return it with the process that is held in one of its middle chunks."""
    stack.gate.close(MIDDLE)
    return stack.api.submit(CONTENT), stack.gate.holder(MIDDLE)


def run_out_lease(stack, pid):
    stack.sql("UPDATE chunks SET lease_until = now() WHERE worker LIKE :own", own=f"%:{pid}")


def age_messages(stack):
    stack.sql("UPDATE chunks SET published_at = now() - interval '1 day' WHERE state = 'queued'")


def ends_the_same(stack, job):
    until(lambda: stack.api.answers(job["links"]["self"]))
    job = stack.api.finished(job)
    assert (stack.api.download(job), stack.api.summary(job)) == stack.undisturbed


def attempts(stack, job):
    return stack.sql("SELECT max(attempts) FROM chunks WHERE job_id = :id", id=job["id"])[0][0]


def test_a_pool_child(stack):
    job, pid = under_way(stack)
    os.kill(pid, signal.SIGKILL)
    until(lambda: not psutil.pid_exists(pid))
    run_out_lease(stack, pid)
    ends_the_same(stack, job)
    assert attempts(stack, job) == 2
    until(lambda: not stack.gate.files())


def test_the_whole_worker(stack):
    job, pid = under_way(stack)
    kill(stack.worker)
    assert stack.gate.files()
    run_out_lease(stack, pid)
    age_messages(stack)
    stack.worker.start()
    ends_the_same(stack, job)
    assert (attempts(stack, job), stack.gate.files()) == (2, [])


def test_the_api(stack):
    job, _ = under_way(stack)
    kill(stack.api_part)
    stack.gate.open()
    stack.api_part.start()
    ends_the_same(stack, job)


def test_postgres(stack):
    job, pid = under_way(stack)
    kill(stack.servers.postgres)
    for path in (job["links"]["self"], "/readyz"):
        response = stack.api.get(path)
        field_of(response, 503)
        assert response.headers["retry-after"]
    assert stack.api.answers("/healthz")
    stack.gate.open()
    until(lambda: "the sweeper will queue the chunk again" in stack.worker.log.read_text())
    stack.servers.postgres.start()
    until(lambda: stack.api.answers(job["links"]["self"]))
    run_out_lease(stack, pid)
    age_messages(stack)
    ends_the_same(stack, job)


def test_the_broker_with_its_data_wiped(stack):
    job, _ = under_way(stack)
    kill(stack.servers.valkey)
    shutil.rmtree(stack.servers.folder.path / "valkey" / "appendonlydir")
    assert "broker" in stack.api.get("/readyz").json()["detail"]
    unannounced = stack.api.submit(CONTENT)
    assert stack.api.read(job["links"]["self"])["status"] == "running"
    stack.servers.valkey.start()
    stack.gate.open()

    def all_done():
        age_messages(stack)
        return not stack.sql("SELECT 1 FROM chunks WHERE state <> 'done'")

    until(all_done, pause=0.2)
    ends_the_same(stack, job)
    ends_the_same(stack, unannounced)


def test_a_running_chunk_keeps_its_lease(stack):
    job, _ = under_way(stack)
    lease = "SELECT lease_until FROM chunks WHERE state = 'running'"
    first = stack.sql(lease)
    until(lambda: stack.sql(lease) > first)
    stack.gate.open()
    ends_the_same(stack, job)


@pytest.fixture(scope="module")
def second_worker(shared):
    return shared.start_worker(shared.gate.environment)


def test_a_worker_that_wakes_after_losing_its_chunk_changes_nothing(stack, second_worker):
    job, frozen = under_way(stack)
    os.kill(frozen, signal.SIGSTOP)
    stack.gate.close(MIDDLE)  # the next attempt waits too, which keeps the job open

    def taken_over():
        run_out_lease(stack, frozen)
        return attempts(stack, job) == 2

    def gave_up():
        lines = (line for part in (stack.worker, second_worker) for line in log_lines(part))
        own = (line for line in lines if (line["pid"], line.get("job_id")) == (frozen, job["id"]))
        return any(line["message"] != "chunk done" for line in own)

    until(taken_over)
    assert stack.gate.holder(MIDDLE) != frozen
    stack.gate.open(frozen)
    os.kill(frozen, signal.SIGCONT)
    until(gave_up)
    stack.gate.open()
    ends_the_same(stack, job)


def test_two_workers_and_two_apis_with_every_message_twice(stack, second_worker):
    second_api = stack.start_api()
    other, broker = stack.client(part=second_api), Broker(Settings(**stack.settings))
    until(other.is_ready)
    stack.gate.close(0)
    job = other.submit(CONTENT)
    broker.wake((job["id"], index) for index in range(-1, CHUNKS + 1))
    stack.gate.holder(0)
    until(lambda: other.read(job["links"]["self"])["progress"]["done"])  # by the other worker
    stack.gate.open()
    ends_the_same(stack, job)
    assert attempts(stack, job) == 1
    for part in (second_api, second_worker):
        part.stop(60)


def test_sigterm_lets_chunks_and_requests_finish(stack):
    job, _ = under_way(stack)
    stack.worker.process.terminate()
    until(lambda: "Warm shutdown" in stack.worker.log.read_text())
    stack.gate.open()
    assert stack.worker.process.wait(180) == 0
    assert list(stack.gate.temporary.glob("quakerisk*")) == []
    waiting = http.client.HTTPConnection(stack.api_part.url.removeprefix("http://"), timeout=90)
    waiting.request("GET", job["links"]["self"], headers={"Prefer": "wait=100"})
    assert stack.api.answers(job["links"]["self"])  # by now the waiting poll has been taken up
    stack.api_part.process.terminate()
    assert json.load(waiting.getresponse())["status"] == "running"
    waiting.close()
    stack.api_part.process.wait(180)
    age_messages(stack)
    for part in (stack.api_part, stack.worker):
        part.start()
    ends_the_same(stack, job)
    assert attempts(stack, job) == 1


def test_a_chunk_that_always_crashes_fails_its_job_and_others_go_on(stack):
    small = portfolio(1100).write_csv()
    killed, raised = stack.api.submit(small, cutoff=13), stack.api.submit(small, cutoff=14)
    sound = stack.api.submit(CONTENT)

    def all_ended():
        for (worker,) in stack.sql("SELECT worker FROM chunks WHERE state = 'running'"):
            if not psutil.pid_exists(pid := int(worker.rpartition(":")[2])):
                run_out_lease(stack, pid)
        return not stack.sql("SELECT 1 FROM chunks WHERE state <> 'done'")

    until(all_ended, pause=0.1)
    ends_the_same(stack, sound)
    assert "chunk 1 crashed in each of 3 tries: the worker died" in stack.api.ended(killed)["error"]
    assert "ZeroDivisionError" in stack.api.ended(raised)["error"]
