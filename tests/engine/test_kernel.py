"""The compiled kernel against its twins in numpy, which serve where there is no compiler."""

import shutil
import sysconfig
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from benchmarks import workload
from quakerisk.engine import kernel
from quakerisk.engine.conversion import code_spectrum
from quakerisk.engine.curves import Curves
from quakerisk.engine.events.cell_sums import CellSums
from quakerisk.engine.integral import lognormal_rate, quick_lognormal_rate
from quakerisk.engine.places import Grids
from quakerisk.engine.spectrum_figures import SpectrumFigures
from quakerisk.engine.spectrum_integral import SpectrumLosses
from quakerisk.engine.zone_losses import LN_RATES, ZoneSums
from tests.support import local

CAN_COMPILE = shutil.which("cc") and Path(sysconfig.get_path("include"), "Python.h").exists()
pytestmark = pytest.mark.skipif(not CAN_COMPILE, reason="no C compiler, or no headers of Python")


def both_ways(compute):
    assert kernel.compiled is not None, "`make install` should have compiled it"
    with np.errstate(all="ignore"):
        with kernel.switched_off():
            plain = compute()
        return compute(), plain


@st.composite
def curves(draw):
    """The levels and rates of a few sites: with flat stretches, cliffs, jumps and early ends."""
    random, points = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(2, 25))
    widths = random.choice([0, 0.02, 0.4, 0.4, 0.4, 1.5], points) * random.uniform(0.5, 1, points)
    ln_levels = random.uniform(-7, -3) + widths.cumsum() * min(1, 8 / (widths.sum() + 1e-9))
    drops = random.choice([0, 0.05, 1, 1, 1, 9], (6, points)) * random.uniform(0.5, 1, (6, points))
    ln_rates = random.uniform(-6, 1, (6, 1)) - drops.cumsum(axis=1)
    ln_rates[np.arange(points) >= random.integers(0, 2 * points, (6, 1))] = -np.inf
    return ln_levels, ln_rates


@given(curves(), curves(), st.floats(-20, 1))
def test_curves_are_read_to_the_same_bits(one, other, ln_rate):
    def read():
        first, second = Curves.on_levels(*one), Curves.on_levels(*other)
        capped = code_spectrum(first, second, np.linspace(0.25, 0.95, 6))
        return (
            *(first.last, first.last_ln_level, first.last_ln_rate),
            *(first.level_at(np.exp(ln_rate)), first.ln_level_at(ln_rate - np.arange(4.0))),
            first.ln_level_at(np.maximum(one[1], -1e3)),  # at the very points
            *(capped.ln_levels, capped.ln_rates),
        )

    for ours, plain in zip(*both_ways(read), strict=True):
        np.testing.assert_array_equal(ours, plain)


@given(curves(), st.floats(-4, 4))
def test_both_quick_lognormals_hold_their_accuracy(curve, ln_median):
    medians = ln_median + np.linspace(-1, 1, 6)
    exact = lognormal_rate(Curves.on_levels(*curve), medians, 0.8)
    for rate in both_ways(lambda: quick_lognormal_rate(Curves.on_levels(*curve), medians, 0.8)):
        assert rate == pytest.approx(exact, rel=1e-4, abs=0)


def test_places_on_grids_with_gaps_get_the_same_curves():
    random = np.random.default_rng(1)
    lat, lon = (each.ravel() for each in np.mgrid[30:32.01:0.1, -100:-98.01:0.1])
    step = np.where(np.isclose(lat % 0.5, 0) & np.isclose(lon % 0.5, 0), 0.5, 0.1)
    kept = (random.random(len(lat)) > 0.1) | (step == 0.5)
    grids, ln_rates = Grids(step[kept], lat[kept], lon[kept]), -random.random((kept.sum(), 5))
    ln_rates[::7, 3:] = -np.inf
    anywhere = random.uniform((29.8, -100.2), (32.2, -97.8), (3000, 2))
    places = np.vstack([anywhere, anywhere.round(1), [[np.nan, -99], [31, np.inf]]]).T

    def looked_up():
        at = grids.locate(*places)
        return at.found, at.nodes, at.weights, at.grid_step, at.blend(ln_rates)

    ours, plain = both_ways(looked_up)
    assert set(ours[3][ours[0]]) == {0.1, 0.5}
    assert not ours[0].all()
    for one, other in zip(ours, plain, strict=True):
        np.testing.assert_array_equal(one, other)


@settings(max_examples=150)
@given(curves(), curves(), st.integers(0, 127))
def test_a_spectrum_class_has_the_same_figures_on_any_curves(short, long, position):
    fragility = local.library("hazus-spectrum").functions[position].spectrum
    steps = np.random.default_rng(position).dirichlet(np.ones(12), 3)
    classes = [(SpectrumLosses(fragility, steps, (0.1, 0.3), (0.5, 0.25)), np.arange(6))]

    def figures():
        zones, use = ZoneSums(np.arange(6), np.ones(6)), np.arange(6) % 3
        both = Curves.on_levels(*short), Curves.on_levels(*long)
        return SpectrumFigures(classes, *both, use, -np.log([72, 475, 2475]), zones), zones.losses

    (ours, our_losses), (plain, plain_losses) = both_ways(figures)
    np.testing.assert_array_equal(ours.covered, plain.covered)
    np.testing.assert_array_equal([ours.late, ours.early], [plain.late, plain.early])
    assert ours.rates == pytest.approx(plain.rates, rel=1e-4, abs=1e-30)
    assert ours.z_at_mce == pytest.approx(plain.z_at_mce, abs=1e-3)
    assert ours.ratios == pytest.approx(plain.ratios, rel=1e-3, abs=1e-30)
    assert our_losses == pytest.approx(plain_losses, rel=2e-3, abs=1e-30)


def test_cells_get_the_same_whole_numbers():
    random = np.random.default_rng(2)
    lat, lon, value = random.uniform((25, -125, 0), (49, -70, 25), (500, 3)).T
    ratios, rows = random.random((400, len(LN_RATES) - 20)), random.permutation(500)[:400]

    def summed():
        sums = CellSums(lat, lon, np.exp(value))
        sums.add(rows, ratios)
        return sums.units, sums.sketches(np.zeros(400)).packed_ratios

    for ours, plain in zip(*both_ways(summed), strict=True):
        np.testing.assert_array_equal(ours, plain)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"hazard_set": "conus-2008", "library": "hazus", "score_anchor": "site"},
        {"amplification": "bssa14", "loss_curve_model": "zones", "return_periods": [2, 1e5]},
    ],
)
def test_a_portfolio_across_the_country_has_the_same_results(options):
    random, count = np.random.default_rng(3), 150 if "amplification" in options else 1500
    anywhere = workload.portfolio(count, seed=4).with_columns(
        lat=random.uniform(25, 49, count), lon=random.uniform(-125, -70, count)
    )
    table = pl.concat([workload.portfolio(count), anywhere]).drop("zone")
    (rows, summary), (plain_rows, plain) = both_ways(lambda: local.portfolio(table, **options))
    assert rows["loss_annual"].count() > count
    # A difference of two figures, such as pmfr, may be next to 0.
    logs = pl.col(r"^.*_(score|pmfr|break_even_occupants)$")
    assert_frame_equal(rows.select(logs), plain_rows.select(logs), rel_tol=2e-4, abs_tol=1e-3)
    assert_frame_equal(rows.drop(logs), plain_rows.drop(logs), rel_tol=2e-4, abs_tol=0)
    assert summary["totals"] == pytest.approx(plain["totals"], rel=1e-5)
    for point, other in zip(summary["loss_curve"], plain["loss_curve"], strict=True):
        assert point == pytest.approx(other, rel=1e-3)


SOUND = np.zeros((3, 5)), np.zeros((2, 4), np.intp), np.ones((2, 4)), np.ones(2, np.bool_)


@pytest.mark.parametrize(
    ("position", "array", "words"),
    [
        (0, np.zeros((3, 5), np.float32), "wrong type"),
        (0, np.zeros((3, 5), ">f8"), "wrong type"),
        (0, np.zeros((3, 10))[:, ::2], "contiguous"),
        (0, np.zeros((3, 6)), "wrong shape"),
        (1, np.full((2, 4), 3), "out of range"),
        (1, np.full((2, 4), -1), "out of range"),
        (2, np.ones((2, 3)), "wrong shape"),
        (3, np.ones((2, 1), np.bool_), "wrong shape"),
        (4, np.frombuffer(bytes(80)).reshape(2, 5), "read-only"),
    ],
)
def test_an_array_that_does_not_fit_is_refused_before_any_memory_is_touched(position, array, words):
    arguments = [*SOUND, blended := np.ones((2, 5))]
    with pytest.raises(ValueError, match=words):
        kernel.compiled.blend(*arguments[:position], array, *arguments[position + 1 :])
    assert blended.all()
    kernel.compiled.blend(*arguments)
    assert not blended.any()


@pytest.mark.parametrize(("more", "words"), [(0, "more are needed"), (2, "one too many")])
def test_a_call_must_have_all_its_arguments_and_no_more(more, words):
    with pytest.raises(ValueError, match=words):
        kernel.compiled.blend(*SOUND, *[np.empty((2, 5))] * more)
