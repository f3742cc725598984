"""Parquet files."""

from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.tables.table import Table, check_width, numbered, text_bytes
from quakerisk.formats.tables.upload import too_much_unpacked
from quakerisk.schemas.reading import Reading
from quakerisk.settings import MIB, Settings

_DAMAGED = "the Parquet file is damaged or cut short"
_BATCH_CELLS = 2_000_000


@dataclass(frozen=True)
class Footer:
    rows: int
    names: list[str]


class _Thrift:
    """Just enough of the compact protocol to read a footer, whose sizes polars does not expose."""

    def __init__(self, data: bytes) -> None:
        self._data, self._size = BytesIO(data), len(data)

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self._data.read(1)[0]
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise ValueError("a number runs on")

    def value(self, kind: int, depth: int = 0) -> Any:
        if depth > 16:
            raise ValueError("nested too deeply")
        if kind in (1, 2, 3):  # a boolean in a list, or a byte
            return self._data.read(1)[0]
        if kind in (4, 5, 6):
            value = self._unsigned()
            return (value >> 1) ^ -(value & 1)
        if kind in (7, 8):
            size = 8 if kind == 7 else self._unsigned()
            if len(data := self._data.read(min(size, self._size))) < size:
                raise ValueError("a text runs on")
            return data
        if kind in (9, 10):
            count, item = divmod(self._data.read(1)[0], 16)
            return [
                self.value(item, depth + 1)
                for _ in range(count if count < 15 else self._unsigned())
            ]
        if kind != 12:
            raise ValueError("an unknown type")
        fields: dict[int, Any] = {}
        number = 0
        while head := self._data.read(1)[0]:
            step, item = divmod(head, 16)
            number = number + step if step else self.value(4)
            fields[number] = item == 1 if item in (1, 2) else self.value(item, depth + 1)
        return fields


def read_footer(path: Path, settings: Settings) -> Footer:
    """Read what a file says of itself, without handing it to a decoder, and check its size."""
    try:
        with path.open("rb") as file:
            file.seek(-8, 2)
            size, mark = int.from_bytes(file.read(4), "little"), file.read(4)
            if mark != b"PAR1" or size > 16 * MIB:
                raise ValueError("no footer")
            file.seek(-8 - size, 2)
            meta = _Thrift(file.read(size)).value(12)
        # FileMetaData holds 2: schema, 3: rows, 4: row groups. A column's 3.6 is its unpacked size.
        names = [element[4].decode() for element in meta[2][1:]]
        rows = max(int(meta[3]), sum(abs(group[3]) for group in meta[4]))
        unpacked = sum(abs(column[3][6]) for group in meta[4] for column in group[1])
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(_DAMAGED) from None
    if unpacked > settings.max_unpacked_bytes:
        raise too_much_unpacked(settings.max_unpacked_bytes)
    return Footer(rows, names)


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


def read_parquet(path: Path, settings: Settings) -> Table:
    rows, failures = (
        read_footer(path, settings).rows,
        (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError),
    )
    try:
        scan = pl.scan_parquet(path, glob=False)
        schema = scan.collect_schema()
    except failures:
        raise InputError(_DAMAGED) from None
    check_width(len(schema))

    def batches() -> Iterator[pl.DataFrame]:
        step, size = _BATCH_CELLS // max(len(schema), 1), 0
        for start in range(0, rows, step):
            try:
                columns = scan.slice(start, step).collect().get_columns()
                batch = numbered(
                    pl.DataFrame([_as_text(c).alias(str(i)) for i, c in enumerate(columns)]),
                    start + 1,
                )
            except failures:
                raise InputError(_DAMAGED) from None
            # A dictionary can stand for far more text than the footer admits to.
            size += text_bytes(batch) - 16 * batch.height * batch.width
            if size > settings.max_unpacked_bytes:
                raise too_much_unpacked(settings.max_unpacked_bytes)
            yield batch

    types = {
        index: "Int64" if kind.is_signed_integer() else "Float64" if kind.is_float() else "Boolean"
        for index, kind in enumerate(schema.dtypes())
        if kind in (pl.Int8, pl.Int16, pl.Int32, pl.Int64, pl.Float32, pl.Float64, pl.Boolean)
    }
    return Table(Reading(format="parquet"), list(schema.names()), batches(), types)
