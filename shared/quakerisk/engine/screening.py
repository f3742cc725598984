"""FEMA 154 arithmetic. Scores are counted in tenths, so that sums are exact in any order."""

import numpy as np
from scipy.special import ndtri

from quakerisk.engine.arrays import Bools, Floats, Ints

SCORE_BETA = 0.8

# Lower bounds of each region above the lowest, in g: at 0.2 s, then at 1 s.
BOUNDS_2015 = (np.array([0.25, 0.5, 1.0, 1.5]), np.array([0.1, 0.2, 0.4, 0.6]))
BOUNDS_2002 = (np.array([0.167, 0.5]), np.array([0.067, 0.2]))


def seismicity_region(short: Floats, one_second: Floats, bounds: tuple[Floats, Floats]) -> Ints:
    """Return the higher of the regions of two motions, from 0; -1 where neither is known.

    A bound belongs to the higher region.
    """
    by_short = np.where(np.isnan(short), -1, bounds[0].searchsorted(short, side="right"))
    by_long = np.where(np.isnan(one_second), -1, bounds[1].searchsorted(one_second, side="right"))
    region: Ints = np.maximum(by_short, by_long)
    return region


def level2_modifiers(values: Floats, group: Ints, caps: Floats) -> Floats:
    """Return the vertical, plan, pounding and other modifiers of Level 2: (buildings, 4).

    values: (buildings, findings), 0 where a finding does not count.
    group: each finding's column in the result, or 4 for a soft-storey item. Only the worst of those
        counts, and it falls under the vertical cap.
    caps: the lowest allowed vertical, plan and pounding modifiers; -inf for no cap.
    """
    member: Bools = group == np.arange(4)[:, None]
    sums = values @ member.T
    sums[:, 0] += values[:, group == 4].min(axis=1, initial=0.0)
    sums[:, :3] = np.maximum(sums[:, :3], caps)
    return sums


def score_ln_median(score: Floats, mce: Floats) -> Floats:
    """Return ln(median) of the lognormal fragility through 10^-score at shaking `mce` in g.

    NaN where the score is 0 or less: no such curve passes through certain collapse.
    """
    chance = 10.0 ** -np.where(score > 0, score, np.nan)
    return np.asarray(np.log(mce) - SCORE_BETA * ndtri(chance))
