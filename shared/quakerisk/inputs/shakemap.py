"""One earthquake's shaking, on a grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quakerisk.engine.arrays import Bools, Floats
from quakerisk.engine.bilinear import Bilinear, Table
from quakerisk.schemas.earthquakes import Event, ShakeMapInfo

_EDGE = 1e-7  # degrees: a place on the outer nodes is on the map, whatever the rounding


@dataclass(frozen=True)
class ShakeMap:
    """`layer` gives one of `info.measures`, north to south and west to east, with NaN for gaps.

    Accelerations are in g, at the surface, and of the larger horizontal component.
    """

    event: Event | None
    info: ShakeMapInfo
    layer: Callable[[str], Table]

    @property
    def area(self) -> str:
        grid = self.info.grid
        east = grid.east - 360 * (grid.east > 180)
        return f"lat {grid.south:.5g} to {grid.north:.5g} and lon {grid.west:.6g} to {east:.6g}"

    def eastward(self, lon: Floats) -> Floats:
        """Return the degrees east of the map's western edge, so that the date line is no edge."""
        return (lon - self.info.grid.west + _EDGE) % 360 - _EDGE

    def covers(self, lat: Floats, lon: Floats) -> Bools:
        grid = self.info.grid
        between = (lat >= grid.south - _EDGE) & (lat <= grid.north + _EDGE)
        return between & (self.eastward(lon) <= grid.east - grid.west + _EDGE)

    def around(self, lat: Floats, lon: Floats) -> Bilinear:
        """Return what reads a layer at places that the map covers."""
        grid = self.info.grid
        down = (grid.north - lat) / (grid.north - grid.south)
        across = self.eastward(lon) / (grid.east - grid.west)
        return Bilinear(
            (grid.nlat, grid.nlon),
            np.clip(down, 0, 1) * (grid.nlat - 1),
            np.clip(across, 0, 1) * (grid.nlon - 1),
        )
