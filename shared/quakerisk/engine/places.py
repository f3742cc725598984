"""Find the hazard nodes that serve a place: grid corners, or the nearest scattered site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.engine import kernel
from quakerisk.engine.arrays import Bools, Floats, Ints, blocks_of_rows, doubles, unknown

EARTH_RADIUS_KM = 6371.0088
_ON_LINE = 1e-6  # of a grid step: coordinates are decimals, and steps are not exact in binary


@dataclass(frozen=True)
class Located:
    """For each place: its `nodes` and their `weights` (places, corners), valid where `found`."""

    found: Bools
    nodes: Ints
    weights: Floats
    grid_step: Floats
    distance_km: Floats

    @np.errstate(invalid="ignore")
    def blend(self, ln_rates: Floats) -> Floats:
        """Interpolate ln(rate) at each level. A curve ends where any of its corners' does."""
        blended = np.empty((len(self.nodes), ln_rates.shape[1]))
        suited = ln_rates.dtype == np.float64 and ln_rates.flags.c_contiguous
        if kernel.compiled and suited and self.nodes.shape[1] == 4:
            nodes = np.ascontiguousarray(self.nodes, np.intp)
            found = np.ascontiguousarray(self.found)
            kernel.compiled.blend(ln_rates, nodes, doubles(self.weights), found, blended)
            return blended
        for rows in blocks_of_rows(len(blended), 4 * ln_rates.shape[1]):
            corners = ln_rates.take(self.nodes[rows].T, 0)
            corners *= self.weights[rows].T[:, :, None]
            np.fmax(corners.sum(axis=0), -np.inf, out=blended[rows])
        blended[~self.found] = -np.inf
        return blended


def grid_lines(place: Floats) -> tuple[Ints, Floats]:
    """Return the lines below and above places given in grid steps, and the weight of the upper.

    On a line, both are that line, so that the far side of it may be a gap.
    """
    ends = np.floor([place + _ON_LINE, place + (1 - _ON_LINE)])
    return ends.astype(np.intp), np.where(ends[0] == ends[1], 0.5, place - ends[0])


class Grids:
    """Regular grids with gaps. A place takes the finest one that has all four of its corners."""

    def __init__(self, step: Floats, lat: Floats, lon: Floats) -> None:
        self._grids = []
        for size in np.unique(step).tolist():
            nodes = np.flatnonzero(step == size)
            origin = np.array([[lat[nodes].min()], [lon[nodes].min()]])
            row, column = np.rint((np.stack([lat, lon])[:, nodes] - origin) / size).astype(np.intp)
            index = np.full((row.max() + 1, column.max() + 1), -1, np.int32)
            index[row, column] = nodes
            self._grids.append((size, origin, np.array(index.shape)[:, None] - 1, index))

    def locate(self, lat: Floats, lon: Floats) -> Located:
        count, places = len(lat), np.array([lat, lon], np.float64)
        found, step = np.zeros(count, np.bool_), unknown(count)
        nodes, weights = np.zeros((count, 4), np.intp), np.ones((count, 4))
        for size, origin, top, index in self._grids:
            if kernel.compiled:
                filled = found, nodes, weights, step
                kernel.compiled.locate(index, doubles(origin), size, _ON_LINE, places, *filled)
                continue
            place = (places - origin) / size
            inside = ((place > -_ON_LINE / 2) & (place < top + _ON_LINE / 2)).all(axis=0)
            if not len(rows := (inside & ~found).nonzero()[0]):
                continue
            ends, beyond = grid_lines(place[:, rows])
            corners = index[ends[:, None, 0], ends[None, :, 1]].reshape(4, -1).T
            whole = corners.min(axis=1) >= 0
            shares = np.array([1 - beyond, beyond])
            rows = rows[whole]
            weights[rows] = (shares[:, None, 0] * shares[None, :, 1]).reshape(4, -1).T[whole]
            nodes[rows], step[rows], found[rows] = corners[whole], size, True
            if found.all():
                break
        return Located(found, nodes, weights, step, unknown(count))


class ScatteredSites:
    """Sites with no grid. A place takes the nearest one within `limit_km`."""

    def __init__(self, lat: Floats, lon: Floats, limit_km: float) -> None:
        # Imported here because it slows every start, and only imported sets need it.
        from scipy.spatial import KDTree

        self._tree = KDTree(_on_sphere(lat, lon))
        self._limit_km = limit_km

    def locate(self, lat: Floats, lon: Floats) -> Located:
        count, known = len(lat), np.isfinite(lat + lon)
        distance, nodes = unknown(count), np.zeros(count, np.intp)
        chord, nodes[known] = self._tree.query(_on_sphere(lat[known], lon[known]))
        distance[known] = _arc_km(chord)
        found = distance <= self._limit_km
        return Located(found, nodes[:, None], np.ones((count, 1)), unknown(count), distance)


def _on_sphere(lat: Floats, lon: Floats) -> Floats:
    phi, lam = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def _arc_km(chord: Floats) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def distance_km(start: Sequence[Floats], end: Sequence[Floats]) -> Floats:
    """Return the great-circle distance between places given as (lat, lon)."""
    return _arc_km(np.linalg.norm(_on_sphere(*start) - _on_sphere(*end), axis=-1))


def gaps_km(lat: Floats, lon: Floats) -> Floats:
    """Return how far each place is from the nearest other one."""
    from scipy.spatial import KDTree

    points = _on_sphere(lat, lon)
    return _arc_km(KDTree(points).query(points, k=2)[0][:, 1])
