"""The USGS client, over real HTTP, against a server on this machine that replays answers."""

import json
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from tests.support.deployment import Deployment, field_of
from tests.support.files import SAMPLES, needs_samples
from tests.support.local import CURVE, SHOP, assess

THROTTLED = b'{"status": "error", "response": "Too many requests"}'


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
        if "delay" in step:
            time.sleep(step["delay"])
            return
        self.send_response(step.get("status", 200))
        self.send_header("Location", "/elsewhere/-100/40/760")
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
            "usgs_interval_seconds": 0.05,
            "usgs_timeout_seconds": 0.7,
            "usgs_tries": 2,
            "usgs_max_calls": 6,
        }
        with Deployment(servers, **settings) as deployment:
            server.api = deployment.start().api
            yield server
        server.shutdown()


@pytest.fixture
def usgs(replaying):
    replaying.calls, replaying.script = [], []
    return replaying


def ask(usgs, lat, lon):
    body = {"building": SHOP | {"lat": lat, "lon": lon}, "options": {"hazard_set": "usgs-2023"}}
    return usgs.api.post("/v1/assessments", json=body)


def test_each_node_is_fetched_once_and_calls_are_paced(usgs):
    answer = ask(usgs, 47.61, -122.33).json()
    rock = {"curves": [CURVE | {"imt": imt, "vs30": 760} for imt in ("PGA", "SA(0.2)", "SA(1.0)")]}
    assert answer["loss"]["annual"] == pytest.approx(assess(SHOP, rock)["loss"]["annual"], rel=1e-9)
    assert answer["provenance"]["hazard_set"]["name"] == "usgs-2023"
    assert ask(usgs, 47.62, -122.31).is_success
    times, paths = zip(*usgs.calls, strict=True)
    assert (len(paths), paths[0]) == (
        4,
        "/conus-2023.R2/dynamic/hazard/-122.35/47.60/760?truncate=false&maxdir=false",
    )
    assert times[-1] - times[0] >= 3 * 0.05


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
        ({"delay": 1.5}, "did not answer"),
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
        return usgs.api.ended(
            usgs.api.submit(
                json.dumps([SHOP | {"lat": lat, "lon": -110} for lat in lats]),
                hazard_set="usgs-2023",
            )
        )

    assert "needs 7 calls" in job(range(35, 42))["error"]
    assert usgs.calls == []
    usgs.script = [{"status": 500}] * 2
    assert "USGS service is unavailable" in job([35])["error"]
    assert usgs.api.summary(job([35, 35, 36, 5]))["assessed"] == 3
