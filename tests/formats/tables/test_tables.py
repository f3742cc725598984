"""Every way of saving a table gives the same cells."""

import gzip
import json
import zipfile
from io import BytesIO

import polars as pl
import pytest
import xlsxwriter

from quakerisk.errors import InputError
from quakerisk.formats.tables import geojson
from tests.support import saving
from tests.support.files import EXAMPLE
from tests.support.local import SHOP, codes, figures, portfolio
from tests.support.seeds import CASES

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
        (CASES / "comment_first.json", "JSON has no comments"),
        ('/* of 2024 */ [{"lat": 1, "lon": 2}]', "JSON has no comments"),
        ('[{"lat": 1, // north\n"lon": 2}]', "record 1: JSON has no comments"),
        ('[{"lat": 1, "lon": 2,}]', "a comma too many"),
        ("[{'lat': 1}]", "lacks its double quotes"),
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


def test_one_stray_byte_does_not_spoil_a_file_of_utf_8():
    content = (CASES / "stray_byte.csv").read_bytes()
    for mark in (b"", b"\xef\xbb\xbf"):
        rows, summary = portfolio(mark + content)
        assert rows["id"].to_list() == ["Café Ibáñez", "École Noël", "Hall’s"]
        assert (
            "line 4."
            in next(n for n in summary["warnings"] if n["code"] == "stray_bytes")["message"]
        )


@pytest.mark.parametrize("encoding", ["cp932", "cp936", "cp950"])
def test_a_code_page_is_not_taken_for_utf_8_with_stray_bytes(encoding):
    lines = (f"市立第{n}中学校体育館,47.6,-122.3,W1" for n in "一二三四五")
    summary = portfolio("\n".join([HEAD, *lines]).encode(encoding, "ignore"))[1]
    assert "encoding_guessed" in codes(summary, "assumptions")


def test_the_sheet_with_places_is_chosen():
    for options in ({}, {"defaults": {"building_type": "W1"}}):
        rows, summary = portfolio(CASES / "two_sheets.xlsx", **options)
        assert (summary["file"]["sheet"], rows["site_lat"].to_list()) == ("Sites", [34.1])
        assert "Only the sheet Sites was read, not Rules" in str(summary["warnings"])
    with pytest.raises(InputError, match="sheet 'Rules'"):
        portfolio(CASES / "two_sheets.xlsx", sheet="Rules")


def test_shakecasts_three_header_rows():
    """Two rows group the headings of the third. Its CSVs end their lines with CR alone."""
    headings = ["EXTERNAL_FACILITY_ID", "FACILITY_TYPE", "FACILITY_NAME", "LAT", "LON"]
    groups = [[None] * 5 + ["FRAGILITY"] * 4, [None] * 5 + ["GREEN", "GREEN", "RED", "RED"]]
    table = pl.DataFrame(
        [["7", "URMLP", "Hall", 34.1, -118.3, "PGA", 13, "PGA", 37]],
        [*headings, "METRIC", "ALPHA", "METRIC2", "ALPHA2"],
        orient="row",
    )
    above = "".join(",".join(text or "" for text in row) + "\n" for row in groups)
    as_text = (above + table.write_csv()).replace("\n", "\r")
    for content in (saving.as_xlsx(table, groups), as_text):
        rows, _ = portfolio(content)
        assert rows.select("row", "id", "status").rows() == [(4, "7", "assessed")]
        assert rows["site_lat"][0] == 34.1


def test_a_footprint_cut_at_the_date_line_stands_whole():
    def part(west, east):
        return [[[west, -16.8], [east, -16.8], [east, -16.799], [west, -16.799], [west, -16.8]]]

    halves = [part(179.999, 180), part(-180, -179.997)]
    found = geojson.centres([{"type": "MultiPolygon", "coordinates": halves}])
    assert (found.x[0], found.y[0]) == pytest.approx((-179.999, -16.7995), abs=1e-7)
