"""Hazard curves as columns: one row a site, straight in log-log between their points."""

from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import Any

import numpy as np

from quakerisk.engine import kernel
from quakerisk.engine.arrays import Floats, Ints, doubles, pick


@dataclass(frozen=True)
class Curves:
    """The annual rate of exceeding each level, for many sites.

    ln_levels: (sites, points), never falling along a row; a segment may have no width.
    ln_rates: (sites, points), never rising along a row, and -inf after a curve's end.
    pattern: rows with the same pattern have the same levels, and so share quadrature weights.
        None where each row has its own.
    """

    ln_levels: Floats
    ln_rates: Floats
    pattern: Ints | None = None

    @classmethod
    def on_levels(cls, ln_levels: Floats, ln_rates: Floats) -> "Curves":
        """Make curves that all have the levels `ln_levels` (points,)."""
        return PatternedCurves(ln_levels[None], ln_rates, np.zeros(len(ln_rates), np.intp))

    @classmethod
    def with_late_starts(cls, ln_levels: Floats, ln_rates: Floats) -> "Curves":
        """Make curves from rows that may open with +inf: points dropped from that row alone."""
        points = len(ln_levels)
        first = np.minimum((ln_rates == np.inf).sum(axis=1), points - 1)
        kept = np.maximum(np.arange(points), first[:, None])
        return cls(ln_levels[kept], pick(ln_rates, kept))

    def __len__(self) -> int:
        return len(self.ln_rates)

    @property
    def arrays(self) -> tuple[Floats, Ints, Floats]:
        """Rows of levels, each site's position among them, and its rates, as the kernel reads."""
        return doubles(self.ln_levels), np.arange(len(self)), doubles(self.ln_rates)

    def ln_levels_of(self, row: int) -> Floats:
        levels: Floats = self.ln_levels[row]
        return levels

    def take(self, rows: Ints) -> "Curves":
        if len(rows) == len(self) == 1:
            return self
        pattern = None if self.pattern is None else self.pattern[rows]
        return Curves(self.ln_levels.take(rows, 0), self.ln_rates.take(rows, 0), pattern)

    def shifted(self, ln_factor: float | Floats) -> "Curves":
        """Multiply the levels by a factor: one for all rows, or one for each."""
        if isinstance(ln_factor, np.ndarray):
            return Curves(self.ln_levels + ln_factor[:, None], self.ln_rates)
        return Curves(self.ln_levels + ln_factor, self.ln_rates, self.pattern)

    @cached_property
    def _ends(self) -> tuple[Ints, Floats, Floats]:
        if kernel.compiled:
            ends = np.empty(len(self), np.intp), np.empty(len(self)), np.empty(len(self))
            kernel.compiled.curve_ends(*self.arrays, *ends)
            return ends
        last: Ints = (self.ln_rates == -np.inf).argmax(axis=1) - 1
        np.maximum(last, 0, out=last)
        last[self.ln_rates[:, -1] > -np.inf] = self.ln_rates.shape[1] - 1
        return last, pick(self.ln_levels, last), pick(self.ln_rates, last)

    @property
    def last(self) -> Ints:
        """The index of each curve's last positive rate; 0 for a curve of zeros."""
        return self._ends[0]

    @property
    def last_ln_level(self) -> Floats:
        return self._ends[1]

    @property
    def last_ln_rate(self) -> Floats:
        return self._ends[2]

    @property
    def first_ln_level(self) -> Floats:
        return self.ln_levels[:, 0]

    @property
    def ln_ends(self) -> Floats:
        """Each curve's first and last ln(level): (sites, 2)."""
        return np.array([self.first_ln_level, self.last_ln_level]).T

    @cached_property
    def drops(self) -> Floats:
        """The fall of ln(rate) over each segment; 0 past a curve's end."""
        with np.errstate(invalid="ignore"):
            drops = self.ln_rates[:, :-1] - self.ln_rates[:, 1:]
        drops[self.ln_rates[:, 1:] == -np.inf] = 0.0
        return drops

    @np.errstate(invalid="ignore", divide="ignore")
    def ln_rate_at(self, ln_levels: Floats) -> Floats:
        """Return ln(rate) at levels (sites, m): +inf before a curve starts, -inf after it ends."""
        left = np.maximum(_count_at_most(self.ln_levels, ln_levels) - 1, 0)
        right = np.minimum(left + 1, self.ln_levels.shape[1] - 1)
        x0, g0 = pick(self.ln_levels, left), pick(self.ln_rates, left)
        slope = (pick(self.ln_rates, right) - g0) / (pick(self.ln_levels, right) - x0)
        found = np.where(ln_levels > x0, g0 + slope * (ln_levels - x0), g0)
        found[np.isnan(found)] = -np.inf
        found[ln_levels < x0] = np.inf
        return found

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def _lines(self) -> tuple[Floats, Floats]:
        """Return ln(level) as intercept and slope in ln(rate), before, along and after a curve."""
        sites, points = self.ln_rates.shape
        slopes = np.zeros((sites, points + 1))
        widths = self.ln_levels[:, :-1] - self.ln_levels[:, 1:]
        np.divide(widths, self.drops, out=slopes[:, 1:-1], where=self.drops > 0)
        intercepts = np.empty_like(slopes)
        intercepts[:, 0] = self.ln_levels[:, 0]
        intercepts[:, 1:] = self.ln_levels - slopes[:, 1:] * np.maximum(self.ln_rates, -1e3)
        return intercepts, slopes

    def ln_level_at(self, ln_rates: Floats) -> Floats:
        """Return ln(level) at rates, held at a curve's first and last level outside its range.

        `ln_rates` is (sites, m), or (m,) in falling order for the same rates at every site.
        """
        if kernel.compiled:
            found, wanted = np.empty((len(self), ln_rates.shape[-1])), doubles(ln_rates)
            kernel.compiled.ln_levels_at(*self.arrays, np.atleast_2d(wanted), found)
            return found
        intercepts, slopes = self._lines
        if ln_rates.ndim == 2:
            line = _count_at_most(-self.ln_rates, -ln_rates)
            return pick(intercepts, line) + pick(slopes, line) * ln_rates
        return _along(intercepts, slopes, ln_rates, (-ln_rates).searchsorted(-self.ln_rates))

    def rough_ln_level_at(self, even_ln_rates: Floats, step: float) -> Floats:
        """Like `ln_level_at`, in single precision, for ln(rates) that fall by equal steps."""
        above = np.ceil((even_ln_rates[0] - self.ln_rates) / step).clip(0, len(even_ln_rates))
        figures: list[Any] = [each.astype(np.float32) for each in (*self._lines, even_ln_rates)]
        return _along(figures[0], figures[1], figures[2], above.astype(np.intp))

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def level_at(self, rate: float) -> Floats:
        """Return the level exceeded at an annual rate; NaN where that lies off a curve's range."""
        ln_rate, points = log(rate), self.ln_rates.shape[1]
        if kernel.compiled:
            kernel.compiled.ln_level_inside(*self.arrays, ln_rate, found := np.empty(len(self)))
            return np.exp(found, out=found)
        left = np.minimum(np.maximum((self.ln_rates < ln_rate).argmax(axis=1) - 1, 0), points - 2)
        ends = left[:, None] + np.arange(2)
        (x0, x1), (g0, g1) = pick(self.ln_levels, ends).T, pick(self.ln_rates, ends).T
        ln_level = np.where(
            self.last_ln_rate == ln_rate,
            self.last_ln_level,
            x0 + (x1 - x0) * (g0 - ln_rate) / (g0 - g1),
        )
        inside = (self.ln_rates[:, 0] >= ln_rate) & (self.last_ln_rate <= ln_rate)
        return np.where(inside, np.exp(ln_level), np.nan)


class PatternedCurves(Curves):
    """Curves whose levels are kept once for each pattern: row i has by_pattern[pattern[i]]."""

    by_pattern: Floats
    pattern: Ints

    def __new__(cls, *parts: Any, **fields: Any) -> Any:
        """`dataclasses.replace` passes the fields of plain curves, and so gets those."""
        return Curves(**fields) if "ln_levels" in fields else super().__new__(cls)

    def __init__(self, by_pattern: Floats, ln_rates: Floats, pattern: Ints) -> None:
        vars(self).update(by_pattern=by_pattern, ln_rates=ln_rates, pattern=pattern)

    @cached_property
    def ln_levels(self) -> Floats:
        return self.by_pattern.take(self.pattern, 0)

    @property
    def arrays(self) -> tuple[Floats, Ints, Floats]:
        pattern = np.ascontiguousarray(self.pattern, np.intp)
        return doubles(self.by_pattern), pattern, doubles(self.ln_rates)

    @property
    def first_ln_level(self) -> Floats:
        return self.by_pattern[:, 0].take(self.pattern)

    def ln_levels_of(self, row: int) -> Floats:
        levels: Floats = self.by_pattern[self.pattern[row]]
        return levels

    def take(self, rows: Ints) -> Curves:
        if len(rows) == len(self) == 1:
            return self
        return PatternedCurves(self.by_pattern, self.ln_rates.take(rows, 0), self.pattern[rows])

    def shifted(self, ln_factor: float | Floats) -> Curves:
        if isinstance(ln_factor, np.ndarray):
            return super().shifted(ln_factor)
        return PatternedCurves(self.by_pattern + ln_factor, self.ln_rates, self.pattern)


def _along(intercepts: Floats, slopes: Floats, ln_rates: Floats, above: Ints) -> Floats:
    """Read each row's lines at shared rates. `above` counts the rates above each of its points."""
    bounds = np.empty((len(above), above.shape[1] + 2), np.intp)
    bounds[:, 0], bounds[:, 1:-1], bounds[:, -1] = 0, above, len(ln_rates)
    counts = (bounds[:, 1:] - bounds[:, :-1]).ravel()
    found = slopes.repeat(counts).reshape(len(above), len(ln_rates))
    found *= ln_rates
    found += intercepts.repeat(counts).reshape(found.shape)
    return found


def _count_at_most(rising: Floats, values: Floats) -> Ints:
    """Row by row, count the entries of `rising` that are at most each of `values`."""
    if rising.size * values.shape[1] <= 1 << 16:
        counts: Ints = (rising[:, None, :] <= values[:, :, None]).sum(axis=2)
        return counts
    # The same count without the three-dimensional temporary, a column at a time.
    by_column, small = np.ascontiguousarray(values.T), np.zeros(values.shape[::-1], np.int16)
    for column in np.ascontiguousarray(rising.T):
        small += column <= by_column
    return small.T.astype(np.intp, order="C")
