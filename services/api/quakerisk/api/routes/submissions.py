"""Submit portfolios and risk studies."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import Query, Request

from quakerisk.api.bodies import check_levels
from quakerisk.api.routing import router_for
from quakerisk.api.service import Caller
from quakerisk.api.submission import (
    NameQuery,
    Prepared,
    SubmissionQuery,
    TheSubmitter,
    UploadQuery,
    one_name,
)
from quakerisk.api.uploads import Upload, received
from quakerisk.batches.study import Study
from quakerisk.errors import ConflictError, InputError
from quakerisk.formats.portfolios.reader import inspect
from quakerisk.schemas.base import parse
from quakerisk.schemas.jobs import Job
from quakerisk.schemas.portfolio import PortfolioOptions
from quakerisk.schemas.studies import StudyRequest
from quakerisk.store import jobs
from quakerisk.store.blobs import Blobs

router = router_for("Jobs")
_REPLACED_WHOLE = {"screening_form", "benchmark_year"}  # each is one rule, in several parts
_UNNAMED = SubmissionQuery()


class PortfolioQuery(UploadQuery):
    """What may come in the address of a portfolio's submission."""


def prepare_portfolio(upload: Upload, caller: Caller) -> Prepared:
    path = upload.only_file
    found = inspect(path, upload.options, caller.service.settings)
    given = found.options.model_dump(mode="json", exclude_unset=True)
    if found.from_job is not None:
        return replace(prepare_again(found.from_job, given, caller), name=found.name)
    pins = caller.service.data.pin(caller.owner, found.options)
    return Prepared(
        given,
        pins,
        lambda blobs: blobs.put_file("upload 0", path),
        (upload.files[0][0],),
        found.name,
    )


def laid_over(earlier: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Return an earlier job's options with some changed. Mappings are changed key by key."""
    merged = earlier | changes
    for name in (earlier.keys() & changes.keys()) - _REPLACED_WHOLE:
        if isinstance(earlier[name], dict) and isinstance(changes[name], dict):
            merged[name] = laid_over(earlier[name], changes[name])
    return merged


def prepare_again(job_id: str, changes: dict[str, Any], caller: Caller) -> Prepared:
    with caller.service.engine.connect() as connection:
        earlier = jobs.get(connection, caller.owner, job_id)
    if earlier.kind not in ("portfolio", "earthquake"):
        raise InputError("that job has no buildings", field="from_job")
    if earlier.total is None:
        raise ConflictError(
            f"that job's file has not been read: it is {earlier.status}", field="from_job"
        )
    for name in ("encoding", "sheet", "crs"):
        if changes.get(name, earlier.options.get(name)) != earlier.options.get(name):
            raise InputError("changing it needs the file; upload it again", field=f"options.{name}")
    given = laid_over(earlier.options, changes)
    pins = caller.service.data.pin(caller.owner, parse(PortfolioOptions, given, "options"))

    def store(blobs: Blobs) -> None:
        jobs.get(blobs.connection, caller.owner, job_id, hold=True)
        for name in ("input", "plan"):
            blobs.copy_from(job_id, name, f"earlier {name}")

    return Prepared(given, pins, store, tuple(earlier.files[:1]))  # without an earthquake's map


@router.post("/v1/jobs/portfolio", summary="Assess a portfolio", status_code=202)
async def submit_portfolio(
    request: Request, query: Annotated[PortfolioQuery, Query()], submitter: TheSubmitter
) -> Job:
    """Send a file as the body, or as multipart `file` with `options`, or JSON.

    CSV, TSV, xlsx, JSON, JSON Lines, Parquet, GeoJSON, GeoPackage, GeoParquet or a zipped
    shapefile. Any may be gzipped or zipped. Areas are in ft² and money is in your own currency.
    Every input row gets exactly one result row.
    """
    caller = submitter.caller
    await submitter.check_room()
    async with received(request, caller.service.settings) as upload:
        job_id = await submitter.start(
            "portfolio",
            lambda: [upload.options, upload.digests()],
            lambda: prepare_portfolio(upload, caller),
            one_name(query.name, upload.name),
        )
    return await submitter.answer(job_id)


def _study(request: StudyRequest, caller: Caller) -> Prepared:
    data, settings = caller.service.data, caller.service.settings
    check_levels(request, settings)
    pins = data.pin(caller.owner, request.options)
    cells = Study.of(request, data.pinned_libraries(pins)).cells
    if cells > settings.max_study_cells:
        raise InputError(
            f"sites times fragilities is {cells:,}, and the limit is {settings.max_study_cells:,}",
            field="area" if request.area else "sites",
        )
    options = request.options.model_dump(mode="json", exclude_unset=True)
    text = request.model_dump_json(exclude_unset=True).encode()
    return Prepared(options, pins, lambda blobs: blobs.put("request", text), name=request.name)


@router.post("/v1/jobs/risk-integral", summary="Run a risk study, or a risk map", status_code=202)
async def submit_study(
    request: StudyRequest, submitter: TheSubmitter, query: NameQuery = _UNNAMED
) -> Job:
    """Every fragility at every site. Rates are per year; an `area` and its step are in degrees."""
    job_id = await submitter.start(
        "risk-integral",
        request.model_dump_json,
        lambda: _study(request, submitter.caller),
        query.name,
    )
    return await submitter.answer(job_id)
