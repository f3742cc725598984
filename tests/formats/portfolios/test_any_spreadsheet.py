"""A table from no known source: what is guessed, what is not, and what is warned of."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quakerisk.schemas.building import FLAG_FIELDS
from tests.formats.portfolios.reading import read, table

VERTICAL = "vertical_irregularity"


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("# of Storeys", "4", "stories", 4),
        ("Floors Above Grade", "4", "stories", 4),
        ("StoryCount", "4", "stories", 4),
        ("Stories (above ground)", "4", "stories", 4),
        ("Yr. Blt", "1931", "year_built", 1931),
        ("Original Construction Date", "1931", "year_built", 1931),
        ("Bldg Gross Area (m²)", "100", "floor_area", 1076.391),
        ("GSF", "5000", "floor_area", 5000),
        ("Est. Replacement Cost ($000)", "250", "replacement_value", 250_000),
        ("Rebuild Cost ($)", "250000", "replacement_value", 250_000),
        ("Primary Use", "Fire Stations", "occupancy", "GOV2"),
        ("NEHRP Soil Class", "CD", "site_class", "D"),
        ("No. of Bldgs", "3", "count", 3),
        ("Soft Storey?", "Y", VERTICAL, "severe"),
        ("has_soft_story", "TRUE", VERTICAL, "severe"),
        ("Soft/Weak Story (Y/N)", "x", VERTICAL, "severe"),
        ("VertIrreg", "1", VERTICAL, "severe"),
        ("Split level", "yes", VERTICAL, "moderate"),
        ("Re-entrant corners", "yes", "plan_irregularity", 1),
        ("Liquefaction Zone", "yes", "geologic_hazard", 1),
        ("Pounding potential", "yes", "pounding", 1),
        ("Unbraced Parapets", "yes", "falling_hazard", 1),
        ("vertical_i", "moderate", VERTICAL, "moderate"),
        ("plan_irreg", "1", "plan_irregularity", 1),
        ("liquefacti", "1", "geologic_hazard", 1),
        ("replacemen", "250000", "replacement_value", 250_000),
    ],
)
def test_a_heading_is_matched_by_its_words_and_the_guess_is_listed(heading, cell, field, value):
    found = read(table({heading: [cell]}))
    assert found[field] == [value]
    assert repr(heading) in found.said["headings_guessed"]
    assert found.columns[heading].basis == "words"


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("Floor", "3"), ("Floors below grade", "1"), ("Year of Structural Upgrade", "1999")),
        *(("Lot Area (sq ft)", "9000"), ("Replacement Cost per Sq Ft", "250"), ("County", "12")),
        *(("Replacement Cost ($/sf)", "250"), ("History", "old"), ("Roof slope", "3")),
        *(("Street", "Chimney Rock Road"), ("Flood hazard", "yes"), ("Number", "12")),
        *(("Floor No.", "3"), ("Site type", "A"), ("Building No.", "7")),
    ],
)
def test_a_column_about_something_else_is_neither_read_nor_remarked_on(heading, cell):
    found = read(table({heading: [cell]}))
    assert (found.columns[heading].field, found.columns[heading].hint) == (None, None)
    assert not found.said


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Soft Story", ["1", "2"]),
        ("Soft story (1 = no)", ["1", "1"]),
        ("No soft story", ["yes", "no"]),
        ("Soft story retrofitted", ["no", "yes"]),
        ("Parapet braced", ["no", "yes"]),
        ("Regular?", ["no", "yes"]),
        ("Liquefaction", ["High", "Low"]),
        ("LIQ_SUSC", ["4", "1"]),
        ("Irregularities", ["setback", "L shape"]),
        ("Other hazards", ["sign", "tank"]),
        ("poundng", ["yes", "no"]),
        ("Open ground storey", ["yes", "no"]),
        ("Building shape", ["L", "box"]),
        ("Surf. Rupt.", ["yes", "no"]),
        ("Dist. to fault", ["0.1", "5"]),
    ],
)
def test_a_hazard_column_that_cannot_be_read_is_named_for_the_file_and_its_rows(heading, cells):
    found = read(table({heading: [*cells, None]}))
    assert found.columns[heading].field is None
    assert repr(heading) in found.said["hazard_columns_not_read"]
    assert found.rows_with("hazard_not_read") == [0, 1]
    assert not found.again(columns={heading: None}).said


@pytest.mark.parametrize(
    ("heading", "calm", "alarming"),
    [
        ("Comments", "repainted", "Soft storey over the garage"),
        ("Condition", "Good", "Poor"),
        ("building_type", "W1", "W1 (soft story)"),
    ],
)
def test_a_cell_that_speaks_of_a_hazard_is_found_however_far_down(heading, calm, alarming):
    found = read(table({heading: [calm] * 5000 + [alarming]}))
    assert found.rows_with("hazard_not_read") == [5000]
    assert repr(alarming) in found.said["hazard_not_read"]


@pytest.mark.parametrize("heading", ["pounding", "Pounding risk", VERTICAL, "Soft story"])
def test_a_bad_cell_in_a_hazard_column_rejects_its_row_and_doubt_is_noted(heading):
    found = read(table({heading: ["no", "yes", "no", "maybe", "?"]}))
    assert list(found.errors) == [3]
    assert "`translate`" in found.errors[3]
    assert found.rows_with("hazard_not_known") == [4]


def test_the_worst_of_several_columns_counts():
    columns = {
        VERTICAL: ["none", "moderate", "yes", "yes", None],
        "Soft story": ["yes", "no", "yes", "no", None],
        "geologic_hazard": ["no", "no", None, "yes", None],
        "Landslide": ["yes", "no", "no", None, None],
    }
    found = read(table(columns))
    assert found[VERTICAL] == ["severe", "moderate", "severe", "severe", None]
    assert found["geologic_hazard"] == [1, 0, 0, 1, None]
    assert found.rows_with("irregularity_taken_as_severe") == [3]


@pytest.mark.parametrize(
    ("heading", "cell", "code"),
    [
        ("No. of Floors", "two", "columns_not_understood"),
        ("Era", "pre-war", "columns_not_understood"),
        ("Storeys incl. attic", "3", "columns_not_read"),
        ("Vintage", "1931", "columns_not_read"),
        ("Qty", "12", "columns_not_read"),
        ("BldgCount", "12", "columns_not_read"),
        ("Floors (incl. basement)", "3", "columns_not_read"),
    ],
)
def test_an_unread_column_of_storeys_years_or_counts_is_named(heading, cell, code):
    assert repr(heading) in read(table({heading: [cell]})).said[code]


def test_no_guess_is_made_between_two_columns():
    found = read(table({"Floor count": ["3"], "Stories above grade": ["2"]}))
    assert found["stories"] == [None]
    assert "'Floor count' (stories?), 'Stories above grade'" in found.said["columns_not_read"]


@pytest.mark.parametrize(
    ("heading", "cells", "field"),
    [
        ("SYS", ["URMa", "W2", "N/A"], "building_type"),
        ("SYS", ["C1M", "C2L"], "building_type"),
        ("SYS", ["W1", "W2"], None),
        ("Zoning", ["C1", "RM1", "MH"], None),
        ("SYS", ["C1", "RM1", "MH", "R2"], None),
        ("GEM", ["CR/LFM/H:3", "MUR/LWAL+CDN"], "building_type"),
        ("K", ["RES1", "COM4"], "occupancy"),
    ],
)
def test_a_column_is_found_by_its_cells_only_where_they_can_be_nothing_else(heading, cells, field):
    found = read(table({heading: cells}, building_type=None))
    assert found.columns[heading].field == field
    assert (f"found_by_cells_{field}" in found.said) == bool(field)
    assert found.columns[heading].hint == (None if field else "building_type")


def test_a_building_type_of_uses_gives_way_to_the_column_of_types():
    found = read(table({"FEMA Class": ["C2a & W2"]}, building_type="School"))
    assert found["building_type"] == ["C2/W2"]


def test_a_bad_cell_costs_the_row_only_where_its_score_would_rest_on_it():
    columns = {
        "occupancy": ["mixed", "COM1", "COM1", "COM1"],
        "replacement_value": ["1e6", "TBD", "1e6", "1e6"],
        "occupants": ["5", "5", "-1", "5"],
        "stories": ["2", "2", "2", "10+"],
    }
    found = read(table(columns))
    assert list(found.errors) == [3]
    for row, field in enumerate(list(columns)[:3]):
        assert (found.rows_with(f"unreadable_{field}"), found[field][row]) == ([row], None)
        assert "`translate`" in found.said[f"unreadable_{field}"]


@pytest.mark.parametrize(
    ("value", "area", "people", "field"),
    [
        ("1", "4000", "5", "replacement_value"),
        ("8200", "42000", "5", "replacement_value"),
        ("900000", "4.2", "1", "floor_area"),
        ("900000", "4000", "90000", "occupants"),
        ("0", "4000", "0", None),
        ("9000", "400", "0.2", None),
    ],
)
def test_figures_that_no_building_has_are_warned_of(value, area, people, field):
    found = read(table({"replacement_value": [value], "floor_area": [area], "occupants": [people]}))
    assert list(found.said) == ([f"unbelievable_{field}"] if field else [])


def test_a_row_of_units_survives_for_a_job_that_is_planned_again():
    text = "lat,lon,building_type,Size,Worth,vs30\n°N,°E,-,[sq m],($M),knots\n"
    found = read(text + "47,-122,W1,100,2.5,300\n")
    assert (found["floor_area"], found["replacement_value"]) == ([1076.391], [None])
    assert "unit_of_vs30_not_known" in found.said
    assert [(row.row, row.reason) for row in found.plan.reading.skipped_rows] == [
        (2, "a row of units")
    ]
    assert found.again(columns={"Worth": "replacement_value"})["replacement_value"] == [2_500_000]


@pytest.mark.parametrize(
    "first", ["deg,deg,URM,m2", "47,-122,,m2", "north,west,wood,big", "-,-,,?"]
)
def test_a_first_building_is_not_taken_for_units(first):
    assert read(f"lat,lon,building_type,floor_area\n{first}\n47,-122,W1,900").chunk.height == 2


HAZARD_WORDS = ["soft story", "weak storey", "irregularity", "pounding", "liquefaction", "parapet"]
OTHER_WORDS = ["", "has", "no", "risk", "roof", "observed", "2019", "class", "(1-5)", "type"]


@settings(max_examples=60)
@given(
    st.tuples(*map(st.sampled_from, (OTHER_WORDS, HAZARD_WORDS, OTHER_WORDS))),
    st.sampled_from([" ", "_", "-", ". "]),
    st.sampled_from([str.lower, str.upper, str.title]),
    st.sampled_from(["yes", "1", "2", "X", "High", "severe", "present", "see report"]),
)
def test_a_hazard_s_column_never_goes_without_a_word(words, gap, case, cell):
    found = read(table({case(gap.join(" ".join(words).split())): [cell]}))
    counted = found[VERTICAL] == ["severe"] or [1] in [found[name] for name in FLAG_FIELDS]
    assert counted or found.errors or found.rows_with("hazard_not_read")
