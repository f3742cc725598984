"""A collapse rate on given curves, and what quadrature says it should be."""

import numpy as np
import pytest

from tests.support.local import CURVE, FRAME, assess
from tests.support.quadrature import lognormal, reference_rate

PGA = CURVE | {"imt": "PGA"}
LEVELS, RATES = np.array(CURVE["levels"]), CURVE["rates"]


def rate(hazard, fragility=FRAME, building=None, **options):
    return assess(building or {}, {"curves": hazard}, fragility, **options)["collapse"][
        "annual_rate"
    ]


def on_levels(levels, median=0.75):
    return pytest.approx(reference_rate(levels, RATES, lognormal(median, 0.5)), rel=1e-6)
