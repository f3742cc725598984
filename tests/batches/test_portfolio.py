"""A portfolio agrees with its buildings, and its summary with its rows."""

import json
from functools import partial

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.workload import portfolio as made_up
from quakerisk.assess import pipeline
from quakerisk.engine import zone_losses
from quakerisk.engine.fragility import increments
from quakerisk.errors import InputError
from quakerisk.inputs import built_in
from tests.support import local
from tests.support.local import SHOP, assess, codes, figures, library, portfolio

seeds = st.integers(0, 10_000)
libraries = st.sampled_from(["hazus-spectrum", "hazus", "portland", "atc"])


def area(summary):
    curve = pl.DataFrame(summary["exceedance_curve"])
    return np.trapezoid(curve["annual_rate"], curve["loss"])


def flattened(answer):
    cells = {"governing_collapse_rate": answer["governing_collapse_rate"]}
    for block in ("site", "screening", "collapse", "loss", "casualties", "retrofit"):
        fields = answer[block] or {}
        fields |= {f"benefits_{name}": v for name, v in fields.get("benefits", {}).items()}
        fields |= {f"rp_{p['return_period']:g}": p["mean"] for p in fields.get("curve", ())}
        cells |= {f"{block}_{n}": v for n, v in fields.items() if not isinstance(v, list | dict)}
    for kind in ("assumptions", "warnings"):
        cells[kind] = ";".join(sorted(codes(answer, kind))) or None
    return {name: v for name, v in cells.items() if name != "screening_level2_modifiers"}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"amplification": "bssa14", "library": "portland"},
        {"screening_edition": "2002", "library": "atc"},
    ],
)
def test_a_building_gets_the_same_bits_alone_and_in_any_chunk(options):
    named = pl.Series([None, None, None, "p695/9101", "p695-groups/rc_smf-1", "pager/DS"] * 20)
    table = made_up(120).with_columns(fragility=named)
    rows, summary = portfolio(table, **options)
    small_chunks, other_summary = portfolio(table, chunk_rows=7, **options)
    assert rows.equals(small_chunks)
    assert other_summary["totals"] == pytest.approx(summary["totals"], rel=1e-12)
    for building, row in zip(table.to_dicts(), rows.to_dicts(), strict=True):
        alone = flattened(assess(building, **options))
        assert {name: row[name] for name in alone} == alone


FAULTS = [
    *(
        {"lat": 91},
        {"lat": None},
        {"lat": 10},
        {"stories": 2.5},
        {"stories": 0},
        {"year_built": 25},
    ),
    *(
        {"building_type": "X9"},
        {"site_class": "G"},
        {"seismicity_region": "wild"},
        {"count": -1},
        {"ss": 150},
    ),
    *({"plan_irregularity": "maybe"}, {"pre_code": True, "post_benchmark": True}, {"vs30": "soft"}),
    *({"level2": ["k_bracing"]}, {"fragility": "nowhere/1"}, {"vertical_irregularity": "maybe"}),
]
ODDITIES = [
    {},
    {"year_built": 0},
    {"site_class": "N/A"},
    {"lat": 10, "seismicity_region": "low"},
    {"building_type": "DNK"},
]


def test_a_row_is_rejected_exactly_where_the_single_call_is_refused():
    buildings = [SHOP | change for change in FAULTS + ODDITIES]
    rows, summary = portfolio(json.dumps(buildings))
    assert rows["status"].to_list() == ["rejected"] * len(FAULTS) + ["assessed"] * len(ODDITIES)
    assert summary["rejected_value"] == 2e6 * len(FAULTS)
    assert rows["loss_annual"].head(len(FAULTS)).null_count() == len(FAULTS)
    for building, error in zip(buildings[: len(FAULTS)], rows["error"], strict=False):
        with pytest.raises(InputError) as refusal:
            assess(building)
        assert refusal.value.field == "building." + error.partition(":")[0]
    for building in buildings[len(FAULTS) :]:
        assert assess(building)["screening"]


@settings(max_examples=25)
@given(seeds, st.sampled_from([1, 2, 5, 60]), libraries, st.booleans())
def test_the_area_under_the_curve_is_the_annual_loss(seed, count, name, zoned):
    table = made_up(count, seed)
    table[0, "building_type"] = "URM"
    _, summary = portfolio(table if zoned else table.drop("zone"), library=name)
    assert area(summary) == pytest.approx(summary["totals"]["annual_loss"], rel=0.01)
    assert "loss_curve_coarse" not in codes(summary)


@settings(max_examples=20)
@given(seeds, libraries)
def test_a_portfolio_of_one_has_that_buildings_curve(seed, name):
    table = made_up(1, seed).with_columns(building_type=pl.lit("C2"))
    curve = assess(table.row(0, named=True), library=name)["loss"]["curve"]
    ours = portfolio(table, library=name)[1]["loss_curve"]
    assert [point["loss"] for point in ours] == [point["mean"] for point in curve]


@settings(max_examples=5)
@given(seeds)
def test_totals_do_not_depend_on_row_order(seed):
    table = made_up(80, seed)
    one, other = (
        portfolio(t, chunk_rows=30)[1] for t in (table, table.sample(80, shuffle=True, seed=seed))
    )
    assert one["totals"] == pytest.approx(other["totals"], rel=1e-12)
    assert [p["loss"] for p in one["loss_curve"]] == pytest.approx(
        [p["loss"] for p in other["loss_curve"]], rel=1e-9
    )


@pytest.mark.parametrize("name", ["hazus/URML-pre", "hazus/W1-high", "portland/PC1-soft"])
def test_the_table_behind_zone_losses_is_within_a_thousandth(name):
    function = library(name.partition("/")[0]).find(name.partition("/")[2])
    curves = built_in.hazard_set().measures["PGA"].curves().take(np.arange(0, 60_000, 200))
    steps, rare = increments(function.loss_ratios), np.log(5e-4) > zone_losses.LN_RATES
    ours = zone_losses.ratios_by_rate(
        curves, [(function.states, steps)], *np.zeros((2, 300), np.intp)
    )
    exact = function.states(curves.ln_level_at(zone_losses.LN_RATES[rare])) @ steps[0]
    assert ours[:, -rare.sum() :] == pytest.approx(exact, rel=1e-3)


def test_zones_add_their_rates_and_one_zone_adds_its_losses():
    alone = {
        p["return_period"]: p["mean"]
        for p in assess(SHOP, return_periods=[500, 1000])["loss"]["curve"]
    }

    def pair(*zones):
        body = [SHOP | {"zone": zone} for zone in zones]
        return portfolio(json.dumps(body), return_periods=[500])[1]["loss_curve"][0]["loss"]

    assert pair("a", "a") == pytest.approx(2 * alone[500])
    assert pair("a", "b") == pytest.approx(alone[1000], rel=0.005)


def test_the_zone_model_is_stated():
    table = made_up(50).drop("zone")
    whole, celled = (
        portfolio(table, loss_curve_model="zones")[1],
        portfolio(table, zone_degrees=0.5)[1],
    )
    assert (whole["zone_model"]["source"], "zone_too_wide" in codes(whole)) == ("one zone", True)
    assert (celled["zone_model"]["source"], "zone_too_wide" in codes(celled)) == (
        "zone_degrees",
        False,
    )
    corners = {
        (np.floor(y * 2) / 2, np.floor(x * 2) / 2) for y, x in table.select("lat", "lon").rows()
    }
    assert {zone["name"] for zone in celled["breakdowns"]["zone"]} == {
        f"{y:g},{x:g}" for y, x in corners
    }


def test_a_total_says_how_many_rows_it_covers():
    body = [
        SHOP | {"count": 3, "occupants": None, "contents_value": 1e6},
        SHOP | {"replacement_value": None, "occupants": None},
    ]
    _, summary = portfolio(json.dumps(body))
    alone = assess(SHOP | {"contents_value": 1e6})
    assert summary["totals"]["annual_deaths"] is None
    assert summary["totals"]["annual_loss"] == alone["loss"]["annual"]
    assert summary["totals"]["annual_contents"] == alone["loss"]["annual_contents"] > 0
    assert summary["breakdowns"]["building_type"][0]["coverage"]["annual_contents"] == 1
    assert summary["totals"]["annual_collapses"] == pytest.approx(
        4 * alone["collapse"]["annual_rate"]
    )
    assert [
        summary["coverage"][n] for n in ("annual_deaths", "annual_loss", "annual_collapses")
    ] == [0, 1, 2]
    assert "partial_totals" in codes(summary)


def test_the_summary_follows_from_the_rows():
    rows, summary = portfolio(made_up(400), chunk_rows=90, retrofit={"budget": 5e6})
    rows = figures(rows)
    assert summary["totals"]["detailed_evaluations"] == (rows["screening_score"] < 2).sum()
    assert sum(each["rows"] for each in summary["scores"]) == 400
    for parts in summary["breakdowns"].values():
        assert sum(part["annual_loss"] for part in parts) == pytest.approx(
            rows["loss_annual"].sum()
        )
    worst = rows.sort("governing_collapse_rate", descending=True)["id"].head(25).to_list()
    assert [each["id"] for each in summary["worst_buildings"]] == worst
    ranked, retrofits = (
        rows.sort("retrofit_benefit_cost_ratio", descending=True),
        summary["retrofits"],
    )
    assert [each["id"] for each in retrofits["ranking"]] == ranked["id"].head(100).to_list()
    bought = ranked.filter(pl.col("retrofit_cost").cum_sum() <= 5e6)
    assert retrofits["budget"] == pytest.approx(
        {
            "budget": 5e6,
            "rows": bought.height,
            "cost": bought["retrofit_cost"].sum(),
            "benefit": bought["retrofit_benefits_total"].sum(),
        }
    )


def test_a_chunk_can_be_stopped_after_each_long_step(monkeypatch):
    steps, happened = ["describe", "score_risk", "assess_damage", "assess_retrofit"], []

    def recorded(name, step, *arguments):
        happened.append(name)
        return step(*arguments)

    for name in steps:
        monkeypatch.setattr(pipeline, name, partial(recorded, name, getattr(pipeline, name)))
    checked = partial(local.assess_chunk, check=lambda: happened.append("check"))
    monkeypatch.setattr(local, "assess_chunk", checked)
    portfolio(made_up(10))
    assert happened == [each for name in steps for each in (name, "check")]
