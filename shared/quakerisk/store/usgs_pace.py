"""Whose turn it is to call the USGS service, among all processes.

It is one row, and each step is one short transaction on Postgres's clock. Nothing is held between
steps, so a pooler such as PgBouncer may hand each to another session.
"""

from datetime import timedelta

from sqlalchemy import Connection, func, select, update
from sqlalchemy.dialects.postgresql import insert

from quakerisk.store.tables import usgs_pace as pace

_NAME = "usgs"
_NOW = func.clock_timestamp()


def take(connection: Connection, lease_seconds: float) -> float | None:
    """Take the turn, and return None; or else the seconds that are left of the present pause."""
    busy = {"busy_until": _NOW + timedelta(seconds=lease_seconds)}
    free = func.greatest(pace.c.next_at, pace.c.busy_until) <= _NOW
    claim = insert(pace).values(name=_NAME, **busy)
    claim = claim.on_conflict_do_update(index_elements=["name"], set_=busy, where=free)
    if connection.scalar(claim.returning(pace.c.name)):
        return None
    left: timedelta = connection.execute(select(pace.c.next_at - _NOW)).scalar_one()
    return max(left.total_seconds(), 0)


def give_back(connection: Connection, pause_seconds: float) -> None:
    """End the turn. Nobody gets the next before the pause is over."""
    next_at = func.greatest(pace.c.next_at, _NOW + timedelta(seconds=pause_seconds))
    connection.execute(update(pace).values(next_at=next_at, busy_until=_NOW))
