"""The simple model of Beesam's sensitivity study: a hazard line ln G = M·x + B."""

from math import log

import numpy as np
from scipy.special import log_ndtr

from quakerisk.engine import scores
from quakerisk.engine.arrays import Floats
from quakerisk.engine.curves import Curves
from quakerisk.engine.integral import lognormal_rate
from quakerisk.errors import InputError

_THROUGH = np.array([0.1, 0.5])  # g
_FIRST_LEVEL, _LAST_RATE, _MCE_RATE = 0.001, 1e-9, 1 / 2500
_POINTS = 20_000  # enough for straight log-log segments to follow the line within 1e-6


@np.errstate(invalid="ignore")
def hazard_line(curves: Curves) -> tuple[Floats, Floats]:
    """Return M and B of the line through each curve at 0.1 g and 0.5 g, if it has both."""
    low, high = curves.ln_rate_at(np.tile(np.log(_THROUGH), (len(curves), 1))).T
    slope = (high - low) / (_THROUGH[1] - _THROUGH[0])
    return slope, low - slope * _THROUGH[0]


def outputs(
    *,
    median: float,
    beta: float,
    risk_coefficient: float,
    slope: float,
    intercept: float,
    years: float,
) -> dict[str, float]:
    """Return the score, annual_rate, risk_score and pmfr of one building on one line."""
    mce = risk_coefficient * (log(_MCE_RATE) - intercept) / slope
    if mce <= 0:
        raise InputError(
            f"with B = {intercept:.3g} no shaking is as frequent as once in 2,500 years, so there "
            "is no MCE; leave out the quietest sites, or raise the intercept",
            field="inputs.intercept",
        )
    levels = np.geomspace(_FIRST_LEVEL, (log(_LAST_RATE) - intercept) / slope, _POINTS)
    line = Curves(np.log(levels)[None], (slope * levels + intercept)[None])
    rate = lognormal_rate(line, np.log([median]), beta)
    score = float(scores.score(log_ndtr(np.log([mce / median]) / beta))[0])
    risk_score = float(scores.risk_score(rate, years)[0])
    return {
        "score": score,
        "annual_rate": float(rate[0]),
        "risk_score": risk_score,
        "pmfr": risk_score - score,
    }
