"""Connections to Postgres."""

import time
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine, create_engine, event, exc, func, make_url, select

from quakerisk.errors import UnavailableError
from quakerisk.settings import Settings

BINARY = {"binary": True}  # an execution option: bytes come back as they are, not as hex


def connect(settings: Settings) -> Engine:
    if settings.database_url is None:
        raise UnavailableError("set QUAKERISK_DATABASE_URL, or use `quakerisk serve`")
    try:
        url = make_url(settings.database_url).set(drivername="postgresql+psycopg")
    except (exc.ArgumentError, ValueError):
        raise UnavailableError("QUAKERISK_DATABASE_URL must look like postgresql://...") from None
    engine = create_engine(
        url,
        pool_pre_ping=True,
        pool_size=5,
        max_overflow=20,
        pool_timeout=10,
        hide_parameters=True,
        connect_args={"connect_timeout": 3, "keepalives_idle": 10, "tcp_user_timeout": 30_000},
    )

    @event.listens_for(engine, "before_cursor_execute", named=True)
    def _binary_results(cursor: Any, context: Any, **_: Any) -> None:
        if context is not None and context.execution_options.get("binary"):
            cursor.format = psycopg.pq.Format.BINARY

    return engine


def is_away(error: BaseException) -> bool:
    """Whether an error means that Postgres cannot serve just now, as opposed to a fault of ours."""
    if isinstance(error, exc.DBAPIError):
        unmigrated = isinstance(error.orig, psycopg.errors.UndefinedTable)
        lost = isinstance(error, exc.OperationalError | exc.InterfaceError)
        return lost or unmigrated or error.connection_invalidated
    return isinstance(error, exc.TimeoutError)


def wait_for(engine: Engine, seconds: float, *, migrated: bool = False) -> None:
    """Wait for Postgres to answer and, with `migrated`, to have our tables."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            with engine.connect() as connection:
                if not migrated or connection.scalar(select(func.to_regclass("api_keys"))):
                    return
            cause = "the database has no tables yet; run `quakerisk migrate`"
        except exc.OperationalError as error:
            cause = f"Postgres cannot be reached: {error.orig}"
        if time.monotonic() > deadline:
            raise UnavailableError(cause)
        time.sleep(0.05)


def lock(connection: Connection, name: str) -> None:
    """Hold a lock on a name, across all processes, until the transaction ends."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))
