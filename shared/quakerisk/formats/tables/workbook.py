"""xlsx workbooks."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import fastexcel
import polars as pl

from quakerisk.errors import InputError, TooLargeError
from quakerisk.formats.tables.table import HEAD_ROWS, HeaderScore, Table, check_width, numbered
from quakerisk.formats.tables.upload import too_much_unpacked
from quakerisk.schemas.base import shown
from quakerisk.schemas.reading import Reading
from quakerisk.settings import MIB, Settings

_DAMAGED = "the workbook is damaged; save it again, as xlsx or CSV"
_BYTES_PER_CELL = 64  # a sheet is held in memory as a full rectangle, empty cells and all
_MERGED = re.compile(rb'mergeCell ref="[A-Z]+(\d{1,7}):[A-Z]+(\d{1,7})"')


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(_DAMAGED) from None
    except BaseException as error:
        # A panic in the Rust reader arrives as a BaseException that cannot be imported by name.
        if isinstance(error, fastexcel.FastExcelError) or type(error).__name__ == "PanicException":
            raise InputError(_DAMAGED) from None
        raise


def check_workbook(path: Path, settings: Settings) -> None:
    """Refuse what the zip's directory already shows to be no workbook, or too large."""
    with _readable(), zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("the file is a zip but no xlsx workbook; send xlsx, CSV or gzip")
        if sum(entry.file_size for entry in archive.infolist()) > settings.max_unpacked_bytes:
            raise too_much_unpacked(settings.max_unpacked_bytes)


def _scan(path: Path, limit: int) -> tuple[bool, int]:
    """Refuse a workbook that would fill memory.

    Return whether any cell holds an error, and the last row that is merged with one above it.
    """
    errors, merged = False, 0
    with zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            rows = columns = 0
            with archive.open(entry) as part:
                tail = b""
                while block := part.read(8 * MIB):
                    window = tail + block
                    text = pl.Series([window.decode(errors="replace")])
                    found = text.str.extract_all(r"""\sr\s*=\s*["'][A-Za-z]*[0-9]+""").explode()
                    names = found.str.extract(r"([A-Za-z]*)\d").str.to_uppercase().unique()
                    columns = max(columns, 0, *map(_column_number, names.drop_nulls()))
                    numbers = found.str.extract(r"(\d+)$").cast(pl.Float64)
                    rows = max(rows, int(numbers.fill_null(0).to_numpy().max(initial=0) % 1e18))
                    counts = re.findall(rb"uniqueCount\s*=\s*[\"'](\d{1,30})", window)
                    if max([rows * columns, *map(int, counts)]) * _BYTES_PER_CELL > limit:
                        raise TooLargeError(
                            f"a sheet spans {rows:,} rows and {columns:,} columns, or holds more "
                            "text than fits in memory; delete stray cells, or save it as CSV"
                        )
                    errors |= b' t="e"' in block
                    spans = _MERGED.findall(window)
                    merged = max([merged, *(int(last) for first, last in spans if first != last)])
                    tail = block[-100:]
    return errors, merged


def _column_number(letters: str) -> int:
    return sum(26**place * (ord(c) - 64) for place, c in enumerate(reversed(letters[:8])))


def read_workbook(path: Path, sheet: str | None, score: HeaderScore, settings: Settings) -> Table:
    check_workbook(path, settings)
    with _readable():
        has_errors, last_merged = _scan(path, settings.max_unpacked_bytes)
        book = fastexcel.read_excel(path.read_bytes())
        if sheet is not None and sheet not in book.sheet_names:
            names = ", ".join(book.sheet_names)
            raise InputError(
                f"there is no sheet {shown(sheet)}, only {names}", field="options.sheet"
            )
        best: tuple[int, str, int, pl.DataFrame] | None = None
        for name in book.sheet_names if sheet is None else [sheet]:
            loaded = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if not loaded.width or (sheet is None and loaded.visible != "visible"):
                continue
            check_width(loaded.width)
            cells = loaded.to_polars()
            for index, row in enumerate(cells.head(HEAD_ROWS).iter_rows()):
                merit = score([text or "" for text in row])
                if any(row) and (best is None or merit > best[0]):
                    best = merit, name, index, cells
    if best is None:
        raise InputError("the workbook is empty")
    _, name, index, cells = best
    table = Table(
        Reading(format="xlsx", sheet=name, header_row=index + 1),
        [(text or "").strip() for text in cells.row(index)],
        numbered(cells.slice(index + 1), index + 2).iter_slices(25_000),
    )
    if sheet is None and len(book.sheet_names) > 1:
        others = ", ".join(other for other in book.sheet_names if other != name)
        table.warn("other_sheets", name=name, others=others)
    if has_errors:
        table.warn("error_cells")
    if last_merged > index + 1:
        table.warn("merged_cells")
    return table
