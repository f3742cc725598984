"""Other programs' conventions, and the options that settle what they do not."""

import json
import shutil
from pathlib import Path

import pytest

from quakerisk.errors import InputError
from quakerisk.formats.portfolios import dialects
from quakerisk.formats.portfolios.plan import Plan
from quakerisk.formats.portfolios.rows import read_rows
from quakerisk.formats.portfolios.spellings import FLAGS, spelled
from quakerisk.schemas.building import FLAG_FIELDS, NUMBER_FIELDS, Building
from quakerisk.schemas.portfolio import PortfolioOptions
from quakerisk.schemas.reading import HELPER_FIELDS
from tests.formats.portfolios.reading import CASES, Read, read, table

OED = {"building_type": None, "LocNumber": "1", "AccNumber": "1", "ConstructionCode": "5103"}
VERTICAL = "vertical_irregularity"


@pytest.mark.parametrize("name", dialects.known())
def test_a_dialect_gives_only_our_fields_and_our_words(name):
    dialect = dialects.known()[name]
    assert dialects.dialect_of(dialect.signs, None) is dialect
    for meaning in (entry.meaning for entry in dialect.columns):
        assert meaning.field in (*Building.model_fields, *HELPER_FIELDS)
        for word in {*meaning.codes.values(), *meaning.nearest.values()} - {""}:
            if meaning.field in NUMBER_FIELDS:
                assert float(word) > 0
            else:
                assert (
                    word in FLAGS if meaning.field in FLAG_FIELDS else spelled(meaning.field, word)
                )


def test_a_new_source_needs_only_its_file(tmp_path, monkeypatch):
    shutil.copy(Path(dialects.__file__).with_name("oed.toml"), tmp_path)
    (tmp_path / "town.toml").write_text(
        'title = "a town"\nsigns = ["BAU", "WERT"]\nneeds = 2\n'
        '[[columns]]\nheadings = ["BAU"]\nfield = "building_type"\ncodes = { URM = ["Ziegel"] }\n'
        '[[columns]]\nheadings = ["WERT"]\nfield = "replacement_value"\nfactor = 1000\n'
    )
    with monkeypatch.context() as patch:
        patch.setattr(dialects, "__file__", str(tmp_path / "__init__.py"))
        dialects.known.cache_clear()
        try:
            found = read(table({"Bau": ["ziegel"], "Wert": ["90"]}, building_type=None))
        finally:
            dialects.known.cache_clear()
    assert (found["building_type"], found["replacement_value"]) == (["URM"], [90_000])
    assert found.plan.reading.dialect == "town"


def test_the_option_forces_a_dialect_or_none():
    text = table({"struct_typ": ["URM"], "sq_foot": ["900"], "dgn_lvl": ["Pre - Code"]})
    assert read(text)["code_level"] == ["pre"]
    assert read(text, dialect="none")["code_level"] == [None]
    alone = table({"SoftStory": ["1"]})
    assert (read(alone)[VERTICAL], read(alone, dialect="OED")[VERTICAL]) == (["severe"], ["none"])
    assert read(text, dialect="IN-CORE").plan.reading.dialect == "incore"
    with pytest.raises(InputError, match="use one of brails, cede"):
        read(text, dialect="rms")


def test_columns_that_the_user_added_to_a_source_s_keep_their_own_meaning():
    found = read(table({"soft_story": ["1"], "stories": ["5"], "NumberOfStoreys": ["2"]}, **OED))
    assert (found[VERTICAL], found["stories"]) == (["severe"], [5])
    assert read(table({"BuildingType": ["C2"]}, **OED))["building_type"] == ["C2"]


def test_a_source_is_known_in_any_order_case_and_format():
    head, *rows = (line.split(",") for line in (CASES / "nsi.csv").read_text().splitlines())
    records = [dict(zip(map(str.upper, head[::-1]), row[::-1], strict=True)) for row in rows]
    found, plain = read(json.dumps(records)), read(CASES / "nsi.csv")
    for field in ("lat", "building_type", "occupants", "year_built"):
        assert found[field] == plain[field]


def test_junk_storeys_in_the_nsi_cost_a_warning():
    text = (CASES / "nsi.csv").read_text().replace("W,2,", "W,365,").replace("C,6,", "C,365,")
    found = read(text)
    assert (found["stories"], found.errors) == ([2, 3, None, 1, 1], {})
    assert found.rows_with("unreadable_stories") == [2]


def test_hazus_s_cost_is_in_thousands_only_for_essential_facilities():
    columns = {"Cost": ["8200"], "eqBldgType": ["34"], "DesignLevel": ["7"]}
    school = read(table(columns | {"EfClass": ["EFFS"]}, building_type=None))
    house = read(table(columns | {"Occ": ["RES1"]}, building_type=None))
    assert (school["replacement_value"], house["replacement_value"]) == ([8_200_000], [8200])
    assert (house["building_type"], house["code_level"]) == (["URML"], ["high"])


def test_in_core_falls_back_on_the_appraisal_with_a_note():
    columns = {"a_stories": ["3"] * 2, "no_stories": ["4"] * 2, "repl_cst": ["900000", None]}
    found = read(table(columns | {"appr_bldg": ["200000"] * 2}))
    assert (found["stories"], found["replacement_value"]) == ([3, 3], [900_000, 200_000])
    assert found.rows_with("caveat_on_replacement_value") == [1]


def test_shakecast_s_models_and_geometry():
    text = "EXTERNAL_FACILITY_ID,FACILITY_TYPE,FACILITY_MODEL,GEOM\n"
    text += "".join(f'1,STRUCTURE,{each},"-118.3,34.1,0"\n' for each in ("W1H", "MHH", "C1HP", ""))
    found = read(text)
    assert found["building_type"] == ["W1", "MH", "C1H", None]
    assert found["code_level"] == ["high", "high", "pre", None]
    assert (found["lat"], found["lon"]) == ([34.1] * 4, [-118.3] * 4)


def test_oed_s_units_of_area_and_a_code_that_it_does_not_have():
    columns = {"FloorArea": ["1000"] * 5, "FloorAreaUnit": ["11", "12.0", "SQM", "13", "99"]}
    found = read(table(columns | {"SoftStory": ["0", "1", "2", "3", "2.0"]}, **OED))
    assert found["floor_area"] == [1000, 10_763.9104, 10_763.9104, 43_560_000, None]
    assert found[VERTICAL] == [None, "none", "severe", None, "severe"]
    assert (found.rows_with("unreadable_floor_area"), list(found.errors)) == ([4], [3])


def test_oed_as_a_spreadsheet_saves_it():
    text = "Loc Number,Latitude,Longitude,Construction Code,Occupancy Code,Shape Irregularity\n"
    found = read(
        text + 'a,47,-122,"5,103",1 101,4\nb,47,-122,5103.0,1101,1\nTotal,94,-244,10206,,5'
    )
    assert (found["building_type"], found["occupancy"]) == (["URM"] * 2, ["COM1"] * 2)
    assert found[VERTICAL] == ["severe", "none"]


def test_openquake_s_occupants_and_nonstructural_cost():
    columns = {"number": ["2"], "structural": ["4e5"], "nonstructural": ["6e5"]}
    found = read(table(columns | {"day": ["2"], "night": ["10"]}))
    assert (found["occupants"], found["replacement_value"]) == ([6], [400_000])
    assert "`columns`" in found.said["nonstructural_not_read"]
    added = found.again(columns={"nonstructural": "replacement_value"}, costs_per_building=True)
    assert added["replacement_value"] == [2_000_000]


@pytest.mark.parametrize("heading", ["taxonomy", "building_type"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("CR_LFM-CDM_H5", {"building_type": "C1", "code_level": "moderate", "stories": 5}),
        ("S/LFBR+CDH/HBET:8-12", {"building_type": "S2", "stories": 10}),
        ("CR/LWAL+CDH+LFC:10.0/HBET:6-", {"building_type": "C2", "stories": 6}),
        ("MIX(MUR+W)/LWAL+CDL/H:2", {"building_type": "URM/W1/W2"}),
        (
            "MUR+CLBRS/LWAL/HEX:5/IRIR+IRVP:SOS+IRPP:TOR",
            {VERTICAL: "severe", "plan_irregularity": 1},
        ),
        ("CR/LFINF/H:4/IRVP:POP", {"pounding": 1}),
        ("RES3A-URML/H:1-LS", {"building_type": "URML", "occupancy": "RES3", "code_level": "low"}),
        ("MATO/LN+CDL/H:1", {"building_type": "unknown"}),
    ],
)
def test_a_taxonomy_is_read_for_all_that_it_says(heading, text, expected):
    found = read(table({heading: [text]}, building_type=None))
    assert ({field: found[field][0] for field in expected}, found.errors) == (expected, {})


def test_a_taxonomy_stays_a_function_where_the_library_has_it():
    text = table({"taxonomy": ["C3", "CR/LFM/H:3", "p695/1011", "brick"]}, building_type=None)
    assert read(text, library="pager")["fragility"] == ["C3", None, "p695/1011", None]
    assert "`translate`" in read(text).errors[3]
    assert read(text, library="own")["fragility"] == ["C3", "CR/LFM/H:3", "p695/1011", "brick"]


def test_translate_serves_as_a_taxonomy_mapping_and_keeps_the_hazards():
    text = table({"taxonomy": ["brick", "MCF/LWAL/H:3/SOS"]}, building_type=None)
    found = read(text, translate={"taxonomy": {"brick": "URML-pre", "MCF/LWAL/H:3/SOS": "RM2"}})
    assert (found["fragility"], found["building_type"]) == (["URML-pre", None], [None, "RM2"])
    assert (found["stories"][1], found[VERTICAL][1]) == (3, "severe")


def test_translate_turns_any_column_s_cells_to_ours():
    columns = {
        "Material": ["Brick ", "wood", "C2"],
        "Liquefaction": ["High", "Low", None],
        "stories": ["10+", "2,0", "n.k."],
        "Soft Story": ["1", "2.0", "2"],
    }
    translate = {
        "material": {"brick": "URM", "WOOD": "W1/W2"},
        "Liquefaction": {"high": True, "low": False},
        "stories": {"10+": 12, "n.k.": None},
        VERTICAL: {"1": "no", "2": "yes"},
    }
    found = read(table(columns, building_type=None), translate=translate)
    assert found["building_type"] == ["URM", "W1/W2", "C2"]
    assert (found["geologic_hazard"], found["stories"]) == ([1, 0, None], [12, 2, None])
    assert (found[VERTICAL], found.errors) == (["none", "severe", "severe"], {})


def test_multiply_by_a_factor_or_by_another_column():
    columns = {"replacement_value": ["250", "250"], "Area": ["2,000.0", None], "ss": ["150", "80"]}
    found = read(table(columns), multiply={"replacement_value": ["Area", 2], "SS": 0.01})
    assert (found["replacement_value"], found["ss"]) == ([1_000_000, None], [1.5, 0.8])
    assert found.rows_with("unreadable_replacement_value") == [1]
    twice = read(CASES / "hazus_schools.csv", multiply={"Cost": 1000})
    assert "multiplied_twice_replacement_value" in twice.said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"multiply": {"Wroth": 2}}, "did you mean `Worth`"),
        ({"multiply": {"Worth": 2}}, "map it with the option `columns`"),
        ({"multiply": {"building_type": 2}}, "`translate`"),
        ({"multiply": {"contents_value": "nothing"}}, "no column 'nothing'"),
        ({"multiply": {"contents_value": 0}}, "a number from 1e-12"),
        ({"translate": {"Worth": {"a": "b"}}}, "map it with the option `columns`"),
        ({"exchange_rates": {"EUR": 1.1}}, "states no currency"),
    ],
)
def test_an_option_that_can_do_nothing_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        read(table({"Worth": ["5"], "contents_value": ["5"]}), **options)


@pytest.mark.parametrize(
    "columns",
    [
        {"replacement_value": ["2000", "3000", "4000"], "Currency": ["usd", "€", None]},
        {"replacement_value": ["$2000", "3000 EUR", "4000"]},
    ],
)
def test_currencies_are_told_by_their_column_or_by_their_signs(columns):
    with pytest.raises(InputError, match="no rate for 'EUR', 'USD'"):
        read(table(columns))
    with pytest.raises(InputError, match="no rate for 'USD'"):
        read(table(columns), exchange_rates={"GBP": 1, "EUR": 0.9})
    found = read(table(columns), exchange_rates={"EUR": 2})
    assert found["replacement_value"] == [2000, 6000, None]
    assert found.rows_with("currency_not_known") == [2]


def test_a_heading_s_currency_is_converted():
    found = read(CASES / "gem_occupancy.csv", exchange_rates={"EUR": 2})
    assert found["replacement_value"] == [6_200_000]
    assert "caveat_on_replacement_value" in found.said


def test_a_plan_of_the_first_release_reads_as_it_did():
    text = "lat,lon,ConstructionCode,occupancy,PlanArea,stories,FloorAreaUnit,structural,number\n"
    text += "47,-122,5104,COM1,100,2,12,1,4\n47,-122,5050,RES1,100,2,13,1,4\n"
    text += "47,-122,5150,School,100,2,11,1,4\n"
    now = read(text)
    fields = ("lat", "lon", "building_type", "occupancy", "floor_area", "stories")
    fields += ("floor_area_unit", "replacement_value", "count")
    rules = {2: "oed_construction", 4: "plan_area", 7: "openquake_cost", 8: "openquake_number"}
    columns = [
        {"index": i, "heading": heading, "meaning": {"field": fields[i], "rule": rules.get(i)}}
        for i, heading in enumerate(now.plan.headings)
    ]
    stored = {"columns": columns, "headings": now.plan.headings, "types": {}, "claims": {}}
    plan = Plan.model_validate(stored | {"reading": {"format": "csv"}, "source": {"format": "csv"}})
    options = PortfolioOptions(costs_per_building=True)
    then = Read(plan, now.chunk, read_rows(now.chunk, plan, options))
    assert then["building_type"] == ["URM", "W1", "unknown"]
    assert (then["floor_area"][0], then["replacement_value"]) == (2152.7821, [4, 4, 4])
    assert (list(then.errors), list(then.said)) == ([1, 2], ["oed_construction_unknown"])
    assert then.again()["building_type"] == ["C3/S5", "W1", "C1/C2/C3"]
