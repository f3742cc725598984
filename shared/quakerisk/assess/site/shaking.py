"""Convert a site's hazard to a fragility's measure: direction, soil, period, then intensity."""

from collections.abc import Iterator
from functools import lru_cache
from math import log

import numpy as np

from quakerisk.catalog import ground
from quakerisk.engine import conversion
from quakerisk.engine.arrays import Floats, Ints, groups, pick
from quakerisk.engine.curves import Curves
from quakerisk.errors import InputError
from quakerisk.inputs.hazard import SiteHazard
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import ShakingOptions
from quakerisk.schemas.vocabulary import SITE_CLASSES, period_of

SHORT, ONE_SECOND = "SA(0.2)", "SA(1.0)"
_WIDEST_GAP = 2.5  # curves this far apart in period are not interpolated between
_SHORT_CURVE, _CAPPED_SPECTRUM, _SPECTRUM = -3, -2, -1


def check_amplification(options: ShakingOptions, measures: tuple[str, ...], on_rock: bool) -> None:
    if on_rock and options.amplification == "bssa14" and "PGA" not in measures:
        raise InputError(
            f"bssa14 needs a PGA curve, and the hazard holds only {', '.join(measures)}",
            field="options.amplification",
        )


@lru_cache(maxsize=64)
def _periods_between(measures: tuple[str, ...], low: float, high: float) -> list[float]:
    periods = (period_of(imt) for imt in measures if imt.startswith("SA"))
    return sorted(period for period in periods if low <= period <= high)


class Shaking:
    """The curves at the surface of each row's site.

    soil: a position in SITE_CLASSES. vs30: m/s, read only under bssa14.
    """

    def __init__(
        self, hazard: SiteHazard, soil: Ints, vs30: Floats, options: ShakingOptions, notes: Notes
    ) -> None:
        self.hazard = hazard
        self._soil, self._vs30, self._options, self._notes = soil, vs30, options, notes
        self._method = options.amplification if hazard.on_rock else "none"
        self._surface: dict[tuple[str, bool], Curves] = {}
        if hazard.measures:
            check_amplification(options, hazard.measures, hazard.on_rock)
        low, high = ground.BSSA14_PERIODS if self._method == "bssa14" else (0.0, np.inf)
        self._periods = _periods_between(hazard.measures, low, high)

    def amplify_mapped(self, imt: str, mapped: Floats, ratio: float) -> Floats:
        """Return SMS from Ss, or SM1 from S1; `ratio` is the direction ratio within `mapped`."""
        if self._options.amplification == "none":
            return mapped
        if self._options.amplification == "asce7-10":
            return mapped * self._table(imt)(mapped, self._soil)
        if imt not in self.hazard.measures or not self.hazard.on_rock:
            return np.full(len(mapped), np.nan)
        rock = self.hazard.curves(imt)
        ln_rate = rock.ln_rate_at(np.log(mapped / ratio)[:, None])
        factor = np.exp(self._bssa14(imt, ln_rate.clip(-1e3, 1e3))[:, 0])
        return np.where(self.hazard.found, mapped * factor, np.nan)

    def surface(self, imt: str, maximum: bool) -> Curves:
        """Return every row's curve of a measure that the hazard holds, after direction and soil."""
        if (imt, maximum) not in self._surface:
            curves = self.hazard.curves(imt)
            if maximum:
                ratio = ground.direction_ratio(self._options.direction_ratios, period_of(imt))
                curves = curves.shifted(log(ratio))
            if self._method == "asce7-10":
                curves = conversion.amplify_by_class(curves, self._soil, self._table(imt))
            elif self._method == "bssa14":
                # Past a curve's end its levels count for nothing; hold the last factor there.
                live = np.minimum(np.arange(curves.ln_rates.shape[1]), curves.last[:, None])
                ln_rates = np.maximum(pick(curves.ln_rates, live), -1e3)
                curves = conversion.amplify(curves, self._bssa14(imt, ln_rates))
            self._surface[imt, maximum] = curves
        return self._surface[imt, maximum]

    def curves(
        self, rows: Ints, imt: str, maximum: bool, periods: Floats | None = None
    ) -> Iterator[tuple[Ints, Curves]]:
        """Yield groups of `rows` with their curves in `imt`, and warn of rows that have none.

        The measure "SA" is taken at `periods`, one for each of `rows`.
        """
        measures = self.hazard.measures
        if imt.startswith("SA"):
            yield from self._spectral(rows, maximum, period_of(imt) if periods is None else periods)
        elif (
            imt == "MMI" and "MMI" in measures and (self._method == "none" or "PGA" not in measures)
        ):
            if self._method != "none":
                self._notes.warn(rows, "mmi_not_amplified")
            yield rows, self.hazard.curves("MMI").take(rows)
        elif "PGA" not in measures:
            self._lacks(rows, "PGA")
        elif imt == "PGA":
            yield rows, self.surface("PGA", maximum).take(rows)
        else:
            self._notes.assume(rows, "mmi_from_pga")
            yield rows, conversion.pga_to_mmi(self.surface("PGA", False).take(rows))

    def design_spectrum(self, rows: Ints, periods: Floats) -> Iterator[tuple[Ints, Curves]]:
        """Like `curves`, for min(Sa(0.2), Sa(1)/T) in the maximum direction.

        Curves at other periods are used only where the hazard lacks one of those two.
        """
        return self._spectral(rows, True, periods, 0.2 in self._periods and 1.0 in self._periods)

    def _spectral(
        self, rows: Ints, maximum: bool, period: float | Floats, by_code: bool = False
    ) -> Iterator[tuple[Ints, Curves]]:
        if not self._options.period_scaling:
            self._notes.warn(rows, "period_scaling_off")
            period = 1.0
        routes = self._routes(period + np.zeros(len(rows)), by_code)
        for route, part in groups(routes):
            at = period[part] if isinstance(period, np.ndarray) else period
            if route < 0:
                needed = {_SHORT_CURVE: [0.2], _CAPPED_SPECTRUM: [1.0, 0.2], _SPECTRUM: [1.0]}[
                    route
                ]
            else:
                needed = self._periods[route // 2 : (route + 1) // 2 + 1]
            some = rows[part]
            if missing := [t for t in needed if t not in self._periods]:
                self._lacks(some, f"SA({missing[0]})")
                continue
            first, *second = (self.surface(f"SA({t})", maximum).take(some) for t in needed)
            if route < 0 and not by_code:
                self._notes.assume(some, "code_spectrum")
            if route in (_CAPPED_SPECTRUM, _SPECTRUM):
                yield some, conversion.code_spectrum(first, second[0] if second else None, at)
            elif second:
                self._notes.assume(some, "period_interpolated")
                yield some, conversion.between_periods(first, second[0], (needed[0], needed[1]), at)
            else:
                yield some, first

    def _routes(self, period: Floats, by_code: bool) -> Ints:
        """Code how each period is reached: 2i is curve i, 2i + 1 lies between it and the next."""
        routes: Ints = _SHORT_CURVE + (period > 0.2).astype(np.intp) + (period >= 1)
        for index, held in enumerate(() if by_code else self._periods):
            routes[period == held] = 2 * index
            if index and held / self._periods[index - 1] < _WIDEST_GAP - 1e-9:
                routes[(period > self._periods[index - 1]) & (period < held)] = 2 * index - 1
        return routes

    def _lacks(self, rows: Ints, imt: str) -> None:
        measure = imt.lower().replace("(", "_").replace(".", "p").rstrip(")")
        self._notes.warn(rows, f"hazard_lacks_{measure}", measures=", ".join(self.hazard.measures))

    @staticmethod
    def _table(imt: str) -> conversion.SiteCoefficients:
        name = "Fpga" if imt == "PGA" else "Fa" if period_of(imt) < 0.5 else "Fv"
        return ground.site_coefficients(name, SITE_CLASSES)

    def _bssa14(self, imt: str, ln_rates: Floats) -> Floats:
        rock_pga = np.exp(self.hazard.curves("PGA").ln_level_at(ln_rates))
        coefficients = ground.bssa14_coefficients(period_of(imt))
        return conversion.bssa14_ln_factor(self._vs30[:, None], rock_pga, **coefficients)
