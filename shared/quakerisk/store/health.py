"""What the database knows of the service's health: its workers and its backlog."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import Connection, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from quakerisk.store.tables import chunks, jobs, workers


def report_alive(connection: Connection, worker: str) -> None:
    seen = insert(workers).values(name=worker)
    connection.execute(
        seen.on_conflict_do_update(index_elements=["name"], set_={"seen_at": func.now()})
    )
    connection.execute(delete(workers).where(workers.c.seen_at < func.now() - timedelta(days=1)))


def report_gone(connection: Connection, worker: str) -> None:
    connection.execute(delete(workers).where(workers.c.name == worker))


def live_workers(connection: Connection, sweep_seconds: float, prefix: str = "") -> int:
    lately = workers.c.seen_at > func.now() - timedelta(seconds=2 * sweep_seconds + 3)
    named = workers.c.name.startswith(prefix, autoescape=True)
    return connection.scalar(select(func.count()).where(lately, named)) or 0


@dataclass(frozen=True)
class Backlog:
    jobs: dict[str, int]
    waiting_chunks: int
    running_chunks: int
    oldest_wait_seconds: float


def backlog(connection: Connection) -> Backlog:
    by_status = connection.execute(select(jobs.c.status, func.count()).group_by(jobs.c.status))
    state = chunks.c.state
    oldest = func.extract(
        "epoch", func.now() - func.min(chunks.c.queued_at).filter(state == "queued")
    )
    counts = (func.count().filter(state != "running"), func.count().filter(state == "running"))
    waiting, running, age = connection.execute(select(*counts, oldest).where(state != "done")).one()
    return Backlog(dict(by_status.all()), waiting, running, float(age or 0))
