"""Whose turn it is. Owners take turns, and an owner's turns go round its jobs."""

from datetime import timedelta

from sqlalchemy import Connection, case, func, select

from quakerisk.schemas.jobs import OPEN
from quakerisk.store.ledger import SPLIT, Chunk
from quakerisk.store.tables import blobs, chunks, jobs

# A new job may be small, so it goes ahead of its owner's others, but cannot keep them out for long.
_HEAD_START = timedelta(seconds=30)
_SMALL_BYTES = 64 * 1024  # as it is stored. A job with less input gets twice the start
_MEMORY = timedelta(minutes=10)

# Ended jobs count too, or an owner with many small jobs would always seem to have had no turn.
_OWNERS = (
    select(
        jobs.c.owner,
        func.count().filter(chunks.c.state == "running").label("running"),
        func.max(chunks.c.claimed_at).label("last_turn"),
    )
    .join_from(jobs, chunks)
    .where(jobs.c.status.in_(OPEN))
    .group_by(jobs.c.owner)
    .subquery()
)
_ENDED = (
    select(jobs.c.owner, func.max(jobs.c.finished_at).label("last_turn"))
    .where(jobs.c.status.in_(("succeeded", "failed", "cancelled")))
    .where(jobs.c.finished_at > func.now() - _MEMORY, jobs.c.started_at.is_not(None))
    .group_by(jobs.c.owner)
    .subquery()
)
_INPUT_BYTES = (
    select(func.sum(func.octet_length(blobs.c.data)))
    .where(blobs.c.job_id == chunks.c.job_id)
    .scalar_subquery()
)
_PLACE_IN_LINE = case(
    (chunks.c.index != SPLIT, chunks.c.queued_at),
    (_INPUT_BYTES < _SMALL_BYTES, chunks.c.queued_at - 2 * _HEAD_START),
    else_=chunks.c.queued_at - _HEAD_START,
)
_NEXT = (
    select(chunks.c.job_id, chunks.c.index)
    .join_from(chunks, jobs)
    .join(_OWNERS, _OWNERS.c.owner == jobs.c.owner)
    .outerjoin(_ENDED, _ENDED.c.owner == jobs.c.owner)
    .where(chunks.c.state == "queued", jobs.c.status.in_(OPEN))
    .order_by(
        _OWNERS.c.running,
        func.greatest(_OWNERS.c.last_turn, _ENDED.c.last_turn).nulls_first(),
        _PLACE_IN_LINE,
        jobs.c.number,
    )
    .limit(1)
)


def next_chunk(connection: Connection) -> Chunk | None:
    """Return a queued chunk of the owner with the fewest running, and then the longest wait.

    Nothing is locked, so another worker may claim it first. Then ask again.
    """
    found = connection.execute(_NEXT).first()
    return (found[0], found[1]) if found else None
