"""Which faults bring a portfolio's loss, and what a typical earthquake on each would cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.engine.events.ruptures import MAGNITUDE_BIN, Ruptures
from quakerisk.engine.events.sampling import Events


@dataclass(frozen=True)
class Typical:
    """A source's mean magnitude, weighted by loss, and its earthquakes within 0.5 of that."""

    magnitude: float
    annual_rate: float
    mean_loss: float


class Attribution:
    """losses: of each of `events`, which were drawn from `sources`."""

    def __init__(self, sources: Sequence[Ruptures], events: Sequence[Events], losses: Floats):
        self._sources = sources
        self._source = np.concatenate([each.ruptures.source[each.of] for each in events])
        self._magnitude = np.concatenate([each.drawn_magnitude for each in events])
        self._annual = losses * np.concatenate([each.rate for each in events])

    def annual_losses(self) -> dict[int, float]:
        """Return the annual loss of each source that brings any, the greatest first."""
        sources, position = np.unique(self._source, return_inverse=True)
        totals = np.bincount(position, self._annual)
        order = np.argsort(-totals, kind="stable")
        return {int(sources[i]): float(totals[i]) for i in order if totals[i] > 0}

    def typical(self, source: int) -> Typical | None:
        """The rate is the source model's own, which sampling would only blur."""
        own = self._source == source
        if not self._annual[own].any():
            return None
        magnitude = float(np.average(self._magnitude[own], weights=self._annual[own]))
        width = MAGNITUDE_BIN + 1e-6
        rate = sum(
            float(
                each.rate[(each.source == source) & (abs(each.magnitude - magnitude) < width)].sum()
            )
            for each in self._sources
        )
        annual = float(self._annual[own & (abs(self._magnitude - magnitude) < width)].sum())
        return Typical(magnitude, rate, annual / rate) if rate else None
