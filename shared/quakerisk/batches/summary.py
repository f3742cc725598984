"""Reduce a portfolio's chunks, in their order, to its summary."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl

from quakerisk.batches import frames, tallies
from quakerisk.batches.frames import Tally
from quakerisk.batches.portfolio import MEASURES, RATIO, best_first, worst_first
from quakerisk.batches.zone_curve import Zones, portfolio_curve
from quakerisk.notes import noted
from quakerisk.schemas.portfolio import (
    Breakdown,
    Budget,
    CountedNote,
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
    return Breakdown(name=row["key"], rows=row["rows"], coverage=coverage, **totals)


def _breakdowns(table: pl.DataFrame, limit: int) -> list[Breakdown]:
    ordered = (
        tallies.resummed(table).sort(-pl.col("annual_loss"), -pl.col("rows"), "key").head(limit)
    )
    return [_breakdown(row) for row in ordered.iter_rows(named=True)]


def summarise(
    chunks: Iterable[Tally],
    keys: pl.DataFrame,
    options: PortfolioOptions,
    columns: list[ColumnReading],
    reading: Reading,
) -> PortfolioSummary:
    zones = Zones()

    def folded() -> Iterator[Tally]:
        for tally in chunks:
            zones.add(tally.pop("zone_losses"))
            yield tally

    tally = tallies.joined(folded())
    whole = _breakdown(
        tallies.resummed(tally["site_class"], overall=True).row(0, named=True) | {"key": None}
    )
    source = "zone_degrees" if options.zone_degrees else "one zone"
    curve = portfolio_curve(
        zones,
        tally["return_periods"],
        "zone column" if tally["named_zones"]["any"].any() else source,
        whole.annual_loss,
        whole.coverage["annual_loss"],
    )

    def of_all(notes: dict[str, str]) -> list[CountedNote]:
        return [CountedNote(code=c, message=text, rows=keys.height) for c, text in notes.items()]

    warnings = {note.code: note.message for note in reading.warnings} | curve.warnings
    if partial := [
        f"{name} {rows:,}" for name, rows in whole.coverage.items() if rows < whole.rows
    ]:
        warnings |= noted("partial_totals", rows=whole.rows, totals=", ".join(partial))
    hashes = np.sort(keys["id_hash"].drop_nulls().to_numpy())
    if repeats := np.count_nonzero(hashes[1:] == hashes[:-1]):
        warnings |= noted("repeated_ids", rows=repeats)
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
            "loss_curve": curve.points,
            "exceedance_curve": curve.exceedance,
            "zone_model": curve.model,
            "breakdowns": {
                name: _breakdowns(tally[name], _LISTED_ZONES)
                for name in ("building_type", "site_class", "zone")
            },
            "scores": tallies.resummed(tally["scores"]).rename({"key": "score"}).to_dicts(),
            "worst_buildings": worst_first(tally["worst"]).to_dicts(),
            "retrofits": _retrofits(keys, tally, options.retrofit.budget),
            "rejected_rows": tallies.rejected_rows(tally),
            "assumptions": of_all({note.code: note.message for note in reading.assumptions})
            + tallies.counted_notes(tally, "assumptions"),
            "warnings": of_all(warnings) + tallies.counted_notes(tally, "warnings"),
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
