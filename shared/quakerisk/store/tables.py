"""The tables. Change them only together with a new migration."""

from datetime import datetime

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    DateTime,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    func,
    text,
)

metadata = MetaData()


def _moment(name: str, *, now: bool = False) -> Column[datetime]:
    default = func.now() if now else None
    return Column(name, DateTime(timezone=True), nullable=not now, server_default=default)


def _of_job() -> Column[str]:
    return Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("number", BigInteger, Identity(), nullable=False),
    Column("owner", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("name", Text),
    Column("status", Text, nullable=False),
    Column("options", JSON, nullable=False),
    Column("pins", JSON, nullable=False),  # the stored versions of data that it runs on
    Column("files", JSON, nullable=False),
    Column("total", BigInteger),
    Column("error", Text),
    Column("request_id", Text),
    Column("idempotency_key", Text),
    Column("fingerprint", Text, nullable=False),
    _moment("created_at", now=True),
    _moment("started_at"),
    _moment("finished_at"),
    UniqueConstraint("owner", "idempotency_key", name="jobs_idempotency"),
    Index("jobs_by_owner", "owner", "number"),
    Index("jobs_by_status", "status", "finished_at"),
)

chunks = Table(
    "chunks",
    metadata,
    _of_job(),
    Column("index", Integer, primary_key=True),
    Column("stage", Text, nullable=False),  # split, compute or reduce
    Column("state", Text, nullable=False),  # waiting, queued, running or done
    Column("rows", Integer, nullable=False),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("crashes", Integer, nullable=False, server_default="0"),
    Column("fault", Text),
    Column("worker", Text),
    _moment("queued_at"),
    _moment("published_at"),
    _moment("claimed_at"),
    _moment("lease_until"),
    Index("chunks_not_done", "state", postgresql_where=text("state <> 'done'")),
)

blobs = Table(
    "blobs",
    metadata,
    _of_job(),
    Column("name", Text, primary_key=True),
    Column("index", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

datasets = Table(
    "datasets",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("kind", Text, nullable=False),  # hazard or library
    Column("owner", Text, nullable=False),  # empty for what is built in
    Column("name", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("hash", Text, nullable=False),
    Column("info", JSON, nullable=False),
    _moment("created_at", now=True),
    _moment("deleted_at"),
    UniqueConstraint("kind", "owner", "name", "version", name="datasets_version"),
)

dataset_parts = Table(
    "dataset_parts",
    metadata,
    Column("dataset_id", Integer, ForeignKey("datasets.id"), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("index", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("owner", Text, nullable=False),
    Column("hash", Text, nullable=False),
    _moment("created_at", now=True),
    _moment("revoked_at"),
    UniqueConstraint("hash", name="api_keys_hash"),
)

workers = Table(
    "workers", metadata, Column("name", Text, primary_key=True), _moment("seen_at", now=True)
)

usgs_replies = Table(
    "usgs_replies",
    metadata,
    Column("model", Text, primary_key=True),
    Column("node", BigInteger, primary_key=True),
    Column("reply", LargeBinary, nullable=False),
    _moment("fetched_at", now=True),
)

# When the USGS service may next be called, by any process: one row.
usgs_pace = Table(
    "usgs_pace",
    metadata,
    Column("name", Text, primary_key=True),
    _moment("next_at", now=True),  # after the pause, or what Retry-After asked for
    _moment("busy_until", now=True),  # a call is under way, unless its process has died
)
