"""The record of which chunks of a job are waiting, queued, running and done.

A job is a chain: one chunk that splits its input, the chunks that compute, and one that reduces.
Whatever changes a chunk's state locks the job's row first, so no two changes deadlock or race.
Functions that queue chunks return them, to be announced to the broker after the commit. There is a
message for each queued chunk, but whoever gets one takes the chunk whose turn it is (see `turns`).
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    column,
    delete,
    func,
    insert,
    select,
    table,
    update,
)

from quakerisk import old_names
from quakerisk.schemas.jobs import OPEN
from quakerisk.store.tables import chunks, jobs

SPLIT = -1
MAX_CRASHES = 3
_MAX_ATTEMPTS = 20  # also ends a chunk that takes Postgres down with it
_OPEN = jobs.c.status.in_(OPEN)
_QUEUED = {"state": "queued", "queued_at": func.now(), "published_at": func.now()}
_ACTIVITY = table("pg_stat_activity", column("pid"), column("application_name"))

Chunk = tuple[str, int]


class LostClaimError(Exception):
    """The job has ended, or the chunk has gone to another worker."""


@dataclass(frozen=True)
class Claim:
    job: Row[*tuple[Any, ...]]
    index: int
    stage: str
    attempt: int

    @property
    def holds(self) -> ColumnElement[bool]:
        running = (chunks.c.state == "running") & (chunks.c.attempts == self.attempt)
        return _is(self.job.id, self.index) & running


def _is(job_id: str, index: int) -> ColumnElement[bool]:
    return (chunks.c.job_id == job_id) & (chunks.c.index == index)


def _session_name(job_id: str, index: int, attempt: int) -> str:
    return f"{job_id} {index} {attempt}"


def _lock_open(connection: Connection, job_id: str) -> Row[*tuple[Any, ...]] | None:
    query = select(jobs).where(jobs.c.id == job_id, _OPEN).with_for_update(key_share=True)
    return connection.execute(query).first()


def begin(connection: Connection, job_id: str) -> None:
    first = {"job_id": job_id, "index": SPLIT, "stage": "split", "rows": 0}
    connection.execute(insert(chunks).values(first | _QUEUED))


def _queue_next(connection: Connection, job_id: str) -> list[Chunk]:
    """Keep one chunk of the job in the queue: its place in the line for the next turn."""
    of_job = select(chunks.c.index.label("place"), chunks.c.stage, chunks.c.state).where(
        chunks.c.job_id == job_id
    )
    unfinished = of_job.where(chunks.c.state != "done").order_by(chunks.c.index).limit(2000)
    left = connection.execute(unfinished).all()
    waiting = next((chunk for chunk in left if chunk.state == "waiting"), None)
    if waiting is None or any(chunk.state == "queued" for chunk in left):
        return []
    if waiting.stage == "reduce" and len(left) > 1:
        return []
    connection.execute(update(chunks).where(_is(job_id, waiting.place)).values(_QUEUED))
    return [(job_id, waiting.place)]


def claim(
    connection: Connection, chunk: Chunk, worker: str, lease: float
) -> tuple[Claim | None, list[Chunk]]:
    """Take a queued chunk. There is no claim if another worker was first, or the job is over."""
    # Every worker whose turn falls on this job waits for its lock, so a frozen one must lose it.
    patience = f"{lease * 1000:.0f}"
    connection.execute(
        select(func.set_config("idle_in_transaction_session_timeout", patience, True))
    )
    if (job := _lock_open(connection, chunk[0])) is None:
        return None, []
    taken = connection.execute(
        update(chunks)
        .where(_is(*chunk), chunks.c.state == "queued")
        .values(
            state="running",
            attempts=chunks.c.attempts + 1,
            worker=worker,
            fault=None,
            claimed_at=func.clock_timestamp(),
            lease_until=func.clock_timestamp() + timedelta(seconds=lease),
        )
        .returning(chunks.c.stage, chunks.c.attempts)
    ).first()
    if taken is None:
        return None, []
    if job.status == "queued":
        started = update(jobs).where(jobs.c.id == job.id)
        connection.execute(started.values(status="running", started_at=func.now()))
    return Claim(job, chunk[1], taken.stage, taken.attempts), _queue_next(connection, job.id)


def start_work(connection: Connection, claim: Claim) -> None:
    """Name the transaction, so that the sweeper can end it if its worker freezes holding locks."""
    name = _session_name(claim.job.id, claim.index, claim.attempt)
    connection.execute(select(func.set_config("application_name", name, True)))


def renew(connection: Connection, claim: Claim, lease: float, fault: str | None = None) -> bool:
    """Extend the lease. A lease of 0 hands the chunk back as crashed, for the reason `fault`."""
    until = func.clock_timestamp() + timedelta(seconds=lease)
    changed = update(chunks).where(claim.holds).values(lease_until=until, fault=fault)
    return bool(connection.execute(changed).rowcount)


def _release(connection: Connection, claim: Claim) -> None:
    done = update(chunks).where(claim.holds).values(state="done")
    if not _lock_open(connection, claim.job.id) or not connection.execute(done).rowcount:
        raise LostClaimError


def finish(connection: Connection, claim: Claim, sizes: Sequence[int] = ()) -> list[Chunk]:
    """Mark a chunk done, in the transaction that wrote its output. A split gives its `sizes`."""
    _release(connection, claim)
    job_id = claim.job.id
    if claim.stage == "reduce":
        end(connection, job_id, "succeeded")
    elif claim.stage == "split":
        stages = [*(("compute", rows) for rows in sizes), ("reduce", 0)]
        rows = [
            {"job_id": job_id, "index": index, "stage": stage, "state": "waiting", "rows": size}
            for index, (stage, size) in enumerate(stages)
        ]
        connection.execute(insert(chunks), rows)
        connection.execute(update(jobs).where(jobs.c.id == job_id).values(total=sum(sizes)))
    return _queue_next(connection, job_id)


def fail(connection: Connection, claim: Claim, reason: str) -> None:
    _release(connection, claim)
    connection.execute(delete(chunks).where(_is(claim.job.id, claim.index)))
    end(connection, claim.job.id, "failed", reason)


def end(connection: Connection, job_id: str, status: str, error: str | None = None) -> None:
    """End an open job. Its running chunks lose their claims."""
    error = error and error.replace("\0", "?").encode(errors="replace").decode()[:5000]
    ended = update(jobs).where(jobs.c.id == job_id, _OPEN)
    if connection.execute(
        ended.values(status=status, error=error, finished_at=func.clock_timestamp())
    ).rowcount:
        connection.execute(
            delete(chunks).where(chunks.c.job_id == job_id, chunks.c.state != "done")
        )


def still_open(connection: Connection, job_ids: Collection[str]) -> set[str]:
    return set(connection.scalars(select(jobs.c.id).where(jobs.c.id.in_(job_ids), _OPEN)))


_EXPIRED = (chunks.c.state == "running") & (chunks.c.lease_until <= func.clock_timestamp())


def expired(connection: Connection) -> list[Chunk]:
    query = select(chunks.c.job_id, chunks.c.index, chunks.c.attempts).where(_EXPIRED)
    found = connection.execute(query).all()
    if found:
        frozen = _ACTIVITY.c.application_name.in_([_session_name(*chunk) for chunk in found])
        connection.execute(select(func.pg_terminate_backend(_ACTIVITY.c.pid)).where(frozen))
    return [(job_id, index) for job_id, index, _ in found]


def reclaim(connection: Connection, chunk: Chunk) -> list[Chunk]:
    """Queue again a chunk whose lease ran out, or fail its job if it keeps killing its workers."""
    if _lock_open(connection, chunk[0]) is None:
        return []
    # A lease lost to a restart of Postgres is not the chunk's doing.
    crashed = (chunks.c.claimed_at > func.pg_postmaster_start_time()).cast(chunks.c.crashes.type)
    again = (
        update(chunks)
        .where(_is(*chunk), _EXPIRED)
        .values(crashes=chunks.c.crashes + crashed, **_QUEUED)
    )
    lost = connection.execute(again.returning(chunks)).first()
    if lost is None:
        return []
    if lost.crashes < MAX_CRASHES and lost.attempts < _MAX_ATTEMPTS:
        return [chunk]
    part = {"split": "reading the input", "reduce": "finishing the job"}.get(
        lost.stage, f"chunk {chunk[1]}"
    )
    cause = lost.fault or "the worker died or ran past its time limit; it may be short of memory"
    end(connection, chunk[0], "failed", f"{part} crashed in each of {lost.attempts} tries: {cause}")
    return []


def long_queued(connection: Connection, seconds: float) -> list[Chunk]:
    """Return the chunks that have been queued for `seconds` since they were last announced."""
    key = chunks.c.job_id, chunks.c.index
    stale = (chunks.c.state == "queued") & (
        chunks.c.published_at < func.now() - timedelta(seconds=seconds)
    )
    free = select(*key).where(stale).with_for_update(skip_locked=True).subquery()
    again = update(chunks).where(key[0] == free.c.job_id, key[1] == free.c["index"])
    found = connection.execute(again.values(published_at=func.now()).returning(*key))
    return [(job_id, index) for job_id, index in found]


def overdue(connection: Connection, days: float) -> list[str]:
    """Return some of the jobs that ended more than `days` ago, the oldest first."""
    old = select(jobs.c.id).where(jobs.c.finished_at < func.now() - timedelta(days=days))
    return list(connection.scalars(old.order_by(jobs.c.finished_at).limit(20)))


def expire(connection: Connection, days: float) -> None:
    """Delete the `overdue` jobs."""
    old = select(jobs.c.id).where(jobs.c.id.in_(overdue(connection, days)))
    connection.execute(delete(jobs).where(jobs.c.id.in_(old.with_for_update(skip_locked=True))))


old_names.keep(__name__)
