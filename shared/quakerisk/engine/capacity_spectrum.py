"""Hazus's capacity-spectrum method: how far a spectrum displaces a building, and the damage.

Displacements are in inches, accelerations in g, periods in seconds and damping in percent.
Reference: FEMA, Hazus Earthquake Model Technical Manual; docs/damage.md gives the formulas.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log, pi, sqrt

import numpy as np
from scipy.special import ndtr

from quakerisk.engine.arrays import EvenTable, Floats
from quakerisk.engine.fragility import States, Table, uncrossed

PARTS = ("structural", "drift", "acceleration")
STATES = 4
# Hazus's reference spectrum: Sa(0.3) and Sa(1.0) over PGA.
LN_SHORT_OVER_PGA, LN_LONG_OVER_PGA = log(2.5), log(1.5)
_GROUND_MOTION_VARIANCE = 0.25
_LEAST_BETAS = np.array([[0.4], [0.5], [0.6]])
_STEP = 1 / 128
_LN_ORDINATES = np.arange(-9, 5, _STEP)


def _under_circle(u: Floats) -> Floats:
    """Return the area under √(1 − t²) from 0 to u."""
    return np.asarray((u * np.sqrt(1 - u * u) + np.arcsin(u)) / 2)


@dataclass(frozen=True)
class Capacity:
    """Straight to yield at (dy, ay), an ellipse to (du, au), and flat beyond.

    kappa: the share of a full hysteresis loop that damps. damping: that of the elastic range.
    """

    dy: float
    ay: float
    du: float
    au: float
    kappa: float
    damping: float

    @cached_property
    def _axes(self) -> tuple[float, float]:
        """The half axes, along D and A, of the ellipse that is tangent at both its ends."""
        stiffness, length, rise = self.ay / self.dy, self.du - self.dy, self.au - self.ay
        b = rise * (stiffness * length - rise) / (stiffness * length - 2 * rise)
        return b * sqrt(length / (stiffness * (b - rise))), b

    def acceleration(self, d: Floats) -> Floats:
        a, b = self._axes
        u = (self.du - np.minimum(np.maximum(d, self.dy), self.du)) / a
        return np.where(d < self.dy, d * (self.ay / self.dy), self.au - b + b * np.sqrt(1 - u * u))

    def _area(self, d: Floats) -> Floats:
        """Return the area under the curve from 0 to d."""
        (a, b), bent = self._axes, d.clip(self.dy, self.du)
        at_yield = _under_circle(np.array((self.du - self.dy) / a))
        ellipse = a * b * (at_yield - _under_circle((self.du - bent) / a))
        straight = np.minimum(d, self.dy) ** 2 * (self.ay / self.dy) / 2
        flat = self.au * np.maximum(d - self.du, 0)
        return np.asarray(straight + (self.au - b) * (bent - self.dy) + ellipse + flat)

    def ordinates(self, d: Floats) -> tuple[Floats, Floats]:
        """Return the 5%-damped Sa(0.3) and Sa(1.0) that a spectrum needs to displace by d.

        This is the performance point found backwards, which needs no iteration.
        """
        a = self.acceleration(d)
        period = np.sqrt(d / (9.78 * a))
        loop = 4 * self._area(d) - 2 * a * a * self.dy / self.ay
        ln_damping = np.log(self.damping + 100 * self.kappa * loop / (2 * pi * d * a))
        short = a * 2.12 / (3.21 - 0.68 * ln_damping)
        return short, a * 1.65 / (2.31 - 0.41 * ln_damping) * period * np.maximum(1, period / 10)

    def reference_pga(self, d: Floats) -> Floats:
        """Return the PGA at which the reference spectrum displaces by d."""
        short, long = np.log(self.ordinates(d))
        return np.asarray(np.exp(np.maximum(short - LN_SHORT_OVER_PGA, long - LN_LONG_OVER_PGA)))

    @cached_property
    def _response(self) -> tuple[Floats, Floats, Floats]:
        """ln D and the ln of both ordinates. Before yield they are straight, so one point does."""
        ln_d = log(self.dy) + np.append(-40, np.arange(0, 14, _STEP))
        short, long = np.maximum.accumulate(np.log(self.ordinates(np.exp(ln_d))), axis=1)
        return ln_d, short, long

    @cached_property
    def inverses(self) -> list[EvenTable]:
        """`ln_displacements` as tables: against the short ordinate, and the long."""
        both = self.ln_displacements(_LN_ORDINATES, _LN_ORDINATES)
        return [EvenTable(_LN_ORDINATES, ln_d) for ln_d in both]

    def ln_ordinates(self, ln_d: Floats) -> tuple[Floats, Floats]:
        """Like `ordinates`, in logs and from a table."""
        known, short, long = self._response
        return np.interp(ln_d, known, short), np.interp(ln_d, known, long)

    def ln_displacements(self, ln_short: Floats, ln_long: Floats) -> tuple[Floats, Floats]:
        """The inverse of `ln_ordinates`: the ln D that each ordinate would cause by itself."""
        ln_d, short, long = self._response
        return np.interp(ln_short, short, ln_d), np.interp(ln_long, long, ln_d)

    def ln_displacement(self, ln_short: Floats, ln_long: Floats) -> Floats:
        """Return ln D under a spectrum: the lesser of those that its two ordinates would cause."""
        by_short, by_long = self.inverses
        return np.asarray(np.minimum(by_short(ln_short), by_long(ln_long)))

    def ln_displacement_at_pga(self, ln_pga: Floats) -> Floats:
        """Return ln D under the reference spectrum."""
        return self.ln_displacement(ln_pga + LN_SHORT_OVER_PGA, ln_pga + LN_LONG_OVER_PGA)


@dataclass(frozen=True, eq=False)
class SpectrumFragility:
    """A building class. `medians` and `betas` are (PARTS, STATES).

    The first two parts are damaged by the displacement, and the last by the acceleration.
    """

    capacity: Capacity
    medians: Floats
    betas: Floats

    @cached_property
    def reduced(self) -> "SpectrumFragility":
        """The same without the scatter of ground motion. No β is raised to its floor."""
        least = np.minimum(self.betas, _LEAST_BETAS)
        variance = np.maximum(self.betas**2 - _GROUND_MOTION_VARIANCE, least**2)
        return replace(self, betas=np.sqrt(variance))

    @cached_property
    def _ln_medians(self) -> Floats:
        return np.log(self.medians)

    def __call__(self, ln_d: Floats) -> Floats:
        """Return the probability of each state or worse, along a new last axis: PARTS × STATES.

        Complete structural damage wrecks the other two parts.
        """
        demands = np.empty((*ln_d.shape, len(PARTS), 1))
        demands[..., :2, 0] = ln_d[..., None]
        demands[..., 2, 0] = np.log(self.capacity.acceleration(np.exp(ln_d)))
        each = uncrossed(ndtr((demands - self._ln_medians) / self.betas))
        wrecked = each[..., :1, -1:]
        each[..., 1:, :] = wrecked + (1 - wrecked) * each[..., 1:, :]
        return each.reshape(*ln_d.shape, len(PARTS) * STATES)

    def structural_z(self, ln_d: Floats) -> Floats:
        """Return ln(D/median)/β of each structural state, along a new last axis."""
        return np.asarray((ln_d[..., None] - self._ln_medians[0]) / self.betas[0])

    def on_reference_pga(self) -> States:
        """Return the structural states as tables against the reference PGA."""
        low, high = self.ln_range
        ln_d = np.arange(low, high, 1 / 64)
        levels = np.maximum.accumulate(self.capacity.reference_pga(np.exp(ln_d)))
        by_state = self(ln_d).T[:STATES].tolist()
        return States(tuple(Table(tuple(levels.tolist()), tuple(each)) for each in by_state))

    @cached_property
    def ln_range(self) -> tuple[float, float]:
        """The ln D between which the probabilities rise from next to 0 to next to their most."""
        capacity = self.capacity
        lows = self._ln_medians - 4.5 * self.betas
        lows[-1] += log(capacity.dy / capacity.ay)
        highs = self._ln_medians[:-1] + 3.5 * self.betas[:-1]
        return float(lows.min()), max(float(highs.max()), log(capacity.du))
