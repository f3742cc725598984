"""A portfolio's loss curve from earthquakes: what each chunk leaves for it, and their sum."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from quakerisk.batches.frames import Tally
from quakerisk.catalog import earthquake_sources
from quakerisk.engine.arrays import Floats, Ints
from quakerisk.engine.events import abroad
from quakerisk.engine.events.cell_sums import CellSums, Sketches, region_losses
from quakerisk.engine.events.cells import Cells, gather
from quakerisk.engine.events.ruptures import BACKGROUND
from quakerisk.engine.events.sampling import EVENTS
from quakerisk.engine.events.simulation import Simulated, simulate, sources_for
from quakerisk.engine.zone_losses import ZoneSums
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.hazard import SiteHazard
from quakerisk.notes import noted
from quakerisk.schemas.portfolio import EventModel, LossSource

_LISTED_FAULTS = 10
_UNEXPLAINED = 0.05
_STATEMENT = (
    "Sampled earthquakes decide which buildings shake together, and each building's own hazard "
    "and fragility decide how much it loses. Losses are means for that shaking. The model leaves "
    "out aftershocks, New Madrid's clusters of earthquakes, and the scatter of damage given the "
    "shaking, which matters most for a few buildings."
)


class ZoneAndCellSums(ZoneSums):
    """Both models' sums, since only the whole job knows which of them can be used."""

    def __init__(self, zone: Ints, buildings: Buildings) -> None:
        super().__init__(zone, buildings.replacement_value)
        self._lat, self._lon = buildings.lat, buildings.lon
        self._cells = CellSums(buildings.lat, buildings.lon, buildings.replacement_value)

    def add(self, rows: Ints, ratios: Floats) -> None:
        super().add(rows, ratios)
        self._cells.add(rows, ratios)

    def tally(self, hazard: SiteHazard) -> Tally:
        rows = np.flatnonzero(self._cells.counted)
        beyond = ~earthquake_sources.covers(self._lat[rows], self._lon[rows])
        pga = np.where(beyond, np.nan, -1.0)
        if beyond.any() and "PGA" in hazard.measures:
            curves = hazard.curves("PGA").take(rows[beyond])
            ln_pga = curves.ln_level_at(np.log([abroad.PGA_RATE]))[:, 0]
            pga[beyond] = np.nan_to_num(np.exp(ln_pga))
        sketches = self._cells.sketches(pga)
        row, column = sketches.spot
        return {
            "sketches": pl.DataFrame(
                {
                    "row": row,
                    "column": column,
                    "value": sketches.value,
                    "ratios": sketches.packed_ratios,
                    "pga": sketches.pga,
                }
            ),
            "regions": pl.DataFrame({"bin": self._cells.bins, "units": self._cells.units}),
        }


@dataclass(frozen=True)
class EventCurve:
    losses: Floats
    rates: Floats
    model: EventModel
    sources: list[LossSource]
    warnings: dict[str, str]


class CellParts:
    """What the chunks left for the cells."""

    def __init__(self) -> None:
        self._sketches: list[Sketches] = []
        self._regions: list[pl.DataFrame] = []

    def add(self, tally: Tally) -> None:
        """Take this class's tables out of a chunk's tally, if it has them."""
        table, regions = tally.pop("sketches", None), tally.pop("regions", None)
        if table is not None and regions is not None and table.height:
            spot = np.array([table[name].to_numpy() for name in ("row", "column")])
            arrays = (table[name].to_numpy() for name in ("value", "ratios", "pga"))
            self._sketches.append(Sketches(spot, *arrays))
            self._regions.append(regions)

    @property
    def without_pga(self) -> int:
        """How many buildings beyond the known sources have no PGA to place earthquakes by."""
        return sum(int(np.isnan(each.pga).sum()) for each in self._sketches)

    def cells(self) -> Cells | None:
        if not self._sketches:
            return None
        bins, units = (column.to_numpy() for column in pl.concat(self._regions))
        return gather(self._sketches, *region_losses(bins, units))

    def curve(self) -> EventCurve:
        cells = self.cells()
        if cells is None or not cells.losses.any():
            nothing = EventModel(events=0, cells=0, statement=_STATEMENT)
            return EventCurve(np.zeros(1), np.zeros(1), nothing, [], {})
        known = earthquake_sources.ruptures()
        found = simulate(cells, sources_for(cells, known, earthquake_sources.covers))
        by_source, warnings = found.attribution.annual_losses(), dict[str, str]()
        by_source[BACKGROUND] = by_source.get(BACKGROUND, 0.0) + found.local_annual_loss
        if beyond := sum(int((each.pga >= 0).sum()) for each in self._sketches):
            warnings |= noted("earthquakes_assumed", rows=beyond)
        if (share := found.local_annual_loss / sum(by_source.values())) > _UNEXPLAINED:
            warnings |= noted("loss_beyond_earthquakes", share=share)
        model = EventModel(events=EVENTS, cells=len(cells), statement=_STATEMENT)
        return EventCurve(found.losses, found.rates, model, _listed(found, by_source), warnings)


def _listed(found: Simulated, by_source: dict[int, float]) -> list[LossSource]:
    """List the costliest faults and the background, the greatest first, and then all the rest."""
    total, names = sum(by_source.values()), earthquake_sources.fault_names()
    faults = [source for source in by_source if source != BACKGROUND]

    def entry(name: str, kind: str, loss: float, source: int | None) -> LossSource:
        typical = None if source is None else found.attribution.typical(source)
        figures = {f: getattr(typical, f, None) for f in ("magnitude", "annual_rate", "mean_loss")}
        return LossSource(name=name, kind=kind, annual_loss=loss, share=loss / total, **figures)

    listed = [entry(names[n], "fault", by_source[n], n) for n in faults[:_LISTED_FAULTS]]
    listed.append(entry("Background", "background", by_source[BACKGROUND], BACKGROUND))
    listed.sort(key=lambda source: -source.annual_loss)
    if rest := faults[_LISTED_FAULTS:]:
        listed.append(entry("Other faults", "other faults", sum(by_source[n] for n in rest), None))
    return listed
