"""The Celery application. The main process only consumes and sweeps; its children compute."""

import gc
import os
import signal
import warnings
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from celery import bootsteps, signals
from celery.exceptions import SecurityWarning
from celery.utils.log import get_multiprocessing_logger

from quakerisk import logs
from quakerisk.broker import TASK, celery_app
from quakerisk.settings import Settings
from quakerisk.settings.cores import usable_cores
from quakerisk.store import scratch
from quakerisk.worker import stopping
from quakerisk.worker.sweeper import Sweeper

if TYPE_CHECKING:
    from quakerisk.worker.runner import Runner

settings = Settings()
app = celery_app(settings)


@cache
def _runner() -> "Runner":
    gc.set_threshold(50_000)  # imports make many lasting objects; collecting among them is waste
    # Imported in the children alone, which keeps numpy and polars out of the main process.
    from quakerisk.worker.runner import Runner

    return Runner(settings)


def run_chunk(job_id: str, index: int) -> None:
    _runner().run((job_id, index))


def _set_up_logs(**_: Any) -> None:
    logs.configure(settings.log_level)
    get_multiprocessing_logger().propagate = True  # else a child's death is told in plain text


def _start_child(**_: Any) -> None:
    _set_up_logs()
    stopping.enter_child()
    _runner().warm()


class _ReplaceChildren(bootsteps.StartStopStep):  # type: ignore[misc]
    """Celery can miss the moment of a child's death, and would look again only after 5 s."""

    def start(self, consumer: Any) -> None:
        self._timer = consumer.timer.call_repeatedly(0.2, consumer.pool.maintain_pool)

    def stop(self, consumer: Any) -> None:
        if hasattr(self, "_timer"):
            self._timer.cancel()


def _kill_child(worker: Any, pid: int) -> None:
    # The pool notes that a death is meant only after it has sent its signal. If the child were
    # dead by then, the log would tell of a crash.
    worker.pool.terminate_job(pid, signal.SIGSTOP)
    os.kill(pid, signal.SIGKILL)


app.steps["consumer"].add(_ReplaceChildren)
app.task(run_chunk, name=TASK)
signals.setup_logging.connect(_set_up_logs)
signals.worker_process_init.connect(_start_child)


def run() -> None:
    """Work until SIGTERM, which lets running chunks finish first."""
    # Celery warns root because of pickled messages, which we never accept.
    warnings.simplefilter("ignore", SecurityWarning)
    sweeper = Sweeper(settings)
    signals.worker_ready.connect(lambda **_: sweeper.start(), weak=False)
    signals.worker_shutdown.connect(lambda **_: sweeper.stop(), weak=False)
    folder = scratch.use_own_folder()
    worker = app.Worker(
        concurrency=settings.worker_processes or usable_cores(),
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        quiet=True,
    )
    with stopping.watching(settings, folder, partial(_kill_child, worker)):
        worker.start()
    raise SystemExit(worker.exitcode)
