"""Fragility libraries: list, upload, inspect and delete."""

from fastapi import Request, Response

from quakerisk.api.bodies import check_levels
from quakerisk.api.paging import PagingQuery
from quakerisk.api.routes.hazard_sets import Name
from quakerisk.api.routing import router_for
from quakerisk.api.service import Caller, TheCaller
from quakerisk.api.uploads import Upload, received
from quakerisk.errors import NotFoundError
from quakerisk.formats.libraries.reader import read_library
from quakerisk.inputs.library import Function
from quakerisk.notes import noted
from quakerisk.schemas.base import Page, parse
from quakerisk.schemas.datasets import LibraryInfo, LibraryUpload
from quakerisk.schemas.fragility import Fragility
from quakerisk.store import datasets, libraries

router = router_for("Fragility libraries")


@router.get("/v1/fragility-libraries", summary="List fragility libraries")
def list_libraries(query: PagingQuery, caller: TheCaller) -> Page[LibraryInfo]:
    """Every version of yours, and the built-in ones."""
    with caller.service.engine.connect() as connection:
        rows = datasets.visible(connection, "library", caller.owner)
    return query.page([libraries.info_of(row) for row in rows])


def _store(upload: Upload, options: LibraryUpload, caller: Caller) -> LibraryInfo:
    library, warnings = read_library(upload.only_file, options, caller.service.settings)
    caller.service.data.check_name("library", caller.owner, library.name)
    check_levels(library, caller.service.settings)
    if crossing := [f.id or "" for f in library.functions if Function.inline(f).crosses]:
        warnings |= noted("fragilities_cross", "of_library", functions=", ".join(crossing[:20]))
    with caller.service.engine.begin() as connection:
        return libraries.info_of(libraries.save(connection, caller.owner, library, warnings))


@router.post("/v1/fragility-libraries", summary="Upload a fragility library", status_code=201)
async def upload_library(request: Request, response: Response, caller: TheCaller) -> LibraryInfo:
    """JSON, CSV, pelicun's CSV, or an NRML 0.4 or 0.5 fragility or vulnerability model.

    Levels are in g or MMI. Each upload is a new version of its name. Each option may also be a
    query parameter.
    """
    async with received(request, caller.service.settings) as upload:
        options = parse(LibraryUpload, upload.options_with(request.query_params))
        info = await caller.run_heavy(lambda: _store(upload, options, caller))
    response.headers["Location"] = f"/v1/fragility-libraries/{info.name}@{info.version}"
    return info


@router.get("/v1/fragility-libraries/{name}", summary="Inspect a fragility library")
def get_library(name: Name, caller: TheCaller) -> LibraryInfo:
    """Its version, its hash and the ids of its functions."""
    with caller.service.engine.connect() as connection:
        return libraries.info_of(datasets.find(connection, "library", caller.owner, name))


@router.get(
    "/v1/fragility-libraries/{name}/functions/{function_id:path}", summary="Get one fragility"
)
def get_function(name: Name, function_id: str, caller: TheCaller) -> Fragility:
    """In the shape that requests take it in. Medians and levels are in g, or MMI."""
    with caller.service.engine.connect() as connection:
        row = datasets.find(connection, "library", caller.owner, name)
    library = caller.service.data.library(row.id)
    if (function := library.find(function_id)) is None:
        raise NotFoundError(library.lacks(function_id))
    return function.given


@router.delete("/v1/fragility-libraries/{name}", summary="Delete a library", status_code=204)
def delete_library(name: Name, caller: TheCaller) -> None:
    """One version, or all of a name's. Jobs that already use it are not affected."""
    with caller.service.engine.begin() as connection:
        datasets.remove(connection, "library", caller.owner, name)
