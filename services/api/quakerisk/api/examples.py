"""The example that /docs shows for each route. A test sends every one."""

from typing import Any

_SHOP = {
    **{"lat": 47.6, "lon": -122.33, "building_type": "URM", "stories": 2, "year_built": 1925},
    **{"site_class": "D", "occupancy": "COM1", "replacement_value": 2_000_000},
    **{"floor_area": 8000, "occupants": 20},
}
_CURVE = {
    "imt": "SA(1.0)",
    "levels": [0.01, 0.03, 0.1, 0.3, 1.0, 3.0],
    "rates": [0.05, 0.017, 0.004, 0.0007, 0.00006, 0.000001],
}
_FRAGILITY = {"imt": "SA(1.0)", "states": [{"name": "collapse", "median": 0.75, "beta": 0.5}]}
_SITES = [
    {"id": "Seattle", "lat": 47.6, "lon": -122.33, "site_class": "C"},
    {"id": "Memphis", "lat": 35.15, "lon": -90.05, "site_class": "D"},
]
_STRIPES = [(0.4, 1), (0.8, 9), (1.2, 22), (1.6, 33)]
_INDEXES = {0.2: [0.05, 0.1, 0.2, 0.3], 0.6: [0.3, 0.5, 0.8, 1.2], 1.2: [0.7, 0.9, 1.4, 2.0]}

# By path: the body that is posted. Text is a file, sent as it is.
BODIES: dict[str, Any] = {
    "/v1/assessments": {"building": _SHOP, "options": {"years": 50}},
    "/v1/scenarios": {"building": _SHOP, "levels": [0.1, 0.3, 0.6]},
    "/v1/risk-integrals": {"hazard": _CURVE, "fragility": _FRAGILITY, "deaggregate": True},
    "/v1/risk-targeted-motions": {"hazard": _CURVE, "beta": 0.6},
    "/v1/sensitivities": {"sites": _SITES},
    "/v1/fragility-fits": {
        "imt": "SA(1.0)",
        "stripes": [{"level": x, "trials": 44, "collapses": n} for x, n in _STRIPES],
    },
    "/v1/p695-evaluations": {
        "ratings": {"design_requirements": "A", "test_data": "B", "modeling": "B"},
        "archetypes": [
            {"id": "4-storey", "period": 0.8, "ductility": 8, "cmr": 1.8},
            {"id": "8-storey", "period": 1.5, "ductility": 6, "cmr": 1.3},
        ],
    },
    "/v1/ida-losses": {
        "imt": "SA(1.0)",
        "levels": [{"level": x, "damage_indexes": indexes} for x, indexes in _INDEXES.items()],
        "hazard": _CURVE,
    },
    "/v1/ems98-ranges": {"structure": "unreinforced_brick"},
    "/v1/expert-priors": {"estimates": [0.05, 0.12, 0.2, 0.35]},
    "/v1/bayesian-updates": {
        "prior": {"alpha": 0.61, "beta": 2.02},
        "counts": {"collapsed": 12, "surveyed": 150},
    },
    "/v1/jobs/portfolio": {
        "buildings": [{"id": "shop", **_SHOP}],
        "options": {"retrofit": {"budget": 1_000_000}},
    },
    "/v1/jobs/risk-integral": {
        "sites": _SITES,
        "fragilities": ["p695/1011", "p695/9101"],
        "options": {"years": [50, 150]},
    },
    "/v1/fragility-libraries": {"name": "ours", "functions": [{"id": "frame", **_FRAGILITY}]},
    "/v1/hazard-sets": "lon,lat,0.01,0.1,1.0\n-122.33,47.6,0.05,0.004,0.00006\n",
}

_OF_JOB = {"job_id": "3f2b8c1e-5a47-4d0b-9c6e-7e1f0a2d4b58"}
# By operation: its path and query parameters.
PARAMETERS: dict[str, dict[str, Any]] = {
    "screening_forms": {"edition": "2015", "region": "high"},
    "import_hazard_set": {"name": "our-site", "imt": "SA(1.0)", "vs30": 760},
    "get_hazard_set": {"name": "conus-2008"},
    "get_curves": {
        "name": "conus-2008",
        "lat": 47.6,
        "lon": -122.33,
        "imt": "PGA",
        "site_class": "D",
    },
    "delete_hazard_set": {"name": "our-site"},
    "get_library": {"name": "hazus"},
    "get_function": {"name": "hazus", "function_id": "URML-pre"},
    "delete_library": {"name": "ours"},
    "get_map": {**_OF_JOB, "across": 8, "down": 4},
    "get_results": {**_OF_JOB, "sort": "-governing_collapse_rate", "limit": 10},
    "download_results": {**_OF_JOB, "columns": ["id,loss_annual"], "where": ["screening_score<1"]},
    **dict.fromkeys(("get_job", "get_summary", "get_columns", "get_report"), _OF_JOB),
    **dict.fromkeys(("cancel_job", "delete_job"), _OF_JOB),
    **{
        name: {"limit": 20}
        for name in ("building_types", "list_hazard_sets", "list_libraries", "list_jobs")
    },
}
