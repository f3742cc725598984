"""A risk study's report: its PMFR table, or its maps."""

from bisect import bisect_right
from datetime import datetime
from typing import Any

import polars as pl

from quakerisk.batches.portfolio import period_name
from quakerisk.report import maps
from quakerisk.report.render import render
from quakerisk.schemas.studies import StudySummary

TABLE_CELLS = 5000
_MOST_MAPS = 4
_PMFR_BOUNDS = (0.0, 0.5, 1.0, 1.5)
_PMFR_LEGEND = ("under 0", "0 to 0.5", "0.5 to 1", "1 to 1.5", "1.5 and over")


def _tint(pmfr: float | None) -> str:
    return "" if pmfr is None else f"tint{len(_PMFR_BOUNDS) - bisect_right(_PMFR_BOUNDS, pmfr)}"


def study_report(
    summary: StudySummary,
    places: pl.DataFrame,
    cells: list[dict[str, Any]],
    finished: datetime,
    name: str | None = None,
) -> str:
    """`cells` are the first result rows, as many as the table can show."""
    across, span = len(summary.by_fragility), period_name(summary.years[0])
    table = [cells[start : start + across] for start in range(0, len(cells) - across + 1, across)]
    area_maps = [
        (fragility.name, maps.area_map(places.gather_every(across, index), summary.area.step))
        for index, fragility in enumerate(summary.by_fragility[:_MOST_MAPS])
        if summary.area
    ]
    return render(
        "study",
        s=summary,
        name=name,
        finished=finished,
        span=span,
        table=table,
        maps=area_maps,
        tint=_tint,
        pmfr_legend=_PMFR_LEGEND,
    )
