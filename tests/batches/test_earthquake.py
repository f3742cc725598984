"""An earthquake job's rows and summary, in this process."""

from functools import cache

import numpy as np
import polars as pl
import pytest

from quakerisk.inputs.library import Library
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.fragility import FragilityLibrary
from tests.support import local
from tests.support.files import EXAMPLE, SAMPLES, needs_samples
from tests.support.shakemaps import EXAMPLE_MAP, even, grid_xml, shake

# As geometric means, these are the reference spectrum of 0.4 g.
REFERENCE = {"PGA": 40 * 1.1, "PSA03": 100 * 1.14, "PSA10": 60 * 1.2}
STATES = ["slight", "moderate", "extensive", "complete"]
HAWAII = (-156, -155, 19, 20)


def shops(*changes):
    return pl.DataFrame([local.SHOP | each for each in changes or [{}]])


def codes(notes):
    return {note.code for note in notes}


@cache
def example(chunk_rows=25_000):
    return shake(EXAMPLE_MAP, EXAMPLE, chunk_rows, group_by="occupancy")


@pytest.mark.parametrize("layers", [REFERENCE, {"PGA": 44}])
@pytest.mark.parametrize("library", ["hazus-spectrum", "hazus", "portland"])
def test_a_row_has_the_damage_of_a_scenario_at_the_same_shaking(layers, library):
    building = local.SHOP | {"plan_irregularity": True}
    rows, _ = shake(even(**layers), shops(building), library=library)
    answer = local.scenarios(building, [0.4], library=library, hazus_scatter="reduced")
    row, scenario = rows.row(0, named=True), answer["scenarios"][0]
    assert row["shaking_pga"] == pytest.approx(0.44)
    reached = [state["probability"] for state in scenario["damage"]]
    assert [row[f"damage_{state}"] for state in STATES] == pytest.approx(reached, rel=1e-5)
    names = {"loss_ratio": "mean_ratio", "loss_mean": "mean"}
    for name in ("collapse_probability", "deaths", "major_injuries", "minor_injuries", *names):
        assert row[name] == pytest.approx(scenario[names.get(name, name)], rel=1e-5)
    by_pga = library == "hazus-spectrum" and len(layers) == 1
    assert ("spectrum_from_pga" in row["assumptions"]) == by_pga
    assert ("pga_curves_harsh" in (row["warnings"] or "")) == (library == "hazus")


def test_the_weaker_ordinate_governs_and_the_soil_changes_nothing():
    def complete(layers, **options):
        rows, _ = shake(even(**layers), shops({"site_class": "B"}, {"site_class": "E"}), **options)
        assert rows["damage_complete"][0] == rows["damage_complete"][1]
        return rows["damage_complete"][0]

    weak = REFERENCE | {"PSA10": 10}
    assert complete(weak) == complete(weak | {"PSA03": 300}) < complete(REFERENCE) / 10
    assert complete(weak, hazus_scatter="printed") > complete(weak)


def test_every_row_that_has_no_figures_says_why():
    layers = {"PGA": [[np.nan, 30, 0], [30, 30, 0]]}
    changes = [
        {"lat": 47.75, "lon": -122.41},
        {"lat": 34.0},
        {"lon": 122.33},
        {"lat": None, "lon": None},
        {"building_type": None},
        {"stories": -1},
        {"lat": 47.5},
        {"lon": -122.1},
    ]
    rows, summary = shake(grid_xml(layers), shops(*changes))
    errors = rows["error"].to_list()
    assert "at a node that has none" in errors[0]
    assert "off the map, which covers lat 47.4 to 47.8 and lon -122.5 to -122.1" in errors[1]
    assert "lon seems to have the wrong sign" in errors[2]
    assert "give lat and lon" in errors[3]
    assert errors[4].startswith("building_type: no fragility")
    assert rows["collapse_probability"][:6].is_null().all()
    assert rows["site_lat"][1] == 34
    assert rows["shaking_pga"][4] == pytest.approx(0.3)
    assert "beside_map_gap" in rows["warnings"][6]
    assert rows["collapse_probability"][7] == rows["loss_mean"][7] == 0
    assert (summary.assessed, summary.rejected, summary.off_map) == (2, 6, 3)
    assert [row.row for row in summary.rejected_rows] == [5, 6, 7, 2, 3, 4]
    assert summary.rejected_value == 12e6
    assert [row.row for row in summary.first_to_inspect] == [8]


def test_a_map_of_another_place_gives_no_totals_and_says_so_first():
    _, summary = shake(even(HAWAII, PGA=30), shops())
    assert summary.totals.collapses is None
    assert summary.damage == summary.first_to_inspect == summary.groups_to_inspect == []
    assert summary.warnings[0].message.startswith("No building is on the map")


def test_outside_the_hazard_a_code_level_or_a_region_is_enough():
    fiji = {"lat": -17.5, "lon": -179.9, "building_type": "C1", "year_built": 1980}
    fiji |= {"code_level": None, "seismicity_region": None}
    changes = [fiji | {"code_level": "moderate"}, fiji | {"seismicity_region": "high"}, fiji]
    rows, summary = shake(even((179, -179, -18, -17), **REFERENCE), shops(*changes))
    levels = [name.rpartition("-")[2] for name in rows["fragility"]]
    assert levels == ["moderate", "moderate", "low"]
    assert rows["warnings"].to_list() == [None, None, "region_not_known"]
    assert rows["collapse_probability"][2] > rows["collapse_probability"][0] > 0
    assert codes(summary.warnings) == {
        "district_not_building",
        "region_not_known",
        "partial_totals",
    }


def own_library(*functions):
    given = FragilityLibrary.model_validate({"name": "own", "functions": functions})
    own = Library(DataVersion(name="own", version=1, hash=""), given)
    return lambda name: own if name == "own" else local.library(name)


def test_a_library_of_ones_own_names_the_states_and_takes_its_own_measure():
    states = [
        {"name": "DS 1", "median": 0.6, "beta": 0.5},
        {"name": "collapse", "median": 2, "beta": 0.5},
    ]
    libraries = own_library({"id": "tall", "imt": "SA(1.0)", "states": states})
    content = shops({"fragility": "own/tall"}, {"fragility": "hazus-spectrum/W1-low"})
    rows, summary = shake(even(**REFERENCE), content, 1, libraries, library="own")
    assert rows["damage_ds_1"].to_list() == [pytest.approx(0.5), None]
    counted = {state.state: state.rows for state in summary.damage}
    assert counted == {"none": 2, "ds_1": 1, "collapse": 1, **dict.fromkeys(STATES, 1)}
    assert sum(state.buildings for state in summary.damage) == pytest.approx(2)

    rows, _ = shake(even(**REFERENCE), content, libraries=libraries)
    assert "states_not_listed" in rows["warnings"][0]
    rows, _ = shake(even(PGA=40), content, libraries=libraries)
    assert "own/tall is on SA(1.0)" in rows["error"][0]


def test_a_fragility_on_intensity_takes_the_maps_own():
    building = local.SHOP | {"fragility": local.library("pager").functions[0].name}
    rows, _ = shake(even(PGA=40, MMI=9.5), shops(building), library="pager")
    scenario = local.scenarios(building, [9.5])["scenarios"][0]
    assert rows["collapse_probability"][0] == pytest.approx(scenario["collapse_probability"])


def test_with_no_collapse_state_the_loss_ranks_the_buildings():
    rows, summary = shake(EXAMPLE_MAP, EXAMPLE, library="atc")
    worst = rows.sort(-pl.col("loss_ratio"), "row", nulls_last=True)["id"][:25]
    assert [row.id for row in summary.first_to_inspect] == worst.to_list()
    assert summary.damage == []


def test_the_summary_adds_up_the_rows():
    rows, summary = example()
    assert (summary.rows, summary.assessed, summary.off_map) == (300, 70, 230)
    columns = {"collapses": "collapse_probability", "loss": "loss_mean", "deaths": "deaths"}
    for total, column in columns.items():
        assert getattr(summary.totals, total) == pytest.approx(rows[column].sum())
        for listed in summary.breakdowns.values():
            assert sum(getattr(each, total) or 0 for each in listed) == pytest.approx(
                rows[column].sum()
            )
    reached = [70, *(rows[f"damage_{state}"].sum() for state in STATES)]
    assert [state.or_worse for state in summary.damage] == pytest.approx(reached)
    assert [state.buildings for state in summary.damage] == pytest.approx(-np.diff([*reached, 0]))
    assert sum(each.rejected for each in summary.breakdowns["occupancy"]) == 230
    worst = rows.sort("collapse_probability", descending=True, nulls_last=True)["id"][:25]
    assert [row.id for row in summary.first_to_inspect] == worst.to_list()
    assert {"off_map", "scenario_map", "district_not_building"} <= codes(summary.warnings)


def test_the_size_of_chunks_changes_no_row_and_no_ranking():
    (rows, summary), (again, in_parts) = example(), example(17)
    assert rows.equals(again)
    assert in_parts.first_to_inspect == summary.first_to_inspect
    assert in_parts.groups_to_inspect == summary.groups_to_inspect
    named = [row for group in summary.groups_to_inspect for row in group.first_rows]
    assert all(row in named for row in summary.first_to_inspect)


def test_like_buildings_are_grouped_and_a_row_counts_as_its_buildings():
    content = shops(*[{"count": 3}] * 40, {"building_type": "W1", "count": 1})
    rows, summary = shake(even(**REFERENCE), content, 7)
    groups = [
        (g.building_type, g.rows, g.buildings, len(g.first_rows)) for g in summary.groups_to_inspect
    ]
    assert groups == [("URM", 40, 120, 25), ("W1", 1, 1, 1)]
    chances = rows["collapse_probability"]
    assert summary.totals.collapses == pytest.approx(120 * chances[0] + chances[40])


def test_options_about_annual_risk_change_nothing_and_are_named():
    options = {"retrofit": {"budget": 1e6}, "zone_degrees": 1, "loss_curve_model": "zones"}
    rows, summary = shake(even(**REFERENCE), shops(), **options)
    assert rows.equals(shake(even(**REFERENCE), shops())[0])
    assert any("loss_curve_model, retrofit, zone_degrees" in n.message for n in summary.warnings)


@needs_samples
@pytest.mark.parametrize(
    ("name", "on_map", "reaching"),
    [
        ("northridge_1994_v4_raster.zip", 19_390, [899_400, 224_700, 18_980, 4_102]),
        ("loma_prieta_1989_v35_grid.xml.gz", 9_854, [480_300, 86_950, 4_581, 1_000]),
    ],
)
def test_californias_homes_match_a_separate_implementation(name, on_map, reaching):
    _, summary = shake(
        SAMPLES / "shakemaps" / name,
        SAMPLES / "earthquakes" / "california_homes_by_block_group.csv",
        columns={"homes": "count"},
        defaults={"building_type": "W1", "code_level": "moderate"},
    )
    assert summary.assessed == on_map
    assert [state.or_worse for state in summary.damage[1:]] == pytest.approx(reaching, rel=0.01)
