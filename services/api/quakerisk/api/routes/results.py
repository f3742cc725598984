"""A finished job's rows: by page, or as a file."""

import json
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl
from fastapi import Query, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from pydantic_core import to_json

from quakerisk.api.paging import Paging
from quakerisk.api.routing import router_for
from quakerisk.api.service import TheCaller
from quakerisk.batches import portfolio, study
from quakerisk.engine.arrays import Ints
from quakerisk.errors import ConflictError, InputError
from quakerisk.formats.downloads.writers import EXPORTS, stackable
from quakerisk.schemas.base import Page
from quakerisk.store import jobs
from quakerisk.store.blobs import Blobs
from quakerisk.store.jobs import JobRow
from quakerisk.store.results import Results

router = router_for("Results")
_ORDERS = {"portfolio": portfolio.ORDERS, "risk-integral": study.ORDERS}
_SORTED_DOWNLOAD_ROWS = 200_000  # a sorted download is held in memory
_ORDER_NAMES = "; ".join(f"{kind}: {', '.join(names)}" for kind, names in _ORDERS.items())


class ResultsQuery(Paging):
    sort: str | None = Field(None, description=f"Rising, or falling after a minus. {_ORDER_NAMES}")
    status: Literal["assessed", "rejected"] | None = None
    id: str | None = Field(None, description="Only the rows with this id")
    format: Literal["json", "csv", "xlsx", "parquet", "geojson"] = Field(
        "json", description="Any but json downloads all the rows that pass the filters"
    )


def with_rows(job: JobRow) -> JobRow:
    if job.kind not in _ORDERS:
        raise ConflictError("a hazard import has only a summary")
    return job


def _order(job: JobRow, sort: str | None) -> str | None:
    name = sort and sort.lstrip("+- ")
    if (job.kind, name) == ("portfolio", "score"):
        return "screening_score"
    if name in (None, "", "row") and not (sort or "").startswith("-"):
        return None
    if name not in _ORDERS[job.kind]:
        orders = ", ".join(_ORDERS[job.kind])
        raise InputError(
            f"use one of {orders}, with a minus before it for falling order", field="sort"
        )
    return name


@router.get(
    "/v1/jobs/{job_id}/results",
    summary="A job's rows: a page, or all of them as a file",
    response_model=Page[dict[str, Any]],
    responses={200: {"content": {export.media_type: {} for export in EXPORTS.values()}}},
)
def get_results(
    job_id: str, query: Annotated[ResultsQuery, Query()], caller: TheCaller
) -> Response:
    """One row for each input row, with each figure as `block_field`, in an assessment's units."""
    with caller.service.engine.connect() as connection:
        job = with_rows(jobs.finished(connection, caller.owner, job_id))
        results, order = Results(connection, job_id), _order(job, query.sort)
        descending = (query.sort or "").startswith("-")
        positions = results.positions(order, descending, query.status, query.id)
        if query.format == "json":
            items = results.records(positions[query.window])
            _spell_out_notes(items, json.loads(Blobs(connection, job_id).get("summary")))
            page = {"items": items, "next_cursor": query.following(len(positions))}
            return Response(to_json(page), media_type="application/json")
    if order and len(positions) > _SORTED_DOWNLOAD_ROWS:
        message = (
            f"a sorted download may have {_SORTED_DOWNLOAD_ROWS:,} rows; page, or leave it out"
        )
        raise InputError(message, field="sort")
    export = EXPORTS[query.format]
    frames = _sorted(results, positions) if order else results.frames(positions)
    name = {"Content-Disposition": f'attachment; filename="results.{query.format}"'}
    return StreamingResponse(export.write(frames), media_type=export.media_type, headers=name)


def _spell_out_notes(items: Iterable[dict[str, Any]], summary: dict[str, Any]) -> None:
    """A file holds a row's codes joined by ";". JSON holds them as an assessment does."""
    for kind in ("assumptions", "warnings"):
        notes = {n["code"]: {"code": n["code"], "message": n["message"]} for n in summary[kind]}
        for item in items:
            item[kind] = [notes[code] for code in item[kind].split(";")] if item[kind] else []


def _sorted(results: Results, positions: Ints) -> Iterator[pl.DataFrame]:
    rising, table = np.sort(positions), None
    for frame in results.frames(rising):
        columns = stackable(frame)
        table = (
            columns if table is None else [a.append(b) for a, b in zip(table, columns, strict=True)]
        )
    yield pl.DataFrame([column.gather(rising.searchsorted(positions)) for column in table or ()])
