"""A site's hazard, and its conversion to a fragility's measure."""

from math import exp, log

import numpy as np
import pytest

from quakerisk.errors import InputError
from tests.support.local import CURVE, FRAME, SHOP, assess, codes
from tests.support.rates import LEVELS, PGA, on_levels, rate


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ((18.4, -66.1), "lat 18.4, lon -66.1 is outside the hazard set us-2018"),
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
