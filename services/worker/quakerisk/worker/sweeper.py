"""Find lost work and queue it again. It needs Postgres alone, so it outlives any broker."""

import logging
import os
import socket
from contextlib import suppress
from threading import Event, Thread

from sqlalchemy.exc import SQLAlchemyError

from quakerisk.broker import Broker
from quakerisk.errors import UnavailableError
from quakerisk.settings import Settings
from quakerisk.store import datasets, health, ledger, room
from quakerisk.store.database import connect, is_away, wait_for

log = logging.getLogger(__name__)


def process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def check_alive(settings: Settings) -> None:
    """Raise unless a worker on this host has swept lately."""
    engine = connect(settings)
    wait_for(engine, 0, migrated=True)
    with engine.connect() as connection:
        if not health.live_workers(connection, settings.sweep_seconds, f"{socket.gethostname()}:"):
            raise UnavailableError("no worker on this host has been heard from lately")


class Sweeper(Thread):
    def __init__(self, settings: Settings) -> None:
        super().__init__(name="sweeper", daemon=True)
        self._settings, self._stopping = settings, Event()
        self._engine, self._broker = connect(settings), Broker(settings)

    def run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            pause = self._settings.sweep_seconds
            try:
                self.sweep()
            except Exception as error:
                if is_away(error):
                    pause = min(pause, 0.25)
                    log.debug("Postgres is away")
                else:
                    log.exception("the sweep failed")

    def stop(self) -> None:
        self._stopping.set()
        if self.is_alive():
            self.join(5)
        with suppress(SQLAlchemyError), self._engine.begin() as connection:
            health.report_gone(connection, process_name())

    def sweep(self) -> None:
        with self._engine.begin() as connection:
            health.report_alive(connection, process_name())
            expired = ledger.expired(connection)
            again = ledger.long_queued(connection, self._settings.lease_seconds / 3)
        for chunk in expired:
            log.warning(
                "a lease ran out", extra={"fields": {"job_id": chunk[0], "chunk": chunk[1]}}
            )
            with self._engine.begin() as connection:
                again += ledger.reclaim(connection, chunk)
        self._broker.wake(again)
        with self._engine.begin() as connection:
            datasets.purge(connection)
        if (days := self._settings.job_expiry_days) is not None:
            with self._engine.connect() as connection:
                overdue = ledger.overdue(connection, days)
            room.before_deleting(self._engine, self._settings, overdue)
            with self._engine.begin() as connection:
                ledger.expire(connection, days)
        room.recover(self._engine, self._settings)
