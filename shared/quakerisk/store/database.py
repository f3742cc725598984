"""Connections to Postgres."""

import re
import time
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, func, make_url, select

from quakerisk.errors import UnavailableError
from quakerisk.settings import Settings
from quakerisk.store import room
from quakerisk.store.tables import metadata

BINARY = {"binary": True}  # an execution option: bytes come back as they are, not as hex
_ESCAPE = "write @ and % in a password as %40 and %25"
# A failure to connect has no error code, only the words of libpq, Postgres or PgBouncer.
_LASTING = re.compile(
    "authentication failed|no password supplied|does not exist|no such (database|user)"
    "|permission denied for|not permitted to log in|pg_hba.conf|unsupported startup parameter"
    "|certificate|does not support SSL|invalid .*(value|option)"
)


def _refusal(reason: str) -> UnavailableError:
    return UnavailableError(f"QUAKERISK_DATABASE_URL {reason}")


def _parsed(text: str) -> URL:
    """No message repeats the URL: where it is misread, its host may be half of the password."""
    if not re.match(r"postgres(ql)?(\+\w+)?://", text):
        raise _refusal("must look like postgresql://user:password@host/database")
    if re.match(r"[^/]*//[^:/]*:[^@]*@([^?]*|[^=]*)@", text):
        raise _refusal(f"has an unescaped password; {_ESCAPE}")
    try:
        url = make_url(text).set(drivername="postgresql+psycopg")
    except (exc.ArgumentError, ValueError):
        raise _refusal(
            "must have a number as its port; for several hosts, write ?host=a:5432&host=b:5432"
        ) from None
    known = {option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults()}
    if unknown := set(url.query) - known:
        if text.count("@") > 1:
            raise _refusal(f"has an unknown option or an unescaped password; {_ESCAPE}")
        raise _refusal(f"has an option that Postgres does not know: {', '.join(sorted(unknown))}")
    return url


def connect(settings: Settings) -> Engine:
    """Nothing outlasts a transaction on a connection, so PgBouncer may share them out."""
    if settings.database_url is None:
        raise UnavailableError("set QUAKERISK_DATABASE_URL, or use `quakerisk serve`")
    engine = create_engine(
        _parsed(settings.database_url.strip()),
        pool_pre_ping=True,
        pool_size=5,
        max_overflow=20,
        pool_timeout=10,
        hide_parameters=True,
        connect_args={
            "connect_timeout": 3,
            "keepalives_idle": 10,
            "tcp_user_timeout": 30_000,
            "prepare_threshold": None,  # a prepared statement belongs to one server connection
        },
    )
    room.guard(engine, settings)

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


def _check_rights(connection: Connection, to_create: bool) -> None:
    if connection.scalar(select(func.current_setting("transaction_read_only"))) == "on":
        raise _refusal("names a read-only server or role; name the primary")
    role, schema = connection.execute(select(func.current_user(), func.current_schema())).one()
    if schema is None:
        raise _refusal(f"names the role {role}, which may use no schema; make it the owner")
    tables = [name for name in metadata.tables if connection.scalar(select(func.to_regclass(name)))]
    for table in tables:
        rights = ("SELECT", "INSERT", "UPDATE", "DELETE")
        held = select(*(func.has_table_privilege(table, right) for right in rights))
        if not all(connection.execute(held).one()):
            raise _refusal(
                f"names the role {role}, which lacks rights to the table {table}; "
                f"grant it {', '.join(rights)} on all tables"
            )
    may_create = select(func.has_schema_privilege(schema, "CREATE"))
    if to_create and not tables and not connection.scalar(may_create):
        raise _refusal(
            f"names the role {role}, which may not create tables in the schema {schema}; "
            "make it the database's owner"
        )


def check(engine: Engine, *, to_create: bool = False) -> str | None:
    """Refuse a database that we cannot use. If it is only away, return the reason."""
    try:
        with engine.connect() as connection:
            _check_rights(connection, to_create)
    except exc.DBAPIError as error:
        said = str(error.orig).partition("\n")[0]
        if not _LASTING.search(said):
            return f"Postgres cannot be reached: {said}"
        hint = f"; {_ESCAPE}" if "authentication failed" in said else ""
        raise _refusal(f"cannot be used: {said.rpartition('FATAL:')[2].strip()}{hint}") from None
    return None


def wait_for(engine: Engine, seconds: float, *, migrated: bool = False) -> None:
    """Wait for Postgres to answer and, with `migrated`, to have our tables."""
    deadline = time.monotonic() + seconds
    while cause := check(engine) or (migrated and _lacks_tables(engine)):
        if time.monotonic() > deadline:
            raise UnavailableError(cause)
        time.sleep(0.05)


def _lacks_tables(engine: Engine) -> str | None:
    with engine.connect() as connection:
        found = connection.scalar(select(func.to_regclass("api_keys")))
    return None if found else "the database has no tables yet; run `quakerisk migrate`"


def lock(connection: Connection, name: str) -> None:
    """Hold a lock on a name, across all processes, until the transaction ends."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))
