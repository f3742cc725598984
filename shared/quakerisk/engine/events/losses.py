"""Shake the cells with each event, and find what it costs.

Events only decide which cells shake together. At each cell they are ranked by their shaking, and
the one that is exceeded at the rate λ takes that cell's own loss at λ. So the hazard set, the soil
and the fragilities stay in charge of the losses, and the annual loss is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quakerisk.engine.arrays import Floats, Ints
from quakerisk.engine.events.cells import SQUARE_LEVEL, Cells
from quakerisk.engine.events.ground_motion import SETTINGS, Reals, correlation
from quakerisk.engine.events.sampling import Events
from quakerisk.engine.zone_losses import FINE_LN_RATES, finer

_FIELDS = 1009  # a prime, so that the events that share one are not in step with anything else
# Shaking is ranked in bins of 1/128 in ln(PGA), down from 55 g. The last bin is not felt.
_PER_LN, _TOP_LN, _UNFELT = 128, 4, 2048
_RATES = np.append(0.0, np.exp(FINE_LN_RATES[::-1]))


@dataclass(frozen=True)
class EventLosses:
    """losses: of each event, in the order of the events given.

    The most frequent losses of a cell may be more frequent than all the earthquakes within its
    reach. They are kept as `local_losses`, each of one 1.28° square, with their `local_rates`.
    """

    losses: Floats
    local_losses: Floats
    local_rates: Floats


def correlated_fields(sites: Floats, random: np.random.Generator) -> Reals:
    """Return standard normal fields, (sites, fields), correlated as the shaking of one event is."""
    # Imported here because they slow every start, and only a job's last step needs them.
    from scipy.linalg import blas, cholesky
    from scipy.spatial.distance import cdist

    matrix = correlation(cdist(sites.T, sites.T).astype(np.float32))
    matrix[matrix < 1e-5] = 0  # products of smaller ones underflow, which is very slow
    matrix.flat[:: len(matrix) + 1] += 1e-3  # two cells' centres may be as good as one
    lower = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    normal = random.standard_normal((_FIELDS, len(matrix)), np.float32).T
    fields: Reals = blas.strmm(1.0, lower, normal, lower=True, overwrite_b=True)
    return np.hstack([fields, -fields])


class _LossByRate:
    """The loss L of some cells, straight between fine steps of the annual rate."""

    def __init__(self, fine_losses: Floats) -> None:
        self._loss = np.hstack([fine_losses[:, -1:], fine_losses[:, ::-1]])
        self._half_slope = np.diff(self._loss, append=0) / np.diff(_RATES, append=np.inf) / 2
        self.in_steps = (self._loss[:, 1:] + self._loss[:, :-1]) / 2 * np.diff(_RATES)
        self.areas = np.hstack([np.zeros((len(fine_losses), 1)), self.in_steps.cumsum(axis=1)])

    def area_to(self, rates: Floats) -> Floats:
        """Return the integral of L from 0 to `rates`, which are (cells, any)."""
        rates = np.minimum(rates, _RATES[-1])
        steps = np.log(np.maximum(rates / _RATES[1], 1e-9)) / np.log(_RATES[2] / _RATES[1])
        step = np.maximum(steps + 1, 0).astype(np.intp)
        beyond = rates - _RATES.take(step)
        step += np.arange(len(rates))[:, None] * len(_RATES)
        mean = self._loss.take(step) + self._half_slope.take(step) * beyond
        areas: Floats = self.areas.take(step) + beyond * mean
        return areas


def _bins(
    events: Events, first: int, sites: Floats, fields: Reals
) -> tuple[Ints, NDArray[np.int16]]:
    """Return the events that may be felt, counted from `first`, and their bins: (sites, events).

    ln x = median + τ·η + φ·ε, where event i takes ε from the field i, counted round and round.
    """
    setting, near = SETTINGS[events.ruptures.setting], events.ruptures.near(sites)
    if not len(near):
        return near, np.zeros((len(fields), 0), np.int16)
    repeats = np.bincount(events.of)[near]
    felt = np.flatnonzero(np.isin(events.of, near, kind="table"))
    ln_pga = events.ruptures.take(near).ln_pga(sites)
    if len(felt) > len(near):
        ln_pga = ln_pga.take(np.arange(len(near)).repeat(repeats), 1)
    ln_pga += (setting.phi * fields).take((first + felt) % fields.shape[1], 1)
    ln_pga += (setting.tau * events.eta[felt] - _TOP_LN).astype(np.float32)
    ln_pga *= -_PER_LN
    return first + felt, ln_pga.clip(0, _UNFELT, out=ln_pga).astype(np.int16)


def _mapped(bins: NDArray[np.int16], rates: Floats, curves: _LossByRate) -> tuple[Floats, Floats]:
    """Return each event's loss in these cells, and the annual loss that each cell got from them.

    A bin that spans the rates r₀ to r₁ takes the mean of L from r₀ to r₁.
    """
    in_bin = np.array([np.bincount(row, rates, _UNFELT + 1) for row in bins])
    in_bin[:, _UNFELT] = 0
    used = np.flatnonzero(in_bin.any(axis=0))
    spans, mean = in_bin.take(used, 1), np.zeros(in_bin.shape)
    areas = curves.area_to(np.hstack([np.zeros((len(bins), 1)), spans.cumsum(axis=1)]))
    mean[:, used] = np.diff(areas).clip(0) / np.where(spans > 0, spans, np.inf)
    losses = np.zeros(len(rates))
    for by_bin, row in zip(mean, bins, strict=True):
        losses += by_bin.take(row)
    return losses, areas[:, -1]


def event_losses(
    events: Sequence[Events], cells: Cells, random: np.random.Generator
) -> EventLosses:
    fields, fine = correlated_fields(cells.sites, random), finer(cells.losses)
    rates = np.concatenate([each.rate for each in events])
    firsts = np.cumsum([0, *(len(each.rate) for each in events)])
    square = np.unique(cells.key >> 2 * SQUARE_LEVEL, return_inverse=True)[1]
    losses, local = np.zeros(len(rates)), np.zeros((square[-1] + 1, len(_RATES) - 1))
    for part in cells.neighbourhoods():
        sites, own_fields, curves = cells.sites[:, part], fields[part], _LossByRate(fine[part])
        shaken = [_bins(e, n, sites, own_fields) for e, n in zip(events, firsts, strict=False)]
        felt, bins = (np.concatenate(arrays, axis=-1) for arrays in zip(*shaken, strict=True))
        in_part, taken = _mapped(bins, rates[felt], curves)
        losses[felt] += in_part
        left = np.minimum(curves.areas[:, 1:] - taken[:, None], curves.in_steps).clip(0)
        np.add.at(local, square[part], left)
    place, step = local.nonzero()
    widths = np.diff(_RATES)[step]
    return EventLosses(losses, local[place, step] / widths, widths)
