"""Retrofit costs and benefits, after the City of Portland's 1995 study."""

from dataclasses import dataclass
from functools import cached_property
from math import expm1, log, log1p

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.engine.fragility import States

SIZE_BOUNDS = np.array([10_000.0, 50_000.0, 100_000.0])  # ft²; a bound belongs to the larger size
OVERHEAD = 1.3
CASUALTIES_AVOIDED = np.array([1 - 1 / 10, 1 - 1 / 100, 1 - 1 / 1000])  # minor, major, deaths


def cost_per_square_foot(structural: Floats, finishing: float, relocation: float) -> Floats:
    """Return the total cost from its parts; `finishing` includes non-structural work."""
    return OVERHEAD * (structural + finishing) + relocation


def present_value(discount_rate: float, years: float) -> float:
    """Return what one unit a year, for `years`, is worth today."""
    if discount_rate == 0:
        return years
    return -expm1(-years * log1p(discount_rate)) / discount_rate


@dataclass(frozen=True)
class WithAvoided:
    """The integrand of a building's states, followed by the part of each that a retrofit avoids.

    shares[i] of the damage is avoided from pga[i] upward, and shares[0] below pga[0] too.
    """

    states: States
    pga: tuple[float, ...]
    shares: tuple[float, ...]

    @cached_property
    def _steps(self) -> tuple[float, ...]:
        return tuple(log(x) for x in self.pga[1:])

    @property
    def breaks(self) -> tuple[float, ...]:
        changes = zip(self._steps, self.shares, self.shares[1:], strict=False)
        return (*self.states.breaks, *(step for step, old, new in changes if old != new))

    def __call__(self, ln_x: Floats) -> Floats:
        probabilities = self.states(ln_x)
        share = np.array(self.shares)[np.searchsorted(self._steps, ln_x, side="right")]
        return np.concatenate([probabilities, probabilities * share[..., None]], axis=-1)
