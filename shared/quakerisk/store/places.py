"""Where a finished job's rows lie, and which is the worst in each cell of a map."""

from dataclasses import dataclass
from threading import Lock

import numpy as np
import polars as pl
from cachetools import TTLCache, cached

from quakerisk.engine.arrays import Bools, Floats, Ints
from quakerisk.schemas.maps import MapBox
from quakerisk.settings import MIB
from quakerisk.store.results import Results

_ROW_BYTES = 40


@dataclass(frozen=True)
class Places:
    """The rows that have a place, worst first. Those whose `value` is NaN come last."""

    position: Ints
    row: Ints
    lat: Floats
    lon: Floats
    value: Floats

    def __len__(self) -> int:
        return len(self.row)

    def _only(self, kept: Bools | Ints) -> "Places":
        return Places(*(column[kept] for column in vars(self).values()))

    def among(self, positions: Ints) -> "Places":
        return self._only(np.isin(self.position, positions, kind="table"))

    def extent(self) -> MapBox | None:
        """A rejected row may lie anywhere, so it counts only where no row has a value."""
        if not len(self):
            return None
        count = np.count_nonzero(~np.isnan(self.value)) or len(self)
        lat, lon = self.lat[:count], self.lon[:count]
        if np.ptp(lon) > 180:
            lon = min(lon, _east_of(lon, 0), key=np.ptp)
        return MapBox(west=lon.min(), east=lon.max(), south=lat.min(), north=lat.max())

    def cells(self, box: MapBox, across: int, down: int) -> pl.DataFrame:
        """Return the fields of `MapCell`, for each cell of the box that holds a row."""
        lat, lon = self.lat, _east_of(self.lon, box.west)
        inside = ((lon <= box.east) & (lat >= box.south) & (lat <= box.north)).nonzero()[0]
        cell = _steps(lat[inside], box.south, box.north, down) * across
        cell += _steps(lon[inside], box.west, box.east, across)
        first = np.full(across * down, len(self))
        np.minimum.at(first, cell, inside)
        rows = np.bincount(cell)
        held = rows.nonzero()[0]
        held = held[first[held].argsort()]
        worst = first[held]
        columns = {"row": self.row, "lat": lat, "lon": lon, "value": self.value}
        of_worst = {name: column[worst] for name, column in columns.items()}
        return pl.DataFrame({"rows": rows[held], **of_worst}, nan_to_null=True)


def _east_of(lon: Floats, west: float) -> Floats:
    """Turn longitudes by whole circles to `west` or just beyond it. Those there keep their bits."""
    turned = lon - 360 * np.floor((lon - west) / 360)
    # Rounding can hide that a place is one circle from the very edge.
    return np.asarray(np.where(turned - 360 > west - 1e-9, turned - 360, turned))


def _steps(values: Floats, low: float, high: float, count: int) -> Ints:
    steps = (values - low) * (count / max(high - low, 1e-12))
    return np.clip(steps.astype(np.intp), 0, count - 1)


# Results never change, and whoever pans a map asks again at once.
@cached(
    TTLCache(128 * MIB, 300, getsizeof=lambda places: _ROW_BYTES * len(places) + MIB // 4),
    key=lambda results, figure: results.job_id,
    lock=Lock(),
)
def places_of(results: Results, figure: str) -> Places:
    """`figure` is a column that the job keeps an order of, and whose highest is the worst."""
    order = results.positions(figure, True, None, None)
    row, lat, lon, value = map(results.column, ("row", "site_lat", "site_lon", figure))
    order = order[(lat.is_not_null() & lon.is_not_null()).to_numpy()[order]]
    return Places(order, *(column.to_numpy()[order] for column in (row, lat, lon, value)))
