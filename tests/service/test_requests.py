"""Single requests over HTTP."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.workload import portfolio
from tests.support import local
from tests.support.deployment import field_of
from tests.support.extremes import extreme_requests, followed
from tests.support.local import CURVE, FRAME, SHOP


def assess(api, building, **more):
    return api.post("/v1/assessments", json={"building": building, **more})


def test_an_assessment_comes_from_the_stored_data_and_names_it(api):
    answer, wanted = assess(api, SHOP).json(), local.assess(SHOP)
    provenance = answer.pop("provenance")
    assert answer == {name: value for name, value in wanted.items() if name != "provenance"}
    assert "not a USGS publication" in provenance["hazard_set"]["note"]
    assert provenance["hazard_set"]["hash"] == api.read("/v1/hazard-sets/us-2018")["hash"]
    assert (
        provenance["library"]["hash"] == api.read("/v1/fragility-libraries/hazus-spectrum")["hash"]
    )


def test_requests_that_arrive_together_keep_their_own_answers(api):
    buildings = [
        row | ({"lat": 5} if i % 7 == 0 else {}) for i, row in enumerate(portfolio(120).to_dicts())
    ]

    def call(index):
        response = assess(api, buildings[index], options={"years": 30 + index % 2})
        return response.status_code, response.json()

    with ThreadPoolExecutor(24) as pool:
        together = list(pool.map(call, range(120)))
    assert together == [call(index) for index in range(120)]
    assert [status for status, _ in together].count(422) == 18


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        ({"building": SHOP | {"storeys": 2}}, "building.storeys", "did you mean `stories`"),
        ({"building": SHOP | {"lat": "north"}}, "building.lat", "number"),
        ({"building": SHOP | {"lat": 20}}, "building.lat", "outside the hazard set"),
        ({"building": SHOP | {"stories": True}}, "building.stories", "not true or false"),
        ({"building": SHOP | {"occupants": float("nan")}}, "building.occupants", "finite"),
        ({"building": SHOP | {"building_type": "\ud800"}}, "building.building_type", ""),
        ({"building": SHOP, "options": {"hazard_set": "mars"}}, "options.hazard_set", "conus-2008"),
        (
            {"building": SHOP, "options": {"hazard_set": "usgs-2023"}},
            "options.hazard_set",
            "is off",
        ),
        ({"building": SHOP, "options": {"library": "hazus@9"}}, "options.library", "there is no"),
        (
            {"building": SHOP, "options": {"retrofit": {"discount_rate": 7}}},
            "options.retrofit.discount_rate",
            "less",
        ),
        (
            {"building": {}, "hazard": {"curves": [CURVE | {"years": 50}]}},
            "hazard.curves.0.years",
            "annual",
        ),
        (
            {"building": {}, "fragility": FRAME | {"states": [{"name": "x"}]}},
            "fragility.states.0.median",
            "needs",
        ),
        ({}, "building", "required"),
    ],
)
def test_a_bad_request_names_its_field(api, body, field, words):
    response = api.post("/v1/assessments", content=json.dumps(body))
    assert field_of(response) == field
    assert words in response.json()["errors"][0]["message"]
    assert (
        api.post("/v1/assessments", content=json.dumps(body).ljust(10_000)).json()
        == response.json()
    )


@pytest.mark.parametrize(
    "content", [b"", b"{", b"[]", b"\xff\xfe{", b'{"building": 1' + b"0" * 5000 + b"}"]
)
def test_a_body_that_is_no_request(api, content):
    field_of(api.post("/v1/assessments", content=content))


def test_wrong_addresses_and_methods_are_problems_too(api):
    field_of(api.get("/v1/nothing"), 404)
    field_of(api.get("/v1/jobs/%00"), 404)
    assert field_of(api.get("/v1/jobs", params={"limt": 1})) == "limt"
    wrong = api.put("/v1/hazard-sets")
    field_of(wrong, 405)
    assert wrong.headers["allow"] == "GET, HEAD, POST"


def test_a_published_form_can_be_sent_back_as_ones_own(api):
    assert len(api.read("/v1/screening-forms")["items"]) == 8
    (form,) = api.read("/v1/screening-forms", edition="2015", region="high")["items"]
    own = {
        level: [row | {"region": "low"} for row in form[level]] for level in ("level1", "level2")
    }
    building = {"building_type": "W2", "year_built": 1980, "level2": ["torsion"]}
    theirs = assess(api, building | {"seismicity_region": "low"}, options={"screening_form": own})
    assert theirs.json()["screening"]["score"] == 2.2


def test_lists_come_in_pages(api):
    first = api.read("/v1/building-types", limit=10)
    second = api.read("/v1/building-types", limit=10, cursor=first["next_cursor"])
    assert (len(first["items"]), len(second["items"]), second["next_cursor"]) == (10, 7, None)
    assert second["items"][-2]["subclasses"] == ["URML", "URMM"]


def test_every_fragility_that_a_tool_returns_can_be_used_and_stored(api):
    document = api.read("/openapi.json")

    def example(path):
        return api.ok(
            "POST",
            path,
            json=document["paths"][path]["post"]["requestBody"]["content"]["application/json"][
                "example"
            ],
        )

    made = [
        example(f"/v1/{tool}")["fragility"]
        for tool in ("fragility-fits", "ida-losses", "risk-targeted-motions")
    ]
    made.append(example("/v1/p695-evaluations")["archetypes"][0]["fragility"])
    api.ok("POST", "/v1/fragility-libraries", json={"name": "from-tools", "functions": made})
    for fragility in made:
        inline = assess(api, SHOP, fragility=fragility).json()["collapse"]
        stored = assess(api, SHOP | {"fragility": f"from-tools/{fragility['id']}"}).json()[
            "collapse"
        ]
        assert inline["annual_rate"] == stored["annual_rate"] > 0


@pytest.mark.parametrize("soil", ["D", "E"])
def test_a_looked_up_curve_gives_the_assessments_rate(api, soil):
    query = {"lat": 47.6, "lon": -122.33, "imt": "PGA", "site_class": soil}
    (curve,) = api.read("/v1/hazard-sets/conus-2008/curves", **query)["curves"]
    fragility = api.read("/v1/fragility-libraries/hazus/functions/urml-pre")
    rate = api.ok("POST", "/v1/risk-integrals", json={"hazard": curve, "fragility": fragility})[
        "annual_rate"
    ]
    options = {"library": "hazus", "hazard_set": "conus-2008"}
    answer = assess(api, SHOP | {"site_class": soil}, options=options).json()
    assert rate == pytest.approx(answer["collapse"]["annual_rate"], rel=1e-6)


def test_extreme_values_are_computed_or_refused(api):
    statuses = []
    for path, body in extreme_requests(random.Random(1), 400):
        response = followed(api, path, body)
        assert response.status_code in (200, 422), (path, body, response.text)
        statuses.append(response.status_code)
    assert statuses.count(200) > 100
