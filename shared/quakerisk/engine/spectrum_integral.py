"""The risk integral of capacity-spectrum classes, on sites' curves of Sa(0.3) and Sa(1.0).

The formula: a displacement D is exceeded at the rate G(D) = min(Gs(Ss*(D)), G1(S1*(D))), and by
parts λ = ∫ G dF. A curve is flat before its first point, and 0 after its last.

The trick: G is smooth between the displacements that the curves' levels cause, and those depend on
the class and the levels alone. So the integral is a weighted sum of G at two points of each such
panel, and all sites with the same levels share the points and the weights. A row costs one
product, whose bits no other row affects. It is taken in single precision, which is a thousand times
finer than the panels are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import sqrt
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from quakerisk.engine.arrays import (
    EvenTable,
    Floats,
    Ints,
    Singles,
    blocks_of_rows,
    doubles,
    groups,
)
from quakerisk.engine.capacity_spectrum import PARTS, STATES, SpectrumFragility
from quakerisk.engine.curves import Curves
from quakerisk.engine.zone_losses import LN_RATES, STEP, share_rarer

FUNCTIONS = len(PARTS) * STATES
_WIDEST_PANEL = 0.35  # in ln D
_GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / sqrt(3)
_LN_NEVER = -1e12  # stands for -inf, which cannot be interpolated
_CACHE_BYTES = 48 << 20


@dataclass(frozen=True, eq=False)
class SpectrumLosses:
    """A class, with what its damage costs and what a retrofit avoids.

    loss_steps: what each state of each part adds to the loss ratio: (uses, FUNCTIONS).
    shares[i] of the damage is avoided from the reference PGA pga[i] upward, and shares[0] below
    pga[0] too. A share of NaN is not known.
    """

    fragility: SpectrumFragility
    loss_steps: Floats
    pga: tuple[float, ...] = (0.0,)
    shares: tuple[float, ...] = (np.nan,)
    token: object = field(default_factory=object)  # a key that does not keep the tables alive

    @cached_property
    def _share_steps(self) -> Floats:
        return self.fragility.capacity.ln_displacement_at_pga(np.log(self.pga[1:]))

    def __call__(self, ln_d: Floats) -> Floats:
        """Return the probabilities, followed by the part of each that a retrofit avoids."""
        each = self.fragility(ln_d)
        share = np.array(self.shares)[self._share_steps.searchsorted(ln_d, side="right")]
        return np.concatenate([each, each * share[..., None]], axis=-1)

    @cached_property
    def edges(self) -> Floats:
        """The ln D of the panels' edges that every hazard has. A step has a thin panel."""
        low, high = self.fragility.ln_range
        steps = self._share_steps[np.diff(self.shares) != 0]
        even = np.linspace(low, high, int((high - low) / _WIDEST_PANEL) + 2)
        at_yield = np.log([self.fragility.capacity.dy])
        return np.concatenate([even, at_yield, steps - 1e-9, steps + 1e-9])

    @cached_property
    def ln_ratio(self) -> EvenTable:
        """ln(mean loss ratio) against ln D, with a function for each use."""
        ln_d = np.arange(*self.fragility.ln_range, 1 / 32)
        ratios = self.loss_steps @ self.fragility(ln_d).T
        return EvenTable(ln_d, np.log(np.maximum(ratios, 1e-300)))

    @cached_property
    def arrays(self) -> tuple[Any, ...]:
        """The tables, and the structural states' ln(medians) and βs, as the kernel reads them."""
        tables = (*self.fragility.capacity.inverses, self.ln_ratio)
        states = np.log(doubles(self.fragility.medians[0])), doubles(self.fragility.betas[0])
        return *(part for table in tables for part in table.arrays), *states


@dataclass(frozen=True)
class _Points:
    """Points on curves, each by its segment and its share of the way along: (points, sites)."""

    segment: Ints
    share: Singles

    @classmethod
    def at(cls, wanted: Floats, ln_levels: Floats) -> "_Points":
        along = np.arange(ln_levels.shape[1], dtype=np.float64)
        place = np.array(
            [
                np.interp(x, own, along, 0, len(own) - 0.5)
                for x, own in zip(wanted, ln_levels, strict=True)
            ]
        )
        segment = place.astype(np.intp)
        return cls(segment.T, (place - segment).T.astype(np.float32))

    def ln_rates(self, with_rises: Singles) -> Singles:
        """Read curves, given as by `_with_rises`, at these points: (points, sites)."""
        if self.segment.shape[1] == 1:
            low, rise = with_rises.take(self.segment[:, 0], 1)
        else:
            low, rise = np.take_along_axis(with_rises, self.segment[None], 1)
        found: Singles = rise * self.share
        found += low
        return found


@dataclass(frozen=True)
class _Rule:
    """Where G is read on each curve, and its weights there: (sites, functions, points)."""

    short: _Points
    long: _Points
    weights: Singles


def _rule(losses: SpectrumLosses, short_levels: Floats, long_levels: Floats) -> _Rule:
    """Return the rule of each site's levels. The arguments are (sites, levels), in logs."""
    capacity = losses.fragility.capacity
    fixed = np.broadcast_to(losses.edges, (len(short_levels), len(losses.edges)))
    edges = np.hstack([fixed, *capacity.ln_displacements(short_levels, long_levels)])
    edges = np.sort(edges.clip(*losses.fragility.ln_range), axis=1)
    ln_d = edges[:, :-1, None] + np.diff(edges)[..., None] * _GAUSS_POINTS
    at_edges, mean = losses(edges), losses(ln_d).mean(axis=2)
    # The two points share the rise of F over their panel so that a straight G is exact.
    half = np.diff(at_edges, axis=1) / 2
    lean = sqrt(3) * (at_edges[:, :-1] + half - mean)
    lean = np.minimum(np.maximum(lean, -abs(half)), abs(half))
    weights = np.stack([half - lean, half + lean], axis=2).reshape(len(edges), -1, 2 * FUNCTIONS)
    weights[:, 0] += at_edges[:, 0]
    short, long = capacity.ln_ordinates(ln_d.reshape(len(edges), -1))
    by_function = np.ascontiguousarray(weights.transpose(0, 2, 1), np.float32)
    return _Rule(_Points.at(short, short_levels), _Points.at(long, long_levels), by_function)


def _rule_of_levels(losses: SpectrumLosses, short_bytes: bytes, long_bytes: bytes) -> _Rule:
    rule = _rule(losses, np.frombuffer(short_bytes)[None], np.frombuffer(long_bytes)[None])
    used = rule.weights[0, :FUNCTIONS].any(axis=0)  # levels off the class's range make no panel
    short, long = (_Points(p.segment[used], p.share[used]) for p in (rule.short, rule.long))
    return _Rule(short, long, np.ascontiguousarray(rule.weights[..., used]))


def _key(losses: SpectrumLosses, *levels: bytes) -> tuple[object, ...]:
    return losses.token, *levels


_shared_rule = cached(
    LRUCache(_CACHE_BYTES, lambda rule: rule.weights.nbytes * 5 // 4 + 8192), _key, lock=Lock()
)(_rule_of_levels)


@cached(LRUCache(_CACHE_BYTES, lambda rule: rule[-1].nbytes * 5 // 4 + 8192), _key, lock=Lock())
def rule_arrays(losses: SpectrumLosses, short_bytes: bytes, long_bytes: bytes) -> tuple[Any, ...]:
    """Return a class's rule on these levels, as the kernel reads it."""
    rule = _rule_of_levels(losses, short_bytes, long_bytes)
    return (
        np.frombuffer(short_bytes),
        np.frombuffer(long_bytes),
        np.array([rule.short.segment[:, 0], rule.long.segment[:, 0]], np.int32),
        np.array([rule.short.share[:, 0], rule.long.share[:, 0]]),
        np.ascontiguousarray(rule.weights[0].T),
    )


def _with_rises(curves: Curves) -> Singles:
    """Return ln(rate) at each point, and its rise to the next or to none: (2, points, sites).

    Sites come last, so that reading all of them at one point copies a stretch of memory.
    """
    both = np.empty((2, *curves.ln_rates.shape[::-1]), np.float32)
    np.maximum(curves.ln_rates.T, _LN_NEVER, out=both[0])
    np.subtract(both[0, 1:], both[0, :-1], out=both[1, :-1])
    both[1, -1] = _LN_NEVER
    return both


@dataclass(frozen=True)
class DisplacementHazard:
    """How often sites' shaking displaces their buildings. Row i of both curves is one site.

    runs: each class, with the rows that are of it.
    """

    runs: Sequence[tuple[SpectrumLosses, slice]]
    short: Curves
    long: Curves

    def expected_rates(self) -> Floats:
        """Return the annual rate of each function of `SpectrumLosses`: (sites, 2 × FUNCTIONS)."""
        rates = np.empty((len(self.short), 2 * FUNCTIONS))
        short, long = _with_rises(self.short), _with_rises(self.long)
        for rule, rows in self._rules():
            ln_rates = rule.short.ln_rates(short.take(rows, 2))
            np.minimum(ln_rates, rule.long.ln_rates(long.take(rows, 2)), out=ln_rates)
            rates[rows] = np.matvec(rule.weights, np.exp(ln_rates, out=ln_rates).T.copy())
        return np.maximum(rates, 0.0)

    def _rules(self) -> Iterator[tuple[_Rule, Ints]]:
        short, long, every = self.short, self.long, np.arange(len(self.short))
        for losses, run in self.runs:
            if short.pattern is None or long.pattern is None:
                width = FUNCTIONS * (short.ln_levels.shape[1] + long.ln_levels.shape[1])
                for rows in (every[run][block] for block in blocks_of_rows(len(every[run]), width)):
                    yield _rule(losses, short.ln_levels[rows], long.ln_levels[rows]), rows
                continue
            for _, part in groups(short.pattern[run] * 128 + long.pattern[run]):
                levels = (each.ln_levels[run.start + part[0]].tobytes() for each in (short, long))
                yield _shared_rule(losses, *levels), run.start + part

    @cached_property
    def ln_rates_covered(self) -> Floats:
        """The first and last ln(rate) at which the displacement is known: (sites, 2).

        G ends with the curve whose last level causes the lesser displacement.
        """
        short, long = self.short, self.long
        first, last = (
            np.minimum(short.ln_rates[:, 0], long.ln_rates[:, 0]),
            long.last_ln_rate.copy(),
        )
        for losses, run in self.runs:
            ends = short.last_ln_level[run], long.last_ln_level[run]
            by_short, by_long = losses.fragility.capacity.ln_displacements(*ends)
            np.copyto(last[run], short.last_ln_rate[run], where=by_short < by_long)
        return np.array([first, np.minimum(first, last)]).T

    def ln_displacement_at(self, ln_rates: Floats) -> Floats:
        """Return ln D under the two ordinates of each rate, like `Curves.ln_level_at`."""
        return self._ln_displacement(
            self.short.ln_level_at(ln_rates), self.long.ln_level_at(ln_rates)
        )

    def _ln_displacement(self, ln_short: Floats, ln_long: Floats) -> Floats:
        ln_d = np.empty_like(ln_short)
        for losses, run in self.runs:
            ln_d[run] = losses.fragility.capacity.ln_displacement(ln_short[run], ln_long[run])
        return ln_d

    def structural_z(self, ln_d: Floats) -> Floats:
        """Return ln(D/median)/β of the structural states at (sites, m): (sites, m, STATES)."""
        z = np.empty((*ln_d.shape, STATES))
        for losses, run in self.runs:
            z[run] = losses.fragility.structural_z(ln_d[run])
        return z

    def loss_ratios(self, ln_d: Floats, use: Ints) -> Floats:
        ln_ratios = np.empty_like(ln_d)
        for losses, run in self.runs:
            ln_ratios[run] = losses.ln_ratio(ln_d[run], use[run])
        return np.exp(ln_ratios, out=ln_ratios)

    def ratios_by_rate(self, use: Ints) -> Floats:
        """Return each site's mean loss ratio at LN_RATES, like `zone_losses.ratios_by_rate`."""
        start = self.ln_rates_covered[:, 0]
        first = min(int((-LN_RATES).searchsorted(-start.max() - STEP)), len(LN_RATES) - 1)
        ln_rates = LN_RATES[first:]
        short, long = (each.rough_ln_level_at(ln_rates, STEP) for each in (self.short, self.long))
        ratios = self.loss_ratios(self._ln_displacement(short, long), use).astype(np.float64)
        fading = int((-ln_rates).searchsorted(-start.min() + STEP))
        ratios[:, :fading] *= share_rarer(start, ln_rates[:fading])
        return ratios
