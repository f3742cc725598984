"""Portfolio loss curves: sites in a zone shake together, and zones have separate earthquakes."""

from collections.abc import Sequence
from functools import lru_cache
from math import expm1, log

import numpy as np

from quakerisk.engine import kernel
from quakerisk.engine.arrays import Floats, Ints, doubles, groups
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import States

STEP = log(10) / 8
# The annual rates, from 100 down to 1e-9, at which each zone's loss is summed.
LN_RATES: Floats = np.arange(16, -73, -1, dtype=np.float64) * STEP
FINE_LN_RATES: Floats = np.linspace(LN_RATES[0], LN_RATES[-1], 4 * (len(LN_RATES) - 1) + 1)
_TABLE_STEP = 1 / 256
_TABLE_LEVELS = np.arange(-10, 5, _TABLE_STEP)


@lru_cache(maxsize=256)
def _tabulated(states: States) -> tuple[Floats, Floats, Floats]:
    """Split the states into a continuous table (states, levels), and jumps with their heights."""
    breaks = np.array(states.breaks)
    heights = states(breaks + 1e-11) - states(breaks - 1e-11)
    jumps = np.abs(heights).max(axis=1) > 1e-6
    breaks, heights = breaks[jumps], heights[jumps]
    levels = _TABLE_LEVELS + 1e-10
    table = states(levels) - (levels[:, None] > breaks) @ heights
    return np.ascontiguousarray(table.T), breaks, heights


def share_rarer(ln_rate: Floats, ln_rates: Floats) -> Floats:
    """The share of each grid cell that is rarer than `ln_rate`; a jump so spread keeps its area."""
    shares: Floats = np.exp(ln_rate)[:, None] / (STEP * np.exp(ln_rates)) - 1 / expm1(STEP)
    return shares.clip(0, 1)


def ratios_by_rate(
    curves: Curves, choices: Sequence[tuple[States, Floats]], own: Ints, use: Ints
) -> Floats:
    """Return each site's mean loss ratio under the shaking of each of LN_RATES, within 0.1%.

    The formula: L(λ) = Σⱼ stepⱼ·Fⱼ(x(λ)), where a curve exceeds the level x(λ) at the rate λ.

    The trick: L is tabulated once for each choice on levels 1/256 apart in ln x, and read off by
    linear interpolation. A jump, and a curve's start, are spread over one step of the rates, which
    keeps the area under L. Rates more frequent than any of the curves are left out.

    choices: states, each with what they add to the loss ratio under each use: (uses, states).
    Site i has choices[own[i]] and the use use[i].
    """
    start = curves.ln_rates[:, 0]
    ln_rates = LN_RATES[
        min(int((-LN_RATES).searchsorted(-start.max() - STEP)), len(LN_RATES) - 1) :
    ]
    place = curves.ln_level_at(ln_rates)
    place *= 1 / _TABLE_STEP
    place -= _TABLE_LEVELS[0] / _TABLE_STEP
    place.clip(0, len(_TABLE_LEVELS) - 2, out=place)
    cell = place.astype(np.intp)
    place -= cell
    # Shaking more frequent than a curve's first point causes no loss.
    fading = int((-ln_rates).searchsorted(-start.min() + STEP))
    begun = share_rarer(start, ln_rates[:fading])
    for choice, rows in groups(own):
        (by_state, breaks, heights), steps = _tabulated(choices[choice][0]), choices[choice][1]
        # The whole product, so that its last bits do not depend on the other rows.
        table = steps @ by_state
        cells = cell[rows] + (use[rows] * table.shape[1])[:, None]
        mean, rise = table.take(cells), table.ravel()[1:].take(cells)
        rise -= mean
        rise *= place[rows]
        mean += rise
        mean[:, :fading] *= begun[rows]
        for ln_level, height in zip(breaks, heights, strict=True):
            at_jump = curves.take(rows).ln_rate_at(np.full((len(rows), 1), ln_level))[:, 0]
            mean += (steps @ height)[use[rows], None] * share_rarer(
                np.minimum(at_jump, start[rows]), ln_rates
            )
        place[rows] = mean
    return place


class ZoneSums:
    """Each zone's loss at each of LN_RATES, summed from its buildings' ratios as they come.

    zone: each building's row in `losses`. value: its replacement value, NaN if not known.
    """

    def __init__(self, zone: Ints, value: Floats) -> None:
        self._zone, self._value = zone, np.nan_to_num(value)
        self.losses = np.zeros((zone.max() + 1, len(LN_RATES)))

    def add(self, rows: Ints, ratios: Floats) -> None:
        if kernel.compiled:
            zones, values = self._zone[rows].astype(np.intp), doubles(self._value[rows])
            kernel.compiled.add_to_zones(self.losses, zones, values, doubles(ratios))
            return
        for zone, part in groups(self._zone[rows]):
            self.losses[zone, -ratios.shape[1] :] += self._value[rows[part]] @ ratios.take(part, 0)


def finer(losses: Floats) -> Floats:
    """Interpolate losses at LN_RATES, one row for each zone, smoothly to FINE_LN_RATES."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and needed once a job

    with np.errstate(over="ignore", divide="ignore"):
        smooth = PchipInterpolator(-LN_RATES, losses, axis=1)(-FINE_LN_RATES)
    return np.maximum.accumulate(np.maximum(smooth, 0.0), axis=1)


def curve_of(losses: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Turn losses at falling rates into a curve that runs from no loss to the greatest."""
    first = max(int((losses > 0).argmax()) - 1, 0)
    last = int((losses >= losses[-1] * (1 - 1e-12)).argmax())
    return np.append(0.0, losses[first + 1 : last + 1]), rates[first : last + 1]


def exceedance_curve(zone_losses: Floats) -> tuple[Floats, Floats]:
    """Return rising losses, from 0, and the annual rate at which each is exceeded.

    zone_losses: (zones, LN_RATES). The rates of separate zones add.
    """
    zone_losses = np.maximum.accumulate(zone_losses[zone_losses[:, -1] > 0].clip(0), axis=1)
    if not len(zone_losses):
        return np.zeros(1), np.zeros(1)
    rates = np.exp(FINE_LN_RATES)
    if len(zone_losses) == 1:
        return curve_of(finer(zone_losses)[0], rates)
    losses = _loss_grid(zone_losses)
    total = np.zeros(len(losses))
    for first in range(0, len(zone_losses), 1000):
        for zone in finer(zone_losses[first : first + 1000]):
            total += np.interp(losses, zone, rates, right=0.0)
    return losses, total


def _loss_grid(zone_losses: Floats) -> Floats:
    """Space losses 2% apart, from where they start to matter, and closer where a large zone's
    curve ends: its rate falls off a cliff as its buildings approach their greatest loss."""
    rates, tops = np.exp(LN_RATES), np.sort(zone_losses[:, -1])
    annual, any_loss = (
        (zone_losses @ rates).sum() * STEP,
        rates[(zone_losses > 0).argmax(axis=1)].sum(),
    )
    least = max(1e-4 * annual / any_loss, 1e-14 * tops[-1])
    even = np.geomspace(least, tops[-1], max(int(log(tops[-1] / least) / 0.02), 2))
    cliffs = tops[-20:, None] * (1 + np.append(-np.geomspace(1e-6, 0.03, 10), 1e-9))
    return np.unique(np.concatenate([[0.0], even, cliffs.ravel()]))


def loss_at(losses: Floats, rates: Floats, wanted: Floats) -> Floats:
    """Read the losses exceeded at the annual rates `wanted` off an exceedance curve."""
    ln_rates = np.log(np.maximum(rates, 1e-300))
    return np.asarray(np.interp(-np.log(wanted), -ln_rates, losses, left=0.0))
