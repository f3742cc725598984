"""Turn hazard curves as people give them into curves that can be integrated, or refuse them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quakerisk.engine.arrays import Bools, Floats
from quakerisk.engine.curves import Curves
from quakerisk.errors import InputError
from quakerisk.notes import noted

STANDARD_GRAVITY = 980.665  # cm/s²
ROUNDING = 1e-3  # a rate may rise by this share, as printed figures do
MAX_RATE = 1e6
PER_G = {"g": 1.0, "percent_g": 100.0, "cm/s2": STANDARD_GRAVITY, "m/s2": STANDARD_GRAVITY / 100}
_SET_UNITS = "set `units` to percent_g, cm/s2 or m/s2, or to g if they really are in g"


@dataclass(frozen=True)
class Cleaned:
    """Curves on common rising levels.

    ln_rates is (sites, points): +inf where a leading probability of 1 was dropped from one row,
    -inf after a curve's end. `warnings` maps a code to its message.
    """

    levels: Floats
    ln_rates: Floats
    warnings: dict[str, str]

    @property
    def curve_maker(self) -> Callable[[Floats, Floats], Curves]:
        """The constructor that suits these rows, and any blend of them."""
        late = (self.ln_rates[:, 0] == np.inf).any()
        return Curves.with_late_starts if late else Curves.on_levels

    @property
    def table(self) -> tuple[Floats, Floats]:
        """What the sites share, and a row for each of them."""
        return self.levels, self.ln_rates

    def curves(self) -> Curves:
        return self.curve_maker(np.log(self.levels), self.ln_rates)


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def clean_curves(
    levels: Floats,
    values: Floats,
    *,
    years: float | None = None,
    units: str | None = None,
    intensity: bool = False,
    name_site: Callable[[int], str] = lambda site: "the curve",
) -> Cleaned:
    """Check and order curves that share their levels.

    levels: (points,), in `units`: g, percent_g, cm/s2, m/s2 or ln_g. None is g, unless the levels
        look otherwise. With `intensity` they are MMI.
    values: (sites, points): annual rates, or probabilities of exceedance within `years`.
    name_site: how a message names a row.
    """
    warnings: dict[str, str] = {}
    given, levels = levels, _in_g(levels, units, intensity)
    order = levels.argsort(kind="stable")
    given, levels, values = given[order], levels[order], values[:, order]

    def refuse(faults: Bools, problem: str) -> None:
        if faults.any():
            site, point = (int(index) for index in np.unravel_index(faults.argmax(), faults.shape))
            raise InputError(
                f"{name_site(site)} has {values[site, point]:g} at level {given[point]:g}: "
                + problem
            )

    refuse(~np.isfinite(values), "every value must be a finite number")
    refuse(values < 0, "a rate or probability cannot be negative")
    if years is None:
        rates = values
    else:
        refuse(values > 1, "a probability cannot exceed 1; give annual rates as `rates`")
        rates = -np.log1p(-values) / years
    refuse((rates > MAX_RATE) & (rates < np.inf), "no earthquake shaking is that frequent")

    repeated = np.append(False, levels[1:] == levels[:-1])
    if repeated.any():
        refuse(repeated & (rates != np.roll(rates, 1, axis=1)), "that level has another value too")
    lowest = np.minimum.accumulate(rates, axis=1)
    rises = rates > lowest * (1 + ROUNDING)
    if rises.any():
        steps = np.diff(values[rises.any(axis=1).argmax()])
        reversed_ = len(steps) > 1 and (steps >= 0).all()
        hint = "the values seem to be in reverse order" if reversed_ else "correct that point"
        refuse(rises, f"the curve rises there, but stronger shaking must be rarer; {hint}")

    if levels[0] == 0:
        warnings |= noted("zero_level_dropped")
    keep = ~repeated & (levels > 0)
    certain = lowest == np.inf
    if certain.any():
        refuse(
            certain[:, -2:].all(axis=1)[:, None] & certain,
            "its probabilities are all 1, which fixes no rate; use a shorter time span",
        )
        warnings |= noted("certain_points_dropped")
        keep &= ~certain.all(axis=0)
    if keep.sum() < 2:
        raise InputError("a curve needs two distinct levels above 0 with probabilities under 1")
    levels, lowest = levels[keep], lowest[:, keep]
    if not intensity and units in (None, "g"):
        warnings |= _doubt_units(levels, lowest, stated=units is not None)
    if years is None and lowest.max() <= 1 and (lowest[:, 1] > 0.9).any():
        warnings |= noted("rates_look_like_probabilities")
    if (lowest[:, 0] == 0).any():
        site = name_site(int((lowest[:, 0] == 0).argmax()))
        warnings |= noted("zero_hazard", "of_curve", curve=site)
    return Cleaned(levels, np.log(lowest, out=lowest), warnings)


def _in_g(levels: Floats, units: str | None, intensity: bool) -> Floats:
    if len(levels) < 2:
        raise InputError("a curve needs at least two points")
    if intensity and units is not None:
        raise InputError("MMI has no units: leave `units` out")
    converted = np.exp(levels) if units == "ln_g" else levels / PER_G[units or "g"]
    if (converted < 0).any():
        raise InputError(
            f"level {levels.min():g} is negative: if the levels are ln(g), set `units` to ln_g"
        )
    odd = ~((converted == 0) | ((converted >= 1e-12) & (converted <= (12 if intensity else 1e6))))
    if odd.any():
        scale = "MMI, which ends at 12" if intensity else "any ground shaking"
        raise InputError(f"level {levels[odd][0]:g} is outside the range of {scale}")
    return converted


def _doubt_units(levels: Floats, rates: Floats, *, stated: bool) -> dict[str, str]:
    """No model gives 20 g once in 100,000 years, and few run past 12 g."""
    highest = np.where(rates < np.inf, rates, 0).max(axis=0)
    guess = "cm/s²" if levels[-1] > 900 else "percent of g, or cm/s²"
    if not stated and (highest[levels > 20] > 1e-5).any():
        raise InputError(
            f"The levels reach {levels[-1]:g} and look like {guess}, not g: {_SET_UNITS}"
        )
    if (levels[-1] > 12 and not stated) or (highest[levels > 5] > 2e-3).any():
        return noted("suspect_units", level=levels[-1], guess=guess)
    return {}
