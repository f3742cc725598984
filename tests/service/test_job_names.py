"""Jobs have names, and are listed by them."""

import json
from uuid import uuid4

import pytest

from tests.support.deployment import field_of
from tests.support.local import FRAME, SHOP

PORTFOLIO, STUDIES = "/v1/jobs/portfolio", "/v1/jobs/risk-integral"
ROWS = json.dumps([SHOP])
STUDY = {"sites": [{"lat": 47.6, "lon": -122.33}], "fragilities": [FRAME]}


def test_a_job_keeps_its_name_and_its_files(api):
    query = {"name": "Écoles 2026", "file_name": "C:\\surveys\\schools.json"}
    raw = api.ok("POST", PORTFOLIO, params=query, content=ROWS)
    parts = api.ok("POST", PORTFOLIO, data={"name": "parts"}, files={"file": ("a.json", ROWS)})
    study = api.ok("POST", STUDIES, params={"name": "study"}, json=STUDY)
    again = api.ok("POST", PORTFOLIO, json={"from_job": api.finished(raw)["id"]})
    jobs = [api.finished(job) for job in (raw, parts, study, again, api.submit(ROWS))]
    assert [(job["name"], job["files"]) for job in jobs] == [
        ("Écoles 2026", ["schools.json"]),
        ("parts", ["a.json"]),
        ("study", []),
        (None, ["schools.json"]),
        (None, []),
    ]


@pytest.mark.parametrize("name", [" ", "a\0b", "two\nlines", "\x1b[31m", "x" * 201])
def test_a_name_that_cannot_be_shown_is_refused(api, name):
    assert field_of(api.post(PORTFOLIO, params={"name": name}, content=ROWS)) == "name"
    assert field_of(api.post(PORTFOLIO, data={"name": name}, files={"file": ROWS})) == "name"
    assert field_of(api.get("/v1/jobs", params={"name": name})) == "name"


def test_a_name_in_a_json_body(api):
    first = api.finished(api.ok("POST", PORTFOLIO, json={"buildings": [SHOP], "name": "one"}))
    again = api.ok("POST", PORTFOLIO, json={"from_job": first["id"], "name": "two"})
    study = api.ok("POST", STUDIES, json=STUDY | {"name": "three"})
    assert [job["name"] for job in (first, again, study)] == ["one", "two", "three"]
    assert field_of(api.post(STUDIES, params={"name": "b"}, json=STUDY | {"name": "a"})) == "name"


def test_two_names_are_refused(api):
    twice = api.post(PORTFOLIO, params={"name": "a"}, data={"name": "b"}, files={"file": ROWS})
    assert field_of(twice) == "name"
    key = {"Idempotency-Key": uuid4().hex}
    api.ok("POST", PORTFOLIO, params={"name": "a"}, content=ROWS, headers=key)
    other = api.post(PORTFOLIO, params={"name": "b"}, content=ROWS, headers=key)
    assert other.json()["code"] == "idempotency_key_reused"


def test_jobs_are_listed_by_name_kind_and_time(api):
    named = {"name": uuid4().hex}
    first = api.ok("POST", PORTFOLIO, params=named, content=ROWS)
    second = api.ok("POST", STUDIES, params=named, json=STUDY)

    def listed(**filters):
        return [job["id"] for job in api.read("/v1/jobs", **named, **filters)["items"]]

    assert listed() == listed(created_after="2020-01-01") == [second["id"], first["id"]]
    assert listed(kind="portfolio") == listed(created_before=second["created_at"]) == [first["id"]]
    assert listed(created_after=first["created_at"]) == [second["id"]]
    assert listed(created_before="2020-01-01T00:00:00 02:00") == []
    for moment in ("2026", "yesterday", "0001-01-01T00:00:00+05:00"):
        assert field_of(api.get("/v1/jobs", params={"created_after": moment})) == "created_after"
