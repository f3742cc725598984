"""Submit a ShakeMap with the buildings that it shook."""

from dataclasses import replace
from typing import Annotated

from fastapi import Query, Request
from pydantic import Field

from quakerisk.api.routes.submissions import prepare_again, prepare_portfolio
from quakerisk.api.routing import router_for
from quakerisk.api.service import Caller
from quakerisk.api.submission import Prepared, SubmissionQuery, TheSubmitter, one_name
from quakerisk.api.uploads import UNNAMED, Upload, received
from quakerisk.errors import InputError
from quakerisk.formats.shakemaps.reader import read_shakemap
from quakerisk.schemas.base import Text, parse
from quakerisk.schemas.earthquakes import EarthquakeOptions
from quakerisk.schemas.jobs import Job
from quakerisk.store import shakemaps
from quakerisk.store.blobs import Blobs

router = router_for("Jobs")


class EarthquakeQuery(SubmissionQuery):
    options: str | None = Field(None, description="As JSON, if not sent as a part")
    from_job: Text | None = Field(None, description="A job's id, if not sent as a part")


def _buildings(upload: Upload, query: EarthquakeQuery, caller: Caller) -> Prepared:
    part = parse(EarthquakeQuery, {"from_job": upload.fields.get("from_job")}).from_job
    earlier = {job_id.strip() for job_id in (query.from_job, part) if job_id}
    if len(earlier) + len(upload.files) != 1:
        raise InputError("give the buildings once: as one `file`, or as `from_job`", field="file")
    if upload.files:
        return prepare_portfolio(upload, caller)
    options = parse(EarthquakeOptions, upload.options or {}, "options")
    return prepare_again(earlier.pop(), options.model_dump(mode="json", exclude_unset=True), caller)


def _earthquake(upload: Upload, query: EarthquakeQuery, caller: Caller) -> Prepared:
    if "shakemap" not in upload.named:
        message = "send the map, grid.xml or raster.zip, as a part of a multipart body"
        raise InputError(message, field="shakemap")
    name, path = upload.named["shakemap"]
    shakemap = read_shakemap(path, caller.service.settings)
    buildings = _buildings(upload, query, caller)

    def store(blobs: Blobs) -> None:
        buildings.store(blobs)
        shakemaps.put(blobs, shakemap)

    return replace(buildings, store=store, files=(next(iter(buildings.files), UNNAMED), name))


@router.post("/v1/jobs/earthquake", summary="Assess one earthquake's damage", status_code=202)
async def submit_earthquake(
    request: Request, query: Annotated[EarthquakeQuery, Query()], submitter: TheSubmitter
) -> Job:
    """Send multipart: a USGS `shakemap`, the buildings as `file` or `from_job`, and `options`.

    The map is grid.xml, zipped or not, or raster.zip. Shaking is in g, and money is in your own
    currency. A map finds the district, but barely orders like buildings within it.
    """
    caller, settings = submitter.caller, submitter.caller.service.settings
    await submitter.check_room()
    async with received(request, settings, parts=("shakemap",), fields=("from_job",)) as upload:
        job_id = await submitter.start(
            "earthquake",
            lambda: [upload.options, upload.fields, query.from_job, upload.digests()],
            lambda: _earthquake(upload, query, caller),
            one_name(query.name, upload.name),
        )
    return await submitter.answer(job_id)
