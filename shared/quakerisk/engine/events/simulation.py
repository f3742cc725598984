"""From a portfolio's cells and the earthquakes of the world to its loss curve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.engine.arrays import Bools, Floats
from quakerisk.engine.events import abroad
from quakerisk.engine.events.attribution import Attribution
from quakerisk.engine.events.cells import Cells
from quakerisk.engine.events.exceedance import curve_of_events
from quakerisk.engine.events.losses import event_losses
from quakerisk.engine.events.ruptures import Ruptures, within_reach
from quakerisk.engine.events.sampling import EVENTS, sample

SEED = 2008


@dataclass(frozen=True)
class Simulated:
    """losses and rates: the exceedance curve.

    local_annual_loss: the part of the annual loss that is more frequent than any of the events.
    """

    losses: Floats
    rates: Floats
    attribution: Attribution
    local_annual_loss: float


def sources_for(
    cells: Cells, known: Sequence[Ruptures], covers: Callable[[Floats, Floats], Bools]
) -> list[Ruptures]:
    """Return the ruptures within reach: those `known`, and even ones where they do not cover."""
    neighbourhoods = [cells.sites[:, part] for part in cells.neighbourhoods(size=len(cells))]
    sources = [within_reach(each, neighbourhoods) for each in known]
    if (beyond := ~np.isnan(cells.pga)).any():
        sources.append(
            abroad.ruptures(cells.lat[beyond], cells.lon[beyond], cells.pga[beyond], covers)
        )
    return [each for each in sources if len(each)]


def simulate(
    cells: Cells, sources: Sequence[Ruptures], count: int = EVENTS, seed: int = SEED
) -> Simulated:
    random = np.random.default_rng(seed)
    events = sample(sources, cells, random, count)
    found = event_losses(events, cells, random)
    curve = curve_of_events(
        np.concatenate([found.losses, found.local_losses]),
        np.concatenate([*(each.rate for each in events), found.local_rates]),
    )
    local = float((found.local_losses * found.local_rates).sum())
    return Simulated(*curve, Attribution(sources, events, found.losses), local)
