"""The place of a GeoJSON feature."""

from typing import Any

import numpy as np

from quakerisk.errors import InputError

_WGS84 = ("CRS84", "4326", "4269")


def check_crs(collection: dict[str, Any]) -> None:
    crs = collection.get("crs")
    if crs is not None and not any(name in str(crs) for name in _WGS84):
        raise InputError("the GeoJSON is projected; export it in WGS 84 (EPSG:4326), in degrees")


def centre(geometry: Any) -> tuple[float, float]:
    """Return (lon, lat) of a point, or of a footprint's centre of area. Raises ValueError."""
    try:
        kind, coordinates = geometry["type"], geometry["coordinates"]
        if kind == "MultiPoint" and len(coordinates) == 1:
            kind, coordinates = "Point", coordinates[0]
        if kind == "Point":
            return float(coordinates[0]), float(coordinates[1])
        if kind in ("Polygon", "MultiPolygon"):
            return _centre_of_area([coordinates] if kind == "Polygon" else coordinates)
    except (TypeError, LookupError, ValueError, OverflowError):
        raise ValueError("the geometry has no usable coordinates") from None
    raise ValueError("the geometry is neither a point nor a footprint")


@np.errstate(all="ignore")
def _centre_of_area(polygons: Any) -> tuple[float, float]:
    origin = np.array(polygons[0][0][0][:2], np.float64)
    area, moment = 0.0, np.zeros(2)
    for polygon in polygons:
        for index, ring in enumerate(polygon):
            points = np.array([point[:2] for point in ring], np.float64) - origin
            following = np.roll(points, -1, axis=0)
            cross = points[:, 0] * following[:, 1] - following[:, 0] * points[:, 1]
            sign = np.sign(cross.sum()) * (1 if index == 0 else -1)  # later rings are holes
            area += sign * cross.sum() / 2
            moment += sign * (cross @ (points + following)) / 6
    lon, lat = origin + (moment / area if area > 0 else 0)
    return float(lon), float(lat)
