"""The hazard set usgs-2023: a grid whose nodes are fetched as they are needed, and kept."""

import time
from collections.abc import Callable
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
from quakerisk.store import usgs_cache, usgs_pace
from quakerisk.usgs import client

NAME = "usgs-2023"
_STEP = 0.05
_BOUNDS = Bounds(south=24.4, west=-125, north=50, east=-65)
_COLUMNS = 10_000  # a node is its row times this, plus its column
_JOB_PATIENCE = 900.0  # seconds; USGS counts calls over five minutes
_POLL = (0.05, 0.5)  # the least and most seconds between tries for a turn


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

    def fetch(self, node: int, check: Callable[[], None] | None = None) -> None:
        """Get a node and keep it. All processes take turns, with a pause after each call.

        A job gives `check`, which raises once it is cancelled, and will sit out a long pause.
        """
        settings, cause = self._settings, ""
        for attempt in range(settings.usgs_tries):
            if not self._take_turn(node, check):
                return
            outcome = client.Outcome(None, cause, settings.usgs_interval_seconds)
            try:
                outcome = client.call(*self._place(node), settings, attempt)
            finally:
                with self._engine.begin() as connection:
                    usgs_pace.give_back(connection, outcome.pause)
                    if outcome.reply is not None:
                        usgs_cache.keep(connection, self._model, node, outcome.reply)
            if outcome.reply is not None:
                return
            cause = outcome.cause
        raise client.unavailable(cause)

    def _take_turn(self, node: int, check: Callable[[], None] | None) -> bool:
        """Wait for the turn; or return False, if someone else has fetched the node meanwhile."""
        settings = self._settings
        own_pause = settings.usgs_interval_seconds * 2 ** (settings.usgs_tries - 1)
        patience = max(_JOB_PATIENCE if check else settings.usgs_timeout_seconds, own_pause)
        while True:
            with self._engine.connect() as connection:
                # Connecting, the head and the body may each take the whole timeout.
                left = usgs_pace.take(connection, 3 * settings.usgs_timeout_seconds)
                # Asked second, since a turn ends together with the keeping of its node.
                if usgs_cache.held(connection, self._model, [node]):
                    return False  # and any turn that was taken is rolled back
                connection.commit()
            if left is None:
                return True
            if left > patience:
                raise client.unavailable(f"it has asked for no calls for another {left:.0f} s")
            if check:
                check()
            time.sleep(min(max(left, _POLL[0]), _POLL[1]))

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
