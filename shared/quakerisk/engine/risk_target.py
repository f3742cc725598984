"""Risk-targeted motions (Luco et al. 2007): the design level that gives a target collapse rate."""

from functools import lru_cache
from math import log, pi, sqrt

import numpy as np
from scipy.special import ndtr, ndtri

from quakerisk.engine import kernel
from quakerisk.engine.arrays import (
    Floats,
    Ints,
    Singles,
    blocks_of_rows,
    doubles,
    groups,
    pick,
    unknown,
)
from quakerisk.engine.curves import Curves
from quakerisk.engine.integral import lognormal_rate
from quakerisk.engine.panels import gauss_legendre
from quakerisk.engine.scores import RATE_1_IN_50

MAPPED_BETA = 0.8  # as in the ASCE 7-10 maps
ANCHOR = 0.1  # the chance of collapse at the design level

_SPACING = 0.14  # of the trial levels, in ln(level)
_TRIALS = np.arange(-7, 5)  # around the curve's first level that is rare enough
_SAFE_DROP = 4.5  # of ln(rate) over one segment
_MOST_LEVELS = 64  # for the kernel, whose weights grow with the square of them
_POINTS, _WEIGHTS = gauss_legendre(3)
_SHARES = _POINTS.astype(np.float32)[:, None, None]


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
    """Return `risk_targeted_motion` at the maps' β, within 0.1% and many times faster.

    The collapse rate is so smooth in the design level that a cubic through a few trial levels finds
    the root. Rows that the trials do not suit go to the exact search.
    """
    ln_motion = unknown(len(curves))
    if len(curves) and curves.pattern is not None and not np.count_nonzero(curves.pattern):
        ln_levels = curves.ln_levels_of(0)
        suited = _suits_trials(level_bytes := ln_levels.tobytes())
        if suited and kernel.compiled and len(ln_levels) <= _MOST_LEVELS:
            rates, rules = doubles(curves.ln_rates), _all_trials(level_bytes)
            kernel.compiled.from_trials(rates, *rules, RATE_1_IN_50, _SAFE_DROP, ln_motion)
        elif suited:
            for rows in blocks_of_rows(len(curves), 2 * len(ln_levels)):
                ln_motion[rows] = _from_trials(ln_levels, curves.ln_rates[rows])
    motion = np.exp(ln_motion)
    inside = (ln_motion >= curves.first_ln_level) & (ln_motion <= curves.last_ln_level)
    if np.count_nonzero(inside) < len(inside):
        rest = (~inside & (curves.ln_rates[:, 0] > np.log(RATE_1_IN_50))).nonzero()[0]
        motion[~inside] = np.nan
        if len(rest):
            motion[rest] = risk_targeted_motion(curves.take(rest), MAPPED_BETA)
    return motion


@np.errstate(divide="ignore", invalid="ignore")
def _from_trials(ln_levels: Floats, ln_rates: Floats) -> Floats:
    """Find ln(motion) for curves on the levels `ln_levels`; NaN where that cannot be trusted.

    The formula: solve λ(m) = ∫ G dF + G(x₀)·F(x₀) = RATE_1_IN_50 for the design level m, where F is
    lognormal with F(m) = ANCHOR. `risk_targeted_motion` is its plain version.

    The trick: curves share their levels, so λ at twelve trial levels is a fixed weighted sum of G
    at three nodes of each segment. ln m is then read off a cubic through the four nearest trials.
    """
    # Single precision is ample here, and its exponential is several times faster.
    by_level = ln_rates.T.astype(np.float32, order="C")
    starts, stops = by_level[:-1], by_level[1:]
    point = (starts > log(2 * RATE_1_IN_50)).sum(axis=0)
    rates = np.exp(starts * (1 - _SHARES) + stops * _SHARES).reshape(-1, len(point)).T
    # Three nodes miss a cliff, unless it lies where shaking is too rare to move the root.
    steep, rarity = starts - stops - _SAFE_DROP, np.maximum(log(RATE_1_IN_50) - starts, 0.0)
    cliff = ((steep > 3 * rarity) & (steep < np.inf) & (rarity < 12)).any(axis=0)
    tried = np.empty((len(point), len(_TRIALS)))
    for centre, rows in groups(point):
        along, at_start = _trial_weights(ln_levels.tobytes(), centre)
        inside = np.matvec(along, np.ascontiguousarray(rates[rows]))
        tried[rows] = inside + at_start * np.exp(ln_rates[rows, :1])
    above = (tried > RATE_1_IN_50).sum(axis=1)
    first = np.minimum(np.maximum(above - 2, 0), len(_TRIALS) - 4)
    y = np.ascontiguousarray(np.log(pick(tried, first[:, None] + np.arange(4)) / RATE_1_IN_50).T)
    # Newton's divided differences, for the trial's number as a cubic in y, read at y = 0.
    one = 1 / (y[1:] - y[:-1])
    two = (one[1:] - one[:-1]) / (y[2:] - y[:-2])
    offset = -y[0] * (one[0] - y[1] * (two[0] - y[2] * (two[1] - two[0]) / (y[3] - y[0])))
    # A cubic misses a rate that has stopped changing.
    trusted = (above > 0) & (above < len(_TRIALS)) & (y[0] - y[3] > 0.25) & ~cliff
    return np.where(trusted, ln_levels[point] + (_TRIALS[first] + offset) * _SPACING, np.nan)


@lru_cache(maxsize=256)
def _suits_trials(level_bytes: bytes) -> bool:
    return bool(np.diff(np.frombuffer(level_bytes)).max() <= MAPPED_BETA)


@lru_cache(maxsize=32)
def _all_trials(level_bytes: bytes) -> tuple[Singles, Floats, Floats, Singles]:
    """Return `_trial_weights` around every level, the trials' ln(levels), and the nodes."""
    ln_levels = np.frombuffer(level_bytes)
    around = (_trial_weights(level_bytes, centre) for centre in range(len(ln_levels)))
    along, at_start = map(np.array, zip(*around, strict=True))
    trials = ln_levels[:, None] + _TRIALS * _SPACING
    return np.ascontiguousarray(along.transpose(0, 2, 1)), at_start, trials, _SHARES.ravel()


@lru_cache(maxsize=256)
def _trial_weights(level_bytes: bytes, centre: int) -> tuple[Singles, Floats]:
    """Return the weights of G at each segment's nodes, for ∫ G dF; and F(x₀), that of G(x₀)."""
    ln_levels = np.frombuffer(level_bytes)
    widths = np.diff(ln_levels) / MAPPED_BETA
    ln_medians = ln_levels[centre] + _TRIALS * _SPACING - MAPPED_BETA * ndtri(ANCHOR)
    z = (ln_levels[:-1] - ln_medians[:, None, None]) / MAPPED_BETA
    density = np.exp(-np.square(z + _POINTS[:, None] * widths) / 2) / sqrt(2 * pi)
    along = (density * _WEIGHTS[:, None] * widths).reshape(len(_TRIALS), -1)
    return along.astype(np.float32), ndtr(z[:, 0, 0])
