"""Parquet files, GeoParquet among them."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.tables.archive import too_much_unpacked
from quakerisk.formats.tables.gis.geoparquet import geometry_of
from quakerisk.formats.tables.gis.places import Wanted, with_places
from quakerisk.formats.tables.parquet_footer import DAMAGED, check_pages
from quakerisk.formats.tables.parquet_footer import Footer as Footer
from quakerisk.formats.tables.parquet_footer import read_footer as read_footer
from quakerisk.formats.tables.table import Table, check_headings, check_sizes, checked, numbered
from quakerisk.schemas.reading import Reading
from quakerisk.settings import MIB, Settings

_BATCH_CELLS = 2_000_000
_BATCH_BYTES = 16 * MIB


@contextmanager
def _decodable() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        *(pl.exceptions.PolarsError, pl.exceptions.PanicException),
        *(OSError, ValueError, OverflowError),
    ):
        raise InputError(DAMAGED) from None


def _bytes(value: pl.Expr, kind: Any) -> pl.Expr:
    """Measure a value without spelling it out. A number counts as one byte."""
    if isinstance(kind, pl.Array):
        value, kind = value.arr.to_list(), pl.List(kind.inner)
    if isinstance(kind, pl.List):
        return value.list.eval(_bytes(pl.element(), kind.inner)).list.sum()
    if isinstance(kind, pl.Struct) and kind.fields:
        parts = enumerate(kind.fields)
        return pl.sum_horizontal(_bytes(value.struct[i], part.dtype) for i, part in parts)
    if kind == pl.Binary:
        return value.bin.size().cast(pl.Int64)
    if kind in (pl.String, pl.Categorical, pl.Enum):
        return value.cast(pl.String).str.len_bytes().cast(pl.Int64)
    return value.is_not_null().cast(pl.Int64)


def _as_text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind == pl.Binary:
        return column.bin.encode("hex")
    if kind == pl.List(pl.String):
        return column.list.join(";")
    if kind.is_nested() or kind == pl.Duration:
        return pl.Series(
            [None if value is None else str(value) for value in column.to_list()], dtype=pl.String
        )
    return column.cast(pl.String)


def _scan(path: Path, footer: Footer) -> pl.LazyFrame:
    """polars refuses Parquet's geometry types, so it gets a copy in which they are plain bytes."""
    if not footer.geometry_marks:
        return pl.scan_parquet(path, glob=False)
    with path.open("rb") as file, TemporaryFile() as copy:
        shutil.copyfileobj(file, copy, MIB)
        for offset in footer.geometry_marks:
            copy.seek(offset)
            copy.write(b"\xfc")  # a struct under a number that no field has, which is skipped
        copy.seek(0)
        return pl.scan_parquet(copy, glob=False)


def _stored(column: pl.Series) -> pl.Series:
    return column.ext.storage() if isinstance(column.dtype, pl.Extension) else column


def _parts(
    scan: pl.LazyFrame, names: list[str], rows: int, settings: Settings
) -> Iterator[tuple[int, pl.DataFrame]]:
    """Yield the rows in parts that fit in memory as text, each with its first row's number."""
    step, total = _BATCH_CELLS // max(len(names), 1), 0
    for start in range(0, rows if names else 0, step):
        whole = scan.slice(start, step).collect()
        frame = pl.DataFrame([_stored(whole[name]).alias(str(i)) for i, name in enumerate(names)])
        sizes = frame.select(_bytes(pl.col(c.name), c.dtype).alias(c.name) for c in frame)
        check_sizes(sizes, range(start + 1, start + step + 1), names)
        # A dictionary can stand for far more text than the footer admits to.
        running = sizes.sum_horizontal().fill_null(0).cum_sum().to_numpy()
        total += int(running.max(initial=0))
        if total > settings.max_unpacked_bytes:
            raise too_much_unpacked(settings.max_unpacked_bytes)
        cuts = np.searchsorted(running, np.arange(0, running.max(initial=0) + 1, _BATCH_BYTES))
        for first, last in pairwise([*cuts.tolist(), frame.height]):
            if last > first:
                yield start + first + 1, frame[first:last]


def read_parquet(path: Path, settings: Settings, wanted: Wanted | None = None) -> Table:
    """With `wanted`, a geometry gives the places, unless the file has its own lat and lon."""
    footer = read_footer(path, settings)
    check_pages(path, footer, settings)
    with _decodable():
        scan = _scan(path, footer)
        schema = scan.collect_schema()
    names = schema.names()
    check_headings(names)
    has_own = wanted is None or (wanted.own_place(names) and wanted.crs is None)
    geometry = None if has_own else geometry_of(footer, schema)
    if geometry:
        names = [name for name in names if name not in (geometry.column, geometry.box)]
    types = {
        index: "Int64" if kind.is_signed_integer() else "Float64" if kind.is_float() else "Boolean"
        for index, kind in enumerate(schema[name] for name in names)
        if kind in (pl.Int8, pl.Int16, pl.Int32, pl.Int64, pl.Float32, pl.Float64, pl.Boolean)
    }
    table = Table(
        Reading(format="geoparquet" if geometry else "parquet"), [*names], iter(()), types
    )
    placed = with_places(table, geometry.crs, wanted) if geometry and wanted else None

    def batches() -> Iterator[pl.DataFrame]:
        shapes = [geometry.column] if geometry else []
        with _decodable():
            for line, part in _parts(scan, [*names, *shapes], footer.rows, settings):
                columns = part.get_columns()
                texts = [_as_text(c).alias(c.name) for c in columns[: len(names)]]
                batch = checked(numbered(pl.DataFrame(texts, height=part.height), line), names)
                yield placed(batch, geometry.centres(columns[-1])) if placed and geometry else batch

    table.batches = batches()
    return table
