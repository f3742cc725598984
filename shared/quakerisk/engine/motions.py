"""Hazard as maps publish it: at each site, the motions of a few annual rates."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log

import numpy as np

from quakerisk.engine.arrays import Floats, pick
from quakerisk.engine.cleaning import MAX_RATE, PER_G, ROUNDING
from quakerisk.engine.curves import Curves
from quakerisk.errors import InputError
from quakerisk.notes import noted

_FULL_RANGE = (1e-2, 1e-5)  # of rates; a curve that spans less is warned of
_EXTENSION = log(100)


@dataclass(frozen=True)
class Motions:
    """Curves on common falling rates.

    ln_levels is (sites, points), never falling along a row, and -inf where a motion is 0.
    """

    rates: Floats
    ln_levels: Floats
    warnings: dict[str, str]

    @property
    def table(self) -> tuple[Floats, Floats]:
        """What the sites share, and a row for each of them."""
        return self.rates, self.ln_levels


def curves_through(rates: Floats, ln_levels: Floats) -> Curves:
    """Return curves through the motions (sites, points). Each starts at its first one above 0."""
    points = len(rates)
    zeros = (ln_levels == -np.inf).sum(axis=1)
    kept = np.maximum(np.arange(points), np.minimum(zeros, points - 1)[:, None])
    still = (zeros == points)[:, None]
    return Curves(
        np.where(still, np.arange(points) - points, pick(ln_levels, kept)),
        np.where(still, -np.inf, np.log(rates)[kept]),
    )


@np.errstate(invalid="ignore", divide="ignore")
def extended(curves: Curves) -> Curves:
    """Carry each curve's end segments on, straight in log-log, over a factor of 100 in rate."""
    x, g = curves.ln_levels, curves.ln_rates
    slopes = np.nan_to_num((x[:, [0, -1]] - x[:, [1, -2]]) / abs(g[:, [0, -1]] - g[:, [1, -2]]))
    first, last = (x[:, [0, -1]] + slopes * _EXTENSION).T
    return Curves(
        np.column_stack([first, x, last]),
        np.column_stack([g[:, 0] + _EXTENSION, g, g[:, -1] - _EXTENSION]),
    )


@np.errstate(divide="ignore")
def clean_motions(
    rates: Floats, motions: Floats, *, units: str | None, name_site: Callable[[int], str]
) -> Motions:
    """Check and order motions (sites, points) that are exceeded at annual `rates` (points,).

    units: g, percent_g, cm/s2 or m/s2. None is g, unless the motions look otherwise.
    """
    order = (-rates).argsort()
    rates, given = rates[order], motions[:, order]
    if not ((rates > 1e-12) & (rates <= MAX_RATE)).all():
        raise InputError("a probability must lie between 0 and 1, and a return period above 0")
    if (rates[1:] == rates[:-1]).any():
        raise InputError("two columns of one measure are for the same return period; remove one")
    if len(rates) < 2:
        raise InputError(
            "one return period makes no curve: give two or more for each measure, in one file"
        )
    if units == "ln_g":
        raise InputError("motions by return period are not read as logarithms; give them in g")
    levels = given / PER_G[units or "g"]
    highest = np.maximum.accumulate(levels, axis=1)
    unit = "set `units` to percent_g, cm/s2 or m/s2, or to g if they really are in g"
    faults = {
        "a motion cannot be negative; remove the sites that have no data": levels < 0,
        "a rarer motion cannot be weaker; correct that point": levels < highest * (1 - ROUNDING),
        f"that is too strong for g; {unit}": (units is None)
        & (levels > np.where(rates > 2e-3, 5, 12)),
        "no ground shakes like that; check the unit": ~(levels < 50)
        | ((levels > 0) & (levels < 1e-12)),
    }
    for problem, faulty in faults.items():
        if faulty.any():
            site, point = np.argwhere(faulty)[0].tolist()
            raise InputError(
                f"{name_site(site)} has {given[site, point]:g} at a return period of "
                f"{1 / rates[point]:.0f} years: {problem}"
            )
    warnings = note_range(rates)
    if (highest[:, -1] == 0).any():
        warnings |= noted("zero_hazard", "of_curve", curve=name_site(int(highest[:, -1].argmin())))
    return Motions(rates, np.log(highest), warnings)


def note_range(rates: Floats) -> dict[str, str]:
    """Warn if return periods span too little to hold all of a building's risk."""
    if rates.max() >= _FULL_RANGE[0] and rates.min() <= _FULL_RANGE[1]:
        return {}
    return noted("short_hazard_curves", first=1 / rates.max(), last=1 / rates.min())
