"""Gather a portfolio's buildings into cells, small where the value is, that each shake as one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush
from itertools import pairwise

import numpy as np

from quakerisk.engine.arrays import Floats, Ints, rising_order
from quakerisk.engine.events.cell_sums import KNOTS, REGION_LEVEL, SPOT_DEGREES, Sketches, z_order
from quakerisk.engine.events.ruptures import earth_centred
from quakerisk.engine.zone_losses import LN_RATES

MAX_CELLS = 2000
SQUARE_LEVEL = 9  # 1.28°
_FITTINGS = 4


@dataclass(frozen=True)
class Cells:
    """Cells in z-order, so that neighbours in the list are mostly neighbours on the ground.

    key: of each one's first spot. lat and lon: its centre of value. losses: (cells, LN_RATES).
    pga: the mean 475-year PGA, in g, of its buildings that no source model covers; else NaN.
    """

    key: Ints
    lat: Floats
    lon: Floats
    losses: Floats
    pga: Floats

    def __len__(self) -> int:
        return len(self.key)

    @cached_property
    def sites(self) -> Floats:
        return earth_centred(self.lat, self.lon)

    def neighbourhoods(self, chosen: Ints | None = None, size: int = 32) -> list[Ints]:
        """Cut the cells, or those `chosen`, into runs of at most `size`, each within one region."""
        chosen = np.arange(len(self)) if chosen is None else chosen
        starts = np.flatnonzero(np.diff(self.key[chosen] >> 2 * REGION_LEVEL)) + 1
        runs = np.split(chosen, starts)
        return [part for run in runs for part in np.array_split(run, -(-len(run) // size))]


def _starts(keys: Ints, level: int) -> Ints:
    return np.flatnonzero(np.diff(keys >> 2 * level, prepend=-1))


def quartered(keys: Ints, value: Floats, limit: int) -> Ints:
    """Return the position at which each cell starts among the rising `keys` of buildings.

    Start from squares of 1.28°, or larger if those are too many. Quarter the square with the
    greatest value × √size, until there are `limit`, or each is one spot.
    """
    if len(every_spot := _starts(keys, 0)) <= limit:
        return every_spot
    level = SQUARE_LEVEL
    while len(roots := _starts(keys, level)) > limit and level < REGION_LEVEL:
        level += 1
    running = np.append(0, np.ceil(value / value.max() * 2**36).astype(np.int64).cumsum())

    def square(start: int, stop: int, level: int) -> tuple[float, int, int, int]:
        weight = int(running[stop] - running[start]) * 2 ** (level / 2) if level else 0.0
        return -weight, start, stop, level

    squares = [square(*ends, level) for ends in pairwise([*roots.tolist(), len(keys)])]
    heapify(squares)
    while len(squares) + 3 <= limit and squares[0][3]:
        _, start, stop, level = heappop(squares)
        corner, quarter = int(keys[start]) >> 2 * level << 2 * level, 4 ** (level - 1)
        cuts = keys.searchsorted([corner + quarter * n for n in (1, 2, 3)]).tolist()
        for first, last in pairwise([start, *cuts, stop]):
            if last > first:
                heappush(squares, square(first, last, level - 1))
    return np.sort([start for _, start, _, _ in squares])


def gather(
    chunks: Sequence[Sketches], regions: Ints, region_losses: Floats, limit: int = MAX_CELLS
) -> Cells:
    """Make the cells of a portfolio's chunks, and share each region's losses among its own."""
    key, greatest = _layout(chunks, limit)
    # Each term is rounded to a whole number under 2²⁹, so these sums are exact in any order.
    sums = np.zeros((5 + len(KNOTS), len(key)))
    for chunk in chunks:
        cell = key.searchsorted(z_order(chunk.spot), side="right") - 1
        weight, abroad = chunk.value / greatest[cell] * 2**28, chunk.pga >= 0
        within = chunk.spot % 2**REGION_LEVEL / 2**REGION_LEVEL
        terms = (1, *within, abroad, abroad * np.minimum(chunk.pga / 4, 1), *chunk.ratios())
        for total, term in zip(sums, terms, strict=True):
            total += np.bincount(cell, np.ceil(weight * term), len(key))
    value, row, column, value_abroad, pga = sums[:5]
    corner = _corners(key >> 2 * REGION_LEVEL)
    lat, lon = ((corner + np.array([row, column]) / value) * 2**REGION_LEVEL + 0.5) * SPOT_DEGREES
    region = regions.searchsorted(key >> 2 * REGION_LEVEL)
    losses = _shared_out(region_losses, region, (sums[5:] * greatest / 2**28).T)
    pga = np.divide(4 * pga, value_abroad, out=np.full(len(key), np.nan), where=value_abroad > 0)
    return Cells(key, lat - 90, lon - 180, losses, pga)


def _layout(chunks: Sequence[Sketches], limit: int) -> tuple[Ints, Floats]:
    """Return each cell's first key, and the greatest value in it."""
    keys = np.concatenate([z_order(chunk.spot) for chunk in chunks])
    order = rising_order(keys.astype(np.float64))
    keys, value = keys[order], np.concatenate([chunk.value for chunk in chunks])[order]
    starts = quartered(keys, value, limit)
    return keys[starts], np.maximum.reduceat(value, starts)


def _corners(region: Ints) -> Ints:
    """Undo `z_order`: (2, regions), the row and the column."""
    bits = np.arange(8)[:, None]
    return np.array([((region >> 2 * bits + odd & 1) << bits).sum(axis=0) for odd in (1, 0)])


def _shared_out(region_losses: Floats, region: Ints, sketched: Floats) -> Floats:
    """Return each cell's loss at LN_RATES, from its own at KNOTS and its region's at every rate.

    A first guess interpolates the eighth root of a loss, which is nearly its logarithm but may
    start from nothing. Its rises from rate to rate are then scaled in turn to each cell's rise
    between two knots, and to each region's. So no loss falls as shaking gets rarer, and a region's
    cells add up to it.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import, and needed once a job

    rates, known = np.arange(len(LN_RATES)), np.maximum.accumulate(sketched, axis=1)
    root, span = np.pad(known, ((0, 0), (1, 0))) ** 0.125, KNOTS.searchsorted(rates)
    guess = PchipInterpolator([-1, *KNOTS], root, axis=1)(rates) ** 8
    least = 1e-15 * known[:, -1:] + 1e-200  # so that there is always something to scale
    rises, of_cells = (np.diff(each, prepend=0).clip(0) + least for each in (guess, known))
    of_regions = np.diff(np.maximum.accumulate(region_losses.clip(0), axis=1), prepend=0)[region]
    _, starts, position = np.unique(region, return_index=True, return_inverse=True)
    for _ in range(_FITTINGS):
        rises += least
        rises *= (of_cells / np.add.reduceat(rises, [0, *KNOTS[:-1] + 1], axis=1))[:, span]
        rises = rises / np.add.reduceat(rises, starts)[position] * of_regions
    losses: Floats = rises.cumsum(axis=1)
    return losses
