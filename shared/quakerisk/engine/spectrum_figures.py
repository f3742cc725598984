"""All that is read off the hazard of capacity-spectrum classes, for many sites at once."""

from collections.abc import Iterator, Sequence
from math import log
from types import ModuleType

import numpy as np
from scipy.special import ndtr

from quakerisk.engine import kernel
from quakerisk.engine.arrays import Floats, Ints, doubles, groups, unknown
from quakerisk.engine.capacity_spectrum import STATES
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import uncrossed
from quakerisk.engine.integral import RANGE_SHARE, range_doubts
from quakerisk.engine.scores import RATE_2_IN_50
from quakerisk.engine.spectrum_integral import (
    FUNCTIONS,
    DisplacementHazard,
    SpectrumLosses,
    rule_arrays,
)
from quakerisk.engine.zone_losses import LN_RATES, STEP, ZoneSums

LN_MCE_RATE = log(RATE_2_IN_50)
_BLOCK_ROWS = 800  # a cache's worth
_EVEN_RATES = LN_RATES.astype(np.float32)

Classes = Sequence[tuple[SpectrumLosses, Ints]]


class SpectrumFigures:
    """The figures of each site that is among the rows of `classes`, and NaN for the others.

    rates: those of `DisplacementHazard.expected_rates`. covered: its `ln_rates_covered`.
    z_at_mce: ln(D/median)/β of the last structural state, at the rate of MCE.
    late, early: as in `range_doubts`. ratios: the mean loss ratio at each of `ln_rates`.
    `zones`, if given, is fed the loss ratios at LN_RATES.
    """

    def __init__(
        self,
        classes: Classes,
        short: Curves,
        long: Curves,
        use: Ints,
        ln_rates: Floats,
        zones: ZoneSums | None,
    ) -> None:
        self._short, self._long, self._use, self._zones = short, long, use, zones
        self._ln_rates, count = ln_rates, len(short)
        self.rates, self.covered = unknown(count, 2 * FUNCTIONS), unknown(count, 2)
        self.z_at_mce, self.ratios = unknown(count), unknown(count, len(ln_rates))
        self.late, self.early = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
        if kernel.compiled and short.pattern is not None and long.pattern is not None:
            self._in_kernel(kernel.compiled, classes, short.pattern * 128 + long.pattern)
        else:
            for rows, runs in _blocks(classes):
                self._in_arrays(rows, DisplacementHazard(runs, short.take(rows), long.take(rows)))

    def _in_arrays(self, rows: Ints, hazard: DisplacementHazard) -> None:
        rates = self.rates[rows] = hazard.expected_rates()
        covered = self.covered[rows] = hazard.ln_rates_covered
        wanted = np.empty((len(rows), 3 + len(self._ln_rates)))
        wanted[:, :2], wanted[:, 2] = np.maximum(covered, -1e3), LN_MCE_RATE
        wanted[:, 3:] = self._ln_rates
        ln_d, use = hazard.ln_displacement_at(wanted), self._use[rows]
        span, z = Curves(ln_d[:, :2], covered), hazard.structural_z(ln_d[:, :3])
        doubts = range_doubts(span, ndtr(z[:, 0]), ndtr(z[:, 1]), uncrossed(rates[:, :STATES]))
        self.late[rows], self.early[rows] = doubts
        self.z_at_mce[rows], self.ratios[rows] = z[:, 2, -1], hazard.loss_ratios(ln_d[:, 3:], use)
        if self._zones is not None:
            self._zones.add(rows, hazard.ratios_by_rate(use))

    def _in_kernel(self, compiled: ModuleType, classes: Classes, pattern: Ints) -> None:
        short, long, zones = self._short, self._long, self._zones
        given = doubles(short.ln_rates), doubles(long.ln_rates), doubles(self._ln_rates)
        filled = self.rates, self.covered, self.z_at_mce, self.late, self.early, self.ratios
        sites = (*given, LN_MCE_RATE, RANGE_SHARE, *filled)
        even, levels = _EVEN_RATES[:0], dict[int, list[bytes]]()
        if zones is not None:
            # Rates more frequent than any curve's start cause no loss.
            start = np.minimum(short.ln_rates[:, 0], long.ln_rates[:, 0]).max()
            even = _EVEN_RATES[-max(int((start + STEP > LN_RATES).sum()), 1) :]
        for losses, members in classes:
            for key, part in groups(pattern[members]):
                alike = members[part]
                if key not in levels:
                    levels[key] = [each.ln_levels_of(alike[0]).tobytes() for each in (short, long)]
                rule = *losses.arrays, *rule_arrays(losses, *levels[key])
                for first in range(0, len(alike), _BLOCK_ROWS):
                    rows = alike[first : first + _BLOCK_ROWS]
                    by_rate = np.empty((len(rows), len(even)))
                    use = self._use[rows]
                    compiled.spectrum_figures(*rule, *sites, rows, use, even, STEP, by_rate)
                    if zones is not None:
                        zones.add(rows, by_rate)


def _blocks(classes: Classes) -> Iterator[tuple[Ints, list[tuple[SpectrumLosses, slice]]]]:
    """Yield the rows in order of class, a block at a time, with each class's run of them."""
    block: list[Ints] = []
    runs: list[tuple[SpectrumLosses, slice]] = []
    for losses, members in classes:
        for start in range(0, len(members), _BLOCK_ROWS):
            filled = runs[-1][1].stop if runs else 0
            if filled >= _BLOCK_ROWS // 2:
                yield np.concatenate(block), runs
                block, runs, filled = [], [], 0
            block.append(members[start : start + _BLOCK_ROWS])
            runs.append((losses, slice(filled, filled + len(block[-1]))))
    yield np.concatenate(block), runs
