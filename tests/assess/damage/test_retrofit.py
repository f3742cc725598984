"""Whether a retrofit pays."""

import numpy as np
import pytest

from tests.support.local import CURVE, SHOP, assess, codes, scenarios
from tests.support.quadrature import lognormal, reference_rate

PGA = CURVE | {"imt": "PGA"}
LEVELS, RATES = np.array(CURVE["levels"]), CURVE["rates"]


def test_each_benefit_of_a_retrofit():
    building = SHOP | {"contents_value": 1e6, "loss_of_use_per_day": 500}
    terms = {"discount_rate": 0, "life_years": 30}
    result = assess(building, {"curves": [PGA]}, library="hazus", retrofit=terms)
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


def test_each_benefit_of_a_retrofit_by_the_spectrum():
    building = SHOP | {"contents_value": 1e6, "loss_of_use_per_day": 500}
    result = assess(building, {"curves": [PGA]}, retrofit={"discount_rate": 0, "life_years": 1})
    edges = np.geomspace(LEVELS[0], LEVELS[-1], 2000)
    rates = np.exp(np.interp(np.log(edges), np.log(LEVELS), np.log(RATES)))
    levels = np.sqrt(edges[1:] * edges[:-1])
    shares = np.array([0.5, 0.45, 0.4, 0.35, 0.3])[np.searchsorted([0.16, 0.32, 0.55, 0.8], levels)]
    each = [
        (
            s["mean"],
            s["mean_contents"],
            np.dot([0, 110, 240, 15], [d["probability"] for d in s["damage"]]) * 500,
        )
        for s in scenarios(building, list(levels))["scenarios"]
    ]
    benefits = [result["retrofit"]["benefits"][n] for n in ("building", "contents", "loss_of_use")]
    assert benefits == pytest.approx(-np.diff(rates) * shares @ np.array(each), rel=2e-3)


@pytest.mark.parametrize(
    ("fields", "terms", "warned"),
    [
        ({}, {}, True),
        ({"retrofit_cost": 5000}, {}, False),
        ({}, {"cost_per_square_foot": 3}, False),
        ({"building_type": "W1A"}, {}, False),
    ],
)
def test_a_typical_cost_for_a_house_is_warned_of(fields, terms, warned):
    answer = assess(SHOP | {"building_type": "W1"} | fields, retrofit=terms)
    assert ("typical_cost_for_house" in codes(answer)) == warned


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
