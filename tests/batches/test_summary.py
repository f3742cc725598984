"""A summary's breakdowns by the user's columns, groups of like rows, and first warning."""

import json
import math

import polars as pl
import pytest

from benchmarks.workload import portfolio as made_up
from quakerisk.batches import groups
from quakerisk.errors import InputError
from quakerisk.schemas.portfolio import PortfolioSummary
from tests.support.local import SHOP, codes, portfolio


def test_totals_are_broken_down_by_the_users_columns():
    table = made_up(60).with_columns(
        District=pl.Series(["North", " North ", "South", "", "Harbour"] * 12),
        copy=pl.Series([1, 2] * 30),
    )
    table[list(range(4, 60, 5)), "lat"] = 91.0
    rows, summary = portfolio(table, chunk_rows=25, group_by=["district", "copy", "site_class"])
    districts = {each["name"]: each for each in summary["breakdowns"]["district"]}
    counts = {name: (each["rows"], each["rejected"]) for name, each in districts.items()}
    assert counts == {"North": (24, 0), "South": (12, 0), None: (12, 0), "Harbour": (0, 12)}
    assert districts["Harbour"]["replacement_value"] is None
    assert districts["South"]["annual_loss"] == pytest.approx(rows["loss_annual"][2::5].sum())
    assert {each["name"] for each in summary["breakdowns"]["copy"]} == {"1", "2"}
    assert sum(each["rejected"] for each in summary["breakdowns"]["input_site_class"]) == 12
    stored = PortfolioSummary.model_validate(summary).model_dump_json()
    assert PortfolioSummary.model_validate_json(stored).model_dump() == summary


def test_an_unknown_column_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="no column 'distrct'; did you mean `district`") as refusal:
        portfolio(json.dumps([SHOP | {"district": "a"}]), group_by="distrct")
    assert refusal.value.field == "options.group_by"


@pytest.mark.parametrize(("tracked", "others"), [(30, 26), (12, 9)])
def test_a_long_list_of_groups_ends_with_all_the_rest(monkeypatch, tracked, others):
    monkeypatch.setattr(groups, "LISTED", 4)
    monkeypatch.setattr(groups, "TRACKED", tracked)
    table = made_up(60).with_columns(owner=pl.Series([f"o{29 - i % 30}" for i in range(60)]))
    for chunk_rows in (17, 60):
        rows, summary = portfolio(table, chunk_rows=chunk_rows, group_by="owner")
        *listed, rest = summary["breakdowns"]["owner"]
        losses = rows.group_by("owner", maintain_order=True).agg(pl.sum("loss_annual"))
        costliest = losses.head(tracked).sort("loss_annual", descending=True)["owner"].head(4)
        assert [each["name"] for each in listed] == costliest.to_list()
        assert (rest["name"], rest["rows"], rest["other_values"]) == ("(all others)", 52, others)
        total = sum(each["annual_loss"] for each in (*listed, rest))
        assert total == pytest.approx(summary["totals"]["annual_loss"])
        assert "many_groups" in codes(summary)


@pytest.mark.parametrize("chunk_rows", [90, 1000])
def test_like_buildings_are_grouped_over_the_whole_portfolio(chunk_rows):
    table = pl.concat([made_up(40)] * 7).sample(fraction=1, shuffle=True, seed=1)
    moved = pl.col("lat") + pl.int_range(280) * 2e-4
    rows, summary = portfolio(
        table.with_columns(id=pl.int_range(280), count=2, lat=moved), chunk_rows
    )
    alike = {}
    for row in rows.iter_rows(named=True):
        band = math.floor(5 * math.log10(row["governing_collapse_rate"]))
        alike.setdefault((band, row["screening_score"], row["building_type"]), []).append(row)
    expected = [
        {
            "building_type": kind,
            "screening_score": score,
            "governing_collapse_rate": max(m["governing_collapse_rate"] for m in members),
            "lowest_governing_collapse_rate": min(m["governing_collapse_rate"] for m in members),
            "rows": len(members),
            "buildings": 2 * len(members),
            "loss_annual": pytest.approx(sum(m["loss_annual"] for m in members)),
            "first_rows": [{"row": m["row"], "id": m["id"]} for m in members[:5]],
        }
        for (_, score, kind), members in alike.items()
    ]
    expected.sort(key=lambda group: -group["governing_collapse_rate"])
    assert summary["worst_groups"] == expected[:25]
    assert max(group["rows"] for group in expected[:25]) > 5


def test_buildings_with_a_score_and_no_rate_are_grouped_by_it():
    unplaced = SHOP | {"lat": None, "lon": None, "seismicity_region": "high"}
    body = [unplaced | {"building_type": "W1"}, unplaced, SHOP, unplaced]
    worst = portfolio(json.dumps(body), chunk_rows=3)[1]["worst_groups"]
    listed = [(g["building_type"], g["rows"], g["loss_annual"] is None) for g in worst]
    assert listed == [("URM", 1, False), ("URM", 2, True), ("W1", 1, True)]


def test_a_job_with_no_risk_figure_says_that_first_and_why():
    unplaced = SHOP | {"lat": None, "lon": None, "seismicity_region": "high"}
    body = [unplaced] * 3 + [SHOP | {"building_type": None}] * 2 + [SHOP | {"lat": 91}]
    first = portfolio(json.dumps(body), chunk_rows=2)[1]["warnings"][0]
    assert (first["code"], first["rows"]) == ("no_risk_figures", 6)
    causes = ("no lat and lon in 3 rows", "fragility in 2 rows", "1 row, the first with: lat: 91")
    places = [first["message"].index(cause) for cause in causes]
    assert places == sorted(places)
    assert "no_risk_figures" not in codes(portfolio(json.dumps([*body, SHOP]), chunk_rows=2)[1])


def test_a_job_whose_rows_are_all_rejected_says_why():
    summary = portfolio(json.dumps([SHOP | {"lat": 10.0}] * 2), group_by="occupancy")[1]
    assert "2 rows, the first with: lat:" in summary["warnings"][0]["message"]
    assert (summary["worst_groups"], summary["loss_curve"]) == ([], None)
