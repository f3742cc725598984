"""Fit fragility curves to data, or say why the data fix none."""

from collections.abc import Callable
from math import log, pi

import numpy as np
from scipy.special import log_expit, log_ndtr

from quakerisk.engine.arrays import Floats
from quakerisk.engine.fragility import Form, Lognormal, PowerLaw, SCurve
from quakerisk.errors import InputError


def lognormal_from_capacities(capacities: Floats) -> Lognormal:
    """Fit by the moments of the logs, with n − 1 degrees of freedom."""
    if len(np.unique(capacities)) < 2:
        raise InputError("two different capacities are needed to fix a curve", field="capacities")
    logs = np.log(capacities)
    return Lognormal(float(np.exp(logs.mean())), float(logs.std(ddof=1)))


def _check_some_of_each(fractions: Floats, field: str) -> None:
    if not (fractions > 0).any():
        raise InputError(
            "nothing collapsed, which fixes no curve; add stronger shaking", field=field
        )
    if not (fractions < 1).any():
        raise InputError("all collapsed, which fixes no curve; add weaker shaking", field=field)


def _binomial_fit(
    levels: Floats,
    trials: Floats,
    collapses: Floats,
    ln_cdf: Callable[[Floats], Floats],
    ln_pdf: Callable[[Floats], Floats],
    field: str,
) -> tuple[float, float]:
    """Return the median, and the slope in ln(level), that make the stripes likeliest."""
    _check_some_of_each(collapses / trials, field)
    standing = trials - collapses
    if levels[standing > 0].max() <= levels[collapses > 0].min():
        raise InputError(
            "collapses and survivals do not overlap in more than one level, so any steep curve "
            "fits; add levels at which only some records collapse",
            field=field,
        )
    centre, spread = np.log(levels).mean(), np.log(levels).std()
    x = (np.log(levels) - centre) / spread
    if (collapses - trials * collapses.sum() / trials.sum()) @ x <= 1e-9 * trials.sum():
        raise InputError("collapses do not become likelier with stronger shaking", field=field)

    def cost(line: Floats) -> tuple[float, Floats]:
        z = line[0] + line[1] * x
        fell, stood, density = ln_cdf(z), ln_cdf(-z), ln_pdf(z)
        pull = standing * np.exp(density - stood) - collapses * np.exp(density - fell)
        scale = min(collapses.sum(), standing.sum())
        return -(collapses @ fell + standing @ stood) / scale, np.array(
            [pull.sum(), pull @ x]
        ) / scale

    with np.errstate(all="ignore"):
        from scipy.optimize import minimize  # slow to import, and seldom needed

        fit = minimize(cost, [0.0, 1.0], jac=True, method="BFGS", options={"gtol": 1e-10})
        offset, slope = fit.x
        if not np.abs(fit.jac).max() < 1e-5 or slope <= 0:
            raise InputError("no single curve fits these stripes best", field=field)
        return float(np.exp(centre - offset / slope * spread)), float(slope / spread)


def lognormal_from_stripes(levels: Floats, trials: Floats, collapses: Floats) -> Lognormal:
    """Fit by binomial maximum likelihood."""
    median, slope = _binomial_fit(
        levels, trials, collapses, log_ndtr, lambda z: -(z * z + log(2 * pi)) / 2, "stripes"
    )
    return Lognormal(median, 1 / slope)


def s_curve_from_stripes(
    levels: Floats, trials: Floats, collapses: Floats, field: str = "stripes"
) -> SCurve:
    """Fit by binomial maximum likelihood."""

    def ln_pdf(z: Floats) -> Floats:
        return np.asarray(log_expit(z) + log_expit(-z))

    return SCurve(*_binomial_fit(levels, trials, collapses, log_expit, ln_pdf, field))


def power_law_from_points(levels: Floats, fractions: Floats, field: str) -> PowerLaw:
    """Fit by least squares, starting from the best of many straight lines in log10(fraction)."""
    _check_some_of_each(fractions, field)
    inside = (fractions > 0) & (fractions < 1)
    if len(np.unique(levels[inside])) < 3:
        message = "a power law needs three levels with fractions above 0 and under 1"
        raise InputError(message, field=field)
    if (levels - levels.mean()) @ (fractions - fractions.mean()) <= 1e-12:
        raise InputError("collapses do not become likelier with stronger shaking", field=field)
    first, span = levels[inside].min(), np.ptp(levels)
    low, high = np.array([-13.8, -13.8, -1000]), np.array([13.8, 13.8, min(first, 1000)])

    def curve(figures: Floats) -> PowerLaw:
        return PowerLaw(float(np.exp(figures[0])), float(np.exp(figures[1])), float(figures[2]))

    def misses(figures: Floats) -> Floats:
        return np.exp(curve(figures).ln_probability(np.log(levels))) - fractions

    starts = []
    for c in first - span * np.geomspace(0.01, 10, 30):
        weights = fractions[inside] / fractions[inside].max()
        terms = np.column_stack([np.ones(inside.sum()), -1 / (levels[inside] - c)])
        line = np.linalg.lstsq(terms * weights[:, None], np.log(fractions[inside]) * weights)[0]
        start = np.array([line[0], log(max(line[1], 1e-6) / log(10)), c])
        starts.append(start.clip(low + 1e-9, high - 1e-9))
    best = min(starts, key=lambda start: float(np.square(misses(start)).sum()))
    with np.errstate(all="ignore"):
        from scipy.optimize import least_squares  # slow to import, and seldom needed

        fit = least_squares(misses, best, bounds=(low, high), xtol=1e-14, ftol=1e-14, gtol=1e-14)
    return curve(fit.x)


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def r_squared(form: Form, levels: Floats, fractions: Floats) -> float:
    misses = np.exp(form.ln_probability(np.log(levels))) - fractions
    return float(1 - misses @ misses / np.square(fractions - fractions.mean()).sum())
