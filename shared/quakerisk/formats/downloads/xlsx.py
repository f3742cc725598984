"""Write results as a workbook while it is being sent.

Workbook libraries finish the whole file before its first byte, a cell at a time in Python, which
takes minutes for a large portfolio. A sheet of plain cells is simple enough to write by column.
"""

import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, cast

import polars as pl

SHEET_ROWS = 1_048_575  # Excel's limit, less the header; further rows go on further sheets
_SLICE = 2000
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_FORMATS = "http://schemas.openxmlformats.org"
_MAIN = f"{_FORMATS}/spreadsheetml/2006/main"
_RELATION = f"{_FORMATS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats"
_SHEET_START = (
    f'{_XML}<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" '
    'topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><sheetData>'
)


class _Pipe:
    """A file that cannot seek, whose bytes are taken as they come."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._parts.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        """Nothing is held back but for `take`."""

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


def _cells(column: pl.Series) -> pl.Series:
    """Text is written as an inline string, which a spreadsheet never runs as a formula."""
    if column.dtype == pl.Boolean:
        cells = '<c t="b"><v>' + column.cast(pl.Int8).cast(pl.String) + "</v></c>"
    elif column.dtype.is_numeric():
        cells = (
            "<c><v>"
            + column.set(~column.is_finite().fill_null(True), None).cast(pl.String)
            + "</v></c>"
        )
    else:
        text = column.cast(pl.String).str.head(32_767)
        text = text.str.replace_all(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]", "\ufffd")
        text = text.str.replace_many(["&", "<", ">", "_x"], ["&amp;", "&lt;", "&gt;", "_x005F_x"])
        cells = '<c t="inlineStr"><is><t xml:space="preserve">' + text + "</t></is></c>"
    return cells.fill_null("<c/>")


def _rows(frame: pl.DataFrame) -> bytes:
    cells = pl.DataFrame([_cells(c.alias(str(i))).alias(str(i)) for i, c in enumerate(frame)])
    rows = cells.select(pl.concat_str(pl.lit("<row>"), pl.all(), pl.lit("</row>")).str.join())
    return str(rows.item()).encode()


def _relations(targets: Iterable[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="r{number}" Type="{_RELATION}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_FORMATS}/package/2006/relationships">{links}</Relationships>'


def _index(sheets: range) -> dict[str, str]:
    """Return the parts that list a workbook's sheets."""
    names = "".join(f'<sheet name="results {n}" sheetId="{n}" r:id="r{n}"/>' for n in sheets)
    parts = {"workbook": "sheet.main"} | {f"worksheets/sheet{n}": "worksheet" for n in sheets}
    types = "".join(
        f'<Override PartName="/xl/{part}.xml" '
        f'ContentType="{_TYPE}-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in parts.items()
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_FORMATS}/package/2006/content-types"><Default '
        f'Extension="rels" ContentType="{_TYPE}-package.relationships+xml"/>{types}</Types>',
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}">'
        f"<sheets>{names}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(
            ("worksheet", f"worksheets/sheet{n}.xml") for n in sheets
        ),
    }


def write_xlsx(frames: Iterable[pl.DataFrame], sheet_rows: int = SHEET_ROWS) -> Iterator[bytes]:
    pipe, source, sheets = _Pipe(), iter(frames), 0
    rest = next(source, None)
    with zipfile.ZipFile(cast(IO[bytes], pipe), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        while rest is not None:
            sheets, room, size = sheets + 1, sheet_rows, 0
            with book.open(f"xl/worksheets/sheet{sheets}.xml", "w") as sheet:
                sheet.write(
                    _SHEET_START.encode() + _rows(pl.DataFrame([rest.columns], orient="row"))
                )
                # Excel does not open every zip64 file, so a sheet also ends well before 2 GiB.
                while rest is not None and room and size < 1_800_000_000:
                    part = rest.head(min(room, _SLICE))
                    size += sheet.write(_rows(part))
                    room, rest = room - part.height, rest.slice(part.height)
                    while rest is not None and not rest.height:
                        rest = next(source, None)
                    yield pipe.take()
                sheet.write(b"</sheetData></worksheet>")
        for name, text in _index(range(1, sheets + 1)).items():
            book.writestr(name, _XML + text)
    yield pipe.take()
