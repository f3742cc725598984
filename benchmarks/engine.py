"""The engine's damage integrals against a scipy.integrate.quad loop over the same ones."""

import time
from bisect import bisect_right
from math import erfc, exp, log, pi, sqrt

import numpy as np
from scipy.integrate import quad

from benchmarks.service import report
from benchmarks.workload import portfolio
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import Lognormal, States
from quakerisk.engine.integral import expected_rates
from quakerisk.inputs import built_in

SITES, LOOPED = 25_000, 200
MEDIANS, BETA = (0.13, 0.17, 0.26, 0.37), 0.64


def _by_quad(ln_levels, ln_rates, median):
    """F(x₀)·G(x₀) + ∫ G dF, in plain Python floats, told of the curve's corners, to 1e-6."""
    centre = log(median)

    def integrand(u):
        i = min(bisect_right(ln_levels, u), len(ln_levels) - 1)
        share = (u - ln_levels[i - 1]) / (ln_levels[i] - ln_levels[i - 1])
        ln_rate = ln_rates[i - 1] + share * (ln_rates[i] - ln_rates[i - 1])
        return exp(ln_rate - ((u - centre) / BETA) ** 2 / 2) / (BETA * sqrt(2 * pi))

    inside = quad(
        integrand, ln_levels[0], ln_levels[-1], points=ln_levels[1:-1], epsabs=0, epsrel=1e-6
    )
    return inside[0] + exp(ln_rates[0]) * erfc((centre - ln_levels[0]) / BETA / sqrt(2)) / 2


def run():
    places = portfolio(SITES)
    found = (
        built_in.hazard_set()
        .look_up(places["lat"].to_numpy(), places["lon"].to_numpy())
        .curves("PGA")
    )
    states, ours, theirs = States(tuple(Lognormal(median, BETA) for median in MEDIANS)), [], []
    for _ in range(5):
        curves = Curves(found.ln_levels, found.ln_rates, found.pattern)  # with nothing cached
        started = time.perf_counter()
        rates = expected_rates(curves, states)
        ours.append((time.perf_counter() - started) / SITES)
        started = time.perf_counter()
        rows = zip(found.ln_levels[:LOOPED].tolist(), found.ln_rates[:LOOPED].tolist(), strict=True)
        looped = [[_by_quad(*row, median) for median in MEDIANS] for row in rows]
        theirs.append((time.perf_counter() - started) / LOOPED)
    report("four damage integrals a building, engine", f"{1e6 * min(ours):.2f} µs")
    report("the same by a quad loop", f"{1e6 * min(theirs):,.0f} µs")
    report(
        "largest relative difference", f"{np.abs(rates[:LOOPED] / looped - 1).max():.0e}", "1e-6"
    )
    report("speed-up", f"{min(theirs) / min(ours):,.0f} times", "1,000")
