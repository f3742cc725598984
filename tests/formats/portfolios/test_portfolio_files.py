"""A table's columns, read as buildings."""

import json

import pytest

from quakerisk.errors import InputError
from tests.support.files import SAMPLES, needs_samples
from tests.support.local import SHOP, assess, codes, portfolio

HEAD = "id,lat,lon,building_type"


def value_of(cells, separator=";", **options):
    """Return how a column of replacement values is read, beside coordinates that give no hint."""
    lines = (
        ["lat", "lon", "building_type", "replacement_value"],
        *(["47", "-122", "W1", f'"{c}"'] for c in cells),
    )
    rows, _ = portfolio("\n".join(separator.join(line) for line in lines), **options)
    return (rows["loss_annual"] / rows["loss_annual_ratio"]).round(6).to_list()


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
    building = {"lat": 47.6, "lon": -122.33, "fragility": "URML-pre", "count": 4}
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
