"""List, poll, cancel and delete jobs."""

import re
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Query, Response
from pydantic import AfterValidator, BeforeValidator, Field

from quakerisk.api.paging import Paging
from quakerisk.api.routing import router_for
from quakerisk.api.service import TheCaller
from quakerisk.api.submission import Prefer, job_after_wait, job_of
from quakerisk.errors import ConflictError
from quakerisk.schemas.base import Page
from quakerisk.schemas.jobs import Job, JobName, Kind, Status
from quakerisk.store import jobs, room

router = router_for("Jobs")


def _as_date(given: object) -> str:
    text = str(given)
    if not re.match(r"\d{4}-", text):  # or 2026 would be read as seconds since 1970
        raise ValueError("give a date or a time, such as 2026-01-31 or 2026-01-31T12:00:00Z")
    # An offset's plus sign that was not escaped in the address arrives as a space.
    return re.sub(r"(:\d\d(?:\.\d+)?) (?=\d\d:?\d\d$)", r"\1+", text)


def _in_utc(moment: datetime) -> datetime:
    if not 1970 <= moment.year < 9999:
        raise ValueError("the year must be from 1970 to 9998")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


Moment = Annotated[datetime, BeforeValidator(_as_date), AfterValidator(_in_utc)]


class JobsQuery(Paging):
    status: Status | None = None
    name: JobName | None = Field(None, description="The whole name, as it was given")
    kind: Kind | None = None
    created_after: Moment | None = Field(None, description="UTC, unless it has an offset")
    created_before: Moment | None = None


@router.get("/v1/jobs", summary="List your jobs")
def list_jobs(query: Annotated[JobsQuery, Query()], caller: TheCaller) -> Page[Job]:
    """Newest first. Times carry their UTC offset."""
    before = None if query.cursor is None else int(query.cursor)
    with caller.service.engine.connect() as connection:
        filters = query.model_dump(exclude={"limit", "cursor"})
        rows = jobs.newest(
            connection, caller.owner, before=before, limit=query.limit + 1, **filters
        )
    shown = rows[: query.limit]
    following = str(shown[-1].number) if len(rows) > len(shown) else None
    return Page(items=[job_of(row) for row in shown], next_cursor=following)


@router.get("/v1/jobs/{job_id}", summary="Poll a job")
async def get_job(job_id: str, caller: TheCaller, response: Response, prefer: Prefer = None) -> Job:
    """Its status, and its progress in rows."""
    return await job_after_wait(caller, job_id, prefer, response)


@router.post("/v1/jobs/{job_id}/cancel", summary="Cancel a job")
def cancel_job(job_id: str, caller: TheCaller) -> Job:
    """A cancelled job has no results. One that has already succeeded or failed is a 409."""
    with caller.service.engine.begin() as connection:
        job = jobs.cancel(connection, caller.owner, job_id)
    if job.status != "cancelled":
        raise ConflictError(f"the job has already {job.status}")
    return job_of(job)


@router.delete("/v1/jobs/{job_id}", summary="Delete a job with its data", status_code=204)
def delete_job(job_id: str, caller: TheCaller) -> None:
    """An open job is cancelled first."""
    with caller.service.engine.begin() as connection:
        jobs.cancel(connection, caller.owner, job_id)
    room.before_deleting(caller.service.engine, caller.service.settings, [job_id])
    with caller.service.engine.begin() as connection:
        jobs.remove(connection, job_id)
