"""The queue. A message only wakes a worker; Postgres holds the work, so none is ever lost here."""

import logging
from collections.abc import Iterable
from typing import Any

from celery import Celery
from kombu.exceptions import OperationalError
from redis.exceptions import RedisError

from quakerisk.settings import Settings

TASK = "quakerisk.run_chunk"
QUEUE = "quakerisk"
_FAILURES = (OperationalError, RedisError, OSError)
log = logging.getLogger(__name__)


def celery_app(settings: Settings) -> Any:
    app = Celery("quakerisk", broker=settings.broker_url, set_as_current=False)
    app.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        task_time_limit=settings.chunk_timeout_seconds,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        # polars hangs in a forked child once its parent has run a query.
        worker_pool_start_method="spawn",
        worker_proc_alive_timeout=60,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_redirect_stdouts=False,
        broker_connection_max_retries=None,
        # With emulated acks, one that fails while the broker is away holds its worker's only
        # prefetch slot for good. They would only bring back lost messages, as the sweeper does.
        broker_transport_options={
            "ack_emulation": False,
            "socket_timeout": 5,
            "socket_connect_timeout": 2,
        },
    )
    return app


class Broker:
    """Publishes by the task's name, so that the API never imports the worker."""

    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings)
        self._app.conf.broker_transport_options["max_retries"] = 0

    def wake(self, chunks: Iterable[tuple[str, int]]) -> None:
        """Announce (job, index) pairs. A failure is only logged: the sweeper will try again."""
        try:
            for job, index in chunks:
                # A new job's first chunk goes ahead of the others; on Redis, 0 is the highest.
                self._app.send_task(TASK, (job, index), priority=0 if index < 0 else 3)
        except _FAILURES as error:
            log.warning("the broker is away: %s", type(error).__name__)

    def is_up(self) -> bool:
        try:
            with self._app.connection_for_write() as connection:
                return bool(connection.default_channel.client.ping())
        except _FAILURES:
            return False
