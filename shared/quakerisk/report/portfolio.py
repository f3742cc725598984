"""A portfolio's report."""

from collections import Counter
from datetime import datetime
from itertools import groupby
from math import ceil, floor
from typing import Any

import polars as pl

from quakerisk.report import maps
from quakerisk.report.charts import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Axis,
    Chart,
    Shape,
    box,
    dots,
    from_zero,
    line,
)
from quakerisk.report.render import render
from quakerisk.report.words import amount
from quakerisk.schemas.portfolio import (
    PortfolioOptions,
    PortfolioSummary,
    RankedRetrofit,
    Retrofits,
    WorstGroup,
)

_SCORE_BAND = 0.5
_ALIKE = 0.8
# These warnings stand beside what they are about, and not with the rest.
_ABOUT_RETROFITS = ("no_occupants", "typical_cost_for_house")
_ABOUT_THE_CURVE = (
    *("zone_too_wide", "zones_too_close", "loss_curve_held"),
    *("earthquakes_assumed", "earthquakes_need_pga", "loss_beyond_earthquakes"),
)


def _scores(summary: PortfolioSummary, cutoff: float) -> Chart | None:
    if not summary.scores:
        return None
    # Bands are laid out from the cut-off, so that none straddles it.
    bands: Counter[int] = Counter()
    for each in summary.scores:
        bands[floor((each.score - cutoff) / _SCORE_BAND + 1e-9)] += each.rows
    edges = cutoff + min(*bands, -1) * _SCORE_BAND, cutoff + (max(*bands, 0) + 1) * _SCORE_BAND
    x = Axis("Screening score (higher is safer)", floor(edges[0]), ceil(edges[1]), LEFT, RIGHT)
    y = from_zero("Rows", max(*bands.values(), 5) * 1.08, BOTTOM, TOP)
    shapes = [
        Shape(
            "bar below" if band < 0 else "bar",
            box(
                x(cutoff + band * _SCORE_BAND) + 1,
                y(0),
                x(cutoff + (band + 1) * _SCORE_BAND) - 1,
                y(rows),
            ),
        )
        for band, rows in sorted(bands.items())
    ]
    shapes.append(line("guide", x, y, [(cutoff, 0), (cutoff, y.high)]))
    label = (x(cutoff) + 5, TOP + 12, "start", f"cut-off {cutoff:g}")
    return Chart("How many rows have each screening score", x, y, shapes, [label])


def _loss_curve(summary: PortfolioSummary) -> Chart | None:
    listed = [(p.return_period, p.loss) for p in summary.loss_curve or () if p.loss is not None]
    if not listed:
        return None
    first, last = min(listed[0][0], 10), max(listed[-1][0], 1000)
    curve = [(1 / p.annual_rate, p.loss) for p in summary.exceedance_curve or () if p.annual_rate]
    curve = [point for point in curve if first <= point[0] <= last]
    x = Axis("Return period (years)", first, last, LEFT, RIGHT, log=True, label="{:,.0f}".format)
    y = from_zero(
        "Loss (portfolio's currency)", max(loss for _, loss in curve + listed), BOTTOM, TOP
    )
    shapes = [line("curve", x, y, curve or listed), dots("dot mark", x, y, listed)]
    return Chart("The loss that is reached once in each span of years", x, y, shapes)


def _retrofit_curve(retrofits: Retrofits | None) -> Chart | None:
    if retrofits is None:
        return None
    x = from_zero("Cumulative cost (portfolio's currency)", retrofits.all.cost, LEFT, RIGHT)
    y = from_zero("Cumulative benefit (same currency)", retrofits.all.benefit * 1.05, BOTTOM, TOP)
    even = min(x.high, y.high)
    shapes = [
        line("guide", x, y, [(0, 0), (even, even)]),
        line("curve", x, y, [(point.cost, point.benefit) for point in retrofits.curve]),
    ]
    if retrofits.budget:
        shapes.append(dots("dot mark", x, y, [(retrofits.budget.cost, retrofits.budget.benefit)]))
    on_left = x(even) < (LEFT + RIGHT) / 2
    label = (
        x(even) + (6 if on_left else -12),
        y(even) + 12,
        "start" if on_left else "end",
        "benefit = cost",
    )
    return Chart("Benefit against cost, with the best retrofits first", x, y, shapes, [label])


def _worst(summary: PortfolioSummary) -> list[list[WorstGroup]]:
    """Join the groups of one type and score whose rates differ by too little to tell them apart."""
    groups = summary.worst_groups
    if groups is None:  # stored by 0.1.0, whose rows stand alone
        groups = [
            WorstGroup(**row.model_dump(), rows=1, buildings=1, first_rows=[row])
            for row in summary.worst_buildings
        ]
    joined: list[list[WorstGroup]] = []
    for group in groups:
        if alike := next((each for each in joined if _is_like(each[0], group)), None):
            alike.append(group)
        else:
            joined.append([group])
    return joined


def _is_like(first: WorstGroup, later: WorstGroup) -> bool:
    same = (first.building_type, first.screening_score) == (
        later.building_type,
        later.screening_score,
    )
    highest, rate = first.governing_collapse_rate or 0, later.governing_collapse_rate or 0
    return same and _ALIKE * highest <= rate <= highest


def _retrofit_runs(retrofits: Retrofits | None) -> list[list[RankedRetrofit]]:
    """Join the neighbours in the ranking whose ratios would be printed alike."""
    ranking = retrofits.ranking if retrofits else []
    return [list(run) for _, run in groupby(ranking, lambda row: amount(row.benefit_cost_ratio))]


def _why_no_risk(summary: PortfolioSummary) -> str | None:
    for note in summary.warnings:
        if note.code == "no_risk_figures":
            return note.message
    # 0.1.0 had no such warning.
    figures = ("governing_annual_collapses", "annual_loss", "annual_deaths")
    lacking = summary.worst_groups is None and not any(summary.coverage[key] for key in figures)
    return "No row has a collapse rate, a loss or casualties." if lacking else None


def portfolio_report(
    summary: PortfolioSummary,
    places: pl.DataFrame,
    given: dict[str, Any],
    finished: datetime,
    name: str | None = None,
) -> str:
    """`given` are the job's options, as far as they differ from the defaults."""
    options = PortfolioOptions.model_validate(given)
    loss_curve = _loss_curve(summary)
    of_curve = _ABOUT_THE_CURVE if loss_curve else ()
    of_retrofits = _ABOUT_RETROFITS if summary.retrofits else ()
    return render(
        "portfolio",
        s=summary,
        name=name,
        why_no_risk=_why_no_risk(summary),
        worst=_worst(summary),
        groups=summary.breakdowns.model_extra or {},
        retrofit_runs=_retrofit_runs(summary.retrofits),
        of_curve=of_curve,
        of_retrofits=of_retrofits,
        told=[*of_curve, *of_retrofits, "no_risk_figures", "partial_totals"],
        options=options,
        given=given,
        finished=finished,
        maps=maps.portfolio_maps(places),
        scores=_scores(summary, options.cutoff),
        loss_curve=loss_curve,
        retrofit_curve=_retrofit_curve(summary.retrofits),
    )
