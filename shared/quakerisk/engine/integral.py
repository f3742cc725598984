"""The risk integral, λ = ∫ F |dG|, with all shaking beyond a curve's last point counted there.

Every sum runs along one row, in an order that no other row affects. A site therefore gets the same
bits alone as among a million, which a matrix product through BLAS would not give.
"""

from dataclasses import dataclass
from math import ceil, floor, sqrt
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.special import erfcx, ndtr

from quakerisk.engine.arrays import Bools, Floats, Ints, groups
from quakerisk.engine.curves import Curves
from quakerisk.engine.panels import MAX_DROP, POINTS, WEIGHTS, Integrand, panel_edges

_CACHE_BYTES = 64 << 20
_BLOCK = 1 << 16  # array elements worked on at a time, to stay in the processor's cache
RANGE_SHARE = 0.05


@dataclass(frozen=True)
class Rule:
    """Quadrature for curves that share their levels.

    Node q lies `position[q]` of the way along segment `segment[q]`. `weights` is (functions, nodes)
    and `at_levels` (points, functions).
    """

    segment: Ints
    position: Floats
    weights: Floats
    at_levels: Floats

    def apply(self, falls: Floats, drops: Floats, last: Ints, last_rate: Floats) -> Floats:
        """Integrate rows given `drops` of ln(rate), and `falls`: rate times drop, by segment."""
        total: Floats = self.at_levels.take(last, 0) * last_rate[:, None]
        step = max(_BLOCK // len(self.segment), 1)
        for start in range(0, len(drops), step):
            rows = slice(start, start + step)
            density = drops[rows].take(self.segment, 1)
            density *= -self.position
            np.exp(density, out=density)
            density *= falls[rows].take(self.segment, 1)
            total[rows] += np.vecdot(density[:, None, :], self.weights)
        return total


def expected_rates(curves: Curves, integrand: Integrand) -> Floats:
    """Return the annual rate of each of the integrand's functions: (sites, functions).

    Holds a relative 1e-6 for any curve and any integrand. `curves` must have at least one row.
    """
    if curves.pattern is None:
        return _row_by_row(curves, integrand)
    drops, last = curves.drops, curves.last
    falls, last_rate = np.exp(curves.ln_rates[:, :-1]) * drops, np.exp(curves.last_ln_rate)
    parts = []
    for key, rows in groups(np.where(drops.max(axis=1) > MAX_DROP, -1, curves.pattern)):
        if key < 0:
            parts.append((rows, _row_by_row(curves.take(rows), integrand)))
        else:
            rule = _rule(integrand, curves.ln_levels[rows[0]].tobytes())
            parts.append((rows, rule.apply(falls[rows], drops[rows], last[rows], last_rate[rows])))
    rates = np.empty((len(curves), parts[0][1].shape[1]))
    for rows, part in parts:
        rates[rows] = part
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


@cached(
    LRUCache(_CACHE_BYTES, lambda rule: rule.weights.nbytes + 2 * rule.position.nbytes + 8192),
    lock=Lock(),
)
def _rule(integrand: Integrand, level_bytes: bytes) -> Rule:
    ln_levels = np.frombuffer(level_bytes)
    piece, start, length = _cut(ln_levels[:-1], ln_levels[1:], panel_edges(integrand, ln_levels))
    segment = piece.repeat(len(POINTS))
    position = (start[:, None] + length[:, None] * POINTS).ravel()
    values = integrand(ln_levels[segment] + position * np.diff(ln_levels)[segment])
    weights = np.ascontiguousarray(values.T * (length[:, None] * WEIGHTS).ravel())
    return Rule(segment, position, weights, integrand(ln_levels))


@cached(LRUCache(_CACHE_BYTES // 4, lambda edges: edges.nbytes + 8192), lock=Lock())
def _lattice_edges(integrand: Integrand, low: int, high: int) -> Floats:
    """Panels grown from whole ln(levels), so that they are the same whichever rows ask."""
    return panel_edges(integrand, np.arange(low, high + 1.0))


def _row_by_row(curves: Curves, integrand: Integrand) -> Floats:
    """Integrate curves with levels of their own, or too steep for a shared rule."""
    ln_levels = curves.ln_levels
    edges = _lattice_edges(integrand, floor(ln_levels.min()), ceil(ln_levels.max()) + 1)
    total = integrand(curves.last_ln_level) * np.exp(curves.last_ln_rate)[:, None]
    step = max(_BLOCK // (ln_levels.shape[1] + len(edges)), 1)
    for first in range(0, len(curves), step):
        block = slice(first, first + step)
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
    z = (curves.ln_levels - ln_median[:, None]) / beta
    left, width = z[:, :-1], z[:, 1:] - z[:, :-1]
    s = curves.drops / width
    a, b = left + s, z[:, 1:] + s
    height = np.exp(curves.ln_rates - z * z / 2) / 2
    from_a = np.copysign(height[:, :-1] * erfcx(np.abs(a) / sqrt(2)), a)
    from_b = np.copysign(height[:, 1:] * erfcx(np.abs(b) / sqrt(2)), b)
    parts = from_a - from_b
    peak = np.signbit(a) & ~np.signbit(b)
    parts[peak] += np.exp(curves.ln_rates[:, :-1][peak] + s[peak] * (left[peak] + s[peak] / 2))
    parts[(width <= 0) | (curves.ln_rates[:, 1:] == -np.inf)] = 0.0
    rate: Floats = ndtr(z[:, 0]) * np.exp(curves.ln_rates[:, 0]) + parts.sum(axis=1)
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
