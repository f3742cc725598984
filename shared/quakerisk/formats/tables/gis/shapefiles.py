"""Zipped shapefiles (ESRI's technical description of 1998), read a batch at a time as arrays."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Ints
from quakerisk.errors import InputError
from quakerisk.formats.tables.archive import Archive
from quakerisk.formats.tables.gis import dbf
from quakerisk.formats.tables.gis.centres import (
    BY_WINDING,
    NO_COORDINATES,
    NO_FOOTPRINT,
    Centres,
    Rings,
    centres_of,
    numbers_at,
    spread,
)
from quakerisk.formats.tables.gis.places import Layer, Wanted, choose_layer, listed, with_places
from quakerisk.formats.tables.table import MAX_CELL, Table, cell_too_large, check_rows
from quakerisk.schemas.base import shown
from quakerisk.schemas.reading import Reading
from quakerisk.settings import MIB, Settings

_DAMAGED = "the shapefile's .shp or .shx is damaged or cut short"
_HEADER = 100
# Each kind with its Z and M twins, which only add figures after x and y.
_POINTS, _LINES, _POLYGONS, _MULTIPOINTS = (1, 11, 21), (3, 13, 23), (5, 15, 25), (8, 18, 28)
_MULTIPATCH = 31
_MAX_LAYERS = 1000
_BATCH_BYTES = 8 * MIB


def shapefiles_in(archive: Archive) -> list[str]:
    return [name[:-4] for name in archive.names if name.lower().endswith(".shp")]


class _Parts:
    """Finds the files of a shapefile, in whatever case their names are."""

    def __init__(self, archive: Archive) -> None:
        self.archive, self._names = archive, {name.lower(): name for name in archive.names}

    def name(self, stem: str, ending: str) -> str | None:
        return self._names.get(f"{stem}.{ending}".lower())

    def start(self, stem: str, ending: str, size: int) -> bytes:
        name = self.name(stem, ending)
        return self.archive.start(name, size) if name else b""

    def layer(self, stem: str) -> Layer:
        kind = int.from_bytes(self.start(stem, "shp", 36)[32:], "little")
        try:
            header = dbf.read_header(self.start(stem, "dbf", dbf.MAX_HEADER))
        except InputError:  # it matters only if this layer is the one to be read
            return Layer(stem, [], False, False)
        headings = [column.heading("latin-1") for column in header.columns]
        return Layer(stem, headings, kind not in (0, *_LINES), header.records > 0)


def read_shapefile(archive: Archive, folder: Path, wanted: Wanted, settings: Settings) -> Table:
    parts, stems = _Parts(archive), shapefiles_in(archive)
    if len(stems) > _MAX_LAYERS:
        raise InputError(f"the zip holds more than {_MAX_LAYERS:,} shapefiles; send just the one")
    stem = choose_layer([parts.layer(stem) for stem in stems], wanted).name
    paths = {
        ending: archive.extract(name, folder / ending)
        for ending in ("shp", "shx", "dbf")
        if (name := parts.name(stem, ending))
    }
    if "dbf" not in paths:
        raise InputError(f"the zip lacks {shown(stem + '.dbf')}, which holds the shapefile's table")
    header = dbf.read_header(parts.start(stem, "dbf", dbf.MAX_HEADER))
    check_rows(header.records, settings.max_rows)
    named = wanted.encoding or dbf.encoding_in(parts.start(stem, "cpg", 100))
    encoding = named or dbf.guessed_encoding(paths["dbf"], header)
    headings = [column.heading(encoding) for column in header.columns if column.is_text]
    table = Table(Reading(format="shapefile", sheet=stem, encoding=encoding), headings, iter(()))
    if not named and encoding != "utf-8":
        table.assume("encoding_guessed", encoding=encoding)
    if binary := [column.heading(encoding) for column in header.columns if not column.is_text]:
        table.assume("binary_columns_left_out", columns=listed(binary))
    stated = parts.start(stem, "prj", MIB).decode("utf-8-sig", "replace").strip("\0 \r\n")
    placed = with_places(table, stated or None, wanted)

    def batches() -> Iterator[pl.DataFrame]:
        shapes = _Shapes(paths["shp"], paths.get("shx"), header.records)
        for positions, batch in dbf.read_records(paths["dbf"], header, table):
            for part in shapes.in_parts(positions):
                yield placed(batch[part], shapes.centres(positions[part]))

    table.batches = batches()
    return table


class _Shapes:
    def __init__(self, shp: Path, shx: Path | None, count: int) -> None:
        size = shp.stat().st_size
        if size < _HEADER:
            raise InputError(_DAMAGED)
        self._data = np.asarray(np.memmap(shp, np.uint8, "r"))
        # An edited file may hold dead shapes between the live ones, which only its index tells.
        if shx and (indexed := (shx.stat().st_size - _HEADER) // 8) == count:
            heads = 2 * np.fromfile(shx, ">u4", 2 * count, offset=_HEADER)[::2].astype(np.intp)
        elif shx or (indexed := len(heads := self._walked(count))) != count:
            raise InputError(
                f"the shapefile has {max(indexed, 0):,} shapes and {count:,} records, so its parts "
                "are cut short or do not belong together"
            )
        if ((heads < _HEADER) | (heads + 12 > size)).any():
            raise InputError(_DAMAGED)
        self._starts = heads + 8
        self._sizes = 2 * numbers_at(self._data, heads + 4, ">u4").astype(np.intp)
        if (self._starts + self._sizes > size).any() or self._sizes.sum() > size:
            raise InputError(_DAMAGED)
        for position in (self._sizes > MAX_CELL).nonzero()[0]:
            raise cell_too_large(f"the geometry of row {position + 1}")

    def _walked(self, count: int) -> Ints:
        heads, at, data = list[int](), _HEADER, self._data.data
        while at + 12 <= len(data) and len(heads) <= count:
            heads.append(at)
            at += 8 + 2 * int.from_bytes(data[at + 4 : at + 8])
        return np.array(heads, np.intp)

    def in_parts(self, positions: Ints) -> Iterator[slice]:
        """Split a batch so that the shapes of each part take little memory."""
        groups = self._sizes[positions].cumsum() // _BATCH_BYTES
        starts = np.unique(groups, return_index=True)[1].tolist()
        return map(slice, starts, [*starts[1:], len(positions)])

    def _whole(self, offsets: Ints) -> Ints:
        """Read counts. One beyond the file is junk, which the checks on its shape then catch."""
        inside = np.minimum(offsets, len(self._data) - 4)
        return numbers_at(self._data, inside, "<u4").astype(np.intp)

    def centres(self, positions: Ints) -> Centres:
        """After its kind, a shape has a box (32 bytes), then its counts, unless it is a point."""
        starts, sizes = self._starts[positions], self._sizes[positions]
        kinds, first, second = (self._whole(starts + offset) for offset in (0, 36, 40))
        is_point = np.isin(kinds, _POINTS)
        is_polygon, is_several = np.isin(kinds, _POLYGONS), np.isin(kinds, _MULTIPOINTS)
        needed = np.select(
            [is_point, is_several, is_polygon, kinds == _MULTIPATCH],
            [20, 40 + 16 * first, 44 + 4 * first + 16 * second, 44],
        )
        sound = needed <= sizes
        found = self._footprints(starts, first * (is_polygon & sound), second)
        # One point of a multipoint, and the middle of a 3D model's box.
        for rows, low, high in (
            (is_point & sound, 4, 4),
            (is_several & sound & (first == 1), 40, 40),
            ((kinds == _MULTIPATCH) & sound & (second > 0), 4, 20),
        ):
            for target, at in ((found.x, starts[rows]), (found.y, starts[rows] + 8)):
                ends = [numbers_at(self._data, at + each, "<f8") for each in (low, high)]
                with np.errstate(all="ignore"):
                    target[rows] = ends[0] / 2 + ends[1] / 2
        # ArcGIS writes an empty point as NaN, or as the lowest number there is.
        empty = ~((abs(found.x) < 1e38) & (abs(found.y) < 1e38))
        found.x[empty] = found.y[empty] = np.nan
        unusable = ((kinds != 0) & (needed == 0)) | (is_several & (first > 1))
        found.reject(unusable.nonzero()[0], NO_FOOTPRINT)
        found.reject((~sound).nonzero()[0], NO_COORDINATES)
        return found

    def _footprints(self, starts: Ints, rings: Ints, vertices: Ints) -> Centres:
        """Each ring is given by its first vertex. Outer ones run clockwise, and holes against."""
        rows = np.repeat(np.arange(len(starts)), rings)
        firsts = self._whole(spread(starts + 44, rings, 4))
        is_last = np.diff(rows, append=-1) != 0
        sizes = np.where(is_last, vertices[rows], np.roll(firsts, -1)) - firsts
        damaged = np.unique(rows[sizes < 0])
        sizes[np.isin(rows, damaged)] = 0
        at = spread((starts + 44 + 4 * rings)[rows] + 16 * firsts, sizes, 16)
        x, y = numbers_at(self._data, at, "<f8"), numbers_at(self._data, at + 8, "<f8")
        found = centres_of(Rings(rows, np.full(len(rows), BY_WINDING), sizes, x, y), len(starts))
        found.reject(damaged, NO_COORDINATES)
        return found
