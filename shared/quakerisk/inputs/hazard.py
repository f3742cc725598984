"""Sources of hazard, and the curves that they give at each building's place."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import Lock
from typing import Protocol

import numpy as np

from quakerisk.engine.arrays import Bools, Floats, unknown
from quakerisk.engine.cleaning import Cleaned
from quakerisk.engine.curves import Curves
from quakerisk.engine.motions import Motions, curves_through, extended
from quakerisk.engine.places import Grids, Located, ScatteredSites
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.curves import Hazard

Measure = Cleaned | Motions
# Of an import's warnings, those that hold for every result, whoever imported the set.
_LASTING_WARNINGS = ("not_mean_hazard", "short_hazard_curves")


@dataclass(frozen=True)
class SiteHazard:
    """The hazard at each row's place. A row that was not found has curves of zeros.

    on_rock: the curves are for reference rock; otherwise for the site's own ground.
    maps: the hazard that gives the mapped values wherever it is found, if that is another.
    built_in: the curves are of a built-in US grid, whose weak places are known.
    """

    measures: tuple[str, ...]
    on_rock: bool
    found: Bools
    grid_step: Floats
    distance_km: Floats
    make_curves: Callable[[str], Curves]
    warnings: Mapping[str, str] = field(default_factory=dict)
    _made: dict[str, Curves] = field(default_factory=dict)
    maps: "SiteHazard | None" = None
    built_in: bool = False

    @classmethod
    def nowhere(cls, count: int) -> "SiteHazard":
        zeros = Curves.on_levels(np.arange(2.0), np.full((count, 2), -np.inf))
        found = np.zeros(count, np.bool_)
        return cls((), True, found, unknown(count), unknown(count), lambda imt: zeros)

    def curves(self, imt: str) -> Curves:
        if imt not in self._made:
            self._made[imt] = self.make_curves(imt)
        return self._made[imt]

    def mapped(self, compute: Callable[["SiteHazard"], Floats]) -> Floats:
        """Compute a figure that screening rests on, for each row from the curves that map it.

        The rows are the last axis of what `compute` returns.
        """
        if self.maps is None:
            return compute(self)
        figures, beyond = compute(self.maps), self.found & ~self.maps.found
        return np.where(beyond, compute(self), figures) if np.count_nonzero(beyond) else figures


class HazardSource(Protocol):
    @property
    def origin(self) -> DataVersion: ...

    def covers(self, lat: Floats, lon: Floats) -> Bools:
        """Say which places have hazard, without the cost of fetching it."""

    def look_up(self, lat: Floats, lon: Floats) -> SiteHazard: ...


@dataclass(frozen=True)
class Nodes:
    """Where a set's curves lie: on grids of `step` degrees, or scattered if `step` is None."""

    lat: Floats
    lon: Floats
    step: Floats | None
    limit_km: float = 10.0

    @cached_property
    def locate(self) -> Callable[[Floats, Floats], Located]:
        if self.step is None:
            return ScatteredSites(self.lat, self.lon, self.limit_km).locate
        return Grids(self.step, self.lat, self.lon).locate


class LazyMeasures(Mapping[str, Measure]):
    """A set's measures, each loaded when it is first used."""

    def __init__(self, measures: Sequence[str], load: Callable[[str], Measure]) -> None:
        self._measures, self._load, self._lock = measures, load, Lock()
        self.loaded: dict[str, Measure] = {}

    def __getitem__(self, imt: str) -> Measure:
        if imt not in self._measures:
            raise KeyError(imt)
        if imt not in self.loaded:
            with self._lock:
                if imt not in self.loaded:
                    self.loaded[imt] = self._load(imt)
        return self.loaded[imt]

    def __contains__(self, imt: object) -> bool:
        return imt in self._measures

    def __iter__(self) -> Iterator[str]:
        return iter(self._measures)

    def __len__(self) -> int:
        return len(self._measures)


@dataclass(frozen=True)
class HazardSet:
    """Curves of several measures at the same nodes. `SiteHazard` explains the last two fields."""

    origin: DataVersion
    nodes: Nodes
    measures: Mapping[str, Measure]
    on_rock: bool
    maps: "HazardSet | None" = None
    built_in: bool = False

    @cached_property
    def _makers(self) -> dict[str, tuple[Callable[[Floats, Floats], Curves], Floats]]:
        return {}

    @cached_property
    def _imported(self) -> Mapping[str, Measure]:
        return {} if self.built_in else self.measures

    @cached_property
    def _warnings(self) -> dict[str, str]:
        every = (each for m in self._imported.values() for each in m.warnings.items())
        return {code: text for code, text in every if code in _LASTING_WARNINGS}

    def covers(self, lat: Floats, lon: Floats) -> Bools:
        return self.nodes.locate(lat, lon).found

    def look_up(self, lat: Floats, lon: Floats) -> SiteHazard:
        at = self.nodes.locate(lat, lon)

        def curves(imt: str) -> Curves:
            measure = self.measures[imt]
            if isinstance(measure, Motions):
                return curves_through(measure.rates, at.blend(measure.ln_levels))
            if imt not in self._makers:
                self._makers[imt] = measure.curve_maker, np.log(measure.levels)
            make, ln_levels = self._makers[imt]
            return make(ln_levels, at.blend(measure.ln_rates))

        hazard = SiteHazard(
            tuple(self.measures),
            self.on_rock,
            at.found,
            at.grid_step,
            at.distance_km,
            curves,
            self._warnings,
            maps=self.maps.look_up(lat, lon) if self.maps else None,
            built_in=self.built_in,
        )
        if not (short := {imt for imt, m in self._imported.items() if isinstance(m, Motions)}):
            return hazard

        # A risk-targeted motion rests on shaking well past a map's ends. Without that, it would
        # come out low, and might put a building in too mild a region.
        def longer(imt: str) -> Curves:
            return extended(hazard.curves(imt)) if imt in short else hazard.curves(imt)

        return replace(hazard, maps=replace(hazard, make_curves=longer, _made={}))


class InlineHazard:
    """Curves that came with a request. They hold wherever the building is."""

    def __init__(self, hazard: Hazard) -> None:
        self._curves = {curve.imt: curve.cleaned for curve in hazard.curves}
        self._on_rock = hazard.curves[0].on_rock
        self.origin = DataVersion.inline(hazard)

    def covers(self, lat: Floats, lon: Floats) -> Bools:
        return np.ones(len(lat), np.bool_)

    def look_up(self, lat: Floats, lon: Floats) -> SiteHazard:
        count = len(lat)
        return SiteHazard(
            tuple(self._curves),
            self._on_rock,
            self.covers(lat, lon),
            unknown(count),
            unknown(count),
            lambda imt: self._curves[imt].curves().take(np.zeros(count, np.intp)),
            {code: text for c in self._curves.values() for code, text in c.warnings.items()},
        )
