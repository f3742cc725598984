"""The sampled events against a plain simulation of many years, and the parts that both rest on."""

import numpy as np
import pytest
from scipy.stats import gamma, poisson

from quakerisk.catalog import earthquake_sources
from quakerisk.engine.events import exceedance
from quakerisk.engine.events.cell_sums import CellSums, region_losses, spots, z_order
from quakerisk.engine.events.cells import Cells, gather
from quakerisk.engine.events.ground_motion import MECHANISMS, SETTINGS
from quakerisk.engine.events.ruptures import Fault, earth_centred, scattered
from quakerisk.engine.events.simulation import simulate, sources_for
from quakerisk.engine.zone_losses import LN_RATES, STEP, loss_at


def ratio_at(rate, half):
    """A made-up loss ratio, which is a half at the annual rate `half`."""
    return 1 / (1 + (rate / half) ** 1.5)


def plain_rjb(ruptures, site):
    least = np.inf
    for a, b in zip(ruptures.points[:-1].astype(float), ruptures.points[1:], strict=True):
        along = ((site[:, None] - a) * (b - a)).sum(axis=0) / ((b - a) ** 2).sum(axis=0)
        nearest = a + along.clip(0, 1) * (b - a)
        least = np.minimum(least, np.linalg.norm(site[:, None] - nearest, axis=0))
    return np.maximum(least - ruptures.half_width_km, 0)


def plain_years(sources, sites, halves, years, random):
    """Let every earthquake happen at its own rate. Return each one's loss, and its year."""
    apart = np.linalg.norm(sites[:, :, None] - sites[:, None], axis=0)
    lower, shaking = np.linalg.cholesky(np.exp(-((apart / 10.5) ** 0.43))), []
    for ruptures in sources:
        times = random.poisson(ruptures.rate * years)
        broken, setting = (
            ruptures.take(np.arange(len(times)).repeat(times)),
            SETTINGS[ruptures.setting],
        )
        broken = scattered(broken, random) if len(broken.points) == 1 else broken
        rjb = np.array([plain_rjb(broken, site) for site in sites.T])
        ln_pga = setting.ln_pga(broken.magnitude, rjb, broken.depth_km, broken.mechanism)
        ln_pga += setting.tau * random.standard_normal(len(broken))
        ln_pga += setting.phi * lower @ random.standard_normal(rjb.shape)
        shaking.append(np.where(rjb > setting.reach_km, -np.inf, ln_pga))
    rank = (-np.hstack(shaking)).argsort(axis=1).argsort(axis=1)
    losses = ratio_at((rank + 0.5) / years, halves[:, None]).sum(axis=0)
    return losses, random.integers(years, size=len(losses))


@pytest.mark.parametrize(
    ("lat", "lon", "spread", "years"),
    [(37.7, -122.2, 0.5, 120_000), (36.0, -89.8, 1.0, 400_000), (47.0, -122.5, 0.8, 300_000)],
    ids=["Bay Area", "New Madrid", "Puget Sound"],
)
def test_sampled_events_agree_with_a_plain_simulation(lat, lon, spread, years):
    random = np.random.default_rng(1)
    lat, lon = np.array([[lat], [lon]]) + random.uniform(-spread, spread, (2, 8))
    key, halves = z_order(spots(lat, lon)), random.uniform(1e-3, 3e-3, 8)
    order = key.argsort()
    losses = ratio_at(np.exp(LN_RATES), halves[:, None])
    cells = Cells(key[order], lat[order], lon[order], losses, np.full(8, np.nan))
    sources = sources_for(cells, earthquake_sources.ruptures(), earthquake_sources.covers)
    found = simulate(cells, sources)
    plain, year = plain_years(sources, cells.sites, halves, years, random)
    largest, total = np.zeros(years), np.bincount(year, plain, years)
    np.maximum.at(largest, year, plain)
    for period in (100, 250, 1000):
        ours = loss_at(found.losses, found.rates, np.array([1 / period]))
        assert ours[0] == pytest.approx(np.sort(plain)[-years // period], rel=0.05)
        for measure, annual in ((exceedance.occurrence, largest), (exceedance.aggregate, total)):
            worst = np.sort(annual)[-years // period :]
            ours = measure(found.losses, found.rates, period)
            assert ours == pytest.approx((worst[0], worst.mean()), rel=0.05)


@pytest.mark.parametrize(
    ("setting", "magnitude", "rjb", "depth", "mechanism", "pga"),
    [
        ("active", 5.0, 20, 0, "normal", 0.02351),
        ("active", 7.0, 20, 0, "strike_slip", 0.14971),
        ("stable", 7.5, 150, 0, "unknown", 0.060393),
        ("interface", 9.0, 20, 20, "reverse", 0.47552),
        ("slab", 7.0, 20, 50, "unknown", 0.22617),
    ],
)
def test_medians_are_those_worked_from_the_equations(
    setting, magnitude, rjb, depth, mechanism, pga
):
    arguments = [np.array([value], float) for value in (magnitude, rjb, depth)]
    ln_pga = SETTINGS[setting].ln_pga(*arguments, np.array([MECHANISMS.index(mechanism)]))
    assert np.exp(ln_pga[0]) == pytest.approx(pga, rel=1e-4)


def test_a_floating_rupture_covers_its_fault_and_keeps_its_rate():
    line = earth_centred(np.array([0.0, 0.0]), np.array([179.55, -179.55]))  # 100 km
    whole, floating = np.array([[7.4], [1e-3]]), np.array([[6.5], [2e-3]])
    ruptures = Fault(0, "active", 1, 3.0, 0.0, line, whole, floating).ruptures()
    lengths = np.linalg.norm(ruptures.points[-1] - ruptures.points[0], axis=0)
    assert lengths == pytest.approx([100.07] + [18.41] * 15, abs=0.01)
    assert ruptures.rate == pytest.approx([1e-3] + [2e-3 / 15] * 15)
    sites = earth_centred(np.array([0.2, 0.0, -0.5]), np.array([180.0, 179.55, -179.0]))
    plain = np.array([plain_rjb(ruptures, site) for site in sites.T])
    assert ruptures.rjb_km(sites) == pytest.approx(plain, abs=0.05)
    assert plain[:2, 0] == pytest.approx([22.24 - 3, 0], abs=0.01)


def test_the_insurers_measures_of_exponential_losses():
    """Two events a year, each with a mean loss of 1: the year's total is a mixture of gammas."""
    losses, counts = np.linspace(0, 60, 6001), np.arange(1, 60)
    rates = 2 * np.exp(-losses)
    for years in (2, 250, 1e6):
        oep, _ = exceedance.occurrence(losses, rates, years)
        assert oep == pytest.approx(np.log(-2 / np.log1p(-1 / years)), rel=1e-4)
        aep, tvar = exceedance.aggregate(losses, rates, years)
        chances = poisson.pmf(counts, 2)
        assert chances @ gamma.sf(aep, counts) == pytest.approx(1 / years, rel=0.005)
        assert tvar == pytest.approx(
            years * (chances * counts) @ gamma.sf(aep, counts + 1), rel=0.005
        )
    assert exceedance.aggregate(losses, rates, 1) == pytest.approx((0, 2), rel=1e-4)


def cells_of(lat, lon, value, halves, limit):
    sums = CellSums(lat, lon, value)
    ratios = ratio_at(np.exp(LN_RATES), halves[:, None])
    sums.add(np.arange(len(lat)), ratios)
    sketches = sums.sketches(np.full(len(lat), -1))
    return gather([sketches], *region_losses(sums.bins, sums.units), limit), ratios * value[:, None]


def test_a_cell_gets_its_own_buildings_losses_from_their_sketches():
    random = np.random.default_rng(2)
    lat, lon = random.uniform((36, -121), (37, -120), (50, 2)).T
    value, halves = 10 ** random.uniform((3, -4), (9, -2), (50, 2)).T
    cells, exact = cells_of(lat, lon, value, halves, 2000)
    order, matters = z_order(spots(lat, lon)).argsort(), np.log(0.1) > LN_RATES
    assert cells.lat == pytest.approx(lat[order], abs=0.002)
    assert cells.lon == pytest.approx(lon[order], abs=0.002)
    assert cells.losses.sum(axis=0)[matters] == pytest.approx(exact.sum(axis=0)[matters], rel=1e-4)
    assert cells.losses[:, matters] == pytest.approx(exact[order][:, matters], rel=0.1)
    areas = [each @ np.exp(LN_RATES) * STEP for each in (cells.losses, exact[order])]
    assert areas[0] == pytest.approx(areas[1], rel=0.03)


def test_cells_are_small_where_the_value_is_and_few_anywhere():
    random = np.random.default_rng(3)
    town = random.normal((34, -118), 0.05, (2000, 2))
    lat, lon = np.vstack([town, random.uniform((33, -120), (36, -116), (2000, 2))]).T
    value = np.repeat([1e7, 1e5], 2000)
    cells, _ = cells_of(lat, lon, value, np.full(4000, 1e-3), 200)
    assert 196 < len(cells) <= 200
    assert (np.hypot(cells.lat - 34, cells.lon + 118) < 0.2).mean() > 0.8
    lat, lon = random.uniform((-60, -180), (70, 180), (4000, 2)).T
    cells, exact = cells_of(lat, lon, value, np.full(4000, 1e-3), 2000)
    assert len(cells) <= 2000
    assert cells.losses[:, -1].sum() == pytest.approx(exact[:, -1].sum())
