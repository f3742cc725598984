"""Risk-targeted motions (Luco et al. 2007): the design level that gives a target collapse rate."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from quakerisk.engine.arrays import Floats, Ints, groups, pick, unknown
from quakerisk.engine.curves import Curves
from quakerisk.engine.integral import Rule, lognormal_rate
from quakerisk.engine.panels import gauss_legendre
from quakerisk.engine.scores import RATE_1_IN_50

MAPPED_BETA = 0.8  # as in the ASCE 7-10 maps
ANCHOR = 0.1  # the chance of collapse at the design level

_POINTS, _WEIGHTS = gauss_legendre(4)
_TRIALS = np.arange(-7, 7) * 0.125  # ln(level) tried, around the first level that is rare enough
_OTHERS = np.array([[j for j in range(4) if j != i] for i in range(4)])


def risk_targeted_motion(
    curves: Curves, beta: float, target_rate: float = RATE_1_IN_50, anchor: float = ANCHOR
) -> Floats:
    """Return the level at which a lognormal fragility through `anchor` gives `target_rate`.

    NaN where that level lies off a curve's range.
    """
    # Imported here because it adds a third of a second to every start, and is seldom needed.
    from scipy.optimize.elementwise import find_root

    offset = -beta * float(ndtri(anchor))

    def excess(ln_level: Floats, rows: Ints) -> Floats:
        rate = lognormal_rate(curves.take(rows.astype(np.intp)), ln_level + offset, beta)
        return np.log(np.maximum(rate, 1e-300) / target_rate)

    with np.errstate(divide="ignore", invalid="ignore"):
        root = find_root(
            excess,
            (curves.ln_levels[:, 0], curves.last_ln_level),
            args=(np.arange(len(curves)),),
            tolerances={"xatol": 1e-11, "xrtol": 0.0},
        )
    return np.where(root.success, np.exp(root.x), np.nan)


def mapped_motion(curves: Curves) -> Floats:
    """Return `risk_targeted_motion` at the maps' β, within 0.01% and many times faster.

    The collapse rate is so smooth in the design level that a cubic through a few trial levels finds
    the root. Rows that the trials do not suit go to the exact search.
    """
    ln_motion = unknown(len(curves))
    if curves.pattern is not None:
        for _, rows in groups(curves.pattern):
            ln_motion[rows] = _from_trials(
                curves if len(rows) == len(curves) else curves.take(rows)
            )
    motion = np.exp(ln_motion)
    inside = (ln_motion >= curves.ln_levels[:, 0]) & (ln_motion <= curves.last_ln_level)
    if not inside.all():
        rest = (~inside & (curves.ln_rates[:, 0] > np.log(RATE_1_IN_50))).nonzero()[0]
        motion[~inside] = np.nan
        if len(rest):
            motion[rest] = risk_targeted_motion(curves.take(rest), MAPPED_BETA)
    return motion


@np.errstate(divide="ignore", invalid="ignore")
def _from_trials(curves: Curves) -> Floats:
    ln_levels, drops, last = curves.ln_levels[0], curves.drops, curves.last
    if (ln_levels[1:] - ln_levels[:-1]).max() > MAPPED_BETA:
        return unknown(len(curves))
    rates, last_rate = np.exp(curves.ln_rates[:, :-1]), np.exp(curves.last_ln_rate)
    falls, centre = rates * drops, (rates > 2 * RATE_1_IN_50).sum(axis=1)
    tried = np.empty((len(curves), len(_TRIALS)))
    for point, rows in groups(centre):
        rule = _trial_rule(ln_levels.tobytes(), point)
        tried[rows] = rule.apply(falls[rows], drops[rows], last[rows], last_rate[rows])
    above = (tried > RATE_1_IN_50).sum(axis=1)
    near = np.minimum(np.maximum(above - 2, 0), len(_TRIALS) - 4)[:, None] + np.arange(4)
    y = np.log(pick(tried, near) / RATE_1_IN_50)
    others = y[:, _OTHERS]
    lagrange = (others / (others - y[:, :, None])).prod(axis=2)
    ln_motion = ln_levels[centre] + (lagrange * _TRIALS[near]).sum(axis=1)
    # Four nodes miss a cliff in the curve, and a cubic misses a rate that has stopped changing.
    cliff = ((drops > 3) & (rates * np.square(np.square(drops * drops)) > 3)).any(axis=1)
    trusted = (above > 0) & (above < len(_TRIALS)) & (y[:, 0] - y[:, 3] > 0.25) & ~cliff
    return np.where(trusted, ln_motion, np.nan)


@lru_cache(maxsize=128)
def _trial_rule(level_bytes: bytes, point: int) -> Rule:
    ln_levels = np.frombuffer(level_bytes)
    segments = len(ln_levels) - 1
    segment, position = np.arange(segments).repeat(len(_POINTS)), np.tile(_POINTS, segments)
    ln_medians = ln_levels[point] + _TRIALS - MAPPED_BETA * ndtri(ANCHOR)
    nodes = ln_levels[segment] + position * np.diff(ln_levels)[segment]
    weights = ndtr((nodes - ln_medians[:, None]) / MAPPED_BETA) * np.tile(_WEIGHTS, segments)
    return Rule(segment, position, weights, ndtr((ln_levels[:, None] - ln_medians) / MAPPED_BETA))
