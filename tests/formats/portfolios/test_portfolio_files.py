"""An ordinary file gives the same result as a clean one, and an ambiguous one a message."""

import gzip
import json
import zipfile
from io import BytesIO

import polars as pl
import pytest
import xlsxwriter

from quakerisk.errors import InputError
from tests.support import saving
from tests.support.files import EXAMPLE, SAMPLES, needs_samples
from tests.support.local import SHOP, assess, codes, figures, portfolio

TABLE = pl.read_csv(EXAMPLE, infer_schema_length=None)
WAYS = saving.every_way(TABLE)
HEAD = "id,lat,lon,building_type"


def value_of(cells, separator=";", **options):
    """Return how a column of replacement values is read, beside coordinates that give no hint."""
    lines = (
        ["lat", "lon", "building_type", "replacement_value"],
        *(["47", "-122", "W1", f'"{c}"'] for c in cells),
    )
    rows, _ = portfolio("\n".join(separator.join(line) for line in lines), **options)
    return (rows["loss_annual"] / rows["loss_annual_ratio"]).round(6).to_list()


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
    ("cells", "options", "values"),
    [
        (["1,250", "1,250,000"], {}, [1250, 1_250_000]),
        (["1.250", "1.250.000,50"], {}, [1250, 1_250_000.5]),
        (["1,250", "3,5"], {}, [1.25, 3.5]),
        (["1.250"], {"decimal": ","}, [1250]),
        (["12,50,000", "1e6", "USD 5", "1'000"], {}, [1_250_000, 1e6, 5, 1000]),
        (["1.5", "2.5", "3,5", "1,250", "1 2", "5k", "(5)", "inf"], {}, [1.5, 2.5] + [None] * 6),
    ],
)
def test_the_decimal_mark_is_decided_for_the_whole_column(cells, options, values):
    assert value_of(cells, **options) == values
    assert value_of(cells, chunk_rows=1, **options) == values


def test_thousands_or_decimals_is_asked_when_nothing_shows_it():
    assert value_of(["250,000"], ",") == [250_000]
    for cells, separator in ((["250,000"], ";"), (["250.000"], ",")):
        with pytest.raises(InputError, match="set the option `decimal`"):
            value_of(cells, separator)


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


def test_columns_are_mapped_carried_and_reported():
    text = "N,E,Type,status,Value ($000),Area m2,stores,^a.*$,status\n"
    text += "47.6,-122.33,House,sold,12,100,2,x,y"
    options = {
        "columns": {"N": "lat", "lon": "E", "area m2": "floor_area"},
        "defaults": {"building_type": "URM"},
    }
    rows, summary = portfolio(text, **options)
    assert [c["field"] for c in summary["columns"]] == [
        "lat",
        "lon",
        None,
        None,
        None,
        "floor_area",
        None,
        None,
        None,
    ]
    row = rows.row(0, named=True)
    assert (row["input_status"], row["input_input_status"], row["^a.*$"], row["loss_annual"]) == (
        "sold",
        "y",
        "x",
        None,
    )
    alone = assess({"lat": 47.6, "lon": -122.33, "building_type": "URM", "floor_area": 1076.391})
    assert row["retrofit_cost"] == pytest.approx(alone["retrofit"]["cost"])
    assert "'stores' (stories?)" in summary["file"]["warnings"][0]["message"]
    assert "default_building_type" in codes(summary, "assumptions")
    with pytest.raises(InputError, match="no column 'Norht'"):
        portfolio(f"{HEAD}\na,1,2,W1", columns={"Norht": "zone"})


def same_as(text, building, **options):
    ours, theirs = portfolio(text, **options)[0], portfolio(json.dumps([building]))[0]
    names = [
        "collapse_fragility",
        "loss_annual",
        "retrofit_cost",
        "retrofit_benefits_total",
        "casualties_annual_deaths",
    ]
    assert ours.select(names).row(0) == pytest.approx(theirs.select(names).row(0))
    return ours


def test_r2d_plan_area_is_one_floors():
    text = "id,ReplacementCost,PlanArea,YearBuilt,NumberOfStories,"
    text += "OccupancyClass,StructureType,Longitude,Latitude\n"
    same_as(text + "1,2000000,4000,1925,2,COM1,URM,-122.33,47.6", SHOP | {"occupants": None})


def test_openquake_costs_are_totals_unless_said_otherwise():
    text = "id,lon,lat,taxonomy,number,structural,contents\na,-122.33,47.6,URML-pre,4,1000,500"
    building = {"lat": 47.6, "lon": -122.33, "fragility": "hazus/URML-pre", "count": 4}
    assert (
        "costs_are_totals"
        in same_as(text, building | {"replacement_value": 1000})["assumptions"][0]
    )
    same_as(text, building | {"replacement_value": 4000}, costs_per_building=True)


def test_open_exposure_data():
    head = "LocNumber,Latitude,Longitude,ConstructionCode,OccupancyCode,YearBuilt,"
    head += "NumberOfStoreys,BuildingTIV,FloorArea,FloorAreaUnit,NumberOfOccupants\n"
    same_as(head + "L1,47.6,-122.33,5103,1101,1925,0,2000000,743.22432,12,20", SHOP)
    lines = [
        f"L,47.6,-122.33,{code},{use},1960,1,1,1,11,0"
        for code, use in ((5051, 1051), (5050, 1000), (5000, 1104), (5999, 9))
    ]
    rows, _ = portfolio(head + "\n".join(lines))
    assert rows["screening_building_type"].to_list() == ["W1", "W2", "unknown", "unknown"]
    assert {"oed_construction_unknown", "oed_occupancy_unknown"} <= set(
        rows["warnings"][3].split(";")
    )


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("latin-1", "Café Müller"), ("cp1251", "Школа номер пять на улице Пушкина")],
)
def test_names_in_a_code_page_come_through(encoding, name):
    rows, summary = portfolio(f"{HEAD}\n{name},47.6,-122.3,W1".encode(encoding))
    assert (rows["id"][0], "encoding_guessed" in codes(summary, "assumptions")) == (name, True)


@needs_samples
def test_seattles_list_runs_as_it_is():
    rows, summary = portfolio(
        SAMPLES / "inventories" / "seattle_urm_2024.csv", defaults={"building_type": "URM"}
    )
    assert (summary["assessed"], summary["coverage"]["annual_collapses"]) == (1141, 1141)
    unknown = rows["assumptions"].str.contains("year_unknown")
    assert unknown.any()
    assert unknown.equals(rows["year_built"] == "0", check_names=False)
    assert rows["input_row"][0] == "1"


@pytest.mark.parametrize(
    ("heading", "field", "cell", "plain"),
    [
        ("Area (sq m)", "floor_area", 929.0304, 10_000),
        ("Area (square metres)", "floor_area", 929.0304, 10_000),
        ("Speed (ft/sec)", "vs30", 1000, 304.8),
        ("Worth ($000)", "replacement_value", 2500, 2_500_000),
        ("Worth ($M)", "replacement_value", 2.5, 2_500_000),
    ],
)
def test_a_mapped_column_keeps_the_unit_in_its_heading(heading, field, cell, plain):
    row = "a,47.6,-122.3,URM"
    mapped, summary = portfolio(f"{HEAD},{heading}\n{row},{cell}", columns={heading: field})
    named, _ = portfolio(f"{HEAD},{field}\n{row},{plain}")
    for name in ("retrofit_cost", "collapse_annual_rate", "loss_annual"):
        assert mapped[name][0] == pytest.approx(named[name][0])
    assert f"unit_of_{field}" in codes(summary, "assumptions")


def test_a_guessed_heading_and_an_unknown_unit_are_reported():
    text = f"{HEAD},Year,Lot (acres)\na,47.6,-122.3,C2,2024,2"
    _, summary = portfolio(text, columns={"Lot (acres)": "floor_area"})
    assert "headings_guessed" in codes(summary, "assumptions")
    assert "unit_of_floor_area_not_known" in codes(summary)


@pytest.mark.parametrize("label", ["Total value,", "Campus total,", "2,Total"])
def test_defaults_do_not_make_a_building_of_a_totals_row(label):
    text = f"id,lat,lon,replacement_value\nTotal Wine,47.6,-122.3,1\nb,47.6,-122.3,2\n{label},,3"
    rows, summary = portfolio(text, defaults={"building_type": "URM", "seismicity_region": "high"})
    assert rows["id"].to_list() == ["Total Wine", "b"]
    assert "totals_rows_skipped" in codes(summary, "assumptions")


def test_a_default_vs30_leaves_a_row_s_own_soil_alone():
    text = f"{HEAD},site_class\na,47.6,-122.3,URM,E\nb,47.6,-122.3,URM,"
    plain, _ = portfolio(text, amplification="bssa14")
    filled, _ = portfolio(text, amplification="bssa14", defaults={"vs30": 800})
    assert (filled["collapse_annual_rate"] == plain["collapse_annual_rate"]).to_list() == [1, 0]


def test_an_accountant_s_dash_is_zero():
    assert value_of([" $ -   ", " $ 1,250.00 "]) == [0, 1250]


def test_cells_merged_over_rows_are_warned_of(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["lat", "lon", "building_type", "site_class"])
        for row in (1, 2):
            sheet.write_row(row, 0, [47.6, -122.3, "URM"])
        sheet.merge_range(1, 3, 2, 3, "E")
    assert "merged_cells" in codes(portfolio(tmp_path / "a.xlsx")[1])


@pytest.mark.parametrize(("other_lat", "warned"), [(47.6, True), (47.7, True), (45.5, False)])
def test_zones_that_one_earthquake_would_shake_are_warned_of(other_lat, warned):
    text = f"{HEAD},zone,replacement_value\na,47.6,-122.3,URM,NC1,1\nb,{other_lat},-122.3,URM,LR1,1"
    assert ("zones_too_close" in codes(portfolio(text)[1])) == warned


def test_a_cell_address_in_foreign_digits_is_refused():
    with (
        zipfile.ZipFile(BytesIO(WAYS["xlsx"])) as old,
        zipfile.ZipFile(out := BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' r="A2"', ' r="A٣2"'.encode()))
    with pytest.raises(InputError, match="workbook"):
        portfolio(out.getvalue())
