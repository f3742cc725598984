"""The hazard set usgs-2023: a grid whose nodes are fetched as they are needed, and kept."""

from hashlib import sha256

import numpy as np
from sqlalchemy import Engine

from quakerisk.engine.arrays import Bools, Floats, Ints
from quakerisk.engine.cleaning import Cleaned
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.engine.places import grid_lines
from quakerisk.errors import InputError, UnavailableError
from quakerisk.inputs.hazard import HazardSet, Nodes, SiteHazard
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.datasets import Bounds, HazardSetInfo
from quakerisk.settings import Settings
from quakerisk.store import usgs_cache
from quakerisk.store.database import lock
from quakerisk.usgs import client

NAME = "usgs-2023"
_STEP = 0.05
_BOUNDS = Bounds(south=24.4, west=-125, north=50, east=-65)
_COLUMNS = 10_000  # a node is its row times this, plus its column


class UsgsSource:
    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine, self._settings = engine, settings
        self._model = settings.usgs_base_url.rstrip("/").rpartition("/")[2]
        note = f"The model {self._model}, from the USGS web service, on reference rock."
        digest = sha256(self._model.encode()).hexdigest()
        self.origin = DataVersion(name=NAME, version=1, hash=digest, note=note)

    def info(self) -> HazardSetInfo:
        return HazardSetInfo(
            **self.origin.model_dump(exclude={"note"}),
            built_in=True,
            created_at=None,
            description=self.origin.note,
            layout="service",
            sites=None,
            grid_steps=[_STEP],
            limit_km=None,
            bounds=_BOUNDS,
            vs30=ROCK_VS30,
            measures=[],
        )

    def covers(self, lat: Floats, lon: Floats) -> Bools:
        """The service does not cleanly refuse a place outside its region, so none is sent."""
        return (
            (lat >= _BOUNDS.south)
            & (lat <= _BOUNDS.north)
            & (lon >= _BOUNDS.west)
            & (lon <= _BOUNDS.east)
        )

    def nodes_around(self, lat: Floats, lon: Floats) -> Ints:
        inside = self.covers(lat, lon)
        place = np.array([lat[inside] - _BOUNDS.south, lon[inside] - _BOUNDS.west]) / _STEP
        ends = grid_lines(place)[0]
        return np.unique(ends[:, None, 0] * _COLUMNS + ends[None, :, 1])

    @staticmethod
    def _place(node: int) -> tuple[float, float]:
        row, column = divmod(node, _COLUMNS)
        return round(_BOUNDS.south + row * _STEP, 2), round(_BOUNDS.west + column * _STEP, 2)

    def missing(self, nodes: Ints) -> list[int]:
        """Return the nodes that are not kept yet, or refuse if they would take too many calls."""
        with self._engine.connect() as connection:
            held = usgs_cache.held(connection, self._model, nodes.tolist())
        missing, limit = sorted(set(nodes.tolist()) - held), self._settings.usgs_max_calls
        if len(missing) > limit:
            raise InputError(
                f"this needs {len(missing):,} calls to the USGS service, "
                f"and the limit is {limit:,}; "
                "send a smaller area, or import the model's grid as a hazard set",
                field="options.hazard_set",
            )
        return missing

    def fetch(self, node: int) -> None:
        with self._engine.begin() as connection:
            # One call at a time among all processes; the client's pause then paces them all.
            lock(connection, "usgs")
            if not usgs_cache.held(connection, self._model, [node]):
                reply = client.fetch(*self._place(node), self._settings)
                usgs_cache.keep(connection, self._model, node, reply)

    def look_up(self, lat: Floats, lon: Floats) -> SiteHazard:
        wanted = self.nodes_around(lat, lon)
        if not len(wanted):
            return SiteHazard.nowhere(len(lat))
        for node in self.missing(wanted):
            self.fetch(node)
        with self._engine.connect() as connection:
            replies = usgs_cache.replies(connection, self._model, wanted.tolist())
        places = [self._place(node) for node in replies]
        sites = [
            client.read_reply(r, *place) for r, place in zip(replies.values(), places, strict=True)
        ]
        measures = {}
        for imt, first in sites[0].items():
            if not all(
                imt in site and np.array_equal(site[imt].levels, first.levels) for site in sites
            ):
                raise UnavailableError(f"the USGS service's {imt} curves differ in their levels")
            measures[imt] = Cleaned(
                first.levels, np.concatenate([s[imt].ln_rates for s in sites]), {}
            )
        node_lat, node_lon = np.array(places).T
        nodes = Nodes(node_lat, node_lon, np.full(len(places), _STEP))
        return HazardSet(self.origin, nodes, measures, on_rock=True).look_up(lat, lon)
