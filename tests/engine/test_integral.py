"""The risk integral against adaptive quadrature."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quakerisk.engine import textbook
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import Lognormal, PowerLaw, SCurve, States, Table
from quakerisk.engine.integral import expected_rates, lognormal_rate, quick_lognormal_rate
from quakerisk.engine.retrofit import WithAvoided
from quakerisk.inputs import built_in
from tests.support.quadrature import landmarks, lognormal, reference_rate

TOLERANCE = {"rel": 1e-6, "abs": 1e-270}
medians = st.floats(-3, 1.5).map(np.exp)
betas = st.floats(0.05, 1.5)
flat, usual, steep = st.just(0.0), st.floats(0.01, 3), st.floats(3, 40)


@st.composite
def curves(draw):
    """From two points to sixteen, with narrow and wide segments, flat stretches and cliffs."""
    segments = draw(
        st.lists(st.tuples(st.floats(0.02, 3), flat | usual | steep), min_size=1, max_size=15)
    )
    widths, drops = np.array([(0, 0), *segments]).cumsum(axis=0).T
    ln_levels = draw(st.floats(-7, -1)) + widths * min(1, 9 / widths[-1])
    return np.exp(ln_levels), np.exp(draw(st.floats(-6, 2)) - drops)


def both_paths(levels, rates, integrand):
    """The rule shared by rows with the same levels, and the one for rows with their own."""
    shared = Curves.on_levels(np.log(levels), np.log([rates]))
    return [
        expected_rates(c, integrand)[0] for c in (shared, Curves(shared.ln_levels, shared.ln_rates))
    ]


@settings(max_examples=400)
@given(curves(), medians, betas)
def test_lognormal_by_every_route(curve, median, beta):
    wanted = reference_rate(*curve, lognormal(median, beta), landmarks(median, beta))
    closed = lognormal_rate(Curves(np.log([curve[0]]), np.log([curve[1]])), np.log([median]), beta)
    for rate in (closed, *both_paths(*curve, States((Lognormal(median, beta),)))):
        assert rate[0] == pytest.approx(wanted, **TOLERANCE)


@given(curves(), medians, st.floats(0.5, 30))
def test_s_curve(curve, median, n):
    wanted = reference_rate(*curve, lambda x: 1 / (1 + (median / x) ** n), landmarks(median, 1 / n))
    for rate in both_paths(*curve, States((SCurve(median, n),))):
        assert rate[0] == pytest.approx(wanted, **TOLERANCE)


@given(curves(), st.floats(0.3, 12), st.floats(0.05, 3), st.floats(0, 0.5))
def test_power_law(curve, a, b, c):
    def fragility(x):
        return min(a * 10 ** (-b / (x - c)), 1) if x > c else 0

    marks = [c + b / n for n in (300, 100, 30, 10, 3, 1, np.log10(max(a, 1.01)))]
    for rate in both_paths(*curve, States((PowerLaw(a, b, c),))):
        assert rate[0] == pytest.approx(reference_rate(*curve, fragility, [c, *marks]), **TOLERANCE)


@given(curves(), st.lists(st.tuples(st.floats(0.01, 1), st.floats(0, 0.2)), min_size=2, max_size=5))
def test_table(curve, steps):
    levels, chances = np.cumsum(steps, axis=0).T * [[1.0001], [1]]
    wanted = reference_rate(*curve, lambda x: np.interp(x, levels, chances, left=0), levels)
    for rate in both_paths(*curve, States((Table(tuple(levels), tuple(chances)),))):
        assert rate[0] == pytest.approx(wanted, **TOLERANCE)


@given(curves(), medians, betas, medians, betas)
def test_crossing_states_with_a_retrofit(curve, median, beta, worse_median, worse_beta):
    milder, worse = lognormal(median, beta), lognormal(worse_median, worse_beta)
    marks = [0.081, 0.33, *landmarks(median, beta), *landmarks(worse_median, worse_beta)]
    if abs(beta - worse_beta) > 0.02:
        crossing = (worse_beta * np.log(median) - beta * np.log(worse_median)) / (worse_beta - beta)
        marks.append(np.exp(crossing))

    def avoided(x):
        return max(milder(x), worse(x)) * (0.5 if x < 0.081 else 0.4 if x < 0.33 else 0.2)

    states = States((Lognormal(median, beta), Lognormal(worse_median, worse_beta)))
    for rates in both_paths(*curve, WithAvoided(states, (0.04, 0.081, 0.33), (0.5, 0.4, 0.2))):
        assert rates[0] >= rates[1] * (1 - 1e-12)
        assert rates[2] == pytest.approx(reference_rate(*curve, avoided, marks), **TOLERANCE)


@given(st.lists(st.tuples(medians, betas), min_size=2, max_size=5))
def test_no_state_has_a_negative_probability(figures):
    worse = States(tuple(Lognormal(*each) for each in figures))(np.linspace(-9, 4, 200))
    assert (-np.diff(worse, append=0) >= 0).all()
    assert worse.max() <= 1


def test_power_law_hazard_has_the_textbook_answer():
    levels = np.geomspace(1e-4, 1e3, 8)
    curve = Curves.on_levels(np.log(levels), np.log([1e-4 * levels**-2.5]))
    wanted = 1e-4 * 0.8**-2.5 * np.exp((2.5 * 0.6) ** 2 / 2)
    assert lognormal_rate(curve, np.log([0.8]), 0.6)[0] == pytest.approx(wanted, rel=1e-9)


def test_a_segment_of_no_width_and_an_early_end():
    ln_rates = np.array([[*np.log([1e-1, 1e-2, 1e-3, 1e-4]), -np.inf], [-np.inf] * 5])
    curve, fragility = (
        Curves.on_levels(np.log([0.1, 0.4, 0.4, 1, 3]), ln_rates),
        lognormal(0.5, 0.6),
    )
    wanted = reference_rate([0.1, 0.4, 0.4 + 1e-13, 1], [1e-1, 1e-2, 1e-3, 1e-4], fragility)
    assert lognormal_rate(curve, np.log([0.5, 0.5]), 0.6) == pytest.approx([wanted, 0], rel=1e-9)
    assert expected_rates(curve, States((Lognormal(0.5, 0.6),)))[:, 0] == pytest.approx(
        [wanted, 0], rel=1e-7
    )


def test_nrml_limits():
    levels, rates, plain = [0.01, 0.1, 1, 3], [0.1, 0.01, 1e-4, 1e-6], lognormal(0.3, 0.8)
    wanted = reference_rate(
        levels, rates, lambda x: (x > 0.05) * plain(min(max(x, 0.08), 0.6)), [0.05, 0.08, 0.6]
    )
    for rate in both_paths(levels, rates, States((Lognormal(0.3, 0.8),), 0.05, 0.08, 0.6)):
        assert rate[0] == pytest.approx(wanted, rel=1e-6)


@given(curves(), medians, betas)
def test_deaggregated_rates_add_up_to_the_closed_form(curve, median, beta):
    curve, states = (
        Curves(np.log([curve[0]]), np.log([curve[1]])),
        States((Lognormal(median, beta),)),
    )
    rates = textbook.deaggregate(curve, states)[1]
    assert rates.min() >= 0
    assert rates.sum() == pytest.approx(textbook.by_parts(curve, states)[0], **TOLERANCE)


@given(curves(), st.floats(-5, 3))
@settings(max_examples=400)
def test_the_quick_lognormal_holds_on_any_curve(curve, ln_median):
    levels, rates = curve
    with np.errstate(divide="ignore"):
        one = Curves.on_levels(np.log(levels), np.log([rates]))
    exact = lognormal_rate(one, np.array([ln_median]), 0.8)
    assert quick_lognormal_rate(one, np.array([ln_median]), 0.8) == pytest.approx(exact, 1e-4, 0)


@pytest.mark.parametrize("name", ["us-2018", "conus-2008"])
def test_the_quick_lognormal_holds_across_the_country(name):
    every = built_in.hazard_set(name).measures["SA(1.0)"].curves()
    some = every.take(np.arange(0, len(every), 5))
    ln_median = np.random.default_rng(1).uniform(-3, 3, len(some))
    exact = lognormal_rate(some, ln_median, 0.8)
    assert np.allclose(quick_lognormal_rate(some, ln_median, 0.8), exact, 1e-4, 0)
