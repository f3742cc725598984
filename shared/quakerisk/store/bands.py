"""A table stored so that a few of its rows, or a few of its columns, are read without the rest.

A sorted page draws its rows from every chunk of a job, and a filter reads one column of every row.
So the columns are dealt into bands, and each band is stored row after row, uncompressed: a row
costs one short read in each band, and a column costs its band.

Numbers, flags and category codes fill bands of fixed width: little-endian, with NaN or the code 0
for null. Text fills bands of CSV, whose layout says where each block of 8 rows starts. A column
with no values is in no band. Each band is cut into parts of 16,384 rows.
"""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from io import BytesIO
from itertools import pairwise
from math import isfinite
from typing import Any

import numpy as np
import polars as pl
import zstandard
from numpy.typing import NDArray

from quakerisk.engine.arrays import Ints
from quakerisk.store.spans import Runs, Spans

FORMAT = 2
_PART_ROWS, _BLOCK_ROWS = 16_384, 8
_BAND_BYTES, _BAND_TEXTS = 88, 24
_GAP_ROWS = 32  # Postgres reads a blob 2 kB at a time, so a shorter gap saves nothing
_TYPES = {"String": pl.String(), "Int64": pl.Int64(), "Boolean": pl.Boolean()}
_Cells = NDArray[Any] | pl.Series | list[str | None]


def _kind(column: pl.Series) -> str:
    if column.dtype == pl.Enum:
        return "Enum"
    return str(column.dtype) if str(column.dtype) in _TYPES else "Float64"


def _categories(column: pl.Series) -> list[str] | None:
    return column.dtype.categories.to_list() if isinstance(column.dtype, pl.Enum) else None


def _fixed_cells(column: pl.Series) -> NDArray[Any] | None:
    """Return a column as numbers of one width, or None where it has to be text."""
    kind = _kind(column)
    if kind == "Float64":
        return column.to_physical().cast(pl.Float64).to_numpy()
    if kind in ("Enum", "Boolean"):
        codes = (column.to_physical().cast(pl.UInt32) + 1).fill_null(0).to_numpy()
        return codes.astype(np.min_scalar_type(codes.max()))
    return column.to_numpy() if kind == "Int64" and not column.has_nulls() else None


def _dealt(cells: Mapping[int, NDArray[Any]]) -> Iterator[list[int]]:
    band, width = list[int](), 0
    for position, values in cells.items():
        if width + values.itemsize > _BAND_BYTES:
            yield band
            band, width = [], 0
        band.append(position)
        width += values.itemsize
    if band:
        yield band


def _row_type(band: Mapping[str, Any]) -> np.dtype[np.void]:
    return _type_of(tuple(band["columns"]), tuple(band["types"]))


@lru_cache(maxsize=256)
def _type_of(columns: tuple[int, ...], types: tuple[str, ...]) -> np.dtype[np.void]:
    return np.dtype([(str(position), kind) for position, kind in zip(columns, types, strict=True)])


def _fixed_band(cells: Mapping[int, NDArray[Any]], rows: int) -> tuple[dict[str, Any], list[bytes]]:
    band = {"columns": [*cells], "types": [c.dtype.newbyteorder("<").str for c in cells.values()]}
    parts = []
    for start in range(0, rows, _PART_ROWS):
        part = np.empty(min(_PART_ROWS, rows - start), _row_type(band))
        for position, values in cells.items():
            part[str(position)] = values[start : start + _PART_ROWS]
        parts.append(part.tobytes())
    return band, parts


def _text_band(columns: Mapping[int, pl.Series], rows: int) -> tuple[dict[str, Any], list[bytes]]:
    # Each line opens with an empty cell, so that none is blank or looks like a mark of encoding.
    lead = pl.repeat(None, rows, dtype=pl.String, eager=True).alias("lead")
    table = pl.DataFrame([lead, *(c.alias(str(position)) for position, c in columns.items())])
    table.write_csv(buffer := BytesIO(), include_header=False)
    text = np.frombuffer(buffer.getbuffer(), np.uint8)
    ends = (text == ord("\n")).nonzero()[0]
    if len(ends) > rows:  # a line break inside a cell comes after an odd number of quotes
        ends = ends[(text == ord('"')).nonzero()[0].searchsorted(ends) % 2 == 0]
    offsets = [0, *(ends[_BLOCK_ROWS - 1 : -1 : _BLOCK_ROWS] + 1).tolist(), len(text)]
    cuts = [*offsets[: -1 : _PART_ROWS // _BLOCK_ROWS], len(text)]
    parts = [text[start:stop].tobytes() for start, stop in pairwise(cuts)]
    return {"columns": [*columns], "sizes": np.diff(offsets).tolist()}, parts


def encode(frame: pl.DataFrame, together: Collection[str] = ()) -> tuple[bytes, list[list[bytes]]]:
    """Return a table's layout, and the parts of each band.

    Columns that are often asked for `together` are dealt first, so that they share a band.
    """
    columns, rows = frame.get_columns(), frame.height
    in_turn = sorted(enumerate(columns), key=lambda each: each[1].name not in together)
    cells = {i: _fixed_cells(column) for i, column in in_turn if column.count()}
    fixed = {position: values for position, values in cells.items() if values is not None}
    texts = sorted(cells.keys() - fixed.keys())
    bands = [_fixed_band({i: fixed[i] for i in band}, rows) for band in _dealt(fixed)]
    for start in range(0, len(texts), _BAND_TEXTS):
        bands.append(_text_band({i: columns[i] for i in texts[start : start + _BAND_TEXTS]}, rows))
    layout = {
        "format": FORMAT,
        "rows": rows,
        "columns": [[column.name, _kind(column), _categories(column)] for column in columns],
        "bands": [band for band, _ in bands],
    }
    return zstandard.compress(json.dumps(layout).encode(), 1), [parts for _, parts in bands]


def blob_name(chunk: int, band: int) -> str:
    return f"band {chunk} {band}"


class Reader:
    """Some columns of one chunk, at its rising `rows`. Fetch `spans`, and pass them in by name."""

    def __init__(
        self, layout: Mapping[str, Any], chunk: int, names: Sequence[str], rows: Ints
    ) -> None:
        positions = {column[0]: position for position, column in enumerate(layout["columns"])}
        self._columns = {positions[name]: layout["columns"][positions[name]] for name in names}
        self._bands = {
            blob_name(chunk, number): band
            for number, band in enumerate(layout["bands"])
            if len(rows) and self._columns.keys() & band["columns"]
        }
        self._rows, self.spans = rows, list[Spans]()
        kinds = {"types" in band for band in self._bands.values()}
        if True in kinds:
            self._fixed = Runs(rows, _PART_ROWS, _GAP_ROWS)
        if False in kinds:
            per_part, gap = _PART_ROWS // _BLOCK_ROWS, _GAP_ROWS // _BLOCK_ROWS
            self._text = Runs(rows // _BLOCK_ROWS, per_part, gap)
        for name, band in self._bands.items():
            if "types" in band:
                self.spans += self._fixed.spans(name, _row_type(band).itemsize)
            else:
                self.spans += self._text.spans(name, np.append(0, np.cumsum(band["sizes"])))

    @cached_property
    def _places(self) -> Ints:
        return self._fixed.places(self._rows)

    def _cells(self, data: Mapping[str, bytes], as_lists: bool = False) -> dict[int, _Cells]:
        cells: dict[int, _Cells] = {}
        for name, band in self._bands.items():
            wanted = [position for position in band["columns"] if position in self._columns]
            if "types" in band:
                rows = np.frombuffer(data[name], _row_type(band))
                if len(rows) > len(self._rows):
                    rows = rows.take(self._places)
                cells |= {position: rows[str(position)] for position in wanted}
            elif as_lists and b'"' not in data[name]:
                columns = dict(zip(band["columns"], self._plain_texts(data[name]), strict=True))
                cells |= {position: columns[position] for position in wanted}
            else:
                table = self._texts(data[name], band["columns"], wanted)
                cells |= dict(zip(wanted, table.get_columns(), strict=True))
        return cells

    def _plain_texts(self, data: bytes) -> Iterator[list[str | None]]:
        """Split a few lines that have no quotes, in less time than polars takes to start."""
        lines = data.split(b"\n")
        cells = (lines[place][1:].decode().split(",") for place in self._lines().tolist())
        return ([text or None for text in column] for column in zip(*cells, strict=True))

    def _lines(self) -> Ints:
        """Return where each wanted row stands among the lines of text that were read."""
        block, place = np.divmod(self._rows, _BLOCK_ROWS)
        lines: Ints = self._text.places(block) * _BLOCK_ROWS + place
        return lines

    def _texts(self, data: bytes, held: list[int], wanted: list[int]) -> pl.DataFrame:
        schema = {"lead": pl.String} | {str(position): pl.String for position in held}
        lines = (
            pl.scan_csv(data, has_header=False, schema=schema).select(map(str, wanted)).collect()
        )
        return lines if lines.height == len(self._rows) else lines[self._lines()]

    def frame(self, data: Mapping[str, bytes]) -> pl.DataFrame:
        cells, columns = self._cells(data), []
        for position, (name, kind, categories) in self._columns.items():
            dtype = pl.Enum(categories) if kind == "Enum" else _TYPES.get(kind, pl.Float64())
            if (values := cells.get(position)) is None:
                column = pl.Series(dtype=dtype).clear(len(self._rows))
            elif not isinstance(values, np.ndarray):
                column = pl.Series(values).cast(dtype)
            elif kind in ("Enum", "Boolean"):
                column = pl.Series(_decoded(categories), dtype=dtype).gather(
                    values.astype(np.uint32)
                )
            else:
                column = pl.Series(values.copy(), nan_to_null=True)
            columns.append(column.alias(name))
        return pl.DataFrame(columns)

    def records(self, data: Mapping[str, bytes]) -> list[dict[str, Any]]:
        """A page has a few rows of many chunks, where a frame for each would take far longer."""
        cells, columns = self._cells(data, as_lists=True), list[Sequence[Any]]()
        for position, (_, kind, categories) in self._columns.items():
            if (values := cells.get(position)) is None:
                columns.append([None] * len(self._rows))
            elif not isinstance(values, np.ndarray):
                texts = values.to_list() if isinstance(values, pl.Series) else values
                columns.append(texts if kind == "String" else [t and int(t) for t in texts])
            elif kind in ("Enum", "Boolean"):
                decoded = _decoded(categories)
                columns.append([decoded[code] for code in values.tolist()])
            elif isfinite(sum(figures := values.tolist())):
                columns.append(figures)
            else:  # null, or a user's infinity
                columns.append([figure if isfinite(figure) else None for figure in figures])
        names = [name for name, _, _ in self._columns.values()]
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _decoded(categories: list[str] | None) -> list[Any]:
    return [None, *((False, True) if categories is None else categories)]
