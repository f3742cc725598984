"""Hazard sets: list, import, inspect, look up and delete."""

from typing import Annotated

from fastapi import Path, Query, Request
from pydantic import Field

from quakerisk.api.paging import PagingQuery
from quakerisk.api.routing import router_for
from quakerisk.api.service import Caller, TheCaller
from quakerisk.api.submission import Prepared, TheSubmitter
from quakerisk.api.uploads import Upload, received
from quakerisk.assess.one_site import look_up_curves
from quakerisk.errors import ConflictError
from quakerisk.formats.hazard.sets import check_files
from quakerisk.schemas import base
from quakerisk.schemas.base import Page, parse
from quakerisk.schemas.building import Building, Latitude, Longitude, SiteClass, Vs30
from quakerisk.schemas.curves import Imt
from quakerisk.schemas.datasets import HazardImport, HazardSetInfo, SiteCurves
from quakerisk.schemas.fragility import Direction
from quakerisk.schemas.jobs import Job
from quakerisk.schemas.options import Amplification, DirectionRatios, Options
from quakerisk.store import datasets, hazard_sets
from quakerisk.store.blobs import Blobs
from quakerisk.usgs.source import NAME as USGS

router = router_for("Hazard")
Name = Annotated[str, Path(description="A name, or name@version")]


class CurvesQuery(base.Request):
    lat: Latitude
    lon: Longitude
    imt: Imt | None = Field(None, description="Any period may be asked for. Default: all it holds")
    site_class: SiteClass | None = Field(None, description="With no soil, the curves are as stored")
    vs30: Vs30 | None = None
    direction: Direction = "geomean"
    amplification: Amplification = "asce7-10"
    direction_ratios: DirectionRatios = "nehrp"


def _info(caller: Caller, name: str) -> HazardSetInfo:
    if name.lower() == USGS and caller.service.data.usgs:
        return caller.service.data.usgs.info()
    with caller.service.engine.connect() as connection:
        return hazard_sets.info_of(datasets.find(connection, "hazard", caller.owner, name))


@router.get("/v1/hazard-sets", summary="List hazard sets")
def list_hazard_sets(query: PagingQuery, caller: TheCaller) -> Page[HazardSetInfo]:
    """Every version of yours, and the built-in ones. Steps and bounds are in degrees."""
    with caller.service.engine.connect() as connection:
        stored = [
            hazard_sets.info_of(r) for r in datasets.visible(connection, "hazard", caller.owner)
        ]
    usgs = caller.service.data.usgs
    return query.page([*stored, usgs.info()] if usgs else stored)


def _prepare(upload: Upload, given: dict[str, object], caller: Caller) -> Prepared:
    options = parse(HazardImport, given)
    caller.service.data.check_name("hazard", caller.owner, options.name)
    check_files(upload.files, options, caller.service.settings)

    def store(blobs: Blobs) -> None:
        for index, (_, path) in enumerate(upload.files):
            blobs.put_file(f"upload {index}", path)

    names = tuple(name for name, _ in upload.files)
    return Prepared(
        options.model_dump(mode="json", exclude_unset=True), {}, store, names, options.name
    )


@router.post("/v1/hazard-sets", summary="Import a hazard set", status_code=202)
async def import_hazard_set(request: Request, submitter: TheSubmitter) -> Job:
    """A job that makes a new version of the set from one or more files.

    Levels are in g and values are rates per year, unless the file or the options say otherwise.
    Each option may also be a query parameter.
    """
    await submitter.check_room()
    settings = submitter.caller.service.settings
    async with received(request, settings) as upload:
        given = upload.options_with(request.query_params)
        names = [name for name, _ in upload.files]
        job_id = await submitter.start(
            "hazard-import",
            lambda: [given, names, upload.digests()],
            lambda: _prepare(upload, given, submitter.caller),
        )
    return await submitter.answer(job_id)


@router.get("/v1/hazard-sets/{name}", summary="Inspect a hazard set")
def get_hazard_set(name: Name, caller: TheCaller) -> HazardSetInfo:
    """Its measures, its extent in degrees, and what was assumed when it was imported."""
    return _info(caller, name)


@router.get("/v1/hazard-sets/{name}/curves", summary="Look up the curves at a place")
def get_curves(name: Name, query: Annotated[CurvesQuery, Query()], caller: TheCaller) -> SiteCurves:
    """Levels in g and rates per year, as a building there is assessed with."""
    info = _info(caller, name)
    hazard = caller.service.data.hazard(caller.owner, f"{info.name}@{info.version}")
    site = Building(**query.model_dump(include=set(Building.model_fields)))
    options = Options(amplification=query.amplification, direction_ratios=query.direction_ratios)
    return look_up_curves(site, hazard, options, query.imt, query.direction == "maximum")


@router.delete("/v1/hazard-sets/{name}", summary="Delete a hazard set", status_code=204)
def delete_hazard_set(name: Name, caller: TheCaller) -> None:
    """One version, or all of a name's. Jobs that already use it are not affected."""
    if _info(caller, name).layout == "service":
        raise ConflictError(f"{USGS} is built in, and cannot be deleted")
    with caller.service.engine.begin() as connection:
        datasets.remove(connection, "hazard", caller.owner, name)
