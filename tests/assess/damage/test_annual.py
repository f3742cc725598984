"""A building's fragility, and its losses and casualties."""

import numpy as np
import pytest

from quakerisk.errors import InputError
from tests.support.local import CURVE, SHOP, assess, codes, scenarios
from tests.support.quadrature import lognormal, reference_rate
from tests.support.rates import LEVELS, PGA, RATES, on_levels, rate


def test_scores_are_computed_in_logs():
    strong = {"imt": "SA(1.0)", "states": [{"name": "collapse", "median": 50, "beta": 0.05}]}
    assert 1000 < assess({}, {"curves": [CURVE]}, strong)["collapse"]["score"] < 2500


@pytest.mark.parametrize(
    ("fields", "options", "fragility"),
    [
        ({"building_type": "w1"}, {}, "hazus-spectrum/W1-moderate"),
        ({"building_type": "W1", "seismicity_region": "low"}, {}, "hazus-spectrum/W1-low"),
        ({"building_type": "W1A", "year_built": 1976}, {}, "hazus-spectrum/W2-moderate"),
        (
            {
                "building_type": "C1",
                "year_built": 1975,
                "seismicity_region": "very_high",
                "stories": 4,
            },
            {},
            "hazus-spectrum/C1M-moderate",
        ),
        (
            {
                "building_type": "C1",
                "year_built": 1976,
                "seismicity_region": "very_high",
                "stories": 8,
            },
            {},
            "hazus-spectrum/C1H-high",
        ),
        ({"building_type": "C1", "year_built": 0, "stories": None}, {}, "hazus-spectrum/C1L-pre"),
        (
            {"building_type": "RM1", "stories": 9, "code_level": "high"},
            {},
            "hazus-spectrum/RM1M-high",
        ),
        ({"stories": 3, "year_built": 1990}, {}, "hazus-spectrum/URMM-low"),
        ({"stories": 6, "site_class": "E"}, {"library": "portland"}, "portland/URML-soft"),
        ({"site_class": "BC"}, {"library": "portland"}, "portland/URML-rock"),
        ({"fragility": "urmm-PRE"}, {}, "hazus-spectrum/URMM-pre"),
        ({"fragility": "pager/RS"}, {}, "pager/RS"),
    ],
)
def test_the_choice_of_fragility(fields, options, fragility):
    assert assess(SHOP | fields, **options)["collapse"]["fragility"] == fragility


def test_a_type_or_function_that_the_library_lacks():
    result = assess(SHOP | {"building_type": "W1"}, library="portland")
    assert (result["loss"], "type_not_in_library" in codes(result)) == (None, True)
    with pytest.raises(InputError, match="did you mean `1011`"):
        assess(SHOP | {"fragility": "p695/1011x"})


def test_a_margin_is_anchored_at_the_sites_mce():
    building = {"lat": 38, "lon": -121.7, "site_class": "C", "period": 1.2}
    margin = assess(building | {"fragility": "p695-groups/steel_smf_a-1"})["collapse"]
    state = {"name": "collapse", "median": 2.97 * margin["mce_intensity"], "beta": 0.5}
    plain = assess(building, None, {"imt": "SA(1.2)", "direction": "maximum", "states": [state]})[
        "collapse"
    ]
    assert margin["probability_at_mce"] == pytest.approx(lognormal(2.97, 0.5)(1))
    assert margin["annual_rate"] == pytest.approx(plain["annual_rate"], rel=1e-6)


def test_pager_on_intensity():
    mmi = {"imt": "MMI", "levels": [5, 7, 9, 10], "rates": [0.1, 0.01, 1e-3, 1e-4]}
    wanted = reference_rate(
        mmi["levels"],
        mmi["rates"],
        lambda x: min(6.17 * 10 ** (-4.58 / max(x - 5.03, 1e-9)), 1),
        [5.03],
    )
    assert rate([mmi], None, {"fragility": "pager/RS"}) == pytest.approx(wanted, rel=1e-6)
    assert "mmi_from_pga" in codes(assess(SHOP | {"fragility": "pager/RS"}), "assumptions")


def test_hazus_beta_can_be_replaced():
    result = assess(SHOP, {"curves": [PGA]}, hazus_beta=0.5)
    assert result["damage"][-1]["annual_rate"] == on_levels(LEVELS, 0.37)


def test_mean_damage_gives_loss_and_casualties_but_no_states():
    result = assess(SHOP, {"curves": [PGA]}, library="atc")
    x, percent = (
        [0.06, 0.12, 0.24, 0.435, 0.675, 0.9, 1.2],
        [4.65, 11.68, 24.21, 43.12, 66.65, 77.75, 87.97],
    )
    marks = np.linspace(0.06, 1.2, 115).tolist() + x

    def damage(level):
        return np.interp(level, x, percent, left=0)

    def deaths(level):
        return np.interp(
            damage(level), [0, 1, 5, 20, 45, 80, 100], [0, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.2]
        )

    assert (result["damage"], result["collapse"]) == (None, None)
    assert result["loss"]["annual_ratio"] == pytest.approx(
        reference_rate(LEVELS, RATES, damage, marks) / 100, rel=1e-6
    )
    assert result["casualties"]["individual_risk"] == pytest.approx(
        reference_rate(LEVELS, RATES, deaths, marks), rel=1e-6
    )


@pytest.mark.parametrize(
    ("model", "deaths"),
    [
        ("hazus", 0.85 * 0.0002 + 0.15 * 0.1),
        ("atc13", 0.2),
        ("nibs-1995", 0.8 * 0.0005 + 0.2 * 0.2),
    ],
)
def test_deaths_at_complete_damage(model, deaths):
    calm, ruin = scenarios(SHOP, [0, 20], casualty_model=model)["scenarios"]
    assert (calm["deaths"], calm["mean"]) == (0, 0)
    assert (ruin["deaths"], ruin["mean"], ruin["collapse_probability"]) == pytest.approx(
        (20 * deaths, 2e6, 0.15)
    )


def test_crossing_curves_are_raised_and_warned_of():
    states = [{"name": "a", "median": 0.3, "beta": 0.2}, {"name": "b", "median": 0.4, "beta": 0.9}]
    result = scenarios({}, [0.1], {"imt": "PGA", "states": states})
    assert [s["probability_in_state"] for s in result["scenarios"][0]["damage"]] == pytest.approx(
        [0, lognormal(0.4, 0.9)(0.1)]
    )
    assert {"fragilities_cross", "no_collapse_state"} <= codes(result)


def test_the_fragility_follows_pre_code_or_says_that_it_does_not():
    walls = {"lat": 34.05, "lon": -118.25, "building_type": "C2"}
    dated = assess(walls | {"year_built": 1960})
    assert assess(walls | {"pre_code": False})["collapse"] == dated["collapse"]
    assert "code_level_differs" in codes(assess(walls | {"year_built": 1960}, code_year=1975))
    assert "code_level_differs" not in codes(dated)


@pytest.mark.parametrize("kind", ["W1", "W2", "S3", "MH"])
def test_types_that_trap_nobody_have_nibs_casualties(kind):
    answer = assess(SHOP | {"building_type": kind}, casualty_model="nibs-1995")
    assert answer["casualties"]["individual_risk"] > 0
