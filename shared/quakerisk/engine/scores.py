"""Scores and probabilities, after Beesam's thesis."""

from math import log, log1p

import numpy as np

from quakerisk.engine.arrays import Floats

RATE_2_IN_50 = -log1p(-0.02) / 50
RATE_1_IN_50 = -log1p(-0.01) / 50


def probability_within(annual_rate: Floats, years: float) -> Floats:
    """Return the chance of at least one event in `years`."""
    return -np.expm1(-annual_rate * years)


def score(ln_probability: Floats) -> Floats:
    """Return -log10 of the chance of collapse in MCE shaking; NaN where that chance is 0."""
    return np.where(ln_probability > -np.inf, 0.0 - ln_probability / log(10), np.nan)


def risk_score(annual_rate: Floats, years: float) -> Floats:
    """Return -log10 of the collapses expected in `years`: 2 means one in a hundred.

    NaN where the rate is 0.
    """
    expected = annual_rate * years
    return -np.log10(np.where(expected > 0, expected, np.nan))
