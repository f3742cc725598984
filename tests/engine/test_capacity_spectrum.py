"""The capacity spectrum against Hazus's own PGA curves, and its integral against a plain one."""

import numpy as np
import pytest
from scipy.integrate import quad

from quakerisk.engine.curves import Curves
from quakerisk.engine.spectrum_integral import DisplacementHazard, SpectrumLosses
from tests.support import local, published

SPECTRA = {f.given.id: f.spectrum for f in local.library("hazus-spectrum").functions}
BANDS = (0.04, 0.16, 0.55), (0.8, 0.5, 0.2)


def test_the_spectrum_that_wrecks_old_masonry():
    capacity, d = SPECTRA["URML-pre"].capacity, np.array(3.78)
    assert capacity.acceleration(d) == pytest.approx(0.4)
    assert capacity.ordinates(d) == pytest.approx((0.7324, 0.6048), abs=5e-5)


def test_the_damping_follows_the_area_under_the_curve():
    capacity, d = SPECTRA["W1-moderate"].capacity, 2.0
    a, area = (
        capacity.acceleration(np.array(d)),
        quad(capacity.acceleration, 0, d, points=[0.36])[0],
    )
    damping = 10 + 100 * 0.6 * (4 * area - 2 * a * a * 0.36 / 0.3) / (2 * np.pi * d * a)
    wanted = a * 2.12 / (3.21 - 0.68 * np.log(damping))
    assert capacity.ordinates(np.array(d))[0] == pytest.approx(wanted)


def test_the_reference_pga_rises_with_the_displacement_and_leads_back_to_it():
    d = np.geomspace(0.001, 1000, 600)
    assert len(SPECTRA) == 128
    for name, spectrum in SPECTRA.items():
        pga = spectrum.capacity.reference_pga(d)
        assert (np.diff(pga) > 0).all(), name
        back = np.exp(spectrum.capacity.ln_displacement_at_pga(np.log(pga[pga < 20])))
        assert back == pytest.approx(d[pga < 20], rel=2e-3), name


def test_the_structural_medians_give_back_hazus_pga_medians():
    errors = published.hazus_pga_medians()
    assert len(errors) == 512
    assert np.median(errors) == pytest.approx(0.041, abs=0.0005)
    assert errors.max() <= 0.25


def test_reduced_scatter_has_a_floor_for_each_part():
    printed = SPECTRA["W1-high"]
    assert printed.reduced.betas[0, 0] == pytest.approx(np.sqrt(0.8**2 - 0.25))
    least = np.min([each.reduced.betas for each in SPECTRA.values()], axis=(0, 2))
    assert (least >= np.array([0.4, 0.5, 0.6]) - 1e-12).all()
    assert least[2] == pytest.approx(0.6)


def seeded_curve(random):
    """With cliffs and flat stretches, and an end that may come early."""
    points = random.integers(3, 16)
    widths = random.uniform(0.1, 1, points) * random.choice([1, 1, 1, 0.01], points)
    ln_levels = np.log(0.01) + widths.cumsum() / widths.sum() * random.uniform(4, 6.5)
    drops = random.uniform(0.3, 1.5, points) * random.choice([1, 1, 1, 0], points)
    return ln_levels, -2 - drops.cumsum()


def plain_rates(losses, short, long):
    """∫ F |dG| as it is written, on 40,000 displacements."""
    ln_d = np.linspace(-10, 8, 40_000)
    ordinates = np.log(losses.fragility.capacity.ordinates(np.exp(ln_d)))
    both = (np.interp(x, *curve, right=-np.inf) for x, curve in zip(ordinates, (short, long)))  # noqa: B905
    return -np.diff(np.exp(np.minimum(*both))) @ losses((ln_d[1:] + ln_d[:-1]) / 2)


@pytest.mark.parametrize("seed", range(12))
def test_the_integral_against_a_plain_sum(seed):
    random = np.random.default_rng(seed)
    spectrum = SPECTRA[random.choice(list(SPECTRA))]
    losses = SpectrumLosses(spectrum.reduced if seed % 2 else spectrum, np.ones((1, 12)), *BANDS)
    short, long = seeded_curve(random), seeded_curve(random)
    wanted = plain_rates(losses, short, long)
    for make in (Curves.on_levels, lambda levels, rates: Curves(levels[None], rates)):
        curves = (make(levels, rates[None]) for levels, rates in (short, long))
        (ours,) = DisplacementHazard([(losses, slice(0, 1))], *curves).expected_rates()
        assert ours == pytest.approx(wanted, rel=0.005, abs=1e-12)
