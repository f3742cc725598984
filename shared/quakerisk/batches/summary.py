"""Reduce a portfolio's chunks, in their order, to its summary."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl

from quakerisk.batches import frames, job_notes, rankings, tallies
from quakerisk.batches.frames import Tally
from quakerisk.batches.groups import GroupSums
from quakerisk.batches.loss_curve import LossCurve
from quakerisk.batches.portfolio import MEASURES, RATIO, best_first, worst_first
from quakerisk.schemas.portfolio import (
    Breakdown,
    Breakdowns,
    Budget,
    PortfolioOptions,
    PortfolioSummary,
    RankedRetrofit,
    Retrofits,
    RetrofitSpend,
)
from quakerisk.schemas.reading import ColumnReading, Reading

_LISTED_ZONES, _CURVE_POINTS = 200, 200


def _breakdown(row: dict[str, Any]) -> Breakdown:
    coverage = {name: row[f"covers_{name}"] for name in MEASURES}
    totals = {name: row[name] if coverage[name] else None for name in MEASURES}
    counts = {name: row.get(name) for name in ("rows", "rejected", "other_values")}
    return Breakdown(name=row["key"], coverage=coverage, **counts, **totals)


def _breakdowns(tally: Tally, groups: GroupSums) -> dict[str, list[Breakdown]]:
    order = (-pl.col("annual_loss"), -pl.col("rows"), "key")
    tables = {
        name: tallies.resummed(tally[name]).sort(order).head(_LISTED_ZONES)
        for name in Breakdowns.model_fields
    }
    for name, table in groups.tables("annual_loss").items():
        while name in tables:
            name = f"input_{name}"
        tables[name] = table
    return {name: [_breakdown(row) for row in table.to_dicts()] for name, table in tables.items()}


def _expected(coverage: dict[str, int]) -> dict[str, int]:
    """Most files say nothing of contents, and that is no gap."""
    return {name: rows for name, rows in coverage.items() if rows or name != "annual_contents"}


def summarise(
    chunks: Iterable[Tally],
    keys: pl.DataFrame,
    options: PortfolioOptions,
    columns: list[ColumnReading],
    reading: Reading,
) -> PortfolioSummary:
    curve, groups = LossCurve(options), GroupSums(options.group_by)

    def folded() -> Iterator[Tally]:
        for tally in chunks:
            curve.add(tally)
            groups.add(tally)
            yield tally

    tally = tallies.joined(folded())
    whole = _breakdown(
        tallies.resummed(tally["site_class"], overall=True).row(0, named=True) | {"key": None}
    )
    curves, of_curves = curve.fields(tally, whole.annual_loss, whole.coverage["annual_loss"])
    warnings = (
        ({} if tally["with_risk"].to_series().any() else job_notes.no_risk_figures(tally))
        | job_notes.by_code(reading.warnings)
        | of_curves
        | job_notes.partial_totals(_expected(whole.coverage), whole.rows)
        | job_notes.repeated_ids(keys["id_hash"])
        | groups.warnings()
    )
    rejected_value = tallies.resummed(tally["rejected_value"], overall=True).row(0, named=True)
    rejected = keys.height - whole.rows
    return PortfolioSummary.model_validate(
        {
            "rows": keys.height,
            "assessed": whole.rows,
            "rejected": rejected,
            "rejected_value": (
                rejected_value["replacement_value"]
                if rejected_value["covers_replacement_value"] or not rejected
                else None
            ),
            "totals": whole.model_dump(include=set(MEASURES)),
            "coverage": whole.coverage,
            **curves,
            "breakdowns": _breakdowns(tally, groups),
            "scores": tallies.resummed(tally["scores"]).rename({"key": "score"}).to_dicts(),
            "worst_buildings": worst_first(tally["worst"]).to_dicts(),
            "worst_groups": rankings.worst_groups(tally),
            "retrofits": _retrofits(keys, tally, options.retrofit.budget),
            "rejected_rows": tallies.rejected_rows(tally),
            "assumptions": job_notes.of_all(job_notes.by_code(reading.assumptions), keys.height)
            + tallies.counted_notes(tally, "assumptions"),
            "warnings": job_notes.of_all(warnings, keys.height)
            + tallies.counted_notes(tally, "warnings"),
            "columns": columns,
            "file": reading,
            "provenance": tallies.provenance(tally, options.library),
        }
    )


def _retrofits(keys: pl.DataFrame, tally: Tally, budget: float | None) -> Retrofits | None:
    ratio = keys[RATIO]
    if not ratio.count():
        return None
    order = frames.ranking(ratio, descending=True)[: ratio.count()]
    cost, benefit = (
        keys[f"retrofit_{name}"].to_numpy()[order] for name in ("cost", "benefits_total")
    )
    spent, gained = np.append(0.0, cost.cumsum()), np.append(0.0, benefit.cumsum())

    def first(rows: int) -> RetrofitSpend:
        return RetrofitSpend(rows=rows, cost=spent[rows], benefit=gained[rows])

    def affordable(money: float) -> int:
        return int(spent.searchsorted(money, side="right")) - 1

    best = best_first(tally["best"])
    samples = {affordable(money) for money in np.linspace(0, spent[-1], _CURVE_POINTS)}
    return Retrofits(
        casualty_models=tally["models"].to_series().drop_nulls().unique().sort().to_list(),
        all=first(len(order)),
        paying=first(int((ratio >= 1).sum())),
        budget=None if budget is None else Budget(budget=budget, **dict(first(affordable(budget)))),
        ranking=[
            RankedRetrofit(
                row=row,
                id=name,
                benefit_cost_ratio=own_ratio,
                cost=cost[rank],
                benefit=benefit[rank],
                cumulative_cost=spent[rank + 1],
                cumulative_benefit=gained[rank + 1],
            )
            for rank, (row, name, own_ratio) in enumerate(best.iter_rows())
        ],
        curve=[first(rows) for rows in sorted(samples)],
    )
