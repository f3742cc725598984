"""How much of a fragility's integral may lie past the end of a hazard curve."""

import numpy as np
from scipy.special import log_ndtr

from quakerisk.engine.arrays import Floats, pick
from quakerisk.engine.curves import Curves


@np.errstate(invalid="ignore", divide="ignore")
def lognormal_tail_share(curves: Curves, ln_median: Floats, beta: float) -> Floats:
    """Return ∫ G dF past each curve's last level L, over G(L), for a lognormal F.

    G goes on with the slope −k of its last segment in log-log. Hazard curves bend downward, so
    this is an upper bound: exp(kβz + k²β²/2)·Φ(−z − kβ), with z = ln(L/median)/β. With no slope to
    go by, k is 0, which gives 1 − F(L).
    """
    before = np.maximum(curves.last - 1, 0)
    width = curves.last_ln_level - pick(curves.ln_levels, before)
    drop = pick(curves.ln_rates, before) - curves.last_ln_rate
    steep = beta * np.where(width > 1e-3, drop / width, 0)
    z = (curves.last_ln_level - ln_median) / beta
    share: Floats = np.exp(steep * (z + steep / 2) + log_ndtr(-z - steep))
    return share
