"""What HTTP's clients expect of every route."""

import json
import re
from typing import get_args

import pytest

from quakerisk.errors import Code
from tests.support.deployment import field_of
from tests.support.files import EXAMPLE, ROOT
from tests.support.libraries import NRML
from tests.support.local import SHOP
from tests.support.routes import operations


@pytest.fixture(scope="module")
def links(api):
    return api.run(EXAMPLE.read_bytes())["links"]


def test_head_gives_the_headers_of_get(api, links):
    paths = [path for name, path in links.items() if name != "cancel"]
    for path in [*paths, "/", "/healthz", "/v1/jobs/none", "/v1/assessments", "/web/page.css"]:
        head, get = api.head(path), api.get(path)
        for response in (head, get):
            for name in ("date", "x-request-id", "transfer-encoding"):
                response.headers.pop(name, None)
        assert (head.status_code, head.headers, head.content) == (get.status_code, get.headers, b"")
    assert 'method="HEAD",route="/v1/jobs/{job_id}/download"' in api.get("/metrics").text


@pytest.mark.parametrize(
    ("accepted", "used"),
    [
        ("gzip, deflate", "gzip"),
        ("gzip, deflate, br, zstd", "zstd"),
        ("zstd;q=0.5, GZIP", "gzip"),
        ("*", "gzip"),
        ("gzip;q=0", None),
        ("gzip;q=0.1, identity", None),
        ("br", None),
    ],
)
def test_large_answers_are_compressed_as_the_client_accepts(api, links, accepted, used):
    for path in (links["results"], links["download"]):
        plain = api.get(path, headers={"Accept-Encoding": "identity"})
        packed = api.get(path, headers={"Accept-Encoding": accepted})
        assert (packed.headers.get("content-encoding"), packed.content) == (used, plain.content)
        assert packed.headers["vary"] == "Accept-Encoding"
        assert (packed.num_bytes_downloaded < len(plain.content) / 2) == bool(used)


def test_small_or_packed_answers_are_left_alone(api, links):
    for response in (
        api.post("/v1/assessments", json={"building": SHOP}),
        api.get(links["download"], params={"format": "parquet"}),
    ):
        assert (response.status_code, response.headers.get("content-encoding")) == (200, None)


def test_a_second_prefer_header_counts(api):
    headers = [("Prefer", "respond-async"), ("Prefer", "wait=100")]
    response = api.post("/v1/jobs/portfolio", json={"buildings": [SHOP]}, headers=headers)
    assert response.headers["preference-applied"] == "wait=100"
    assert response.json()["status"] == "succeeded"
    keys = [("Idempotency-Key", "a"), ("Idempotency-Key", "b")]
    assert field_of(api.post("/v1/jobs/portfolio", content="x", headers=keys)) == "Idempotency-Key"


def test_no_route_ignores_a_repeated_parameter(api):
    for method, path, operation in operations(api.read("/openapi.json")):
        if not path.startswith("/v1"):
            continue
        address = re.sub(r"\{\w+\}", "none", path)
        described = [each for each in operation.get("parameters", ()) if each["in"] == "query"]
        single = [each["name"] for each in described if '"array"' not in json.dumps(each["schema"])]
        for name in single:
            response = api.request(method, address, params=[(name, "1"), (name, "2")], content="{}")
            field_of(response)
            assert name in [error["field"] for error in response.json()["errors"]], path


def test_a_misplaced_option_is_refused_and_a_cache_buster_is_not(api, links):
    body = {"building": SHOP}
    assert field_of(api.post("/v1/assessments?years=30", json=body)) == "years"
    assert field_of(api.get(links["results"], params={"colour": "red"})) == "colour"
    assert field_of(api.post("/v1/jobs/earthquake?years=30", content="{}")) == "years"
    assert api.post("/v1/assessments?_=1766224800", json=body).is_success
    assert api.get(links["self"], params={"_": "1766224800"}).is_success


def test_loss_ratios_may_be_repeated(api):
    address = "/v1/fragility-libraries?name=ratios&loss_ratios="
    hashes = [
        api.ok("POST", address + r, content=NRML)["hash"] for r in ("0.1,1", "0.1&loss_ratios=1")
    ]
    assert hashes[0] == hashes[1]


def test_problems_have_codes_and_the_docs_list_them_all(api, links):
    failed = api.ended(api.submit(json.dumps([SHOP]), group_by="ward"))
    for code, response in {
        "not_found": api.get("/v1/nothing"),
        "method_not_allowed": api.put("/v1/jobs"),
        "invalid_input": api.post("/v1/assessments", content="{"),
        "too_large": api.post("/v1/assessments", content=" " * 2**21),
        "forbidden": api.get("/v1/jobs", headers={"Origin": "null"}),
        "conflict": api.post(links["cancel"]),
        "job_failed": api.get(failed["links"]["results"]),
    }.items():
        assert response.json()["code"] == code
    section = (ROOT / "docs" / "api.md").read_text().partition("## Errors")[2].partition("\n## ")[0]
    assert set(re.findall(r"^\| \d{3} \| `(\w+)`", section, re.M)) == set(get_args(Code))
