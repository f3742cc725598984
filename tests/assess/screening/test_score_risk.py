"""Where the score's curve is anchored."""

import json

import numpy as np
import polars as pl
import pytest
from scipy.special import ndtri

from quakerisk.schemas.vocabulary import REGIONS, TYPES
from tests.support.local import CURVE, SHOP, assess, codes, portfolio

HOUSE = {"building_type": "W1", "year_built": 1960, "site_class": "D"}
SEATTLE, MIAMI, BERKELEY = (
    {"lat": lat, "lon": lon} for lat, lon in ((47.6, -122.33), (25.8, -80.2), (37.87, -122.27))
)


def rate(building, hazard=None, **options):
    return assess(building, hazard, **options)["screening"]["annual_collapse_rate"]


def test_the_same_building_is_at_more_risk_where_the_shaking_is_stronger():
    assert rate(HOUSE | SEATTLE) > 100 * rate(HOUSE | MIAMI)
    assert rate(SHOP | BERKELEY) > rate(SHOP)


@pytest.mark.parametrize(
    ("fields", "score"),
    [
        ({"seismicity_region": "high", "ss": 2, "s1": 0.9}, 2.1),
        ({"seismicity_region": "high", "site_class": "B", "s1": 0.5}, 2.1),
        ({"ss": 1.2, "s1": 0.48}, 2.1),
        ({"ss": 1.4, "s1": 0.55, "level2": ["torsion"], "plan_irregularity": True}, 1.4),
    ],
)
def test_one_form_is_anchored_at_its_regions_median_without_its_soil_modifier(fields, score):
    building = {"building_type": "S1", "year_built": 1970, "period": 2} | fields
    median = (1.32 + 1.52) / 2 * 0.48 / 2 * np.exp(-0.8 * ndtri(10**-score))
    state = {"name": "collapse", "median": median, "beta": 0.8}
    same = {"imt": "SA", "direction": "maximum", "states": [state]}
    answer = assess(building, {"curves": [CURVE]}, same)
    assert answer["screening"]["annual_collapse_rate"] == pytest.approx(
        answer["collapse"]["annual_rate"], rel=1e-6
    )


def test_curves_at_other_periods_are_used_only_for_want_of_the_two():
    building = HOUSE | {"ss": 1, "s1": 0.4, "period": 0.5}
    short, own = CURVE | {"imt": "SA(0.2)"}, CURVE | {"imt": "SA(0.5)", "levels": list(range(1, 8))}
    two, three = {"curves": [short, CURVE]}, {"curves": [short, own, CURVE]}
    assert rate(building, two) == rate(building, three) < rate(building, {"curves": [own]})


@pytest.mark.parametrize("name", ["ss", "s1"])
def test_the_rate_has_no_jump_at_any_regions_bound(name):
    bounds = {"ss": (0.25, 0.5, 1.0, 1.5), "s1": (0.1, 0.2, 0.4, 0.6)}[name]
    rows = [
        SEATTLE
        | {"building_type": kind, "year_built": year, "site_class": soil, "ss": 0.01, "s1": 0.01}
        | {"vertical_irregularity": "severe" if year < 1940 else "none", name: bound * side}
        for kind in TYPES
        for year, soil in ((1930, "E"), (1970, "D"), (2015, "B"))
        for bound in bounds
        for side in (1 - 1e-6, 1)
    ]
    new, old = (portfolio(json.dumps(rows), score_anchor=each)[0] for each in ("region", "site"))
    assert (new["screening_region"][::2] != new["screening_region"][1::2]).all()
    rates, by_site = (each["screening_annual_collapse_rate"].to_numpy() for each in (new, old))
    assert rates[::2] == pytest.approx(rates[1::2], rel=1e-4)
    assert (by_site[1::2] / by_site[::2]).max() > 2


def test_the_rate_is_smooth_along_a_line_through_every_region():
    line = pl.DataFrame({"lat": 36.15, "lon": np.arange(-89.6, -85.5, 0.002)})
    rows, _ = portfolio(line, defaults=HOUSE)
    assert set(rows["screening_region"]) == set(REGIONS[1:])
    assert np.abs(np.diff(np.log(rows["screening_annual_collapse_rate"]))).max() < 0.03


def test_a_form_of_ones_own_that_scores_zero_without_its_soil_has_no_rate():
    row = {"region": "high", "building_type": "URM", "basic_score": 0, "soil_ab": 0.5}
    answer = assess(SHOP | {"site_class": "B"}, screening_form={"level1": [row]})
    assert (answer["screening"]["score"], answer["screening"]["annual_collapse_rate"]) == (
        0.5,
        None,
    )
    assert "score_not_positive" in codes(answer)


def test_the_2002_edition_keeps_the_sites_anchor():
    assert rate(SHOP, screening_edition=2002) == rate(
        SHOP, screening_edition=2002, score_anchor="site"
    )
