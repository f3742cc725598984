"""Every way of saving a table gives the same cells."""

import gzip
import json
import zipfile
from io import BytesIO

import polars as pl
import pytest
import xlsxwriter

from quakerisk.errors import InputError
from tests.support import saving
from tests.support.files import EXAMPLE
from tests.support.local import SHOP, codes, figures, portfolio

TABLE = pl.read_csv(EXAMPLE, infer_schema_length=None)
WAYS = saving.every_way(TABLE)
HEAD = "id,lat,lon,building_type"


@pytest.fixture(scope="module")
def clean():
    return figures(portfolio(EXAMPLE)[0])


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_identical_results(way, clean):
    assert figures(portfolio(WAYS[way])[0]).equals(clean)


def test_a_footprint_stands_at_its_centre_of_area():
    def ell(lon, lat):
        corners = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]
        return {
            "type": "MultiPolygon",
            "coordinates": [[[[lon + x * 6e-4, lat + y * 6e-4] for x, y in corners]]],
        }

    rows, _ = portfolio(saving.as_geojson(TABLE.head(3), ell))
    assert rows["site_lon"].to_list() == pytest.approx(
        (TABLE["lon"].head(3) + 5e-4).to_list(), abs=1e-9
    )


def test_every_row_keeps_its_line_and_a_bad_one_its_reason():
    text = (
        f"Title\n{HEAD},note\n007,47.6,-122.3,W1,\n\n"
        'b,47.6,-122.3,W1,"two\nlines"\nc,47.6,-122.3,W1,x,y\nd,47.6,-122.3,W1,"open\n'
        'e,47.6,-122.3,W1,shut"\nf,47.6,-122.3\ng,north,-122.3,W1,\nTotal,47.6,-122.3,W1,\n'
    )
    rows, summary = portfolio(text)
    assert rows["id"].to_list() == ["007", "b", "c", "d", "e", "f", "g", "Total"]
    assert rows["row"].to_list() == [3, 5, 7, 8, 9, 10, 11, 12]
    assert rows["note"][1] == "two\nlines"
    assert "short_row" in rows["warnings"][5]
    errors = {row["row"]: row["error"] for row in summary["rejected_rows"]}
    assert list(errors) == [7, 8, 11]
    assert ("6 cells" in errors[7], "quote" in errors[8], errors[11]) == (
        True,
        True,
        "lat: 'north' is not a clear number",
    )


def test_lines_are_counted_across_blocks():
    lines = [f"{i},47.6,-122.3,W1,{'x' * 900}" for i in range(6000)]
    for index in range(2000, 2600):
        lines[index] = f'{index},47.6,-122.3,W1,"{"x" * 450}\n{"y" * 450}"'
    rows, _ = portfolio("\n".join([f"{HEAD},note", *lines]))
    assert rows["id"].to_list() == [str(i) for i in range(6000)]
    assert rows["row"].to_list() == [i + 2 + min(max(i - 2000, 0), 600) for i in range(6000)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (HEAD, "no rows"),
        ("name,street\na,b", "no column was read as lat and lon.*'street'"),
        ("lat,Latitude,lon\n1,2,3", "'lat' and 'Latitude' both mean lat"),
        (b"\xd0\xcf\x11\xe0rest", "old .xls"),
        (b"\x89PNG\r\n\x1a\n\0\0", "NUL"),
        (gzip.compress(EXAMPLE.read_bytes())[:500], "cut short"),
        (WAYS["parquet"][:-20], "Parquet file is damaged"),
        (WAYS["xlsx"][:-200], "workbook is damaged"),
        ('[{"lat": 1, "lon": 2}, {"lat": }]', "record 2"),
        ('[{"lat": 1, "lon": 2}', "cut short"),
        ('{"buildings": [], "option": {}}', "did you mean `options`"),
        ('{"building": {"lat": 1}}', "did you mean `buildings`"),
        (
            '{"type": "FeatureCollection", "crs": {"name": "EPSG:2926"}, "features": []}',
            "projected",
        ),
        ("<table></table>", "XML or HTML"),
    ],
)
def test_a_file_that_cannot_work_is_refused_with_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        portfolio(content)


def test_a_bad_json_record_costs_only_its_own_row():
    good = json.dumps(SHOP)
    for text in (f"[{good}, 5, {{}}, {good}]", f"{good}\n{{broken\n[1]\n{good}"):
        assert portfolio(text)[0]["status"].to_list() == [
            "assessed",
            "rejected",
            "rejected",
            "assessed",
        ]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("latin-1", "Café Müller"), ("cp1251", "Школа номер пять на улице Пушкина")],
)
def test_names_in_a_code_page_come_through(encoding, name):
    rows, summary = portfolio(f"{HEAD}\n{name},47.6,-122.3,W1".encode(encoding))
    assert (rows["id"][0], "encoding_guessed" in codes(summary, "assumptions")) == (name, True)


def test_cells_merged_over_rows_are_warned_of(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["lat", "lon", "building_type", "site_class"])
        for row in (1, 2):
            sheet.write_row(row, 0, [47.6, -122.3, "URM"])
        sheet.merge_range(1, 3, 2, 3, "E")
    assert "merged_cells" in codes(portfolio(tmp_path / "a.xlsx")[1])


def test_a_cell_address_in_foreign_digits_is_refused():
    with (
        zipfile.ZipFile(BytesIO(WAYS["xlsx"])) as old,
        zipfile.ZipFile(out := BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' r="A2"', ' r="A٣2"'.encode()))
    with pytest.raises(InputError, match="workbook"):
        portfolio(out.getvalue())
