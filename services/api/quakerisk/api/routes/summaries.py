"""What a job gives about its rows as a whole: its summary, its columns and its report."""

import numpy as np
import polars as pl
from fastapi import Response
from fastapi.responses import HTMLResponse

from quakerisk.api.paging import PagingQuery
from quakerisk.api.routes.pages import report_response
from quakerisk.api.routes.results import with_rows
from quakerisk.api.routing import router_for
from quakerisk.api.service import Caller, TheCaller
from quakerisk.errors import ConflictError
from quakerisk.formats.portfolios.plan import Plan
from quakerisk.report.earthquake import earthquake_report
from quakerisk.report.portfolio import portfolio_report
from quakerisk.report.study import TABLE_CELLS, study_report
from quakerisk.schemas.base import Page
from quakerisk.schemas.datasets import HazardSetInfo
from quakerisk.schemas.earthquakes import EarthquakeSummary
from quakerisk.schemas.portfolio import PortfolioSummary
from quakerisk.schemas.reading import ColumnReading
from quakerisk.schemas.studies import StudySummary
from quakerisk.store import jobs, shakemaps
from quakerisk.store.blobs import Blobs
from quakerisk.store.results import Results

router = router_for("Results")


@router.get(
    "/v1/jobs/{job_id}/summary",
    summary="A job's summary",
    response_model=PortfolioSummary | StudySummary | EarthquakeSummary | HazardSetInfo,
)
def get_summary(job_id: str, caller: TheCaller) -> Response:
    """Totals per year, each with the rows that it covers; curves, rankings and every assumption."""
    with caller.service.engine.connect() as connection:
        jobs.finished(connection, caller.owner, job_id)
        return Response(Blobs(connection, job_id).get("summary"), media_type="application/json")


@router.get("/v1/jobs/{job_id}/columns", summary="How a portfolio's columns were read")
def get_columns(job_id: str, query: PagingQuery, caller: TheCaller) -> Page[ColumnReading]:
    """Known as soon as the job has a `progress.total`, before it ends."""
    with caller.service.engine.connect() as connection:
        jobs.get(connection, caller.owner, job_id)
        if (plan := Blobs(connection, job_id).find("plan")) is None:
            raise ConflictError("the job is no portfolio, or its file has not been read")
    return query.page([column.reading() for column in Plan.model_validate_json(plan).columns])


def _report(job_id: str, caller: Caller) -> str:
    with caller.service.engine.connect() as connection:
        job, blobs = (
            with_rows(jobs.finished(connection, caller.owner, job_id)),
            Blobs(connection, job_id),
        )
        text, places = blobs.get("summary"), pl.concat(blobs.frames("places"))
        if job.kind == "portfolio":
            portfolio = PortfolioSummary.model_validate_json(text)
            return portfolio_report(portfolio, places, job.options, job.finished_at, job.name)
        if job.kind == "earthquake":
            event, shakemap = EarthquakeSummary.model_validate_json(text), shakemaps.get(blobs)
            return earthquake_report(
                event, places, shakemap, job.options, job.finished_at, job.name
            )
        summary = StudySummary.model_validate_json(text)
        shown = np.arange(0 if summary.area else min(summary.rows, TABLE_CELLS))
        cells = Results(connection, job_id).records(shown)
    return study_report(summary, places, cells, job.finished_at, job.name)


@router.get("/v1/jobs/{job_id}/report", summary="A job's report", response_class=HTMLResponse)
async def get_report(job_id: str, caller: TheCaller) -> Response:
    """One self-contained HTML page that prints well."""
    return report_response(await caller.run_heavy(lambda: _report(job_id, caller)))
