"""Requests that are nearly sound: the examples, with some values pushed to extremes.

Requests generated from the schema alone seldom get past validation to the arithmetic. These do.
"""

import copy

from quakerisk.api.examples import BODIES
from tests.support.libraries import CSV, NRML
from tests.support.local import CURVE, SHOP, library_from

_NUMBERS = [
    0,
    1,
    -1,
    2,
    0.5,
    0.999,
    1e-6,
    1e-3,
    0.01,
    5,
    12,
    20,
    200,
    760,
    1e6,
    1e9,
    1e18,
    1e-300,
    1e300,
]
_WORDS = [
    *(
        "PGA",
        "MMI",
        "SA",
        "SA(0.2)",
        "SA(0.05)",
        "SA(20)",
        "maximum",
        "E",
        "F",
        "MH",
        "C1/W1",
        "unknown",
    ),
    *(
        "p695-groups/rc_smf-1",
        "pager/RS",
        "atc/URML-atc13",
        "portland/PC1-soft",
        "hazus/*",
        "",
        "\0",
    ),
]
_OPTIONS = {
    **{
        "amplification": "bssa14",
        "period_scaling": False,
        "screening_edition": "2002",
        "hazus_beta": 0.01,
    },
    **{
        "library": "atc",
        "casualty_model": "nibs-1995",
        "return_periods": [1, 1e8],
        "zone_degrees": 0.01,
    },
    "retrofit": {
        "discount_rate": 0,
        "life_years": 1,
        "price_index": 1,
        "death_value": 0,
        "budget": 1,
    },
}


def _seeds():
    fragilities = [f.model_dump() for text in (CSV, NRML) for f in library_from(text)[0].functions]
    fragilities.append({"imt": "PGA", "mean_damage": {"levels": [0.1, 0.5], "ratios": [0.1, 0.9]}})
    measures = ("PGA", "SA(0.2)", "SA(1.0)", "SA(2.0)")
    hazards = [
        {"curves": [CURVE | {"imt": imt} | more for imt in measures]}
        for more in ({}, {"vs30": 760})
    ]
    building = SHOP | {
        "ss": 1,
        "s1": 0.5,
        "period": 1.5,
        "vs30": 300,
        "count": 2,
        "contents_value": 1,
        "retrofit_cost": 9,
    }
    seeds = [
        (path, body)
        for path, body in BODIES.items()
        if isinstance(body, dict) and "librar" not in path
    ]
    for fragility in fragilities:
        seeds += [
            ("/v1/assessments", {"building": building, "hazard": h, "fragility": fragility})
            for h in hazards
        ]
        seeds.append(
            ("/v1/scenarios", {"building": building, "fragility": fragility, "levels": [0.1, 7]})
        )
        for method in ("hazard_slope", "fitted_hazard", "porter_2006"):
            hazard = CURVE | {"imt": "PGA" if fragility["imt"] in ("PGA", "MMI") else "SA(1.0)"}
            seeds.append(
                (
                    "/v1/risk-integrals",
                    {
                        "hazard": hazard,
                        "fragility": fragility,
                        "method": method,
                        "deaggregate": True,
                    },
                )
            )
    points = [{"level": x, "probability": p} for x, p in ((7, 0.01), (8, 0.1), (9, 0.4))]
    line = {
        name: {"low": 2 * x, "base": x, "high": x / 2}
        for name, x in (("slope", -8), ("intercept", -3))
    }
    area = {"south": 47, "west": -122, "north": 47.2, "east": -121.8, "step": 0.1}
    return seeds + 3 * [
        ("/v1/assessments", {"building": SHOP | {"fragility": "p695/1011"}}),
        ("/v1/fragility-fits", {"imt": "MMI", "form": "power_law", "points": points}),
        ("/v1/fragility-fits", {"imt": "PGA", "capacities": [0.5, 0.7, 1.2]}),
        (
            "/v1/ida-losses",
            BODIES["/v1/ida-losses"]
            | {"margin": {"median": 1, "mce": 0.4, "probability_at_mce": 0.1}},
        ),
        ("/v1/expert-priors", {"range": {"low": 0.01, "high": 0.3}}),
        ("/v1/bayesian-updates", {"prior": {"alpha": 1, "beta": 2}, "fractions": [0.1, 0.2, 0.4]}),
        (
            "/v1/sensitivities?format=html",
            {"inputs": line | {"beta": {"low": 0.4, "base": 0.5, "high": 1}}},
        ),
        (
            "/v1/jobs/portfolio",
            {"buildings": [building, SHOP | {"zone": "a", "fragility": "atc/URML-atc13"}]},
        ),
        ("/v1/jobs/risk-integral", {"area": area, "fragilities": [fragilities[1], "p695/1011"]}),
    ]


def _places(value):
    for name in range(len(value)) if isinstance(value, list) else value:
        yield value, name
        if isinstance(value[name], list | dict):
            yield from _places(value[name])


def _push(body, chance):
    holder, name = chance.choice(list(_places(body)))
    value = holder[name]
    if isinstance(value, list):
        numbers = [item for item in value if isinstance(item, int | float)]
        factor = chance.choice([0, 1e-12, 1e-3, 10])
        holder[name] = chance.choice(
            [
                value[:1],
                value[:2],
                value[::-1],
                [n * factor for n in numbers] or value,
                value[:1] * len(value),
            ]
        )
    elif isinstance(value, str):
        holder[name] = chance.choice(_WORDS)
    elif isinstance(value, int | float):
        holder[name] = chance.choice([*_NUMBERS, None, value * 1.001, value * 0.3, value * 3])


def extreme_requests(chance, count):
    seeds = _seeds()
    for _ in range(count):
        path, body = copy.deepcopy(chance.choice(seeds))
        if "building" in body or "buildings" in body:
            body["options"] = copy.deepcopy(dict(chance.sample(sorted(_OPTIONS.items()), 2)))
        for _ in range(chance.choice((1, 1, 2, 3))):
            _push(body, chance)
        yield path, body


def followed(api, path, body):
    """Send a request. If it starts a job, return the job's report in place of the answer."""
    response = api.post(path, json=body, headers={"Prefer": "wait=60"})
    return api.get(response.json()["links"]["report"]) if response.status_code == 202 else response
