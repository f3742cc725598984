"""The form in which release 0.1.0 stored result rows. Its jobs are still read through this.

A row costs one block of 16 rows. A block is zstd of: the numbers, flags and category codes as
little-endian float64, column after column, with NaN for null; then the other columns as a line of
JSON for each row. Blocks are joined in parts of 128. The layout lists the columns and where each
block starts.
"""

import json
from collections.abc import Mapping, Sequence
from io import BytesIO
from itertools import pairwise
from operator import itemgetter
from typing import Any

import numpy as np
import polars as pl
import zstandard
from pydantic_core import from_json

from quakerisk.engine.arrays import Ints
from quakerisk.store.spans import Runs, Spans

FORMAT = 1
BLOCK_ROWS = 16
_PART_BLOCKS = 128
_AS_JSON = {"String": pl.String(), "Int64": pl.Int64()}


def _kind(column: pl.Series) -> str:
    return "Enum" if column.dtype == pl.Enum else str(column.dtype)


def encode(frame: pl.DataFrame) -> tuple[bytes, list[bytes]]:
    """Return a table's layout, and its blocks joined in parts."""
    columns = frame.get_columns()
    numeric = [column for column in columns if _kind(column) not in _AS_JSON]
    count = -(-frame.height // BLOCK_ROWS)
    cells = np.empty((count, len(numeric), BLOCK_ROWS), "<f8")
    padded = np.zeros(count * BLOCK_ROWS)
    for position, column in enumerate(numeric):
        padded[: frame.height] = column.to_physical().cast(pl.Float64).to_numpy()
        cells[:, position] = padded.reshape(count, BLOCK_ROWS)
    texts = [column for column in columns if _kind(column) in _AS_JSON]
    pl.DataFrame([c.alias(str(i)) for i, c in enumerate(texts)]).write_ndjson(buffer := BytesIO())
    text = buffer.getbuffer()
    ends = (np.frombuffer(text, np.uint8) == ord("\n")).nonzero()[0] + 1
    cuts = [0, *ends[BLOCK_ROWS - 1 : -1 : BLOCK_ROWS].tolist(), len(text)]
    pack = zstandard.ZstdCompressor(level=-3).compress
    blocks = [
        pack(b"".join((numbers.data, text[start:stop])))
        for numbers, (start, stop) in zip(cells, pairwise(cuts), strict=True)
    ]
    layout = {
        "format": FORMAT,
        "rows": frame.height,
        "columns": [
            [
                c.name,
                _kind(c),
                c.dtype.categories.to_list() if isinstance(c.dtype, pl.Enum) else None,
            ]
            for c in columns
        ],
        "offsets": np.cumsum([0, *map(len, blocks)]).tolist(),
    }
    parts = [
        b"".join(blocks[start : start + _PART_BLOCKS]) for start in range(0, count, _PART_BLOCKS)
    ]
    return zstandard.compress(json.dumps(layout).encode()), parts


class Layout:
    """`columns` holds each column's name, kind and, for an Enum, its categories."""

    def __init__(self, data: bytes) -> None:
        layout = from_json(zstandard.decompress(data))
        self.rows: int = layout["rows"]
        self.offsets: list[int] = layout["offsets"]
        self.columns: list[tuple[str, str, Any]] = layout["columns"]
        self.names = [name for name, _, _ in self.columns]
        stored = sorted(self.columns, key=lambda column: column[1] in _AS_JSON)
        self.numeric = sum(kind not in _AS_JSON for _, kind, _ in stored)
        self.coded = [
            (position, (False, True) if kind == "Boolean" else categories)
            for position, (_, kind, categories) in enumerate(stored)
            if kind in ("Boolean", "Enum")
        ]
        positions = {name: position for position, (name, _, _) in enumerate(stored)}
        self.arrange = itemgetter(*(positions[name] for name in self.names))

    def span(self, row: int) -> tuple[int, int, int]:
        """Return the part, and the offset and size within it, of the block that holds a row."""
        block = row // BLOCK_ROWS
        part, (start, stop) = block // _PART_BLOCKS, self.offsets[block : block + 2]
        return part, start - self.offsets[part * _PART_BLOCKS], stop - start

    def record(self, block: bytes, row: int) -> dict[str, Any]:
        """Return one row of its unpacked block."""
        place, size = row % BLOCK_ROWS, self.numeric * BLOCK_ROWS
        numbers = np.frombuffer(block, "<f8", size)[place::BLOCK_ROWS]
        texts = from_json(block[8 * size :].split(b"\n", place + 1)[place]).values()
        cells = numbers.tolist()
        for position in (~np.isfinite(numbers)).nonzero()[0].tolist():  # or a user's infinity
            cells[position] = None
        for position, categories in self.coded:
            if (code := cells[position]) is not None:
                cells[position] = categories[int(code)]
        cells += texts
        return dict(zip(self.names, self.arrange(cells), strict=True))

    def frame(self, data: bytes) -> pl.DataFrame:
        """Return the whole table, from all its parts joined."""
        return self.columns_of(_unpacked(data, self.offsets), self.names).head(self.rows)

    def columns_of(self, blocks: Sequence[bytes], names: Sequence[str]) -> pl.DataFrame:
        """Return some columns of unpacked blocks. A last block that is not full ends in nulls."""
        size, count = 8 * self.numeric * BLOCK_ROWS, len(blocks) * BLOCK_ROWS
        cells = np.frombuffer(b"".join(memoryview(block)[:size] for block in blocks), "<f8")
        numbers = iter(cells.reshape(len(blocks), self.numeric, BLOCK_ROWS).transpose(1, 0, 2))
        texts = [(name, _AS_JSON[kind]) for name, kind, _ in self.columns if kind in _AS_JSON]
        schema = {str(i): kind for i, (name, kind) in enumerate(texts) if name in names}
        table = pl.DataFrame(schema=schema)
        if schema and blocks:
            lines = b"".join(memoryview(block)[size:] for block in blocks)
            table = pl.read_ndjson(lines, schema=schema)
        found = {texts[int(c.name)][0]: c.extend_constant(None, count - len(c)) for c in table}
        for name, kind, categories in self.columns:
            if kind in _AS_JSON:
                continue
            values = next(numbers)
            if name in names:
                column = pl.Series(values.flatten(), nan_to_null=True)
                if kind == "Enum":
                    labels = pl.Series([*categories, None], dtype=pl.Enum(categories))
                    column = labels.gather(column.cast(pl.UInt32))
                found[name] = column != 0 if kind == "Boolean" else column
        return pl.DataFrame([found[name].alias(name) for name in names])


def _unpacked(data: bytes, offsets: Sequence[int]) -> list[bytes]:
    unpack = zstandard.ZstdDecompressor().decompress
    return [unpack(data[start:stop]) for start, stop in pairwise(offsets)]


class Reader:
    """Some columns of one chunk, at its rising `rows`. Fetch `spans`, and pass them in by name."""

    def __init__(self, layout: Layout, chunk: int, names: Sequence[str], rows: Ints) -> None:
        self._layout, self._name, self._names = layout, f"rows {chunk}", names
        self.spans, self._offsets, self._places = list[Spans](), [0], rows
        if len(rows):
            (block, place), offsets = np.divmod(rows, BLOCK_ROWS), np.array(layout.offsets)
            runs = Runs(block, _PART_BLOCKS, 0)
            self.spans = runs.spans(self._name, offsets)
            self._offsets += np.diff(offsets)[runs.records].cumsum().tolist()
            self._places = runs.places(block) * BLOCK_ROWS + place

    def frame(self, data: Mapping[str, bytes]) -> pl.DataFrame:
        blocks = _unpacked(data.get(self._name, b""), self._offsets)
        return self._layout.columns_of(blocks, self._names)[self._places]

    def records(self, data: Mapping[str, bytes]) -> list[dict[str, Any]]:
        blocks = _unpacked(data.get(self._name, b""), self._offsets)
        rows = [self._layout.record(blocks[at // BLOCK_ROWS], at) for at in self._places.tolist()]
        if list(self._names) == self._layout.names:
            return rows
        return [{name: row[name] for name in self._names} for row in rows]
