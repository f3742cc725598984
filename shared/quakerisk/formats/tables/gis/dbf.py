"""A shapefile's table: dBASE records, whose cells are text of fixed width."""

import codecs
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Ints
from quakerisk.errors import InputError
from quakerisk.formats.tables.encodings import guess_encoding
from quakerisk.formats.tables.table import LINE, Table, numbered
from quakerisk.settings import MIB

MAX_HEADER = 1 << 16  # as also a record's length, so no row can pass the limit on a cell
_DAMAGED = "the shapefile's .dbf is damaged or cut short"
_AS_TEXT = "CNFDL"  # the other types are binary, or point into a further file
_DELETED, _SPACE, _END_OF_FIELDS = b"* \r"
# By the header's language byte. Programs write the Western ones whatever they mean.
_CODE_PAGES = {
    **{0x01: 437, 0x02: 850, 0x13: 932, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950},
    **{0x64: 852, 0x65: 866, 0xC8: 1250, 0xC9: 1251, 0xCA: 1254, 0xCB: 1253},
}
_FLAGS = dict.fromkeys("TtYy", "true") | dict.fromkeys("FfNn", "false") | {"?": None}


@dataclass(frozen=True)
class Column:
    name: bytes
    kind: str
    start: int
    width: int
    decimals: int

    @property
    def is_text(self) -> bool:
        return self.kind in _AS_TEXT

    def heading(self, encoding: str) -> str:
        return self.name.decode(encoding, "replace").strip()


@dataclass(frozen=True)
class Header:
    records: int
    length: int
    record_length: int
    language: int
    columns: list[Column]


def read_header(start: bytes) -> Header:
    if len(start) < 33:
        raise InputError(_DAMAGED)
    records, length, record_length = struct.unpack_from("<IHH", start, 4)
    columns, at = [], 1  # a record opens with its mark of deletion
    for offset in range(32, min(length, len(start)) - 31, 32):
        if start[offset] == _END_OF_FIELDS:
            break
        name, kind, width, decimals = struct.unpack_from("11sB4xBB", start, offset)
        columns.append(Column(name.partition(b"\0")[0], chr(kind).upper(), at, width, decimals))
        at += width
    if at != record_length or length < 33:
        raise InputError(_DAMAGED)
    return Header(records, length, record_length, start[29], columns)


def encoding_in(cpg: bytes) -> str | None:
    """A .cpg says UTF-8, 1252, ANSI 1251, 88591, 8859-15, Big5 and so on."""
    name = re.sub(r"^(ANSI|OEM) *", "", cpg.decode("ascii", "ignore").strip().upper())
    name = re.sub(r"^(?:ISO)?[ _-]?8859[_-]?", "iso8859-", name)
    if re.fullmatch(
        r"\d+|UTF-?8|iso8859-\d+|(CP|WINDOWS|LATIN)-?\d+|BIG5|S(HIFT.)?JIS|(GB|EUC|KOI).+", name
    ):
        with suppress(LookupError, ValueError):
            return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    return None


def guessed_encoding(path: Path, header: Header) -> str:
    with path.open("rb") as file:
        file.seek(header.length)
        guess = guess_encoding(iter(partial(file.read, 4 * MIB), b""))
    page = _CODE_PAGES.get(header.language)
    return f"cp{page}" if page and guess != "utf-8" else guess


def read_records(path: Path, header: Header, table: Table) -> Iterator[tuple[Ints, pl.DataFrame]]:
    """Yield batches of the records that are not deleted, with their positions in the file."""
    if header.length + header.records * header.record_length > path.stat().st_size:
        raise InputError(_DAMAGED)
    columns, deleted = [column for column in header.columns if column.is_text], 0
    table.types |= {
        index: "Boolean" if c.kind == "L" else "Float64" if c.decimals else "Int64"
        for index, c in enumerate(columns)
        if c.kind in "NFL"
    }
    step = min(4 * MIB // header.record_length, 20_000)
    with path.open("rb") as file:
        file.seek(header.length)
        for first in range(0, header.records, step):
            data = file.read(min(step, header.records - first) * header.record_length)
            records = np.frombuffer(data, np.uint8).reshape(-1, header.record_length)
            kept = (records[:, 0] != _DELETED).nonzero()[0]
            deleted += len(records) - len(kept)
            if len(kept):
                records = np.where(records == 0, _SPACE, records)[kept]
                cells = [_cells(records, c, table, i).alias(str(i)) for i, c in enumerate(columns)]
                batch = numbered(pl.DataFrame(cells, height=len(kept)), 1)
                yield first + kept, batch.with_columns(pl.Series(LINE, first + kept + 1, pl.Int64))
    if deleted:
        table.assume("deleted_records", count=f"{deleted:,}")


def _cells(records: np.ndarray, column: Column, table: Table, index: int) -> pl.Series:
    """Decode a whole column at once. A space after each cell ends any character cut in half."""
    padded = np.zeros((len(records), column.width + 2), np.uint8)
    padded[:, :-2], padded[:, -2] = records[:, column.start : column.start + column.width], _SPACE
    text = padded.tobytes()[:-1].decode(table.reading.encoding or "utf-8", "replace")
    cells = pl.Series([text]).str.split("\0").explode().str.strip_chars()
    if len(cells) != len(records):
        raise InputError(f"the .dbf is not {table.reading.encoding}; set the option `encoding`")
    blank = {"N": r"^\**$", "F": r"^\**$", "D": "^0*$"}.get(column.kind, "^$")
    cells = cells.set(cells.str.contains(blank), None)
    if column.kind == "D":
        return cells.str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3")
    if column.kind == "C":
        return cells
    if column.kind == "L":
        cells = cells.replace(_FLAGS)
        typed = cells.filter(cells.is_in(["true", "false"]))
    else:
        typed = cells.cast(pl.Float64 if column.decimals else pl.Int64, strict=False)
    if typed.count() == cells.count():
        return typed.cast(pl.String) if column.kind != "L" else cells
    table.types.pop(index, None)  # the cells stay as typed, to be judged like any text
    return cells
