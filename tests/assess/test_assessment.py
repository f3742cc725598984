"""One building: its site, its fragility, its losses and its retrofit."""

from math import exp, log

import numpy as np
import pytest

from quakerisk.errors import InputError
from tests.support.local import CURVE, FRAME, SHOP, assess, codes, scenarios
from tests.support.quadrature import lognormal, reference_rate

PGA = CURVE | {"imt": "PGA"}
LEVELS, RATES = np.array(CURVE["levels"]), CURVE["rates"]


def rate(hazard, fragility=FRAME, building=None, **options):
    return assess(building or {}, {"curves": hazard}, fragility, **options)["collapse"][
        "annual_rate"
    ]


def on_levels(levels, median=0.75):
    return pytest.approx(reference_rate(levels, RATES, lognormal(median, 0.5)), rel=1e-6)


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ((24.55, -81.8), "lat 24.55, lon -81.8 is outside the hazard set conus-2008"),
        ((61.2, -149.9), "outside"),
        ((47.6, 122.33), "lon seems to lack its sign"),
        ((-74, 40.7), "swapped"),
        ((-122.33, 47.6), "swapped"),
        ((47.6, None), "without lon"),
        ((None, None), "give lat and lon"),
    ],
)
def test_a_place_with_no_hazard_is_never_given_a_neighbours(place, words):
    with pytest.raises(InputError, match=words):
        assess(SHOP | {"lat": place[0], "lon": place[1]})


def test_direction_then_soil_then_period():
    assert rate([CURVE], FRAME | {"direction": "maximum"}) == on_levels(LEVELS * 1.3)
    assert rate([CURVE], FRAME | {"direction": "maximum"}, direction_ratios="ceus") == on_levels(
        LEVELS * 1.35
    )
    rock, soil = [CURVE | {"vs30": 760}], {"site_class": "D"}
    fv = np.array([2.4, 2.4, 2.28, 1.62, 1.5, 1.5, 1.5])
    tall = FRAME | {"imt": "SA(2.0)", "direction": "maximum"}
    assert rate(rock, tall, soil) == on_levels(LEVELS * 1.3 * fv / 2)
    assert rate(rock, FRAME, soil, amplification="none") == on_levels(LEVELS)
    assert rate([CURVE], FRAME | {"imt": " sa(2)"}, period_scaling=False) == on_levels(LEVELS)


def test_curves_for_a_sites_own_ground_are_not_amplified():
    result = assess({"site_class": "E"}, {"curves": [CURVE]}, FRAME)
    assert result["collapse"]["annual_rate"] == on_levels(LEVELS)
    assert (result["site"]["s1"], result["site"]["sm1"] > 0) == (None, True)
    assert "own_ground" in codes(result, "assumptions")


def test_near_periods_are_interpolated_and_far_ones_are_not():
    def with_curve_at(period):
        other = CURVE | {"imt": f"SA({period})", "levels": list(LEVELS / 4)}
        return rate([CURVE, other], FRAME | {"imt": "SA(1.5)"})

    assert with_curve_at(2.25) == on_levels(LEVELS / 2)
    assert with_curve_at(2.5) == on_levels(LEVELS / 1.5)


def test_bssa14():
    rock_pga, vs30 = LEVELS * 0.9, 250
    f2 = -0.10521 * (exp(-0.00844 * (vs30 - 360)) - exp(-0.00844 * 400))
    factor = np.exp(-1.05 * log(vs30 / 760) + f2 * np.log((rock_pga + 0.1) / 0.1))
    curves = [CURVE | {"vs30": 760}, PGA | {"vs30": 760, "levels": list(rock_pga)}]
    assert rate(curves, FRAME, {"vs30": vs30}, amplification="bssa14") == on_levels(LEVELS * factor)
    with pytest.raises(InputError, match="needs a PGA curve"):
        rate(curves[:1], amplification="bssa14")


def test_a_measure_that_the_hazard_lacks_is_named():
    result = assess(SHOP, {"curves": [CURVE]})
    assert result["collapse"] is None
    assert "hazard_lacks_pga" in codes(result)
    with pytest.raises(InputError, match=r"no SA\(1.0\)"):
        assess({}, {"curves": [PGA]}, FRAME)


def test_zero_hazard_is_zero_risk_with_no_scores():
    result = assess({}, {"curves": [CURVE | {"rates": [0] * 7}]}, FRAME)
    assert [result["collapse"][name] for name in ("annual_rate", "score", "risk_score")] == [
        0,
        None,
        None,
    ]
    assert "zero_hazard" in codes(result)


def test_a_short_curve_is_warned_of_at_both_ends():
    short = {"imt": "SA(1.0)", "levels": [0.5, 0.7], "rates": [0.002, 0.001]}
    fragility = {"imt": "SA(1.0)", "states": [FRAME["states"][0] | {"loss_ratio": 1}]}
    result = assess({}, {"curves": [short]}, fragility)
    assert {"hazard_starts_late", "hazard_stops_early", "return_period_beyond_curve"} <= codes(
        result
    )
    ratios = [point["mean_ratio"] for point in result["loss"]["curve"]]
    assert (ratios[:4], ratios[4] > 0, ratios[5:]) == ([0] * 4, True, [None] * 2)


def test_scores_are_computed_in_logs():
    strong = {"imt": "SA(1.0)", "states": [{"name": "collapse", "median": 50, "beta": 0.05}]}
    assert 1000 < assess({}, {"curves": [CURVE]}, strong)["collapse"]["score"] < 2500


@pytest.mark.parametrize(
    ("fields", "options", "fragility"),
    [
        ({"building_type": "w1"}, {}, "hazus/W1-moderate"),
        ({"building_type": "W1", "seismicity_region": "low"}, {}, "hazus/W1-low"),
        ({"building_type": "W1A", "year_built": 1976}, {}, "hazus/W2-moderate"),
        (
            {
                "building_type": "C1",
                "year_built": 1975,
                "seismicity_region": "very_high",
                "stories": 4,
            },
            {},
            "hazus/C1M-moderate",
        ),
        (
            {
                "building_type": "C1",
                "year_built": 1976,
                "seismicity_region": "very_high",
                "stories": 8,
            },
            {},
            "hazus/C1H-high",
        ),
        ({"building_type": "C1", "year_built": 0, "stories": None}, {}, "hazus/C1L-pre"),
        ({"building_type": "RM1", "stories": 9, "code_level": "high"}, {}, "hazus/RM1M-high"),
        ({"stories": 3, "year_built": 1990}, {}, "hazus/URMM-low"),
        ({"stories": 6, "site_class": "E"}, {"library": "portland"}, "portland/URML-soft"),
        ({"site_class": "BC"}, {"library": "portland"}, "portland/URML-rock"),
        ({"fragility": "urmm-PRE"}, {}, "hazus/URMM-pre"),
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


def test_each_benefit_of_a_retrofit():
    building = SHOP | {"contents_value": 1e6, "loss_of_use_per_day": 500}
    result = assess(building, {"curves": [PGA]}, retrofit={"discount_rate": 0, "life_years": 30})
    bands, shares = [0.16, 0.32, 0.55, 0.8], [0.5, 0.45, 0.4, 0.35, 0.3]

    def avoided(steps):
        states = [lognormal(median, 0.64) for median in (0.13, 0.17, 0.26, 0.37)]

        def function(x):
            return shares[np.searchsorted(bands, x)] * sum(
                s * f(x) for s, f in zip(steps, states, strict=True)
            )

        return 30 * reference_rate(LEVELS, RATES, function, bands)

    benefits, ratio = result["retrofit"]["benefits"], avoided([0.02, 0.08, 0.314, 0.586])
    assert (benefits["building"], benefits["contents"]) == pytest.approx(
        (2e6 * ratio, 1e6 * ratio), rel=1e-6
    )
    assert benefits["loss_of_use"] == pytest.approx(500 * avoided([0, 110, 240, 15]), rel=1e-6)
    assert benefits.pop("total") == pytest.approx(sum(benefits.values()))


def test_the_break_even_occupancy_breaks_even():
    occupants = assess(SHOP)["retrofit"]["break_even_occupants"]
    assert assess(SHOP | {"occupants": occupants})["retrofit"][
        "benefit_cost_ratio"
    ] == pytest.approx(1)


def test_the_price_index_never_scales_the_users_own_figures():
    values = {"death_value": 1e7, "major_injury_value": 1e5, "minor_injury_value": 1e4}
    one, other = (
        assess(SHOP | {"retrofit_cost": 1e5}, retrofit=values | {"price_index": index})
        for index in (1, 9)
    )
    assert one["retrofit"] == other["retrofit"]
    assert assess(SHOP, retrofit={"cost_per_square_foot": 10})["retrofit"]["cost"] == 80_000


def test_the_size_for_a_typical_cost_is_that_of_one_building():
    many = assess(SHOP | {"floor_area": 800_000, "count": 100})
    assert many["retrofit"]["cost"] == pytest.approx(100 * assess(SHOP)["retrofit"]["cost"])


@pytest.mark.parametrize(
    ("fields", "block", "field", "warning"),
    [
        ({"replacement_value": None}, "loss", "annual", "no_value"),
        ({"occupants": None}, "casualties", "annual_deaths", "no_occupants"),
        ({"occupants": None}, "retrofit", "life_safety_ratio", "benefit_without_casualties"),
        ({"floor_area": None}, "retrofit", None, "no_retrofit_cost"),
        ({"building_type": "MH"}, "retrofit", None, "no_retrofit_cost"),
        ({"fragility": "p695/1011"}, "loss", None, "no_loss_ratios"),
    ],
)
def test_what_cannot_be_computed_is_null_with_a_warning(fields, block, field, warning):
    result = assess(SHOP | fields)
    assert (result[block][field] if field else result[block]) is None
    assert warning in codes(result)


def test_the_order_of_candidates_changes_nothing():
    poor = SHOP | {"vertical_irregularity": "severe", "plan_irregularity": True}
    one, other = (assess(poor | {"building_type": types}) for types in ("C1/C2", "C2/C1"))
    assert one["screening"]["score"] == 0.3
    assert one["collapse"] == other["collapse"]


def test_a_candidate_with_no_score_calls_for_an_evaluation():
    answer = assess(SHOP | {"building_type": "W1/MH"}, screening_edition="2002")
    assert answer["screening"]["detailed_evaluation"]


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
