"""The USGS client, over real HTTP, against a server on this machine that replays answers."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from threading import Event, Thread

import pytest

from quakerisk.errors import UnavailableError
from quakerisk.settings import Settings
from quakerisk.usgs import client
from tests.support.deployment import Deployment, field_of, until
from tests.support.files import SAMPLES, needs_samples
from tests.support.local import CURVE, SHOP, assess

THROTTLED = b'{"status": "error", "response": "Too many requests"}'
PAUSE = 0.05


def made_up_reply(lon, lat):
    def curve(name):
        values = {"xs": CURVE["levels"], "ys": CURVE["rates"]}
        parts = [
            {"component": "Fault", "values": {"xs": [1], "ys": [0]}},
            {"component": "Total", "values": values},
        ]
        return {"imt": {"value": name}, "data": parts}

    request = {"longitude": float(lon), "latitude": float(lat), "vs30": 760}
    curves = [curve(name) for name in ("PGA", "PGV", "SA0P2", "SA1P0")]
    return json.dumps(
        {"status": "success", "request": request, "response": {"hazardCurves": curves}}
    ).encode()


class Replay(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.calls.append((time.monotonic(), self.path))
        step = self.server.script.pop(0) if self.server.script else {}
        body = step.get("body") or made_up_reply(*self.path.split("/")[-3:-1])
        if "hold" in step:
            step["hold"].wait(60)
            return
        self.send_response(step.get("status", 200))
        self.send_header("Location", "/elsewhere/-100/40/760")
        if "retry_after" in step:
            self.send_header("Retry-After", step["retry_after"])
        self.send_header("Content-Length", str(step.get("length", len(body))))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        """Keep the test's output clean."""


@pytest.fixture(scope="module")
def replaying(servers):
    with ThreadingHTTPServer(("127.0.0.1", 0), Replay) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        settings = {
            "usgs_enabled": True,
            "usgs_base_url": f"http://127.0.0.1:{server.server_port}/conus-2023.R2",
        }
        settings |= {
            "usgs_interval_seconds": PAUSE,
            "usgs_tries": 2,
            "usgs_max_calls": 6,
        }
        with Deployment(servers, **settings) as deployment:
            server.api, server.sql = deployment.start().api, deployment.sql
            server.url = settings["usgs_base_url"]
            yield server
        server.shutdown()


@pytest.fixture
def usgs(replaying):
    replaying.calls, replaying.script = [], []
    replaying.sql("DELETE FROM usgs_pace")
    return replaying


def ask(usgs, lat, lon):
    body = {"building": SHOP | {"lat": lat, "lon": lon}, "options": {"hazard_set": "usgs-2023"}}
    return usgs.api.post("/v1/assessments", json=body)


def submit(usgs, lats, lon=-110):
    buildings = json.dumps([SHOP | {"lat": lat, "lon": lon} for lat in lats])
    return usgs.api.submit(buildings, hazard_set="usgs-2023")


def gaps(usgs):
    """A busy machine only widens these, so a least gap can be held to."""
    return [later - earlier for (earlier, _), (later, _) in pairwise(usgs.calls)]


def test_each_node_is_fetched_once_and_calls_are_paced(usgs):
    answer = ask(usgs, 47.61, -122.33).json()
    rock = {"curves": [CURVE | {"imt": imt, "vs30": 760} for imt in ("PGA", "SA(0.2)", "SA(1.0)")]}
    assert answer["loss"]["annual"] == pytest.approx(assess(SHOP, rock)["loss"]["annual"], rel=1e-9)
    assert answer["provenance"]["hazard_set"]["name"] == "usgs-2023"
    assert ask(usgs, 47.62, -122.31).is_success
    paths = [path for _, path in usgs.calls]
    assert (len(paths), paths[0]) == (
        4,
        "/conus-2023.R2/dynamic/hazard/-122.35/47.60/760?truncate=false&maxdir=false",
    )
    assert min(gaps(usgs)) >= PAUSE


def test_jobs_and_requests_share_one_pace(usgs):
    jobs = [submit(usgs, lats, -105) for lats in ([30, 31, 32, 33], [33, 34, 35, 36])]
    with ThreadPoolExecutor() as pool:
        assert all(pool.map(lambda lat: ask(usgs, lat, -105).is_success, (36, 37, 37, 38)))
    assert [usgs.api.ended(job)["error"] for job in jobs] == [None, None]
    assert len(usgs.calls) == 9
    assert min(gaps(usgs)) >= PAUSE


def test_the_default_pace_is_what_usgs_allows():
    assert 300 / Settings().usgs_interval_seconds <= 300


def test_retry_after_is_waited_out(usgs):
    usgs.script = [{"status": 429, "retry_after": "1"}]
    assert usgs.api.ended(submit(usgs, [43]))["error"] is None
    assert [gap >= 1 for gap in gaps(usgs)] == [True]


def test_a_long_retry_after_holds_for_everyone(usgs):
    assert ask(usgs, 44, -100).is_success
    usgs.script = [{"status": 503, "retry_after": formatdate(time.time() + 800, usegmt=True)}]
    for lat in (45, 46):
        response = ask(usgs, lat, -100)
        field_of(response, 503)
        assert "asked for no calls for another" in response.json()["detail"]
    assert ask(usgs, 44, -100).is_success
    job = submit(usgs, [47])
    until(lambda: usgs.api.read(f"/v1/jobs/{job['id']}")["status"] == "running")
    assert len(usgs.calls) == 2
    usgs.sql("UPDATE usgs_pace SET next_at = now()")
    assert usgs.api.ended(job)["error"] is None


def test_a_turn_that_a_dead_process_took_runs_out(usgs):
    usgs.sql("INSERT INTO usgs_pace VALUES ('usgs', now(), now() + '0.3 s')")
    assert ask(usgs, 48, -100).is_success


def test_no_transaction_stays_open_during_a_call(usgs):
    usgs.script = [{"hold": (answer := Event())}]
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(ask, usgs, 49, -100)
        until(lambda: usgs.calls)
        held = usgs.sql(
            "SELECT count(*) FROM pg_locks WHERE relation = 'usgs_pace'::regclass "
            "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
        )
        answer.set()
        assert (held, asked.result().is_success) == ([(0,)], True)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("120", 120), ("", 0), ("soon", 0), ("-5", 0), ("9" * 400, 3600), (formatdate(0), 0)],
)
def test_what_retry_after_asks_for(header, seconds):
    assert client.asked_pause(header) == seconds


def test_a_service_that_never_answers(usgs):
    usgs.script = [{"hold": (end := Event())}]
    quick = {"usgs_timeout_seconds": 0.2, "usgs_tries": 1, "usgs_interval_seconds": 0}
    with pytest.raises(UnavailableError, match=r"did not answer within 0\.2 s"):
        client.fetch(40, -100, Settings(usgs_base_url=usgs.url, **quick))
    until(lambda: usgs.calls)
    end.set()


@needs_samples
def test_a_recorded_reply(usgs):
    recorded = next((SAMPLES / "usgs" / "replies").glob("dynamic*")).read_bytes()
    usgs.script = [{"body": recorded}]
    (curve,) = usgs.api.read("/v1/hazard-sets/usgs-2023/curves", lat=35.15, lon=-90.05)["curves"]
    assert curve["rates"] == pytest.approx(
        json.loads(recorded)["response"]["hazardCurves"][0]["data"][0]["values"]["ys"]
    )


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ({"body": THROTTLED}, "Too many requests"),
        ({"body": THROTTLED, "status": 500}, "HTTP 500"),
        ({"status": 302}, "redirect"),
        ({"length": 100_000}, "connection failed"),
        ({"body": made_up_reply(-100, 40)[:300]}, "not valid JSON"),
        ({"body": made_up_reply(-90, 40)}, "another place"),
    ],
)
def test_when_the_service_fails_the_answer_says_so(usgs, step, words):
    usgs.script = [step, step]
    response = ask(usgs, 40, -100)
    field_of(response, 503)
    assert words in response.json()["detail"]
    assert (len(usgs.calls), "retry-after" in response.headers) == (2, True)


def test_a_passing_failure_is_tried_again(usgs):
    usgs.script = [{"body": THROTTLED}]
    assert ask(usgs, 41, -100).is_success


def test_a_place_outside_the_region_is_never_sent(usgs):
    assert field_of(ask(usgs, 61, -150)) == "building.lat"
    assert usgs.calls == []


def test_jobs(usgs):
    def job(lats):
        return usgs.api.ended(submit(usgs, lats))

    assert "needs 7 calls" in job(range(35, 42))["error"]
    assert usgs.calls == []
    usgs.script = [{"status": 500}] * 2
    assert "USGS service is unavailable" in job([35])["error"]
    assert usgs.api.summary(job([35, 35, 36, 5]))["assessed"] == 3
