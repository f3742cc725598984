"""Names for jobs and a pace for USGS calls. The jobs of 0.1.0 keep that release's defaults."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_MOMENT = sa.DateTime(timezone=True)
_SHAKING = {"hazard_set": "conus-2008", "library": "hazus"}
_OLD_DEFAULTS = {
    "portfolio": _SHAKING | {"score_anchor": "site", "loss_curve_model": "zones"},
    "risk-integral": _SHAKING,
}
_OPEN = "SELECT id FROM jobs WHERE status IN ('queued', 'running')"
_REQUEST = "job_id = :id AND name = 'request'"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("name", sa.Text))
    op.create_table(
        "usgs_pace",
        sa.Column("name", sa.Text, primary_key=True),
        *(
            sa.Column(name, _MOMENT, nullable=False, server_default=sa.func.now())
            for name in ("next_at", "busy_until")
        ),
    )
    _state_old_defaults(op.get_bind())
    _compute_again()


def _state_old_defaults(connection: sa.Connection) -> None:
    """A job stores only the options that its caller gave. A study has them in its request too."""
    # Merged here and not as jsonb, which refuses the NUL that a user's text may hold.
    jobs = connection.execute(sa.text("SELECT id, kind, options FROM jobs")).all()
    for job_id, kind, given in (job for job in jobs if job.kind in _OLD_DEFAULTS):
        options = _OLD_DEFAULTS[kind] | given
        connection.execute(
            sa.text("UPDATE jobs SET options = CAST(:options AS json) WHERE id = :id"),
            {"id": job_id, "options": json.dumps(options)},
        )
        stored = sa.text(f"SELECT data FROM blobs WHERE {_REQUEST}")
        if kind == "risk-integral" and (request := connection.scalar(stored, {"id": job_id})):
            data = json.dumps(json.loads(request) | {"options": options}).encode()
            connection.execute(
                sa.text(f"UPDATE blobs SET data = :data WHERE {_REQUEST}"),
                {"id": job_id, "data": data},
            )


def _compute_again() -> None:
    """Results have more columns now, and all the chunks of a job must have the same.

    A portfolio keeps its rows and the plan for reading them. A study is split anew.
    """
    outputs = "name IN ('layout', 'ids', 'places', 'keys', 'tally', 'starts') OR name LIKE 'rows %'"
    op.execute(f"DELETE FROM blobs WHERE job_id IN ({_OPEN}) AND ({outputs})")
    studies = f"{_OPEN} AND kind = 'risk-integral'"
    op.execute(f"DELETE FROM chunks WHERE job_id IN ({studies}) AND stage <> 'split'")
    op.execute(f"""
        UPDATE chunks SET state = 'waiting', lease_until = NULL
        WHERE job_id IN ({studies}) OR (job_id IN ({_OPEN}) AND stage <> 'split')
    """)
    op.execute(f"""
        UPDATE chunks SET state = 'queued', queued_at = now(), published_at = 'epoch'
        WHERE (job_id, index) IN (
            SELECT job_id, min(index) FROM chunks
            WHERE job_id IN ({_OPEN}) AND state <> 'done' GROUP BY job_id
        )
    """)
