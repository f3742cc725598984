"""What a Parquet file says of itself, read and checked before any decoder sees it."""

from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from quakerisk.errors import InputError, TooLargeError
from quakerisk.formats.tables.archive import too_much_unpacked
from quakerisk.formats.tables.table import MAX_CELL, cell_too_large
from quakerisk.schemas.base import shown
from quakerisk.settings import MIB, Settings

DAMAGED = "the Parquet file is damaged or cut short"
GEOMETRY_NAMES = ("geometry", "geom", "wkb_geometry", "shape")
_MAX_FOOTER = 16 * MIB
_MAX_PAGE = 256 * MIB  # a page is unpacked whole; writers aim at 1 MiB, and at most at 100
_LAST_STRUCT = 0  # no field has this number, so it holds the offset of the last that is a struct
_DECODED_VALUE = 8  # bytes, at the least


@dataclass(frozen=True)
class Chunk:
    """One column of one row group. `start` and `packed` give its bytes in the file."""

    name: str
    rows: int
    values: int
    start: int
    packed: int
    unpacked: int


@dataclass(frozen=True)
class Footer:
    """`geometries` are the columns of Parquet's own geometry types, with any projection.

    geometry_marks: the offsets in the file of the fields that give those types.
    """

    rows: int
    names: list[str]
    metadata: dict[str, str] = field(default_factory=dict)
    geometries: dict[str, str] = field(default_factory=dict)
    chunks: list[Chunk] = field(default_factory=list)
    may_hold_geometry: bool = False
    geometry_marks: list[int] = field(default_factory=list)


class _Thrift:
    """Just enough of the compact protocol to read the sizes that polars does not expose."""

    def __init__(self, data: BinaryIO) -> None:
        self._data = data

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
            if len(data := self._data.read(min(size, _MAX_FOOTER))) < size:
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
            if item == 12:
                fields[_LAST_STRUCT] = self._data.tell() - 1
            number = number + step if step else self.value(4)
            fields[number] = item == 1 if item in (1, 2) else self.value(item, depth + 1)
        return fields


@contextmanager
def _sound() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError):
        raise InputError(DAMAGED) from None


def read_footer(path: Path, settings: Settings) -> Footer:
    """Read a file's footer, and refuse what that already shows to be too large."""
    with _sound(), path.open("rb") as file:
        file.seek(-8, 2)
        size, mark = int.from_bytes(file.read(4), "little"), file.read(4)
        if mark != b"PAR1" or size > _MAX_FOOTER:
            raise ValueError("no footer")
        start = file.seek(-8 - size, 2)
        footer = _footer(_Thrift(BytesIO(file.read(size))).value(12), start)
    total = 0
    for chunk in footer.chunks:
        # The items of a list take memory even where they take no room in the file.
        items = _DECODED_VALUE * max(chunk.values - chunk.rows, 0)
        _check_mean(chunk, max(chunk.unpacked, items), chunk.rows)
        total += max(chunk.unpacked, items)
    if total > settings.max_unpacked_bytes:
        raise too_much_unpacked(settings.max_unpacked_bytes)
    return footer


def _footer(meta: dict[int, Any], start: int) -> Footer:
    """By parquet.thrift, FileMetaData holds 2: schema, 3: rows, 4: row groups, 5: metadata.

    A schema's element has 4: name and 10: logical type, of which 17 and 18 are geometries.
    """
    names = [element[4].decode() for element in meta[2][1:]]
    metadata = {
        pair[1].decode(errors="replace"): pair.get(2, b"").decode(errors="replace")
        for pair in meta.get(5, ())
    }
    typed = [(each, each[10][n]) for each in meta[2] for n in (17, 18) if n in each.get(10, ())]
    geometries = {element[4].decode(): kind.get(1, b"").decode() for element, kind in typed}
    marks = [start + int(element[_LAST_STRUCT]) for element, _ in typed]
    chunks = [_chunk(column[3], abs(group[3])) for group in meta[4] for column in group[1]]
    may_hold_geometry = (
        "geo" in metadata
        or bool(geometries)
        or any(name.lower() in GEOMETRY_NAMES for name in names)
        or b"geoarrow." in b64decode(metadata.get("ARROW:schema", ""))
    )
    rows = max(int(meta[3]), sum(abs(group[3]) for group in meta[4]))
    return Footer(rows, names, metadata, geometries, chunks, may_hold_geometry, marks)


def _chunk(meta: dict[int, Any], rows: int) -> Chunk:
    """3: path, 5: values, 6 and 7: bytes unpacked and packed, 9 and 11: data and dictionary."""
    start = abs(meta.get(11) or meta[9])
    return Chunk(meta[3][0].decode(), rows, abs(meta[5]), start, abs(meta[7]), abs(meta[6]))


def _check_mean(chunk: Chunk, size: int, cells: int) -> None:
    """Twice the limit, since a cell may also stand in its page's statistics."""
    if size > 2 * MAX_CELL * (cells + 1):
        raise cell_too_large(f"a cell in the column {shown(chunk.name)}")


def check_pages(path: Path, footer: Footer, settings: Settings) -> None:
    """Hold each page to the limits, since a decoder goes by its header and not by the footer.

    A header has 1: kind, 2 and 3: bytes unpacked and packed, and under 5, 7 or 8 a count of values.
    """
    total = 0
    with path.open("rb") as file:
        for chunk in footer.chunks:
            at, values = chunk.start, 0
            while at < chunk.start + chunk.packed and values < chunk.values:
                with _sound():
                    file.seek(at)
                    page = _Thrift(file).value(12)
                    size, at = abs(page[2]), file.tell() + abs(page[3])
                    count = max(abs(page.get(kind, {1: 0})[1]) for kind in (5, 7, 8))
                values += 0 if 7 in page else count  # 7 is a dictionary
                if max(values, count) > max(chunk.values, 8 * size * (7 in page)):
                    raise InputError(DAMAGED)
                _check_mean(chunk, size, count)
                if size > _MAX_PAGE:
                    raise TooLargeError(
                        f"the column {shown(chunk.name)} has a page of {size:,} bytes; remove any "
                        "very long cell, or write the file in smaller row groups"
                    )
                total += size
                if total > settings.max_unpacked_bytes:
                    raise too_much_unpacked(settings.max_unpacked_bytes)
