"""Callers that wait for jobs to end. One query looks after all of a process's at once.

Postgres could tell us by LISTEN, but not through a pooler such as PgBouncer in transaction mode.
"""

import asyncio
import time
from collections.abc import Collection
from contextlib import suppress
from contextvars import Context
from threading import Event

from anyio import CapacityLimiter, to_thread
from sqlalchemy import Engine
from starlette.requests import ClientDisconnect
from starlette.types import Receive

from quakerisk.api.transfers import departure
from quakerisk.store import jobs
from quakerisk.store.jobs import JobRow

_Waiter = asyncio.Future[JobRow | None]
_SHORTEST, _LONGEST = 0.02, 0.2  # seconds between looks


class Watcher:
    def __init__(self, engine: Engine, closing: Event) -> None:
        self._engine, self._closing = engine, closing
        self._waiters: dict[_Waiter, str] = {}
        self._task: asyncio.Task[None] | None = None
        self._arrival, self._arrived_at = asyncio.Event(), 0.0
        self._thread = CapacityLimiter(1)

    @property
    def waiting(self) -> int:
        return len(self._waiters)

    async def ended(self, job_id: str, seconds: float, receive: Receive | None) -> JobRow | None:
        """Return the job once it has ended, or None if time runs out, it is deleted or we close."""
        waiter: _Waiter = asyncio.get_running_loop().create_future()
        self._waiters[waiter], self._arrived_at = job_id, time.monotonic()
        self._arrival.set()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._watch(), context=Context())
        gone = asyncio.ensure_future(departure(receive) if receive else asyncio.Future[None]())
        try:
            await asyncio.wait((waiter, gone), timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            if waiter.done():
                return waiter.result()
            if gone.done():
                raise ClientDisconnect
            return None
        finally:
            del self._waiters[waiter]
            gone.cancel()

    async def _watch(self) -> None:
        while self._waiters:
            # A job that was just asked about is often a small one, so look often at first.
            await asyncio.sleep(_SHORTEST)
            self._arrival.clear()
            await self._look()
            with suppress(TimeoutError):
                pause = min((time.monotonic() - self._arrived_at) / 20, _LONGEST - _SHORTEST)
                await asyncio.wait_for(self._arrival.wait(), pause)

    async def _look(self) -> None:
        ids = set(self._waiters.values())
        try:
            ended = dict[str, JobRow | None].fromkeys(ids)
            if ids and not self._closing.is_set():
                ended = await to_thread.run_sync(self._read, ids, limiter=self._thread)
        except Exception as error:
            for waiter in self._waiting_for(ids):
                waiter.set_exception(error)
        else:
            for waiter in self._waiting_for(ended):
                waiter.set_result(ended[self._waiters[waiter]])

    def _waiting_for(self, ids: Collection[str]) -> list[_Waiter]:
        return [w for w, job_id in self._waiters.items() if job_id in ids and not w.done()]

    def _read(self, ids: set[str]) -> dict[str, JobRow | None]:
        with self._engine.connect() as connection:
            return jobs.ended_among(connection, ids)
