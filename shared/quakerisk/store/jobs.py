"""Jobs as their owners see them: submitted, listed, cancelled and deleted."""

from dataclasses import dataclass, field
from datetime import datetime
from operator import eq, gt, lt
from typing import Any
from uuid import uuid4

from sqlalchemy import ColumnElement, Connection, Row, any_, delete, func, insert, select

from quakerisk.errors import ConflictError, InputError, NotFoundError, TooManyError
from quakerisk.schemas.jobs import OPEN
from quakerisk.store import ledger
from quakerisk.store.database import lock
from quakerisk.store.tables import chunks, jobs

JobRow = Row[*tuple[Any, ...]]
_DONE = (
    select(func.coalesce(func.sum(chunks.c.rows), 0))
    .where(chunks.c.job_id == jobs.c.id, chunks.c.state == "done")
    .scalar_subquery()
)
_JOBS = select(jobs, _DONE.label("done"))


@dataclass(frozen=True)
class NewJob:
    """`fingerprint` tells one submission from another under the same idempotency key."""

    owner: str
    kind: str
    options: dict[str, Any]
    fingerprint: str
    idempotency_key: str | None = None
    request_id: str | None = None
    pins: dict[str, Any] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)
    name: str | None = None


def earlier(connection: Connection, owner: str, key: str | None, fingerprint: str) -> str | None:
    """Return the id of the job that an idempotency key already made."""
    if key is None:
        return None
    of_owner = select(jobs.c.id, jobs.c.fingerprint).where(jobs.c.owner == owner)
    job = connection.execute(of_owner.where(jobs.c.idempotency_key == key)).first()
    if job and job.fingerprint != fingerprint:
        message = "this key was used for a different request; use a new one"
        raise InputError(message, field="Idempotency-Key", code="idempotency_key_reused")
    return job.id if job else None


def check_room(connection: Connection, owner: str, limit: int) -> None:
    query = select(func.count()).where(jobs.c.owner == owner, jobs.c.status.in_(OPEN))
    if (connection.scalar(query) or 0) >= limit:
        message = f"{limit} of your jobs are open; wait for one to end, or cancel one"
        raise TooManyError(message, code="too_many_open_jobs")


def create(connection: Connection, new: NewJob, limit: int) -> tuple[str, bool]:
    """Return the job's id, and whether it is new. Store its input in the same transaction."""
    lock(connection, f"submit {new.owner}")
    if found := earlier(connection, new.owner, new.idempotency_key, new.fingerprint):
        return found, False
    check_room(connection, new.owner, limit)
    job_id = str(uuid4())
    connection.execute(insert(jobs), {"id": job_id, "status": "queued", **vars(new)})
    ledger.begin(connection, job_id)
    return job_id, True


def get(connection: Connection, owner: str, job_id: str, *, hold: bool = False) -> JobRow:
    """Another owner's job is no more found than one that never was. `hold` stays its deletion."""
    query = _JOBS.where(jobs.c.owner == owner, jobs.c.id == job_id.replace("\0", "?"))
    if hold:
        query = query.with_for_update(read=True, key_share=True, of=jobs)
    if (job := connection.execute(query).first()) is None:
        raise NotFoundError("there is no job with this id")
    return job


def finished(connection: Connection, owner: str, job_id: str) -> JobRow:
    job = get(connection, owner, job_id)
    if job.status in OPEN:
        message = f"the job is {job.status}; poll it, or send `Prefer: wait=60`"
        raise ConflictError(message, code="job_not_finished")
    if job.status == "cancelled":
        raise ConflictError("the job has no results: it was cancelled", code="job_cancelled")
    if job.status != "succeeded":
        raise ConflictError(f"the job has no results: it failed: {job.error}", code="job_failed")
    return job


def ended_among(connection: Connection, ids: set[str]) -> dict[str, JobRow | None]:
    """Return those of these jobs that are no longer open. A deleted one is None."""

    def among(some: set[str]) -> ColumnElement[bool]:
        return jobs.c.id == any_(func.string_to_array(",".join(some), ","))

    still_open = select(jobs.c.id).where(among(ids), jobs.c.status.in_(OPEN))
    ended = ids - set(connection.scalars(still_open))
    rows = connection.execute(_JOBS.where(among(ended))) if ended else ()
    return dict.fromkeys(ended) | {row.id: row for row in rows}


def newest(
    connection: Connection,
    owner: str,
    status: str | None,
    before: int | None,
    limit: int,
    *,
    name: str | None = None,
    kind: str | None = None,
    created_after: datetime | None = None,
    created_before: datetime | None = None,
) -> list[JobRow]:
    """`before` is a job's number. A filter that is None passes every job."""
    query = _JOBS.where(jobs.c.owner == owner).order_by(jobs.c.number.desc()).limit(limit)
    for column, holds, value in (
        (jobs.c.status, eq, status),
        (jobs.c.name, eq, name),
        (jobs.c.kind, eq, kind),
        (jobs.c.number, lt, before),
        (jobs.c.created_at, gt, created_after),
        (jobs.c.created_at, lt, created_before),
    ):
        if value is not None:
            query = query.where(holds(column, value))
    return list(connection.execute(query))


def cancel(connection: Connection, owner: str, job_id: str) -> JobRow:
    """Cancel an open job, and leave any other as it is."""
    ledger.end(connection, get(connection, owner, job_id).id, "cancelled")
    return get(connection, owner, job_id)


def remove(connection: Connection, job_id: str) -> None:
    connection.execute(delete(jobs).where(jobs.c.id == job_id))
