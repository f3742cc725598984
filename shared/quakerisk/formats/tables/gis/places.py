"""Give a GIS table its places, as two further columns, and choose among a file's layers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.tables.gis.centres import Centres
from quakerisk.formats.tables.gis.projection import NAME_IT, WGS84, Projection
from quakerisk.formats.tables.table import FAULT, HeaderScore, Table, cell, check_headings
from quakerisk.schemas.base import shown

PLACE_COLUMNS = {"geometry_lon": "lon", "geometry_lat": "lat"}
_OFF_THE_MAP = "the geometry lies outside its projection"
_OF_BUILDINGS = re.compile(r"(?i)build|bldg|struct|footprint")


@dataclass(frozen=True)
class Wanted:
    """What a GIS reader is told: the user's options, and what headings clearly stand for."""

    rank: HeaderScore
    field_of: Callable[[str], str | None]
    layer: str | None = None
    crs: str | None = None
    encoding: str | None = None

    def own_place(self, headings: Sequence[str]) -> list[int]:
        """Return the positions of a table's own lon and lat, if it has both."""
        fields = [self.field_of(heading) for heading in headings]
        both = PLACE_COLUMNS.values()
        return [fields.index(each) for each in both] if {*both} <= {*fields} else []


@dataclass(frozen=True)
class Layer:
    name: str
    headings: list[str]
    has_places: bool  # points or footprints, and not lines or no geometry
    has_rows: bool


def choose_layer(layers: Sequence[Layer], wanted: Wanted) -> Layer:
    """Return the layer that was asked for, or else the one that looks most like buildings."""
    if wanted.layer is not None:
        for layer in layers:
            if wanted.layer in (layer.name, layer.name.rpartition("/")[2]):
                return layer
        names = listed([layer.name for layer in layers])
        raise InputError(
            f"there is no layer {shown(wanted.layer)}, only {names}", field="options.sheet"
        )

    def merit(layer: Layer) -> tuple[bool, int, bool]:
        place = list(PLACE_COLUMNS.values()) if layer.has_places else []
        named = bool(_OF_BUILDINGS.search(layer.name.rpartition("/")[2]))
        return layer.has_rows, wanted.rank([*layer.headings, *place]), named

    return max(layers, key=merit)


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:20])) + " and more" * (len(names) > 20)


def warn_of_others(table: Table, read: str | None, names: Sequence[str]) -> None:
    if others := [name for name in names if name != read]:
        table.warn("other_layers", name=shown(read), others=listed(others))


class Placer:
    """Turns each batch's centres to degrees. The first with any must fit the projection."""

    def __init__(self, table: Table, stated: Any, crs: str | None, has_own: bool = False) -> None:
        """`stated` is the file's projection, or None; `crs` is the user's, which goes first."""
        self._table, self._has_own, self._checked = table, has_own, False
        self._is_stated = crs is not None or stated is not None
        self._projection: Projection | None = (
            Projection("CRS84" if stated is None else stated)
            if crs is None
            else Projection(crs, "options.crs")
        )
        table.reading.crs = self._projection.name

    def in_degrees(self, centres: Centres) -> Centres:
        known = np.isfinite(centres.x).nonzero()[0]
        if len(known) and self._projection and not self._checked:
            self._checked = True
            self._check(self._projection, centres.x[known], centres.y[known])
        if self._projection is None:
            return Centres.empty(len(centres.x))
        found = Centres(centres.x.copy(), centres.y.copy(), centres.faults)
        found.x[known], found.y[known] = self._projection.degrees(found.x[known], found.y[known])
        found.reject(known[~(np.isfinite(found.x) & np.isfinite(found.y))[known]], _OFF_THE_MAP)
        return found

    @np.errstate(all="ignore")
    def _check(self, projection: Projection, x: np.ndarray, y: np.ndarray) -> None:
        size, example = np.maximum(abs(x), abs(y)), f"such as ({x[0]:.10g}, {y[0]:.10g})"
        # Some programs put a row with no place at (0, 0).
        like_degrees = bool(((size <= 360) & (size > 0)).any()) or not size.any()
        if not self._is_stated and like_degrees:
            self._table.assume("projection_assumed", name=WGS84)
        elif not self._is_stated and self._has_own:
            self._projection = self._table.reading.crs = None
            self._table.assume("geometry_not_used")
        elif not self._is_stated:
            raise InputError(
                f"the file states no projection (a shapefile's is in its .prj), and its "
                f"coordinates, {example}, are not degrees; {NAME_IT}"
            )
        elif size.any() and (
            not like_degrees if projection.in_degrees else bool((size <= 180).all())
        ):
            what = "are not degrees" if projection.in_degrees else "look like degrees"
            raise InputError(
                f"the coordinates, {example}, {what}, so their projection cannot be "
                f"{shown(projection.name)}. Find the right one, and {NAME_IT}"
            )
        elif not projection.is_meant_for(*projection.degrees(x, y)):
            self._table.warn("outside_projection", name=shown(projection.name))


def with_places(
    table: Table, stated: Any, wanted: Wanted
) -> Callable[[pl.DataFrame, Centres], pl.DataFrame]:
    """Add the place's headings to a table, and return what adds its cells to each batch.

    A row with no geometry keeps the place that its own columns give.
    """
    own, first = wanted.own_place(table.headings), len(table.headings)
    placer = Placer(table, stated, wanted.crs, bool(own))
    for index, (heading, field) in enumerate(PLACE_COLUMNS.items(), first):
        table.headings.append(heading)
        table.claims[index], table.types[index] = field, "Float64"
    check_headings(table.headings)

    def placed(batch: pl.DataFrame, centres: Centres) -> pl.DataFrame:
        found = placer.in_degrees(centres)
        columns = [pl.Series(each).fill_nan(None).cast(pl.String) for each in (found.x, found.y)]
        if own and columns[0].has_nulls():
            columns = [c.fill_null(batch[cell(i)]) for c, i in zip(columns, own, strict=True)]
            for index in (first, first + 1):
                table.types.pop(index, None)
        faults = batch[FAULT].clone()
        if found.faults:
            rows = sorted(found.faults)
            faults.scatter(rows, [found.faults[row] for row in rows])
        return batch.with_columns(faults, *(c.alias(cell(i)) for i, c in enumerate(columns, first)))

    return placed
