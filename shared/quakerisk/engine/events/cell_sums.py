"""What a chunk of buildings leaves for its portfolio's cells.

The cells are not known until every chunk is done, and every building's loss at all of LN_RATES is
too much to keep. So a chunk keeps two things: the exact sum over each large region, and a rough
sketch of each building, by which the region's loss is later shared among its cells.

Every sum is of whole numbers, so neither the order of rows nor the size of chunks changes a bit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quakerisk.engine import kernel
from quakerisk.engine.arrays import Bools, Floats, Ints, doubles, stable_order
from quakerisk.engine.zone_losses import LN_RATES

SPOT_DEGREES = 0.0025
REGION_LEVEL = 11  # a square of level n is 2ⁿ spots wide: 5.12°
# The positions in LN_RATES of a sketch's rates: 1, then 0.1 to 1e-5 by half decades, 1e-6 and 1e-9.
KNOTS = np.array([16, *range(24, 57, 4), 64, 88])
_SKETCH_TOP = 2**16 - 1
# Values are summed in classes a factor of 2⁸ wide, each in units of 2⁻³⁸ of its top. So a shed's
# loss is not rounded away beside a tower's, and 33 million rows cannot overflow.
_CLASS_BITS, _CLASSES, _UNIT_BITS = 8, 256, 38
_SPREAD = np.array([int(f"{number:b}", 4) for number in range(512)])


def spots(lat: Floats, lon: Floats) -> NDArray[np.uint32]:
    """Return the row and the column of each place's smallest square: (2, places)."""
    row, column = np.floor(np.array([lat + 90, lon + 180]) / SPOT_DEGREES + 1e-6)
    return np.array([row, column % round(360 / SPOT_DEGREES)], np.uint32)


def z_order(spot: NDArray[np.uint32]) -> Ints:
    """Interleave the bits of row and column. A square of level n is then the key less 2n bits."""
    row, column = _SPREAD[spot & 511] | _SPREAD[spot >> 9] << 18
    key: Ints = row << 1 | column
    return key


@dataclass(frozen=True)
class Sketches:
    """The buildings that have a value and a loss.

    spot: (2, rows), from `spots`. packed_ratios: (rows, KNOTS). pga: the 475-year PGA in g of a
    building that no source model covers, NaN if its hazard has none, and -1 for the others.
    """

    spot: NDArray[np.uint32]
    value: Floats
    packed_ratios: NDArray[np.uint16]
    pga: NDArray[np.float32]

    def ratios(self) -> Floats:
        """Return the loss ratios as (KNOTS, rows)."""
        root = np.ascontiguousarray(self.packed_ratios.T) / _SKETCH_TOP
        return np.square(np.square(root, out=root), out=root)


class CellSums:
    """Sums the loss ratios of a chunk's buildings as they come, as `ZoneSums` does.

    `units` holds the loss of each of `bins`, a region and a class of value, at each of LN_RATES.
    """

    def __init__(self, lat: Floats, lon: Floats, value: Floats) -> None:
        self._counts = (
            (np.abs(lat) <= 90) & (np.abs(lon) <= 360) & (value > 1e-100) & (value < 1e100)
        )
        lat, lon, self._value = np.where(self._counts, [lat, lon, value], 0.0)
        self._spot = spots(lat, lon)
        size = np.frexp(self._value)[1] // _CLASS_BITS + 1
        self._in_units = np.ldexp(self._value, _UNIT_BITS - size * _CLASS_BITS)
        region = z_order(self._spot) >> 2 * REGION_LEVEL
        self.bins, self._bin = np.unique(
            region * _CLASSES + size + _CLASSES // 2, return_inverse=True
        )
        self.units = np.zeros((len(self.bins), len(LN_RATES)), np.int64)
        self._ratios = np.zeros((len(value), len(KNOTS)), np.float32)
        self._added = np.zeros(len(value), np.bool_)

    def add(self, rows: Ints, ratios: Floats) -> None:
        """ratios: (rows, the last of LN_RATES). At the rates before those, there is no loss."""
        self._added[rows] = True
        if kernel.compiled:
            sums, at = (self.units, KNOTS, self._ratios), np.ascontiguousarray(rows, np.intp)
            kernel.compiled.add_to_cells(*sums, self._in_units, at, self._bin[at], doubles(ratios))
            return
        skipped = len(LN_RATES) - ratios.shape[1]
        knots = KNOTS[skipped <= KNOTS] - skipped
        self._ratios[rows, -len(knots) :] += ratios.take(knots, 1).astype(np.float32)
        order = stable_order(self._bin[rows])
        bins, losses = self._bin[rows[order]], ratios.take(order, 0)
        losses *= self._in_units[rows[order], None]
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        units = np.rint(losses, out=losses).astype(np.int64)
        self.units[bins[starts], skipped:] += np.add.reduceat(units, starts)

    @property
    def counted(self) -> Bools:
        return self._counts & self._added

    def sketches(self, pga: Floats) -> Sketches:
        """Return the rows that are `counted`. The fourth root keeps small ratios apart."""
        rows = self.counted
        packed = np.ceil(np.sqrt(np.sqrt(self._ratios[rows].clip(0, 1))) * _SKETCH_TOP)
        return Sketches(
            self._spot[:, rows], self._value[rows], packed.astype(np.uint16), pga.astype(np.float32)
        )


def region_losses(bins: Ints, units: NDArray[np.int64]) -> tuple[Ints, Floats]:
    """Add up the `bins` and `units` of chunks. Return the regions, rising, and their losses."""
    distinct, position = np.unique(bins, return_inverse=True)
    total = np.zeros((len(distinct), len(LN_RATES)), np.int64)
    np.add.at(total, position, units)
    region, size = np.divmod(distinct, _CLASSES)
    money = np.ldexp(total, ((size - _CLASSES // 2) * _CLASS_BITS - _UNIT_BITS)[:, None])
    regions, starts = np.unique(region, return_index=True)
    return regions, np.add.reduceat(money, starts)
