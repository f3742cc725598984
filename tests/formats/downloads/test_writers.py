"""Downloads hold what was computed, and text stays text."""

import csv
import io
import json
import zipfile

import fastexcel
import polars as pl

from quakerisk.formats.downloads.writers import EXPORTS
from quakerisk.formats.downloads.xlsx import write_xlsx

IDS = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "-122.3", '<b>&"é_x000A_', None]
TABLE = pl.DataFrame(
    {
        "id": IDS,
        "=heading": pl.Series(["a"] * 7, dtype=pl.Enum(["a"])),
        "site_lat": [47.5] * 6 + [None],
        "site_lon": [-122.25] * 7,
        "flag": [True, False, None] + [True] * 4,
    }
)


def written(kind):
    return b"".join(EXPORTS[kind].write([TABLE.head(3), TABLE.clear(), TABLE.slice(3)]))


def test_csv_never_holds_a_formula():
    head, *rows = csv.reader(io.StringIO(written("csv").decode()))
    assert head[:2] == ["id", "'=heading"]
    assert [row[0] for row in rows] == [*(f"'{text}" for text in IDS[:4]), *IDS[4:6], ""]


def test_parquet():
    assert pl.read_parquet(written("parquet")).rows() == TABLE.rows()


def test_geojson():
    features = json.loads(written("geojson"))["features"]
    assert [feature["properties"] for feature in features] == TABLE.to_dicts()
    assert (features[0]["geometry"]["coordinates"], features[-1]["geometry"]) == (
        [-122.25, 47.5],
        None,
    )


def test_xlsx_holds_text_as_text():
    data = written("xlsx")
    assert fastexcel.read_excel(data).load_sheet(0).to_polars().rows() == TABLE.rows()
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")


def test_rows_that_overflow_a_sheet_go_on_the_next():
    book = fastexcel.read_excel(b"".join(write_xlsx([TABLE.head(4), TABLE.slice(4)], sheet_rows=3)))
    assert [book.load_sheet(name).height for name in book.sheet_names] == [3, 3, 1]
