"""The tables of the first release."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def _now(name: str) -> sa.Column[Any]:
    return sa.Column(name, _MOMENT, nullable=False, server_default=sa.func.now())


_MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("number", sa.BigInteger, sa.Identity(), nullable=False),
        *_required(sa.Text, "owner", "kind", "status", "fingerprint"),
        *_required(sa.JSON, "options", "pins", "files"),
        *_optional(sa.BigInteger, "total"),
        *_optional(sa.Text, "error", "request_id", "idempotency_key"),
        _now("created_at"),
        *_optional(_MOMENT, "started_at", "finished_at"),
        sa.UniqueConstraint("owner", "idempotency_key", name="jobs_idempotency"),
        sa.Index("jobs_by_owner", "owner", "number"),
        sa.Index("jobs_by_status", "status", "finished_at"),
    )
    op.create_table(
        "chunks",
        *_required(sa.Text, "job_id", "stage", "state"),
        *_required(sa.Integer, "index", "rows"),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("crashes", sa.Integer, nullable=False, server_default="0"),
        *_optional(sa.Text, "fault", "worker"),
        *_optional(_MOMENT, "queued_at", "published_at", "claimed_at", "lease_until"),
        sa.PrimaryKeyConstraint("job_id", "index"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], ondelete="CASCADE"),
        sa.Index("chunks_not_done", "state", postgresql_where=sa.text("state <> 'done'")),
    )
    op.create_table(
        "datasets",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        *_required(sa.Text, "kind", "owner", "name", "hash"),
        *_required(sa.Integer, "version"),
        *_required(sa.JSON, "info"),
        _now("created_at"),
        *_optional(_MOMENT, "deleted_at"),
        sa.UniqueConstraint("kind", "owner", "name", "version", name="datasets_version"),
    )
    for name, key, kind, parent, on_delete in (
        ("blobs", "job_id", sa.Text, "jobs.id", "CASCADE"),
        ("dataset_parts", "dataset_id", sa.Integer, "datasets.id", None),
    ):
        op.create_table(
            name,
            sa.Column(key, kind, sa.ForeignKey(parent, ondelete=on_delete), primary_key=True),
            sa.Column("name", sa.Text, primary_key=True),
            sa.Column("index", sa.Integer, primary_key=True),
            *_required(sa.LargeBinary, "data"),
        )
        # The data is compressed already, and only an uncompressed value can be read in part.
        op.execute(f"ALTER TABLE {name} ALTER COLUMN data SET STORAGE EXTERNAL")
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        *_required(sa.Text, "owner", "hash"),
        _now("created_at"),
        *_optional(_MOMENT, "revoked_at"),
        sa.UniqueConstraint("hash", name="api_keys_hash"),
    )
    op.create_table("workers", sa.Column("name", sa.Text, primary_key=True), _now("seen_at"))
    op.create_table(
        "usgs_replies",
        sa.Column("model", sa.Text, primary_key=True),
        sa.Column("node", sa.BigInteger, primary_key=True),
        *_required(sa.LargeBinary, "reply"),
        _now("fetched_at"),
    )
