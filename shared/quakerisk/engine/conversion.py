"""Convert hazard curves to the measure that a fragility needs: soil, period and intensity."""

from dataclasses import dataclass
from functools import lru_cache
from math import log, log10

import numpy as np

from quakerisk.engine import kernel
from quakerisk.engine.arrays import Floats, Ints, doubles
from quakerisk.engine.cleaning import STANDARD_GRAVITY
from quakerisk.engine.curves import Curves, PatternedCurves

ROCK_VS30 = 760.0


@dataclass(frozen=True, eq=False)
class SiteCoefficients:
    """ASCE 7's Fa, Fv or Fpga: `table` is (site classes, `columns` of shaking on rock in g)."""

    columns: Floats
    table: Floats

    def __call__(self, level: Floats, soil: Ints) -> Floats:
        """Return the coefficient, linear between the columns and flat outside them."""
        place = np.interp(level, self.columns, np.arange(len(self.columns), dtype=np.float64))
        left = np.fmin(place, len(self.columns) - 2).astype(np.intp)
        low = self.table[soil, left]
        coefficient: Floats = low + (self.table[soil, left + 1] - low) * (place - left)
        return coefficient


def amplify_by_class(rock: Curves, soil: Ints, coefficients: SiteCoefficients) -> Curves:
    """Move each level x to x·F(x), taking the running maximum where that dips."""
    if rock.pattern is None or np.count_nonzero(rock.pattern):
        return amplify(rock, np.log(coefficients(np.exp(rock.ln_levels), soil[:, None])))
    by_class = _levels_by_class(rock.ln_levels_of(0).tobytes(), coefficients)
    return PatternedCurves(by_class, rock.ln_rates, soil)


@lru_cache(maxsize=128)
def _levels_by_class(level_bytes: bytes, coefficients: SiteCoefficients) -> Floats:
    levels, classes = np.frombuffer(level_bytes), np.arange(len(coefficients.table))[:, None]
    return np.maximum.accumulate(levels + np.log(coefficients(np.exp(levels), classes)), axis=1)


def amplify(rock: Curves, ln_factors: Floats) -> Curves:
    """Multiply each level by its own factor, taking the running maximum where that dips."""
    return Curves(np.maximum.accumulate(rock.ln_levels + ln_factors, axis=1), rock.ln_rates)


def bssa14_ln_factor(
    vs30: Floats, rock_pga: Floats, *, c: float, vc: float, f3: float, f4: float, f5: float
) -> Floats:
    """Return ln F of Boore, Stewart, Seyhan and Atkinson (2014). vs30 in m/s, rock_pga in g."""
    f2 = f4 * (np.exp(f5 * (np.minimum(vs30, ROCK_VS30) - 360)) - np.exp(400 * f5))
    ln_factor: Floats = c * np.log(np.minimum(vs30, vc) / ROCK_VS30) + f2 * np.log1p(rock_pga / f3)
    return ln_factor


def code_spectrum(one_second: Curves, short: Curves | None, period: float | Floats) -> Curves:
    """Return the curve of Sa(T) = min(Sa(0.2), Sa(1)/T). `short` is None for T of 1 s or more."""
    if kernel.compiled and short is not None and isinstance(period, np.ndarray):
        found = np.empty(one_second.ln_rates.shape), np.empty(one_second.ln_rates.shape)
        ln_period = np.log(doubles(period))
        kernel.compiled.code_spectrum(*one_second.arrays, *short.arrays, ln_period, *found)
        return Curves(*found)
    scaled = one_second.shifted(-np.log(period))
    if short is None:
        return scaled
    capped = np.minimum(scaled.ln_rates, short.ln_rate_at(scaled.ln_levels))
    capped[short.ln_rates[:, 0] == -np.inf] = -np.inf
    return Curves(scaled.ln_levels, np.minimum.accumulate(capped, axis=1), scaled.pattern)


def between_periods(
    lower: Curves, upper: Curves, periods: tuple[float, float], period: float | Floats
) -> Curves:
    """Interpolate ln Sa in ln T at equal rates, over the rates that both curves cover."""
    share = np.reshape(np.log(period / periods[0]) / log(periods[1] / periods[0]), (-1, 1))
    top = np.minimum(lower.ln_rates[:, :1], upper.ln_rates[:, :1])
    bottom = np.maximum(lower.last_ln_rate, upper.last_ln_rate)[:, None]
    ln_rates = -np.sort(-np.concatenate([lower.ln_rates, upper.ln_rates], axis=1), axis=1)
    ln_rates = np.minimum(np.maximum(ln_rates, bottom), top)
    # A flat stretch repeats its rate. Reading the first of the pair a hair higher keeps both ends.
    read_at = np.maximum(ln_rates, -1e3)
    read_at[:, :-1] += 1e-12 * (read_at[:, :-1] == read_at[:, 1:])
    ln_levels = (1 - share) * lower.ln_level_at(read_at) + share * upper.ln_level_at(read_at)
    return Curves(np.maximum.accumulate(ln_levels, axis=1), ln_rates)


def ln_mmi_of(ln_pga: Floats) -> Floats:
    """Convert surface PGA in g to intensity, 1 to 10, by the median of Worden et al. (2012)."""
    log_pga = ln_pga / log(10) + log10(STANDARD_GRAVITY)
    mmi = np.where(log_pga <= 1.57, 1.78 + 1.55 * log_pga, -1.60 + 3.70 * log_pga).clip(1, 10)
    return np.asarray(np.log(mmi))


def pga_to_mmi(pga: Curves) -> Curves:
    ln_levels = np.maximum.accumulate(ln_mmi_of(pga.ln_levels), axis=1)
    return Curves(ln_levels, pga.ln_rates, pga.pattern)


def code_period(stories: Floats, ct: Floats, exponent: Floats, sm1: Floats) -> Floats:
    """Return ASCE 7's upper-limit period Cu·Ct·hˣ in s, at 12 ft a storey and at least 0.25 s."""
    cu = np.interp(sm1 * 2 / 3, (0.1, 0.15, 0.2, 0.3), (1.7, 1.6, 1.5, 1.4))
    period: Floats = np.maximum(cu * ct * (12 * stories) ** exponent, 0.25)
    return period
