"""A summary's loss curve, by whichever model the options and the portfolio call for."""

from typing import Any

import numpy as np

from quakerisk.batches import zone_curve
from quakerisk.batches.event_curve import CellParts
from quakerisk.batches.frames import Tally
from quakerisk.engine.events import exceedance
from quakerisk.notes import noted
from quakerisk.schemas.options import Options
from quakerisk.schemas.portfolio import (
    ExceedancePoint,
    ExceedanceRow,
    PortfolioLossPoint,
    PortfolioOptions,
)


def by_events(options: Options, has_named_zones: bool) -> bool:
    """What the user asked for, or else events unless they gave zones."""
    chosen = options.loss_curve_model if isinstance(options, PortfolioOptions) else None
    return chosen == "events" if chosen else not (has_named_zones or options.zone_degrees)


class LossCurve:
    """Add a job's chunks in their order, and then read the summary's fields."""

    def __init__(self, options: PortfolioOptions) -> None:
        self._options, self._zones, self._cells = options, zone_curve.Zones(), CellParts()

    def add(self, tally: Tally) -> None:
        """Take the large tables out of a chunk's tally."""
        self._zones.add(tally.pop("zone_losses"))
        self._cells.add(tally)

    def fields(
        self, tally: Tally, annual_loss: float | None, covered: int
    ) -> tuple[dict[str, Any], dict[str, str]]:
        """Return the fields and their warnings. `covered` rows have an annual loss."""
        named, sums = bool(tally["named_zones"]["any"].any()), tally["return_periods"]
        unnamed = "zone_degrees" if self._options.zone_degrees else "one zone"
        source = "zone column" if named else unnamed
        events, warnings = by_events(self._options, named), dict[str, str]()
        if events and (rows := self._cells.without_pga):
            events, warnings = False, noted("earthquakes_need_pga", rows=rows)
        fields: dict[str, Any] = {"loss_curve_model": "events" if events else "zones"}
        if events:
            found = self._cells.curve()
            model = self._zones.model(source, found.model.statement)
            together = found.model.cells == 1
            curve = zone_curve.read_off(
                model, found.losses, found.rates, sums, annual_loss, covered, together
            )
            warnings |= found.warnings
            if curve.points is not None:
                fields |= {"event_model": found.model, "loss_sources": found.sources}
        else:
            curve = zone_curve.portfolio_curve(self._zones, sums, source, annual_loss, covered)
        fields |= {
            "zone_model": curve.model,
            "loss_curve": curve.points,
            "exceedance_curve": curve.exceedance,
            "exceedance_table": _table(curve.points, curve.exceedance),
        }
        return fields, warnings | curve.warnings


def _table(
    points: list[PortfolioLossPoint] | None, curve: list[ExceedancePoint] | None
) -> list[ExceedanceRow] | None:
    if points is None or curve is None:
        return None
    losses, rates = np.array([(point.loss, point.annual_rate) for point in curve]).T
    table = []
    for point in points:
        years = point.return_period
        figures: tuple[float | None, ...] = (None,) * 4
        if point.loss is not None:
            figures = (
                *exceedance.occurrence(losses, rates, years),
                *exceedance.aggregate(losses, rates, years),
            )
        named = dict(zip(("oep", "oep_tvar", "aep", "aep_tvar"), figures, strict=True))
        table.append(ExceedanceRow(return_period=years, **named))
    return table
