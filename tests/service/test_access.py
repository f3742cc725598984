"""Keys, owners, and the rules for a service that has no key."""

import json

import pytest

from tests.support.deployment import (
    Deployment,
    field_of,
    log_lines,
    until,
)
from tests.support.libraries import CSV
from tests.support.local import SHOP
from tests.support.routes import operations, send_example
from tests.support.serving import quakerisk

APP = "https://app.example"
FIRST_KEY = "a-first-key-that-is-long-enough"


def command(deployment, *words):
    return quakerisk(*words, **deployment.settings)


@pytest.mark.parametrize("path", ["/v1/jobs", "/metrics", "/"])
def test_with_no_key_foreign_hosts_and_origins_are_refused(api, path):
    for name, value in (
        ("Host", "evil.example"),
        ("Host", "127.0.0.1.evil.example"),
        ("Origin", APP),
        ("Origin", "null"),
        ("Origin", "http://localhost:1"),
    ):
        assert field_of(api.get(path, headers={name: value}), 403) == name
    for headers in (
        {"Host": "localhost:8000"},
        {"Host": "[::1]"},
        {"Origin": str(api.base_url).rstrip("/")},
    ):
        assert api.get(path, headers=headers).is_success


def test_with_no_key_it_will_not_listen_beyond_loopback(service):
    refusal = command(service, "api", "--host", "0.0.0.0", "--port", "0")
    assert (refusal.returncode, "keys create" in refusal.stderr) == (1, True)


@pytest.fixture(scope="module")
def locked(servers):
    with Deployment(servers, cors_origins=APP) as deployment:
        deployment.start()
        deployment.early_job = deployment.api.run(json.dumps([SHOP]))
        deployment.key = command(deployment, "keys", "create", "parks").stdout.strip()
        yield deployment


def test_every_route_needs_a_key_and_keeps_owners_apart(locked):
    parks, roads = locked.client(locked.key), locked.client(locked.new_key("roads"))
    job = parks.run(json.dumps([SHOP]))
    parks.ok("POST", "/v1/fragility-libraries?name=secret", content=CSV)
    parks.finished(
        parks.ok(
            "POST",
            "/v1/hazard-sets?name=secret&imt=PGA",
            content="lon,lat,0.1,1\n-122.33,47.6,0.01,1e-4",
        )
    )
    theirs = {"job_id": job["id"], "name": "secret", "function_id": "W1"}
    routes = [
        entry
        for entry in operations(parks.read("/openapi.json"))
        if entry[1] not in ("/healthz", "/readyz")
    ]
    assert len(routes) >= 30
    for method, path, operation in routes:
        for stranger in (locked.api, locked.client("qr_wrong"), locked.client(locked.key[:-1])):
            field_of(send_example(stranger, method, path, operation, **theirs), 401)
        answer = send_example(roads, method, path, operation, **theirs)
        assert answer.status_code == 404 if "{" in path else answer.is_success, (path, answer.text)
        assert job["id"] not in answer.text
        assert "secret" not in answer.text
        if "{" in path and method == "get":
            assert send_example(parks, method, path, operation, **theirs).is_success, path
    field_of(roads.post("/v1/jobs/portfolio", json={"from_job": job["id"]}), 404)
    for body in (
        {"options": {"hazard_set": "secret"}},
        {"options": {"library": "secret"}},
        {"building": SHOP | {"fragility": "secret/W1"}},
    ):
        assert parks.post("/v1/assessments", json={"building": SHOP} | body).is_success
        field_of(roads.post("/v1/assessments", json={"building": SHOP} | body))
    assert (
        roads.summary(roads.run(json.dumps([SHOP | {"fragility": "secret/W1"}])))["rejected"] == 1
    )
    assert parks.get(job["links"]["summary"]).is_success


def test_idempotency_keys_are_each_owners_own(locked):
    owners = (locked.client(locked.key), locked.client(locked.new_key("roads")))
    jobs = [
        c.ok(
            "POST",
            "/v1/jobs/portfolio",
            json={"buildings": [SHOP]},
            headers={"Idempotency-Key": "1"},
        )
        for c in owners
    ]
    assert jobs[0]["id"] != jobs[1]["id"]


def test_a_revoked_key_stops_at_once(locked):
    client = locked.client(locked.new_key("leaver"))
    assert client.get("/v1/jobs").is_success
    assert command(locked, "keys", "revoke", "leaver").returncode == 0
    field_of(client.get("/v1/jobs"), 401)
    assert "revoked" in command(locked, "keys", "list").stdout.splitlines()[-1]


def test_logs_are_json_with_ids_and_hold_no_key(locked):
    parks = locked.client(locked.key)
    parks.get(
        f"/v1/jobs/{locked.key}", params={"key": locked.key}, headers={"X-Request-ID": locked.key}
    )
    job = parks.finished(
        parks.ok(
            "POST",
            "/v1/jobs/portfolio",
            json={"buildings": [SHOP]},
            headers={"X-Request-ID": "trace-1"},
        )
    )
    for part in (locked.api_part, locked.worker):
        assert any(
            (line.get("request_id"), line.get("job_id")) == ("trace-1", job["id"])
            for line in log_lines(part)
        )
        assert locked.key not in part.log.read_text()
    assert locked.key not in repr(locked.sql("SELECT * FROM api_keys"))
    assert 'route="/v1/jobs/portfolio",status="202"' in parks.get("/metrics").text


def test_cors_is_for_the_listed_origins(locked):
    def preflight(origin):
        asking = {
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization",
        }
        return locked.api.options("/v1/assessments", headers={"Origin": origin, **asking})

    assert preflight(APP).headers["access-control-allow-origin"] == APP
    assert "access-control-allow-origin" not in preflight("https://evil.example").headers
    assert (
        locked.api.get("/v1/jobs", headers={"Origin": APP}).headers["access-control-allow-origin"]
        == APP
    )


def test_a_browser_may_read_every_header_that_we_describe(locked):
    response = locked.api.get("/openapi.json", headers={"Origin": APP})
    exposed = response.headers["access-control-expose-headers"].split(", ")
    assert set(exposed) == set(response.json()["components"]["headers"]) > {"Preference-Applied"}


def test_a_first_key_from_the_settings_owns_what_was_made_with_none(locked):
    client = locked.client(FIRST_KEY, locked.start_api(first_key=FIRST_KEY))
    until(client.answers)
    assert client.get(
        locked.early_job["links"]["summary"], headers={"Host": "risk.example"}
    ).is_success


def test_revoking_every_key_does_not_open_the_service(locked):
    locked.sql("UPDATE api_keys SET revoked_at = now()")
    until(lambda: locked.client(locked.key).get("/v1/jobs").status_code == 401)
    field_of(locked.api.get("/v1/jobs"), 401)
    locked.sql("UPDATE api_keys SET revoked_at = NULL WHERE owner = 'parks'")
