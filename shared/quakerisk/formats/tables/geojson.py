"""The places of GeoJSON features."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from quakerisk.errors import InputError
from quakerisk.formats.tables.gis.centres import (
    HOLE,
    NO_COORDINATES,
    NO_FOOTPRINT,
    OUTER,
    Centres,
    Rings,
    centres_of,
)
from quakerisk.formats.tables.gis.projection import NAME_IT

_WGS84 = ("CRS84", "4326", "4269")


def check_crs(collection: dict[str, Any]) -> str:
    """Return the projection that the `crs` of 2008's GeoJSON names. A link is not followed."""
    crs = collection.get("crs")
    stated = crs.get("properties", crs) if isinstance(crs, dict) else crs
    name = stated.get("name", stated.get("code")) if isinstance(stated, dict) else stated
    if isinstance(name, str | int):
        return str(name)
    if crs is None or any(known in str(crs) for known in _WGS84):
        return "CRS84"
    raise InputError(f"the GeoJSON's `crs` does not name its projection; {NAME_IT}")


def centres(geometries: Sequence[Any]) -> Centres:
    rings: list[tuple[int, int, int]] = []
    coordinates: list[float] = []
    faults = {}
    for row, geometry in enumerate(geometries):
        try:
            found = [] if geometry is None else _rings(geometry)
            numbers = [float(point[axis]) for _, ring in found for point in ring for axis in (0, 1)]
        except InputError as error:
            faults[row] = error.message
        except (TypeError, LookupError, ValueError, OverflowError):
            faults[row] = NO_COORDINATES
        else:
            rings += [(row, role, len(ring)) for role, ring in found]
            coordinates += numbers
    rows, roles, sizes = np.array(rings, np.intp).reshape(-1, 3).T
    x, y = np.array(coordinates).reshape(-1, 2).T
    placed = centres_of(Rings(rows, roles, sizes, x, y), len(geometries))
    placed.faults |= faults
    return placed


def _rings(geometry: Any) -> list[tuple[int, Any]]:
    """Return each ring with its role. A collection stands at its footprints, or its one point."""
    kind = geometry["type"]
    if kind == "GeometryCollection":
        parts = geometry["geometries"]
        areas = [part for part in parts if part["type"] in ("Polygon", "MultiPolygon")]
        if areas or len(parts) <= 1:
            return list(chain.from_iterable(map(_rings, areas or parts)))
        raise InputError(NO_FOOTPRINT)
    coordinates = geometry["coordinates"]
    if coordinates == []:
        return []
    if kind == "Point" or (kind == "MultiPoint" and len(coordinates) == 1):
        return [(OUTER, [coordinates] if kind == "Point" else coordinates)]
    if kind in ("Polygon", "MultiPolygon"):
        polygons = [coordinates] if kind == "Polygon" else coordinates
        return [(HOLE if i else OUTER, ring) for each in polygons for i, ring in enumerate(each)]
    raise InputError(NO_FOOTPRINT)


def centre(geometry: Any) -> tuple[float, float]:
    """Return (lon, lat) of a point, or of a footprint's centre of area. Raises ValueError."""
    found = centres([geometry])
    if np.isnan(found.x[0]):
        raise ValueError(found.faults.get(0, NO_COORDINATES))
    return float(found.x[0]), float(found.y[0])
