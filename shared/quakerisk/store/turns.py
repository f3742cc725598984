"""Whose turn it is. Owners take turns, and an owner's turns go round its jobs."""

from datetime import timedelta

from sqlalchemy import Connection, case, func, or_, select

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
        func.max(jobs.c.started_at).label("last_start"),
    )
    .join_from(jobs, chunks)
    .where(jobs.c.status.in_(OPEN))
    .group_by(jobs.c.owner)
    .subquery()
)
_ENDED = (
    select(
        jobs.c.owner,
        func.max(jobs.c.finished_at).label("last_turn"),
        func.max(jobs.c.started_at).label("last_start"),
    )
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
_QUEUED = (
    select(
        chunks.c.job_id,
        chunks.c.index.label("place"),
        chunks.c.queued_at,
        jobs.c.owner,
        jobs.c.number,
        case(
            (chunks.c.index == SPLIT, func.coalesce(_INPUT_BYTES, 0) < _SMALL_BYTES), else_=False
        ).label("small"),
    )
    .join_from(chunks, jobs)
    .where(chunks.c.state == "queued", jobs.c.status.in_(OPEN))
    .cte("queued")
)
_PLACE_IN_LINE = case(
    (_QUEUED.c.small, _QUEUED.c.queued_at - 2 * _HEAD_START),
    (_QUEUED.c.place == SPLIT, _QUEUED.c.queued_at - _HEAD_START),
    else_=_QUEUED.c.queued_at,
)
# Each time a large chunk joins the line, every owner may send one small job past it out of turn.
_LAST_START = func.greatest(_OWNERS.c.last_start, _ENDED.c.last_start)
_LAST_JOINED = func.max(_QUEUED.c.queued_at).filter(~_QUEUED.c.small).over()
_MAY_PASS = _QUEUED.c.small & or_(_LAST_START.is_(None), _LAST_START < _LAST_JOINED)
_NEXT = (
    select(_QUEUED.c.job_id, _QUEUED.c.place)
    .join(_OWNERS, _OWNERS.c.owner == _QUEUED.c.owner)
    .outerjoin(_ENDED, _ENDED.c.owner == _QUEUED.c.owner)
    .order_by(
        _MAY_PASS.is_not(True),
        _OWNERS.c.running,
        func.greatest(_OWNERS.c.last_turn, _ENDED.c.last_turn).nulls_first(),
        _PLACE_IN_LINE,
        _QUEUED.c.number,
    )
    .limit(1)
)


def next_chunk(connection: Connection) -> Chunk | None:
    """Return a queued chunk of the owner with the fewest running, and then the longest wait.

    Nothing is locked, so another worker may claim it first. Then ask again.
    """
    found = connection.execute(_NEXT).first()
    return (found[0], found[1]) if found else None
