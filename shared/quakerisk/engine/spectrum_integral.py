"""The risk integral of a capacity-spectrum class, on a site's curves of Sa(0.3) and Sa(1.0).

The formula: a displacement D is exceeded at the rate G(D) = min(Gs(Ss*(D)), G1(S1*(D))), and by
parts λ = ∫ G dF.

The trick: F is the class's alone, so the integral is a weighted sum of G at fixed displacements.
A row costs that one product, whose bits no other row affects.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.engine.arrays import EvenTable, Floats, Ints
from quakerisk.engine.capacity_spectrum import PARTS, STATES, SpectrumFragility
from quakerisk.engine.curves import Curves
from quakerisk.engine.zone_losses import LN_RATES, STEP, _reached

NODES = 128
_FINER = 6
_FUNCTIONS = len(PARTS) * STATES


@dataclass(frozen=True, eq=False)
class SpectrumRule:
    """A class, tabulated once.

    loss_steps: what each state of each part adds to the loss ratio: (uses, PARTS × STATES).
    shares[i] of the damage is avoided by a retrofit from the reference PGA pga[i] upward, and
    shares[0] below pga[0] too.
    """

    fragility: SpectrumFragility
    loss_steps: Floats
    pga: tuple[float, ...] = (0.0,)
    shares: tuple[float, ...] = (np.nan,)

    @cached_property
    def _share_steps(self) -> Floats:
        """The ln D at which the share changes."""
        ln_pga = np.log(self.pga[1:])
        return self.fragility.capacity.ln_displacement_at_pga(ln_pga)

    def with_avoided(self, ln_d: Floats) -> Floats:
        """Return the probabilities, followed by the part of each that a retrofit avoids."""
        each = self.fragility(ln_d)
        share = np.array(self.shares)[self._share_steps.searchsorted(ln_d, side="right")]
        return np.concatenate([each, each * share[..., None]], axis=-1)

    @cached_property
    def _tables(self) -> tuple[Floats, EvenTable]:
        low, high = self.fragility.ln_range
        edges = np.linspace(low, high, (NODES - 1) * _FINER + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        values = self.with_avoided(middles)
        # With G straight between nodes, a node's weight is the rise of F's mean across it.
        means = values.reshape(NODES - 1, _FINER, -1).mean(axis=1)
        weights = np.diff(means, axis=0, prepend=0, append=values[-1:])
        # G is convex, and straight lines overstate it by a twelfth of its second difference.
        inner = weights[1:-1].copy()
        weights -= np.diff(np.pad(inner, ((2, 2), (0, 0))), 2, axis=0) / 12
        weights[:, :_FUNCTIONS] = weights[:, :_FUNCTIONS].clip(0)
        ln_losses = np.log(np.maximum(self.loss_steps @ values[::2, :_FUNCTIONS].T, 1e-300))
        return np.ascontiguousarray(weights.T), EvenTable(middles[::2], ln_losses)

    @property
    def weights(self) -> Floats:
        """The weight of G at each node: (functions of `with_avoided`, NODES)."""
        return self._tables[0]

    @property
    def ln_loss(self) -> EvenTable:
        """ln(mean loss ratio) against ln D, with a row for each use."""
        return self._tables[1]

    @cached_property
    def ln_ordinates(self) -> tuple[Floats, Floats]:
        """The two ordinates that cause each node's displacement."""
        return self.fragility.capacity.ln_ordinates(np.linspace(*self.fragility.ln_range, NODES))


@dataclass(frozen=True)
class DisplacementHazard:
    """How often the sites' shaking displaces a class. Row i of both curves is one site."""

    rule: SpectrumRule
    short: Curves
    long: Curves

    def ln_displacement_at(self, ln_rates: Floats) -> Floats:
        """Return ln D under the two ordinates of each rate, like `Curves.ln_level_at`."""
        ordinates = self.short.ln_level_at(ln_rates), self.long.ln_level_at(ln_rates)
        return self.rule.fragility.capacity.ln_displacement(*ordinates)

    def _ln_rate_at(self, ln_short: Floats, ln_long: Floats) -> Floats:
        rates = self.short.held_ln_rate_at(ln_short), self.long.held_ln_rate_at(ln_long)
        return np.asarray(np.minimum(*rates))

    @cached_property
    def span(self) -> Curves:
        """G's first and last point, against ln D. It ends where either curve does."""
        short, long, capacity = self.short, self.long, self.rule.fragility.capacity
        first_rate = np.minimum(short.ln_rates[:, :1], long.ln_rates[:, :1])
        first = self.ln_displacement_at(np.maximum(first_rate, -1e3))
        last = capacity.ln_displacement(short.last_ln_level, long.last_ln_level)[:, None]
        last_rate = np.minimum(self._ln_rate_at(*capacity.ln_ordinates(last)), first_rate)
        return Curves(np.hstack([first, last]), np.hstack([first_rate, last_rate]))

    @cached_property
    def at_ends(self) -> Floats:
        """The rule's functions at both ends of the span: (sites, 2, functions)."""
        return self.rule.with_avoided(self.span.ln_levels)

    def expected_rates(self) -> Floats:
        """Return the annual rate of each function of `with_avoided`: (sites, functions).

        Shaking beyond the last point is counted there. Taking that term out of the sum leaves
        no step in it.
        """
        beyond = np.exp(self.span.ln_rates[:, 1:])
        above = np.exp(self._ln_rate_at(*self.rule.ln_ordinates))
        above -= beyond
        np.maximum(above, 0.0, out=above)
        rates = np.matvec(self.rule.weights, above) + self.at_ends[:, 1] * beyond
        return np.asarray(np.maximum(rates, 0.0))

    def ratios_by_rate(self, use: Ints) -> Floats:
        """Return each site's mean loss ratio at LN_RATES, like `zone_losses.ratios_by_rate`."""
        start = self.span.ln_rates[:, 0]
        first = min(int((-LN_RATES).searchsorted(-start.max() - STEP)), len(LN_RATES) - 1)
        ln_rates = LN_RATES[first:]
        ratios = np.exp(self.rule.ln_loss(self.ln_displacement_at(ln_rates), use))
        fading = int((-ln_rates).searchsorted(-start.min() + STEP))
        ratios[:, :fading] *= _reached(start, ln_rates[:fading])
        return ratios
