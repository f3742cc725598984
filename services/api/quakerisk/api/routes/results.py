"""A finished job's rows: by page, or as a file."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl
from fastapi import Query, Response
from pydantic import Field, model_validator
from pydantic_core import to_json

from quakerisk.api.paging import Paging
from quakerisk.api.routing import router_for
from quakerisk.api.service import Caller, TheCaller
from quakerisk.api.transfers import Download
from quakerisk.engine.arrays import Ints
from quakerisk.errors import ConflictError, InputError
from quakerisk.formats.downloads.writers import EXPORTS, PLACE, stackable, write_geojson
from quakerisk.schemas.jobs import ResultPage
from quakerisk.settings import MIB
from quakerisk.store import jobs
from quakerisk.store.conditions import Condition, chosen_columns, known_column
from quakerisk.store.jobs import JobRow
from quakerisk.store.results import Glossary, Results
from quakerisk.store.selection import Selection, selected

router = router_for("Results")
_PAGE_ROWS, _LARGEST_PAGE = 100, 1000
_SORTED_DOWNLOAD_ROWS = 200_000  # of all the columns: a sorted download is held in memory
_PAGE_BYTES, _SORTED_BYTES = 32 * MIB, 512 * MIB  # a user's own cells may be long
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_FILES = {export.media_type: _BYTES for export in EXPORTS.values()}


class ResultsQuery(Paging):
    limit: int | None = Field(  # type: ignore[assignment]
        None,
        ge=1,
        le=10**15,
        description="A page has 100 rows by default and 1,000 at most; a download has all",
    )
    sort: str | None = Field(None, description="A column: rising, or falling after a minus")
    status: Literal["assessed", "rejected"] | None = None
    id: list[str] = Field([], max_length=1000, description="Only the rows with one of these ids")
    columns: list[str] = Field(
        [], description="Only these, in this order, such as `id,loss_annual`"
    )
    where: list[str] = Field(
        [],
        max_length=20,
        description="As `screening_score<1`, with = != < <= > >= or ~ (contains). All must hold",
    )
    format: Literal["json", "csv", "xlsx", "parquet", "geojson"] = Field(
        "json", description="Any but json answers as `download` does"
    )

    @model_validator(mode="before")
    @classmethod
    def _one_id_is_a_list(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(one := given.get("id", []), str | None):
            return given | {"id": [] if one is None else [one]}
        return given

    @property
    def window(self) -> slice:
        start = int(self.cursor or 0)
        limit = self.limit or (_PAGE_ROWS if self.format == "json" else None)
        return slice(start, limit and start + limit)


class DownloadQuery(ResultsQuery):
    format: Literal["csv", "xlsx", "parquet", "geojson"] = "csv"


def with_rows(job: JobRow) -> JobRow:
    if job.kind == "hazard-import":
        raise ConflictError("a hazard import has only a summary")
    return job


def _selection(job: JobRow, query: ResultsQuery, names: Sequence[str]) -> Selection:
    sort = query.sort or ""
    order, descending = sort.lstrip("+- "), sort.startswith("-")
    if sort in names:  # a user's own heading may open with a minus
        order, descending = sort, False
    if (job.kind, order) == ("portfolio", "score"):
        order = "screening_score"
    as_stored = order in ("", "row") and not descending
    return Selection(
        None if as_stored else known_column(order, names, "sort"),
        descending,
        query.status,
        tuple(query.id),
        tuple(Condition.parse(text, names) for text in query.where),
    )


@router.get(
    "/v1/jobs/{job_id}/results",
    summary="A job's rows: a page, or all of them as a file",
    response_model=ResultPage,
    responses={200: {"content": _FILES}},
)
async def get_results(
    job_id: str, query: Annotated[ResultsQuery, Query()], caller: TheCaller
) -> Response:
    """One row for each input row, with each figure as `block_field`, in an assessment's units."""
    if query.format == "json" and (query.limit or 0) > _LARGEST_PAGE:
        message = f"a page has {_LARGEST_PAGE:,} rows at most; a download may have more"
        raise InputError(message, field="limit")
    return await caller.run_paging(lambda: _answer(job_id, query, caller))


# A generated client reads each route's answer in one way, so files have a route of their own too.
@router.get(
    "/v1/jobs/{job_id}/download",
    summary="A job's rows as a file",
    response_class=Response,
    responses={200: {"content": {"application/octet-stream": _BYTES, **_FILES}}},
)
async def download_results(
    job_id: str, query: Annotated[DownloadQuery, Query()], caller: TheCaller
) -> Response:
    """Every row that passes the filters. Assumptions and warnings are codes joined by `;`."""
    return await get_results(job_id, query, caller)


def _answer(job_id: str, query: ResultsQuery, caller: Caller) -> Response:
    service = caller.service
    with service.engine.connect() as connection:
        job = with_rows(jobs.finished(connection, caller.owner, job_id))
        results = Results(connection, job_id)
        names = chosen_columns(query.columns, results.names) or results.names
        selection = _selection(job, query, results.names)
        passing = selected(results, selection, job.options.get("decimal"))
        positions, total = passing[query.window], len(passing)
        if query.format == "json":
            encode = partial(_as_json, results.glossary())
            items = results.converted(encode, positions, names, _PAGE_BYTES)
            stop = query.window.start + len(items)
            rest = to_json({"next_cursor": str(stop) if stop < total else None, "total": total})
            page = b"".join([b'{"items":[', b",".join(items), b"],", rest[1:]])
            return Response(page, media_type="application/json")
    headers = {
        "Content-Type": EXPORTS[query.format].media_type,
        "Content-Disposition": f'attachment; filename="results.{query.format}"',
        "X-Total-Count": str(total),
    }
    parts = _file(results, positions, names, query.format, selection.order is not None)
    return Download(parts, headers, service.downloads, service.settings.stall_seconds)


def _as_json(glossary: Glossary, item: dict[str, Any]) -> bytes:
    """A file holds a row's codes joined by ";". JSON holds them as an assessment does."""
    for kind, notes in glossary.notes.items():
        if kind in item:
            item[kind] = [notes[code] for code in item[kind].split(";")] if item[kind] else []
    return to_json(item)


def _file(
    results: Results, positions: Ints, names: list[str], form: str, is_sorted: bool
) -> Iterator[bytes]:
    most = _SORTED_DOWNLOAD_ROWS * len(results.names) // len(names)
    if is_sorted and len(positions) > most:
        raise _too_much_to_sort(f"{most:,} rows of {len(names)} columns")
    read = list(dict.fromkeys([*names, *PLACE])) if form == "geojson" else names
    frames = _sorted(results, positions, read) if is_sorted else results.frames(positions, read)
    return write_geojson(frames, len(names)) if form == "geojson" else EXPORTS[form].write(frames)


def _too_much_to_sort(most: str) -> InputError:
    mend = "choose fewer `columns`, set a `limit`, or leave it out"
    return InputError(f"a sorted download may have {most}; {mend}", field="sort")


def _sorted(results: Results, positions: Ints, names: list[str]) -> Iterator[pl.DataFrame]:
    rising, frames = np.sort(positions), []
    for frame in results.frames(rising, names):
        frames.append(pl.DataFrame(stackable(frame)))
        if sum(each.estimated_size() for each in frames) > _SORTED_BYTES:
            raise _too_much_to_sort(f"{_SORTED_BYTES // MIB} MiB")
    table, places = pl.concat(frames), rising.searchsorted(positions)
    for start in range(0, len(places) or 1, 50_000):
        yield table[places[start : start + 50_000]]
