"""Small files in the shape of real ones, each with its right result, and the real ones."""

import polars as pl
import pytest

from quakerisk.errors import InputError
from tests.formats.portfolios.reading import CASES, read
from tests.support.files import SAMPLES, needs_samples
from tests.support.local import codes, figures, hazard_set, portfolio

CONCRETE, MASONRY, STEEL = "C1/C2/C3", "URM/RM1/RM2", "S1/S2/S3/S4/S5"
# A file, its dialect, its buildings, and notes that it must get.
RIGHT = [
    (
        "brails",
        "brails",
        {
            **{"building_type": ["W1", "MH"], "stories": [2, 1], "floor_area": [2300, 950]},
            **{"year_built": [1961, 1979], "replacement_value": [410_000, 52_000]},
        },
        ["caveat_on_year_built"],
    ),
    (
        "cede",
        "cede",
        {"building_type": ["URM"], "occupancy": ["COM1"], "floor_area": [11_000], "count": [1]},
        [],
    ),
    (
        "gem_headings",
        "gem",
        {
            **{"count": [20], "replacement_value": [3_600_000], "occupants": [55]},
            **{"contents_value": [900_000], "floor_area": [32_291.7313]},
        },
        [],
    ),
    (
        "gem_occupancy",
        "gem",
        {"occupancy": ["RES1"], "count": [12.5], "replacement_value": [3_100_000]},
        ["caveat_on_replacement_value"],
    ),
    (
        "hazus_schools",
        "hazus",
        {
            "replacement_value": [8_200_500, 9_100_000, 9_900_000],
            **{"code_level": ["pre", "high", "high"], "geologic_hazard": [1, 0, 0]},
            **{"occupancy": ["EDU1"] * 3, "floor_area": [42_000, 45_000, 47_000]},
        },
        ["nearest_code_level", "caveat_on_replacement_value"],
    ),
    (
        "incore",
        "incore",
        {
            **{"building_type": ["URM", "C1"], "stories": [2, 5], "code_level": ["pre", "low"]},
            **{"replacement_value": [1_300_000, 11_000_000], "floor_area": [8000, 50_000]},
        },
        [],
    ),
    (
        "nsi",
        "nsi",
        {
            "building_type": ["W1", MASONRY, f"{CONCRETE}/PC1/PC2", STEEL, "MH"],
            "occupancy": ["RES1", "RES3", "COM4", "IND2", "RES2"],
            "replacement_value": [310_000, 880_000, 9_400_000, 1_900_000, 41_000],
            **{"occupants": [2, 5.5, 75.5, 11.5, 1.5], "post_benchmark": [0] * 5},
        },
        ["caveat_on_building_type", "caveat_on_year_built"],
    ),
    ("oed_building_id", "oed", {"building_type": ["URM"]}, []),
    ("oed_building_type", "oed", {"building_type": ["URM"], "floor_area": [8000]}, []),
    (
        "oed_codes",
        "oed",
        {
            **{"pounding": [0] + [None] * 5, "floor_area": [20_000] * 6},
            **{"stories": [3, 3, 8, 3, 3, 3], "count": [1, 1, 1, None, 1, 1]},
            "building_type": ["C1"] * 4 + [CONCRETE, MASONRY],
        },
        ["nearest_stories"],
    ),
    ("oed_soil", "oed", {"vs30": [None, 160], "site_class": [None, None]}, []),
    ("openquake_per_area", "openquake", {"count": [20]}, ["unbelievable_replacement_value"]),
    (
        "openquake_value_prefix",
        "openquake",
        {"count": [20], "replacement_value": [3_600_000], "occupants": [90]},
        ["caveat_on_occupants"],
    ),
    ("r2d_unit_cost", "r2d", {"floor_area": [8000, 10_000]}, ["unbelievable_replacement_value"]),
    (
        "school_list",
        None,
        {"building_type": ["C2", "C2", "S2", "URM", "PC1", "S5"], "stories": [5, 1, 1, 3, 1, 4]},
        ["headings_guessed", "asce_41_type"],
    ),
    (
        "shakecast",
        "shakecast",
        {"building_type": ["C1L", "URML"], "code_level": ["high", "pre"], "lat": [34.1, 34]},
        [],
    ),
    (
        "survey_words",
        None,
        {"occupancy": ["EDU1", "EDU1"], "vertical_irregularity": ["none", "severe"]},
        ["irregularity_taken_as_severe", "use_from_words"],
    ),
    (
        "taxonomies",
        "openquake",
        {
            **{"building_type": ["W1", "C2L", "C3"], "code_level": ["pre", "moderate", "low"]},
            **{"stories": [None, 2, 3], "fragility": [None] * 3},
        },
        [],
    ),
    (
        "units_row",
        None,
        {"floor_area": [8611.1283], "replacement_value": [2_000_000]},
        ["units_row_read"],
    ),
]


@pytest.mark.parametrize(("name", "dialect", "fields", "notes"), RIGHT, ids=[r[0] for r in RIGHT])
def test_a_case_is_read_to_its_right_buildings(name, dialect, fields, notes):
    found = read(CASES / f"{name}.csv")
    assert (found.plan.reading.dialect, found.errors) == (dialect, {})
    assert {field: found[field] for field in fields} == fields
    assert set(notes) <= found.said.keys()
    again = found.again()
    assert ({field: again[field] for field in fields}, again.said) == (fields, found.said)


@pytest.mark.parametrize("name", ["nsi", "incore", "brails", "shakecast", "taxonomies"])
def test_every_row_has_a_score_and_a_loss_ratio(name):
    rows, _ = portfolio(CASES / f"{name}.csv")
    assert rows["screening_score"].null_count() == rows["loss_annual_ratio"].null_count() == 0


def test_a_survey_app_s_hazards_count_as_the_form_s_own():
    rows, summary = portfolio(CASES / "survey_app.csv")
    assert figures(rows).equals(figures(portfolio(CASES / "survey_app_clean.csv")[0]))
    assert rows.select("screening_score", "screening_detailed_evaluation").row(0) == (0.7, True)
    assert "headings_guessed" in codes(summary, "assumptions")


def test_oed_s_modifiers_tell_the_bad_building_from_the_good():
    rows, _ = portfolio(CASES / "oed_modifiers.csv")
    assert rows["screening_score"].to_list() == [0.7, 2.9]
    assert "geologic_hazard" in rows["screening_reasons"][0]
    assert rows["screening_detailed_evaluation"].to_list() == [True, False]


def test_the_tall_school_on_soft_ground_fails():
    assert portfolio(CASES / "school_list.csv")[0]["screening_score"][0] == 1.3


def test_a_location_s_number_is_its_id():
    assert read(CASES / "oed_building_id.csv").rows.ids.to_list() == ["501"]


def test_a_cost_for_each_unit_of_area_is_settled_by_the_option_that_its_note_names():
    path = CASES / "openquake_per_area.csv"
    option = '{"multiply": {"structural": ["area", "number"]}}'
    assert option in read(path).said["caveat_on_replacement_value"]
    found = read(path, multiply={"structural": ["area", "number"]})
    assert found["replacement_value"] == [20 * 150 * 1200]
    assert not [code for code in found.said if "replacement_value" in code or "totals" in code]


def test_yen_are_not_added_to_dollars():
    path = CASES / "oed_currencies.csv"
    with pytest.raises(InputError, match="`exchange_rates`"):
        portfolio(path)
    for rates in ({"JPY": 0.007}, {"usd": 1, "jpy": 0.007}):
        assert read(path, exchange_rates=rates)["replacement_value"] == [2_000_000, 2_100_000]


def test_a_hint_is_given_only_where_the_cells_fit():
    found = read(CASES / "hints.csv")
    assert (found["building_type"], found["floor_area"], found["stories"]) == (["C2"], [61200], [5])
    assert {name: c.hint for name, c in found.columns.items() if c.hint} == {"BUILDINGS": "count"}


def made_up_hazard(places):
    """Return a hazard set with the same curves at each of `places`."""
    rates = {0.005: 0.1, 0.05: 0.01, 0.2: 0.002, 0.6: 3e-4, 1.5: 2e-5, 4: 1e-7}
    text = "lon,lat," + ",".join(map(str, rates)) + "\n"
    text += "".join(f"{x},{y}," + ",".join(map(str, rates.values())) + "\n" for x, y in places)
    return hazard_set({f"{imt}.csv": text for imt in ("PGA", "SA0P2", "SA0P3", "SA1P0")}, vs30=760)


def share_with_figures(rows, typed):
    figured = rows["screening_score"].is_not_null() & rows["loss_annual_ratio"].is_not_null()
    assert typed.sum() > 20
    return figured.filter(typed).mean()


@needs_samples
@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("berkeley_r2d.csv", "StructureType"),
        ("brails_tiburon.csv", "constype"),
        ("cede_us_retail.csv", "ConstructionCode"),
        ("incore_memphis_hospitals.csv", "struct_typ"),
        ("nsi_seattle.csv", "bldgtype"),
        ("nsi_seattle.parquet", "bldgtype"),
        ("r2d_albany.csv", "StructureType"),
        ("wa_schools_2021.csv", "FEMA Const. Type"),
    ],
)
def test_an_inventory_in_the_us_runs_as_it_is(name, heading):
    rows, _ = portfolio(SAMPLES / "inventories" / name)
    assert share_with_figures(rows, rows[heading].is_not_null()) >= 0.95


@needs_samples
def test_oed_s_retail_stores_run_as_they_are_wherever_there_is_hazard():
    """A converter mangled 225 codes, as to 555402. The built-in hazard has no Alaska."""
    rows, _ = portfolio(SAMPLES / "inventories" / "oed_us_retail.csv")
    typed = rows["ConstructionCode"].cast(pl.Int64).is_between(5001, 5399)
    beyond = rows["AreaCode"] == "AK"
    assert share_with_figures(rows, typed & ~beyond) == 1
    assert rows.filter(beyond)["error"].str.contains("hazard import").all(ignore_nulls=False)
    assert rows.filter(~typed & ~beyond)["warnings"].str.contains("construction_unknown").all()


@needs_samples
@pytest.mark.parametrize(
    ("name", "heading"),
    [("esrm20_austria_res.csv", "TAXONOMY"), ("oed_dominican.csv", "ConstructionCode")],
)
def test_an_inventory_abroad_runs_once_it_has_hazard(name, heading):
    path = SAMPLES / "inventories" / name
    rows, _ = portfolio(path)
    assert rows["error"].str.contains("hazard import").all()
    found = read(path)
    rows, _ = portfolio(path, on=made_up_hazard(set(zip(found["lon"], found["lat"], strict=True))))
    assert share_with_figures(rows, rows[heading] != "5000") >= 0.95


@needs_samples
def test_oasis_s_example_in_three_currencies_asks_for_their_rates():
    path = SAMPLES / "inventories" / "oed_piwind_currency.csv"
    with pytest.raises(InputError, match="`exchange_rates`"):
        read(path)
    assert not read(path, exchange_rates={"USD": 0.8, "EUR": 0.85}).errors
