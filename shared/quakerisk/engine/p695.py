"""FEMA P-695: adjusted collapse margins, and the margins that are acceptable."""

import numpy as np
from scipy.special import ndtri

from quakerisk.engine.arrays import Floats

RATING_BETAS = {"A": 0.10, "B": 0.20, "C": 0.35, "D": 0.50}


def record_to_record_beta(ductility: Floats) -> Floats:
    return (0.1 + 0.1 * ductility).clip(0.2, 0.4)


def total_beta(ductility: Floats, ratings: list[str]) -> Floats:
    """Return β_TOT to the nearest 0.025."""
    squares = record_to_record_beta(ductility) ** 2 + sum(RATING_BETAS[r] ** 2 for r in ratings)
    return np.asarray(np.floor(np.sqrt(squares) * 40 + 0.5) / 40)


def spectral_shape_factor(period: Floats, ductility: Floats, category: str) -> Floats:
    """period in seconds; category is Dmax, Dmin, C or B."""
    sensitivity = 0.14 * (np.minimum(ductility, 8) - 1) ** 0.42
    target = 1.5 if category == "Dmax" else 1.0
    return np.asarray(np.exp(sensitivity * (target - (0.6 * (1.5 - period)).clip(0, 0.6))))


def acceptable_acmr(beta: Floats, collapse_probability: float) -> Floats:
    return np.asarray(np.exp(-ndtri(collapse_probability) * beta))
