"""The geometry of a Parquet file: GeoParquet 0.2 to 1.1, GeoArrow, and Parquet's own type."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.tables.gis.centres import (
    HOLE,
    NO_FOOTPRINT,
    OUTER,
    Centres,
    Rings,
    centres_of,
)
from quakerisk.formats.tables.gis.wkb import wkb_centres
from quakerisk.formats.tables.parquet_footer import GEOMETRY_NAMES, Footer
from quakerisk.schemas.base import shown

_DEPTHS = {"point": 0, "multipoint": 1, "polygon": 2, "multipolygon": 3}  # of lists round a vertex


@dataclass(frozen=True)
class Geometry:
    """`crs` is None where it is not known. `box` is a column that only repeats the bounds."""

    column: str
    encoding: str
    crs: Any
    box: str | None = None

    def centres(self, column: pl.Series) -> Centres:
        if self.encoding == "wkb" and column.dtype in (pl.Binary, pl.Null):
            return wkb_centres(column.to_list())
        if _depth(column.dtype) != _DEPTHS.get(self.encoding, -1):
            raise InputError(
                f"the column {shown(self.column)} does not hold points or footprints that we can "
                f"read (its encoding is {shown(self.encoding)}); export it with WKB geometry"
            )
        return _native(column, _DEPTHS[self.encoding])


def geometry_of(footer: Footer, schema: Mapping[str, pl.DataType]) -> Geometry | None:
    try:
        if "geo" in footer.metadata:
            geo = json.loads(footer.metadata["geo"])
            if (name := geo["primary_column"]) in schema:
                stated = geo["columns"][name]
                box = (stated.get("covering") or {}).get("bbox", {}).get("xmin", [None])[0]
                # With no `crs` it is in degrees, but a null one is not known.
                return Geometry(name, stated["encoding"].lower(), stated.get("crs", "CRS84"), box)
        for name, kind in schema.items():
            if name in footer.geometries:
                crs = footer.geometries[name] or "CRS84"
                return Geometry(
                    name, "wkb", footer.metadata.get(crs.removeprefix("projjson:"), crs)
                )
            if isinstance(kind, pl.Extension) and kind.ext_name().startswith("geoarrow."):
                crs = json.loads(kind.ext_metadata() or "{}").get("crs")
                return Geometry(name, kind.ext_name().removeprefix("geoarrow."), crs)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("the GeoParquet file's account of its geometry is damaged") from None
    plain = (
        name for name in schema if name.lower() in GEOMETRY_NAMES and schema[name] == pl.Binary
    )
    return next((Geometry(name, "wkb", None) for name in plain), None)


def _depth(kind: Any) -> int | None:
    """Count the lists round a vertex, which is a struct of x and y or an array of them."""
    if isinstance(kind, pl.List):
        return None if (inner := _depth(kind.inner)) is None else inner + 1
    if isinstance(kind, pl.Struct):
        return 0 if [kind.to_schema().get(axis) for axis in "xy"] == [pl.Float64] * 2 else None
    return 0 if isinstance(kind, pl.Array) and kind.size > 1 and kind.inner == pl.Float64 else None


def _native(column: pl.Series, depth: int) -> Centres:
    parts = pl.DataFrame({"part": column}).with_row_index("row").drop_nulls()

    def opened(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.filter(pl.col("part").list.len() > 0).explode("part")

    if depth % 2:
        parts = opened(parts)
    if depth >= 2:
        rings = opened(parts.with_row_index("polygon"))
        roles = np.where(rings["polygon"].is_first_distinct().to_numpy(), OUTER, HOLE)
        sizes = rings["part"].list.len().fill_null(0).to_numpy().astype(np.intp)
        x, y = _axes(opened(rings)["part"])
        return centres_of(Rings(rings["row"].to_numpy(), roles, sizes, x, y), len(column))
    found, rows = Centres.empty(len(column)), parts["row"].to_numpy()
    found.x[rows], found.y[rows] = _axes(parts["part"])
    found.reject((np.bincount(rows) > 1).nonzero()[0], NO_FOOTPRINT)
    return found


def _axes(vertices: pl.Series) -> tuple[np.ndarray, np.ndarray]:
    if vertices.dtype == pl.Struct:
        return vertices.struct.field("x").to_numpy(), vertices.struct.field("y").to_numpy()
    return vertices.arr.get(0).to_numpy(), vertices.arr.get(1).to_numpy()
