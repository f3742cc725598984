"""PAGER's route from EMS-98, experts and field surveys to the fraction that collapses."""

import numpy as np
from scipy.special import betainc, digamma, polygamma

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError

_NONE, _FEW, _MANY, _MOST = (0.0, 0.0), (0.0, 0.2), (0.1, 0.6), (0.5, 1.0)
# Class A's shares in damage grades 4 and 5. Each better class is one intensity later.
_CLASS_A = {7: (_FEW, _NONE), 8: (_MANY, _FEW), 9: (_MOST, _MANY)}
_GRADE_4_COLLAPSES = 0.25


def ems98_collapse_range(membership: Floats, intensity: int) -> Floats:
    """Return the low and high fraction that collapses. `membership` is the share in A, B, C, D."""
    grades = np.array([_CLASS_A.get(intensity - later, (_NONE, _NONE)) for later in range(4)])
    grade4, grade5 = grades[:, 0], grades[:, 1]
    return np.asarray(membership @ (grade5 + (1 - grade5) * _GRADE_4_COLLAPSES * grade4))


@np.errstate(all="ignore")
def fit_beta(fractions: Floats, field: str) -> tuple[float, float]:
    """Return α and β by maximum likelihood, for fractions strictly between 0 and 1."""
    if len(fractions) < 2:
        raise InputError(
            "two fractions above 0 and under 1 are needed to fit a spread", field=field
        )
    if np.ptp(fractions) <= 1e-4 * min(fractions.max(), 1 - fractions.min()):
        raise InputError("the fractions are all equal, which fixes no spread", field=field)
    mean, logs = fractions.mean(), np.array([np.log(fractions).mean(), np.log1p(-fractions).mean()])
    shape = np.array([mean, 1 - mean]) * max(mean * (1 - mean) / fractions.var() - 1, 1e-3)
    for _ in range(200):
        gradient = logs - digamma(shape) + digamma(shape.sum())
        apart, joint = polygamma(1, shape), polygamma(1, shape.sum())
        step = (gradient + (gradient / apart).sum() / (1 / joint - (1 / apart).sum())) / apart
        shape = np.maximum(shape + step, shape / 4)
        if (np.abs(step) < 1e-7 * shape).all() and 1e-3 <= shape.min() <= shape.max() <= 1e9:
            return float(shape[0]), float(shape[1])
    raise InputError("the fractions are too close together, or too extreme, to fit", field=field)


def beta_from_range(low: float, high: float) -> tuple[float, float]:
    """Return α and β whose 5th and 95th percentiles are a range's ends.

    A low end of 0 is taken as a hundredth of the high end.
    """
    from scipy.optimize import brentq  # slow to import, and seldom needed

    low = low or high / 100
    if not 0 < low < high < 1:
        raise InputError(
            "a range needs a high end above its low end and under 1; 0 to 0 fixes no distribution",
            field="range",
        )

    def beta_for(alpha: float) -> float:
        return float(np.exp(brentq(lambda b: betainc(alpha, np.exp(b), high) - 0.95, -30, 40)))

    try:
        alpha = np.exp(
            brentq(lambda a: betainc(np.exp(a), beta_for(np.exp(a)), low) - 0.05, -6, 16)
        )
        return float(alpha), beta_for(alpha)
    except (ValueError, RuntimeError):
        raise InputError("the range is too narrow or too extreme to fit", field="range") from None
