"""Take a turn: claim a chunk, keep its lease, and write its output with its done flag."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from threading import Event, Thread

from sqlalchemy.exc import SQLAlchemyError

from quakerisk import logs
from quakerisk.broker import Broker
from quakerisk.engine import kernel
from quakerisk.errors import QuakeriskError
from quakerisk.settings import Settings
from quakerisk.sources import DataSources
from quakerisk.store import ledger, room, turns
from quakerisk.store.blobs import Blobs
from quakerisk.store.database import connect, is_away
from quakerisk.store.ledger import Chunk, Claim, LostClaimError
from quakerisk.worker import earthquake, hazard_import, portfolio, study
from quakerisk.worker.step import Step, check_wanted
from quakerisk.worker.stopping import stoppable
from quakerisk.worker.sweeper import process_name

KINDS = {
    "portfolio": portfolio.KIND,
    "earthquake": earthquake.KIND,
    "risk-integral": study.KIND,
    "hazard-import": hazard_import.KIND,
}
log = logging.getLogger(__name__)


class Runner:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._engine, self._broker = settings, connect(settings), Broker(settings)
        self._data = DataSources(self._engine, settings)

    def warm(self) -> None:
        with suppress(SQLAlchemyError, QuakeriskError):  # then the first chunk loads it
            self._data.warm()

    def run(self, chunk: Chunk) -> None:
        """Answer the message that announced `chunk`, by running whichever one's turn it is."""
        try:
            claim = self._take_turn()
            while claim is not None:
                following = self._run_one(claim)
                claim = self._claim(following) if following else None
        except LostClaimError:
            log.info("the chunk is no longer ours")
        except SQLAlchemyError as error:
            if not is_away(error):
                raise
            log.warning("Postgres is away; the sweeper will queue the chunk again")

    def _take_turn(self) -> Claim | None:
        while True:
            with self._engine.connect() as connection:
                chunk = turns.next_chunk(connection)
            if chunk is None:
                return None
            if claim := self._claim(chunk):
                return claim

    def _claim(self, chunk: Chunk) -> Claim | None:
        with self._engine.begin() as connection:
            claim, queued = ledger.claim(
                connection, chunk, process_name(), self._settings.lease_seconds
            )
        self._broker.wake(queued)
        return claim

    def _run_one(self, claim: Claim) -> Chunk | None:
        """Return a small job's next chunk, to run at once: queueing would be most of its time."""
        logs.job_id.set(claim.job.id)
        logs.request_id.set(claim.job.request_id)
        started = time.monotonic()
        try:
            sizes, queued = self._work(claim)
        except (LostClaimError, SystemExit, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in polars is no Exception
            self._give_up(claim, error)
            return None
        seconds = round(time.monotonic() - started, 3)
        log.info(
            "chunk done",
            extra={"fields": {"stage": claim.stage, "chunk": claim.index, "seconds": seconds}},
        )
        only_chunk = len(sizes) <= 1 if claim.stage == "split" else claim.index == 0
        if queued and only_chunk:
            return queued[0]
        self._broker.wake(queued)
        return None

    def _give_up(self, claim: Claim, error: BaseException) -> None:
        """Fail the job if its user can be told why, and else hand the chunk back as crashed."""
        told = error if isinstance(error, QuakeriskError) else room.disk_full(error)
        if told is None and is_away(error):
            raise error
        with self._engine.begin() as connection:
            if told is not None:
                ledger.fail(connection, claim, told.described)
                log.info("the job failed")
            elif ledger.renew(connection, claim, 0, fault=f"an internal {type(error).__name__}"):
                log.exception("the chunk crashed")

    def _work(self, claim: Claim) -> tuple[Sequence[int], list[Chunk]]:
        kind, sizes = KINDS[claim.job.kind], list[int]()
        room.check_database(self._engine, self._settings)
        with self._lease(claim) as lost, self._engine.begin() as connection:
            ledger.start_work(connection, claim)
            blobs = Blobs(connection, claim.job.id, partial(check_wanted, lost))
            step = Step(claim.job, claim.index, connection, blobs, self._data, self._settings, lost)
            # A job from before the kernel ends without it, so that all its chunks agree to the bit.
            arithmetic = nullcontext() if claim.job.pins.get("kernel") else kernel.switched_off()
            with stoppable(claim.job.id), arithmetic:
                if claim.stage == "split":
                    sizes = list(kind.split(step))
                elif claim.stage == "reduce":
                    kind.reduce(step)
                elif kind.compute:
                    kind.compute(step)
            return sizes, ledger.finish(connection, claim, sizes)

    @contextmanager
    def _lease(self, claim: Claim) -> Iterator[Event]:
        """Renew the lease while the body runs. The event is set if the claim is lost."""
        lease, lost, done = self._settings.lease_seconds, Event(), Event()

        # With no transaction, a process that freezes here leaves no lock for the sweeper to meet.
        engine = self._engine.execution_options(isolation_level="AUTOCOMMIT")

        def keep() -> None:
            while not done.wait(min(lease / 4, 1.0)) and not lost.is_set():
                with suppress(SQLAlchemyError), engine.connect() as connection:
                    if not ledger.renew(connection, claim, lease):
                        lost.set()

        keeper = Thread(target=keep, name="lease", daemon=True)
        keeper.start()
        try:
            yield lost
        finally:
            done.set()
            keeper.join()
