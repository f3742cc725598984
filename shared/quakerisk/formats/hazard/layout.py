"""Tell whether a set's sites form a grid."""

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError
from quakerisk.inputs.hazard import Nodes
from quakerisk.notes import noted
from quakerisk.schemas.datasets import HazardImport

_MAX_GRID_CELLS = 30_000_000


def _grid_step(places: Floats) -> float | None:
    """Return the step of the square lattice that the places lie on, if they fill its cells."""
    gaps = [np.diff(np.unique(column)) for column in places.T]
    if not all(map(len, gaps)):
        return None
    offsets, least = places - places.min(axis=0), min(gap.min() for gap in gaps)
    steps = np.concatenate(gaps)
    least = steps[steps < 1.01 * least].mean()
    step = float(offsets.max() / np.rint(offsets.max() / least))
    cells = np.rint(offsets / step)
    if (
        np.abs(offsets / step - cells).max() > 0.01
        or (cells.max(axis=0) + 1).prod() > _MAX_GRID_CELLS
    ):
        return None
    filled = np.zeros((cells.max(axis=0) + 1).astype(np.intp), np.bool_)
    filled[tuple(cells.astype(np.intp).T)] = True
    whole = filled[1:, 1:] & filled[:-1, 1:] & filled[1:, :-1] & filled[:-1, :-1]
    return round(step, 12) if 4 * whole.sum() >= len(places) else None


def nodes_of(places: Floats, options: HazardImport, assumptions: dict[str, str]) -> Nodes:
    step = None if options.layout == "sites" else _grid_step(places)
    if step is None and options.layout == "grid":
        raise InputError(
            "the sites are not on a grid of one step in both directions", field="layout"
        )
    if step is None and options.layout is None:
        assumptions |= noted("scattered_sites", km=options.limit_km)
    lat, lon = np.ascontiguousarray(places.T)
    return Nodes(lat, lon, None if step is None else np.full(len(lat), step), options.limit_km)
