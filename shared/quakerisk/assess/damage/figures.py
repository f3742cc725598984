"""The annual figures that every kind of fragility fills in."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from quakerisk.engine.arrays import Floats, Ints, unknown
from quakerisk.engine.curves import Curves
from quakerisk.inputs.notes import Notes


class Damage:
    """Annual figures per unit of value and per occupant; NaN where they cannot be had.

    `casualties` is (rows, 3): minor injuries, major injuries, deaths. `intensities` and
    `mean_ratios` are (rows, return periods). `held_ratios` are the same, but held at the curve's
    last level where a return period lies beyond it. What is `avoided` is so by a retrofit.
    """

    def __init__(self, count: int, states: int, return_periods: int) -> None:
        self.state_rates = unknown(count, states)
        self.collapse_fraction = unknown(count)
        self.collapse_rate = unknown(count)
        self.mce = unknown(count)
        self.ln_collapse_at_mce = unknown(count)
        self.annual_ratio = unknown(count)
        self.contents_ratio = unknown(count)
        self._shaking: list[tuple[Ints, Callable[[], Curves], Floats]] = []
        self.mean_ratios = unknown(count, return_periods)
        self.held_ratios = unknown(count, return_periods)
        self.casualties = unknown(count, 3)
        self.casualty_model = np.full(count, -1)
        self.avoided_ratio = unknown(count)
        self.avoided_contents_ratio = unknown(count)
        self.avoided_days = unknown(count)

    def fill_loss_curve(
        self, rows: Ints, curves: Curves, ln_rates: Floats, ratios: Floats, notes: Notes
    ) -> None:
        """`ratios` are the losses at `ln_rates`, read off `curves` held at their ends."""
        first, last = curves.ln_rates[:, 0], curves.last_ln_rate
        self.fill_losses_between(rows, first, last, ln_rates, ratios, notes)

    def fill_losses_between(
        self,
        rows: Ints,
        first: Floats,
        last: Floats,
        ln_rates: Floats,
        ratios: Floats,
        notes: Notes,
    ) -> None:
        """The same, for curves that run from the ln(rate) `first` to `last`."""
        self.held_ratios[rows] = self.mean_ratios[rows] = ratios
        short = (first < ln_rates.max(initial=-np.inf)) | (last > ln_rates.min(initial=np.inf))
        if not np.count_nonzero(short):
            return
        rows, ratios, frequent = rows[short], ratios[short], ln_rates > first[short, None]
        rare = (ln_rates < last[short, None]) & ~frequent
        ratios[frequent] = 0.0
        self.held_ratios[rows], self.mean_ratios[rows] = ratios, np.where(rare, np.nan, ratios)
        notes.warn(rows[rare.any(axis=1)], "return_period_beyond_curve")
        notes.warn(rows[frequent.any(axis=1)], "return_period_before_curve")

    def add_intensities(self, rows: Ints, curves: Callable[[], Curves], ln_rates: Floats) -> None:
        """Say whose levels at `ln_rates` the rows' `intensities` are."""
        self._shaking.append((rows, curves, ln_rates))

    @cached_property
    def intensities(self) -> Floats:
        """Only one building's answer shows these, so they are read when first asked for."""
        found = unknown(*self.mean_ratios.shape)
        for rows, make_curves, ln_rates in self._shaking:
            curves = make_curves()
            off = (ln_rates > curves.ln_rates[:, :1]) | (ln_rates < curves.last_ln_rate[:, None])
            found[rows] = np.where(off, np.nan, np.exp(curves.ln_level_at(ln_rates)))
        return found
