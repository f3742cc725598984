"""A portfolio's loss curve, from the losses of its zones."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from quakerisk.batches.tallies import resummed
from quakerisk.engine import zone_losses
from quakerisk.engine.arrays import Floats
from quakerisk.engine.places import distance_km, gaps_km
from quakerisk.notes import noted
from quakerisk.schemas.portfolio import ExceedancePoint, PortfolioLossPoint, ZoneModel

MAX_ZONES = 100_000
_WIDE_KM = 100
_CLOSE_KM = 20
_STATEMENT = (
    "Within a zone all sites feel shaking of the same annual rate. Zones have separate "
    "earthquakes, so their rates of exceeding a loss add. Losses are means for that shaking. "
    "The model leaves out earthquakes that shake several zones, or only a part of one, and the "
    "scatter of damage given the shaking."
)


class Zones:
    """The running sum of each zone's losses. Add chunks in their order."""

    def __init__(self) -> None:
        self._position: dict[str | None, int] = {}
        self.losses = np.zeros((MAX_ZONES, len(zone_losses.LN_RATES)))
        self._south_west = np.full((MAX_ZONES, 2), np.inf)
        self._north_east = np.full((MAX_ZONES, 2), -np.inf)

    def __len__(self) -> int:
        return len(self._position)

    def add(self, table: pl.DataFrame) -> None:
        if len(self) > MAX_ZONES or not table.height:
            return
        rows = np.array([self._position.setdefault(name, len(self)) for name in table["name"]])
        if len(self) <= MAX_ZONES:
            np.add.at(self.losses, rows, table["losses"].to_numpy())
            np.fmin.at(self._south_west, rows, table.select("south", "west").to_numpy())
            np.fmax.at(self._north_east, rows, table.select("north", "east").to_numpy())

    def widest_km(self) -> float | None:
        """The longest diagonal of the box around any zone's buildings."""
        placed = np.isfinite(self._south_west).all(axis=1)
        corners = (list(corner[placed].T) for corner in (self._south_west, self._north_east))
        return float(distance_km(next(corners), next(corners)).max()) if placed.any() else None

    def model(self, source: str, statement: str = _STATEMENT) -> ZoneModel:
        figures = {"zones": len(self), "widest_km": self.widest_km()}
        return ZoneModel.model_validate({"source": source, "statement": statement, **figures})

    def crowded(self) -> int:
        """How many zones have their middle within a few kilometres of another's."""
        placed = np.isfinite(self._south_west).all(axis=1)
        middles = (self._south_west[placed] + self._north_east[placed]) / 2
        spots, shared = np.unique(middles, axis=0, return_counts=True)
        return int(shared[(gaps_km(*spots.T) < _CLOSE_KM) | (shared > 1)].sum())


@dataclass(frozen=True)
class PortfolioCurve:
    model: ZoneModel
    points: list[PortfolioLossPoint] | None
    exceedance: list[ExceedancePoint] | None
    warnings: dict[str, str]


def portfolio_curve(
    zones: Zones, sums: pl.DataFrame, source: str, annual_loss: float | None, covered: int
) -> PortfolioCurve:
    """`sums` holds each chunk's loss at each return period, as if all of it shook together."""
    model = zones.model(source)
    widest, warnings = model.widest_km, dict[str, str]()
    if len(zones) > MAX_ZONES:
        return PortfolioCurve(model, None, None, noted("too_many_zones", limit=MAX_ZONES))
    if widest and widest > _WIDE_KM:
        warnings |= noted("zone_too_wide", km=widest)
    if len(zones) > 1 and widest is not None and (crowded := zones.crowded()):
        warnings |= noted("zones_too_close", zones=crowded, km=_CLOSE_KM)
    losses, rates = zone_losses.exceedance_curve(zones.losses[: len(zones)])
    curve = read_off(model, losses, rates, sums, annual_loss, covered, together=len(zones) == 1)
    return replace(curve, warnings=warnings | curve.warnings)


def read_off(
    model: ZoneModel,
    losses: Floats,
    rates: Floats,
    sums: pl.DataFrame,
    annual_loss: float | None,
    covered: int,
    together: bool = False,
) -> PortfolioCurve:
    """Read either model's curve at the return periods. If all shakes `together`, `sums` serve."""
    if annual_loss is None:
        return PortfolioCurve(model, None, None, noted("no_loss_curve"))
    periods, exact, beyond = (column.to_numpy() for column in resummed(sums))
    at_periods = exact if together else zone_losses.loss_at(losses, rates, 1 / periods)
    warnings = dict[str, str]()
    if beyond.any():
        warnings |= noted("loss_curve_held", years=periods[beyond > 0].min())
    area = float(np.trapezoid(rates, losses))
    if abs(area - annual_loss) > 0.01 * annual_loss:
        warnings |= noted("loss_curve_coarse", share=area / annual_loss)
    points = [
        PortfolioLossPoint(return_period=years, loss=None if off == covered else loss)
        for years, loss, off in zip(periods, at_periods, beyond, strict=True)
    ]
    curve = [ExceedancePoint(loss=x, annual_rate=y) for x, y in zip(losses, rates, strict=True)]
    return PortfolioCurve(model, points, curve, warnings)
