"""The queue. A message only wakes a worker; Postgres holds the work, so none is ever lost here."""

import logging
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from celery import Celery
from kombu.exceptions import OperationalError
from redis.exceptions import RedisError, ResponseError

from quakerisk.broker.address import for_celery, lasting_fault
from quakerisk.settings import Settings

TASK = "quakerisk.run_chunk"
QUEUE = "quakerisk"
_FAILURES = (OperationalError, RedisError, OSError)
# Celery lets these override what it is told. On a shared host they are meant for another program.
_FOREIGN = (
    *("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"),
    *("CELERY_RESULT_BACKEND", "CELERY_CONFIG_MODULE", "CELERY_LOADER"),
)
log = logging.getLogger(__name__)


def celery_app(settings: Settings) -> Any:
    for name in _FOREIGN:
        if os.environ.pop(name, None):
            log.warning("%s is ignored; quakerisk uses QUAKERISK_BROKER_URL", name)
    url = settings.broker_url and for_celery(settings.broker_url)
    app = Celery("quakerisk", broker=url, set_as_current=False)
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
        """Send a message for each queued (job, index). The sweeper makes up for a failure."""
        try:
            for chunk in chunks:
                self._app.send_task(TASK, tuple(chunk))
        except _FAILURES as error:
            log.warning("the broker is away: %s", type(error).__name__)

    def check(self) -> None:
        """Refuse a server that we cannot use. One that is only away may yet come."""
        try:
            with self._app.connection_for_write() as connection:
                client = connection.default_channel.client
                with suppress(ResponseError):  # a user may be barred from INFO, and need it not
                    about = client.info("server")
                    mode = about.get("redis_mode") or about.get("server_mode")
                    if mode in ("sentinel", "cluster"):
                        raise RedisError(mode)
                client.lrem(QUEUE, 1, "no such message")  # a write that changes nothing
        except _FAILURES as error:
            if fault := lasting_fault(error.__cause__ or error):
                raise fault from None
            log.warning("the broker is away: %s", type(error).__name__)

    def is_up(self) -> bool:
        try:
            with self._app.connection_for_write() as connection:
                return bool(connection.default_channel.client.ping())
        except _FAILURES:
            return False
