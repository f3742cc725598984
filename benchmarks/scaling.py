"""How time and memory grow with the rows, and how time falls with a second worker."""

import psycopg

from benchmarks.service import report, serving
from benchmarks.workload import written

_COMPUTING = """
    SELECT extract(epoch FROM max(claimed_at) - min(claimed_at)) FROM chunks
    WHERE job_id = %s AND stage <> 'split'
"""
_STAGES = """
    SELECT extract(epoch FROM min(c.claimed_at) FILTER (WHERE c.stage = 'split') - j.created_at),
        extract(epoch FROM min(c.claimed_at) FILTER (WHERE c.stage <> 'split') - j.created_at),
        extract(epoch FROM max(c.claimed_at) - j.created_at),
        extract(epoch FROM j.finished_at - j.created_at)
    FROM chunks c JOIN jobs j ON j.id = c.job_id WHERE j.id = %s GROUP BY j.id
"""


def _stages(service, job, seconds):
    """Split a job's time at the claims of its steps. What is left over is the upload."""
    with psycopg.connect(service.running.database_url) as connection:
        split, computing, reducing, end = map(
            float, connection.execute(_STAGES, [job["id"]]).fetchone()
        )
    parts = (seconds - end + split, computing - split, reducing - computing, end - reducing)
    return " + ".join(f"{part:.1f}" for part in parts) + " s"


def _computing_seconds(processes):
    """From the first computing chunk's claim to that of the reduction."""
    with serving(worker_processes=processes) as service:
        _, job, _ = service.portfolio(written(1_000_000, service.folder))
        with psycopg.connect(service.running.database_url) as connection:
            return float(connection.execute(_COMPUTING, [job["id"]]).fetchone()[0])


def run():
    with serving() as service:
        service.portfolio(written(50_000, service.folder))
        for rows in (100_000, 1_000_000, 5_000_000):
            path = written(rows, service.folder)
            with service.memory(of_all=False) as peak:
                seconds, job, summary = service.portfolio(path)
            assert summary["assessed"] == rows
            report(
                f"{rows:,} rows",
                f"{seconds:.1f} s, {1e6 * seconds / rows:.1f} µs a row",
                "within 10% of the million's" if rows > 1_000_000 else "",
            )
            report("  upload, split, compute, reduce", _stages(service, job, seconds))
            report("  largest process", f"{peak['MB']:,.0f} MB")
    one, two = _computing_seconds(1), _computing_seconds(2)
    report(
        f"computing a million: {one:.1f} s on one worker, {two:.1f} s on two",
        f"{one / two:.2f} times",
        "1.6",
    )
