"""The risk integral, λ = ∫ F |dG|, with all shaking beyond a curve's last point counted there.

Every sum runs along one row, in an order that no other row affects. A site therefore gets the same
bits alone as among a million, which one matrix product over all rows would not give.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, sqrt
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.special import erfcx, ndtr

from quakerisk.engine import kernel
from quakerisk.engine.arrays import (
    Bools,
    Floats,
    Ints,
    blocks_of_rows,
    doubles,
    groups,
    stable_order,
)
from quakerisk.engine.curves import Curves
from quakerisk.engine.panels import MAX_DROP, POINTS, WEIGHTS, Integrand, panel_edges

_CACHE_BYTES = 64 << 20
RANGE_SHARE = 0.05
_THREE_POINTS = (0.5 + sqrt(0.15) * np.array([-1, 0, 1], np.float32))[:, None, None]
_WIDEST_SEGMENT = 1.0  # in z
_LN_NEVER = -1e6  # stands for -inf, which cannot be interpolated

# A polynomial through 13 Chebyshev points follows exp(-D·(t − ½)) within 3e-9, for D to MAX_DROP.
_TERMS = 13
_SAMPLES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_SAMPLE_DROPS = (_SAMPLES[:, None] + 1) * MAX_DROP / 2
_THROUGH_SAMPLES = np.linalg.inv(np.vander(_SAMPLES, increasing=True))


@dataclass(frozen=True)
class _Rule:
    """The integral for all curves that share their levels.

    On a segment over which ln G falls by D, ∫ F |dG| = D·G(middle)·∫ F(t)·exp(−D·(t − ½)) dt. The
    last factor is a polynomial in D whose coefficients depend on F and the levels alone, so a row
    costs some multiplications and one product with `weights`: (functions, powers × segments).
    `at_levels` is (points, functions).
    """

    weights: Floats
    at_levels: Floats


def _powers(ln_rates: Floats, drops: Floats) -> Floats:
    """Return D·G(middle) times each power of D, scaled to -1..1: (sites, powers × segments)."""
    powers, scaled = np.empty((_TERMS, *drops.shape)), drops * (2 / MAX_DROP) - 1
    np.multiply(np.exp(ln_rates[:, :-1] - drops / 2), drops, out=powers[0])
    for degree in range(1, _TERMS):
        np.multiply(powers[degree - 1], scaled, out=powers[degree])
    return powers.transpose(1, 0, 2).reshape(len(drops), -1)


def expected_rates(curves: Curves, integrand: Integrand) -> Floats:
    """Return the annual rate of each of the integrand's functions: (sites, functions).

    Holds a relative 1e-6 for any curve and any integrand. `curves` must have at least one row.
    """
    return expected_rates_of_each(curves, [integrand], np.zeros(len(curves), np.intp))


def expected_rates_of_each(curves: Curves, integrands: Sequence[Integrand], own: Ints) -> Floats:
    """Like `expected_rates`, where row i has integrands[own[i]]. All have as many functions."""
    # Pattern 0 stands for rows that share no rule: with levels of their own, or too steep.
    patterns = np.zeros_like(own) if curves.pattern is None else curves.pattern + 1
    if curves.drops.max() > MAX_DROP:
        patterns[curves.drops.max(axis=1) > MAX_DROP] = 0
    kinds, parts = int(patterns.max()) + 1, []
    keys, last, beyond = own * kinds + patterns, curves.last, np.exp(curves.last_ln_rate)[:, None]
    order = stable_order(keys)
    for block in blocks_of_rows(len(order), _TERMS * curves.ln_rates.shape[1] // 2):
        rows = order[block]
        powers = _powers(curves.ln_rates.take(rows, 0), curves.drops.take(rows, 0))
        for key, part in groups(keys[rows]):
            integrand, some = integrands[key // kinds], rows[part]
            if key % kinds == 0:
                parts.append(_row_by_row(curves.take(some), integrand))
                continue
            rule = _rule(integrand, curves.ln_levels[some[0]].tobytes())
            inside = np.matvec(rule.weights, powers.take(part, 0))
            parts.append(inside + rule.at_levels.take(last[some], 0) * beyond[some])
    rates = np.empty((len(order), parts[0].shape[1]))
    rates[order] = np.concatenate(parts)
    return rates


def _ranks(counts: Ints) -> tuple[Ints, Ints]:
    """Split item i into counts[i] parts; return each part's item and its rank within it."""
    item = np.arange(len(counts)).repeat(counts)
    return item, np.arange(len(item)) - (counts.cumsum() - counts)[item]


def _cut(low: Floats, high: Floats, edges: Floats) -> tuple[Ints, Floats, Floats]:
    """Cut segments at `edges`; return each piece's segment, and its start and length as shares."""
    first = edges.searchsorted(low, side="right")
    counts = np.maximum(edges.searchsorted(high) - first, 0) + 1
    segment, rank = _ranks(counts)
    edge, low, width = first[segment] + rank, low[segment], (high - low)[segment]
    with np.errstate(divide="ignore", invalid="ignore"):
        start = np.where(rank == 0, 0.0, (edges.take(edge - 1, mode="clip") - low) / width)
        is_last = rank == counts[segment] - 1
        stop = np.where(is_last, 1.0, (edges.take(edge, mode="clip") - low) / width)
    return segment, start, stop - start


@cached(LRUCache(_CACHE_BYTES, lambda rule: rule.weights.nbytes + 8192), lock=Lock())
def _rule(integrand: Integrand, level_bytes: bytes) -> _Rule:
    ln_levels = np.frombuffer(level_bytes)
    segment, start, length = _cut(ln_levels[:-1], ln_levels[1:], panel_edges(integrand, ln_levels))
    position = start[:, None] + length[:, None] * POINTS
    values = integrand(ln_levels[segment, None] + position * np.diff(ln_levels)[segment, None])
    coefficients = _THROUGH_SAMPLES @ np.exp(_SAMPLE_DROPS * (0.5 - position[:, None, :]))
    by_panel = (coefficients * (length[:, None] * WEIGHTS)[:, None, :]) @ values
    by_segment = np.add.reduceat(by_panel, segment.searchsorted(np.arange(len(ln_levels) - 1)))
    weights = np.ascontiguousarray(by_segment.T.reshape(values.shape[-1], -1))
    return _Rule(weights, integrand(ln_levels))


@cached(LRUCache(_CACHE_BYTES // 4, lambda edges: edges.nbytes + 8192), lock=Lock())
def _lattice_edges(integrand: Integrand, low: int, high: int) -> Floats:
    """Panels grown from whole ln(levels), so that they are the same whichever rows ask."""
    return panel_edges(integrand, np.arange(low, high + 1.0))


def _row_by_row(curves: Curves, integrand: Integrand) -> Floats:
    """Integrate curves with levels of their own, or too steep for a shared rule."""
    ln_levels = curves.ln_levels
    edges = _lattice_edges(integrand, floor(ln_levels.min()), ceil(ln_levels.max()) + 1)
    total = integrand(curves.last_ln_level) * np.exp(curves.last_ln_rate)[:, None]
    for block in blocks_of_rows(len(curves), ln_levels.shape[1] + len(edges)):
        row, point = curves.drops[block].nonzero()
        low, high = ln_levels[block][row, point], ln_levels[block][row, point + 1]
        drop = curves.drops[block][row, point]
        segment, start, length = _cut(low, high, edges)
        counts = (drop[segment] * length // MAX_DROP).astype(np.intp) + 1
        piece, rank = _ranks(counts)
        segment, length = segment[piece], (length / counts)[piece, None]
        position = start[piece, None] + length * (rank[:, None] + POINTS)
        ln_rate = curves.ln_rates[block][row, point][segment, None] - drop[segment, None] * position
        mass = np.exp(ln_rate) * drop[segment, None] * length * WEIGHTS
        values = integrand(low[segment, None] + (high - low)[segment, None] * position)
        owner, sums = row[segment].repeat(len(POINTS)), total[block]
        for column in range(total.shape[1]):
            sums[:, column] += np.bincount(owner, (mass * values[..., column]).ravel(), len(sums))
    return total


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def lognormal_rate(curves: Curves, ln_median: Floats, beta: float) -> Floats:
    """Return λ in closed form, for a lognormal fragility with a median for each site.

    By parts, λ = F(x₀)·G(x₀) + Σ Gᵢ·exp(s·zᵢ + s²/2)·[Φ(zᵢ₊₁ + s) − Φ(zᵢ + s)], where
    z = ln(x/median)/β and s is the fall of ln G for each unit of z. Written with erfcx, each Φ is
    taken from its nearer tail and nothing overflows or cancels.
    """
    rate = np.empty(len(curves))
    for rows in blocks_of_rows(len(curves), 4 * curves.ln_rates.shape[1]):
        z, ln_rates = (curves.ln_levels[rows] - ln_median[rows, None]) / beta, curves.ln_rates[rows]
        left, width = z[:, :-1], z[:, 1:] - z[:, :-1]
        s = curves.drops[rows] / width
        a, b = left + s, z[:, 1:] + s
        height = np.exp(ln_rates - z * z / 2) / 2
        parts = np.copysign(height[:, :-1] * erfcx(np.abs(a) / sqrt(2)), a)
        parts -= np.copysign(height[:, 1:] * erfcx(np.abs(b) / sqrt(2)), b)
        peak = (np.signbit(a) & ~np.signbit(b)).nonzero()
        parts[peak] += np.exp(ln_rates[peak] + s[peak] * (left[peak] + s[peak] / 2))
        parts[(width <= 0) | (ln_rates[:, 1:] == -np.inf)] = 0.0
        rate[rows] = ndtr(z[:, 0]) * np.exp(ln_rates[:, 0]) + parts.sum(axis=1)
    return rate


@np.errstate(invalid="ignore", over="ignore")
def quick_lognormal_rate(curves: Curves, ln_median: Floats, beta: float) -> Floats:
    """Return `lognormal_rate` within 0.01%, and several times faster.

    The formula: λ = F(x₀)·G(x₀) + ∫ G·φ(z) dz, where z = ln(x/median)/β.

    The trick: the exponent ln G − z²/2 is nearly level where the integral gathers, so three Gauss
    points on each segment are enough, in single precision. A row with a segment that matters and
    is wide, or over which the exponent changes much, takes the closed form; the kernel cuts
    such a segment into pieces instead.
    """
    rate = np.empty(len(curves))
    if kernel.compiled:
        kernel.compiled.quick_lognormal_rate(*curves.arrays, doubles(ln_median), beta, rate)
        return rate
    for rows in blocks_of_rows(len(curves), 3 * curves.ln_rates.shape[1]):
        z = ((curves.ln_levels[rows] - ln_median[rows, None]) / beta).T.astype(np.float32, "C")
        ln_rates = np.maximum(curves.ln_rates[rows], _LN_NEVER).T.astype(np.float32, "C")
        exponent, width = ln_rates - z * z / 2, z[1:] - z[:-1]
        top, change = exponent.max(axis=0), exponent[1:] - exponent[:-1]
        start, bulge = exponent[:-1] - top, width * width / 2
        inner = start + change * _THREE_POINTS + bulge * (_THREE_POINTS * (1 - _THREE_POINTS))
        heights = np.exp(np.maximum(inner, -80, out=inner), out=inner)
        areas = ((heights[0] + heights[2]) * 5 + heights[1] * 8) * width / 18
        total = (areas * (ln_rates[1:] > _LN_NEVER)).T.astype(np.float64, "C").sum(axis=1) * np.exp(
            top, dtype=np.float64
        )
        # The further a segment lies below the top, the less its error counts.
        depth = -np.maximum(start, start + change)
        rough = (width > _WIDEST_SEGMENT) | (np.abs(change) > 2.5 + depth / 2)
        rough &= (depth < 14 + bulge) & (ln_rates[1:] > _LN_NEVER)
        rate[rows] = np.where(rough.any(axis=0), np.nan, total / sqrt(2 * np.pi))
    rate += ndtr((curves.ln_levels[:, 0] - ln_median) / beta) * np.exp(curves.ln_rates[:, 0])
    if len(rest := np.isnan(rate).nonzero()[0]):
        rate[rest] = lognormal_rate(curves.take(rest), ln_median[rest], beta)
    return rate


def range_doubts(
    curves: Curves, at_first: Floats, at_last: Floats, rates: Floats
) -> tuple[Bools, Bools]:
    """Return where a curve starts too late, and where it stops too early, for its fragility.

    The arguments are (sites, states): the probabilities at a curve's two ends, and the integrals.
    """
    late = (at_first > RANGE_SHARE).any(axis=1) & (curves.ln_rates[:, 0] > -np.inf)
    missed = (1 - at_last) * np.exp(curves.last_ln_rate)[:, None]
    return late, np.asarray((missed > RANGE_SHARE * rates).any(axis=1))
