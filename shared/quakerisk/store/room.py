"""Room on the disks. Bulk data is refused while Postgres can still write, so deleting works."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from psycopg.errors import DiskFull
from sqlalchemy import Connection, Engine, Insert, delete, event, func, select, text, tuple_, update
from sqlalchemy.exc import ProgrammingError

from quakerisk.errors import UnavailableError
from quakerisk.settings import MIB, Settings
from quakerisk.store.tables import blobs, dataset_parts, jobs

_BULK = (blobs, dataset_parts)
_OVERHEAD = 1.06  # what Postgres's pages and their index add to a byte of bulk data, with a margin
_FULL = (errno.ENOSPC, errno.EDQUOT)
_REMEMBERED_SECONDS = 30
_PIECE_BYTES = 8 * MIB
_MEND = "delete jobs that are no longer needed, or ask the operator for more room"
_DATABASE_FULL = f"the database's disk is full; {_MEND}"
_TEMPORARY_FULL = "the disk of the service's temporary folder is full; ask the operator for room"
_ran_out_at: WeakKeyDictionary[Engine, float] = WeakKeyDictionary()


class DiskFullError(UnavailableError):
    def __init__(self, message: str) -> None:
        super().__init__(message, code="disk_full")


def disk_full(error: BaseException) -> DiskFullError | None:
    """Return the error to tell of, if a full disk was the cause of this one."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, DiskFull):
            return DiskFullError(_DATABASE_FULL)
        # Libraries in Rust give the system's words, but no number.
        if getattr(cause, "errno", None) in _FULL or any(
            f"{os.strerror(code)} (os error {code})" in str(cause) for code in _FULL
        ):
            return DiskFullError(_TEMPORARY_FULL)
        cause = cause.__cause__
    return None


def _free(settings: Settings) -> float:
    """Return the free bytes on the database's disk. Postgres itself cannot be asked for them."""
    if settings.database_folder is None:
        return float("inf")
    return shutil.disk_usage(settings.database_folder).free


def _check_floor(settings: Settings) -> None:
    """The second half of the reserve is for Postgres's log, which deleting needs."""
    if _free(settings) < settings.min_free_bytes / 2:
        raise DiskFullError(_DATABASE_FULL)


def guard(engine: Engine, settings: Settings) -> None:
    """Stop any writer of bulk data at the floor, and remember when Postgres itself ran out."""

    @event.listens_for(engine, "before_execute", named=True)
    def _before(clauseelement: Any, **_: Any) -> None:
        if isinstance(clauseelement, Insert) and clauseelement.table in _BULK:
            _check_floor(settings)

    @event.listens_for(engine, "handle_error")
    def _after(context: Any) -> None:
        if isinstance(context.original_exception, DiskFull):
            _ran_out_at[context.engine] = time.monotonic()


def _stored(connection: Connection) -> int:
    sizes = (select(func.sum(func.octet_length(table.c.data))) for table in _BULK)
    return sum(connection.scalar(size) or 0 for size in sizes)


def _reusable(connection: Connection) -> float:
    """Deleting seldom shrinks a table's file, but new data goes into the gaps."""
    files = sum(connection.scalar(select(func.pg_table_size(table.name))) or 0 for table in _BULK)
    return max(files - _OVERHEAD * _stored(connection), 0)


def check_database(engine: Engine, settings: Settings, incoming: int = 0) -> None:
    """Raise unless `incoming` more bytes fit. With plenty of room, no query is made."""
    _check_floor(settings)
    if (lacking := settings.min_free_bytes + incoming - _free(settings)) > 0:
        with engine.connect() as connection:
            if _reusable(connection) < lacking:
                raise DiskFullError(
                    f"the database's disk is too full for {incoming:,} more bytes; {_MEND}"
                    if incoming
                    else _DATABASE_FULL
                )
    if (limit := settings.max_stored_bytes) is not None:
        with engine.connect() as connection:
            if _stored(connection) + incoming > limit:
                raise DiskFullError(f"the database is full: it may store {limit:,} bytes; {_MEND}")


def check(engine: Engine, settings: Settings, incoming: int = 0) -> None:
    """Raise unless an upload of `incoming` bytes fits in the database and the temporary folder."""
    check_database(engine, settings, incoming)
    if shutil.disk_usage(tempfile.gettempdir()).free < incoming + MIB:
        raise DiskFullError(_TEMPORARY_FULL)


def check_lately(engine: Engine) -> None:
    """Raise if Postgres has just told this process that its disk is full."""
    if time.monotonic() - _ran_out_at.get(engine, float("-inf")) < _REMEMBERED_SECONDS:
        raise DiskFullError(_DATABASE_FULL)


def _vacuum(connection: Connection) -> None:
    connection.execute(text(f"VACUUM (SKIP_LOCKED) {', '.join(table.name for table in _BULK)}"))


def recover(engine: Engine, settings: Settings) -> None:
    """When room is short, free what was deleted now, since autovacuum may take its time."""
    if _free(settings) < 2 * settings.min_free_bytes:
        with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            _vacuum(connection)


def before_deleting(engine: Engine, settings: Settings, job_ids: Sequence[str]) -> None:
    """Remove ended jobs' data piece by piece, if there is no room to delete it at once.

    Postgres copies each page that it changes to its log, and stops if the log finds no room. A
    checkpoint lets it use the same room again.
    """
    if settings.database_folder is None or not job_ids:
        return
    key = blobs.c.job_id, blobs.c.name, blobs.c.index
    listed = select(*key, func.octet_length(blobs.c.data)).where(blobs.c.job_id.in_(job_ids))
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        parts = connection.execute(listed).all()
        total = sum(size for *_, size in parts)
        if total < _PIECE_BYTES or _free(settings) > 2 * total + settings.min_free_bytes:
            return
        # If this is cut short, what is left must not pass for a job's whole results.
        connection.execute(update(jobs).where(jobs.c.id.in_(job_ids)).values(status="cancelled"))
        logged = 0
        for *part, size in parts:
            connection.execute(delete(blobs).where(tuple_(*key) == tuple(part)))
            if (logged := logged + size) >= _PIECE_BYTES:
                logged = 0
                _vacuum(connection)  # or it would copy the same pages again later
                with suppress(ProgrammingError):  # the role needs pg_checkpoint
                    connection.execute(text("CHECKPOINT"))
