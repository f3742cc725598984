"""Other routes to the risk integral, for comparison, and its split by shaking. One curve each."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import gammainc

from quakerisk.engine.arrays import Floats
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import Lognormal, States
from quakerisk.engine.integral import expected_rates, lognormal_rate
from quakerisk.errors import InputError

_FIT_POINTS = 20_000


def _points(curve: Curves) -> tuple[Floats, Floats]:
    stop = curve.last[0] + 1
    return curve.ln_levels[0, :stop], curve.ln_rates[0, :stop]


def by_parts(curve: Curves, states: States) -> Floats:
    """Return each state's rate, in closed form where it has one and by quadrature otherwise.

    A lognormal state has one unless a worse state, with another β or form, may cross it.
    """
    rates: Floats = expected_rates(curve, states)[0]
    worst = states.forms[-1]
    if states.breaks or not isinstance(worst, Lognormal):
        return rates
    median = np.inf
    for index, form in reversed(list(enumerate(states.forms))):
        if not isinstance(form, Lognormal) or form.beta != worst.beta:
            break
        median = min(median, form.median)
        rates[index] = lognormal_rate(curve, np.log([median]), form.beta)[0]
    return rates


@np.errstate(invalid="ignore", divide="ignore")
def porter_2006(curve: Curves, states: States) -> Floats:
    """Return each state's rate with F and ln G linear in x on each segment (Porter et al. 2006)."""
    ln_levels, ln_rates = _points(curve)
    chances, rates, drop = states(ln_levels), np.exp(ln_rates), -np.diff(ln_rates)
    at_start = rates[:-1] * -np.expm1(-drop)
    along = np.where(drop > 0, rates[:-1] * gammainc(2, drop) / drop, 0.0)
    inside = at_start @ chances[:-1] + along @ np.diff(chances, axis=0)
    return np.asarray(inside + rates[-1] * chances[-1])


def fitted_hazard(curve: Curves, states: States, degree: int) -> tuple[Floats, bool]:
    """Return each state's rate under a polynomial in log-log, and whether that ever rises."""
    ln_levels, ln_rates = _points(curve)
    if len(np.unique(ln_levels)) <= degree:
        raise InputError(
            f"a polynomial of degree {degree} needs {degree + 1} levels with a positive rate",
            field="degree",
        )
    fit = Polynomial.fit(ln_levels, ln_rates, degree, full=True)[0]
    edges = np.linspace(ln_levels[0], ln_levels[-1], _FIT_POINTS)
    ln_fitted, chances = np.minimum(fit((edges[1:] + edges[:-1]) / 2), 700.0), states(edges)
    rates = chances[0] * np.exp(min(fit(edges[0]), 700.0)) + np.exp(ln_fitted) @ np.diff(
        chances, axis=0
    )
    return rates, bool((np.diff(ln_fitted) > 1e-12).any())


def deaggregate(curve: Curves, states: States) -> tuple[Floats, Floats]:
    """Return the curve's levels, and the last state's rate from each up to the next: ∫ F |dG|.

    The last entry is from all shaking beyond the curve's end.
    """
    ln_levels, ln_rates = _points(curve)
    beyond = states(ln_levels)[:, -1] * np.exp(ln_rates)
    if len(ln_levels) == 1:
        return np.exp(ln_levels), beyond
    pairs = (np.column_stack([values[:-1], values[1:]]) for values in (ln_levels, ln_rates))
    with_tails = expected_rates(Curves(next(pairs), next(pairs)), states)[:, -1]
    return np.exp(ln_levels), np.append(np.maximum(with_tails - beyond[1:], 0.0), beyond[-1])


def rate_from_rarer(curve: Curves, states: States, annual_rate: float) -> float:
    """Return the part of the last state's rate that comes from shaking rarer than `annual_rate`."""
    ln_rate = np.log([annual_rate])
    ln_levels = np.maximum(curve.ln_levels, curve.ln_level_at(ln_rate))
    return float(
        expected_rates(Curves(ln_levels, np.minimum(curve.ln_rates, ln_rate)), states)[0, -1]
    )
