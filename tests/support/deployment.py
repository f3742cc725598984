"""Real servers and real processes for the tests."""

import itertools
import json
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from uuid import uuid4

import httpx
import psutil
from sqlalchemy import make_url, text

from quakerisk.cli.embedded import servers
from quakerisk.cli.embedded.folders import DataFolder, Running, make_run_dir
from quakerisk.cli.embedded.parts import Part
from quakerisk.migrations import migrate
from quakerisk.settings import Settings
from quakerisk.store import keys
from quakerisk.store.database import connect, wait_for

COMMAND = [sys.executable, "-m", "quakerisk.cli"]
# Two test processes may share an outside Redis, so each takes its own half of the 16 databases.
_HALF = 8 * (os.environ.get("PYTEST_XDIST_WORKER") == "gw1")
_BROKER_DATABASES = itertools.cycle(range(_HALF + 1, _HALF + 8))


def clean_environment(**settings):
    own = {k: v for k, v in os.environ.items() if not k.startswith("QUAKERISK_")}
    return own | {f"QUAKERISK_{name.upper()}": str(value) for name, value in settings.items()}


def until(condition, seconds=180, pause=0.02):
    """Wait for an event. The time limit only ends a test that has failed."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"{condition.__name__} did not hold within {seconds} s"
        time.sleep(pause)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def kill(part):
    """kill -9 a part and everything that it started."""
    leader = psutil.Process(part.process.pid)
    for process in [leader, *leader.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(signal.SIGKILL)
    part.stop(0)


class Servers:
    """Embedded Postgres and Valkey, or the outside ones whose URLs are given."""

    def __init__(self, path, database_url=None, broker_url=None):
        self.folder, self.parts = DataFolder(path), []
        self.database_url, self.broker_url = database_url, broker_url
        self.folder.acquire()
        self.running = Running(run_dir=make_run_dir(), lasting=False)
        if database_url is None:
            self.postgres, self.database_url = servers.postgres(self.folder, self.running.run_dir)
            self.valkey, self.broker_url = servers.valkey(self.folder, self.running.run_dir)
            # Tests kill processes, never the machine, so nothing need reach the disk.
            self.postgres.command = [*self.postgres.command, "--fsync=off"]
            self.parts = [self.postgres, self.valkey]
        for part in self.parts:
            part.start()
        self.admin = connect(Settings(database_url=self.database_url))
        self._template, self.queues_in_use = None, set()
        wait_for(self.admin, 180)

    def execute(self, statement):
        with self.admin.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.execute(text(statement))

    def new_database(self, template="template0"):
        name = f"quakerisk_test_{uuid4().hex}"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
        return make_url(self.database_url).set(database=name).render_as_string(False)

    def migrated_database(self):
        """Copying a migrated database is much quicker than migrating another."""
        if self._template is None:
            self._template = self.new_database()
            migrate(engine := connect(Settings(database_url=self._template)))
            engine.dispose()
        return self.new_database(make_url(self._template).database)

    def drop_database(self, url):
        self.execute(f"DROP DATABASE {make_url(url).database} WITH (FORCE)")

    def new_queue(self):
        """A worker on another deployment's queue would take its messages, and stall its jobs."""
        on_socket = self.broker_url.startswith("redis+socket")
        for number in itertools.islice(_BROKER_DATABASES, 7):
            url = self.broker_url + (f"?virtual_host={number}" if on_socket else f"/{number}")
            if url not in self.queues_in_use:
                return url
        raise AssertionError("every queue is in use")

    def stop(self):
        if self._template and not self.parts:
            self.drop_database(self._template)
        self.admin.dispose()
        for part in self.parts:
            part.stop(20)
        self.folder.forget(self.running)
        self.folder.release()


class Api(httpx.Client):
    def ok(self, method, path, **arguments):
        response = self.request(method, path, **arguments)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def read(self, path, **params):
        return self.ok("GET", path, params=params or None)

    def submit(self, content, **options):
        params = {"options": json.dumps(options)} if options else None
        return self.ok("POST", "/v1/jobs/portfolio", content=content, params=params)

    def ended(self, job, seconds=300):
        def over():
            now = self.ok("GET", job["links"]["self"], headers={"Prefer": "wait=30"})
            return now["status"] not in ("queued", "running") and now

        return until(over, seconds)

    def finished(self, job, seconds=300):
        job = self.ended(job, seconds)
        assert job["status"] == "succeeded", job
        return job

    def run(self, content, **options):
        return self.finished(self.submit(content, **options))

    def summary(self, job):
        return self.read(job["links"]["summary"])

    def rows(self, job, **params):
        return self.read(job["links"]["results"], **{"limit": 1000} | params)["items"]

    def download(self, job, format="csv", **params):
        response = self.get(job["links"]["results"], params={"format": format, **params})
        assert response.is_success, response.text
        return response.content

    def answers(self, path="/healthz"):
        with suppress(httpx.TransportError):
            return self.get(path).is_success
        return False

    def is_ready(self):
        return self.answers("/readyz")


class Deployment:
    """A new database, with `quakerisk api` and `quakerisk worker` as processes."""

    def __init__(self, servers, database_url=None, migrated=False, **settings):
        self.servers, self.parts = servers, []
        self.database_url = database_url or servers.migrated_database()
        self._queue = servers.new_queue()
        servers.queues_in_use.add(self._queue)
        self.settings = {"database_url": self.database_url, "broker_url": self._queue}
        self.settings |= {"worker_processes": 1, "sweep_seconds": 0.25} | settings
        self.engine = connect(Settings(database_url=self.database_url))
        if database_url and not migrated:
            migrate(self.engine)

    def start_command(self, words, environment=None, **settings):
        log = self.servers.folder.log(f"{words[0]}-{uuid4().hex[:8]}")
        environment = clean_environment(**self.settings | settings) | (environment or {})
        part = Part(words[0], [*COMMAND, *words], log, options={"env": environment})
        part.start()
        self.parts.append(part)
        return part

    def start_worker(self, environment=None, **settings):
        return self.start_command(["worker"], environment, **settings)

    def start_api(self, **settings):
        port = free_port()
        part = self.start_command(["api", "--port", str(port)], **settings)
        part.url = f"http://127.0.0.1:{port}"
        return part

    def start(self, worker=True, environment=None):
        """`environment` is added to the worker's."""
        self.worker, self.api_part = worker and self.start_worker(environment), self.start_api()
        self.api = self.client()

        def started():
            assert all(part.alive for part in parts), [part.last_words() for part in parts]
            return self.api.is_ready() if worker else self.api.answers()

        parts = [part for part in (self.worker, self.api_part) if part]
        until(started, pause=0.05)
        return self

    def client(self, key=None, part=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return Api(
            base_url=(part or self.api_part).url, headers=headers, timeout=120, trust_env=False
        )

    def new_key(self, owner):
        with self.engine.begin() as connection:
            key = keys.create(connection, owner)
        time.sleep(keys.CACHE_SECONDS)
        return key

    def sql(self, statement, **values):
        with self.engine.begin() as connection:
            result = connection.execute(text(statement), values)
            return result.all() if result.returns_rows else None

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for part in self.parts:
            part.stop_signal = signal.SIGKILL
            part.stop(5)
        self.engine.dispose()
        self.servers.queues_in_use.discard(self._queue)
        self.servers.drop_database(self.database_url)


def log_lines(part):
    """Celery announces its shutdown on standard output, which the tests keep in the same file."""
    lines = part.log.read_text().splitlines()
    return [json.loads(line) for line in lines if line and not line.startswith("worker: Warm")]


def field_of(response, status=422):
    """Check that an answer is a well-formed problem, and return the field that it names."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["errors"][0]["message"]
    return problem["errors"][0]["field"]
