"""What a container and a load balancer ask of the parts."""

import http.client
import os
import time

import psutil
import pytest

from quakerisk.cli.embedded.parts import Part
from quakerisk.settings import Settings
from quakerisk.settings.cores import usable_cores
from tests.support.deployment import (
    COMMAND,
    Api,
    Deployment,
    clean_environment,
    free_port,
    kill,
    until,
)
from tests.support.mounts import with_own_disk

V1, PERIOD = "4:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n0::/\n", {"cpu/cpu.cfs_period_us": "100"}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/\n", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 64),
        ("0::/\n", {"cpu.max": "9900000 100000\n"}, 64),
        ("0::/pod/a\n", {"pod/cpu.max": "300 100", "pod/a/cpu.max": "max 100"}, 3),
        ("0::/pod/a\n", {"pod/cpu.max": "300 100", "pod/a/cpu.max": "200 100"}, 2),
        ("0::/pod/a\n", {"pod/b/cpu.max": "100 100"}, 64),
        (V1, {"cpu/cpu.cfs_quota_us": "400\n"} | PERIOD, 4),
        (V1, {"cpu/cpu.cfs_quota_us": "-1\n"} | PERIOD, 64),
        (V1, {"cpu/docker/a/cpu.cfs_quota_us": "150", "cpu/docker/a/cpu.cfs_period_us": "100"}, 2),
        (None, {}, 64),
    ],
)
def test_the_cores_are_held_to_the_quota(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    for name, text in (files | ({"membership": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path, tmp_path / "membership") == cores


def test_a_worker_with_a_quota_of_one_core_has_one_child_with_one_thread(servers, tmp_path):
    quota = "echo 100000 100000 > cpu.max && mkdir cpu && cd cpu && "
    quota += "echo 100000 | tee cpu.cfs_quota_us > cpu.cfs_period_us"
    command = [*with_own_disk("/sys/fs/cgroup", 1, quota), *COMMAND, "worker"]
    # It needs no database to start its children, and its sweeper speaks once all of them run.
    urls = {"database_url": f"postgresql:///?host={tmp_path}", "broker_url": servers.new_queue()}
    environment = clean_environment(log_level="DEBUG", **urls)
    worker = Part("worker", command, tmp_path / "log", options={"env": environment})
    worker.start()
    try:
        until(lambda: not worker.alive or "Postgres is away" in worker.log.read_text())
        assert worker.alive, worker.last_words()
        children = psutil.Process(worker.process.pid).children()
        (child,) = (each for each in children if "spawn_main" in " ".join(each.cmdline()))
        assert child.environ()["POLARS_MAX_THREADS"] == "1"
    finally:
        worker.stop(60)


def test_an_idle_connection_is_kept_as_set_and_a_killed_apis_upload_is_cleared(servers, tmp_path):
    assert Settings().keep_alive_seconds > 60
    with Deployment(servers, keep_alive_seconds=600) as stack:
        port = free_port()
        api = stack.start_command(["api", "--port", str(port)], {"TMPDIR": str(tmp_path)})
        client = Api(base_url=f"http://127.0.0.1:{port}", trust_env=False)
        until(client.answers)
        idle = http.client.HTTPConnection("127.0.0.1", port)
        idle.request("GET", "/healthz")
        idle.getresponse().read()
        time.sleep(6)  # past uvicorn's own 5 s; a busy machine only makes the wait longer
        idle.request("POST", "/v1/jobs/portfolio", b"id", {"Content-Length": "1000"})
        (upload,) = until(lambda: [path for path in tmp_path.rglob("*") if path.is_file()])
        kill(api)
        idle.close()
        assert upload.exists()
        api.start()
        until(client.answers)
        assert not upload.exists()
        api.stop(60)
        assert list(tmp_path.iterdir()) == []
