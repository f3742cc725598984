"""Loss from incremental dynamic analysis, after Xian, He and Ou."""

from dataclasses import dataclass
from math import log

import numpy as np
from scipy.special import ndtr

from quakerisk.engine.arrays import Floats
from quakerisk.engine.fragility import SCurve, Table
from quakerisk.errors import InputError


def damage_index(participation: Floats, initial_period: Floats, final_period: Floats) -> float:
    """Return one record's index from the lengthening of each mode's period."""
    return float(np.linalg.norm(participation * (1 - (initial_period / final_period) ** 2)))


def curve_from_margin(median: float, mce: float, probability_at_mce: float) -> SCurve:
    """Return the collapse curve through the median, and through the probability at MCE shaking."""
    if median == mce:
        raise InputError("a CMR of 1 fixes no curve: the median equals the MCE", field="margin")
    n = log(1 / probability_at_mce - 1) / log(median / mce)
    if n <= 0:
        message = "it must be under 0.5 where the median is above the MCE, and over it otherwise"
        raise InputError(message, field="margin.probability_at_mce")
    return SCurve(median, n)


def state_probabilities(standing: Floats, bounds: Floats) -> Floats:
    """Split a lognormal through the indexes of standing buildings at `bounds`, scaled to sum to 1.

    An index of 0 has no logarithm, and counts in the first state.
    """
    logs = np.log(standing[standing > 0])
    shares = np.zeros(len(bounds))
    if len(logs):
        spread = max(logs.std(ddof=1), 1e-9) if len(logs) > 1 else 1e-9
        below = ndtr((np.log(bounds) - logs.mean()) / spread)
        shares = np.diff(below, prepend=0.0) / below[-1] * len(logs) / len(standing)
    shares[0] += 1 - len(logs) / len(standing)
    return shares


@dataclass(frozen=True)
class MeanLoss:
    """The integrand E[L] = (1 − P_C)·repair + P_C, where `repair` is the ratio if it stands."""

    collapse: SCurve
    repair: Table

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.repair.breaks

    def __call__(self, ln_x: Floats) -> Floats:
        collapse, repair = (np.exp(f.ln_probability(ln_x)) for f in (self.collapse, self.repair))
        return np.asarray((1 - collapse) * repair + collapse)[..., None]
