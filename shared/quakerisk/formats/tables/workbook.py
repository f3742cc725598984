"""xlsx workbooks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import fastexcel
import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.tables.archive import open_zip
from quakerisk.formats.tables.table import (
    HEAD_ROWS,
    HeaderScore,
    Table,
    check_headings,
    check_width,
    checked,
    numbered,
)
from quakerisk.formats.tables.workbook_scan import scan_workbook
from quakerisk.schemas.base import shown
from quakerisk.schemas.reading import Reading
from quakerisk.settings import Settings

_DAMAGED = "the workbook is damaged; save it again, as xlsx or CSV"


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, ValueError) as error:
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
    with open_zip(path, settings) as archive:
        if "xl/workbook.xml" not in archive.names:
            raise InputError("the file is a zip but no xlsx workbook")


def read_workbook(
    path: Path,
    sheet: str | None,
    score: HeaderScore,
    settings: Settings,
    rank: HeaderScore | None = None,
) -> Table:
    """`score` finds each sheet's header, and `rank`, if it differs, chooses among those."""
    check_workbook(path, settings)
    with open_zip(path, settings) as archive:
        has_errors, last_merged = scan_workbook(archive, settings.max_unpacked_bytes)
    with _readable():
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
            head = [[text or "" for text in row] for row in cells.head(HEAD_ROWS).iter_rows()]
            if filled := [row for row in head if any(row)]:
                index = head.index(max(filled, key=score))
                merit = (rank or score)(head[index])
                if best is None or merit > best[0]:
                    best = merit, name, index, cells
    if best is None:
        raise InputError("the workbook is empty")
    _, name, index, cells = best
    headings = [(text or "").strip() for text in cells.row(index)]
    check_headings(headings)
    rows = checked(numbered(cells.slice(index + 1), index + 2), headings)
    reading = Reading(format="xlsx", sheet=name, header_row=index + 1)
    table = Table(reading, headings, rows.iter_slices(25_000))
    if sheet is None and len(book.sheet_names) > 1:
        others = ", ".join(other for other in book.sheet_names if other != name)
        table.warn("other_sheets", name=name, others=others)
    if has_errors:
        table.warn("error_cells")
    if last_merged > index + 1:
        table.warn("merged_cells")
    return table
