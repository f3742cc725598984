"""Cleaning curves, reading them, converting them and finding their roots."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quakerisk.engine import conversion
from quakerisk.engine.cleaning import clean_curves
from quakerisk.engine.curves import Curves
from quakerisk.engine.places import Grids, ScatteredSites
from quakerisk.engine.risk_target import mapped_motion, risk_targeted_motion
from quakerisk.errors import InputError
from quakerisk.inputs import built_in


def clean(levels, values, **more):
    return clean_curves(np.array(levels, float), np.array([values], float), **more)


def curve(levels, rates):
    return clean(levels, rates).curves()


@pytest.mark.parametrize(
    ("levels", "values", "more", "kept", "rates", "warning"),
    [
        ([1, 0.1], [1e-4, 2.5], {}, [0.1, 1], [2.5, 1e-4], None),
        ([0, 0.1, 1], [1, 0.1, 0.1], {}, [0.1, 1], [0.1, 0.1], "zero_level_dropped"),
        ([0.1, 0.1, 1], [0.1, 0.1, 0], {}, [0.1, 1], [0.1, 0], None),
        ([0.1, 1], [0.1, 0.10005], {}, [0.1, 1], [0.1, 0.1], None),
        ([0.1, 1], [0, 0], {}, [0.1, 1], [0, 0], "zero_hazard"),
        (
            [0.01, 0.1, 1],
            [1, 0.1, 0.02],
            {"years": 50},
            [0.1, 1],
            [2.10721e-3, 4.04054e-4],
            "certain_points_dropped",
        ),
        ([10, 100], [0.1, 0.001], {"units": "percent_g"}, [0.1, 1], [0.1, 0.001], None),
        ([98.0665, 980.665], [0.1, 0.001], {"units": "cm/s2"}, [0.1, 1], [0.1, 0.001], None),
        ([-1, 0], [0.1, 0.001], {"units": "ln_g"}, [np.exp(-1), 1], [0.1, 0.001], None),
        ([0.5, 15], [0.1, 1e-7], {}, [0.5, 15], [0.1, 1e-7], "suspect_units"),
        ([0.01, 0.1], [1, 0.99], {}, [0.01, 0.1], [1, 0.99], "rates_look_like_probabilities"),
    ],
)
def test_ordinary_curves_are_accepted(levels, values, more, kept, rates, warning):
    cleaned = clean(levels, values, **more)
    assert cleaned.levels == pytest.approx(kept)
    assert np.exp(cleaned.ln_rates[0]) == pytest.approx(rates, rel=1e-5)
    assert list(cleaned.warnings) == [warning] * bool(warning)


@pytest.mark.parametrize(
    ("levels", "values", "more", "words"),
    [
        ([0.1, 0.2, 0.3, 1], [0.1, 0.01, 0.011, 1e-4], {}, "0.011 at level 0.3: the curve rises"),
        ([0.1, 0.3, 1], [1e-4, 0.01, 0.1], {}, "reverse order"),
        ([0.1, 1], [0.1, -1], {}, "negative"),
        ([0.1, 0.1, 1], [0.1, 0.05, 0.01], {}, "another value"),
        ([0.1, 0.3, 1], [1, 1, 1], {"years": 50}, "all 1"),
        ([0.1, 1], [2, 0.1], {"years": 50}, "cannot exceed 1"),
        ([1, 10, 100], [0.05, 0.004, 6e-5], {}, "percent of g"),
        ([10, 100, 1000], [0.05, 0.004, 6e-5], {}, "cm/s²"),
        ([-4.6, -2.3, 0], [0.05, 0.004, 6e-5], {}, r"ln\(g\)"),
        ([0, 1], [0.1, 0.01], {}, "two distinct levels"),
    ],
)
def test_faulty_curves_are_refused_with_the_cause(levels, values, more, words):
    with pytest.raises(InputError, match=words):
        clean(levels, values, **more)


def test_each_site_drops_its_own_certain_points():
    cleaned = clean_curves(
        np.array([0.1, 0.2, 0.4]), np.array([[1, 0.5, 0.1], [0.5, 0.2, 0.1]]), years=1
    )
    curves = cleaned.curves()
    assert np.exp(curves.ln_levels[:, 0]) == pytest.approx([0.2, 0.1])
    assert np.exp(curves.ln_rates[:, 0]) == pytest.approx([np.log(2)] * 2)


def test_reading_a_curve_both_ways():
    c = curve([0.1, 1, 2], [1e-2, 1e-4, 0])
    assert c.level_at(1e-3)[0] == pytest.approx(0.1**0.5)
    assert np.isnan([c.level_at(0.1), c.level_at(1e-5)]).all()
    at = np.exp(c.ln_rate_at(np.log([[0.05, 0.1, 0.1**0.5, 1, 1.5, 9]])))[0]
    assert at == pytest.approx([np.inf, 1e-2, 1e-3, 1e-4, 0, 0])


def test_periods_are_interpolated_at_equal_rates():
    lower, upper = curve([0.1, 1], [1e-2, 1e-5]), curve([0.01, 0.05, 0.4], [1e-1, 1e-3, 1e-6])
    middle = conversion.between_periods(lower, upper, (1.0, 2.0), 2**0.5)
    for rate in (9e-3, 1e-3, 2e-5):
        assert middle.level_at(rate) == pytest.approx(
            np.sqrt(lower.level_at(rate) * upper.level_at(rate))
        )
    assert np.isnan(middle.level_at(2e-6))


def test_the_code_spectrum_is_capped_by_the_short_curve():
    one, short = curve([0.1, 0.5, 1], [1e-2, 1e-3, 1e-4]), curve([0.1, 1, 1.5], [1, 1e-4, 1e-5])
    half = conversion.code_spectrum(one, short, 0.5)
    assert np.exp(half.ln_levels[0]) == pytest.approx([0.2, 1, 2])
    assert np.exp(half.ln_rates[0]) == pytest.approx([1e-2, 1e-4, 0])


def test_intensity_follows_worden():
    mmi = conversion.pga_to_mmi(curve(np.array([10, 100, 3000]) / 980.665, [0.1, 0.01, 1e-6]))
    assert np.exp(mmi.ln_levels[0]) == pytest.approx([3.33, 5.8, 10])


@pytest.mark.parametrize("imt", ["SA(0.2)", "SA(1.0)"])
def test_the_quick_root_holds_across_the_country(imt):
    curves = built_in.hazard_set().measures[imt].curves().take(np.arange(0, 60_000, 7))
    assert mapped_motion(curves) == pytest.approx(risk_targeted_motion(curves, 0.8), rel=1e-4)


@given(
    st.lists(st.just(0.0) | st.floats(0, 2) | st.floats(2, 20), min_size=4, max_size=20),
    st.floats(0.1, 0.9),
)
def test_the_quick_root_holds_on_any_curve(drops, width):
    c = Curves.on_levels(-5 + width * np.arange(len(drops)), -np.cumsum([drops], axis=1))
    assert mapped_motion(c) == pytest.approx(risk_targeted_motion(c, 0.8), rel=1e-3, nan_ok=True)


def test_the_finest_whole_cell_wins_and_gaps_give_nothing():
    nodes = [(1, y, x) for y in (0, 1) for x in (0, 1, 2) if (y, x) != (1, 2)]
    nodes += [(0.5, y, x) for y in (0, 0.5) for x in (0, 0.5)]
    step, lat, lon = np.array(nodes, float).T
    at = Grids(step, lat, lon).locate(
        np.array([0.1, 0.7, 0.5, 0, -0.01, np.nan]), np.array([0.2, 0.2, 1.5, 1.5, 0, 0])
    )
    assert at.found.tolist() == [True, True, False, True, False, False]
    assert at.grid_step[at.found].tolist() == [0.5, 1, 1]
    plane = (-3 * lat - 5 * lon)[:, None]
    assert at.blend(plane)[:, 0] == pytest.approx([-1.3, -3.1, -np.inf, -7.5, -np.inf, -np.inf])


def test_scattered_sites_have_a_reach():
    at = ScatteredSites(np.array([0.0, 10]), np.array([179.99, 0]), 10).locate(
        np.array([0, 10.45]), np.array([-179.99, 0])
    )
    assert at.found.tolist() == [True, False]
    assert at.distance_km == pytest.approx([2.224, 50.04], rel=1e-3)


def test_curves_on_shared_levels_can_have_a_field_replaced():
    shared = Curves.on_levels(np.array([0.0, 1.0]), np.array([[-2.0, -4.0], [-3.0, -5.0]]))
    rarer = replace(shared, ln_rates=shared.ln_rates - 1)
    assert rarer.ln_level_at(np.array([-4.0])).tolist() == [[0.5], [0.0]]
