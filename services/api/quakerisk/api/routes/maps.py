"""What a client needs to draw a job on a map: its rows gathered into cells, and outlines."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import Field
from pydantic_core import to_json

from quakerisk.api.routes.results import with_rows
from quakerisk.api.routing import router_for
from quakerisk.api.service import Caller, TheCaller
from quakerisk.catalog.outlines import outlines_json
from quakerisk.schemas.maps import JobMap, Outlines, View
from quakerisk.store import jobs
from quakerisk.store.conditions import Condition
from quakerisk.store.places import places_of
from quakerisk.store.results import Results
from quakerisk.store.selection import Selection, selected

router = router_for("Results")
_FIGURES = {
    "portfolio": "governing_collapse_rate",
    "earthquake": "collapse_probability",
    "risk-integral": "annual_rate",
}


class MapQuery(View):
    where: list[str] = Field([], max_length=20, description="Conditions, as for a job's rows")


def _map(job_id: str, query: MapQuery, caller: Caller) -> bytes:
    given = query.box()
    with caller.service.engine.connect() as connection:
        job = with_rows(jobs.finished(connection, caller.owner, job_id))
        results, figure = Results(connection, job_id), _FIGURES[job.kind]
        places = places_of(results, figure)
        if query.where:
            conditions = tuple(Condition.parse(text, results.names) for text in query.where)
            selection = Selection(conditions=conditions)
            places = places.among(selected(results, selection, job.options.get("decimal")))
    box = given or places.extent()
    cells = places.cells(box, query.across, query.down).to_dicts() if box else []
    return to_json({"figure": figure, "placed": len(places), "box": box, "cells": cells})


@router.get("/v1/jobs/{job_id}/map", summary="A job's rows, for a map", response_model=JobMap)
async def get_map(job_id: str, query: Annotated[MapQuery, Query()], caller: TheCaller) -> Response:
    """A box is cut into cells. Each cell that holds rows gives their number and the worst of them.

    So the answer stays small for a job of any size. Places are in degrees.
    """
    text = await caller.run_paging(lambda: _map(job_id, query, caller))
    return Response(text, media_type="application/json")


@router.get("/v1/outlines", summary="Coasts, borders and US states", response_model=Outlines)
def get_outlines() -> Response:
    """Simplified, to draw under a map of a town or more. Show the `credit` with them."""
    headers = {"Cache-Control": "private, max-age=86400"}
    return Response(outlines_json(), media_type="application/json", headers=headers)
