"""A job on a service: wait for it, and take its summary, rows and report."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Generic, Literal, Self, TypeVar, cast

from quakerisk.client.connection import OPEN, Connection, Json

if TYPE_CHECKING:
    import polars as pl

Summary = TypeVar("Summary")
# Called with the rows that are done, and all of them; that is None until the file has been read.
Progress = Callable[[int, int | None], None]
_SUMMARIES = {
    "portfolio": ("portfolio", "PortfolioSummary"),
    "risk-integral": ("studies", "StudySummary"),
    "earthquake": ("earthquakes", "EarthquakeSummary"),
    "hazard-import": ("datasets", "HazardSetInfo"),
}


def _print_progress(done: int, total: int | None) -> None:
    line = "reading the input" if total is None else f"{done:,} of {total:,} rows"
    print(f"\r{line:<32}", end="", file=sys.stderr, flush=True)


class Job(Generic[Summary]):
    """`record` is the job as the service last gave it. What needs the job's end waits for it."""

    def __init__(self, connection: Connection, record: Json) -> None:
        self._connection, self.record = connection, record

    def __repr__(self) -> str:
        return f"<Job {self.id} {self.kind} {self.status}>"

    @property
    def id(self) -> str:
        return str(self.record["id"])

    @property
    def name(self) -> str | None:
        return self.record.get("name")

    @property
    def kind(self) -> str:
        return str(self.record["kind"])

    @property
    def status(self) -> str:
        """As last heard: `refresh` asks again."""
        return str(self.record["status"])

    def _address(self, part: str = "") -> str:
        return f"/v1/jobs/{self.id}{part}"

    def refresh(self) -> Self:
        self.record = self._connection.json("GET", self._address())
        return self

    def wait(self, progress: Progress | bool | None = None, timeout: float | None = None) -> Self:
        """Return when the job has succeeded. Raise JobError if it fails or is cancelled.

        progress: a function to call, or whether to print a line; by default only to a terminal.
        timeout: seconds, after which TimeoutError is raised and the job goes on.
        """
        if progress is None:
            progress = self.status in OPEN and sys.stderr.isatty()
        tell = _print_progress if progress is True else progress

        def show(record: Json) -> None:
            self.record = record
            if tell:
                tell(record["progress"]["done"], record["progress"]["total"])

        try:
            self._connection.wait(self.record, show, timeout)
        finally:
            if progress is True:
                print(file=sys.stderr)
        return self

    def summary(self) -> Summary:
        module, name = _SUMMARIES[self.kind]
        model = getattr(import_module(f"quakerisk.schemas.{module}"), name)
        answer = self._connection.json("GET", self.wait()._address("/summary"))
        return cast(Summary, model.model_validate(answer))

    def results(
        self,
        columns: Sequence[str] | str = (),
        where: Sequence[str] | str = (),
        sort: str | None = None,
        limit: int | None = None,
    ) -> pl.DataFrame:
        """Return the rows. `where` is like "screening_score<1", and `sort` like "-loss_annual"."""
        import polars as pl

        with TemporaryDirectory(prefix="quakerisk-") as folder:
            path = self.download(Path(folder, "results.parquet"), columns, where, sort, limit)
            return pl.read_parquet(path.read_bytes())

    def download(
        self,
        path: str | os.PathLike[str],
        columns: Sequence[str] | str = (),
        where: Sequence[str] | str = (),
        sort: str | None = None,
        limit: int | None = None,
        format: Literal["csv", "xlsx", "parquet", "geojson"] | None = None,
    ) -> Path:
        """Write the rows to a file, by default in the format that its name ends in."""
        target = Path(path)
        ending = target.suffix.lower().lstrip(".")
        params = {
            # The format `json` is a page, and not the whole.
            "format": format or ("geojson" if ending == "json" else ending or "csv"),
            "columns": (columns if isinstance(columns, str) else ",".join(columns)) or None,
            "where": where if isinstance(where, str) else list(where),
            "sort": sort,
            "limit": limit,
        }
        given = {name: value for name, value in params.items() if value is not None}
        self._connection.download(self.wait()._address("/results"), target, given)
        return target

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, one self-contained HTML page."""
        self._connection.download(self.wait()._address("/report"), Path(path))
        return Path(path)

    def cancel(self) -> Self:
        self.record = self._connection.json("POST", self._address("/cancel"))
        return self

    def delete(self) -> None:
        """Delete the job with its data, cancelling it if it is open."""
        self._connection.json("DELETE", self._address())
