"""A table stored so that any of its rows can be read without the rest.

A sorted page draws its rows from every chunk of a job. Parquet would have each of those chunks
decoded whole; here a row costs one block of 16 rows. A block is zstd of: the numbers, flags and
category codes as little-endian float64, column after column, with NaN for null; then the other
columns as a line of JSON for each row. Blocks are joined in parts of 128. The layout lists the
columns and where each block starts.
"""

import json
from io import BytesIO
from itertools import pairwise
from operator import itemgetter
from typing import Any

import numpy as np
import polars as pl
import zstandard
from pydantic_core import from_json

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
        unpack, size = zstandard.ZstdDecompressor().decompress, 8 * self.numeric * BLOCK_ROWS
        blocks = [memoryview(unpack(data[start:stop])) for start, stop in pairwise(self.offsets)]
        cells = np.frombuffer(b"".join(block[:size] for block in blocks), "<f8")
        numbers = iter(cells.reshape(len(blocks), self.numeric, BLOCK_ROWS).transpose(1, 0, 2))
        kinds = (_AS_JSON[kind] for _, kind, _ in self.columns if kind in _AS_JSON)
        schema = {str(i): kind for i, kind in enumerate(kinds)}
        texts = iter(pl.read_ndjson(b"".join(block[size:] for block in blocks), schema=schema))
        columns = []
        for name, kind, categories in self.columns:
            if kind in _AS_JSON:
                column = next(texts)
            else:
                column = pl.Series(next(numbers).flatten()[: self.rows], nan_to_null=True)
            if kind == "Enum":
                column = pl.Series(categories, dtype=pl.Enum(categories)).gather(
                    column.cast(pl.UInt32)
                )
            columns.append((column != 0 if kind == "Boolean" else column).alias(name))
        return pl.DataFrame(columns)
