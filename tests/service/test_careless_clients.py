"""Clients that go away, stall or wait cost the others nothing."""

import json
import resource
import socket
import time
from contextlib import ExitStack
from http.client import HTTPResponse, IncompleteRead

import numpy as np
import polars as pl
import psutil
import pytest

from quakerisk.settings import MIB
from tests.support.deployment import Deployment, free_port, log_lines, until
from tests.support.local import SHOP

DOWNLOADS, UPLOADS = (f'open_transfers{{direction="{way}"}}' for way in ("download", "upload"))
FORM = "multipart/form-data; boundary=b"
PART = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'


class Api:
    """One API process, with a temporary folder of its own, and sockets that misbehave."""

    def __init__(self, deployment, folder, **settings):
        self.key, self.folder = deployment.key, folder
        self.port = free_port()
        words = ["api", "--port", str(self.port)]
        self.part = deployment.start_command(words, {"TMPDIR": str(folder)}, **settings)
        self.part.url = f"http://127.0.0.1:{self.port}"
        self.process = psutil.Process(self.part.process.pid)
        self.careless, self.other = (
            deployment.client(k, self.part) for k in (self.key, deployment.other)
        )
        until(self.other.answers)

    def gauge(self, name):
        return float(self.other.get("/metrics").text.rpartition(f"quakerisk_{name} ")[2].split()[0])

    def files(self):
        held = [file.path for file in self.process.open_files()]
        listed = [path for path in self.folder.glob("*/*") if path.name.startswith("quakerisk-")]
        return listed + [path for path in held if path.startswith(str(self.folder))]

    def ask(self, line, body=b"", **headers):
        """Send a request, and read nothing of its answer."""
        client = socket.socket()
        client.settimeout(600)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        client.connect(("127.0.0.1", self.port))
        headers |= {"Host": "localhost", "Authorization": f"Bearer {self.key}"}
        lines = [f"{line} HTTP/1.1", *(f"{k.replace('_', '-')}: {v}" for k, v in headers.items())]
        client.sendall("\r\n".join([*lines, "", ""]).encode() + body)
        return client

    def half_an_upload(self, kind):
        body = PART + bytes(3 * MIB)
        return self.ask("POST /v1/jobs/portfolio", body, Content_Type=kind, Content_Length=9 * MIB)


def answer_to(client):
    with client, HTTPResponse(client) as response:
        response.begin()
        return response.status, json.loads(response.read())


@pytest.fixture(scope="module")
def deployment(servers):
    with Deployment(servers, max_wait_seconds=600) as deployment:
        deployment.key, deployment.other = (
            deployment.new_key("careless"),
            deployment.new_key("other"),
        )
        deployment.worker = deployment.start_worker()
        yield deployment


@pytest.fixture(scope="module")
def api(deployment, tmp_path_factory):
    """It has a job whose downloads are too large for a socket's buffers, and then no worker."""
    settings = {"max_downloads": 4, "max_uploads": 4, "stall_seconds": 600}
    api = Api(deployment, tmp_path_factory.mktemp("api"), **settings)
    notes = [np.random.default_rng(row).bytes(8000).hex() for row in range(2000)]
    table = pl.DataFrame([SHOP] * len(notes)).with_columns(note=pl.Series(notes))
    api.large = api.careless.run(table.write_csv())["links"]["download"]
    api.small = api.other.run(json.dumps([SHOP]))
    deployment.worker.stop(20)
    return api


def test_a_dropped_download_leaves_no_memory_and_no_file(api):
    def drop_some():
        for form in ("csv", "parquet", "xlsx", "geojson") * 2:
            with api.ask(f"GET {api.large}?format={form}") as client:
                assert client.recv(12) == b"HTTP/1.1 200"
            until(lambda: api.gauge(DOWNLOADS) == 0)
            assert not api.files()
        return api.process.memory_info().rss

    warm, _, later = drop_some(), drop_some(), drop_some()
    assert later - warm < 250 * MIB  # each of the 16 held over 60 MB


def test_stalled_downloads_hold_up_only_their_owner(api):
    with ExitStack() as clients:
        for _ in range(6):
            clients.enter_context(api.ask(f"GET {api.large}?format=parquet"))
        until(lambda: api.gauge(DOWNLOADS) == 2 and api.files())
        assert len(api.other.download(api.small).splitlines()) == 2
        until(lambda: api.gauge(DOWNLOADS) == 2)
    until(lambda: api.gauge(DOWNLOADS) == 0 and not api.files())


@pytest.mark.parametrize("kind", ["text/csv", FORM])
def test_a_dropped_upload_leaves_no_file_and_holds_up_only_its_owner(api, kind):
    with api.half_an_upload(kind), api.half_an_upload(kind):
        until(lambda: api.gauge(UPLOADS) == 2 and api.files())
        with api.ask("POST /v1/jobs/portfolio", Content_Length=9):
            assert api.other.submit(json.dumps([SHOP]))
            assert api.gauge(UPLOADS) == 2
    until(lambda: api.gauge(UPLOADS) == 0 and not api.files())
    assert not [line for line in log_lines(api.part) if line["level"] == "ERROR"]


def test_what_stalls_is_closed_and_what_finds_no_turn_is_refused(api, deployment, tmp_path):
    strict = Api(deployment, tmp_path, max_downloads=2, stall_seconds=1)
    status, problem = answer_to(strict.half_an_upload(FORM))
    assert (status, problem["code"]) == (408, "request_timeout")
    with ExitStack() as clients:
        stalled = [clients.enter_context(strict.ask(f"GET {api.large}")) for _ in range(4)]
        starts = [client.recv(12, socket.MSG_PEEK) for client in stalled]
        status, problem = answer_to(stalled[starts.index(b"HTTP/1.1 429")])
        assert problem["code"] == "too_many_transfers"
        until(lambda: strict.gauge(DOWNLOADS) == 0)
        # The file must not look whole to a client that wakes up.
        with HTTPResponse(stalled[starts.index(b"HTTP/1.1 200")]) as response:
            response.begin()
            with pytest.raises(IncompleteRead):
                response.read()
    assert not strict.files()


def test_a_thousand_waiters_share_one_query_and_go_with_their_clients(api, deployment):
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    for process in (psutil.Process(), api.process):
        process.rlimit(resource.RLIMIT_NOFILE, (min(most, 8192), most))
    jobs = [api.careless.submit(json.dumps([SHOP]))["links"] for _ in range(2)]
    clients = [api.ask(f"GET {jobs[n % 2]['self']}", Prefer="wait=600") for n in range(1000)]
    until(lambda: api.gauge("waiting_requests") == 1000, 600, 0.2)

    def transactions():
        ends = "SELECT xact_commit + xact_rollback FROM pg_stat_database"
        return deployment.sql(f"{ends} WHERE datname = current_database()")[0][0]

    # However slow the machine, a look takes 20 ms or more. A look for each waiter would show as
    # hundreds a second, once Postgres has caught up with counting their arrival.
    def is_quiet():
        before, started = transactions(), time.monotonic()
        time.sleep(1.5)
        return transactions() - before < 60 * (time.monotonic() - started)

    until(is_quiet)
    for client in clients[10:]:
        client.close()
    until(lambda: api.gauge("waiting_requests") == 10)
    api.careless.ok("POST", jobs[0]["cancel"])
    assert [answer_to(client)[1]["status"] for client in clients[:10:2]] == ["cancelled"] * 5
    assert api.gauge("waiting_requests") == 5
    deployment.sql("DELETE FROM jobs WHERE status = 'queued'")
    assert [answer_to(client)[0] for client in clients[1:10:2]] == [404] * 5
