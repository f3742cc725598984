"""The service's routes as typed methods. Their models are imported when first needed."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

from quakerisk.client.connection import Connection, Json, once
from quakerisk.client.jobs import Job
from quakerisk.client.tables import Source, as_file, plain

if TYPE_CHECKING:
    from quakerisk.client.embedded import Holder
    from quakerisk.schemas.assessment import Assessment, Scenarios
    from quakerisk.schemas.building import Building
    from quakerisk.schemas.curves import Hazard
    from quakerisk.schemas.datasets import HazardSetInfo, LibraryInfo
    from quakerisk.schemas.earthquakes import EarthquakeSummary
    from quakerisk.schemas.fragility import Fragility
    from quakerisk.schemas.portfolio import PortfolioSummary
    from quakerisk.schemas.studies import Area, StudySite, StudySummary

Fields = Mapping[str, Any]
PathLike = str | os.PathLike[str]


def _given(**fields: Any) -> Json:
    return {name: plain(value) for name, value in fields.items() if value is not None}


class Client(Connection):
    """Keyword `options` are the API's own. A refusal raises ApiError."""

    _holder: Holder | None = None

    @classmethod
    def from_environment(cls) -> Self:
        """Use QUAKERISK_URL, by default that of `quakerisk serve`, and QUAKERISK_KEY."""
        url = os.environ.get("QUAKERISK_URL") or "http://localhost:8000"
        return cls(url, os.environ.get("QUAKERISK_KEY"))

    @classmethod
    def embedded(cls, data_dir: PathLike | None = None, key: str | None = None) -> Self:
        """Start the embedded servers, or join those that run on the data folder already.

        They stop at `close`, at the end of a `with` block, or when this process ends.
        """
        from quakerisk.client.embedded import hold

        holder = hold(data_dir)
        known = (os.environ.get(f"QUAKERISK_{name}") for name in ("KEY", "FIRST_KEY"))
        try:
            client = cls(holder.url, key or next(filter(None, known), None))
        except BaseException:
            holder.release()
            raise
        client._holder = holder
        return client

    def close(self) -> None:
        super().close()
        holder, self._holder = self._holder, None
        if holder is not None:
            holder.release()

    def post(self, path: str, body: Any) -> Json:
        """Call one of the engineer's tools, such as /v1/fragility-fits."""
        return self.json("POST", path, json=plain(body))

    def assess(
        self,
        building: Building | Fields,
        *,
        hazard: Hazard | Fields | None = None,
        fragility: Fragility | Fields | None = None,
        **options: Any,
    ) -> Assessment:
        """Assess one building, on stored data or with curves of your own."""
        from quakerisk.schemas.assessment import Assessment

        body = _given(building=building, hazard=hazard, fragility=fragility, options=options)
        return Assessment.model_validate(self.post("/v1/assessments", body))

    def scenarios(
        self,
        building: Building | Fields,
        levels: Sequence[float],
        *,
        fragility: Fragility | Fields | None = None,
        **options: Any,
    ) -> Scenarios:
        """Give one building's damage, loss and casualties at each level of shaking."""
        from quakerisk.schemas.assessment import Scenarios

        body = _given(building=building, levels=levels, fragility=fragility, options=options)
        return Scenarios.model_validate(self.post("/v1/scenarios", body))

    def _start_json(self, path: str, name: str | None, body: Json) -> Job[Any]:
        return Job(
            self, self.json("POST", path, json=body, params=_given(name=name), headers=once())
        )

    def start(self, path: str, sources: Sequence[tuple[str, Source]], **fields: Any) -> Job[Any]:
        """Start a job of any kind on files, each given with the name of its multipart part."""
        with ExitStack() as stack:
            parts = [(part, stack.enter_context(as_file(source))) for part, source in sources]
            return Job(self, self.upload(path, parts, _given(**fields), headers=once()))

    def portfolio(
        self, path_or_table: Source | Job[Any], name: str | None = None, **options: Any
    ) -> Job[PortfolioSummary]:
        """Start on a file, a data frame, a list of buildings, or the rows of an earlier job."""
        path = "/v1/jobs/portfolio"
        if isinstance(path_or_table, Job):
            return self._start_json(path, name, _given(from_job=path_or_table.id, options=options))
        return self.start(path, [("file", path_or_table)], name=name, options=options)

    def earthquake(
        self,
        path_or_table: Source | Job[Any],
        shakemap: PathLike,
        name: str | None = None,
        **options: Any,
    ) -> Job[EarthquakeSummary]:
        """Start on a ShakeMap, with buildings as for `portfolio`."""
        path, of_map = "/v1/jobs/earthquake", ("shakemap", shakemap)
        if isinstance(path_or_table, Job):
            return self.start(path, [of_map], from_job=path_or_table.id, name=name, options=options)
        return self.start(path, [("file", path_or_table), of_map], name=name, options=options)

    def study(
        self,
        sites: Sequence[StudySite | Fields] | None = None,
        fragilities: Sequence[str | Fragility | Fields] = (),
        name: str | None = None,
        *,
        area: Area | Fields | None = None,
        **options: Any,
    ) -> Job[StudySummary]:
        """Start on every fragility at every site, or over an `area`."""
        body = _given(sites=sites, area=area, fragilities=fragilities, options=options)
        return self._start_json("/v1/jobs/risk-integral", name, body)

    def import_hazard(
        self, paths: PathLike | Sequence[PathLike], name: str, **options: Any
    ) -> Job[HazardSetInfo]:
        """Start importing curves as a set that the option `hazard_set` can then name."""
        listed = [paths] if isinstance(paths, str | os.PathLike) else paths
        sources = [("file", path) for path in listed]
        return self.start("/v1/hazard-sets", sources, options=options | {"name": name})

    def upload_library(self, path: PathLike, name: str, **options: Any) -> LibraryInfo:
        """Store fragilities as a library that the option `library` can then name."""
        from quakerisk.schemas.datasets import LibraryInfo

        fields = _given(options=options | {"name": name})
        answer = self.upload("/v1/fragility-libraries", [("file", Path(path))], fields)
        return LibraryInfo.model_validate(answer)

    def job(self, job_id: str) -> Job[Any]:
        return Job(self, self.json("GET", f"/v1/jobs/{quote(job_id, safe='')}"))

    def jobs(self, **filters: str | datetime) -> Iterator[Job[Any]]:
        """Yield your jobs, newest first. `filters` are those of GET /v1/jobs, such as `name`."""
        params = {k: v.isoformat() if isinstance(v, datetime) else v for k, v in filters.items()}
        while True:
            page = self.json("GET", "/v1/jobs", params=params)
            yield from (Job(self, record) for record in page["items"])
            if page["next_cursor"] is None:
                return
            params["cursor"] = page["next_cursor"]
